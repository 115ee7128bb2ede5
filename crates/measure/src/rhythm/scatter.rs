//! The scatter of each interval against the next: its ellipse and its clusters.

use std::collections::BTreeMap;

use cardiofield_base::matrix::{mean, median};
use serde::Serialize;

use super::measures::covariance;

/// A cell's side, as a share of the median interval. Cells up to two apart are neighbours.
const CELL: f64 = 0.025;
const FEWEST_POINTS: usize = 20;

/// Two standard deviations along the points' principal axes.
#[derive(Debug, Clone, Copy, Serialize)]
#[non_exhaustive]
pub struct Ellipse {
    /// The mean of the earlier intervals, and of the later.
    pub center_ms: [f64; 2],
    /// The long one first.
    pub half_axes_ms: [f64; 2],
    /// Of the long axis, from that of the earlier interval.
    pub angle_deg: f64,
}

/// Points of the scatter that lie together.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Cluster {
    /// How many.
    pub points: usize,
    /// Their place and spread.
    #[serde(flatten)]
    pub ellipse: Ellipse,
}

/// The scatter of each interval against the next.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Scatter {
    /// Of all the points; `None` with under 3.
    pub ellipse: Option<Ellipse>,
    /// `None` with under 20 points.
    pub cluster_count: Option<usize>,
    /// The largest first.
    pub clusters: Vec<Cluster>,
}

impl Ellipse {
    fn of(points: &[[f64; 2]]) -> Option<Self> {
        let [x, y] = [0, 1].map(|axis| points.iter().map(|point| point[axis]).collect::<Vec<_>>());
        let xx = covariance(&x, &x).filter(|_| points.len() > 2)?;
        let yy = covariance(&y, &y)?;
        let xy = covariance(&x, &y)?;
        let spread = ((xx - yy) / 2.0).hypot(xy);
        Some(Self {
            center_ms: [mean(x), mean(y)],
            half_axes_ms: [spread, -spread].map(|by| 2.0 * (xx.midpoint(yy) + by).max(0.0).sqrt()),
            angle_deg: ((2.0 * xy).atan2(xx - yy) / 2.0).to_degrees(),
        })
    }
}

/// Crowded cells that neighbour each other form a cluster, if they hold 1 % of the points and at
/// least 3. A cell is crowded if it and its neighbours hold half as many; so stray points neither
/// form a cluster nor join two.
fn clusters(points: &[[f64; 2]]) -> Vec<Cluster> {
    let side = CELL * median(points.iter().map(|point| point[0]));
    let mut cells = BTreeMap::<[i64; 2], Vec<[f64; 2]>>::new();
    for point in points {
        cells.entry(point.map(|ms| (ms / side) as i64)).or_default().push(*point);
    }
    let least = (points.len() / 100).max(3);
    let near = |[x, y]: [i64; 2]| (0..25).map(move |at| [x + at % 5 - 2, y + at / 5 - 2]);
    let is_crowded = |cell: &[i64; 2]| {
        2 * near(*cell).filter_map(|other| cells.get(&other)).map(Vec::len).sum::<usize>() >= least
    };
    let mut crowded: BTreeMap<_, _> = cells
        .iter()
        .filter(|(cell, _)| is_crowded(cell))
        .map(|(cell, points)| (*cell, points))
        .collect();
    let mut clusters = Vec::new();
    while let Some(first) = crowded.pop_first() {
        let mut waiting = vec![first];
        let mut members = Vec::new();
        while let Some((cell, points)) = waiting.pop() {
            members.extend(points);
            waiting.extend(near(cell).filter_map(|other| crowded.remove_entry(&other)));
        }
        if members.len() >= least
            && let Some(ellipse) = Ellipse::of(&members)
        {
            clusters.push(Cluster { points: members.len(), ellipse });
        }
    }
    clusters.sort_by_key(|cluster| std::cmp::Reverse(cluster.points));
    clusters
}

impl Scatter {
    pub(super) fn of(points: &[[f64; 2]]) -> Self {
        let clusters = (points.len() >= FEWEST_POINTS).then(|| clusters(points));
        Self {
            ellipse: Ellipse::of(points),
            cluster_count: clusters.as_ref().map(Vec::len),
            clusters: clusters.unwrap_or_default(),
        }
    }
}
