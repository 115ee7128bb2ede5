//! Files of the user's own dipoles.

use cardiofield_base::error::rounded;
use cardiofield_base::geometry::Vec3;
use cardiofield_base::{Error, Result};
use cardiofield_formats::csv_in::Table;
use cardiofield_formats::text::Text;

use super::Setting;
use crate::Conductor;
use crate::field::{Dipole, MAX_RADIUS_SHARE};
use crate::geometry::mend::in_millimetres;

const MAX_DIPOLES: usize = 1_000_000;

impl Setting {
    /// Reads a CSV file of dipoles, and checks that each is inside the torso.
    pub fn dipoles(
        &self,
        text: &Text,
        conductor: Conductor,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Dipole>> {
        let table = Table::parse(text, &["x_m", "y_m", "z_m", "px", "py", "pz"], MAX_DIPOLES)?;
        let dipole = |row| {
            Ok(Dipole {
                position: table.numbers(row, 0)?.into(),
                moment: table.numbers(row, 3)?.into(),
            })
        };
        let dipoles: Vec<Dipole> = (0..table.len()).map(dipole).collect::<Result<_>>()?;
        let positions: Vec<Vec3> = dipoles.iter().map(|dipole| dipole.position).collect();
        for (row, (position, depth)) in
            positions.iter().zip(self.torso.depths(&positions)).enumerate()
        {
            self.check_inside(*position, depth, conductor)
                .map_err(|error| table.blame(row, error))?;
        }
        warnings.extend(text.warning.iter().chain(&table.notice).cloned());
        if conductor == Conductor::Bounded {
            warnings.extend(self.torso.doubt_of_dipoles(&positions));
        }
        Ok(dipoles)
    }

    fn check_inside(&self, position: Vec3, depth: f64, conductor: Conductor) -> Result<()> {
        let torso = &self.torso.frame;
        if depth <= 0.0 {
            let help = if self.torso.depths(&[position / 1e3])[0] > 0.0 && position.norm() > 5.0 {
                "its position looks like millimetres, but the unit is metres: divide it by 1000"
                    .to_owned()
            } else if self.torso.body.is_some() {
                let skin = in_millimetres(&self.torso.onto_skin([position].into_iter())[0]);
                format!(
                    "give it in metres and in our axes, x front, y left and z up; \
                     the nearest skin is at {skin}"
                )
            } else {
                let radius = rounded(torso.radius);
                let height = rounded(torso.height);
                format!(
                    "keep it less than {radius} m from the z axis, with z between 0 and {height} m"
                )
            };
            return Err(Error::input("this dipole is outside the torso").help(help));
        }
        let least_depth = (1.0 - MAX_RADIUS_SHARE) * torso.radius;
        if conductor == Conductor::Bounded
            && self.torso.body.is_none()
            && torso.depth(&position) < least_depth * (1.0 - 1e-9)
        {
            return Err(Error::input(
                "this dipole is too near the wall for the series to converge",
            )
            .help(format!("keep it at least {} m inside the side wall", rounded(least_depth))));
        }
        Ok(())
    }
}
