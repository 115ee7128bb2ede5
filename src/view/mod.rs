//! The browser's view of a file or a stream: what the page may ask, and who answers it.
//! The page itself is in viewer/.

mod desk;
mod findings;
mod heart;
mod library;
mod paced;
mod packet;
mod page;
mod scene;
mod server;
mod tape;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use cardiofield_base::{Error, Result};
use hyper::StatusCode;
use serde::Deserialize;
use serde_json::{Value, json};

pub(crate) use desk::Desk;
pub(crate) use findings::Findings;
pub(crate) use library::Library;
pub(crate) use server::Server;

use packet::Packet;
use server::Reply;

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) enum Subject {
    /// A bank or a recipe.
    Library(Box<Library>),
    /// A measurement or an estimate, and perhaps its truth.
    Findings(Findings),
    /// A recording or a live stream.
    Desk(Arc<Desk>),
}

/// The body of a POST to `/ask`. The answer is a packet, which has `refused` if that is an error.
#[derive(Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum Question {
    Outline {},
    /// The cases whose names contain this.
    Cases(String),
    Scene {
        choice: library::Choice,
        needs: scene::Needs,
    },
    Recipe(library::Choice),
    Desk(desk::Glance),
    Judge(desk::Verdict),
    Pace(desk::Pace),
    Measurement {},
}

impl Subject {
    fn answer(&self, title: &str, question: Question, packet: &mut Packet) -> Result<Value> {
        Ok(match (self, question) {
            (_, Question::Outline {}) => {
                let mut outline = match self {
                    Self::Library(library) => library.outline(),
                    Self::Findings(findings) => {
                        json!({ "kind": "findings", "cases": findings.names() })
                    }
                    Self::Desk(desk) => desk.outline(),
                };
                outline["title"] = title.into();
                outline
            }
            (Self::Library(library), Question::Cases(text)) => library.find(&text),
            (Self::Library(library), Question::Scene { choice, needs }) => {
                library.scene(choice)?.pack(&needs, packet)
            }
            (Self::Library(library), Question::Recipe(choice)) => {
                json!({ "toml": library.recipe(choice)?.to_toml() })
            }
            (Self::Findings(findings), Question::Scene { choice, needs }) => {
                findings.scene(&choice.case)?.pack(&needs, packet)
            }
            (Self::Desk(desk), Question::Scene { needs, .. }) => desk.scene()?.pack(&needs, packet),
            (Self::Desk(desk), Question::Desk(glance)) => desk.glance(&glance, packet),
            (Self::Desk(desk), Question::Judge(verdict)) => {
                desk.judge(verdict).map(|()| json!({}))?
            }
            (Self::Desk(desk), Question::Pace(pace)) => {
                desk.set_pace(pace);
                json!({})
            }
            (Self::Desk(desk), Question::Measurement {}) => {
                json!({ "file": packet.bytes(&desk.measurement_file()?) })
            }
            _ => {
                return Err(
                    Error::input("that cannot be asked of this file").help("reload the page")
                );
            }
        })
    }

    fn reply(&self, title: &str, body: &[u8]) -> Reply {
        let question = match serde_json::from_slice(body) {
            Ok(question) => question,
            Err(cause) => {
                return Reply::refusal(
                    StatusCode::BAD_REQUEST,
                    cardiofield_base::error::clipped(&cause.to_string()),
                );
            }
        };
        let mut packet = Packet::default();
        let header = self
            .answer(title, question, &mut packet)
            .unwrap_or_else(|error| json!({ "refused": error.in_words() }));
        Reply {
            status: StatusCode::OK,
            kind: "application/octet-stream",
            body: packet.finish(&header).into(),
        }
    }

    /// Returns only if it cannot start.
    pub fn serve(self, title: String, server: Server) -> Result<()> {
        // The caller's pool would lose a thread to waiting for requests.
        let pool =
            rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads()).build();
        let failure = |cause: &dyn std::fmt::Display| {
            Error::input(format!("cannot start the server: {cause}")).help("lower --threads")
        };
        let pool = Arc::new(pool.map_err(|cause| failure(&cause))?);
        if let Self::Desk(desk) = &self {
            desk.keep_averaging(pool.clone());
        }
        let answer = move |path: &str, body: Option<&[u8]>| match (path, body, page::file(path)) {
            // The desk only looks things up, and must not wait for its averaging.
            ("/ask", Some(body), _) if matches!(self, Self::Desk(_)) => self.reply(&title, body),
            ("/ask", Some(body), _) => pool.install(|| self.reply(&title, body)),
            (_, None, Some((kind, content))) => {
                Reply { status: StatusCode::OK, kind, body: content.into() }
            }
            _ => Reply::refusal(StatusCode::NOT_FOUND, "there is no such page"),
        };
        server.run(Arc::new(answer)).map(|never| match never {}).map_err(|cause| failure(&cause))
    }
}
