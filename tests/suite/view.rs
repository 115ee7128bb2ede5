//! The viewer's server: whom it answers, and what it refuses. viewer/tests has the page's tests.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};

use serde_json::{Value, json};

use crate::support::{Folder, SMALL, project_file};

struct Viewer(Child, String);

impl Viewer {
    fn open(folder: &Folder, file: &str) -> Self {
        let mut child = folder
            .command(&format!("view {file} --listen 127.0.0.1:0"))
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let line = BufReader::new(child.stdout.as_mut().unwrap()).lines().next().unwrap().unwrap();
        Self(child, line.strip_prefix("Serving http://").unwrap().trim_end_matches('/').to_owned())
    }

    /// The status and the body. `OWN` in the head stands for the server's address.
    fn send(&self, head: &str, body: &str) -> (u16, Vec<u8>) {
        let mut stream = TcpStream::connect(&self.1).unwrap();
        let mut reply = Vec::new();
        let request = format!(
            "{}\r\nConnection: close\r\n\r\n{body}",
            head.replace("OWN", &self.1).replace('\n', "\r\n")
        );
        // A server that refuses early may hang up before all is sent.
        drop(stream.write_all(request.as_bytes()));
        drop(stream.read_to_end(&mut reply));
        let start = reply.windows(4).position(|four| four == b"\r\n\r\n").unwrap() + 4;
        (String::from_utf8_lossy(&reply[9..12]).parse().unwrap(), reply.split_off(start))
    }

    fn post(&self, body: &str) -> (u16, Vec<u8>) {
        self.send(
            &format!(
                "POST /ask HTTP/1.1\nHost: OWN\nOrigin: http://OWN\nContent-Length: {}",
                body.len()
            ),
            body,
        )
    }

    fn ask(&self, question: Value) -> Value {
        let (status, packet) = self.post(&question.to_string());
        assert_eq!(status, 200, "{}", String::from_utf8_lossy(&packet));
        let (rest, length) = packet.split_last_chunk().unwrap();
        serde_json::from_slice(&rest[rest.len() - u32::from_le_bytes(*length) as usize..]).unwrap()
    }
}

impl Drop for Viewer {
    fn drop(&mut self) {
        self.0.kill().and_then(|()| self.0.wait()).unwrap();
    }
}

#[test]
fn only_its_own_page_is_answered_and_only_with_its_own_files() {
    let folder = Folder::with_bank(SMALL);
    let viewer = Viewer::open(&folder, "b.h5");
    for (head, status) in [
        ("GET / HTTP/1.1\nHost: OWN", 200),
        ("GET /?a=b HTTP/1.1\nHost: localhost:9000\nOrigin: http://localhost:9000", 200),
        ("GET / HTTP/1.0", 403),
        ("GET / HTTP/1.1\nHost: example.org", 403),
        ("GET / HTTP/1.1\nHost: 192.0.2.1", 403),
        ("GET / HTTP/1.1\nHost: localhost.example.org", 403),
        ("GET / HTTP/1.1\nHost: example.org@OWN", 403),
        ("GET / HTTP/1.1\nHost: OWN\nHost: example.org", 403),
        ("GET http://example.org/ HTTP/1.1\nHost: OWN", 403),
        ("POST /ask HTTP/1.1\nHost: OWN\nOrigin: http://example.org", 403),
        ("POST /ask HTTP/1.1\nHost: OWN\nOrigin: http://127.0.0.1:1", 403),
        ("POST /ask HTTP/1.1\nHost: OWN\nOrigin: null", 403),
        ("GET /r.toml HTTP/1.1\nHost: OWN", 404),
        ("GET /../r.toml HTTP/1.1\nHost: OWN", 404),
        ("GET /%2e%2e/r.toml HTTP/1.1\nHost: OWN", 404),
        ("GET /ask HTTP/1.1\nHost: OWN", 404),
        ("PUT /main.js HTTP/1.1\nHost: OWN", 405),
        ("POST /ask HTTP/1.1\nHost: OWN\nContent-Length: 2000000", 413),
        (&format!("GET / HTTP/1.1\nHost: OWN\nCookie: {}", "a".repeat(100_000)), 431),
    ] {
        assert_eq!(viewer.send(head, "").0, status, "{head:.80}");
    }
    let chunk = format!("110000\r\n{}\r\n0\r\n\r\n", " ".repeat(0x110000));
    assert_eq!(
        viewer.send("POST /ask HTTP/1.1\nHost: OWN\nTransfer-Encoding: chunked", &chunk).0,
        413
    );

    for file in project_file("viewer/page").read_dir().unwrap().flatten() {
        let name = file.file_name().into_string().unwrap();
        let served = viewer.send(&format!("GET /{name} HTTP/1.1\nHost: OWN"), "").1;
        assert!(name.ends_with(".ts") || served == std::fs::read(file.path()).unwrap(), "{name}");
    }
}

#[test]
fn an_edit_is_checked_as_a_recipe_and_can_name_no_file() {
    let folder = Folder::with_bank(SMALL);
    let viewer = Viewer::open(&folder, "b.h5");
    let scene = |edit: Value| {
        let choice = json!({ "case": "zone", "edit": edit });
        json!({ "scene": { "choice": choice, "needs": { "known": [] } } })
    };
    let zone = |zone: Value| json!({ "case": { "name": "a", "zones": [zone] } });
    let pose = |center: Value| {
        let pose = json!({ "center_mm": center, "tilt_right_deg": 0, "tilt_back_deg": 0 });
        json!({ "case": { "name": "a" }, "pose": pose })
    };
    for (edit, cause) in [
        (zone(json!({ "site": "inferior", "diameter_mm": -1 })), "diameter_mm"),
        (zone(json!({ "site": "r.toml", "diameter_mm": 9 })), "unknown site"),
        (zone(json!({ "position_mm": [1e300, 0, 0], "diameter_mm": 9 })), "from the heart"),
        (json!({ "case": { "name": "a", "stimuli": [] } }), "never beats"),
        (pose(json!([150, 0, 300])), "wall"),
        (pose(json!([0, 1e308, 300])), "heart"),
    ] {
        let refusal = viewer.ask(scene(edit))["refused"].to_string();
        assert!(refusal.contains(cause), "{refusal}");
    }
    for body in [
        scene(json!({ "case": { "name": "a" }, "heart": { "mesh": "r.toml" } })).to_string(),
        "[".repeat(100_000),
        String::new(),
    ] {
        assert_eq!(viewer.post(&body).0, 400);
    }
    assert!(
        viewer
            .ask(json!({ "scene": { "choice": { "case": "r.toml" }, "needs": { "known": [] } } }))
            ["refused"]
            .as_str()
            .unwrap()
            .contains("unknown case")
    );
    let first = viewer.ask(scene(pose(json!([0, 0, 300]))));
    assert_eq!((&first["samples"], &first["heart"]["zones"]), (&json!(111), &json!([])));
}

#[test]
fn what_cannot_be_viewed_is_refused_before_serving() {
    let folder = Folder::with_bank(SMALL);
    folder.write("large.toml", "time.samples = 30000");
    folder.fail("view nowhere.h5", 1, &["nowhere.h5"]);
    folder.fail("view b.h5 --case zon", 1, &["did you mean `zone`"]);
    folder.fail("view b.h5 --truth b.h5 --case zone", 2, &["--truth"]);
    folder.fail("view b.h5 --listen 8972", 1, &["HOST:PORT"]);
    folder.fail("view large.toml", 1, &["25000000"]);
}
