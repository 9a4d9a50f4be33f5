//! An incident's `Reason` in words: its headline, the evidence, and what to check next.

pub mod cures;
mod evidence;
mod headline;
mod joins;
pub mod kinds;
mod unreadable;

use rpl_srh_mesh::incident::{Incident, Reason};
use rpl_srh_mesh::network::NodeId;

pub(crate) use evidence::evidence;
pub(crate) use headline::Headline;

use crate::words::{MOST_NAMED, Words};

/// What to check next, or nothing if the evidence says so.
pub(crate) fn advice(incident: &Incident) -> &'static str {
    match &incident.reason {
        Reason::Left { .. } => "Check its log, and whether it joined another mesh.",
        Reason::RouteExpired { .. } => "Check how often it renews its route (its DAO timer).",
        Reason::QuietMesh { .. } => "Check the root's radio and its nearest nodes first.",
        Reason::JoinStalls { step, at, .. } => joins::advice(*step, at),
        _ => kinds::advice(incident.kind),
    }
}

/// Nodes as a sentence lists them: a few by name, and the rest by their number.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct NodeList {
    named: Vec<NodeId>,
    more: usize,
}

impl NodeList {
    fn of(nodes: &[NodeId]) -> Self {
        let named = if nodes.len() > MOST_NAMED { &nodes[..MOST_NAMED - 1] } else { nodes };
        Self { named: named.to_vec(), more: nodes.len() - named.len() }
    }

    fn len(&self) -> usize {
        self.named.len() + self.more
    }

    /// "A", "A and B", or "A, B and 3 more".
    fn all(&self, words: &Words<'_>) -> String {
        self.joined(words, "and")
    }

    /// "A", "A or B", or "A, B or 3 more".
    fn any(&self, words: &Words<'_>) -> String {
        self.joined(words, "or")
    }

    fn joined(&self, words: &Words<'_>, conjunction: &str) -> String {
        let mut items: Vec<_> = self.named.iter().map(|&node| words.node(node)).collect();
        items.extend((self.more > 0).then(|| format!("{} more", self.more)));
        let last = items.pop().unwrap_or_default();
        if items.is_empty() { last } else { format!("{} {conjunction} {last}", items.join(", ")) }
    }
}
