//! Puts what is used before what uses it, and groups what is mutually recursive.

/// The strongly connected components of a graph, by Tarjan's algorithm. Each comes after those that it has edges to,
/// and is otherwise as early as its first node.
pub fn components(edges: &[Vec<usize>]) -> Vec<Vec<usize>> {
    const DONE: usize = usize::MAX;
    // For each node that has been met: the lowest position on the stack that it can reach.
    let (mut lowest, mut stack, mut found) = (vec![None; edges.len()], Vec::new(), Vec::new());
    for root in 0..edges.len() {
        // A node, its position on the stack, and its next edge.
        let mut path = Vec::from_iter(lowest[root].is_none().then_some((root, 0, 0)));
        while let Some((node, position, edge)) = path.pop() {
            if lowest[node].is_none() {
                lowest[node] = Some(position);
                stack.push(node);
            }
            match edges[node].get(edge) {
                Some(&next) if lowest[next].is_none() => path.extend([(node, position, edge), (next, stack.len(), 0)]),
                Some(&next) => {
                    lowest[node] = lowest[node].min(lowest[next]);
                    path.push((node, position, edge + 1));
                }
                None if lowest[node] == Some(position) => {
                    let mut component = stack.split_off(position);
                    component.iter().for_each(|&member| lowest[member] = Some(DONE));
                    component.sort_unstable();
                    found.push(component);
                }
                None => {}
            }
        }
    }
    found
}

pub fn is_recursive(component: &[usize], edges: &[Vec<usize>]) -> bool {
    component.len() > 1 || edges[component[0]].contains(&component[0])
}
