//! Which incident accounts for what a node suffers at some time. So one cause is one incident.

use hashbrown::HashMap;

use super::incident::{Incident, Scope};
use crate::network::{MeshId, Network, NodeId};
use crate::time::SECOND;

/// A cause shows a little after its first effects, and routes take a while to mend after it.
const BEFORE: u64 = 10 * SECOND;
const AFTER: u64 = 30 * SECOND;

#[derive(Clone, Copy)]
struct Cause {
    from: i64,
    to: i64,
    /// Its place among the incidents found.
    incident: usize,
}

#[derive(Default)]
pub(super) struct Causes {
    by_node: HashMap<NodeId, Vec<Cause>>,
    by_mesh: HashMap<Option<MeshId>, Vec<Cause>>,
}

impl Causes {
    pub fn add(&mut self, network: &Network, place: usize, incident: &Incident) {
        let (from, to) = incident.span();
        let cause = Cause {
            from: from.saturating_sub_unsigned(BEFORE),
            to: to.saturating_add_unsigned(AFTER),
            incident: place,
        };
        match incident.scope {
            Scope::Own => {}
            Scope::Suspects => {
                incident.suspects.iter().for_each(|&node| self.by_node.entry(node).or_default().push(cause))
            }
            Scope::Mesh(root) => self.by_mesh.entry(network.mesh_of(root)).or_default().push(cause),
        }
    }

    /// The place of the incident that accounts for this node's trouble at this time.
    pub fn of(&self, network: &Network, node: NodeId, time: i64) -> Option<usize> {
        let causes = self.by_mesh.get(&network.mesh_of(node)).into_iter().chain(self.by_node.get(&node));
        causes.flatten().find(|cause| (cause.from..=cause.to).contains(&time)).map(|cause| cause.incident)
    }
}
