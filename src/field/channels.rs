//! Everything that is read off a source: the map, the leads and the total dipole.

use std::ops::Range;
use std::sync::Arc;

use super::{Dipole, Medium};
use crate::geometry::{Vec3, leads};
use crate::{Electrodes, Matrix, Reference, Result};

/// A conductor with its electrodes and reference.
#[derive(Debug, Clone)]
pub(crate) struct Channels {
    pub medium: Medium,
    pub electrodes: Arc<Electrodes>,
    pub reference: Reference,
}

impl Channels {
    // The columns that follow the electrodes', counted from the first of them.
    pub(super) const ECG: Range<usize> = 0..12;
    pub(super) const FRANK: Range<usize> = 12..15;
    pub(super) const DIPOLE: Range<usize> = 15..18;
    pub(super) const DERIVED: usize = 18;

    pub(super) fn count(&self) -> usize {
        self.electrodes.count() + Self::DERIVED
    }

    /// Every channel's reading of each dipole, as [dipole, channel].
    pub(super) fn read(&self, dipoles: &[Dipole]) -> Result<Matrix<f64>> {
        let sites = leads::site_positions(&self.medium.torso);
        let points: Vec<Vec3> = self.electrodes.points().chain(sites).collect();
        let potentials = self.medium.potentials(dipoles, &points)?;
        let mut values = Vec::with_capacity(dipoles.len() * self.count());
        for (row, dipole) in potentials.rows().zip(dipoles) {
            let (map, sites) = row.split_last_chunk().expect("the sites were appended above");
            let zero = match self.reference {
                Reference::Model => 0.0,
                Reference::Average => map.iter().sum::<f64>() / map.len() as f64,
                Reference::Wilson => leads::wilson_terminal(sites),
            };
            values.extend(map.iter().map(|potential| potential - zero));
            values.extend(leads::standard(sites));
            values.extend(leads::frank(sites));
            values.extend(dipole.moment.iter());
        }
        Ok(Matrix::from_vec(dipoles.len(), self.count(), values))
    }

    /// Hands [`Self::read`]'s rows to `take`, a batch at a time, so that memory stays small.
    pub(super) fn read_each(&self, dipoles: &[Dipole], mut take: impl FnMut(&[f64])) -> Result<()> {
        for batch in dipoles.chunks((3_000_000 / self.count()).max(64)) {
            self.read(batch)?.rows().for_each(&mut take);
        }
        Ok(())
    }

    /// The 12 leads and then Frank's three, in volts as [dipole, lead].
    pub fn leads(&self, dipoles: &[Dipole]) -> Result<Matrix<f64>> {
        let first = self.electrodes.count();
        Ok(self.read(dipoles)?.column_range(first..first + Self::FRANK.end))
    }

    /// Hands each dipole's map, in volts, to `take`.
    pub fn each_map(&self, dipoles: &[Dipole], mut take: impl FnMut(&[f64])) -> Result<()> {
        self.read_each(dipoles, |row| take(&row[..self.electrodes.count()]))
    }

    /// Volts as [dipole, electrode].
    pub fn maps(&self, dipoles: &[Dipole]) -> Result<Matrix<f64>> {
        let electrodes = self.electrodes.count();
        check_table_size(dipoles.len(), electrodes, size_of::<f64>())?;
        let mut values = Vec::with_capacity(dipoles.len() * electrodes);
        self.each_map(dipoles, |map| values.extend(map))?;
        Ok(Matrix::from_vec(dipoles.len(), electrodes, values))
    }
}

/// Refuses a full lead field that would not fit in an ordinary computer's memory.
pub(super) fn check_table_size(sources: usize, channels: usize, value_bytes: usize) -> Result<()> {
    const MAX_GB: f64 = 4.0;
    let gigabytes = sources as f64 * (channels * value_bytes) as f64 / 1e9;
    if gigabytes > MAX_GB {
        return Err(crate::Error::input(format!(
            "the full lead field of {sources} sources needs {gigabytes:.1} GB; the limit is {MAX_GB} GB"
        ))
        .help("use fewer sources or electrodes"));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Conductor;
    use crate::field::Medium;
    use crate::geometry::Cylinder;

    /// The network was designed for a dipole at the level of its five chest electrodes.
    #[test]
    fn frank_leads_point_left_down_and_back() {
        let torso = Cylinder::PUBLISHED;
        let medium =
            Medium { conductor: Conductor::Bounded, torso, conductivity: 0.22, tolerance: 1e-6 };
        let channels = Channels {
            medium,
            electrodes: Electrodes::belts(&torso, 1, 1).into(),
            reference: Reference::Model,
        };
        for (lead, moment) in [Vec3::y(), -Vec3::z(), -Vec3::x()].into_iter().enumerate() {
            let row = channels
                .read(&[Dipole { position: Vec3::new(0.036, 0.032, 0.304), moment }])
                .unwrap();
            let leads = &row.row(0)[1..][Channels::FRANK];
            assert!(
                (0..3).all(|other| other == lead || leads[lead] > 5.0 * leads[other].abs()),
                "{leads:?}"
            );
        }
    }
}
