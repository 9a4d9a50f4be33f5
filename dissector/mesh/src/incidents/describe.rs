//! What the causes have in common when they describe an incident.

use std::net::Ipv6Addr;

use super::{Incident, Kind, ShownBy};
use crate::network::NodeId;
use crate::series::{Index, Series};

impl Series<'_> {
    pub(super) fn show(&self, node: NodeId) -> Ipv6Addr {
        self.network.show(node)
    }

    /// "A", "A or B", or "A, B or one of 3 more".
    pub(super) fn list(&self, nodes: &[NodeId], conjunction: &str) -> String {
        let names: Vec<_> = nodes.iter().take(3).map(|&node| self.show(node).to_string()).collect();
        match (nodes.len(), &names[..]) {
            (2, [a, b]) => format!("{a} {conjunction} {b}"),
            (3, [a, b, c]) => format!("{a}, {b} {conjunction} {c}"),
            (all, [a, b, _]) => format!("{a}, {b} {conjunction} {} more", all - 2),
            _ => names.concat(),
        }
    }

    /// The sentence for the suspects after the first, where all lie on one route.
    pub(super) fn or_instead(&self, suspects: &[NodeId]) -> String {
        let others = self.list(&suspects[1..], "or");
        format!("The cause may instead be {others}, on the same route: nothing tells them apart.")
    }

    /// An incident of these attempts, which are in order. It affects their final nodes, and lasts until one of those gets a packet.
    pub(super) fn incident(
        &self,
        kind: Kind,
        suspects: Vec<NodeId>,
        members: &[Index],
        words: [String; 2],
    ) -> Incident {
        let (first, last, [headline, detail]) = (members[0], members[members.len() - 1], words);
        let mut affected: Vec<_> = members.iter().map(|&index| self.end_of(self.attempt(index))).collect();
        affected.sort_unstable();
        affected.dedup();
        let deliveries = || affected.iter().map(|&node| self.deliveries(node));
        let before = deliveries().filter_map(|all| all[..all.partition_point(|&index| index < first)].last()).max();
        let after = deliveries().filter_map(|all| all.get(all.partition_point(|&index| index <= last))).min();
        let frame = |&index: &Index| self.attempt(index).at;
        let (last_success, end) = (before.map(|index| frame(index).frame), after.map(frame));
        affected.retain(|node| !suspects.contains(node));
        let is_on_headers = members.iter().all(|&index| self.attempt(index).is_on_a_header);
        let about = Incident::new(kind, suspects, frame(&first), headline, detail);
        Incident {
            affected,
            last_success,
            last_failure: frame(&last).frame,
            end,
            packets: members.len() as u64,
            is_of_attempts: true,
            shown_by: match about.suspects.first() {
                Some(&suspect) if is_on_headers && self.route(self.attempt(first)).contains(&suspect) => {
                    ShownBy::Routes(suspect)
                }
                _ if is_on_headers => ShownBy::Routes(self.end_of(self.attempt(first))),
                _ => ShownBy::Nodes(vec![self.end_of(self.attempt(first))]),
            },
            ..about
        }
    }
}
