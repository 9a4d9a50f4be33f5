//! An incident, and the table of their kinds.

use std::cmp::Reverse;
use std::ffi::CStr;

use super::Cure;
use crate::network::NodeId;
use crate::time::{Duration, Instant, Moment};

macro_rules! kinds {
    ($($kind:ident, $name:literal, $summary:literal, $check:literal;)*) => {
        /// A kind of incident.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[allow(missing_docs)]
        pub enum Kind {
            $($kind,)*
        }

        impl Kind {
            /// Every kind, in the order of their numbers.
            pub const ALL: &[Self] = &[$(Self::$kind),*];

            /// Its name in reports, and after `rpl_srh.incident.` in a filter.
            pub fn name(self) -> &'static CStr {
                [$($name),*][self as usize]
            }

            /// One line that holds for every incident of this kind.
            pub fn summary(self) -> &'static CStr {
                [$($summary),*][self as usize]
            }

            /// Whether it cuts off the nodes behind its suspect.
            pub fn is_outage(self) -> bool {
                matches!(self, Self::Unreachable | Self::NotForwarding)
            }

            /// What to check next, or nothing if the incident itself says so.
            fn next_step(self) -> &'static str {
                [$($check),*][self as usize]
            }
        }
    };
}

kinds! {
    Unreachable, c"unreachable", c"A node has stopped answering or reporting",
        "Check its power and its antenna.";
    NotForwarding, c"not_forwarding", c"A router is alive, and passes nothing on",
        "Check its neighbour table and its queues.";
    PoorLink, c"poor_link", c"A link needs many tries, or loses frames",
        "Check the distance, the antennas and interference.";
    TooBig, c"too_big", c"Only long routes or large packets fail",
        "Check the stack's buffer sizes.";
    Incomplete, c"incomplete", c"A node sends only some fragments of its datagrams",
        "Check the size of its queue.";
    Misdirected, c"misdirected", c"A router sends frames to the wrong link address",
        "Check how it looks its next hop up.";
    BadHeader, c"bad_header", c"A node sends faulty routing headers",
        "Open the first failure to see the field.";
    StaleRoute, c"stale_route", c"The root routes by a parent or a DODAG that a node has left",
        "Check the root's table of routes.";
    NoRoute, c"no_route", c"The root has no route to a node",
        "Check the root's log and its table of routes.";
    Unreadable, c"unreadable", c"Frames cannot be read", "";
    NoHeaders, c"no_headers", c"No frame has a source routing header", "";
    Deaf, c"deaf", c"A node still sends, and takes nothing from anyone",
        "Check its receiver and its keys, and for interference beside it.";
    Restarted, c"restarted", c"A node keeps restarting, or a restart does harm",
        "Check its power supply, its watchdog and what it stores across a reset.";
    UnstableRoute, c"unstable_route", c"A node keeps changing parent, and loses packets by it",
        "Check its links to those parents, in both directions.";
    Flood, c"flood", c"A source sends far more than is usual",
        "Check its timers and its application.";
    Loop, c"loop", c"Packets circle on their way up",
        "Check these routers' parents. Having the root rebuild its mesh (a global repair) ends it.";
    NotJoined, c"not_joined", c"A node keeps trying to join, and does not",
        "Check its receiver, its keys and its distance from the nearest router.";
    Unexplained, c"unexplained", c"Delivery got worse, and the capture does not show why",
        "Put a sniffer nearer to these nodes.";
    WidespreadLoss, c"widespread_loss", c"Links that share no node get worse together",
        "Look for interference or heavy traffic at those times.";
    Backhaul, c"backhaul", c"Packets reach the root, and not the host beyond it",
        "Check the border router's uplink, and the host.";
}

/// Which frames a display filter should show for an incident.
#[derive(Clone)]
pub enum ShownBy {
    Nothing,
    /// The packets from and to this node, those whose routes name it, and the incident's own frames.
    Routes(NodeId),
    /// The packets from and to these nodes, and the incident's own frames.
    Nodes(Vec<NodeId>),
    /// The messages with which these nodes join, direct or relayed.
    Joining(Vec<NodeId>),
    /// The packets between the first suspect's mesh and this host.
    Host(std::net::Ipv6Addr),
    /// What the first suspect sends that passes this filter, and the incident's own frames.
    Sent(String),
    /// The frames with these serials.
    Frames(Vec<u32>),
}

/// One cause, however many packets and nodes it hits.
#[derive(Clone)]
pub struct Incident {
    pub kind: Kind,
    /// What tells it from another of the same kind and suspect.
    pub topic: String,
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
    /// Its `packets` were on their way down, and `detail` does not give their number.
    pub is_of_attempts: bool,
    /// A sentence without its full stop, for a report to add the time to.
    pub headline: String,
    /// The reasons, in whole sentences.
    pub detail: String,
    /// What to check, if that is not what its kind says.
    pub(super) advice: Option<&'static str>,
    /// For a flood: its node's period otherwise.
    pub(super) usual_period: Option<Duration>,
    pub shown_by: ShownBy,
    pub cure: Option<Cure>,
}

impl Incident {
    /// One with no more known of it than this. It lasts.
    pub(super) fn new(kind: Kind, suspects: Vec<NodeId>, start: Moment, headline: String, detail: String) -> Self {
        Self {
            kind,
            topic: String::new(),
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
            headline,
            detail,
            advice: None,
            usual_period: None,
            cure: None,
        }
    }

    /// Adds those of these nodes that are no suspects to the affected.
    pub(super) fn affect(&mut self, nodes: impl IntoIterator<Item = NodeId>) {
        self.affected.extend(nodes);
        self.affected.retain(|node| !self.suspects.contains(node));
        self.affected.sort_unstable();
        self.affected.dedup();
    }

    /// Takes in a later incident that has the same cause, and may count some of the same packets.
    pub(super) fn continue_with(&mut self, later: Self, overlaps: bool) {
        self.end = later.end;
        self.last_failure = self.last_failure.max(later.last_failure);
        self.packets = if overlaps { self.packets.max(later.packets) } else { self.packets + later.packets };
        self.affect(later.affected);
    }

    /// Its times, from its start to its end or for ever.
    pub fn span(&self) -> (Instant, Instant) {
        (self.start.time, self.end.map_or(Instant::MAX, |end| end.time))
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        self.span().0 <= other.span().1 && other.span().0 <= self.span().1
    }

    /// Its suspects, and then the nodes that it affects.
    pub fn nodes(&self) -> impl Iterator<Item = NodeId> {
        self.suspects.iter().chain(&self.affected).copied()
    }

    /// What to check next.
    pub fn advice(&self) -> &'static str {
        self.advice.unwrap_or(self.kind.next_step())
    }

    pub fn is_about_capture(&self) -> bool {
        matches!(self.kind, Kind::Unreadable | Kind::NoHeaders)
    }

    /// The worst come first, after what keeps the capture from being read. What lasts is worse than what is over.
    pub(super) fn rank(&self) -> impl Ord + use<> {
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

/// "1 node" or "2 nodes".
pub fn count(count: impl TryInto<u64>, noun: &str) -> String {
    let count = count.try_into().unwrap_or(u64::MAX);
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
