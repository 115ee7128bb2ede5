//! The 2018 paper's Tables 1 and 3, for a whole bank.

use std::fmt;

use cardiofield_bank::Dataset;
use cardiofield_base::matrix::relative_error;
use cardiofield_base::words::{fixed, table};
use cardiofield_base::{Error, Result};
use cardiofield_model::Beat;
use serde::Serialize;

use super::measured::qrs_of;
use super::measures::early_st_change;
use super::{Between, Difference, Pair, Pairing, level_on_tq};

/// How a bank's conductors differ, and how each of its cases differs from the healthy one.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Overview {
    /// The homogeneous medium against the bounded one, if the bank has both.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub conductors: Option<Difference>,
    /// Conductor after conductor.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub cases: Vec<CaseDifference>,
}

/// A row of Table 3, with two more measures that need no silent sample left out.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct CaseDifference {
    /// The case that is measured.
    pub case: String,
    /// The one that it is measured against.
    pub against: String,
    /// That of both.
    pub conductor: String,
    /// The largest δ of any sample.
    pub largest_delta_percent: f64,
    /// The least k of any sample.
    pub least_k: f64,
    /// δ over all samples at once.
    pub whole_beat_delta_percent: f64,
    /// The largest change at any electrode in the 40 ms after QRS, against the TQ segment.
    pub early_st_change_mv: f64,
}

impl CaseDifference {
    /// `baseline` is the beat that the case is measured against.
    fn of(pair: Pair, baseline: &Beat, conductor: &str) -> Self {
        let Pair { names: [case, against], over_time, maps: [mut a, mut b], .. } = pair;
        let whole_beat_delta = relative_error(a.potentials.as_slice(), b.potentials.as_slice());
        if baseline.is_of_volume() {
            level_on_tq(&mut a.potentials);
            level_on_tq(&mut b.potentials);
        }
        Self {
            case,
            against,
            conductor: conductor.into(),
            largest_delta_percent: over_time.delta_percent().max,
            least_k: over_time.k().min,
            whole_beat_delta_percent: 100.0 * whole_beat_delta,
            early_st_change_mv: 1e3 * early_st_change(&a, &b, qrs_of(baseline, &b).end),
        }
    }

    fn row(&self) -> Vec<String> {
        vec![
            self.case.clone(),
            fixed(self.largest_delta_percent, 0),
            fixed(self.least_k, 3),
            fixed(self.whole_beat_delta_percent, 1),
            fixed(self.early_st_change_mv, 3),
        ]
    }
}

impl Overview {
    /// Compares the cases in one conductor, or in each.
    pub fn of(dataset: &Dataset, conductor: Option<&str>, pairing: &Pairing) -> Result<Self> {
        if pairing.truth.is_some() {
            return Err(Error::usage("--truth is for one measurement", "leave it out"));
        }
        let dataset = &dataset.narrowed(None)?;
        let baseline = pairing.baseline(dataset)?;
        let wanted = |between, usual: bool| pairing.between.map_or(usual, |asked| asked == between);
        let mut overview = Self { conductors: None, cases: Vec::new() };
        if wanted(Between::Conductors, dataset.conductors().len() > 1) {
            let pair = pairing.conductors(dataset, baseline)?;
            overview.conductors = Some(Difference::of_pair(pair, dataset, pairing)?);
        }
        if wanted(Between::Cases, true) && dataset.cases().len() > 1 {
            let conductors = match conductor {
                Some(_) => vec![dataset.conductor(conductor)?],
                None => dataset.conductors(),
            };
            let beat = dataset.beat(baseline)?;
            for conductor in conductors {
                for case in dataset.cases().into_iter().filter(|case| *case != baseline) {
                    let pair = pairing.cases(dataset, [case, baseline], conductor)?;
                    overview.cases.push(CaseDifference::of(pair, &beat, conductor));
                }
            }
        }
        if overview.conductors.is_none() && overview.cases.is_empty() {
            return Err(Error::usage(
                "there is nothing to compare",
                "use a bank with two cases or with both conductors",
            ));
        }
        Ok(overview)
    }
}

impl fmt::Display for Overview {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(conductors) = &self.conductors {
            writeln!(f, "{conductors}")?;
        }
        let header = ["case", "largest δ, %", "least k", "whole-beat δ, %", "early ST change, mV"];
        for cases in self.cases.chunk_by(|a, b| a.conductor == b.conductor) {
            let CaseDifference { against, conductor, .. } = &cases[0];
            let mut rows = vec![header.map(String::from).into()];
            rows.extend(cases.iter().map(CaseDifference::row));
            writeln!(f, "Each case against {against} ({conductor})\n{}", table(&rows))?;
        }
        if let Some(CaseDifference { against, .. }) = self.cases.first() {
            writeln!(
                f,
                "Largest δ and least k leave out the samples where {against} is silent, which is most of ST."
            )?;
        }
        Ok(())
    }
}
