//! Journeys to incidents: one rule per file, one table.

mod analysis;
mod bad_header;
mod facts;
mod failure_runs;
mod incomplete;
mod loss_rates;
mod misdirected;
mod no_headers;
mod no_route;
mod outage;
mod poor_link;
mod stale_route;
mod too_big;
mod unreadable;

use std::ffi::CStr;

pub use analysis::Analysis;

use crate::journeys::{Moment, NodeId};
use facts::Facts;

type Rule = fn(&mut Facts<'_>) -> Vec<Incident>;

/// A rule sees only the failures that those before it left unexplained, so the specific causes go first.
const RULES: &[Rule] = &[
    unreadable::find,
    no_headers::find,
    misdirected::find,
    bad_header::find,
    incomplete::find,
    no_route::find,
    too_big::find,
    stale_route::find,
    outage::find,
    poor_link::find,
];

macro_rules! kinds {
    ($($kind:ident, $name:literal, $summary:literal;)*) => {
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
        }
    };
}

kinds! {
    Unreachable,   c"unreachable",    c"Packets to and through a node keep failing";
    NotForwarding, c"not_forwarding", c"A router is alive, and passes nothing on";
    PoorLink,      c"poor_link",      c"A link needs many tries, or loses frames";
    TooBig,        c"too_big",        c"Only long routes or large packets fail";
    Incomplete,    c"incomplete",     c"A node sends only some fragments of its datagrams";
    Misdirected,   c"misdirected",    c"A router sends frames to the wrong link address";
    BadHeader,     c"bad_header",     c"A node sends faulty routing headers";
    StaleRoute,    c"stale_route",    c"The root routes by a parent that a node has left";
    NoRoute,       c"no_route",       c"The root has no route to a node";
    Unreadable,    c"unreadable",     c"Frames cannot be read";
    NoHeaders,     c"no_headers",     c"No frame has a source routing header";
}

/// One cause, however many packets and nodes it hits.
#[derive(Clone)]
pub(crate) struct Incident {
    pub kind: Kind,
    /// What tells it from another of the same kind and suspect.
    pub topic: String,
    /// Most likely first.
    pub suspects: Vec<NodeId>,
    pub affected: Vec<NodeId>,
    pub last_success: Option<u32>,
    pub start: Moment,
    pub last_failure: u32,
    /// The first frame that shows it to be over.
    pub end: Option<Moment>,
    pub packets: u64,
    /// A sentence without its full stop, for a report to add the time to.
    pub headline: String,
    /// The reasons, in whole sentences.
    pub detail: String,
    /// What to add to tshark's command line.
    pub option: Option<String>,
}

impl Incident {
    /// One that is about the capture itself.
    fn of_capture(kind: Kind, start: Moment, frames: u64, headline: String, detail: String) -> Self {
        Self {
            kind,
            topic: String::new(),
            suspects: Vec::new(),
            affected: Vec::new(),
            last_success: None,
            start,
            last_failure: start.frame,
            end: None,
            packets: frames,
            headline,
            detail,
            option: None,
        }
    }

    /// Adds those of these nodes that are no suspects to the affected.
    fn affect(&mut self, nodes: impl IntoIterator<Item = NodeId>) {
        self.affected.extend(nodes.into_iter().filter(|node| !self.suspects.contains(node)));
        self.affected.sort_unstable();
        self.affected.dedup();
    }

    pub fn is_about_capture(&self) -> bool {
        matches!(self.kind, Kind::Unreadable | Kind::NoHeaders)
    }
}

/// "1 node" or "2 nodes".
pub(crate) fn count(count: impl TryInto<u64>, noun: &str) -> String {
    let count = count.try_into().unwrap_or(u64::MAX);
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
