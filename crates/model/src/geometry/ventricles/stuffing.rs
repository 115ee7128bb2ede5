//! Fills a surface with tetrahedra by isosurface stuffing (Labelle and Shewchuk 2007): lattice
//! sites near the surface move onto it, and the elements that still cross it are cut.

use std::collections::HashMap;

use cardiofield_base::geometry::{Mesh, Vec3};
use cardiofield_base::{Error, Result};

use super::groups::largest;
use super::lattice::{Crossing, Lattice};
use super::tetrahedra::{Tetrahedra, quality};
use crate::geometry::simplify::fans;

/// Half-diagonals and cut edges are shorter than the lattice's cube.
const SPACING_PER_EDGE: f64 = 1.12;
/// A site moves to a crossing within this share of a long or a short edge (the paper's alphas).
const SNAP_LONG: f64 = 0.25;
const SNAP_SHORT: f64 = 0.41;
/// An element with every corner on the surface is left out below this quality.
const SLIVER: f64 = 0.3;
/// What is dropped for not being joined to the rest may be this share of the volume.
const CRUMBS: f64 = 0.05;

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

struct Stuffing {
    lattice: Lattice,
    crossings: Vec<Crossing>,
    states: Vec<State>,
    snaps: HashMap<usize, Snap>,
}

impl Tetrahedra {
    /// Meshes the inside of a closed outward surface, with a mean edge of about `edge`.
    pub fn fill(surface: &Mesh, edge: f64) -> Result<Self> {
        let mut stuffing = Stuffing::new(surface, edge)?;
        stuffing.close_pinholes();
        let whole = stuffing.unpinched();
        let volume = whole.volume();
        let mesh = whole.largest_piece();
        let edge_mm = 1e3 * edge;
        if mesh.elements.is_empty() {
            return Err(Error::input(format!(
                "the surface is too small for edges of {edge_mm} mm"
            ))
            .help("check its unit, or choose shorter edges"));
        }
        if mesh.volume() < (1.0 - CRUMBS) * volume {
            let cause = format!("the inside falls into pieces with edges of {edge_mm} mm");
            return Err(Error::input(cause).help("give one connected wall, or shorter edges"));
        }
        Ok(mesh)
    }

    /// The same, but what is thinner than the edges is lost. It may have no elements.
    pub(super) fn fill_bulk(surface: &Mesh, edge: f64) -> Result<Self> {
        Ok(Stuffing::new(surface, edge)?.unpinched().largest_piece())
    }

    fn largest_piece(self) -> Self {
        let pieces = self.pieces();
        let main = largest(&pieces);
        let mut nodes = Vec::new();
        let mut numbers = vec![0; pieces.len()];
        for node in (0..pieces.len()).filter(|&node| pieces[node] == main) {
            numbers[node] = nodes.len() as u32;
            nodes.push(self.nodes[node]);
        }
        let kept = self.elements.iter().filter(|element| pieces[element[0] as usize] == main);
        let elements = kept.map(|element| element.map(|node| numbers[node as usize])).collect();
        Self { nodes, elements }
    }
}

/// Whether an edge's crossings are the two faces of a wall, and not a clipped corner.
fn spans_wall(crossings: &[Crossing]) -> bool {
    matches!(crossings, [entry, exit] if entry.normal.dot(&exit.normal) < -0.7)
}

impl Stuffing {
    fn new(surface: &Mesh, edge: f64) -> Result<Self> {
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

    /// An edge that passes right through a thin wall would leave a hole, so the wall is thickened.
    fn close_pinholes(&mut self) {
        for on_edge in self.crossings.chunk_by(|a, b| a.ends == b.ends) {
            let ends = on_edge[0].ends;
            let states = ends.map(|end| self.states[end]);
            let is_open = states.contains(&State::Outside) && !states.contains(&State::Inside);
            if is_open && spans_wall(on_edge) {
                let is_second_nearer = on_edge[0].share > 1.0 - on_edge[1].share;
                self.states[ends[usize::from(is_second_nearer)]] = State::Inside;
            }
        }
    }

    /// Only a snapped site can pinch the boundary; each that does is taken back inside.
    fn unpinched(mut self) -> Tetrahedra {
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
