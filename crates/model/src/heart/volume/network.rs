//! The conduction system: the bundle of His, its branches, and Purkinje fibres to many junctions.
//!
//! Each junction belongs to the branch that reaches it first. Fibres join neighbouring junctions of
//! one branch only, so what a cut branch fed is reached through muscle, or backwards from there.

use cardiofield_base::geometry::Vec3;

use super::causes::Block;
use super::eikonal::{Cable, near};
use super::properties::{Branch, Conduction};
use crate::geometry::ventricles::{Side, Ventricles};
use crate::geometry::{Atlas, Bearing};

/// Rings of junctions from the apex up, each with so many more than the one below.
const RINGS: usize = 6;
const RING_GROWTH: usize = 3;
/// A junction is joined to those within this distance in the ideal ventricle, m.
const FIBRE_REACH: f64 = 0.02;
/// Shares of the earliest root's delay at which the left bundle divides, and the right one ends.
const BUNDLE_SHARE: f64 = 0.5;

#[derive(Debug)]
pub(super) struct Network {
    /// The joint at which the sinus beat enters.
    pub his: usize,
    fibres: Vec<Fibre>,
}

/// A cable, and the block that cuts it.
#[derive(Debug, Clone, Copy)]
struct Fibre {
    cable: Cable,
    block: Option<Block>,
}

#[derive(Clone, Copy)]
struct Junction {
    side: Side,
    bearing: Bearing,
    position: Vec3,
    /// When the sinus beat comes after the bundle of His, and by which branch.
    arrival: f64,
    branch: Option<Branch>,
}

impl Junction {
    fn adjoins(&self, other: &Self) -> bool {
        self.side == other.side && self.bearing.distance(&other.bearing) < FIBRE_REACH
    }
}

/// The same lattice in the coordinates of every heart and mesh.
fn lattice(height: f64) -> impl Iterator<Item = Bearing> {
    (0..RINGS).flat_map(move |ring| {
        let count = 4 + RING_GROWTH * ring.min(RINGS - 2);
        (0..count).map(move |step| Bearing {
            apex_to_base: height * (ring as f64 + 0.7) / (RINGS as f64 - 0.3),
            around: (step as f64 + 0.25 + 0.5 * (ring % 2) as f64) / count as f64,
        })
    })
}

/// The roots, and then the lattice of each ventricle.
fn junctions(atlas: &Atlas, conduction: &Conduction) -> Vec<Junction> {
    let at = |side, bearing| Junction {
        side,
        bearing,
        position: atlas.on_lining(side, bearing),
        arrival: f64::INFINITY,
        branch: None,
    };
    let mut junctions = Vec::new();
    for root in &conduction.roots {
        let branch = Some(root.branch);
        junctions.push(Junction {
            arrival: root.delay,
            branch,
            ..at(root.branch.side(), root.bearing)
        });
    }
    for side in [Side::Left, Side::Right] {
        junctions.extend(lattice(conduction.purkinje_height).map(|bearing| at(side, bearing)));
    }
    share_out(&mut junctions, conduction);
    junctions
}

/// Dijkstra's method from the roots, which keep their own branches.
fn share_out(junctions: &mut [Junction], conduction: &Conduction) {
    let mut waiting: Vec<usize> = (0..junctions.len()).collect();
    loop {
        waiting.sort_by(|&a, &b| junctions[b].arrival.total_cmp(&junctions[a].arrival));
        let Some(first) = waiting.pop().map(|index| junctions[index]) else { return };
        for &index in waiting.iter().filter(|&&index| index >= conduction.roots.len()) {
            let other = &mut junctions[index];
            let distance = (other.position - first.position).norm();
            let arrival = first.arrival + distance / conduction.purkinje_speed;
            if first.adjoins(other) && arrival < other.arrival {
                other.arrival = arrival;
                other.branch = first.branch;
            }
        }
    }
}

impl Network {
    pub fn new(ventricles: &Ventricles, atlas: &Atlas, conduction: &Conduction) -> Self {
        let nodes = &ventricles.mesh.nodes;
        let mut network = Self { his: nodes.len(), fibres: Vec::new() };
        let first_junction = network.add_bundles(conduction);
        let junctions = junctions(atlas, conduction);
        for (index, junction) in junctions.iter().enumerate() {
            let joint = first_junction + index;
            for (other_joint, other) in (first_junction..).zip(&junctions[..index]) {
                if junction.adjoins(other) && junction.branch == other.branch {
                    let time =
                        (other.position - junction.position).norm() / conduction.purkinje_speed;
                    network.join(joint, other_joint, [time; 2], None);
                }
            }
            for node in near(nodes, atlas.lining(junction.side).iter().copied(), &junction.position)
            {
                let spread = (nodes[node] - junction.position).norm() / conduction.speeds.sheet;
                let times = [conduction.into_muscle + spread, conduction.out_of_muscle + spread];
                network.join(joint, node, times, None);
            }
        }
        network
    }

    /// From the bundle of His to the roots, which are the first junctions. Returns the first's joint.
    fn add_bundles(&mut self, conduction: &Conduction) -> usize {
        let [left, right, first_root] = [1, 2, 3].map(|step| self.his + step);
        let bundle = BUNDLE_SHARE * conduction.earliest_root();
        self.join(self.his, left, [bundle; 2], Some(Block::Lbbb));
        self.join(self.his, right, [bundle; 2], Some(Block::Rbbb));
        for (joint, root) in (first_root..).zip(&conduction.roots) {
            let block = match root.branch {
                Branch::LeftAnterior => Some(Block::Lafb),
                Branch::LeftSeptal => Some(Block::Lsfb),
                Branch::LeftPosterior => Some(Block::Lpfb),
                Branch::Right => None,
            };
            let fork = if root.branch.side() == Side::Left { left } else { right };
            self.join(fork, joint, [root.delay - bundle; 2], block);
        }
        first_root
    }

    fn join(&mut self, from: usize, to: usize, [there, back]: [f64; 2], block: Option<Block>) {
        self.fibres.push(Fibre { cable: Cable { from, to, time: there }, block });
        self.fibres.push(Fibre { cable: Cable { from: to, to: from, time: back }, block });
    }

    /// The cables that these blocks leave whole.
    pub fn cables(&self, blocks: &[Block]) -> Vec<Cable> {
        let is_whole = |fibre: &&Fibre| fibre.block.is_none_or(|block| !blocks.contains(&block));
        self.fibres.iter().filter(is_whole).map(|fibre| fibre.cable).collect()
    }
}
