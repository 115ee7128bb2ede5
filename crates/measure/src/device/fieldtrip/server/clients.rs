//! Accepts clients, and answers their requests.

use std::io::{self, BufWriter, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::atomic::Ordering;
use std::sync::{Arc, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use super::Shared;
use crate::device::fieldtrip::description;
use crate::device::fieldtrip::ring::{Mark, Piece, Ring};
use crate::device::fieldtrip::wire::{self, Head, Order};

const MAX_CLIENTS: usize = 128;
/// Requests that write are read only to be refused, so none needs to be larger.
const MAX_REQUEST_BYTES: usize = 16 << 20;
/// How long a client may take over a request that it has begun, or leave a reply unread.
const STALL: Duration = Duration::from_secs(5);
/// How long it may be silent before its first request, and between later ones.
const IDLE: [Duration; 2] = [Duration::from_secs(60), Duration::from_secs(3600)];
const MAX_WAIT: Duration = Duration::from_secs(600);

pub(super) fn accept(listener: &TcpListener, shared: &Arc<Shared>) {
    for stream in listener.incoming() {
        match stream {
            _ if shared.closed.load(Ordering::Relaxed) => return,
            // The server and this loop hold the other two.
            Ok(stream) if Arc::strong_count(shared) < MAX_CLIENTS + 2 => {
                let shared = shared.clone();
                drop(thread::Builder::new().spawn(move || shared.converse(&stream)));
            }
            Ok(_) => {}
            Err(_) => thread::sleep(Duration::from_millis(50)),
        }
    }
}

/// Fills `buffer` before a deadline, however thinly the bytes trickle.
fn read_by(mut stream: &TcpStream, mut buffer: &mut [u8], deadline: Instant) -> io::Result<()> {
    while !buffer.is_empty() {
        // A timeout of zero is refused, which is the error wanted.
        stream.set_read_timeout(Some(deadline.saturating_duration_since(Instant::now())))?;
        match stream.read(buffer)? {
            0 => return Err(io::ErrorKind::UnexpectedEof.into()),
            count => buffer = &mut buffer[count..],
        }
    }
    Ok(())
}

impl Shared {
    /// Answers one client until it leaves or misbehaves.
    fn converse(&self, stream: &TcpStream) -> io::Result<()> {
        stream.set_nodelay(true)?;
        stream.set_write_timeout(Some(STALL))?;
        let mut idle = IDLE[0];
        loop {
            let mut head = [0; 8];
            let mut body = [0; 4096];
            read_by(
                stream,
                &mut head[..1],
                Instant::now() + std::mem::replace(&mut idle, IDLE[1]),
            )?;
            let deadline = Instant::now() + STALL;
            read_by(stream, &mut head[1..], deadline)?;
            let Head { order, command, size } =
                Head::read(head).ok_or(io::ErrorKind::InvalidData)?;
            let well_formed = match command {
                wire::PUT_HDR..=wire::PUT_EVT => size <= MAX_REQUEST_BYTES,
                wire::GET_HDR | wire::FLUSH_HDR..=wire::FLUSH_EVT => size == 0,
                wire::GET_DAT | wire::GET_EVT => size == 0 || size == 8,
                wire::WAIT_DAT => size == 12,
                _ => false,
            };
            if !well_formed || self.closed.load(Ordering::Relaxed) {
                return Err(io::ErrorKind::InvalidData.into());
            }
            for start in (0..size).step_by(body.len()) {
                let length = body.len().min(size - start);
                read_by(stream, &mut body[..length], deadline)?;
            }
            let mut out = BufWriter::with_capacity(1 << 16, stream);
            let sent = self
                .answer(order, command, &body[..size.min(12)], &mut out)
                .and_then(|()| out.flush());
            // Dropping the writer would try the stalled client once more.
            drop(out.into_parts());
            sent?;
        }
    }

    fn answer(
        &self,
        order: Order,
        command: u16,
        mut body: &[u8],
        out: &mut impl Write,
    ) -> io::Result<()> {
        let range = |[first, last]: [u32; 2]| u64::from(first)..u64::from(last) + 1;
        let message = match command {
            wire::GET_HDR => order.message(wire::GET_OK, &self.header(order)),
            wire::GET_DAT => {
                return self.send_frames(order, order.words(&mut body).map(range), out);
            }
            wire::GET_EVT => match self.ring().marks(order.words(&mut body).map(range)) {
                Some(marks) => {
                    let body: Vec<u8> = marks.iter().flat_map(|mark| encode(mark, order)).collect();
                    order.message(wire::GET_OK, &body)
                }
                None => order.head(wire::GET_ERR, 0),
            },
            wire::WAIT_DAT => {
                let [frames, events, milliseconds] =
                    order.words(&mut body).unwrap_or_default().map(u64::from);
                let longest = Duration::from_millis(milliseconds).min(MAX_WAIT);
                let no_news = |ring: &mut Ring| ring.frames <= frames && ring.events <= events;
                let (ring, _) = self
                    .news
                    .wait_timeout_while(self.ring(), longest, no_news)
                    .unwrap_or_else(PoisonError::into_inner);
                order
                    .message(wire::WAIT_OK, &order.bytes(&[ring.frames as u32, ring.events as u32]))
            }
            wire::PUT_HDR..=wire::PUT_EVT => order.head(wire::PUT_ERR, 0),
            _ => order.head(wire::FLUSH_ERR, 0),
        };
        out.write_all(&message)
    }

    fn header(&self, order: Order) -> Vec<u8> {
        let chunks = description::encode(&self.channels, order);
        let ring = self.ring();
        let channels = self.channels.len() as u32;
        let rate = (self.rate as f32).to_bits();
        [
            order.bytes(&[
                channels,
                ring.frames as u32,
                ring.events as u32,
                rate,
                self.value_type,
                chunks.len() as u32,
            ]),
            chunks,
        ]
        .concat()
    }

    fn send_frames(
        &self,
        order: Order,
        mut wanted: Option<std::ops::Range<u64>>,
        out: &mut impl Write,
    ) -> io::Result<()> {
        let pieces = {
            let ring = self.ring();
            // As in the reference server, the greatest index means the newest frame.
            for range in wanted.iter_mut().filter(|range| range.end > u32::MAX.into()) {
                range.end = ring.frames;
            }
            ring.pieces(wanted)
        };
        let Some(pieces) = pieces else { return out.write_all(&order.head(wire::GET_ERR, 0)) };
        let size = pieces.iter().map(|piece| piece.range.len()).sum::<usize>();
        let channels = self.channels.len();
        out.write_all(&order.head(wire::GET_OK, 16 + size))?;
        out.write_all(&order.bytes(&[
            channels as u32,
            (size / channels / self.value_bytes) as u32,
            self.value_type,
            size as u32,
        ]))?;
        for Piece { bytes, range } in pieces {
            match order {
                Order::Little => out.write_all(&bytes[range]),
                Order::Big => out.write_all(
                    &bytes[range]
                        .chunks(self.value_bytes)
                        .flat_map(|value| value.iter().rev().copied())
                        .collect::<Vec<_>>(),
                ),
            }?;
        }
        Ok(())
    }
}

fn encode(Mark { kind, value, frame, frames }: &Mark, order: Order) -> Vec<u8> {
    let [kind_length, value_length] = [kind, value].map(|text| text.len() as u32);
    let head = [
        wire::CHAR,
        kind_length,
        wire::CHAR,
        value_length,
        *frame as u32,
        0,
        *frames as u32,
        kind_length + value_length,
    ];
    [&order.bytes(&head), kind.as_bytes(), value.as_bytes()].concat()
}
