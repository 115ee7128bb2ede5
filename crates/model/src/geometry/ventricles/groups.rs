//! Items gathered by node, and nodes gathered into connected pieces.

/// A list for each node, all in one allocation.
#[derive(Debug)]
pub(super) struct Groups<T> {
    starts: Vec<usize>,
    items: Vec<T>,
}

impl<T: Copy + Default> Groups<T> {
    /// From items, each after its node. They keep their order.
    pub fn new(nodes: usize, entries: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut starts = vec![0; nodes + 1];
        // Nested iterators run much faster from inside than under `for`.
        entries.clone().for_each(|(node, _)| starts[node as usize + 1] += 1);
        for node in 0..nodes {
            starts[node + 1] += starts[node];
        }
        let mut items = vec![T::default(); starts[nodes]];
        let mut free = starts.clone();
        entries.for_each(|(node, item)| {
            items[free[node as usize]] = item;
            free[node as usize] += 1;
        });
        Self { starts, items }
    }

    pub fn of(&self, node: usize) -> &[T] {
        &self.items[self.starts[node]..self.starts[node + 1]]
    }

    pub fn of_mut(&mut self, node: usize) -> &mut [T] {
        &mut self.items[self.starts[node]..self.starts[node + 1]]
    }

    pub fn into_items(self) -> Vec<T> {
        self.items
    }
}

/// For each node, the first node that the links join it to.
pub(super) fn pieces(nodes: usize, links: impl Iterator<Item = [usize; 2]>) -> Vec<usize> {
    let mut parents: Vec<usize> = (0..nodes).collect();
    for link in links {
        let [a, b] = link.map(|mut node| {
            while parents[node] != node {
                parents[node] = parents[parents[node]];
                node = parents[node];
            }
            node
        });
        parents[a.max(b)] = a.min(b);
    }
    for node in 0..nodes {
        parents[node] = parents[parents[node]];
    }
    parents
}

/// The piece with the most nodes.
pub(super) fn largest(pieces: &[usize]) -> usize {
    let mut sizes = vec![0; pieces.len()];
    for &piece in pieces {
        sizes[piece] += 1;
    }
    (0..sizes.len()).max_by_key(|&piece| sizes[piece]).unwrap_or(0)
}
