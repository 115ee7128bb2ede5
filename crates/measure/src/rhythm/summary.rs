//! A rhythm in words.

use std::fmt;

use cardiofield_base::matrix::median;
use cardiofield_base::words::{counted, fixed, table};

use super::{Matching, Rhythm, Scatter, kept};

pub struct SummaryLine {
    pub name: &'static str,
    /// The figure, or what the record needs for it.
    pub value: String,
}

impl Rhythm {
    #[doc(hidden)]
    pub fn summary_lines(&self) -> Vec<SummaryLine> {
        let Self { measures, waves, scatter: Scatter { ellipse, cluster_count, .. }, .. } = self;
        let line = |name, value| SummaryLine { name, value };
        let measure = |name, key: &str, value: Option<f64>| match value {
            Some(value) if value.is_finite() => line(name, fixed(value, 1)),
            _ => line(name, measures.unavailable.get(key).unwrap_or(&"–").to_string()),
        };
        let both = |[a, b]: [f64; 2]| format!("{}, {}", fixed(a, 1), fixed(b, 1));
        let [respiratory, slow] = [&waves.respiratory, &waves.slow]
            .map(|means| format!("{}, {}", means.count, fixed(means.period_s, 1)));
        let used = kept(&self.intervals).count();
        let half_axes = ellipse.map(|ellipse| both(ellipse.half_axes_ms));
        let clusters = cluster_count.map(|count| count.to_string());
        vec![
            measure("mean interval, ms", "mean_rr_ms", measures.mean_rr_ms),
            measure("beats a minute", "heart_rate_bpm", measures.heart_rate_bpm),
            measure("SDNN, ms", "sdnn_ms", measures.sdnn_ms),
            measure("RMSSD, ms", "rmssd_ms", measures.rmssd_ms),
            measure("pNN50, %", "pnn50_percent", measures.pnn50_percent),
            measure("SD1, ms", "sd1_ms", measures.sd1_ms),
            measure("SD2, ms", "sd2_ms", measures.sd2_ms),
            measure("LF, ms²", "lf_ms2", measures.lf_ms2),
            measure("HF, ms²", "hf_ms2", measures.hf_ms2),
            line("intervals kept, dropped", format!("{used}, {}", self.intervals.len() - used)),
            line("ellipse's half-axes, ms", half_axes.unwrap_or("needs 3 points".into())),
            line("clusters", clusters.unwrap_or("needs 20 points".into())),
            line("respiratory waves, their period in s", respiratory),
            line("their A and B, ms", both([waves.a_ms, waves.b_ms])),
            line("slow waves, their period in s", slow),
        ]
    }
}

impl fmt::Display for Rhythm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let gaps = &self.beats.gaps_s;
        write!(f, "{}", counted(self.beats.times_s.len(), "beat"))?;
        if !gaps.is_empty() {
            let silent: f64 = gaps.iter().map(|[from, to]| to - from).sum();
            write!(f, ", and {} of {silent:.1} s in all", counted(gaps.len(), "gap"))?;
        }
        if let Some(found) = self.detection.as_ref().filter(|found| !found.stretches.is_empty()) {
            let quality = median(found.stretches.iter().map(|own| own.quality));
            write!(f, "; quality {}", fixed(quality, 2))?;
        }
        let lines = self.summary_lines().into_iter();
        let rows: Vec<_> = lines.map(|line| vec![line.name.to_owned(), line.value]).collect();
        write!(f, "\n{}", table(&rows))?;
        if let Some(score) = &self.score {
            writeln!(f, "Against the reference: {score}")?;
        }
        Ok(())
    }
}

impl fmt::Display for Matching {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "F1 {}; {} found, {} missed, {} false, {} in gaps. \
             Intervals are within {} ms RMS, and {} ms at worst.",
            fixed(self.f1, 4),
            self.true_positives,
            self.false_negatives,
            self.false_positives,
            self.in_gaps,
            fixed(self.interval_error_rms_ms, 2),
            fixed(self.interval_error_max_ms, 1)
        )
    }
}
