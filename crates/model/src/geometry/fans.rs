//! The ring of neighbours around each vertex of a closed surface.

/// Each vertex's neighbours, counter-clockwise from outside; `None` where the surface is pinched.
pub fn fans(vertices: usize, triangles: &[[usize; 3]]) -> Vec<Option<Vec<usize>>> {
    let mut far_edges = vec![Vec::new(); vertices];
    for &[a, b, c] in triangles {
        far_edges[a].push([b, c]);
        far_edges[b].push([c, a]);
        far_edges[c].push([a, b]);
    }
    far_edges.iter().map(|edges| single_loop(edges)).collect()
}

fn single_loop(edges: &[[usize; 2]]) -> Option<Vec<usize>> {
    let Some(&[first, mut next]) = edges.first() else { return Some(Vec::new()) };
    let mut fan = Vec::with_capacity(edges.len());
    fan.push(first);
    while next != first && fan.len() < edges.len() {
        fan.push(next);
        next = edges.iter().find(|edge| edge[0] == next)?[1];
    }
    (next == first && fan.len() == edges.len()).then_some(fan)
}
