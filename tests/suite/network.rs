//! The FieldTrip server and client, on loopback, against peers written from the protocol's text.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Stdio};
use std::time::Duration;

use cardiofield::{Bank, Device, FieldTripClient};

use crate::support::Folder;

const PLANES: &str = "frame = { planes = 3, step_mm = 60, top_mm = 400 }";

struct Server {
    process: Child,
    address: String,
}

impl Server {
    fn start(folder: &Folder, words: &str) -> Self {
        let mut command = folder.command(&format!("rig serve {words} --listen 127.0.0.1:0"));
        let mut process = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let line = BufReader::new(process.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        Self { process, address: line.split_once("://").unwrap().1.to_owned() }
    }

    fn finished(mut self) -> Self {
        let mut lines = BufReader::new(self.process.stderr.take().unwrap()).lines();
        assert!(lines.any(|line| line.unwrap().contains("The run ended")));
        self
    }

    fn connect(&self) -> TcpStream {
        let stream = TcpStream::connect(&self.address).unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        stream
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        drop((self.process.kill(), self.process.wait()));
    }
}

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

fn message(command: u32, body: &[u8]) -> Vec<u8> {
    [&words(&[command << 16 | 1, body.len() as u32]), body].concat()
}

/// A message's command and body; `None` once the other side has closed.
fn receive(stream: &mut TcpStream) -> Option<(u32, Vec<u8>)> {
    let mut head = [0; 8];
    if let Err(error) = stream.read_exact(&mut head) {
        assert_ne!(error.kind(), std::io::ErrorKind::WouldBlock);
        return None;
    }
    let mut body = vec![0; word(&head, 1) as usize];
    stream.read_exact(&mut body).ok().map(|()| (word(&head, 0) >> 16, body))
}

fn word(bytes: &[u8], index: usize) -> u32 {
    u32::from_le_bytes(bytes.as_chunks().0[index])
}

fn ask(stream: &mut TcpStream, command: u32, body: &[u32]) -> (u32, Vec<u8>) {
    stream.write_all(&message(command, &words(body))).unwrap();
    receive(stream).unwrap()
}

#[test]
fn a_run_over_tcp_equals_its_file() {
    let folder = Folder::with_recording(PLANES);
    folder.succeed("acquire raw.edf -o file.h5");
    let maps = |name| Bank::open(folder.path(name)).unwrap().maps("measured", "measured").unwrap();
    for source in ["body.toml --case healthy --rig rig.toml", "raw.edf"] {
        let server = Server::start(&folder, &format!("{source} --speed 100"));
        folder.succeed(&format!("acquire fieldtrip://{} -o tcp.h5 --force", server.address));
        assert!(maps("tcp.h5").potentials() == maps("file.h5").potentials());
        assert_eq!(maps("tcp.h5").electrodes(), maps("file.h5").electrodes());
    }
}

#[test]
fn bad_clients_are_dropped_and_change_nothing() {
    let folder = Folder::with_recording(PLANES);
    let server = Server::start(&folder, "raw.edf --speed 1e6").finished();
    let mut good = server.connect();
    let mut stalled = server.connect();
    let before = [0x201, 0x202, 0x203].map(|command| ask(&mut good, command, &[]));
    stalled.write_all(&message(0x202, &[0; 8])[..11]).unwrap();

    let oversized = words(&[0x102 << 16 | 1, u32::MAX]);
    for bytes in
        [b"GET / HTTP/1.1\r\n\r\n".to_vec(), oversized, message(0x777, &[]), message(0x402, &[0])]
    {
        let mut bad = server.connect();
        bad.write_all(&bytes).unwrap();
        assert_eq!(receive(&mut bad), None);
    }
    for command in [0x101, 0x102, 0x103] {
        assert_eq!(ask(&mut good, command, &[1, 1, 9, 4, 0, 0]).0, 0x105);
        assert_eq!(ask(&mut good, command + 0x200, &[]).0, 0x305);
    }
    let frames = word(&before[0].1, 1);
    for range in [[5, 4], [0, frames], [frames, frames]] {
        assert_eq!(ask(&mut good, 0x202, &range).0, 0x205);
    }
    assert!([0x201, 0x202, 0x203].map(|command| ask(&mut good, command, &[])) == before);
    assert_eq!(receive(&mut stalled), None);

    // A big-endian client gets the same words, swapped.
    let swapped = |bytes: &[u8]| {
        bytes.chunks(4).flat_map(|word| word.iter().rev().copied()).collect::<Vec<_>>()
    };
    let little = ask(&mut good, 0x202, &[900, 909]).1;
    good.write_all(&[vec![0, 1, 2, 2], swapped(&words(&[8, 900, 909]))].concat()).unwrap();
    let mut big = vec![0; 8 + little.len()];
    good.read_exact(&mut big).unwrap();
    assert_eq!((&big[..4], swapped(&big[8..])), (&[0, 1, 2, 4][..], little));
}

/// A server with a bare header and two channels of i32, where frame i is (i, −i). Each wait adds
/// the next of `steps` frames; it holds the newest `held`, and hangs up after the last step.
fn bare_server(steps: Vec<u32>, held: u32) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    std::thread::spawn(move || {
        let mut stream = listener.accept().unwrap().0;
        let mut total = 0;
        let mut steps = steps.into_iter();
        stream.set_nodelay(true).unwrap();
        while let Some((command, body)) = receive(&mut stream) {
            let reply = match command {
                0x201 => message(0x204, &words(&[2, total, 0, 500f32.to_bits(), 7, 0])),
                0x402 => {
                    let Some(step) = steps.next() else { return };
                    total += step;
                    message(0x404, &words(&[total, 0]))
                }
                0x202 if word(&body, 0) + held >= total => {
                    let frames = word(&body, 0)..word(&body, 1) + 1;
                    let head = [2, frames.len() as u32, 7, 8 * frames.len() as u32];
                    let values = frames.flat_map(|frame| [frame, frame.wrapping_neg()]);
                    message(0x204, &words(&head.into_iter().chain(values).collect::<Vec<_>>()))
                }
                _ => message(0x205, &[]),
            };
            // A reply may arrive in pieces too.
            for piece in reply.chunks(1001) {
                stream.write_all(piece).unwrap();
            }
        }
    });
    address
}

fn read_until_failure(address: &str) -> (Vec<f64>, String) {
    let mut client = FieldTripClient::connect(address).unwrap();
    let mut samples = Vec::new();
    assert_eq!(client.channels()[1].rate_hz, 500.0);
    loop {
        match client.read() {
            Ok(block) => samples.extend(&block.unwrap().counts[1]),
            Err(error) => return (samples, error.to_string()),
        }
    }
}

#[test]
fn each_sample_arrives_once_and_in_order_and_an_overrun_is_reported() {
    let steps: Vec<u32> = (0..200).map(|step| step * step * 7919 % 613).chain([1, 0, 1]).collect();
    let expected: Vec<f64> = (0..steps.iter().sum()).map(|frame: u32| -f64::from(frame)).collect();
    let (samples, error) = read_until_failure(&bare_server(steps, 1000));
    assert!(samples == expected && error.contains("fieldtrip://127.0.0.1"), "{error}");

    let (samples, error) = read_until_failure(&bare_server(vec![500, 1001, 1], 1000));
    assert!(samples.len() == 500 && error.contains("overrun at 1.00 s"), "{error}");
}

#[cfg(unix)]
#[test]
fn a_dropped_connection_or_ctrl_c_keeps_the_finished_planes() {
    let folder = Folder::with_recording("");
    for drop_server in [true, false] {
        let mut server = Server::start(&folder, "raw.edf --speed 20");
        let mut command =
            folder.command(&format!("acquire fieldtrip://{} -o m.h5 --force", server.address));
        let client = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        // Wait for 50 s of the stream, which is three planes.
        ask(&mut server.connect(), 0x402, &[19_000, u32::MAX, 60_000]);
        if drop_server {
            server.process.kill().unwrap()
        } else {
            crate::support::interrupt(&client)
        }
        let said = String::from_utf8(client.wait_with_output().unwrap().stderr).unwrap();
        assert!(said.contains("ended early") && said.contains(" to 24"), "{said}");
        assert_eq!(folder.json("info m.h5")["acquisition"]["planes"][0], 0);
        std::fs::remove_file(folder.path("m.h5")).unwrap();
    }
}

#[test]
fn rhythm_and_telemetry_are_the_same_live_as_from_a_file() {
    let folder = Folder::with_recording(
        "base = 'telemetry'\ntelemetry = { phase_s = 25, dropouts_per_min = 4 }",
    );
    for (command, key) in [("rhythm", "beats_s"), ("telemetry", "windows")] {
        let server = Server::start(&folder, "raw.edf --speed 30");
        let (live, updates) =
            folder.succeed(&format!("{command} fieldtrip://{} --json", server.address));
        let live: serde_json::Value = serde_json::from_str(&live).unwrap();
        assert_eq!(live[key], folder.json(&format!("{command} raw.edf"))[key]);
        assert!(updates.contains(" beats"), "{updates}");
    }
}
