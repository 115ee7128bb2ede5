//! `[body.conduction]` and `[body.recovery]`.

use cardiofield_base::Result;
use cardiofield_formats::toml_in::Key;

use super::keys;
use super::places::SHARES;
use crate::geometry::Bearing;
use crate::heart::volume::{Branch, Conduction, Properties, Recovery, Root, Speeds};

const MAX_ROOTS: usize = 40;
const SPEEDS: std::ops::RangeInclusive<f64> = 0.02..=10.0;
const DELAYS: std::ops::RangeInclusive<f64> = 0.0..=1000.0;
const GRADIENTS: std::ops::RangeInclusive<f64> = -200.0..=200.0;

pub(super) fn check(key: &Key, body: &keys::Body) -> Result<Properties> {
    Ok(Properties {
        conduction: conduction(&key.get("conduction"), &body.conduction)?,
        recovery: recovery(&key.get("recovery"), &body.recovery)?,
    })
}

fn conduction(key: &Key, keys: &keys::Conduction) -> Result<Conduction> {
    Ok(Conduction {
        sinus: key.milli("sinus_ms", keys.sinus_ms, 0.0..=100_000.0)?,
        atrial_speed: key.number("atria_m_per_s", keys.atria_m_per_s, SPEEDS)?,
        nodal_delay: key.milli("av_delay_ms", keys.av_delay_ms, DELAYS)?,
        pathway_delay: key.milli("pathway_delay_ms", keys.pathway_delay_ms, DELAYS)?,
        speeds: Speeds {
            along: key.number("along_fibres_m_per_s", keys.along_fibres_m_per_s, SPEEDS)?,
            across: key.number("across_fibres_m_per_s", keys.across_fibres_m_per_s, SPEEDS)?,
            sheet: key.number("lining_m_per_s", keys.lining_m_per_s, SPEEDS)?,
        },
        purkinje_speed: key.number("purkinje_m_per_s", keys.purkinje_m_per_s, SPEEDS)?,
        purkinje_height: key.number("purkinje_height", keys.purkinje_height, 0.2..=1.0)?,
        into_muscle: key.milli("into_muscle_ms", keys.into_muscle_ms, DELAYS)?,
        out_of_muscle: key.milli("out_of_muscle_ms", keys.out_of_muscle_ms, DELAYS)?,
        roots: roots(&key.get("roots"), &keys.roots)?,
    })
}

fn roots(key: &Key, roots: &[keys::Root]) -> Result<Vec<Root>> {
    let branches = [Branch::LeftAnterior, Branch::LeftSeptal, Branch::LeftPosterior, Branch::Right];
    if !branches.into_iter().all(|branch| roots.iter().any(|root| root.branch == branch)) {
        let help = "give at least one each of left-anterior, left-septal, left-posterior and right";
        return Err(key.error("a branch has no root, so that its block would change nothing", help));
    }
    key.each(roots, MAX_ROOTS, |key, root| {
        Ok(Root {
            branch: root.branch,
            bearing: Bearing {
                apex_to_base: key.number("apex_to_base", root.apex_to_base, SHARES)?,
                around: key.number("around", root.around, SHARES)?,
            },
            delay: key.milli("delay_ms", root.delay_ms, DELAYS)?,
        })
    })
}

fn recovery(key: &Key, keys: &keys::Recovery) -> Result<Recovery> {
    Ok(Recovery {
        duration: key.milli("duration_ms", keys.duration_ms, 100.0..=1000.0)?,
        slope: key.number("duration_slope", keys.duration_slope, -2.0..=2.0)?,
        outward: key.milli("epicardium_ms", keys.epicardium_ms, GRADIENTS)?,
        basal: key.milli("base_ms", keys.base_ms, GRADIENTS)?,
        right: key.milli("right_ms", keys.right_ms, GRADIENTS)?,
        anterior: key.milli("anterior_ms", keys.anterior_ms, GRADIENTS)?,
        sag_share: key.number("sag", keys.sag, SHARES)?,
        sag_lead: key.milli("sag_lead_ms", keys.sag_lead_ms, 0.0..=500.0)?,
        downstroke: key.milli("downstroke_ms", keys.downstroke_ms, 10.0..=300.0)?,
    })
}
