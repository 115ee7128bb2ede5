//! The living subject's timing: breaths, and a train of beats.

use std::f64::consts::TAU;

use cardiofield_base::random::Stream;
use cardiofield_model::Heart;
use serde::Serialize;

use crate::keys;
use crate::load::Load;

/// At rest. Under load, recovery quickens with the rate.
pub(super) fn shortest_interval(keys: &keys::Subject) -> f64 {
    60.0 / keys.heart_rate_bpm
        * (1.0 - (keys.respiratory_variation_percent + keys.slow_variation_percent) / 100.0)
}

/// Where a beat began.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Origin {
    /// In the sinus node.
    Sinus,
    /// Early, in a ventricle.
    Premature,
    /// The P wave after a premature beat, which finds the AV node refractory. No truth lists it.
    #[doc(hidden)]
    Blocked,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Beat {
    pub origin: Origin,
    /// The R peak in lead II, or where it would have been.
    pub r_s: f64,
    /// How much earlier than in the case's own beat the atria fire.
    pub atrial_lead: f64,
    /// How much later than at the mean rate the ventricles recover.
    pub recovery_delay: f64,
}

#[derive(Debug)]
pub(super) struct Subject {
    keys: keys::Subject,
    /// It says how PR and QT follow the rate. A self-test has none.
    heart: Option<Heart>,
    pub load: Load,
    /// Of breathing, and of the two slow waves.
    phases: [f64; 3],
    premature_after: Option<f64>,
    chance: Stream,
    /// The next sinus beat's time, and the interval before it.
    next_r: f64,
    next_interval: f64,
    /// In order of time.
    pub beats: Vec<Beat>,
}

impl Subject {
    pub fn new(
        keys: &keys::Subject,
        heart: Option<Heart>,
        load: Load,
        premature_after: Option<f64>,
        mut chance: Stream,
    ) -> Self {
        let interval = 60.0 / keys.heart_rate_bpm;
        let phases = [(); 3].map(|()| chance.phase());
        let first = 0.4 + 0.2 * chance.uniform();
        Self {
            keys: keys.clone(),
            heart,
            load,
            phases,
            premature_after,
            chance,
            next_r: first,
            next_interval: interval,
            beats: Vec::new(),
        }
    }

    pub fn mean_interval(&self) -> f64 {
        60.0 / self.keys.heart_rate_bpm
    }

    /// The interval that the load of the moment calls for.
    pub fn interval_under_load(&self, time: f64) -> f64 {
        self.mean_interval() / (1.0 + self.load.quickening * self.load.level(time))
    }

    pub fn breath_seconds(&self) -> f64 {
        60.0 / self.keys.breaths_per_min
    }

    /// From −1, breathed out, to 1.
    pub fn breath(&self, time: f64) -> f64 {
        (TAU * time / self.breath_seconds() + self.phases[0]).sin()
    }

    /// The heart quickens on breathing in. The slow waves are Mayer's at 0.1 Hz and one at 0.03 Hz.
    fn interval_at(&self, time: f64) -> f64 {
        let slow = 0.6 * (TAU * 0.1 * time + self.phases[1]).sin()
            + 0.4 * (TAU * 0.03 * time + self.phases[2]).sin();
        let percent = self.keys.slow_variation_percent * slow
            - self.keys.respiratory_variation_percent * self.breath(time);
        self.interval_under_load(time) * (1.0 + percent / 100.0)
    }

    fn add_beat(&mut self, origin: Origin) {
        let r_s = self.next_r;
        let interval = self.next_interval;
        let heart = self.heart.as_ref();
        let atrial_lead = heart.map_or(0.0, |heart| heart.atrial_lead(interval));
        let prolongation = |interval| heart.map_or(0.0, |heart| heart.prolongation(interval));
        let recovery_delay = prolongation(interval) - prolongation(self.mean_interval());
        self.beats.push(Beat { origin, r_s, atrial_lead, recovery_delay });
        self.next_interval = self.interval_at(r_s);
        self.next_r = r_s + self.next_interval;
    }

    /// Adds beats until there is one after `time`.
    pub fn live_until(&mut self, time: f64) {
        while self.beats.last().is_none_or(|beat| beat.r_s <= time + 2.0 * self.mean_interval()) {
            self.add_beat(Origin::Sinus);
            let ectopic = 100.0 * self.chance.uniform() < self.keys.premature_percent;
            if ectopic
                && let Some(after) = self.premature_after
                && let Some(sinus) = self.beats.last_mut()
            {
                // The premature wave was computed in tissue that recovers as at the mean rate.
                sinus.recovery_delay = 0.0;
                let premature =
                    Beat { origin: Origin::Premature, r_s: sinus.r_s + after, ..*sinus };
                while self.next_r < premature.r_s {
                    self.add_beat(Origin::Blocked);
                }
                self.beats.push(premature);
                // Whatever comes before the ventricles have recovered is blocked: at least one beat.
                loop {
                    self.add_beat(Origin::Blocked);
                    if self.next_r > premature.r_s + 0.5 {
                        break;
                    }
                }
            }
        }
    }

    /// The first R wave after `time`.
    pub fn r_after(&mut self, time: f64) -> f64 {
        let mut horizon = time;
        loop {
            self.live_until(horizon);
            let later = &self.beats[self.beats.partition_point(|beat| beat.r_s <= time)..];
            match later.iter().find(|beat| beat.origin != Origin::Blocked) {
                Some(beat) => return beat.r_s,
                None => horizon += self.mean_interval(),
            }
        }
    }
}
