//! Parent changes: a node changes parent far more often than its peers do at the same time.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::clusters::{self, Cluster};
use super::{Symptom, What, distinct};
use crate::network::{EventKind, NodeId};
use crate::series::{Series, group};
use crate::time::Moment;

/// While a mesh forms, a healthy node may try each of its neighbours. So many changes go beyond that.
const LEAST_CHANGES: usize = 7;
/// It changes this many times as often as the most restless tenth of its peers do at the same time.
const TIMES_PEERS: usize = 4;
/// The most clusters that are examined. Where more nodes are so restless, they are each other's peers.
const MOST_EXAMINED: usize = 256;

pub struct ParentChanges {
    pub node: NodeId,
    pub cluster: Cluster,
    /// Those that it changed between.
    pub parents: Vec<NodeId>,
}

impl ParentChanges {
    pub fn symptom(&self) -> Symptom {
        Symptom::over(self.node, What::Changes, self.cluster.first.time, self.cluster.last.time)
    }
}

pub(super) fn find(series: &Series<'_>) -> Vec<ParentChanges> {
    let changes = group(series.events(EventKind::ChangedParent).map(|event| (event.node, event.at)));
    let all: usize = changes.values().map(Vec::len).sum();
    let mut found = Vec::new();
    for (&node, own) in changes.iter().filter(|(_, own)| own.len() >= LEAST_CHANGES) {
        for cluster in clusters::find(series, own, LEAST_CHANGES, series.usual_gap_of_peers(all - own.len())) {
            let parents = distinct(own[cluster.events.clone()].iter().filter_map(|at| series.parent(node, at.time)));
            found.push(ParentChanges { node, cluster, parents });
        }
    }
    found.sort_by_key(|it| Reverse(it.cluster.events.len()));
    found.truncate(MOST_EXAMINED);
    found.retain(|it| it.cluster.events.len() >= TIMES_PEERS * changes_of_peers(series, &changes, it));
    found
}

/// How often a restless peer changed parent meanwhile: the 90th percentile of the mesh's other nodes.
fn changes_of_peers(series: &Series<'_>, changes: &BTreeMap<NodeId, Vec<Moment>>, own: &ParentChanges) -> usize {
    let mut counts = Vec::new();
    for peer in series.nodes().filter(|&peer| peer != own.node && series.mesh_of(peer) == series.mesh_of(own.node)) {
        let all = changes.get(&peer).map_or(&[][..], Vec::as_slice);
        let until = |at: Moment| all.partition_point(|change| change.frame <= at.frame);
        counts.push(until(own.cluster.last) - until(own.cluster.first));
    }
    counts.sort_unstable_by_key(|&count| Reverse(count));
    counts.get(counts.len() / 10).copied().unwrap_or(0)
}
