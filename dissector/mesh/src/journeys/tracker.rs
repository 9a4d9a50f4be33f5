//! The tables of hops and journeys, and how a frame joins them.

use std::cell::Cell;
use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};
use rpl_srh::{Kind, Sighting};

use super::datagram::{Datagram, Spoiled};
use super::place::{Place, RouteToStore, RoutedFrame};
use crate::link::{Now, Pan, Repeat, Tries, may_be_same};
use crate::network::{AddressId, Network, NodeId, RouteId, Routes};
use crate::observe::Limits;
use crate::observe::error::Reason;
use crate::table::{Id, Table};
use crate::time::{Duration, Instant, Moment};

/// The most journeys with the same bytes, or to the same node, that a frame is tried against.
pub(super) const MOST_TWINS: usize = 32;
/// The most recent journeys that are searched for a packet that was cut short.
const MOST_SEARCHED: usize = 4096;

/// A leaf may answer this much later than the routers do.
const LONGEST_SLEEP: Duration = Duration::from_secs(60);

/// One frame of a journey.
pub(super) struct Hop {
    pub at: Moment,
    pub journey: Id,
    pub route: RouteId,
    /// Its Destination, and that node's place on the route.
    pub destination: AddressId,
    position: u16,
    pub error_in: Option<u32>,
    pub ack_in: Option<u32>,
    /// For a repeat, the first frame at its hop. Otherwise the first at the hop before.
    pub prev: Option<Id>,
    /// For a copy, the frame that it copies. For another repeat, the try before it. Otherwise the first frame at the next hop.
    pub next: Option<Id>,
    /// The last try at this hop.
    pub latest: Id,
    /// Bit i is set if the packet alone raised finding i.
    pub findings: u32,
    pub sighting: Sighting,
    /// Which of its frame's packets this is.
    pub ordinal: u8,
    pub marks: Marks,
    /// Of the latest link frame at this hop.
    pub tries: Tries,
    /// The most tries of one of its earlier fragments that went unacknowledged.
    pub in_vain: u8,
    pub spoiled: Option<Spoiled>,
}
const _: () = assert!(Kind::ALL.len() <= 32);

impl Hop {
    pub fn position(&self) -> usize {
        self.position.into()
    }

    /// Whether only this hop's Destination had the packet before `later`.
    pub fn is_next_to(&self, later: &Self) -> bool {
        let (was, is) = (self.sighting, later.sighting);
        was.segments_left().abs_diff(is.segments_left()) <= 1 || was.hop_limit().abs_diff(is.hop_limit()) == 1
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Marks(u16);

impl Marks {
    pub const RETRANSMISSION: u16 = 1;
    /// From a second sniffer.
    pub const COPY: u16 = 1 << 1;
    /// The same datagram in a new link frame.
    pub const DUPLICATE: u16 = 1 << 2;
    pub const REPEAT: u16 = Self::RETRANSMISSION | Self::COPY | Self::DUPLICATE;
    pub const BAD_REWRITE: u16 = 1 << 3;
    /// The header gives no travel order, so `route` is the Destination and then the entries.
    pub const NO_PATH: u16 = 1 << 4;
    /// Wireshark shows no routing header in the frame.
    pub const HIDDEN: u16 = 1 << 5;
    /// It went to another node's link address.
    pub const MISDIRECTED: u16 = 1 << 6;
    /// The headers leave its first fragment no room for data.
    pub const FULL: u16 = 1 << 7;
    pub const UNTIMED: u16 = 1 << 8;

    pub fn has(self, mark: u16) -> bool {
        self.0 & mark != 0
    }

    pub fn with(self, mark: u16, wanted: bool) -> Self {
        Self(self.0 | if wanted { mark } else { 0 })
    }

    pub fn without(self, mark: u16) -> Self {
        Self(self.0 & !mark)
    }
}

/// An ICMPv6 error that answers a journey.
#[derive(Clone, Copy)]
pub(super) struct Refusal {
    pub frame: u32,
    /// How many nodes of the route had the packet, if the error's sender is on it or before it.
    pub reach: Option<u8>,
    pub reason: Reason,
}

/// A frame that answers a journey.
#[derive(Clone, Copy)]
pub(super) struct Reply {
    pub frame: u32,
    milliseconds: u32,
}

impl Reply {
    pub fn new(request: Moment, reply: Moment) -> Self {
        Self {
            frame: reply.frame,
            milliseconds: (reply.since(request) / Duration::MILLISECOND).try_into().unwrap_or(u32::MAX),
        }
    }

    /// How long after the request it came.
    pub fn delay(self) -> Duration {
        Duration::from_millis(self.milliseconds.into())
    }
}

pub(super) struct Journey {
    pub datagram: Datagram,
    pan: Pan,
    /// The route that its source meant, with the leaf that it `ends_at_leaf`.
    pub route: RouteId,
    pub source: AddressId,
    /// An address of the node that sent it to its first hop.
    pub origin: AddressId,
    /// The first and the last of its frames in the capture.
    pub first: Id,
    pub latest: Id,
    /// The first frame at its furthest hop.
    pub furthest: Id,
    /// The journey before it with the same bytes.
    twin: Option<Id>,
    /// The journey before it to the same node, and whether that took another path.
    pub earlier: Option<Id>,
    pub changes_route: bool,
    /// The fragments of a hop beyond the furthest.
    pub fragments: Option<Id>,
    pub reply: Option<Reply>,
    /// For plain UDP: its Destination Port, and the first datagram that came back from there.
    pub udp_port: Option<u16>,
    pub udp_reply: Option<Reply>,
    /// The place of the node nearest the root that was heard to send the reply.
    pub relay: Option<u8>,
    pub refusal: Option<Refusal>,
    /// The final node's latest DAO when it set out.
    pub dao_in: Option<u32>,
    /// A node that the route reaches by a parent that it has left.
    pub stale: Option<NodeId>,
    /// Its hops, not counting repeats.
    pub length: u16,
    pub reached_end: bool,
    /// The protocol of its innermost packet.
    pub protocol: u8,
    /// Its protocol promises a reply.
    pub asks: bool,
    /// It is confirmable CoAP.
    pub needs_ack: bool,
    /// Its tunnel ends at the parent of the node that it is for.
    pub ends_at_leaf: bool,
    /// The root sent it with no header. Reports do not count it.
    pub is_bare: bool,
    /// And its node is no neighbour of the root.
    pub is_remote: bool,
}

impl Journey {
    /// Its reply. A datagram that came back is one if it came in time, from a port that hosts poll.
    pub fn answer(&self, network: &Network) -> Option<Reply> {
        let is_in_time = |reply: &Reply| self.wait(network).is_some_and(|wait| reply.delay() <= wait);
        self.reply.or(self.udp_reply.filter(is_in_time))
    }

    /// Whether a reply is to be expected.
    pub fn is_question(&self, network: &Network) -> bool {
        self.asks || self.wait(network).is_some()
    }

    fn wait(&self, network: &Network) -> Option<Duration> {
        let wait = network.wait_for_answer(self.udp_port?)?;
        Some(if self.ends_at_leaf { wait.max(LONGEST_SLEEP) } else { wait })
    }
}

#[derive(Default)]
pub(super) struct Tracker {
    pub hops: Table<Hop>,
    pub journeys: Table<Journey>,
    /// The newest journey of each datagram.
    newest: HashTable<Id>,
    /// By address: the last journey to it that had a path.
    last_to: Vec<Option<Id>>,
    /// Some frame lacked the end of its payload.
    pub saw_cut_frame: bool,
    pub hasher: DefaultHashBuilder,
    /// Where the last look-up ended, because the next is usually one further.
    cursor: Cell<usize>,
}

impl Tracker {
    /// The place of one of a frame's packets in the table of hops.
    pub fn find(&self, frame: u32, ordinal: u8) -> Option<Id> {
        let key = |hop: &Hop| (hop.at.frame, hop.ordinal);
        let is_it = |&i: &usize| self.hops.get(i).is_some_and(|hop| key(hop) == (frame, ordinal));
        let near = self.cursor.get();
        // Most frames are no hop, and lie just after the last one found.
        let is_past = |i: usize| self.hops.get(i).map(|hop| key(hop) > (frame, ordinal));
        let is_in_gap = || is_past(near) == Some(false) && is_past(near + 1) != Some(false);
        let search =
            || (!is_in_gap()).then(|| self.hops.partition_point(|hop| key(hop) < (frame, ordinal))).filter(is_it);
        let index = [near, near + 1].into_iter().find(is_it).or_else(search)?;
        self.cursor.set(index);
        Some(Id::new(index))
    }

    /// Starts a journey at this frame. `route` is its path as seen, and `meant` as its source meant it.
    pub fn start(
        &mut self,
        routes: &Routes,
        seen: &RoutedFrame<'_>,
        datagram: Datagram,
        [route, meant]: [RouteId; 2],
        source: AddressId,
    ) -> Id {
        let (id, journey) = (self.hops.next_id(), self.journeys.next_id());
        // A journey to a leaf counts as one to the end of its header.
        let end = routes.get(meant)[routes.get(route).len() - 1].index();
        let earlier = self.last_to.get(end).copied().flatten().filter(|_| seen.route.has_path());
        if seen.route.has_path() {
            self.last_to.resize(self.last_to.len().max(end + 1), None);
            self.last_to[end] = Some(journey);
        }
        let old = earlier.map(|earlier| &self.journeys[earlier]);
        let old = old.map(|old| if old.ends_at_leaf { self.hops[old.first].route } else { old.route });
        let twin = self.twins(&datagram, None).next();
        self.journeys.push(Journey {
            datagram,
            pan: seen.now.pan,
            route: meant,
            source,
            origin: source,
            first: id,
            latest: id,
            furthest: id,
            twin,
            earlier,
            changes_route: old.is_some_and(|old| old != meant && !seen.takes(routes, old)),
            fragments: None,
            reply: None,
            udp_port: None,
            udp_reply: None,
            relay: None,
            refusal: None,
            dao_in: None,
            stale: None,
            length: 0,
            reached_end: false,
            protocol: datagram.next_header,
            asks: false,
            needs_ack: false,
            ends_at_leaf: false,
            is_bare: seen.is_hidden,
            is_remote: false,
        });
        let (journeys, hasher) = (&self.journeys, &self.hasher);
        let hash = |journey: &Id| hasher.hash_one(journeys[*journey].datagram.key());
        self.newest.entry(hash(&journey), |&known| Some(known) == twin, hash).insert(journey);
        self.link(routes, seen, journey, route, Marks::default(), [None, None])
    }

    /// Adds a frame to the journey that it fits.
    pub fn extend(&mut self, network: &mut Network, seen: &RoutedFrame<'_>, place: Place) -> Id {
        match place {
            Place::Again { first, is_new_frame } => self.repeat(network.routes(), seen, first, is_new_frame),
            Place::Between { journey, prev, next, route, faulty } => {
                let route = match route {
                    RouteToStore::Known(route) => route,
                    RouteToStore::Checked(path) => network.add_route(&path),
                    RouteToStore::AsSeen => network.add_route(&seen.route.addresses),
                };
                self.link(
                    network.routes(),
                    seen,
                    journey,
                    route,
                    Marks::default().with(Marks::BAD_REWRITE, faulty),
                    [prev, next],
                )
            }
        }
    }

    /// Notes the acknowledgement of a frame. Gives the address of its sender, unless the frame went astray.
    pub fn acknowledge(&mut self, id: Id, ack: u32) -> Option<AddressId> {
        self.hops[id].ack_in.get_or_insert(ack);
        let first = self.first_at(id);
        let first = &mut self.hops[first];
        first.ack_in.get_or_insert(ack);
        first.tries.is_acknowledged = true;
        (!first.marks.has(Marks::MISDIRECTED)).then_some(first.destination)
    }

    fn repeat(&mut self, routes: &Routes, seen: &RoutedFrame<'_>, first: Id, is_new_frame: bool) -> Id {
        let &Hop { journey, route, marks, latest, spoiled, .. } = &self.hops[first];
        let time = self.hops[latest].at.time;
        let tries = &mut self.hops[first].tries;
        let (mark, before) = match is_new_frame {
            true => {
                tries.start_again(seen.now);
                (Marks::DUPLICATE, latest)
            }
            false => match tries.again(seen.now, time) {
                Repeat::Retransmission => (Marks::RETRANSMISSION, latest),
                Repeat::Copy(back) => {
                    let earlier = |&id: &Id| self.hops[id].next.filter(|_| id != first);
                    let tries = std::iter::successors(Some(latest), earlier).take(usize::from(back) + 1);
                    (Marks::COPY, tries.last().unwrap_or(latest))
                }
            },
        };
        let id = self.push(routes, seen, journey, route, marks.with(mark, true), [Some(first), Some(before)]);
        self.hops[id].spoiled = spoiled;
        if mark != Marks::COPY {
            self.hops[first].latest = id;
        }
        id
    }

    fn link(
        &mut self,
        routes: &Routes,
        seen: &RoutedFrame<'_>,
        journey: Id,
        route: RouteId,
        marks: Marks,
        around: [Option<Id>; 2],
    ) -> Id {
        let (id, [prev, next]) = (self.push(routes, seen, journey, route, marks, around), around);
        let journey = &mut self.journeys[journey];
        if let Some(prev) = prev {
            self.hops[prev].next = Some(id);
        }
        match next {
            Some(next) => self.hops[next].prev = Some(id),
            None => journey.furthest = id,
        }
        journey.length += 1;
        id
    }

    fn push(
        &mut self,
        routes: &Routes,
        seen: &RoutedFrame<'_>,
        journey: Id,
        route: RouteId,
        marks: Marks,
        around: [Option<Id>; 2],
    ) -> Id {
        let (id, &RoutedFrame { now, findings, ordinal, .. }) = (self.hops.next_id(), seen);
        let sighting = seen.route.sighting;
        let marks = marks.with(Marks::NO_PATH, !seen.has_order()).with(Marks::HIDDEN, seen.is_hidden);
        let nodes = routes.get(route);
        let position =
            if marks.has(Marks::NO_PATH) { 0 } else { nodes.len() - 1 - usize::from(sighting.segments_left()) };
        self.hops.push(Hop {
            at: now.moment(),
            journey,
            route,
            destination: nodes[position],
            position: position as u16,
            error_in: None,
            ack_in: None,
            prev: around[0],
            next: around[1],
            latest: id,
            findings,
            sighting,
            ordinal,
            marks: marks.with(Marks::UNTIMED, !now.is_timed),
            tries: Tries::first(now),
            in_vain: 0,
            spoiled: None,
        });
        let journey = &mut self.journeys[journey];
        if !marks.has(Marks::COPY) {
            journey.latest = id;
        }
        journey.reached_end |= sighting.segments_left() == 0 && !seen.is_hidden;
        id
    }

    /// The journeys of the very same bytes that may be in this PAN, newest first.
    pub fn twins<'a>(&'a self, datagram: &Datagram, pan: Pan) -> impl Iterator<Item = Id> + use<'a> {
        let same = |&id: &Id| self.journeys[id].datagram.key() == datagram.key();
        let newest = self.newest.find(self.hasher.hash_one(datagram.key()), same).copied();
        let twins = std::iter::successors(newest, |&id| self.journeys[id].twin).take(MOST_TWINS);
        twins.filter(move |&id| may_be_same(self.journeys[id].pan, pan))
    }

    /// The recent journeys that agree with `datagram` as far as both were captured, newest first.
    pub fn look_alikes(&self, limits: Limits, now: &Now, datagram: &Datagram) -> impl Iterator<Item = Id> {
        let is_alike = move |&id: &Id| {
            let journey = &self.journeys[id];
            journey.datagram.may_be(datagram)
                && may_be_same(journey.pan, now.pan)
                && self.idle(id, now.time) <= limits.hop
        };
        (0..self.journeys.len()).rev().take(MOST_SEARCHED).map(Id::new).filter(is_alike).take(MOST_TWINS)
    }

    /// The journeys to an address that may still be on their way, newest first.
    pub fn bound_for(&self, limits: Limits, time: Instant, end: Option<AddressId>) -> impl Iterator<Item = Id> {
        let is_live = move |&id: &Id| self.idle(id, time) <= limits.hop;
        let newest = end.and_then(|end| *self.last_to.get(end.index())?);
        std::iter::successors(newest, |&id| self.journeys[id].earlier).take(MOST_TWINS).take_while(is_live)
    }

    /// How far `time` is from a journey's latest frame.
    pub fn idle(&self, journey: Id, time: Instant) -> Duration {
        self.hops[self.journeys[journey].latest].at.time.distance(time)
    }

    /// The first frame at each hop of a journey, furthest first.
    pub fn hops_of(&self, journey: &Journey) -> impl Iterator<Item = (Id, &Hop)> {
        std::iter::successors(Some(journey.furthest), |&id| self.hops[id].prev).map(|id| (id, &self.hops[id]))
    }

    /// The first frame at this frame's hop.
    pub fn first_at(&self, id: Id) -> Id {
        self.hops[id].prev.filter(|_| self.hops[id].marks.has(Marks::REPEAT)).unwrap_or(id)
    }
}
