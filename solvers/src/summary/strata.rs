//! The strongly connected components of a graph.

/// The components that `roots` reach, each ascending, and each after those that it leads to.
pub fn strata(
    successors: &[Vec<usize>],
    roots: impl IntoIterator<Item = usize>,
) -> Vec<Vec<usize>> {
    const UNSEEN: usize = usize::MAX;
    const FINISHED: usize = usize::MAX - 1;
    // Tarjan's algorithm. A node's rank is the lowest place on `open` that it is known to reach.
    let mut rank = vec![UNSEEN; successors.len()];
    let (mut open, mut found) = (Vec::new(), Vec::new());
    for root in roots {
        let mut path = Vec::new();
        let mut next = (rank[root] == UNSEEN).then_some(root);
        loop {
            if let Some(node) = next.take() {
                rank[node] = open.len();
                path.push((node, open.len(), successors[node].iter().peekable()));
                open.push(node);
            }
            let Some((node, place, edges)) = path.last_mut() else {
                break;
            };
            match edges.peek() {
                Some(&&target) if rank[target] == UNSEEN => next = Some(target),
                Some(&&target) => {
                    rank[*node] = rank[*node].min(rank[target]);
                    edges.next();
                }
                None => {
                    if rank[*node] == *place {
                        let mut members = open.split_off(*place);
                        members.iter().for_each(|&member| rank[member] = FINISHED);
                        members.sort_unstable();
                        found.push(members);
                    }
                    path.pop();
                }
            }
        }
    }
    found
}
