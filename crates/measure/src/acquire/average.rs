//! Learns from the first sweeps what a good one is, then judges, aligns and sums them all.

use std::collections::BTreeMap;

use cardiofield_base::error::clipped;
use cardiofield_base::matrix::median;
use cardiofield_base::{Error, Result, Sampling};
use rayon::prelude::*;

use super::cycle::{Cycle, SHORTEST_REST};
use super::inspection::{InspectedSweep, Inspection, Trace};
use super::mains::Hum;
use super::montage::Montage;
use super::pr_segment::{self, Reading};
use super::report::{Fault, FoundSweep, Gain, Rejection, Report};
use super::sweep::Sweep;
use super::{AcquireOptions, Sweeps, calibrate, clean};

/// How many sweeps of a continuous recording are held back to learn from.
const LESSON: usize = 12;
/// Gains and intervals beyond this many add nothing to their medians.
const ENOUGH: usize = 2000;

/// What was learnt.
struct Standard {
    gains: Vec<Option<f64>>,
    hum: Option<Hum>,
    cycle: Cycle,
    noise: f64,
    sampling: Sampling,
}

/// The sum of one row's good sweeps.
#[derive(Debug, Clone, Default)]
pub(super) struct Total {
    pub sum: Vec<f64>,
    pub count: usize,
    pub last_fault: Option<Fault>,
}

pub(super) struct Average {
    pub sampling: Sampling,
    /// Each plane's rows.
    pub planes: BTreeMap<usize, Vec<Total>>,
}

/// One row of one sweep, cleaned and brought to the maps' instants.
struct Processed {
    volts: Vec<f32>,
    fault: Option<Fault>,
}

/// A sweep whose R peak has been found.
struct Located<'a> {
    sweep: &'a Sweep,
    /// In frames of lead II.
    r: f64,
    /// Whether the user keeps it, whatever the checks say.
    overruled: bool,
}

impl Located<'_> {
    fn stands(&self, fault: &Fault) -> bool {
        !(self.overruled && fault.is_a_judgement())
    }

    /// The R peak in a row's own frames.
    fn r_frame(&self, montage: &Montage, row: usize) -> f64 {
        self.r + (montage.rows[montage.sync()].delay - montage.rows[row].delay) * montage.rate
    }

    fn raw(&self, montage: &Montage, row: usize) -> Trace {
        let volts = self.sweep.volts.row(row).to_vec();
        let start = -self.r_frame(montage, row) / montage.rate;
        Trace { sampling: Sampling { start, rate: montage.rate, samples: volts.len() }, volts }
    }
}

impl Total {
    fn add(&mut self, row: &Processed) {
        if row.fault.is_some() {
            self.last_fault = row.fault;
            return;
        }
        for (sum, &volts) in self.sum.iter_mut().zip(&row.volts) {
            *sum += f64::from(volts);
        }
        self.count += 1;
    }
}

pub(super) struct Averager<'a> {
    montage: &'a Montage,
    options: &'a AcquireOptions,
    calibrations: Vec<Vec<f64>>,
    has_pulses: bool,
    intervals: Vec<f64>,
    waiting: Vec<Sweep>,
    standard: Option<Standard>,
    planes: BTreeMap<usize, Vec<Total>>,
    report: Report,
    /// The user's choices that no sweep has matched yet.
    unmatched: Vec<Sweeps>,
    inspection: Option<&'a mut Inspection>,
}

impl<'a> Averager<'a> {
    pub fn new(
        montage: &'a Montage,
        options: &'a AcquireOptions,
        inspection: Option<&'a mut Inspection>,
    ) -> Self {
        Self {
            montage,
            options,
            calibrations: Vec::new(),
            has_pulses: false,
            intervals: Vec::new(),
            waiting: Vec::new(),
            standard: None,
            planes: BTreeMap::new(),
            report: Report::default(),
            unmatched: [options.keep.as_slice(), &options.reject].concat(),
            inspection,
        }
    }

    pub fn note_calibration(&mut self, gains: Vec<f64>) {
        self.has_pulses = true;
        if self.options.calibrate && self.calibrations.len() < ENOUGH {
            self.calibrations.push(gains);
        }
    }

    pub fn note_intervals(&mut self, complexes: &[usize]) {
        let intervals =
            complexes.windows(2).map(|pair| (pair[1] - pair[0]) as f64 / self.montage.rate);
        self.intervals.extend(intervals.take(ENOUGH.saturating_sub(self.intervals.len())));
    }

    pub fn take(&mut self, sweeps: Vec<Sweep>, last: bool) -> Result<()> {
        for mut sweep in sweeps {
            let chosen =
                |choices: &[Sweeps]| choices.iter().any(|choice| choice.contains(sweep.id));
            self.unmatched.retain(|choice| !choice.contains(sweep.id));
            sweep.fault = match sweep.fault {
                Some(Fault::NoBeat) => sweep.fault,
                _ if chosen(&self.options.reject) => Some(Fault::User),
                fault => {
                    fault.filter(|fault| !(fault.is_a_judgement() && chosen(&self.options.keep)))
                }
            };
            if self.report.sweeps.len() < Report::MAX_LISTED {
                self.report.sweeps.push(FoundSweep { id: sweep.id, start_s: sweep.start_s });
            }
            self.waiting.push(sweep);
        }
        let sound = self.waiting.iter().filter(|sweep| sweep.fault.is_none()).count();
        if self.standard.is_none() && (sound >= LESSON || last && sound > 0) {
            self.standard = Some(self.learn()?);
        }
        let standard = self.standard.take();
        for sweep in std::mem::take(&mut self.waiting) {
            match (&standard, sweep.fault) {
                (Some(standard), _) if !sweep.clipped.is_empty() => self.add(&sweep, standard),
                (_, Some(fault)) => self.reject(&sweep, None, fault),
                (_, None) => self.waiting.push(sweep),
            }
        }
        self.standard = standard;
        Ok(())
    }

    fn learn(&self) -> Result<Standard> {
        let montage = self.montage;
        let rate = self.montage.rate;
        let gains: Vec<Option<f64>> =
            (0..montage.rows.len()).map(|row| calibrate::pooled(&self.calibrations, row)).collect();
        if let Some((row, _)) = montage
            .rows
            .iter()
            .zip(&gains)
            .find(|(row, gain)| row.volts_per_unit.or(**gain).is_none())
        {
            let message = format!(
                "channel `{}` has neither a unit nor calibration pulses",
                clipped(&row.label)
            );
            return Err(Error::input(message).help("give --unit V, mV or uV"));
        }
        let sound = || self.waiting.iter().filter(|sweep| sweep.fault.is_none());
        let evenly = |most: usize| {
            let rows =
                sound().flat_map(|sweep| (0..montage.rows.len()).map(move |row| (sweep, row)));
            // An odd step visits every channel of the CK-2 in turn.
            rows.step_by((sound().count() * montage.rows.len() / most) / 10 * 10 + 1)
        };
        let hum = Hum::find(
            &evenly(60).map(|(sweep, row)| sweep.volts.row(row)).collect::<Vec<_>>(),
            rate,
            self.options.mains,
        );
        let prepared = |sweep: &Sweep, row| prepare(sweep, row, &gains, hum.as_ref());
        let noise =
            median(evenly(500).map(|(sweep, row)| clean::noise(&prepared(sweep, row), rate)));
        let leads: Vec<Vec<f32>> =
            sound().map(|sweep| calmed(prepared(sweep, montage.sync()), rate)).collect();
        let interval = self.interval().unwrap_or(1.0);
        let mut cycle = Cycle::learn(&leads, rate, interval, self.options.pr_baseline);
        let sweeps: Vec<(&Sweep, &Vec<f32>)> = sound().zip(&leads).collect();
        if interval >= SHORTEST_REST && self.pr_is_on_a_wave(&cycle, &sweeps, prepared) {
            cycle.level.remove(1);
        }

        let rate = self.options.rate.unwrap_or(if montage.is_ck2() { 2000.0 } else { rate });
        let [before, after] = [-cycle.window.start, cycle.window.end()]
            .map(|seconds| (seconds * rate + 1e-6).floor());
        let sampling =
            Sampling { start: -before / rate, rate, samples: (before + after) as usize + 1 };
        Ok(Standard { gains, hum, cycle, noise, sampling })
    }

    /// `sweeps` come with their lead II. False if the cycle has no PR segment.
    fn pr_is_on_a_wave(
        &self,
        cycle: &Cycle,
        sweeps: &[(&Sweep, &Vec<f32>)],
        prepared: impl Fn(&Sweep, usize) -> Vec<f32>,
    ) -> bool {
        const ROWS: usize = 20;
        let electrodes = self.montage.sync();
        let mut pairs = Vec::new();
        for &[a, b] in sweeps.as_chunks().0.iter().filter(|[a, b]| a.0.id.plane == b.0.id.plane) {
            let located = [a, b].map(|(sweep, lead)| Located {
                sweep,
                r: cycle.locate(lead).r,
                overruled: false,
            });
            for row in (0..electrodes).step_by(electrodes.div_ceil(ROWS).max(1)) {
                let reading = |located: &Located| {
                    let volts = prepared(located.sweep, row);
                    let level = cycle.level_frames(located.r_frame(self.montage, row), volts.len());
                    Some(Reading::of(volts, level.try_into().ok()?))
                };
                let [Some(a), Some(b)] = located.each_ref().map(reading) else { return false };
                pairs.push([a, b]);
            }
        }
        pr_segment::is_on_a_wave(&pairs)
    }

    fn interval(&self) -> Option<f64> {
        Some(median(self.intervals.iter().copied())).filter(|interval| interval.is_finite())
    }

    fn reject(&mut self, sweep: &Sweep, row: Option<usize>, fault: Fault) {
        self.report.sweeps_found += usize::from(row.is_none());
        let channel = row.map(|row| self.montage.rows[row].label.clone());
        self.report.reject(Rejection {
            plane: sweep.id.plane,
            sweep: sweep.id.sweep,
            time_s: sweep.start_s,
            channel,
            reason: fault.reason().into(),
        });
    }

    fn process(&self, located: &Located, row: usize, standard: &Standard) -> Processed {
        let Standard { gains, hum, cycle, noise, sampling } = standard;
        let sweep = located.sweep;
        let source = &self.montage.rows[row];
        let rate = self.montage.rate;
        let mut volts = prepare(sweep, row, gains, hum.as_ref());
        let miscalibrated =
            source.volts_per_unit.and(gains[row]).is_some_and(|gain| !(0.4..2.5).contains(&gain));
        let fault = if clean::span(sweep.volts.row(row)) == 0.0 {
            Some(Fault::Flat)
        } else {
            clean::judge(&volts, rate, sweep.clipped[row] || sweep.is_topped(row), *noise)
                .or(miscalibrated.then_some(Fault::Gain))
        };

        if self.options.smooth {
            clean::smooth(&mut volts);
        }
        clean::undo_high_pass(&mut volts, source.high_pass, rate);
        let r_frame = located.r_frame(self.montage, row);
        let level = cycle.level_frames(r_frame, volts.len());
        clean::remove_baseline(&mut volts, &level);
        let interpolation = self.options.interpolation;
        let at = |time: f64| clean::value_at(&volts, r_frame + time * rate, interpolation);
        Processed {
            volts: sampling.times().map(at).collect(),
            fault: fault.filter(|fault| located.stands(fault)),
        }
    }

    fn add(&mut self, sweep: &Sweep, standard: &Standard) {
        let Standard { gains, hum, cycle, sampling, .. } = standard;
        let montage = self.montage;
        let lead_ii = calmed(prepare(sweep, montage.sync(), gains, hum.as_ref()), montage.rate);
        let found = cycle.locate(&lead_ii);
        let overruled = self.options.keep.iter().any(|choice| choice.contains(sweep.id));
        let located = Located { sweep, r: found.r, overruled };
        let oddness = (found.misfit > cycle.tolerance).then_some(Fault::OddBeat);
        let fault = sweep.fault.or(oddness.filter(|fault| located.stands(fault)));

        let rows: Vec<Processed> = (0..montage.rows.len())
            .into_par_iter()
            .map(|row| self.process(&located, row, standard))
            .collect();
        if let Some(inspection) = &mut self.inspection {
            inspection.offer(montage, sweep.id.plane, |row| InspectedSweep {
                raw: located.raw(montage, row),
                processed: Trace { sampling: *sampling, volts: rows[row].volts.clone() },
                rejected: fault.or(rows[row].fault).map(Fault::reason),
            });
        }
        if let Some(fault) = fault {
            return self.reject(sweep, None, fault);
        }

        self.report.sweeps_found += 1;
        self.report.sweeps_used += 1;
        for (index, row) in rows.iter().enumerate() {
            if let Some(fault) = row.fault {
                self.reject(sweep, Some(index), fault);
            }
        }
        let empty = Total { sum: vec![0.0; sampling.samples], ..Total::default() };
        let totals = self.planes.entry(sweep.id.plane).or_insert_with(|| vec![empty; rows.len()]);
        for (total, row) in totals.iter_mut().zip(&rows) {
            total.add(row);
        }
    }

    /// Why no sweep was used.
    fn refusal(&self) -> Error {
        match self.report.rejected.first() {
            Some(first) => Error::input(format!(
                "all {} sweeps were rejected, the first as: {}",
                self.report.sweeps_found, first.reason
            ))
            .help("check lead II, or overrule with --keep all"),
            None if self.montage.is_ck2() => Error::input("the recording has no finished plane")
                .help("record at least until the first KM event"),
            None => Error::input("lead II shows no whole beat")
                .help("record for longer, or name a better channel with --sync-channel"),
        }
    }

    pub fn finish(mut self, report: &mut Report) -> Result<Average> {
        report.heart_rate_bpm = self.interval().map(|interval| 60.0 / interval);
        let Some(standard) = self.standard.take().filter(|_| self.report.sweeps_used > 0) else {
            return Err(self.refusal());
        };
        if let Some(choice) = self.unmatched.first() {
            return Err(Error::input(format!("there is no sweep {choice} to keep or reject"))
                .help("count planes and sweeps from 0"));
        }
        report.sweeps_found = self.report.sweeps_found;
        report.sweeps_used = self.report.sweeps_used;
        report.sweeps = self.report.sweeps;
        report.rejected = self.report.rejected;
        report.rejections = self.report.rejections;
        report.mains_hz = standard.hum.map(|hum| hum.hz);
        let mut nominal = 0;
        for (row, &measured) in self.montage.rows.iter().zip(&standard.gains) {
            report.gains.push(Gain { channel: row.label.clone(), measured });
            nominal += usize::from(row.minus.is_none() && measured.is_none());
        }
        let expects_pulses = self.montage.is_ck2() || !self.calibrations.is_empty();
        if nominal > 0 && self.options.calibrate && expects_pulses {
            report.warnings.push(format!(
                "{nominal} channels keep their nominal gain, as their calibration pulses are \
                 clipped or missing"
            ));
        }
        if !self.options.calibrate && !self.has_pulses {
            report
                .warnings
                .push("--no-calibration has no effect, as there are no calibration pulses".into());
        }
        if let Some(apart) = standard.cycle.rival_peak() {
            report.warnings.push(format!(
                "lead II has a peak at {:.0} ms that is nearly as high as its R peak, so another \
                 recording or a truth may count its times from there",
                1e3 * apart
            ));
        }
        Ok(Average { sampling: standard.sampling, planes: self.planes })
    }
}

/// A row in true volts, without hum.
fn prepare(sweep: &Sweep, row: usize, gains: &[Option<f64>], hum: Option<&Hum>) -> Vec<f32> {
    let gain = gains[row].filter(|&gain| gain > 0.0).unwrap_or(1.0) as f32;
    let mut volts: Vec<f32> = sweep.volts.row(row).iter().map(|volts| volts / gain).collect();
    if let Some(hum) = hum {
        hum.remove(&mut volts);
    }
    volts
}

fn calmed(mut volts: Vec<f32>, rate: f64) -> Vec<f32> {
    clean::remove_spikes(&mut volts, rate);
    volts
}
