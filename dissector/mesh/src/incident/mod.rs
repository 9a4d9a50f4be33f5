//! An incident, as a value: its kind and [`Reason`], its suspects, whom it affects, and when.
//!
//! `identity` says when two findings are the same incident, and `ending` when one is over.

pub mod ending;
pub mod identity;
mod kind;
pub mod reason;
#[cfg(test)]
mod tests;
mod unreadable;

use std::cmp::Reverse;
use std::net::Ipv6Addr;

pub use kind::Kind;
pub use reason::Reason;
pub use unreadable::{Cure, Locked, Unreadable};

use crate::network::NodeId;
use crate::time::{Moment, Span};

/// Which frames a display filter should show for an incident.
#[derive(Clone, Debug)]
pub enum ShownBy {
    Nothing,
    /// The packets from and to this node, those whose routes name it, and the incident's own frames.
    Routes(NodeId),
    /// The packets from and to these nodes, and the incident's own frames.
    Nodes(Vec<NodeId>),
    /// The messages with which these nodes join, direct or relayed.
    Joining(Vec<NodeId>),
    /// The packets between the first suspect's mesh and this host.
    Host(Ipv6Addr),
    /// The fragments that the first suspect sends, and the incident's own frames.
    Fragments,
    /// The DAO-ACKs with this status that the first suspect sends, and the incident's own frames.
    DaoAcks(u8),
    /// The frames with these serials.
    Frames(Vec<u32>),
}

/// One cause, however many packets and nodes it hits.
#[derive(Clone, Debug)]
pub struct Incident {
    /// That of its reason.
    pub kind: Kind,
    pub reason: Reason,
    /// Most likely first.
    pub suspects: Vec<NodeId>,
    pub affected: Vec<NodeId>,
    pub last_success: Option<u32>,
    pub start: Moment,
    /// It starts with something that failed to come, so `start` has the last frame before that.
    pub starts_in_silence: bool,
    pub last_failure: u32,
    /// The first frame that shows it to be over.
    pub end: Option<Moment>,
    pub packets: u64,
    /// Its `packets` were on their way down, and its reason does not count them.
    pub is_of_attempts: bool,
    pub shown_by: ShownBy,
}

impl Incident {
    /// One with no more known of it than this. It lasts.
    pub fn new(reason: Reason, suspects: Vec<NodeId>, start: Moment) -> Self {
        Self {
            kind: reason.kind(),
            reason,
            shown_by: if suspects.is_empty() { ShownBy::Nothing } else { ShownBy::Nodes(suspects.clone()) },
            suspects,
            affected: Vec::new(),
            last_success: None,
            start,
            starts_in_silence: false,
            last_failure: start.frame,
            end: None,
            packets: 0,
            is_of_attempts: false,
        }
    }

    /// Adds those of these nodes that are no suspects to the affected.
    pub(crate) fn affect(&mut self, nodes: impl IntoIterator<Item = NodeId>) {
        self.affected.extend(nodes);
        self.affected.retain(|node| !self.suspects.contains(node));
        self.affected.sort_unstable();
        self.affected.dedup();
    }

    /// Takes in a later finding of the same incident. If the two `overlap`, they count some of the same packets.
    pub(crate) fn continue_with(&mut self, later: Self, overlap: bool) {
        self.end = later.end;
        self.last_failure = self.last_failure.max(later.last_failure);
        self.packets = if overlap { self.packets.max(later.packets) } else { self.packets + later.packets };
        self.affect(later.affected);
    }

    pub fn span(&self) -> Span {
        Span::new(self.start.time, self.end.map(|end| end.time))
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        self.span().overlaps(other.span())
    }

    /// Its suspects, and then the nodes that it affects.
    pub fn nodes(&self) -> impl Iterator<Item = NodeId> {
        self.suspects.iter().chain(&self.affected).copied()
    }

    pub fn is_about_capture(&self) -> bool {
        matches!(self.kind, Kind::Unreadable | Kind::NoHeaders)
    }

    /// What would make the capture readable.
    pub fn cure(&self) -> Option<Cure> {
        if let Reason::Unreadable(why) = self.reason { why.cure() } else { None }
    }

    /// The worst come first, after what keeps the capture from being read. What lasts is worse than what is over.
    pub(crate) fn rank(&self) -> impl Ord + use<> {
        let class = match self.kind {
            Kind::Unreadable => 0,
            Kind::Unexplained | Kind::WidespreadLoss => 2,
            Kind::PoorLink => 3,
            Kind::NoHeaders => 4,
            _ => 1,
        };
        (class, self.end.is_some(), Reverse(self.affected.len()), Reverse(self.packets), self.start.frame)
    }
}
