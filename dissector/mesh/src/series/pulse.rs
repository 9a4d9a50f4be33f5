//! The moments at which a mesh was heard to work: its nodes' reports, and the packets that reached them.

use std::collections::BTreeMap;

use super::Series;
use crate::network::NodeId;
use crate::time::{Instant, Moment};

/// By root, and in order. `None` is for the nodes whose mesh is not known.
#[derive(Default)]
pub struct Pulse(BTreeMap<Option<NodeId>, Vec<Moment>>);

impl Pulse {
    pub fn of(series: &Series<'_>) -> Self {
        let mut by_root = BTreeMap::<_, Vec<Moment>>::new();
        for (node, reporter) in series.reporters.all() {
            by_root.entry(series.root_of(node)).or_default().extend(&reporter.habit.turns);
        }
        for (_, attempt) in series.attempts().filter(|(_, attempt)| attempt.is_delivered()) {
            by_root.entry(series.root_of(attempt.origin)).or_default().push(attempt.at);
        }
        for moments in by_root.values_mut() {
            moments.sort_unstable_by_key(|at| at.time);
        }
        Self(by_root)
    }

    /// Each root, with all its mesh's moments.
    pub fn by_root(&self) -> impl Iterator<Item = (NodeId, &[Moment])> {
        self.0.iter().filter_map(|(&root, moments)| Some((root?, &moments[..])))
    }

    /// How many this root's mesh had between two times.
    pub fn count(&self, root: Option<NodeId>, from: Instant, to: Instant) -> usize {
        let all = self.0.get(&root).map_or(&[][..], |all| all);
        let later = &all[all.partition_point(|at| at.time < from)..];
        later.partition_point(|at| at.time < to)
    }
}
