//! What the page may ask, and who answers it.

use cardiofield_base::error::clipped;
use hyper::StatusCode;
use serde::{Deserialize, Serialize};

use super::desk::{self, RunningDesk};
use super::findings::Findings;
use super::library::{self, Library};
use super::packet::{Array, Packet};
use super::scene;
use super::server::Reply;
use crate::{Error, Result};

pub(super) enum Subject {
    /// A bank or a recipe.
    Library(Box<Library>),
    /// A measurement or an estimate, and perhaps its truth.
    Findings(Findings),
    /// A recording or a live stream.
    Desk(RunningDesk),
}

/// The body of a POST to `/ask`.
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

/// The JSON of the packet that answers it.
#[derive(Serialize)]
#[serde(untagged)]
enum Answer<'a> {
    Outline {
        #[serde(flatten)]
        outline: Outline<'a>,
        title: &'a str,
    },
    Cases(library::Found),
    Scene(Box<scene::Packed>),
    Recipe {
        toml: String,
    },
    Desk(Box<desk::Sight>),
    Measurement {
        file: Array,
    },
    Done {},
    Refusal {
        refused: String,
    },
}

/// What kind of page to build.
#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
enum Outline<'a> {
    Library(library::Outline<'a>),
    Findings { cases: Vec<&'a str> },
    Desk(desk::Outline<'a>),
}

impl Subject {
    fn outline(&self) -> Outline<'_> {
        match self {
            Self::Library(library) => Outline::Library(library.outline()),
            Self::Findings(findings) => Outline::Findings { cases: findings.names() },
            Self::Desk(desk) => Outline::Desk(desk.outline()),
        }
    }

    fn answer<'a>(
        &'a self,
        title: &'a str,
        question: Question,
        packet: &mut Packet,
    ) -> Result<Answer<'a>> {
        Ok(match (self, question) {
            (_, Question::Outline {}) => Answer::Outline { outline: self.outline(), title },
            (Self::Library(library), Question::Cases(text)) => Answer::Cases(library.find(&text)),
            (Self::Library(library), Question::Scene { choice, needs }) => {
                Answer::Scene(library.scene(choice)?.pack(&needs, packet).into())
            }
            (Self::Library(library), Question::Recipe(choice)) => {
                Answer::Recipe { toml: library.recipe(choice)?.to_toml() }
            }
            (Self::Findings(findings), Question::Scene { choice, needs }) => {
                Answer::Scene(findings.scene(&choice.case)?.pack(&needs, packet).into())
            }
            (Self::Desk(desk), Question::Scene { needs, .. }) => {
                Answer::Scene(desk.scene()?.pack(&needs, packet).into())
            }
            (Self::Desk(desk), Question::Desk(glance)) => {
                Answer::Desk(desk.glance(&glance, packet).into())
            }
            (Self::Desk(desk), Question::Judge(verdict)) => {
                desk.judge(verdict)?;
                Answer::Done {}
            }
            (Self::Desk(desk), Question::Pace(pace)) => {
                desk.set_pace(pace);
                Answer::Done {}
            }
            (Self::Desk(desk), Question::Measurement {}) => {
                Answer::Measurement { file: packet.bytes(&desk.measurement_file()?) }
            }
            _ => {
                let error = Error::input("that cannot be asked of this file");
                return Err(error.help("reload the page"));
            }
        })
    }

    pub fn reply(&self, title: &str, body: &[u8]) -> Reply {
        let question = match serde_json::from_slice(body) {
            Ok(question) => question,
            Err(cause) => {
                return Reply::refusal(StatusCode::BAD_REQUEST, clipped(&cause.to_string()));
            }
        };
        let mut packet = Packet::default();
        let answer = self
            .answer(title, question, &mut packet)
            .unwrap_or_else(|error| Answer::Refusal { refused: error.in_words() });
        Reply::ok("application/octet-stream", packet.finish(&answer))
    }
}
