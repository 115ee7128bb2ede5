//! Fills a surface with tetrahedra by isosurface stuffing (Labelle and Shewchuk 2007): lattice
//! sites near the surface move onto it, and the elements that still cross it are cut.

use std::collections::HashMap;

use cardiofield_base::geometry::{Mesh, Vec3};
use cardiofield_base::{Error, Result};

use super::lattice::{Crossing, Lattice};
use super::tetrahedra::{Tetrahedra, quality};
use crate::geometry::fans::fans;

/// Half-diagonals and cut edges are shorter than the lattice's cube.
const SPACING_PER_EDGE: f64 = 1.12;
/// A site moves to a crossing within this share of a long or a short edge (the paper's alphas).
const SNAP_LONG: f64 = 0.25;
const SNAP_SHORT: f64 = 0.41;
/// An element with every corner on the surface is left out below this quality.
const SLIVER: f64 = 0.3;

#[derive(Clone, Copy, PartialEq)]
enum State {
    Outside,
    Inside,
    Snapped,
}

/// A site twice, or a cut edge's inner and outer site.
type Corner = [usize; 2];

struct Snap {
    point: Vec3,
    normal: Vec3,
}

pub(super) struct Stuffing {
    lattice: Lattice,
    crossings: Vec<Crossing>,
    states: Vec<State>,
    snaps: HashMap<usize, Snap>,
}

/// Whether two normals are those of a wall's two faces, and not of a corner's.
fn are_opposed(one: &Vec3, other: &Vec3) -> bool {
    one.dot(other) < -0.6
}

fn spans_wall(crossings: &[Crossing]) -> bool {
    matches!(crossings, [entry, .., exit] if are_opposed(&entry.normal, &exit.normal))
}

impl Stuffing {
    pub fn new(surface: &Mesh, edge: f64) -> Result<Self> {
        let lattice = Lattice::around(surface, SPACING_PER_EDGE * edge).filter(|_| edge > 0.0);
        let lattice = lattice.ok_or_else(|| {
            Error::input(format!("the surface is too large for edges of {} mm", 1e3 * edge))
                .help("check its unit, or choose longer edges")
        })?;
        let crossings = lattice.crossings(surface);
        let state = |is_inside| if is_inside { State::Inside } else { State::Outside };
        let states = lattice.insides(&crossings).into_iter().map(state).collect();
        let mut stuffing = Self { lattice, crossings, states, snaps: HashMap::new() };
        stuffing.snap();
        Ok(stuffing)
    }

    /// The shortest moves come first, and each does away with the cuts on its site's edges.
    fn snap(&mut self) {
        struct Move {
            share: f64,
            crossing: Crossing,
            is_through_wall: bool,
        }
        let mut moves = Vec::new();
        for on_edge in self.crossings.chunk_by(|a, b| a.ends == b.ends) {
            let ends = on_edge[0].ends;
            let [first, second] = ends.map(|end| self.states[end]);
            let is_through_wall = first == State::Outside && spans_wall(on_edge);
            let limit = if self.lattice.is_long(ends) { SNAP_LONG } else { SNAP_SHORT };
            for &crossing in on_edge {
                let share = crossing.share.min(1.0 - crossing.share);
                if share < limit && (first != second || is_through_wall) {
                    moves.push(Move { share, crossing, is_through_wall });
                }
            }
        }
        moves.sort_by(|a, b| a.share.total_cmp(&b.share));
        for Move { crossing: Crossing { ends, share, normal }, is_through_wall, .. } in moves {
            let [near, far] = if share < 0.5 { ends } else { [ends[1], ends[0]] };
            let is_cut = is_through_wall || self.states[far] != State::Snapped;
            if is_cut && self.states[near] != State::Snapped {
                self.states[near] = State::Snapped;
                self.snaps.insert(near, Snap { point: self.lattice.between(ends, share), normal });
            }
        }
    }

    /// An edge through a thin wall with neither end inside leaves a hole, so one end is taken in.
    pub fn close_pinholes(&mut self) {
        for on_edge in self.crossings.chunk_by(|a, b| a.ends == b.ends) {
            let ends = on_edge[0].ends;
            let leads_through = |site: usize| {
                on_edge.iter().any(|at| are_opposed(&at.normal, &self.snaps[&site].normal))
            };
            let taken = match ends.map(|end| self.states[end]) {
                [State::Snapped, State::Outside] if leads_through(ends[0]) => ends[0],
                [State::Outside, State::Snapped] if leads_through(ends[1]) => ends[1],
                [State::Outside, State::Outside] if spans_wall(on_edge) => {
                    ends[usize::from(on_edge[0].share > 1.0 - on_edge[1].share)]
                }
                _ => continue,
            };
            self.states[taken] = State::Inside;
        }
    }

    /// So does an element that is left out, though it has corners on both faces of a wall.
    pub fn close_gaps(&mut self) {
        let tetrahedra = self.lattice.tetrahedra();
        for first in 0..self.states.len() - self.lattice.cell()[7] {
            for sites in tetrahedra.map(|steps| steps.map(|step| first + step)) {
                if sites.iter().any(|&site| self.states[site] != State::Snapped) {
                    continue;
                }
                let snaps = sites.map(|site| &self.snaps[&site]);
                let is_across = |a: &Snap, b: &Snap| {
                    are_opposed(&a.normal, &b.normal) && a.normal.dot(&(a.point - b.point)) > 0.0
                };
                let spans = snaps.iter().any(|a| snaps.iter().any(|b| is_across(a, b)));
                if spans && !self.is_sound_on_surface(sites) {
                    self.states[first] = State::Inside;
                }
            }
        }
    }

    /// Only a snapped site can pinch the boundary; each that does is taken back inside.
    pub fn unpinched(mut self) -> Tetrahedra {
        loop {
            let (mesh, corners) = self.mesh();
            let is_inner =
                |[site, other]: Corner| site == other && self.states[site] == State::Inside;
            let on_surface: Vec<bool> = corners.iter().map(|&corner| !is_inner(corner)).collect();
            let boundary = mesh.surface(mesh.boundary_among(|node| on_surface[node as usize]));
            let mut is_sound = true;
            for (fan, [site, other]) in fans(corners.len(), &boundary.triangles).iter().zip(corners)
            {
                if fan.is_none() && site == other {
                    self.states[site] = State::Inside;
                    is_sound = false;
                }
            }
            if is_sound {
                return mesh;
            }
        }
    }

    /// The elements in the lattice's order, and what each of their nodes stands for.
    fn mesh(&self) -> (Tetrahedra, Vec<Corner>) {
        const UNNUMBERED: u32 = u32::MAX;
        let mut site_numbers = vec![UNNUMBERED; self.states.len()];
        let mut cut_numbers = HashMap::new();
        let mut corners = Vec::new();
        let mut number = |corner: Corner| {
            let number = match corner {
                [site, other] if site == other => &mut site_numbers[site],
                cut => cut_numbers.entry(cut).or_insert(UNNUMBERED),
            };
            if *number == UNNUMBERED {
                *number = corners.len() as u32;
                corners.push(corner);
            }
            *number
        };
        let cell = self.lattice.cell();
        let tetrahedra = self.lattice.tetrahedra();
        let mut elements = Vec::new();
        for first in 0..self.states.len() - cell[7] {
            if cell.iter().all(|step| self.states[first + step] == State::Outside) {
                continue;
            }
            for steps in tetrahedra {
                let sites = steps.map(|step| first + step);
                if sites.iter().any(|&site| self.states[site] == State::Inside)
                    || self.is_sound_on_surface(sites)
                {
                    let whole = sites.map(|site| [site; 2]);
                    self.clip(whole, &mut |part| elements.push(part.map(&mut number)));
                }
            }
        }
        let nodes = corners.iter().map(|&corner| self.position(corner)).collect();
        (Tetrahedra { nodes, elements }, corners)
    }

    /// Whether four sites are on the surface, well apart, and with the inside between them.
    fn is_sound_on_surface(&self, sites: [usize; 4]) -> bool {
        if sites.iter().any(|&site| self.states[site] != State::Snapped) {
            return false;
        }
        let snaps = sites.map(|site| &self.snaps[&site]);
        let points = snaps.map(|snap| snap.point);
        let centre = points.iter().sum::<Vec3>() / 4.0;
        let depth: f64 = snaps.iter().map(|snap| snap.normal.dot(&(snap.point - centre))).sum();
        depth > 0.0 && quality(points) > SLIVER
    }

    /// Splits an element at its cuts and keeps the inner parts. Neighbours take the cuts in the
    /// same order, so their faces match; long edges first gives the paper's diagonals.
    fn clip(&self, corners: [Corner; 4], keep: &mut impl FnMut([Corner; 4])) {
        let having = |state: State| {
            (0..4).filter(move |&at| {
                corners[at][0] == corners[at][1] && self.states[corners[at][0]] == state
            })
        };
        if having(State::Outside).next().is_none() {
            return keep(corners);
        }
        let edge = |ends: [usize; 2]| ends.map(|at| corners[at][0]);
        let cuts = having(State::Inside)
            .flat_map(|inner| having(State::Outside).map(move |outer| [inner, outer]));
        let Some(ends) = cuts.min_by_key(|&ends| (!self.lattice.is_long(edge(ends)), edge(ends)))
        else {
            return;
        };
        for end in ends {
            let mut part = corners;
            part[end] = edge(ends);
            self.clip(part, keep);
        }
    }

    fn position(&self, [inner, outer]: Corner) -> Vec3 {
        match self.states[outer] {
            State::Inside => self.lattice.position(outer),
            State::Snapped => self.snaps[&outer].point,
            State::Outside => self.lattice.between([inner, outer], self.cut_share(inner, outer)),
        }
    }

    /// The limits act only beside a site that was taken inside.
    fn cut_share(&self, inner: usize, outer: usize) -> f64 {
        let ends = [inner.min(outer), inner.max(outer)];
        let first = self.crossings.partition_point(|crossing| crossing.ends < ends);
        let on_edge = self.crossings[first..].iter().take_while(|crossing| crossing.ends == ends);
        let shares = on_edge.map(|at| if inner < outer { at.share } else { 1.0 - at.share });
        shares.fold(SNAP_LONG, f64::max).min(1.0 - SNAP_LONG)
    }
}
