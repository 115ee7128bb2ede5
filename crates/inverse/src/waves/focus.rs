//! The one place from which a wave best explains QRS (Potyagaylo and others 2019).

use cardiofield_base::matrix::{peak, position_of_max};
use rayon::prelude::*;

use super::Wave;
use super::trial::{Match, Span, Target};

/// So many pairs of a site and a pace are tried with every span.
const SHORTLIST: usize = 300;
/// A site matches nearly as well as the best if its misfit is within this factor.
const NEARLY: f64 = 1.5;

pub(crate) struct Focus {
    pub vertex: usize,
    /// The farthest of the sites that match nearly as well, or the sites' spacing, m.
    pub radius: f64,
    pub misfit: f64,
    /// At which it would have to travel to cross the heart within QRS, m/s.
    pub speed: f64,
    pub wave: Wave,
}

#[derive(Clone, Copy)]
struct Candidate {
    site: usize,
    pace: usize,
    span: Span,
    matched: Match,
}

/// The ends of QRS are uncertain, since little muscle is active at either.
fn spans(earlier: &[f32], longer: &[f32]) -> Vec<Span> {
    let Span { first, last } = Span::QRS;
    let from =
        |by: f32| longer.iter().map(move |more| Span { first: first - by, last: last + more });
    earlier.iter().copied().flat_map(from).collect()
}

fn best_of(candidates: impl Iterator<Item = Candidate>) -> Option<Candidate> {
    candidates.min_by(|a, b| a.matched.misfit.total_cmp(&b.matched.misfit))
}

impl Focus {
    pub(super) fn search(target: &Target) -> Self {
        let routes = &target.layer.routes;
        let tried = |site: usize, pace: usize, spans: &[Span]| {
            let times = routes.paces[pace].between.row(site);
            let at =
                |&span: &Span| Candidate { site, pace, span, matched: target.matched(times, span) };
            best_of(spans.iter().map(at))
        };
        let sites = routes.sites.len();
        let few = spans(&[1.0], &[-3.0, 2.0, 8.0]);
        let all = (0..sites * routes.paces.len()).into_par_iter();
        let mut found: Vec<Candidate> =
            all.filter_map(|at| tried(at % sites, at / sites, &few)).collect();
        found.sort_by(|a, b| a.matched.misfit.total_cmp(&b.matched.misfit));
        found.truncate(SHORTLIST);
        let many = spans(
            &[-3.0, -1.5, 0.0, 1.5, 3.0, 4.5],
            &[-7.0, -5.0, -3.0, -1.0, 1.0, 3.0, 5.0, 8.0, 11.0],
        );
        let found: Vec<Candidate> =
            found.par_iter().filter_map(|one| tried(one.site, one.pace, &many)).collect();
        Self::amid(&found, target)
    }

    /// The best match alone is at the mercy of the model's errors. This is the site that is nearest
    /// to all the good ones, each weighted by how good it is.
    fn amid(found: &[Candidate], target: &Target) -> Self {
        let routes = &target.layer.routes;
        let least = found.iter().map(|one| one.matched.misfit).fold(f64::MAX, f64::min);
        let position = |one: &Candidate| target.layer.sources.mesh.vertices[routes.sites[one.site]];
        let distance = |a: &Candidate, b: &Candidate| (position(a) - position(b)).norm();
        let remoteness = |from: &Candidate| -> f64 {
            found.iter().map(|to| (least / to.matched.misfit).powi(8) * distance(from, to)).sum()
        };
        let central = &found[position_of_max(found.iter().map(|one| -remoteness(one)))];
        let chosen = best_of(found.iter().copied().filter(|one| one.site == central.site));
        let Candidate { site, pace, span, matched } = chosen.unwrap_or(*central);
        let nearly = found.iter().filter(|one| one.matched.misfit <= NEARLY * least);
        let vertex = routes.sites[site];
        let spacing =
            (target.layer.sources.areas.iter().sum::<f64>() / routes.sites.len() as f64).sqrt();
        let reach =
            peak(routes.paces[0].between.row(site).iter().copied()) * target.layer.sources.radius();
        Self {
            vertex,
            radius: nearly.map(|one| distance(central, one)).fold(spacing, f64::max),
            misfit: least,
            speed: reach / (f64::from(Span::QRS.last - Span::QRS.first) * target.frames.step),
            wave: Wave::over(
                &routes.paces[pace].paths.lengths_from(vertex),
                span,
                matched.strength,
            ),
        }
    }
}
