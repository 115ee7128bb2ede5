//! Learns from the first sweeps what a good one is, then judges, aligns and sums them all.

use std::collections::BTreeMap;

use cardiofield_base::error::clipped;
use cardiofield_base::matrix::median;
use cardiofield_base::{Error, Result, Sampling};
use rayon::prelude::*;

use super::cycle::Cycle;
use super::mains::Hum;
use super::montage::Montage;
use super::report::{Fault, Rejection, Report};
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

/// Some sweeps of some rows, kept for drawing.
#[derive(Debug, Clone, Default)]
pub struct Inspection {
    pub labels: Vec<String>,
    /// For each of those rows, each sweep.
    pub traces: Vec<Vec<Trace>>,
}

#[derive(Debug, Clone)]
pub struct Trace {
    pub raw: (Sampling, Vec<f32>),
    pub processed: (Sampling, Vec<f32>),
    pub fault: Option<Fault>,
}

pub(super) struct Averager<'a> {
    montage: &'a Montage,
    options: &'a AcquireOptions,
    calibrations: Vec<Vec<f64>>,
    intervals: Vec<f64>,
    waiting: Vec<Sweep>,
    standard: Option<Standard>,
    planes: BTreeMap<usize, Vec<Total>>,
    report: Report,
    /// The user's choices that no sweep has matched yet.
    unmatched: Vec<Sweeps>,
    inspection: Inspection,
}

impl<'a> Averager<'a> {
    pub fn new(montage: &'a Montage, options: &'a AcquireOptions) -> Self {
        let (calibrations, intervals, waiting, planes, report, inspection) = Default::default();
        let unmatched = [options.keep.as_slice(), &options.reject].concat();
        Self {
            montage,
            options,
            calibrations,
            intervals,
            waiting,
            standard: None,
            planes,
            report,
            unmatched,
            inspection,
        }
    }

    pub fn note_calibration(&mut self, gains: Vec<f64>) {
        self.calibrations
            .extend((self.options.calibrate && self.calibrations.len() < ENOUGH).then_some(gains));
    }

    pub fn note_intervals(&mut self, complexes: &[usize]) {
        let intervals =
            complexes.windows(2).map(|pair| (pair[1] - pair[0]) as f64 / self.montage.rate);
        self.intervals.extend(intervals.take(ENOUGH.saturating_sub(self.intervals.len())));
    }

    pub fn take(&mut self, sweeps: Vec<Sweep>, last: bool) -> Result<()> {
        for mut sweep in sweeps {
            let chosen = |choices: &[Sweeps]| {
                choices.iter().any(|choice| choice.contains(sweep.plane, sweep.number))
            };
            self.unmatched.retain(|choice| !choice.contains(sweep.plane, sweep.number));
            sweep.fault = match sweep.fault {
                Some(Fault::NoBeat) => sweep.fault,
                _ if chosen(&self.options.reject) => Some(Fault::User),
                fault => {
                    fault.filter(|fault| !(fault.is_a_judgement() && chosen(&self.options.keep)))
                }
            };
            let listed = &mut self.report.sweeps;
            listed.extend((listed.len() < Report::MAX_LISTED).then_some((
                sweep.plane,
                sweep.number,
                sweep.start_s,
            )));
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
        let prepared = |sweep, row| prepare(sweep, row, &gains, hum.as_ref());
        let noise =
            median(evenly(500).map(|(sweep, row)| clean::noise(&prepared(sweep, row), rate)));
        let leads: Vec<Vec<f32>> =
            sound().map(|sweep| calmed(prepared(sweep, montage.sync()), rate)).collect();
        let cycle = Cycle::learn(&leads, rate, self.interval().unwrap_or(1.0));

        let rate = self.options.rate.unwrap_or(if montage.is_ck2() { 2000.0 } else { rate });
        let [before, after] = [-cycle.window.start, cycle.window.end()]
            .map(|seconds| (seconds * rate + 1e-6).floor());
        let sampling =
            Sampling { start: -before / rate, rate, samples: (before + after) as usize + 1 };
        Ok(Standard { gains, hum, cycle, noise, sampling })
    }

    fn interval(&self) -> Option<f64> {
        Some(median(self.intervals.iter().copied())).filter(|interval| interval.is_finite())
    }

    fn reject(&mut self, sweep: &Sweep, row: Option<usize>, fault: Fault) {
        self.report.sweeps_found += usize::from(row.is_none());
        let channel = row.map(|row| self.montage.rows[row].label.clone());
        self.report.reject(Rejection {
            plane: sweep.plane,
            sweep: sweep.number,
            time_s: sweep.start_s,
            channel,
            reason: fault.reason().into(),
        });
    }

    fn add(&mut self, sweep: &Sweep, Standard { gains, hum, cycle, noise, sampling }: &Standard) {
        let montage = self.montage;
        let options = self.options;
        let rate = self.montage.rate;
        let overruled =
            options.keep.iter().any(|choice| choice.contains(sweep.plane, sweep.number));
        let stands = |fault: &Fault| !(overruled && fault.is_a_judgement());
        let found =
            cycle.locate(&calmed(prepare(sweep, montage.sync(), gains, hum.as_ref()), rate));
        let fault = sweep
            .fault
            .or((found.misfit > cycle.tolerance).then_some(Fault::OddBeat).filter(stands));

        let r_frame = |row: usize| {
            found.r + (montage.rows[montage.sync()].delay - montage.rows[row].delay) * rate
        };
        let process = |row: usize| {
            let mut volts = prepare(sweep, row, gains, hum.as_ref());
            let source = &montage.rows[row];
            let miscalibrated = source
                .volts_per_unit
                .and(gains[row])
                .is_some_and(|gain| !(0.4..2.5).contains(&gain));
            let own = clean::judge(&volts, rate, sweep.clipped[row], *noise)
                .or(miscalibrated.then_some(Fault::Gain));
            let own =
                if clean::span(sweep.volts.row(row)) == 0.0 { Some(Fault::Flat) } else { own }
                    .filter(stands);
            if options.smooth {
                clean::smooth(&mut volts);
            }
            clean::undo_high_pass(&mut volts, source.high_pass, rate);
            let frame =
                |time: f64| ((r_frame(row) + time * rate).round() as usize).min(volts.len() - 1);
            let level: Vec<_> = cycle
                .level
                .iter()
                .map(|span| frame(span.start)..frame(span.end).max(frame(span.start) + 1))
                .collect();
            clean::remove_baseline(&mut volts, &level);
            let at = |time: f64| {
                clean::value_at(&volts, r_frame(row) + time * rate, options.interpolation)
            };
            (sampling.times().map(at).collect::<Vec<f32>>(), own)
        };
        let rows: Vec<_> = (0..montage.rows.len()).into_par_iter().map(process).collect();
        self.inspect(sweep, |row| Trace {
            raw: (
                Sampling { start: -r_frame(row) / rate, rate, samples: sweep.volts.shape()[1] },
                sweep.volts.row(row).to_vec(),
            ),
            processed: (*sampling, rows[row].0.clone()),
            fault: fault.or(rows[row].1),
        });
        if let Some(fault) = fault {
            return self.reject(sweep, None, fault);
        }

        (self.report.sweeps_found, self.report.sweeps_used) =
            (self.report.sweeps_found + 1, self.report.sweeps_used + 1);
        rows.iter().enumerate().for_each(|(row, (_, fault))| {
            if let Some(fault) = *fault {
                self.reject(sweep, Some(row), fault);
            }
        });
        let empty = Total { sum: vec![0.0; sampling.samples], ..Total::default() };
        for (total, (volts, fault)) in self
            .planes
            .entry(sweep.plane)
            .or_insert_with(|| vec![empty; rows.len()])
            .iter_mut()
            .zip(&rows)
        {
            total.last_fault = fault.or(total.last_fault);
            if fault.is_none() {
                for (sum, &volts) in total.sum.iter_mut().zip(volts) {
                    *sum += f64::from(volts);
                }
                total.count += 1;
            }
        }
    }

    /// A "plane" of a simultaneous recording is a page of as many electrodes as the CK-2 has.
    fn inspect(&mut self, sweep: &Sweep, trace: impl Fn(usize) -> Trace) {
        const PAGE: usize = crate::device::ck2::AZIMUTHS_DEG.len();
        let (Some(plane), sync) = (self.options.inspect, self.montage.sync()) else { return };
        let first = if self.montage.is_ck2() { 0 } else { plane.saturating_mul(PAGE) };
        if first < sync
            && (sweep.plane == plane || !self.montage.is_ck2())
            && self.inspection.traces.first().is_none_or(|traces| traces.len() < 24)
        {
            let rows: Vec<usize> = (first..sync).take(PAGE).chain([sync]).collect();
            self.inspection.labels =
                rows.iter().map(|&row| self.montage.rows[row].label.clone()).collect();
            self.inspection.traces.resize(rows.len(), Vec::new());
            for (traces, row) in self.inspection.traces.iter_mut().zip(rows) {
                traces.push(trace(row));
            }
        }
    }

    pub fn finish(self, report: &mut Report) -> Result<(Average, Option<Inspection>)> {
        report.heart_rate_bpm = self.interval().map(|interval| 60.0 / interval);
        let Report { sweeps_found, sweeps_used, sweeps, rejected, rejections, .. } = self.report;
        let Some(standard) = self.standard.filter(|_| sweeps_used > 0) else {
            return Err(match rejected.first() {
                Some(first) => Error::input(format!(
                    "all {sweeps_found} sweeps were rejected, the first as: {}",
                    first.reason
                ))
                .help("check lead II, or overrule with --keep all"),
                None if self.montage.is_ck2() => {
                    Error::input("the recording has no finished plane")
                        .help("record at least until the first KM event")
                }
                None => Error::input("lead II shows no whole beat")
                    .help("record for longer, or name a better channel with --sync-channel"),
            });
        };
        if let Some(choice) = self.unmatched.first() {
            return Err(Error::input(format!("there is no sweep {choice} to keep or reject"))
                .help("count planes and sweeps from 0"));
        }
        (report.sweeps_found, report.sweeps_used, report.rejected, report.rejections) =
            (sweeps_found, sweeps_used, rejected, rejections);
        report.sweeps = sweeps;
        report.mains_hz = standard.hum.map(|hum| hum.hz);
        report.gains = self
            .montage
            .rows
            .iter()
            .map(|row| row.label.clone())
            .zip(standard.gains.iter().copied())
            .collect();
        let nominal = self
            .montage
            .rows
            .iter()
            .zip(&standard.gains)
            .filter(|(row, gain)| row.minus.is_none() && gain.is_none())
            .count();
        if nominal > 0
            && self.options.calibrate
            && (self.montage.is_ck2() || !self.calibrations.is_empty())
        {
            report.warnings.push(format!("{nominal} channels keep their nominal gain, as their calibration pulses are clipped or missing"));
        }
        Ok((
            Average { sampling: standard.sampling, planes: self.planes },
            Some(self.inspection).filter(|kept| !kept.labels.is_empty()),
        ))
    }
}

/// A row in true volts, without hum.
fn prepare(sweep: &Sweep, row: usize, gains: &[Option<f64>], hum: Option<&Hum>) -> Vec<f32> {
    let gain = gains[row].filter(|&gain| gain > 0.0).unwrap_or(1.0) as f32;
    let mut volts: Vec<f32> = sweep.volts.row(row).iter().map(|volts| volts / gain).collect();
    hum.inspect(|hum| hum.remove(&mut volts));
    volts
}

fn calmed(mut volts: Vec<f32>, rate: f64) -> Vec<f32> {
    clean::remove_spikes(&mut volts, rate);
    volts
}
