//! Commented files to start from.

use cardiofield_base::choices;
use cardiofield_model::recipe::PUBLISHED;

use crate::Recipe;

choices! {
    /// A text that is built in.
    Template, "template" {
        /// Every key, with its default and a comment
        Starter = "starter",
        /// The 21 cases of the published bank
        Published = "published",
        /// A real torso and a volume heart, with a case for every condition
        Body = "body",
        /// A population, with every key and its usual distribution
        Population = "population",
        /// A rig file with every key of `--rig ck2`
        Rig = "rig",
        /// The study that goes from the heart through the CK-2 to every solver
        Study = "study",
        /// A short solver in Python, for a study to run
        Solver = "solver",
        /// The JSON Schema of recipes, for an editor
        Schema = "schema",
    }
}

impl Template {
    /// The content of its file.
    pub fn text(self) -> String {
        match self {
            Self::Starter => include_str!("../../configs/starter.toml").into(),
            Self::Published => PUBLISHED.into(),
            Self::Body => include_str!("../../configs/body.toml").into(),
            Self::Population => include_str!("../../configs/population.toml").into(),
            Self::Rig => include_str!("../../configs/ck2.rig.toml").into(),
            Self::Study => include_str!("../../configs/ck2.study.toml").into(),
            Self::Solver => include_str!("../../configs/solver.py").into(),
            Self::Schema => format!("{:#}", Recipe::schema()),
        }
    }
}

/// The text under the name of its kind; the schema as it is.
impl serde::Serialize for Template {
    fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let kind = match self {
            Self::Starter | Self::Published | Self::Body | Self::Population => "recipe",
            Self::Rig => "rig",
            Self::Study => "study",
            Self::Solver => "solver",
            Self::Schema => return Recipe::schema().serialize(to),
        };
        to.collect_map([(kind, self.text())])
    }
}
