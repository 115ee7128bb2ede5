//! Follows a device to its end, and tells of its rhythm on the way.

use std::time::{Duration, Instant};

use cardiofield_base::words::{counted, fixed};
use cardiofield_base::{Monitor, Progress, Result, Sampling};
use cardiofield_formats::signals::{Block, Channel};
use serde::Serialize;

use super::{ListenOptions, Listener, Rhythm, RhythmOptions, ecg_channel};
use crate::detect::{DetectorKind, Settings, Stretch};
use crate::device::{Device, Feed};

/// How often a live source's figures are renewed.
const UPDATE: Duration = Duration::from_secs(2);
const STRIP_SECONDS: f64 = 10.0;

/// A device that is being listened to. If it fails part-way, what came before is kept.
pub(crate) struct Following<'a> {
    pub feed: Feed<'a>,
    /// The ECG's channel.
    pub ecg: usize,
    pub settings: Settings,
    has_heard: bool,
    updated: Instant,
}

impl<'a> Following<'a> {
    pub fn new(
        device: &'a mut dyn Device,
        options: &ListenOptions,
        monitor: &'a Monitor,
    ) -> Result<Self> {
        let settings = options.settings()?;
        let feed = Feed::new(device, options.duration_s, monitor)?;
        let ecg = ecg_channel(&feed.channels, options.channel.as_deref(), monitor)?;
        Ok(Self { feed, ecg, settings, has_heard: false, updated: Instant::now() })
    }

    pub fn read(&mut self) -> Result<Option<Block>> {
        match std::mem::replace(&mut self.has_heard, true) {
            true => self.feed.read_until_failure(),
            false => self.feed.read(),
        }
    }

    /// Whether it is time to renew the figures. If so, the wait begins again.
    pub fn is_due(&mut self) -> bool {
        let is_due = self.updated.elapsed() > UPDATE;
        if is_due {
            self.updated = Instant::now();
        }
        is_due
    }
}

/// How a device's beats were found.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Detection {
    /// The ECG's label.
    pub channel: String,
    /// The one that was used.
    pub detector: DetectorKind,
    /// How much of the signal was read.
    pub duration_s: f64,
    /// How long the detector took over it.
    pub detector_seconds: f64,
    /// How many times faster than a person's the heart was taken to be: 1, unless it is a small
    /// animal's. A dead time and a shortest interval that were left as they are shrink by this.
    pub pace: f64,
    /// The quality of each 10 s, or less at a faster pace.
    pub stretches: Vec<Stretch>,
    /// What the device found amiss, and why it ended early if it did.
    pub warnings: Vec<String>,
    /// Some of the ECG, to look at.
    #[serde(skip)]
    pub strip: Strip,
}

/// Up to 10 s of an ECG.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Strip {
    /// When the values were taken.
    pub sampling: Sampling,
    /// NaN in a gap. There are none if the signal ended before the strip began.
    pub values: Vec<f32>,
    /// The channel's.
    pub unit: String,
}

/// A listener, with the strip and the time that it has taken.
struct Watch {
    listener: Listener,
    detection: Detection,
    /// The strip's samples.
    wanted: std::ops::Range<usize>,
}

impl Watch {
    fn new(following: &Following, strip_s: f64) -> Self {
        let channels = &following.feed.channels;
        let Channel { label, unit, rate_hz, delay_s, .. } = channels[following.ecg].clone();
        let [first, end] = [strip_s, strip_s + STRIP_SECONDS].map(|time| (time * rate_hz) as usize);
        let sampling =
            Sampling { start: first as f64 / rate_hz + delay_s, rate: rate_hz, samples: 0 };
        Self {
            listener: Listener::new(channels, following.ecg, following.settings),
            detection: Detection {
                channel: label,
                detector: following.settings.kind,
                duration_s: 0.0,
                detector_seconds: 0.0,
                pace: 1.0,
                stretches: Vec::new(),
                warnings: Vec::new(),
                strip: Strip { sampling, values: Vec::new(), unit },
            },
            wanted: first..end,
        }
    }

    /// Takes the next block, or `None` at the end.
    fn hear(&mut self, block: Option<&Block>) {
        let passed = self.listener.finder.given;
        let started = Instant::now();
        let values = self.listener.hear(block);
        self.detection.detector_seconds += started.elapsed().as_secs_f64();
        self.detection.duration_s = self.listener.finder.seconds();
        let [first, end] = [self.wanted.start, self.wanted.end].map(|at| at.saturating_sub(passed));
        let strip = &mut self.detection.strip;
        strip.values.extend(values.iter().take(end).skip(first));
        strip.sampling.samples = strip.values.len();
    }

    fn rhythm(&self, options: &RhythmOptions) -> Rhythm {
        let Self { listener, detection, .. } = self;
        let stretches = listener.stretches().into();
        let detection = Detection { pace: listener.pace(), stretches, ..detection.clone() };
        Rhythm::new(listener.beats(), Some(detection), options)
    }
}

type Update<'a> = &'a mut dyn FnMut(&Rhythm) -> Result<()>;

impl Rhythm {
    /// Reads a device to its end, finds its beats and measures them. If the device fails part-way,
    /// or the monitor is stopped, what came before is kept, with a warning.
    pub fn of_device(
        device: &mut dyn Device,
        options: &RhythmOptions,
        monitor: &Monitor,
    ) -> Result<Self> {
        Self::listen(device, options, monitor, None)
    }

    /// The same for a live device. Every 2 s the monitor gets a [`Progress::Status`], and `update`
    /// the rhythm so far.
    pub fn follow(
        device: &mut dyn Device,
        options: &RhythmOptions,
        monitor: &Monitor,
        mut update: impl FnMut(&Self) -> Result<()>,
    ) -> Result<Self> {
        Self::listen(device, options, monitor, Some(&mut update))
    }

    fn listen(
        device: &mut dyn Device,
        options: &RhythmOptions,
        monitor: &Monitor,
        mut update: Option<Update>,
    ) -> Result<Self> {
        options.check()?;
        options.check_labels(None)?;
        let mut following = Following::new(device, &options.listen, monitor)?;
        let mut watch = Watch::new(&following, options.strip_s);
        while let Some(block) = following.read()? {
            watch.hear(Some(&block));
            if let Some(update) = &mut update
                && following.is_due()
            {
                let so_far = watch.rhythm(options);
                monitor.report(Progress::Status(&so_far.status(watch.detection.duration_s)));
                update(&so_far)?;
            }
        }
        watch.hear(None);
        watch.detection.warnings = [following.feed.warnings(), watch.listener.warnings()].concat();
        monitor.warn(&watch.detection.warnings);
        let pace = watch.listener.pace();
        if pace > 1.0 && options.listen.detector == DetectorKind::Adaptive {
            monitor.note(format_args!(
                "this heart is taken for a small animal's, {pace:.1} times as fast as a person's"
            ));
        } else if pace > 1.0 && options.listen.refractory_ms * pace > 400.0 {
            monitor.warn(["this heart is too fast for the dead time; lower --refractory-ms"]);
        }
        let rhythm = watch.rhythm(options);
        monitor.warn(rhythm.doubt_of_bounds());
        Ok(rhythm)
    }

    fn status(&self, seconds: f64) -> String {
        let measures = &self.measures;
        let beats = counted(self.beats.times_s.len(), "beat");
        let [rate, sdnn, rmssd] = [measures.heart_rate_bpm, measures.sdnn_ms, measures.rmssd_ms]
            .map(|value| fixed(value.unwrap_or(f64::NAN), 1));
        format!("{seconds:.0} s: {beats}, {rate} a minute; SDNN {sdnn} ms, RMSSD {rmssd} ms")
    }
}
