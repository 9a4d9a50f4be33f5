//! Facts to journeys, each with its outcome and evidence. A journey is one datagram, seen at successive hops.
//!
//! [`Evidence`] takes each frame's facts and hands them to the part that remembers them. It changes on
//! the first pass only. Later passes look frames up.

mod attempt;
mod census;
mod datagram;
mod dodag;
mod evidence;
mod explain;
mod fragments;
mod hops;
mod nodes;
mod numbering;
mod place;
mod quote;
mod radio;
mod replies;
mod routes;
mod table;
mod tracker;
mod tries;

pub use attempt::Outcome;
pub(crate) use attempt::{Attempt, End, HeaderFault};
pub(crate) use census::{Census, Count};
pub(crate) use dodag::{MOST_ANNOUNCERS, MOST_DODAGS};
pub use evidence::{Evidence, Key};
pub(crate) use explain::{HopFacts, JourneyFacts};
pub use explain::{Links, Remark};
pub(crate) use radio::MOST_STATIONS;
pub(crate) use routes::{NodeId, RouteId};
pub(crate) use table::Id;

use crate::observe::wpan::Link;

const MILLISECOND: u64 = 1_000_000;
pub(crate) const SECOND: u64 = 1000 * MILLISECOND;

/// The time limits, in nanoseconds.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// After this long, the same bytes at the same hop are a new journey, unless the link layer says otherwise.
    pub retransmission: u64,
    /// The longest that one hop, or an ICMPv6 error, may take.
    pub hop: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { retransmission: SECOND, hop: 15 * SECOND }
    }
}

impl Limits {
    /// Each hop that the sniffer missed extends the time limit, up to this many hops in all.
    const MOST_HOPS: u8 = 4;

    fn for_hops(self, hops: u8) -> u64 {
        self.hop.saturating_mul(hops.clamp(1, Self::MOST_HOPS).into())
    }

    /// How long a journey waits for anything more.
    fn longest(self) -> u64 {
        self.for_hops(Self::MOST_HOPS).max(self.retransmission)
    }
}

/// A frame's serial, and its time in nanoseconds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C, packed(4))]
pub(crate) struct Moment {
    pub time: i64,
    pub frame: u32,
}

/// The frame in hand.
#[derive(Clone, Copy, Default)]
struct Now {
    serial: u32,
    /// 0 unless `is_timed`.
    time: i64,
    is_timed: bool,
    interface: u8,
    link: Option<Link>,
}

impl Now {
    fn moment(&self) -> Moment {
        Moment { time: self.time, frame: self.serial }
    }
}
