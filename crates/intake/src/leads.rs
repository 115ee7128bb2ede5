//! The 12 standard leads, as the potentials of their nine electrodes.

use cardiofield_base::geometry::leads::{ELECTRODES, SITES, STANDARD};
use cardiofield_base::labels::position;
use cardiofield_base::matrix::{norm, relative_error};
use cardiofield_base::{Error, Matrix, Monitor, Result};

use crate::columns::{Columns, Counterpart};

/// I, II and V1 to V6, by their places in the usual order. The other four follow from them.
const INDEPENDENT: [usize; 8] = [0, 1, 6, 7, 8, 9, 10, 11];

/// The columns that hold those eight.
pub(crate) struct Leads([usize; 8]);

impl Leads {
    /// `None` if the columns are electrodes. With `is_ecg`, the user has said that they are not.
    pub fn among(
        columns: &Columns,
        counterpart: Counterpart,
        is_ecg: bool,
        monitor: &Monitor,
    ) -> Result<Option<Self>> {
        let count = columns.shape[1];
        let (wants_electrodes, is_of_count) = match counterpart {
            Counterpart::Electrodes(electrodes) => (true, electrodes.count() == count),
            Counterpart::Transfer(transfer) => (transfer.shape[1] == ELECTRODES, false),
        };
        let found = match &columns.labels {
            _ if !wants_electrodes => return Ok(None),
            Some(labels) if count <= STANDARD.len() + 3 || is_ecg => Self::named(labels)?,
            None if count == STANDARD.len() && (is_ecg || !is_of_count) => {
                monitor.note("the 12 columns are taken as I, II, III, aVR, aVL, aVF and V1 to V6");
                Some(Self(INDEPENDENT))
            }
            _ => None,
        };
        if is_ecg && found.is_none() {
            return Err(Error::input("--ecg needs the leads I, II and V1 to V6")
                .help("label those columns, or give all 12 in the usual order"));
        }
        Ok(found)
    }

    fn named(labels: &[String]) -> Result<Option<Self>> {
        let places = INDEPENDENT.iter().map(|&lead| position("lead", STANDARD[lead], labels));
        let places: Option<Vec<usize>> = places.collect::<Result<_>>()?;
        Ok(places.and_then(|places| places.try_into().ok()).map(Self))
    }

    /// Unlabelled leads in another order, such as Cabrera's, break Einthoven's and Goldberger's sums.
    pub fn check_order(leads: &Matrix<f64>) -> Result<()> {
        let [first, second] = [0, 1].map(|lead| leads.column(lead));
        let sums = [[-1.0, 1.0], [-0.5, -0.5], [1.0, -0.5], [-0.5, 1.0]];
        let expected: Vec<f64> = sums
            .iter()
            .flat_map(|[a, b]| first.iter().zip(&second).map(move |(i, ii)| a * i + b * ii))
            .collect();
        let given: Vec<f64> = (2..6).flat_map(|lead| leads.column(lead)).collect();
        // Noise of their own in all twelve must not count as a wrong order.
        let usual = norm(leads.as_slice()) / 3f64.sqrt();
        if relative_error(&given, &expected) * norm(&expected)
            > 0.5 * norm(&expected).max(0.6 * usual)
        {
            return Err(Error::input(
                "columns 2 to 5 are not III, aVR, aVL and aVF of columns 0 and 1",
            )
            .help(
                "put the leads in the order I, II, III, aVR, aVL, aVF, V1 to V6, or label them",
            ));
        }
        Ok(())
    }

    /// RA, LA, LL and V1 to V6, against Wilson's terminal.
    pub fn potentials(&self, leads: &Matrix<f64>) -> Result<Matrix<f64>> {
        let leads = leads.only_columns(&self.0);
        let is_flat = |&at: &usize| leads.rows().all(|row| row[at] == leads.row(0)[at]);
        let is_unknown = |&at: &usize| leads.rows().any(|row| row[at].is_nan());
        if let Some(at) = (0..2).find(is_flat).or_else(|| (0..8).find(is_unknown)) {
            let message = format!("lead {} is flat or missing", STANDARD[INDEPENDENT[at]]);
            return Err(Error::input(message).help("give I, II and V1 to V6"));
        }
        Ok(Matrix::from_fn(leads.shape()[0], ELECTRODES, |sample, site| {
            let row = leads.row(sample);
            match site {
                0 => -(row[0] + row[1]) / 3.0,
                1 => (2.0 * row[0] - row[1]) / 3.0,
                2 => (2.0 * row[1] - row[0]) / 3.0,
                _ => row[site - 1],
            }
        }))
    }

    pub fn labels() -> Vec<String> {
        SITES[..ELECTRODES].iter().map(|site| site.name.into()).collect()
    }
}
