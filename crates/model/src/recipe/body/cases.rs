//! The cases of a `[body]`: conditions, blocks, lesions, origins and pathways.

use cardiofield_base::Result;
use cardiofield_base::error::clipped;
use cardiofield_formats::toml_in::Key;

use super::keys::{self, Artery};
use super::places::{Finder, SEGMENTS, SHARES, built_in};
use crate::heart::volume::{Block, Causes, Extent, Harm, Lesion, Origin};
use crate::recipe::keys::Case;
use crate::recipe::torso::refuse_unused;

const CONDITIONS: &str = include_str!("conditions.toml");
const MAX_LESIONS: usize = 100;

impl Artery {
    fn segments(self) -> Vec<u8> {
        match self {
            Self::Lad => vec![1, 2, 7, 8, 13, 14, 17],
            Self::Rca => vec![3, 4, 9, 10, 15],
            Self::Lcx => vec![5, 6, 11, 12, 16],
        }
    }
}

/// The names that `condition` takes.
pub fn conditions() -> Vec<String> {
    CONDITIONS.parse::<toml::Table>().into_iter().flatten().map(|(name, _)| name).collect()
}

/// Refuses these keys in a case of any other heart.
pub(in crate::recipe) fn refuse_without_body(key: &Key, case: &Case) -> Result<()> {
    let given = [
        ("condition", case.condition.is_some()),
        ("block", !case.block.is_empty()),
        ("lesions", !case.lesions.is_empty()),
        ("origin", case.origin.is_some()),
        ("origin_ms", case.origin_ms.is_some()),
        ("pathway", case.pathway.is_some()),
    ];
    match given.into_iter().find(|(_, is_given)| *is_given) {
        Some((name, _)) => Err(key
            .get(name)
            .error(format!("`{name}` needs a [body]"), "add that table, or use zones and stimuli")),
        None => Ok(()),
    }
}

/// Writes out what a case's condition stands for, after the case's own keys.
fn expand(key: &Key, case: &mut Case) -> Result<()> {
    let Some(name) = case.condition.take() else { return Ok(()) };
    let mut table: toml::Table = built_in(CONDITIONS, "condition", &name)
        .map_err(|error| key.get("condition").blame(error))?;
    table.insert("name".into(), name.clone().into());
    let preset: Case = table.try_into().expect("tests check the built-in conditions");
    for (what, own, other) in [
        ("origin", &mut case.origin, preset.origin),
        ("pathway", &mut case.pathway, preset.pathway),
    ] {
        if own.is_some() && other.is_some() {
            let message = format!("the condition `{name}` has its own {what}");
            return Err(key.get(what).error(message, "leave out one of them"));
        }
        *own = own.take().or(other);
    }
    case.block.extend(preset.block);
    case.lesions.extend(preset.lesions);
    Ok(())
}

/// Checks a case, and rewrites it so that it needs no named condition.
pub(in crate::recipe) fn check(
    key: &Key,
    case: &mut Case,
    finder: &Finder,
    warnings: &mut Vec<String>,
) -> Result<Causes> {
    let older = [
        ("zones", "use lesions", !case.zones.is_empty()),
        ("stimuli", "use origin or block", case.stimuli.is_some()),
        (
            "ventricular_speed_m_per_s",
            "use [body.conduction]",
            case.ventricular_speed_m_per_s.is_some(),
        ),
    ];
    if let Some((name, help, _)) = older.into_iter().find(|older| older.2) {
        return Err(key.get(name).error(format!("a case of a [body] has no `{name}`"), help));
    }
    expand(key, case)?;
    refuse_unused(
        key,
        &[("origin_ms", case.origin_ms.is_some() && case.origin.is_none())],
        "without an origin",
    )?;
    let beside_origin = [("pathway", case.pathway.is_some() && case.origin.is_some())];
    refuse_unused(
        key,
        &beside_origin,
        "beside an origin, which takes the place of the sinus beat",
    )?;
    let time =
        case.origin_ms.map(|time| key.milli("origin_ms", time, 0.0..=100_000.0)).transpose()?;
    let find = |name, place: &Option<keys::Place>| {
        place.as_ref().map(|place| finder.find(&key.get(name), place)).transpose()
    };
    let causes = Causes {
        blocks: case.block.clone(),
        lesions: key
            .get("lesions")
            .each(&case.lesions, MAX_LESIONS, |key, keys| lesion(key, keys, finder))?,
        origin: find("origin", &case.origin)?.map(|position| Origin { position, time }),
        pathway: find("pathway", &case.pathway)?,
    };
    check_starts(key, &causes, finder)?;
    let cut = |block| causes.blocks.contains(&block);
    let left_is_cut =
        cut(Block::Lbbb) || [Block::Lafb, Block::Lpfb, Block::Lsfb].into_iter().all(cut);
    if left_is_cut && cut(Block::Rbbb) && causes.origin.is_none() && causes.pathway.is_none() {
        warnings.push(format!(
            "case `{}` is a complete block, with a P wave alone; add an origin for an escape beat",
            clipped(&case.name)
        ));
    }
    Ok(causes)
}

/// Refuses an origin or a pathway in dead tissue, which would start nothing.
fn check_starts(key: &Key, causes: &Causes, finder: &Finder) -> Result<()> {
    let starts =
        [("origin", causes.origin.map(|origin| origin.position)), ("pathway", causes.pathway)];
    for (name, position) in starts {
        let Some(node) = position.map(|position| finder.nearest_node(&position)) else { continue };
        let kills = |lesion: &Lesion| {
            lesion.harm == Harm::Scar
                && lesion.severity == 1.0
                && lesion.share(finder.ventricles, node) >= 0.5
        };
        if causes.lesions.iter().any(kills) {
            let message = format!("the {name} lies in a scar, which cannot fire");
            return Err(key
                .get(name)
                .error(message, "move it to the scar's edge, or lower the scar's severity"));
        }
    }
    Ok(())
}

fn lesion(key: &Key, keys: &keys::Lesion, finder: &Finder) -> Result<Lesion> {
    let extent = match (keys.artery, &keys.segments, &keys.at, keys.diameter_mm) {
        (Some(artery), None, None, None) => Extent::Segments(artery.segments()),
        (None, Some(segments), None, None) if !segments.is_empty() => {
            let checked = |&segment: &i64| {
                key.count("segments", segment, SEGMENTS).map(|number| number as u8)
            };
            Extent::Segments(segments.iter().map(checked).collect::<Result<_>>()?)
        }
        (None, None, Some(place), Some(diameter)) => Extent::Around {
            center: finder.find(&key.get("at"), place)?,
            radius: key.milli("diameter_mm", diameter, 6.0..=300.0)? / 2.0,
        },
        _ => {
            let message = format!("{key} does not have exactly one place");
            return Err(key.error(message, "give artery; or segments; or both at and diameter_mm"));
        }
    };
    let lesion = Lesion {
        harm: keys.kind,
        extent,
        depth: key.number("depth", keys.depth, 0.05..=1.0)?,
        severity: key.number("severity", keys.severity, SHARES)?,
    };
    let mut nodes = 0..finder.ventricles.mesh.nodes.len();
    if !nodes.any(|node| lesion.share(finder.ventricles, node) >= 0.5) {
        return Err(key.error(format!("{key} covers no muscle"), "raise its depth or its diameter"));
    }
    Ok(lesion)
}
