//! Journeys: one datagram, seen at successive hops.
//!
//! The tracker changes on the first pass only. Later passes look frames up.

mod datagram;
mod explain;
mod place;
mod quote;
mod routes;
mod table;

use std::cell::Cell;
use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};
use rpl_srh::{Address, Packet, Sighting};

use datagram::Datagram;
pub use explain::Remark;
pub(crate) use explain::{HopFacts, JourneyFacts};
use place::{Place, RouteToStore, Seen};
pub use quote::is_error;
pub(crate) use routes::NodeId;
use routes::{RouteId, Routes};
pub(crate) use table::Id;
use table::Table;

/// The most journeys with the same bytes that a frame is tried against, newest first.
const MOST_TWINS: usize = 32;
/// The most recent journeys that are searched for a packet that was cut short.
const MOST_SEARCHED: usize = 4096;

/// The time limits, in nanoseconds.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// After this long, the same bytes at the same hop are a new journey.
    pub retransmission: u64,
    /// The longest that one hop, or an ICMPv6 error, may take.
    pub hop: u64,
}

/// Which frame, and when.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    /// From 1.
    pub number: u32,
    /// In nanoseconds. It may step backwards.
    pub time: i64,
}

/// How a frame relates to others. A frame number of 0 means that there is no such link.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C)]
pub struct Links {
    /// Nanoseconds since `prev_hop_in`.
    pub hop_time: i64,
    /// The journey's first frame.
    pub journey: u32,
    /// The first frame at the nearest earlier hop that was seen.
    pub prev_hop_in: u32,
    /// The first frame at the nearest later hop that was seen.
    pub next_hop_in: u32,
    /// The first frame at this hop.
    pub retransmission_of: u32,
    /// The first ICMPv6 error that answers this frame.
    pub error_in: u32,
    /// The hops between `prev_hop_in` and this one that were not seen.
    pub hops_missed: u8,
}

/// One frame of a journey.
struct Hop {
    time: i64,
    frame: u32,
    journey: Id,
    route: RouteId,
    error_in: u32,
    /// For a retransmission, the first frame at its hop. Otherwise the first at the hop before.
    prev: Option<Id>,
    next: Option<Id>,
    /// The last frame at this hop.
    latest: Id,
    sighting: Sighting,
    marks: Marks,
}

#[derive(Clone, Copy, Default)]
struct Marks(u8);

impl Marks {
    const RETRANSMISSION: u8 = 1;
    const BAD_REWRITE: u8 = 2;
    /// The header gives no travel order, so `route` is the Destination and then the entries.
    const NO_PATH: u8 = 4;

    fn has(self, mark: u8) -> bool {
        self.0 & mark != 0
    }

    fn with(self, mark: u8, wanted: bool) -> Self {
        Self(self.0 | if wanted { mark } else { 0 })
    }
}

struct Journey {
    datagram: Datagram,
    source: NodeId,
    /// The first and the last of its frames in the capture.
    first: Id,
    latest: Id,
    /// The first frame at its furthest hop.
    furthest: Id,
    /// The journey before it with the same bytes.
    twin: Option<Id>,
    /// The first frame of the journey before it to the same node, if that took another path.
    replaces: Option<Id>,
    /// Its hops, not counting retransmissions.
    length: u16,
    reached_end: bool,
}

/// All journeys of one capture.
#[derive(Default)]
pub struct Tracker {
    hops: Table<Hop>,
    journeys: Table<Journey>,
    routes: Routes,
    /// The newest journey of each datagram.
    newest: HashTable<Id>,
    /// By node: the first frame of the last journey to it.
    last_to: Vec<Option<Id>>,
    /// Each ICMPv6 error's frame, and the frame that it answers.
    errors: Vec<(u32, u32)>,
    /// Some frame lacked the end of its payload.
    saw_cut_frame: bool,
    hasher: DefaultHashBuilder,
    /// Where the last look-up ended, because the next is usually one further.
    cursor: Cell<usize>,
}

impl Tracker {
    /// Adds a frame's outermost header. Frames come in order. A packet is left out if its header
    /// is cut short or overruns, because then nothing tells which datagram it is.
    pub fn add_hop(&mut self, limits: Limits, frame: Frame, packet: &Packet<'_>) {
        let Some(datagram) = Datagram::of(packet, &self.hasher) else { return };
        let Some(seen) = Seen::new(frame, packet).filter(|_| self.routes.has_room()) else { return };
        self.saw_cut_frame |= !datagram.is_whole();

        let mut place = self.place(limits, &seen, self.twins(&datagram));
        if place.is_none() && self.saw_cut_frame && !seen.is_first_hop() {
            // A snapshot length cuts the payload elsewhere when the header's size changes.
            place = self.place(limits, &seen, self.look_alikes(limits, frame, &datagram));
        }
        match place {
            Some(place) => self.extend(&seen, place),
            None => self.start(&seen, datagram, &packet.source),
        }
    }

    /// The links of a frame that [`add_hop`](Self::add_hop) took.
    pub fn links(&self, frame: u32) -> Option<Links> {
        let hop = self.hop(self.find(frame)?);
        let number = |id: Option<Id>| id.map_or(0, |id| self.hop(id).frame);
        let mut links =
            Links { journey: self.hop(self.journey(hop).first).frame, error_in: hop.error_in, ..Links::default() };
        if hop.marks.has(Marks::RETRANSMISSION) {
            links.retransmission_of = number(hop.prev);
        } else {
            (links.prev_hop_in, links.next_hop_in) = (number(hop.prev), number(hop.next));
            if let Some(prev) = hop.prev.map(|prev| self.hop(prev)) {
                links.hop_time = hop.time.saturating_sub(prev.time);
                links.hops_missed = prev.sighting.hops_to(hop.sighting).unwrap_or(0).saturating_sub(1);
            }
        }
        Some(links)
    }

    /// The frame's place in the table of hops.
    pub(crate) fn find(&self, frame: u32) -> Option<Id> {
        // A read filter makes Wireshark use a frame number again. The last use is the one that stays.
        let is_last_use = |&i: &usize| {
            self.hops.get(i).is_some_and(|hop| hop.frame == frame)
                && self.hops.get(i + 1).is_none_or(|next| next.frame != frame)
        };
        let near = self.cursor.get();
        let search = || self.hops.partition_point(|hop| hop.frame <= frame).checked_sub(1).filter(is_last_use);
        let index = [near, near + 1].into_iter().find(is_last_use).or_else(search)?;
        self.cursor.set(index);
        Some(Id::new(index))
    }

    fn start(&mut self, seen: &Seen<'_>, datagram: Datagram, source: &Address) {
        let (id, journey) = (self.hops.next_id(), self.journeys.next_id());
        let end = self.routes.node(seen.addresses.last().unwrap_or(source)).index();
        let last = self.last_to.get(end).copied().flatten().filter(|_| seen.path.is_some());
        let same_route = last.map(|last| self.hop(last).route).filter(|&route| seen.takes(&self.routes, route));
        let route = same_route.unwrap_or_else(|| self.routes.add(&seen.addresses));
        if seen.path.is_some() {
            self.last_to.resize(self.last_to.len().max(end + 1), None);
            self.last_to[end] = Some(id);
        }

        let twin = self.twins(&datagram).next();
        let (source, replaces) = (self.routes.node(source), last.filter(|_| same_route.is_none()));
        self.journeys.push(Journey {
            datagram,
            source,
            first: id,
            latest: id,
            furthest: id,
            twin,
            replaces,
            length: 0,
            reached_end: false,
        });
        let (journeys, hasher) = (&self.journeys, &self.hasher);
        let hash = |journey: &Id| hasher.hash_one(journeys[*journey].datagram.key());
        self.newest.entry(hash(&journey), |&known| Some(known) == twin, hash).insert(journey);
        self.push(seen, journey, route, Marks::default(), [None, None]);
    }

    fn extend(&mut self, seen: &Seen<'_>, place: Place<'_>) {
        match place {
            Place::Again(first) => {
                let &Hop { journey, route, marks, .. } = self.hop(first);
                self.push(seen, journey, route, marks.with(Marks::RETRANSMISSION, true), [Some(first), None]);
            }
            Place::Between { journey, prev, next, route, faulty } => {
                let route = match route {
                    RouteToStore::Known(route) => route,
                    RouteToStore::Checked(path) => self.routes.add(&path.addresses().collect::<Vec<_>>()),
                    RouteToStore::AsSeen => self.routes.add(&seen.addresses),
                };
                self.push(seen, journey, route, Marks::default().with(Marks::BAD_REWRITE, faulty), [prev, next]);
            }
        }
    }

    fn push(&mut self, seen: &Seen<'_>, journey: Id, route: RouteId, marks: Marks, [prev, next]: [Option<Id>; 2]) {
        let (id, Frame { number: frame, time }, sighting) = (self.hops.next_id(), seen.frame, seen.sighting);
        let marks = marks.with(Marks::NO_PATH, seen.path.is_none());
        self.hops.push(Hop { time, frame, journey, route, error_in: 0, prev, next, latest: id, sighting, marks });

        let journey = &mut self.journeys[journey];
        journey.latest = id;
        journey.reached_end |= sighting.segments_left() == 0;
        match prev {
            Some(first) if marks.has(Marks::RETRANSMISSION) => return self.hops[first].latest = id,
            Some(prev) => self.hops[prev].next = Some(id),
            None => {}
        }
        match next {
            Some(next) => self.hops[next].prev = Some(id),
            None => journey.furthest = id,
        }
        journey.length += 1;
    }

    /// The journeys of the very same bytes, newest first.
    fn twins<'a>(&'a self, datagram: &Datagram) -> impl Iterator<Item = Id> + use<'a> {
        let same = |&id: &Id| self.journeys[id].datagram.key() == datagram.key();
        let newest = self.newest.find(self.hasher.hash_one(datagram.key()), same).copied();
        std::iter::successors(newest, |&id| self.journeys[id].twin).take(MOST_TWINS)
    }

    /// The recent journeys that agree with `datagram` as far as both were captured, newest first.
    fn look_alikes(&self, limits: Limits, frame: Frame, datagram: &Datagram) -> impl Iterator<Item = Id> {
        let is_alike = move |&id: &Id| {
            let journey = &self.journeys[id];
            journey.datagram.may_be(datagram) && self.hop(journey.latest).time.abs_diff(frame.time) <= limits.hop
        };
        (0..self.journeys.len()).rev().take(MOST_SEARCHED).map(Id::new).filter(is_alike).take(MOST_TWINS)
    }

    fn hop(&self, id: Id) -> &Hop {
        &self.hops[id]
    }

    fn journey(&self, hop: &Hop) -> &Journey {
        &self.journeys[hop.journey]
    }

    /// The first frame at each hop of a journey, furthest first.
    fn hops_of(&self, journey: &Journey) -> impl Iterator<Item = (Id, &Hop)> {
        std::iter::successors(Some(journey.furthest), |&id| self.hop(id).prev).map(|id| (id, self.hop(id)))
    }

    /// The position of a hop's Destination in its route.
    fn position(&self, hop: &Hop) -> usize {
        if hop.marks.has(Marks::NO_PATH) {
            0
        } else {
            self.routes.get(hop.route).len() - 1 - usize::from(hop.sighting.segments_left())
        }
    }
}
