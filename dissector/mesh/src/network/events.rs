//! What happened to each node, in order. An event alone is no incident.

use super::nodes::NodeId;
use crate::time::{Duration, Instant, Moment};

/// The most events that are kept. At that, the older half goes. Each node's first and last sign of life come on top.
pub const MOST_EVENTS: usize = 1 << 17;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum EventKind {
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
pub struct Event {
    pub at: Moment,
    pub kind: EventKind,
    pub node: NodeId,
    /// Its parent from then on.
    pub parent: Option<NodeId>,
}

#[derive(Default)]
pub(super) struct Events {
    pub all: Vec<Event>,
    /// How many went, to make room.
    pub left_out: u64,
    /// Since when they are whole, if any went.
    pub since: Option<Instant>,
}

impl Events {
    pub fn add(&mut self, event: Event) {
        if self.all.len() >= MOST_EVENTS {
            self.left_out += self.forget(self.all[MOST_EVENTS / 2].at.time + Duration::NANOSECOND) as u64;
        }
        self.all.push(event);
    }

    /// Drops the events before this time, and keeps the parents that they left each node with. Gives how many went.
    pub fn forget(&mut self, before: Instant) -> usize {
        let old = self.all.iter().take_while(|event| event.at.time < before).count();
        self.since = Some(before).filter(|_| old > 0).or(self.since);
        let mut met = hashbrown::HashSet::new();
        let latest = self.all[..old].iter().rev().filter(|event| event.parent.is_some() && met.insert(event.node));
        let parents: Vec<_> =
            latest.take(MOST_EVENTS / 4).map(|&event| Event { kind: EventKind::FirstParent, ..event }).collect();
        self.all.splice(..old, parents.into_iter().rev()).filter(|event| event.kind.name().is_some()).count()
    }
}
