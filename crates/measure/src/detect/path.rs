//! Chooses beats among candidates, by dynamic programming. A clear candidate gains more than any
//! irregularity costs, so the rhythm decides only where the signal does not.

use cardiofield_base::matrix::median;

/// A loss this large outweighs whatever regularity a candidate could bring.
pub(super) const HOPELESS: f64 = -3.0;

#[derive(Debug, Clone, Copy)]
pub(super) struct Candidate {
    pub time: f64,
    pub height: f64,
    /// The envelope of the noise around it.
    pub noise: f64,
    /// Its mean frequency in radians a second; NaN if that is not known.
    pub sharpness: f64,
    /// How much of its height it gains and loses within 12 ms to each side.
    pub narrowness: f64,
    /// How much likelier it is to be a beat than not, roughly as a logarithm.
    pub gain: f64,
}

impl Candidate {
    /// Yet to be weighed.
    pub fn new(time: f64, height: f64) -> Self {
        Self { time, height, noise: 0.0, sharpness: f64::NAN, narrowness: 0.0, gain: 0.0 }
    }
}

/// The best path that ends at one candidate.
struct Ending {
    total: f64,
    /// The candidate before it on that path.
    before: Option<usize>,
}

/// The cost of one beat following another.
fn cost(before: &Candidate, beat: &Candidate, usual: f64, refractory: f64) -> f64 {
    let interval = beat.time - before.time;
    if interval < refractory {
        return f64::INFINITY;
    }
    // After a wide, slow complex, the T wave is nearly as steep.
    let share = if interval < 0.32 { 0.75 } else { 0.5 };
    let like_t_wave = interval < (0.5 * usual).max(0.36) && beat.height < share * before.height;
    let oddness = match usual.is_nan() {
        // Until there is a rhythm, only the noise can speak against a beat.
        true if beat.height > 6.5 * beat.noise => 0.15,
        true => 0.85,
        // A pause costs the same however long it is.
        false => (interval / usual).ln().clamp(-2.0, 1.2).abs(),
    };
    4.2 * oddness + if like_t_wave { 20.0 } else { 0.0 }
}

/// NaN until there are some beats.
pub(super) fn usual_interval(recent: &[Candidate]) -> f64 {
    let intervals = recent.windows(2).map(|pair| pair[1].time - pair[0].time);
    if recent.len() > 4 { median(intervals) } else { f64::NAN }
}

/// The sequence of candidates after the `recent` beats whose gains most exceed their costs.
pub(super) fn best_path(
    recent: &[Candidate],
    candidates: &[Candidate],
    refractory: f64,
) -> Vec<Candidate> {
    let usual = usual_interval(recent);
    let hopeful: Vec<&Candidate> =
        candidates.iter().filter(|candidate| candidate.gain > HOPELESS).collect();
    let mut best: Vec<Ending> = Vec::new();
    for beat in &hopeful {
        let mut total = recent.last().map_or(0.0, |last| -cost(last, beat, usual, refractory));
        let mut before = None;
        for (at, earlier) in best.iter().enumerate() {
            let through = earlier.total - cost(hopeful[at], beat, usual, refractory);
            if through > total {
                total = through;
                before = Some(at);
            }
        }
        best.push(Ending { total: total + beat.gain, before });
    }
    let last = (0..best.len())
        .filter(|&at| best[at].total > 0.0)
        .max_by(|&a, &b| best[a].total.total_cmp(&best[b].total));
    let mut path: Vec<Candidate> =
        std::iter::successors(last, |&at| best[at].before).map(|at| *hopeful[at]).collect();
    path.reverse();
    path
}
