//! Graphs as adjacency lists, walked without recursion.

/// The strongly connected components. Each comes after all those that it has an edge to.
pub fn components(edges: &[Vec<usize>]) -> Vec<Vec<usize>> {
    const UNSEEN: usize = usize::MAX;
    const DONE: usize = usize::MAX - 1;
    // Tarjan's algorithm, with a node's position on the `open` stack as its number.
    let mut low = vec![UNSEEN; edges.len()];
    let (mut open, mut found) = (Vec::new(), Vec::new());
    for root in 0..edges.len() {
        if low[root] != UNSEEN {
            continue;
        }
        let mut path = vec![(root, 0, 0)];
        low[root] = 0;
        open.push(root);
        while let Some((node, position, next)) = path.last_mut() {
            let (node, position) = (*node, *position);
            match edges[node].get(*next) {
                Some(&target) if low[target] == UNSEEN => {
                    low[target] = open.len();
                    path.push((target, open.len(), 0));
                    open.push(target);
                }
                Some(&target) => {
                    low[node] = low[node].min(low[target]);
                    *next += 1;
                }
                None => {
                    path.pop();
                    if low[node] == position {
                        let component = open.split_off(position);
                        component.iter().for_each(|&member| low[member] = DONE);
                        found.push(component);
                    }
                }
            }
        }
    }
    found
}

/// For each node, the position of its component.
pub fn membership(components: &[Vec<usize>]) -> Vec<usize> {
    let mut positions = vec![0; components.iter().map(Vec::len).sum()];
    for (position, component) in components.iter().enumerate() {
        component.iter().for_each(|&member| positions[member] = position);
    }
    positions
}

/// The same graph with each edge turned round.
pub(crate) fn reversed(edges: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let mut sources = vec![Vec::new(); edges.len()];
    for (source, targets) in edges.iter().enumerate() {
        targets.iter().for_each(|&target| sources[target].push(source));
    }
    sources
}

/// Which nodes can be reached from `starts`, themselves included.
pub(crate) fn reachable(edges: &[Vec<usize>], starts: impl IntoIterator<Item = usize>) -> Vec<bool> {
    let mut reached = vec![false; edges.len()];
    let mut pending: Vec<usize> = starts.into_iter().collect::<Vec<_>>();
    while let Some(node) = pending.pop() {
        if !std::mem::replace(&mut reached[node], true) {
            pending.extend(&edges[node]);
        }
    }
    reached
}

#[cfg(test)]
mod tests {
    #[test]
    fn components_come_after_their_targets() {
        let edges = [vec![1], vec![2, 3], vec![0], vec![4], vec![3], vec![5, 1]];
        assert_eq!(super::components(&edges), [vec![3, 4], vec![0, 1, 2], vec![5]]);
    }
}
