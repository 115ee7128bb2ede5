//! What really happened, and scoring against it.

use std::fmt;

use cardiofield_bank::{Bank, Dataset};
use cardiofield_base::{Error, Matrix, Result, Sampling};
use cardiofield_formats::table::Table;
use cardiofield_inverse::{Estimate, Quantity, Sources};
use cardiofield_model::{Beat, Recipe};

use super::{Aligned, Facts, Ideal, Score, Subject};

const AXES: [&str; 2] = ["time", "source"];

/// What really happened in one case. A solver never sees it.
#[derive(Clone)]
pub struct Truth(Known);

#[derive(Clone)]
enum Known {
    Heart(Box<TrueHeart>),
    Values(Timed),
}

/// [time, source], and its rate if that is known.
#[derive(Clone)]
struct Timed {
    values: Matrix<f64>,
    rate_hz: Option<f64>,
}

impl Timed {
    fn of(table: Table) -> Result<Self> {
        Ok(Self { rate_hz: table.stated.rate_hz, values: table.into_finite(AXES)? })
    }
}

#[derive(Clone)]
struct TrueHeart {
    recipe: Recipe,
    case: String,
    beat: Beat,
}

impl Truth {
    /// One case of a bank.
    pub fn from_bank(bank: &Bank, case: &str) -> Result<Self> {
        let beat = bank.beat(case)?;
        let recipe = bank.recipe()?;
        let recipe = match recipe.population() {
            Some(_) => recipe.member(recipe.member_index(case)?)?,
            None => recipe,
        };
        Ok(Self(Known::Heart(Box::new(TrueHeart { recipe, case: case.into(), beat }))))
    }

    /// One case of a bank or a recipe. Its name may be left out if there is only one.
    pub fn from_dataset(dataset: &Dataset, case: Option<&str>) -> Result<Self> {
        let own = dataset.narrowed(case)?;
        let recipe = own.recipe()?;
        let case = own.case(case)?;
        Ok(Self(Known::Heart(Box::new(TrueHeart {
            recipe,
            case: case.into(),
            beat: own.beat(case)?,
        }))))
    }

    /// True sources of your own, as [time, source]. An estimate must have the same shape.
    pub fn from_table(sources: Table) -> Result<Self> {
        Ok(Self(Known::Values(Timed::of(sources)?)))
    }
}

impl Truth {
    /// What an estimate with positions should be. A table's times are read from its values.
    #[doc(hidden)]
    pub fn ideal(&self, estimate: &Estimate) -> Result<Ideal> {
        let sources = estimate.required_sources()?;
        let values = match &self.0 {
            Known::Heart(heart) => {
                return heart.aligned(estimate, |truth| {
                    truth.on_sources(estimate, estimate.quantity, sources)
                });
            }
            Known::Values(truth) => {
                check_shapes(&estimate.values, &truth.values)?;
                truth.values.clone()
            }
        };
        let same = Estimate::of_values(
            values,
            estimate.quantity,
            Some(sources.clone()),
            estimate.sampling,
        );
        let facts = Facts { activation: same.required_activation()?, ..Facts::default() };
        Ok(Ideal { values: same.into_values(), facts })
    }
}

impl fmt::Debug for Truth {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Known::Heart(heart) => f.debug_tuple("Truth").field(&heart.case).finish(),
            Known::Values(values) => f.debug_tuple("Truth").field(&values.values.shape()).finish(),
        }
    }
}

impl Score {
    /// Holds an estimate against the truth. That of a measurement is first aligned on the R peak.
    pub fn of(estimate: &Estimate, truth: &Truth) -> Result<Self> {
        match &truth.0 {
            Known::Heart(heart) => heart.score(estimate),
            Known::Values(values) => {
                of_values(Timed { values: estimate.values.clone(), rate_hz: None }, values)
            }
        }
    }

    /// The same for a plain matrix of [time, source], on the truth's own times and cells.
    pub fn of_table(estimate: Table, truth: &Truth) -> Result<Self> {
        let name = estimate.name().to_owned();
        let score = match &truth.0 {
            Known::Heart(heart) => heart.placed(estimate).and_then(|placed| heart.score(&placed)),
            Known::Values(values) => of_values(Timed::of(estimate)?, values),
        };
        score.map_err(|error| error.in_file(&name))
    }
}

fn of_values(found: Timed, truth: &Timed) -> Result<Score> {
    if let Some((own, other)) = found.rate_hz.zip(truth.rate_hz).filter(|(own, other)| own != other)
    {
        return Err(Error::input(format!(
            "the estimate is at {own} Hz, but the truth at {other} Hz"
        ))
        .help("give both the same times; `invert --rate-hz` sets those of bare maps"));
    }
    check_shapes(&found.values, &truth.values)?;
    Ok(Score::of_tables(found.values, truth.values.clone()))
}

fn check_shapes(found: &Matrix<f64>, truth: &Matrix<f64>) -> Result<()> {
    if found.shape() != truth.shape() {
        let [a, b] = found.shape();
        let [c, d] = truth.shape();
        let message = format!("the estimate is {a} × {b}, but the truth is {c} × {d}");
        return Err(Error::input(message).help("save both as [time, source]"));
    }
    Ok(())
}

impl TrueHeart {
    fn score(&self, estimate: &Estimate) -> Result<Score> {
        self.aligned(estimate, |truth| truth.score(estimate))
    }

    fn aligned<T>(
        &self,
        estimate: &Estimate,
        work: impl FnOnce(&Aligned) -> Result<T>,
    ) -> Result<T> {
        let case = self.recipe.case(&self.case)?;
        let subject = Subject::new(&self.recipe);
        work(&Aligned::new(&subject, case, self.beat.clone(), estimate.clock, &estimate.sampling)?)
    }

    /// A plain matrix has the truth's times and cells, unless its description says otherwise.
    fn placed(&self, table: Table) -> Result<Estimate> {
        let stated = table.stated.clone();
        let values = table.into_finite(AXES)?;
        let [samples, count] = values.shape();
        let shape = &self.recipe.shape;
        let own = *self.recipe.sampling();
        let sampling = match stated.rate_hz {
            Some(rate) => Sampling::new(stated.start_s.unwrap_or(0.0), rate, samples)?,
            None => own,
        };
        let (quantity, sources) = match stated.kind.as_deref().and_then(Quantity::named) {
            Some(quantity @ Quantity::SurfacePotential) => {
                (quantity, Sources::on(self.recipe.setting.torso.envelope(shape)))
            }
            Some(quantity @ Quantity::Moment) if count >= 12 => {
                (quantity, Sources::of(&shape.with_cells(count)))
            }
            Some(quantity @ Quantity::DoubleLayer) => (quantity, Sources::of_columns(shape, count)),
            _ => (Quantity::of_cells(shape), Sources::of_columns(shape, count)),
        };
        let is_measured = stated.time_origin.as_deref() == Some("r-peak");
        if is_measured {
            return Err(Error::input(
                "its times count from the R peak, of beats at a rate that it does not state",
            )
            .help("have `invert` write .h5, which holds that"));
        }
        if [samples, count] != [sampling.samples, sources.count()] {
            let message = format!(
                "the estimate is {samples} × {count}, but the truth's [time, cell] is {} × {}",
                sampling.samples,
                sources.count()
            );
            let help = "transpose it if need be, or have `invert` write .h5, which holds its times and positions";
            return Err(Error::input(message).help(help));
        }
        Ok(Estimate::of_values(values, quantity, Some(sources), sampling))
    }
}
