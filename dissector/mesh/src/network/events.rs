//! What happened to each node, in order. An event alone is no incident.

use super::routes::NodeId;
use crate::time::Moment;

/// The most events that are kept. Each node's first and last sign of life come on top.
pub(crate) const MOST_EVENTS: usize = 1 << 17;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum EventKind {
    FirstHeard,
    Restarted,
    Joined,
    /// Its parent became known. It may have had that one for long, so reports leave this out.
    FirstParent,
    ChangedParent,
    LastHeard,
}

impl EventKind {
    /// Its name in reports.
    pub fn name(self) -> Option<&'static str> {
        match self {
            Self::FirstHeard => Some("first_heard"),
            Self::Restarted => Some("restarted"),
            Self::Joined => Some("joined"),
            Self::FirstParent => None,
            Self::ChangedParent => Some("changed_parent"),
            Self::LastHeard => Some("last_heard"),
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Event {
    pub at: Moment,
    pub kind: EventKind,
    pub node: NodeId,
    /// Its parent from then on.
    pub parent: Option<NodeId>,
}

#[derive(Default)]
pub(super) struct Events {
    pub all: Vec<Event>,
    /// How many went past the limit.
    pub left_out: u64,
}

impl Events {
    pub fn add(&mut self, event: Event) {
        if self.all.len() < MOST_EVENTS {
            self.all.push(event);
        } else {
            self.left_out += 1;
        }
    }
}
