//! Step 6 and the result: bad electrodes are replaced, and the standard leads read off the maps.

use std::sync::Arc;

use cardiofield_base::geometry::interpolate::multiquadric;
use cardiofield_base::geometry::{Vec3, leads};
use cardiofield_base::matrix::{mean, peak};
use cardiofield_base::words::counted;
use cardiofield_base::{Clock, Electrodes, Error, Maps, Matrix, Reference, Result, flaws};
use cardiofield_formats::units::doubt_of_potentials;

use super::average::{Average, Total};
use super::montage::Montage;
use super::report::{Fault, Repair, Report};
use super::{AcquireOptions, Sweeps};

/// A lead's site is read from the maps only if a good electrode is this near, m.
const COVERED: f64 = 0.08;

pub(super) struct Plane {
    pub index: usize,
    /// Goes before each channel's label to name its electrode.
    pub prefix: String,
    pub positions: Vec<Vec3>,
}

struct Site<'a> {
    label: String,
    position: Vec3,
    total: Result<&'a Total, Fault>,
}

fn sites<'a>(
    average: &'a Average,
    planes: &[Plane],
    montage: &Montage,
    options: &AcquireOptions,
    report: &mut Report,
) -> Result<Vec<Site<'a>>> {
    let mut sites = Vec::new();
    let mut names =
        montage.rows[..montage.sync()].iter().map(|row| row.label.clone()).collect::<Vec<_>>();
    for plane in planes {
        let totals = average.planes.get(&plane.index).map_or(&[][..], Vec::as_slice);
        let mut own = Vec::new();
        for ((row, &position), total) in montage.rows.iter().zip(&plane.positions).zip(totals) {
            let label = format!("{}{}", plane.prefix, row.label);
            let named = options.bad_electrodes.iter().any(|bad| *bad == label || *bad == row.label);
            let total = match total.count {
                _ if named => Err(Fault::User),
                0 => Err(total.last_fault.unwrap_or(Fault::Missing)),
                _ => Ok(total),
            };
            own.push(Site { label, position, total });
        }
        names.extend(own.iter().filter(|_| montage.is_ck2()).map(|site| site.label.clone()));
        if own.iter().any(|site| site.total.is_ok())
            && own.iter().all(|site| site.position.sum().is_finite())
        {
            report.planes.push(plane.index);
            sites.extend(own);
        } else {
            report.missing_planes.push(plane.index);
        }
    }
    match options.bad_electrodes.iter().find(|bad| !names.contains(bad)) {
        Some(unknown) => Err(Error::unknown("electrode", unknown, &names)),
        None => Ok(sites),
    }
}

/// The average beat at the sites that are good, as [time, site].
fn means(sites: &[Site], samples: usize) -> Matrix<f64> {
    let totals: Vec<&Total> = sites.iter().filter_map(|site| site.total.ok()).collect();
    Matrix::from_fn(samples, totals.len(), |sample, site| {
        totals[site].sum[sample] / totals[site].count as f64
    })
}

/// Some flaws show only in the average, and beside the neighbours.
fn mark_flaws(sites: &mut [Site], samples: usize) {
    let maps = means(sites, samples);
    let good: Vec<&mut Site> = sites.iter_mut().filter(|site| site.total.is_ok()).collect();
    let positions: Vec<Vec3> = good.iter().map(|site| site.position).collect();
    let flaws = flaws::find(&maps, Some(&positions));
    for (site, flaw) in good.into_iter().zip(&flaws).filter(|_| flaws.contains(&None)) {
        site.total = flaw.map_or(site.total, |flaw| Err(flaw.into()));
    }
}

pub(super) fn maps(
    average: Average,
    planes: &[Plane],
    montage: &Montage,
    options: &AcquireOptions,
    report: &mut Report,
) -> Result<Maps> {
    let mut sites = sites(&average, planes, montage, options, report)?;
    let samples = average.sampling.samples;
    if sites.is_empty() {
        let reason = report.rejected.first().map_or("named as bad", |first| &first.reason);
        return Err(Error::input(format!(
            "no electrode has a good sweep; the first fault is: {reason}"
        ))
        .help("record again, or overrule with --keep all"));
    }
    if !options.keep.contains(&Sweeps::ALL) {
        mark_flaws(&mut sites, samples);
    }
    note_gaps(&sites, report);

    let (wall, points) = montage.frame.around(sites.iter().map(|site| site.position));
    let good = points.iter().zip(&sites).filter(|(_, site)| site.total.is_ok());
    let good: Vec<Vec3> = good.map(|(point, _)| *point).collect();
    let known = means(&sites, samples);
    let read_as = montage.rows[0].volts_per_unit.unwrap_or(1e-3);
    report.warnings.extend(doubt_of_potentials(peak(known.as_slice().iter().copied()), read_as));
    let lead_sites = leads::site_positions(&wall, montage.chest);
    let bad =
        points.iter().zip(&sites).filter(|(_, site)| site.total.is_err()).map(|(point, _)| *point);
    let estimates =
        multiquadric(&good, &known, &lead_sites.into_iter().chain(bad).collect::<Vec<_>>());

    let covered = lead_sites.map(|site| good.iter().any(|point| (point - site).norm() <= COVERED));
    let sync: Vec<&Total> = average.planes.values().map(|rows| &rows[montage.sync()]).collect();
    let reference = montage.reference.unwrap_or(Reference::Average);
    let mut potentials = Vec::new();
    let mut ecg = Vec::new();
    let mut frank = Vec::new();
    for (sample, (known, estimates)) in known.rows().zip(estimates.rows()).enumerate() {
        let mut known = known.iter();
        let mut repaired = estimates[lead_sites.len()..].iter();
        let map: Vec<f64> = sites
            .iter()
            .filter_map(|site| if site.total.is_ok() { known.next() } else { repaired.next() })
            .copied()
            .collect();
        let zero = if reference == Reference::Average { mean(map.iter().copied()) } else { 0.0 };
        potentials.extend(map.iter().map(|volts| (volts - zero) as f32));
        let at_sites =
            std::array::from_fn(|site| if covered[site] { estimates[site] } else { f64::NAN });
        let lead_ii = sync.iter().map(|total| total.sum[sample]).sum::<f64>()
            / sync.iter().map(|total| total.count).sum::<usize>() as f64;
        let at_sites = with_limbs(at_sites, lead_ii, reference);
        let mut standard = leads::standard(&at_sites);
        if reference == Reference::Wilson {
            standard[6..].copy_from_slice(&at_sites[3..9]);
        }
        standard[leads::LEAD_II] =
            if lead_ii.is_nan() { standard[leads::LEAD_II] } else { lead_ii };
        ecg.extend(standard.map(|volts| volts as f32));
        frank.extend(leads::frank(&at_sites).map(|volts| volts as f32));
    }
    let labels = sites.iter().map(|site| site.label.clone()).collect();
    let positions = sites.iter().map(|site| site.position.into()).collect();
    Ok(Maps {
        potentials: Matrix::from_vec(samples, sites.len(), potentials),
        ecg: Matrix::from_vec(samples, 12, ecg),
        frank: Matrix::from_vec(samples, 3, frank),
        sampling: average.sampling,
        electrodes: Arc::new(Electrodes::new(labels, positions)),
        reference,
        clock: Clock::of_heart_rate(report.heart_rate_bpm),
    })
}

/// Lead II is measured, so it gives the left leg from the right arm. Against Wilson's terminal the
/// three limbs sum to zero, which gives the left arm if that is not covered.
fn with_limbs(
    mut sites: leads::SitePotentials,
    lead_ii: f64,
    reference: Reference,
) -> leads::SitePotentials {
    let [right, left, leg, ..] = &mut sites;
    if (*right + lead_ii).is_finite() {
        *leg = *right + lead_ii;
    }
    if left.is_nan() && reference == Reference::Wilson {
        *left = -*right - *leg;
    }
    sites
}

fn note_gaps(sites: &[Site], report: &mut Report) {
    let faults = || sites.iter().filter_map(|site| Some((site, site.total.err()?)));
    report.repaired = faults()
        .map(|(site, fault)| Repair {
            electrode: site.label.clone(),
            reason: fault.reason().into(),
        })
        .collect();
    let clipped = faults().filter(|(_, fault)| *fault == Fault::Clipped).count();
    if clipped > 0 {
        report.warnings.push(format!(
            "{} clipped in every sweep and had to be replaced, so the maps' peaks \
             may be too low; record at a lower gain",
            counted(clipped, "electrode")
        ));
    }
    report.missing_planes.sort_unstable();
    let runs = report.missing_planes.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
        [first, .., last] => format!("{first} to {last}"),
        _ => run[0].to_string(),
    });
    let runs: Vec<String> = runs.collect();
    if !runs.is_empty() {
        let total = report.planes.len() + report.missing_planes.len();
        report.warnings.push(format!(
            "the maps have {} of {total} planes; missing or unusable: {}",
            report.planes.len(),
            runs.join(", ")
        ));
    }
}
