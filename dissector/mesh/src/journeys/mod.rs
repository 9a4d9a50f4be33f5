//! Stage 4: each packet's way down. A journey is one datagram, seen at successive hops.
//!
//! Each frame's observation goes in, on the first pass only. `Journeys` can then be read through an
//! `Explainer`, for one frame, and through `Attempts`, for the rules.

mod attempt;
mod conduct;
mod datagram;
mod explain;
mod fragments;
mod hops;
mod place;
mod quote;
mod remark;
mod replies;
mod retry_limits;
mod tracker;

pub use attempt::Outcome;
pub use attempt::{Attempt, Attempts, End, HeaderFault, HeardHop};
pub use datagram::Spoiled;
pub use explain::{Explainer, HopFacts, JourneyFacts};
pub use explain::{Key, Links};
pub use remark::{Counters, Detail, Hindsight, PathDifference, PlaceOnPath, Remark, Rewrite, Sequel};

use hashbrown::HashMap;

use crate::link::{Carried, Now};
use crate::network::{Network, NodeId};
use crate::observe::error::Error;
use crate::observe::header::faults;
use crate::observe::{Observation, Settings};
use crate::table::{Id, Table};
use conduct::Conduct;
use fragments::Fragments;
use hops::{BrokenHeader, Follower};
use quote::Quotes;
use replies::Replies;
use tracker::Tracker;

#[derive(Default)]
pub struct Journeys {
    tracker: Tracker,
    fragments: Fragments,
    quotes: Quotes,
    replies: Replies,
    conduct: Conduct,
    broken_headers: Table<BrokenHeader>,
    /// The node that got each misdirected hop.
    wrong_receivers: HashMap<Id, NodeId>,
    /// Frames with the header: whole, in a first fragment or in a quote.
    headers: u64,
    has_faulty_header: bool,
    /// The frame of the latest whole header, and how many came before it in that frame.
    latest_header: Option<(u32, u8)>,
}

impl Journeys {
    /// Adds a frame. Gives what it carried, for its retries and its acknowledgement to come back with.
    pub fn add(
        &mut self,
        network: &mut Network,
        now: &Now,
        seen: &Observation<'_>,
        settings: &Settings<'_>,
    ) -> Carried {
        if let Some(carried) = now.acknowledges {
            self.acknowledge(network, now, carried);
        }
        if now.follows_gap {
            self.fragments.note_gap(now);
        }
        self.has_faulty_header |= seen.header().is_some_and(|header| faults(header.findings).next().is_some());
        let mut follower =
            Follower { journeys: self, network, now, limits: settings.limits, dialect: settings.dialect };
        let hop = match seen.header() {
            Some(header) => follower.add_header(header, seen.mac()),
            None if follower.network.is_empty() => None,
            None => follower.add_headerless(seen),
        };
        let carried = match (hop, seen.mac()) {
            (Some(hop), _) => Carried::Hop(hop),
            (None, Some(mac)) => fragments::add(&mut follower, mac),
            (None, None) => Carried::Other,
        };
        if let Some(inner) = seen.inner() {
            match Error::of(inner) {
                Some(error) => quote::add(&mut follower, &error),
                None if follower.network.is_empty() => {}
                None => follower.add_reply(inner),
            }
        }
        carried
    }

    /// Counts a header in a frame that cannot be believed.
    pub fn add_garbled_header(&mut self) {
        self.headers += 1;
    }

    pub fn headers(&self) -> u64 {
        self.headers
    }

    /// Whether any header has had a warning or an error of its own.
    pub fn has_faulty_header(&self) -> bool {
        self.has_faulty_header
    }

    /// How many records there are that [`forget`](Self::forget) would free.
    pub fn records(&self) -> usize {
        self.tracker.hops.len()
            + self.fragments.packets.len()
            + self.quotes.records()
            + self.broken_headers.len()
            + self.conduct.misanswers.len()
    }

    pub fn forget(&mut self) {
        *self = Self { headers: self.headers, has_faulty_header: self.has_faulty_header, ..Self::default() };
    }

    fn acknowledge(&mut self, network: &mut Network, now: &Now, carried: Carried) {
        let receiver = match carried {
            Carried::Hop(hop) => self.tracker.acknowledge(hop, now.serial),
            Carried::Fragment(packet, place) => Some(self.fragments.packets[packet].acknowledge(place)),
            Carried::Other => None,
        };
        receiver.inspect(|&receiver| network.note_acknowledger(network.main(receiver), now));
    }
}
