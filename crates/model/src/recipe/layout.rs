//! The `[electrodes]` table, and layout files.

use std::collections::HashSet;

use cardiofield_base::error::{clipped, rounded};
use cardiofield_base::geometry::Vec3;
use cardiofield_base::matrix::Spread;
use cardiofield_base::names::check_name;
use cardiofield_base::{Electrodes, Error, Result};
use cardiofield_formats::layout::{self, MAX_ELECTRODES};
use cardiofield_formats::mesh::{self, MeshFile};
use cardiofield_formats::text::Text;
use cardiofield_formats::toml_in::Key;

use super::Setting;
use super::convention::Convention;
use super::keys::{self, Unit};
use super::torso::refuse_unused;
use crate::field::Torso;
use crate::geometry::mend::in_millimetres;

/// Positions rounded to whole millimetres are within this of the cylinder, and are moved onto it.
const SNAP: f64 = 1e-3;
/// A mesh only approaches the skin, so there an electrode may be off by this share of its size.
const MESH_SNAP: f64 = 0.06;

/// Checks the table, and rewrites it so that it needs no default and no file.
pub fn resolve(
    key: &Key,
    keys: &mut keys::Electrodes,
    setting: &Setting,
    warnings: &mut Vec<String>,
) -> Result<Electrodes> {
    let ways = [
        keys.belts.or(keys.per_belt).is_some(),
        keys.file.is_some(),
        keys.layout.is_some(),
        keys.at.is_some(),
    ];
    if ways.iter().filter(|&&given| given).count() > 1 {
        return Err(key.error(
            "the electrodes are given in two ways",
            "keep one of: belts and per_belt, file, layout, at",
        ));
    }
    let torso = &setting.torso;
    let is_points = keys.file.as_ref().is_some_and(|file| mesh::recognises(file.as_ref()));
    refuse_unused(
        key,
        &[("unit", keys.unit.is_some() && !is_points)],
        "except on a file of points; a CSV layout has its unit in its header",
    )?;
    match keys.at {
        Some(keys::At::Vertices) => return at_vertices(&key.get("at"), torso),
        Some(keys::At::Standard) => return Ok(torso.standard_electrodes()),
        None => {}
    }
    if let Some(file) = keys.file.take() {
        let convention = setting.convention.with_unit(keys.unit.take());
        let read = if is_points {
            Layout::of_points(&key.get("file"), &file, convention, torso, warnings)?
        } else {
            Layout::of_table(&key.get("file"), &file, torso, warnings)?
        };
        if torso.body.is_some() {
            warnings.push(read.projection_notice(&file));
        }
        keys.layout = Some(read.rows);
        return Ok(read.placed);
    }
    if let Some(layout) = &keys.layout {
        let key = key.get("layout");
        if key.each(layout, MAX_ELECTRODES as usize, |_, _| Ok(()))?.is_empty() {
            return Err(key.error("the layout has no electrode", "add one, or leave the key out"));
        }
        return place(layout, torso, None, |row, error| key.index(row).blame(error));
    }
    let belts = key.count("belts", *keys.belts.get_or_insert(25), 1..=MAX_ELECTRODES)?;
    let per_belt = key.count("per_belt", *keys.per_belt.get_or_insert(48), 1..=MAX_ELECTRODES)?;
    if belts * per_belt > MAX_ELECTRODES as usize {
        let message = format!(
            "{belts} belts of {per_belt} are more than the {MAX_ELECTRODES} electrodes allowed"
        );
        return Err(key.error(message, "use fewer"));
    }
    let frame = Electrodes::belts(&torso.frame, belts, per_belt);
    Ok(Electrodes::new(
        frame.labels().to_vec(),
        torso.radially(frame.points()).into_iter().map(Into::into).collect(),
    ))
}

fn at_vertices(key: &Key, torso: &Torso) -> Result<Electrodes> {
    let skin = torso.body.as_ref().map(|body| &body.skin.vertices);
    let Some(skin) = skin.filter(|skin| skin.len() <= MAX_ELECTRODES as usize) else {
        let message = format!("this needs a torso mesh of at most {MAX_ELECTRODES} vertices");
        return Err(key.error(message, "give torso.mesh, or use belts"));
    };
    Ok(Electrodes::new(
        (0..skin.len()).map(|vertex| format!("v{vertex}")).collect(),
        skin.iter().map(|&vertex| vertex.into()).collect(),
    ))
}

/// A file's electrodes, as it gives them and on the skin.
struct Layout {
    rows: Vec<keys::Electrode>,
    placed: Electrodes,
}

impl Layout {
    fn of_points(
        key: &Key,
        file: &str,
        convention: Convention,
        torso: &Torso,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let MeshFile { vertices: points, declared, .. } =
            key.open(file, |path| MeshFile::read(path, false))?;
        let convention = convention.heeding(&declared, file, warnings);
        key.each(&points, MAX_ELECTRODES as usize, |_, _| Ok(()))?;
        let row = |index: usize| {
            let [x_mm, y_mm, z_mm] = convention.millimetres(points[index]).into();
            keys::Electrode { label: format!("e{index}"), x_mm, y_mm, z_mm }
        };
        let rows: Vec<_> = (0..points.len()).map(row).collect();
        let placed = place(&rows, torso, Some(convention.unit), |_, error| key.blame(error))?;
        Ok(Self { rows, placed })
    }

    fn of_table(key: &Key, file: &str, torso: &Torso, warnings: &mut Vec<String>) -> Result<Self> {
        let text = key.open(file, Text::read)?;
        warnings.extend(text.warning.clone());
        let table = layout::table(&text)?;
        warnings.extend(table.notice.clone());
        let row = |row| {
            let [x_mm, y_mm, z_mm] = table.numbers(row, 1)?;
            Ok(keys::Electrode { label: table.text(row, 0).to_owned(), x_mm, y_mm, z_mm })
        };
        let rows: Vec<_> = (0..table.len()).map(row).collect::<Result<_>>()?;
        let placed = place(&rows, torso, None, |row, error| table.blame(row, error))?;
        Ok(Self { rows, placed })
    }

    fn projection_notice(&self, file: &str) -> String {
        let pairs = self.rows.iter().zip(self.placed.points());
        let gaps = pairs.map(|(given, placed)| 1e3 * (given.point() - placed).norm());
        let Spread { mean, max, .. } = Spread::of(gaps);
        format!(
            "the {} electrodes of {file} were projected onto the torso: \
             by {mean:.2} mm on average, and {max:.2} mm at most",
            self.rows.len()
        )
    }
}

impl keys::Electrode {
    fn point(&self) -> Vec3 {
        Vec3::new(self.x_mm, self.y_mm, self.z_mm) / 1e3
    }
}

/// `unit` is the one in which a file of points was read.
fn place(
    layout: &[keys::Electrode],
    torso: &Torso,
    unit: Option<Unit>,
    blame: impl Fn(usize, Error) -> Error,
) -> Result<Electrodes> {
    let mut labels = HashSet::new();
    for (row, electrode) in layout.iter().enumerate() {
        check_name("electrode", &electrode.label, &mut labels)
            .map_err(|error| blame(row, error))?;
        if !electrode.point().sum().is_finite() {
            let message =
                format!("electrode `{}` has no finite position", clipped(&electrode.label));
            return Err(blame(row, Error::input(message).help("write three numbers")));
        }
    }
    let reach = torso.body.as_ref().map_or(SNAP, |body| MESH_SNAP * body.skin.size());
    let points = |factor: f64| layout.iter().map(move |electrode| factor * electrode.point());
    let gaps = |factor: f64| {
        torso
            .onto_skin(points(factor))
            .into_iter()
            .zip(points(factor))
            .map(|(nearest, point)| (nearest - point).norm())
    };
    // In too small a unit they huddle at the origin, which may itself be near the skin.
    let huddled =
        layout.len() > 3 && points(1.0).all(|point| point.norm() < 0.01 * torso.frame.radius);
    let nearest = torso.onto_skin(points(1.0));
    let Some((row, gap)) = gaps(1.0).enumerate().find(|(_, gap)| *gap > reach || huddled) else {
        return Ok(Electrodes::new(
            layout.iter().map(|electrode| electrode.label.clone()).collect(),
            nearest.into_iter().map(Into::into).collect(),
        ));
    };
    let fits = |factor: f64| gaps(factor).nth(row).is_some_and(|gap| gap <= reach.max(5.0 * SNAP));
    let advice = match unit {
        Some(unit) => unit.advice(fits),
        None => millimetre_advice(fits),
    };
    let help = advice.unwrap_or_else(|| {
        format!(
            "put it within {} mm of the wall, where the nearest point is {}",
            rounded(1e3 * reach),
            in_millimetres(&nearest[row])
        )
    });
    let message = format!(
        "electrode `{}` is {} mm off the torso's wall",
        clipped(&layout[row].label),
        rounded(1e3 * gap)
    );
    Err(blame(row, Error::input(message).help(help)))
}

/// Advice for a position that must be in millimetres, given a test of a factor by which to enlarge it.
fn millimetre_advice(fits: impl Fn(f64) -> bool) -> Option<String> {
    let units = [(Unit::M, "metres"), (Unit::Cm, "centimetres")];
    let (unit, name) = units.into_iter().find(|(unit, _)| fits(unit.millimetres()))?;
    Some(format!(
        "its position looks like {name}, but the unit is millimetres: multiply it by {}",
        unit.millimetres()
    ))
}
