//! Everything that is read off a source: the map, the leads and the total dipole.

use std::ops::Range;
use std::sync::Arc;

use cardiofield_base::geometry::{Vec3, leads};
use cardiofield_base::{Electrodes, Matrix, Reference, Result};

use super::tissue::sources;
use super::{Dipole, Medium};
use crate::geometry::Shape;

/// A conductor with its electrodes and reference.
#[derive(Debug, Clone)]
pub struct Channels {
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

    /// The electrodes, and then the sites of the standard leads.
    pub(super) fn points(&self) -> Vec<Vec3> {
        self.electrodes.points().chain(self.medium.torso.lead_sites()).collect()
    }

    /// From the potentials at [`Self::points`], the map against its reference, and the sites.
    fn split<'a>(
        &self,
        row: &'a [f64],
    ) -> (impl Iterator<Item = f64> + use<'a>, &'a leads::SitePotentials) {
        let (map, sites) = row.split_last_chunk().expect("the sites follow the electrodes");
        let zero = self.reference.zero(map, sites);
        (map.iter().map(move |potential| potential - zero), sites)
    }

    pub(super) fn referred(&self, potentials: &Matrix<f64>) -> Matrix<f64> {
        Matrix::from_vec(
            potentials.shape()[0],
            self.electrodes.count(),
            potentials.rows().flat_map(|row| self.split(row).0).collect(),
        )
    }

    /// Every channel from the potentials at [`Self::points`], as [dipole, channel].
    pub(super) fn derive(&self, potentials: &Matrix<f64>, dipoles: &[Dipole]) -> Matrix<f64> {
        let mut values = Vec::with_capacity(dipoles.len() * self.count());
        for ((map, sites), dipole) in potentials.rows().map(|row| self.split(row)).zip(dipoles) {
            values.extend(map);
            values.extend(leads::standard(sites));
            values.extend(leads::frank(sites));
            values.extend(dipole.moment.iter());
        }
        Matrix::from_vec(dipoles.len(), self.count(), values)
    }

    /// Every channel's reading of each dipole, as [dipole, channel].
    pub(super) fn read(&self, dipoles: &[Dipole]) -> Result<Matrix<f64>> {
        Ok(self.derive(&self.medium.potentials(dipoles, &self.points())?, dipoles))
    }

    /// How many sources to read at a time. The series is cheap to start again; boundary elements are not.
    pub fn batch(&self) -> usize {
        let values = if self.medium.torso.body.is_some() { 30_000_000 } else { 3_000_000 };
        (values / self.count()).max(64)
    }

    /// Hands [`Self::read`]'s rows to `take`, a batch at a time, so that memory stays small.
    pub(super) fn read_each(&self, dipoles: &[Dipole], take: &mut dyn FnMut(&[f64])) -> Result<()> {
        for batch in dipoles.chunks(self.batch()) {
            for row in self.read(batch)?.rows() {
                take(row);
            }
        }
        Ok(())
    }

    /// The same for 1 A·m in each cell of a heart.
    pub(super) fn read_cells(&self, shape: &Shape, take: &mut dyn FnMut(&[f64])) -> Result<()> {
        sources(shape).read(shape, self, take)
    }

    /// The same in a torso with no regions, where a field is harmonic all through.
    pub fn uniform(&self) -> Self {
        Self {
            medium: Medium { torso: self.medium.torso.uniform(), ..self.medium },
            ..self.clone()
        }
    }

    /// The 12 leads and then Frank's three, in volts as [dipole, lead].
    pub fn leads(&self, dipoles: &[Dipole]) -> Result<Matrix<f64>> {
        let first = self.electrodes.count();
        Ok(self.read(dipoles)?.column_range(first..first + Self::FRANK.end))
    }

    fn table(
        &self,
        sources: usize,
        fill: impl FnOnce(&mut dyn FnMut(&[f64])) -> Result<()>,
    ) -> Result<Matrix<f64>> {
        let electrodes = self.electrodes.count();
        check_table_size(sources, electrodes, size_of::<f64>())?;
        let mut values = Vec::with_capacity(sources * electrodes);
        fill(&mut |row| values.extend(&row[..electrodes]))?;
        Ok(Matrix::from_vec(sources, electrodes, values))
    }

    /// Volts as [dipole, electrode].
    pub fn maps(&self, dipoles: &[Dipole]) -> Result<Matrix<f64>> {
        self.table(dipoles.len(), |take| self.read_each(dipoles, take))
    }

    /// Volts per A·m as [cell, electrode].
    pub fn cell_maps(&self, shape: &Shape) -> Result<Matrix<f64>> {
        self.table(shape.cells(), |take| self.read_cells(shape, take))
    }
}

/// Refuses a full lead field that would not fit in an ordinary computer's memory.
pub(super) fn check_table_size(sources: usize, channels: usize, value_bytes: usize) -> Result<()> {
    const MAX_GB: f64 = 4.0;
    const HELP: &str = "use fewer sources or electrodes";
    let gigabytes = sources as f64 * (channels * value_bytes) as f64 / 1e9;
    if gigabytes > MAX_GB {
        return Err(cardiofield_base::Error::input(format!(
            "the full lead field of {sources} sources needs {gigabytes:.1} GB; the limit is {MAX_GB} GB"
        ))
        .help(HELP));
    }
    // It is copied once, as it is scaled or centred.
    let what = format_args!("the full lead field of {sources} sources");
    cardiofield_base::memory::check(2e9 * gigabytes, what, HELP)
}

#[cfg(test)]
mod tests {
    use super::*;
    use cardiofield_base::geometry::Cylinder;

    use crate::Conductor;
    use crate::field::Torso;

    /// The network was designed for a dipole at the level of its five chest electrodes.
    #[test]
    fn frank_leads_point_left_down_and_back() {
        let torso = Cylinder::PUBLISHED;
        let medium = Medium {
            conductor: Conductor::Bounded,
            torso: Torso::cylinder(torso),
            conductivity: 0.22,
            tolerance: 1e-6,
        };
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
