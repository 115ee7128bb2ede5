//! Places in the ventricles, as a case names them.

use cardiofield_base::error::rounded;
use cardiofield_base::geometry::Vec3;
use cardiofield_base::{Error, Result};
use cardiofield_formats::toml_in::Key;

use super::keys::{Place, Ventricle, Whereabouts};
use crate::geometry::mend::in_millimetres;
use crate::geometry::ventricles::{Side, Ventricles};
use crate::geometry::{Atlas, Bearing, nearest};

pub(super) const SHARES: std::ops::RangeInclusive<f64> = 0.0..=1.0;
pub(super) const SEGMENTS: std::ops::RangeInclusive<u32> = 1..=17;

/// The entry of that name in a built-in list.
pub(super) fn built_in<T: serde::de::DeserializeOwned>(
    list: &str,
    what: &str,
    name: &str,
) -> Result<T> {
    const CHECKED: &str = "tests check the built-in lists";
    let mut entries: toml::Table = list.parse().expect(CHECKED);
    match entries.remove(name) {
        Some(entry) => Ok(entry.try_into().expect(CHECKED)),
        None => Err(Error::unknown(what, name, &entries.keys().collect::<Vec<_>>())),
    }
}

pub(in crate::recipe) struct Finder<'a> {
    pub ventricles: &'a Ventricles,
    atlas: Atlas<'a>,
}

impl<'a> Finder<'a> {
    pub fn new(ventricles: &'a Ventricles) -> Self {
        Self { ventricles, atlas: Atlas::new(ventricles) }
    }

    /// Its position in the torso.
    pub(super) fn find(&self, key: &Key, place: &Place) -> Result<Vec3> {
        match place {
            Place::Table(table) => self.at(key, table),
            Place::Name(name) => {
                let table = built_in(include_str!("places.toml"), "place", name);
                self.at(key, &table.map_err(|error| key.blame(error))?)
            }
        }
    }

    fn at(&self, key: &Key, place: &Whereabouts) -> Result<Vec3> {
        let Whereabouts { segment, ventricle, apex_to_base, around, depth, position_mm } = *place;
        let share = key.number("depth", depth.unwrap_or(0.0), SHARES)?;
        match (segment, ventricle, apex_to_base, around, position_mm) {
            (Some(segment), None, None, None, None) => {
                Ok(self.atlas.in_segment(key.count("segment", segment, SEGMENTS)? as u8, share))
            }
            (None, Some(ventricle), Some(apex_to_base), Some(around), None) => {
                let bearing = Bearing {
                    apex_to_base: key.number("apex_to_base", apex_to_base, SHARES)?,
                    around: key.number("around", around, SHARES)?,
                };
                let side = if ventricle == Ventricle::Left { Side::Left } else { Side::Right };
                Ok(self.atlas.in_wall(side, bearing, share))
            }
            (None, None, None, None, Some(position)) if depth.is_none() => {
                self.in_muscle(&key.get("position_mm"), Vec3::from(position) / 1e3)
            }
            _ => Err(key.error(
                format!("{key} is not exactly one place"),
                "give segment and depth; or ventricle, apex_to_base, around and depth; or position_mm alone",
            )),
        }
    }

    pub fn nearest_node(&self, position: &Vec3) -> usize {
        nearest(&self.ventricles.mesh.nodes, &[*position])[0]
    }

    fn in_muscle(&self, key: &Key, position: Vec3) -> Result<Vec3> {
        const REACH: f64 = 0.005;
        let node = self.ventricles.mesh.nodes[self.nearest_node(&position)];
        let gap = (node - position).norm();
        if gap <= REACH {
            return Ok(position);
        }
        let message = format!(
            "this position is {} mm from the ventricles, whose nearest node is at {}",
            rounded(1e3 * gap),
            in_millimetres(&node)
        );
        Err(key.error(message, "give it in millimetres and in our axes: x front, y left, z up"))
    }
}
