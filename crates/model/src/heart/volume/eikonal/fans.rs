//! Which nodes are neighbours, and which elements stand around each edge.

/// The two other corners of a tetrahedron on an edge; of a triangle, its third corner twice.
pub(super) type Blade = [u32; 2];

#[derive(Debug)]
pub struct Fans {
    /// Where each node's part of `neighbours` begins, and last their count.
    first_edges: Vec<u32>,
    neighbours: Vec<u32>,
    /// The same for each edge's part of `blades`.
    first_blades: Vec<u32>,
    blades: Vec<Blade>,
}

impl Fans {
    /// Of triangles or of tetrahedra.
    pub fn new<const CORNERS: usize>(nodes: usize, elements: &[[u32; CORNERS]]) -> Self {
        let mut around = vec![Vec::new(); nodes];
        for element in elements {
            for &corner in element {
                around[corner as usize].push(element);
            }
        }
        let mut fans = Self {
            first_edges: vec![0],
            neighbours: Vec::new(),
            first_blades: vec![0],
            blades: Vec::with_capacity(elements.len() * CORNERS * (CORNERS - 1)),
        };
        let mut spokes: Vec<(u32, Blade)> = Vec::new();
        for (node, elements) in (0..).zip(around) {
            spokes.clear();
            for element in elements {
                let own = element.iter().position(|&corner| corner == node).unwrap_or(0);
                let other = |step: usize| element[(own + 1 + step % (CORNERS - 1)) % CORNERS];
                let spoke = |step| (other(step), [other(step + 1), other(step + CORNERS - 2)]);
                spokes.extend((0..CORNERS - 1).map(spoke));
            }
            spokes.sort_by_key(|spoke| spoke.0);
            for fan in spokes.chunk_by(|a, b| a.0 == b.0) {
                fans.neighbours.push(fan[0].0);
                fans.blades.extend(fan.iter().map(|spoke| spoke.1));
                fans.first_blades.push(fans.blades.len() as u32);
            }
            fans.first_edges.push(fans.neighbours.len() as u32);
        }
        fans
    }

    /// The numbers of a node's edges, among those of all nodes in order.
    #[inline(always)]
    pub(super) fn edges(&self, node: usize) -> std::ops::Range<usize> {
        self.first_edges[node] as usize..self.first_edges[node + 1] as usize
    }

    #[inline(always)]
    pub fn neighbours(&self, node: usize) -> &[u32] {
        &self.neighbours[self.edges(node)]
    }

    /// Those on the edge from a node to the neighbour at `index` of its list.
    #[inline(always)]
    pub(super) fn blades(&self, node: usize, index: usize) -> &[Blade] {
        let edge = self.first_edges[node] as usize + index;
        &self.blades[self.first_blades[edge] as usize..self.first_blades[edge + 1] as usize]
    }
}
