//! Reads a FieldTrip buffer, each sample once and in order.

use std::io::{self, Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::time::{Duration, Instant};

use cardiofield_base::{Error, Result};
use cardiofield_formats::signals::{Block, Channel, Event};

use super::wire::{self, Head, Order};
use super::{DEFAULT_PORT, SCHEME, description, sample_in_frame};
use crate::Device;
use crate::device::{END, fastest_rate};

const MAX_CHANNELS: u32 = 20_000;
const MAX_REPLY_BYTES: usize = 64 << 20;
const BLOCK_BYTES: usize = 2 << 20;
/// How long a server may take to answer, to give a header, or to go on after its last sample.
const PATIENCE: Duration = Duration::from_secs(10);
const POLL_MS: u32 = 200;

/// A live stream from a FieldTrip buffer server, which is how many real amplifiers are reached.
///
/// It starts at the stream's first sample if the server still holds it, and otherwise at the
/// present. It ends at an event named `END`. It fails if samples are overwritten before they are
/// read, if the connection drops, or if nothing arrives for 10 s.
#[derive(Debug)]
pub struct FieldTripClient {
    link: Link,
    channels: Vec<Channel>,
    /// For each channel, whether the stream carries values rather than counts.
    carries_values: Vec<bool>,
    rate: f64,
    /// The server's index of our frame 0, of the next frame, and of the next event.
    origin: u32,
    frame: u32,
    event: u32,
    ended: bool,
    last_news: Instant,
}

#[derive(Debug)]
struct Link {
    address: String,
    stream: TcpStream,
}

impl Link {
    fn malformed(&self) -> Error {
        Error::input(format!("{} does not answer as a FieldTrip buffer does", self.address))
            .help("check the host and port")
    }

    /// The reply's body, or `None` if the server refuses.
    fn ask(&mut self, command: u16, words: &[u32]) -> Result<Option<Vec<u8>>> {
        let mut head = [0; 8];
        let lost = |cause: io::Error| {
            let cause = match cause.kind() {
                io::ErrorKind::UnexpectedEof => {
                    io::Error::other("the server closed the connection")
                }
                io::ErrorKind::WouldBlock => io::Error::other("the server does not answer"),
                _ => cause,
            };
            Error::io("read", self.address.as_ref(), &cause)
                .help("check the server and the network")
        };
        self.stream
            .write_all(&Order::Little.message(command, &Order::Little.bytes(words)))
            .map_err(lost)?;
        self.stream.read_exact(&mut head).map_err(lost)?;
        let Some(Head { order: Order::Little, command: reply, size: size @ ..=MAX_REPLY_BYTES }) =
            Head::read(head)
        else {
            return Err(self.malformed());
        };
        let mut body = vec![0; size];
        self.stream.read_exact(&mut body).map_err(lost)?;
        match (reply & 0xFF00 == command & 0xFF00, reply & 0xFF) {
            (true, 4) => Ok(Some(body)),
            (true, 5) => Ok(None),
            _ => Err(self.malformed()),
        }
    }
}

impl FieldTripClient {
    /// Connects to `HOST:PORT` or `fieldtrip://HOST:PORT`. The port is 1972 by default.
    pub fn connect(address: &str) -> Result<Self> {
        let bare = address.strip_prefix(SCHEME).unwrap_or(address).trim_end_matches('/');
        let has_port = bare.rsplit(']').next().is_some_and(|end| end.contains(':'));
        let bare = if has_port { bare.to_owned() } else { format!("{bare}:{DEFAULT_PORT}") };
        let address = format!("{SCHEME}{bare}");
        let stream = dial(&bare).map_err(|cause| {
            Error::io("connect to", address.as_ref(), &cause)
                .help("check the host and port, and that the server is running")
        })?;
        let mut link = Link { address, stream };
        let started = Instant::now();
        let header = loop {
            match link.ask(wire::GET_HDR, &[])? {
                Some(header) => break header,
                None if started.elapsed() < PATIENCE => {
                    std::thread::sleep(Duration::from_millis(POLL_MS.into()))
                }
                None => {
                    return Err(Error::input(format!("{} has no header", link.address))
                        .help("start the amplifier first"));
                }
            }
        };
        let mut chunks = header.as_slice();
        let Some([count @ 1..=MAX_CHANNELS, frames, events, rate, ..]) =
            Order::Little.words::<6>(&mut chunks)
        else {
            return Err(link.malformed());
        };
        let rate = Some(f64::from(f32::from_bits(rate))).filter(|rate| (1e-3..=1e9).contains(rate));
        let described = rate
            .and_then(|rate| description::decode(count as usize, rate, chunks))
            .ok_or_else(|| link.malformed())?;
        let carries_values = described.iter().map(|one| one.carries_values).collect();
        let channels: Vec<Channel> = described.into_iter().map(|one| one.channel).collect();

        // Asking for the first of each shows whether the server still has it.
        let origin =
            if frames == 0 || link.ask(wire::GET_DAT, &[0, 0])?.is_some() { 0 } else { frames };
        let mut event = 0..events;
        while !event.is_empty() {
            let middle = event.start.midpoint(event.end);
            event = if link.ask(wire::GET_EVT, &[middle, middle])?.is_some() {
                event.start..middle
            } else {
                middle + 1..event.end
            };
        }
        let rate = fastest_rate(&channels);
        let event = event.start;
        let last_news = Instant::now();
        Ok(Self {
            link,
            channels,
            carries_values,
            rate,
            origin,
            frame: origin,
            event,
            ended: false,
            last_news,
        })
    }

    fn overrun(&self, things: &str) -> Error {
        let at = f64::from(self.frame - self.origin) / self.rate;
        Error::input(format!(
            "overrun at {at:.2} s: {} overwrote {things} before they were read",
            self.link.address
        ))
        .help("slow the server down, or give it a larger buffer")
    }

    fn read_events(&mut self, total: u32) -> Result<Vec<Event>> {
        let mut events = Vec::new();
        while self.event < total {
            let last = self.event + (total - self.event).min(4096) - 1;
            let body = self
                .link
                .ask(wire::GET_EVT, &[self.event, last])?
                .ok_or_else(|| self.overrun("events"))?;
            let mut rest = body.as_slice();
            for _ in self.event..=last {
                let StreamEvent { frame, frames, text } =
                    take_event(&mut rest).ok_or_else(|| self.link.malformed())?;
                self.ended |= text == END;
                let time_s = (f64::from(frame) - f64::from(self.origin)) / self.rate;
                if self.origin == 0 || time_s >= 0.0 {
                    events.push(Event::new(time_s, text).lasting(f64::from(frames) / self.rate));
                }
            }
            self.event = last + 1;
        }
        Ok(events)
    }

    fn read_frames(&mut self, frames: u32) -> Result<Vec<Vec<f64>>> {
        let body = self
            .link
            .ask(wire::GET_DAT, &[self.frame, self.frame + frames - 1])?
            .ok_or_else(|| self.overrun("samples"))?;
        let mut values = body.as_slice();
        let channels = self.channels.len();
        let [got_channels, got_frames, kind, _] =
            Order::Little.words(&mut values).ok_or_else(|| self.link.malformed())?;
        let fits = |width: &usize| {
            (got_channels as usize, got_frames) == (channels, frames)
                && values.len() == width * channels * frames as usize
        };
        let width = wire::size_of_type(kind).filter(fits).ok_or_else(|| self.link.malformed())?;
        let mut counts = vec![Vec::with_capacity(frames as usize); channels];
        for (frame, values) in (u64::from(self.frame)..).zip(values.chunks_exact(width * channels))
        {
            for (index, (channel, bytes)) in
                self.channels.iter().zip(values.chunks_exact(width)).enumerate()
            {
                let sample = |frame| sample_in_frame(channel, self.rate, frame);
                if frame == u64::from(self.origin) || sample(frame) != sample(frame - 1) {
                    let number = wire::number(kind, bytes);
                    counts[index].push(if self.carries_values[index] {
                        channel.count(number)
                    } else {
                        number
                    });
                }
            }
        }
        self.frame += frames;
        Ok(counts)
    }
}

fn dial(address: &str) -> io::Result<TcpStream> {
    let mut result = Err(io::ErrorKind::NotFound.into());
    for address in address.to_socket_addrs()? {
        result = result.or_else(|_| TcpStream::connect_timeout(&address, PATIENCE));
    }
    let stream = result?;
    stream.set_nodelay(true)?;
    stream.set_read_timeout(Some(PATIENCE))?;
    stream.set_write_timeout(Some(PATIENCE)).map(|()| stream)
}

struct StreamEvent {
    frame: i32,
    /// How long it lasts.
    frames: i32,
    /// Its type and its value.
    text: String,
}

fn take_event(bytes: &mut &[u8]) -> Option<StreamEvent> {
    let [kind_type, kind_count, value_type, value_count, frame, _, frames, size] =
        Order::Little.words(bytes)?;
    let mut body = bytes.split_off(..size as usize)?;
    let mut text = |kind: u32, count: u32| {
        let width = wire::size_of_type(kind)?;
        let bytes = body.split_off(..width * count as usize)?;
        let numbers = || {
            bytes
                .chunks(width)
                .map(|bytes| wire::number(kind, bytes).to_string())
                .collect::<Vec<_>>()
                .join(" ")
        };
        Some(if kind == wire::CHAR {
            String::from_utf8_lossy(bytes).replace(char::is_control, " ")
        } else {
            numbers()
        })
    };
    let text = format!("{} {}", text(kind_type, kind_count)?, text(value_type, value_count)?);
    Some(StreamEvent { frame: frame as i32, frames: frames as i32, text: text.trim().to_owned() })
}

impl Device for FieldTripClient {
    fn channels(&self) -> &[Channel] {
        &self.channels
    }

    fn read(&mut self) -> Result<Option<Block>> {
        let totals = self
            .link
            .ask(wire::WAIT_DAT, &[self.frame, self.event, if self.ended { 0 } else { POLL_MS }])?;
        let totals = totals.and_then(|body| Order::Little.words(&mut body.as_slice()));
        let Some([frames, events]) =
            totals.filter(|&[frames, events]| frames >= self.frame && events >= self.event)
        else {
            return Err(Error::input(format!("the stream at {} was restarted", self.link.address))
                .help("acquire again"));
        };
        if (frames, events) != (self.frame, self.event) {
            self.last_news = Instant::now();
        } else if self.ended {
            return Ok(None);
        } else if self.last_news.elapsed() > PATIENCE {
            return Err(Error::input(format!(
                "nothing has come from {} for {} s",
                self.link.address,
                PATIENCE.as_secs()
            ))
            .help("check that the amplifier is running"));
        }
        let events = self.read_events(events)?;
        let frames = (frames - self.frame).min((BLOCK_BYTES / (8 * self.channels.len())) as u32);
        let counts = if frames > 0 {
            self.read_frames(frames)?
        } else {
            vec![Vec::new(); self.channels.len()]
        };
        Ok(Some(Block::new(counts, events)))
    }

    fn warnings(&self) -> Vec<String> {
        let missed = f64::from(self.origin) / self.rate;
        Vec::from_iter((self.origin > 0).then(|| {
            format!(
                "overrun: the stream's first {missed:.1} s were overwritten before we joined it"
            )
        }))
    }
}
