//! What a journey tells about one of its frames: links and findings for the tree, and facts for the reports.

use std::net::Ipv6Addr;

use rpl_srh::{Address, Duty, Field, Kind, Packet};

use super::Journeys;
use super::place::{Fault, Matcher, RoutedFrame};
use super::remark::{Counters, Detail, PathDifference, PlaceOnPath, Remark, Rewrite, Sequel};
use super::tracker::{Hop, Marks, Tracker};
use crate::link::{Now, Numbering};
use crate::network::{AddressId, Network, NodeId, RouteId};
use crate::observe::Limits;
use crate::observe::header::Route;
use crate::table::Id;
use crate::time::{Duration, Moment};

/// One packet: its frame's number, and how many packets with the header came before it in that frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Key {
    /// The frame.
    pub frame: u32,
    /// Above 0 only in an aggregate, such as an A-MSDU.
    pub ordinal: u8,
}

/// How a frame relates to others, by their numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Links {
    /// The journey's first frame.
    pub journey: u32,
    /// The first frame at the nearest earlier hop that was seen.
    pub prev_hop_in: Option<u32>,
    /// Nanoseconds since then, if both frames have a time. It can be negative in a merged capture.
    pub hop_time: Option<i64>,
    /// The hops in between that were not seen.
    pub hops_missed: u8,
    /// The first frame at the nearest later hop that was seen.
    pub next_hop_in: Option<u32>,
    /// The first frame at this hop.
    pub retransmission_of: Option<u32>,
    /// The same transmission, as another sniffer heard it.
    pub copy_of: Option<u32>,
    /// This hop's acknowledgement.
    pub ack_in: Option<u32>,
    /// The first ICMPv6 error that answers this frame.
    pub error_in: Option<u32>,
    /// The final node's latest DAO.
    pub dao_in: Option<u32>,
}

/// One frame, for the reports.
pub struct HopFacts {
    pub journey: Id,
    /// The node that sent the frame, and the one that it went to.
    pub link: (NodeId, NodeId),
    pub is_first_at_hop: bool,
    pub is_retransmission: bool,
    /// The time since the hop just before, if that was seen.
    pub hop_time: Option<Duration>,
}

/// One journey, for the reports.
pub struct JourneyFacts<'a> {
    /// Its first frame, and the serial of its last.
    pub start: Moment,
    pub latest_frame: u32,
    pub source: AddressId,
    pub origin: AddressId,
    /// The path, or `None` if its header gives no order.
    pub path: Option<&'a [AddressId]>,
    /// How many nodes the header names. A leaf is not among them.
    pub hops: usize,
    pub end: NodeId,
    /// The last node that it was sent to, if it was not seen to reach its last hop.
    pub stopped_at: Option<NodeId>,
    pub route_changed: bool,
}

/// Reads the journeys for one frame.
#[derive(Clone, Copy)]
pub struct Explainer<'a> {
    journeys: &'a Journeys,
    tracker: &'a Tracker,
    network: &'a Network,
    numbering: &'a Numbering,
}

impl<'a> Explainer<'a> {
    pub fn new(journeys: &'a Journeys, network: &'a Network, numbering: &'a Numbering) -> Self {
        Self { journeys, tracker: &journeys.tracker, network, numbering }
    }

    /// The links of a packet that is in a journey.
    pub fn links(&self, key: Key) -> Option<Links> {
        let (id, tracker) = (self.find_shown(key)?, self.tracker);
        let (hop, first) = (&tracker.hops[id], &tracker.hops[tracker.first_at(id)]);
        let journey = &tracker.journeys[hop.journey];
        let number = |id: Option<Id>| id.and_then(|id| self.number(tracker.hops[id].at.frame));
        // Wireshark may no longer have the first frame, after a session reset or a read filter.
        let kept = || tracker.hops_of(journey).filter_map(|(id, _)| number(Some(id))).min();
        let mut links = Links {
            journey: number(Some(journey.first)).or_else(kept).unwrap_or(key.frame),
            ack_in: hop.ack_in.or(first.ack_in).and_then(|frame| self.number(frame)),
            error_in: hop.error_in.and_then(|frame| self.number(frame)),
            dao_in: journey.dao_in.and_then(|frame| self.number(frame)),
            ..Links::default()
        };
        if hop.marks.has(Marks::COPY) {
            links.copy_of = number(hop.next);
        } else if hop.marks.has(Marks::RETRANSMISSION) {
            links.retransmission_of = number(hop.prev);
        } else if !hop.marks.has(Marks::REPEAT) {
            links.prev_hop_in = number(hop.prev);
            links.next_hop_in = number(hop.next);
            if let Some(prev) = hop.prev.map(|prev| &tracker.hops[prev]) {
                let is_timed = !hop.marks.has(Marks::UNTIMED) && !prev.marks.has(Marks::UNTIMED);
                links.hop_time = is_timed.then(|| hop.at.time.signed_nanos_since(prev.at.time));
                links.hops_missed = prev.sighting.hops_to(hop.sighting).unwrap_or(0).saturating_sub(1);
            }
        }
        Some(links)
    }

    /// The frame that this frame's ICMPv6 error answers.
    pub fn error_for(&self, frame: u32) -> Option<u32> {
        self.number(self.journeys.quotes.answered(self.numbering.serial(frame)?)?)
    }

    /// Where a spent header has two readings: the one that the journey's earlier hop settles.
    pub fn reading(&self, key: Key, packet: &Packet<'_>) -> Option<rpl_srh::Reading> {
        packet.header().ok().filter(|header| header.segments_left() == 0)?;
        let path = packet.path().ok()?;
        let readings = [path, path.other()?];
        let hop = &self.tracker.hops[self.find(key)?];
        self.hop_before(hop).filter(|_| !hop.marks.has(Marks::BAD_REWRITE))?;
        let settled = readings.into_iter().find(|path| self.network.routes().addresses(hop.route).eq(path.addresses()));
        settled.map(|path| path.route().reading())
    }

    /// The findings for a packet. Whether a journey ends there is known only once the capture `is_read`.
    pub fn remarks(&self, key: Key, packet: &Packet<'_>, is_read: bool) -> Vec<Remark> {
        let Some(id) = self.find(key) else { return Vec::new() };
        let mut kinds = self.kinds(id).filter(|&kind| is_read || kind != Kind::Unfinished).peekable();
        let Some(route) = kinds.peek().and_then(|_| Route::of(packet)) else { return Vec::new() };
        let now = Now::default();
        let seen = RoutedFrame::new(&now, &route);
        let hop = &self.tracker.hops[id];
        let remark = |kind| {
            let (position, detail) = match kind {
                Kind::BadRewrite => self.bad_rewrite(hop, &seen)?,
                Kind::NotDropped => (None, self.not_dropped_detail(hop)?),
                Kind::RouteChanged => self.route_changed(hop, &seen)?,
                _ => (Some(hop.position()), self.unfinished(hop)),
            };
            let (field, bytes) = match position {
                None if hop.spoiled.is_some() => (Field::Header, 0..packet.header().ok()?.size()),
                None => (Field::SegmentsLeft, Field::SegmentsLeft.octets()),
                Some(position) => {
                    route.octets_of(position).map_or((Field::Destination, 0..0), |bytes| (Field::Entry, bytes))
                }
            };
            Some(Remark { kind, field, bytes, detail })
        };
        kinds.filter_map(remark).collect()
    }

    /// The values of `bad_rewrite`, for a frame whose damage hides the routing header from Wireshark.
    pub fn hidden_damage(&self, frame: u32) -> Option<Detail> {
        let hop = &self.tracker.hops[self.find(Key { frame, ordinal: 0 })?];
        let prev =
            self.hop_before(hop).filter(|_| hop.marks.has(Marks::HIDDEN) && hop.marks.has(Marks::BAD_REWRITE))?;
        Some(self.blame(prev, hop, Rewrite::HeaderHidden))
    }

    /// The finding on the quoted header of this frame's ICMPv6 error, if the error is not lawful.
    pub fn misanswer(&self, frame: u32, quote: &Packet<'_>) -> Option<Remark> {
        let found = self.journeys.conduct.in_frame(self.numbering.serial(frame)?)?;
        let detail =
            Detail::Misanswer { router: self.address(found.router), duty: found.duty, complaint: found.complaint };
        let bytes = 0..quote.header().map_or(0, |header| header.size());
        Some(Remark { kind: found.kind, field: Field::Header, bytes, detail })
    }

    /// The kind of that finding, for the first such error that answers a journey.
    pub fn misanswer_to(&self, journey: Id) -> Option<Kind> {
        self.journeys.conduct.of_journey(journey).map(|found| found.kind)
    }

    /// The hop before this one and its router's duty, if that was to drop the packet.
    pub(super) fn not_dropped(&self, hop: &Hop) -> Option<(&'a Hop, Duty)> {
        let first = if hop.marks.has(Marks::REPEAT) { &self.tracker.hops[hop.prev?] } else { hop };
        let duty = self.journeys.conduct.not_dropped(self.tracker, first.prev?, first)?;
        let before = &self.tracker.hops[first.prev?];
        // Nothing says which member of a group sent the packet on.
        (!self.address(before.destination).is_multicast()).then_some((before, duty))
    }

    fn not_dropped_detail(&self, hop: &Hop) -> Option<Detail> {
        let (before, duty) = self.not_dropped(hop)?;
        let frame = self.numbering.reported(before.at.frame);
        Some(Detail::NotDropped { router: self.address(before.destination), frame, duty })
    }

    /// The findings that hold for a hop, once the capture is read.
    pub fn kinds(&self, id: Id) -> impl Iterator<Item = Kind> {
        let hop = &self.tracker.hops[id];
        let journey = &self.tracker.journeys[hop.journey];
        let is_last_shown = !journey.reached_end && !hop.marks.has(Marks::REPEAT) && self.last_shown(hop.journey) == id;
        // A packet that must be dropped has no right rewrite.
        let is_not_dropped = self.not_dropped(hop).is_some();
        [
            (Kind::NotDropped, is_not_dropped),
            (Kind::BadRewrite, hop.marks.has(Marks::BAD_REWRITE) && !is_not_dropped),
            (Kind::Unfinished, is_last_shown),
            (Kind::RouteChanged, journey.first == id && journey.changes_route),
        ]
        .into_iter()
        .filter_map(|(kind, holds)| holds.then_some(kind))
    }

    pub fn find(&self, key: Key) -> Option<Id> {
        self.tracker.find(self.numbering.serial(key.frame)?, key.ordinal)
    }

    /// The same, unless its journey is one with no header.
    pub fn find_shown(&self, key: Key) -> Option<Id> {
        self.find(key).filter(|&id| !self.tracker.journeys[self.tracker.hops[id].journey].is_bare)
    }

    /// The node that sent a hop's frame, and the one that it went to.
    pub(super) fn link_of(&self, hop: &Hop) -> (NodeId, NodeId) {
        let (tracker, route) = (self.tracker, self.route(hop.route));
        let first_sender =
            || self.hop_before(hop).map_or(tracker.journeys[hop.journey].origin, |prev| prev.destination);
        let position = hop.position();
        let sender = position.checked_sub(1).map_or_else(first_sender, |before| route[before]);
        (self.network.main(sender), self.network.main(route[position]))
    }

    pub fn hop_facts(&self, id: Id) -> HopFacts {
        let hop = &self.tracker.hops[id];
        let (prev, is_first_at_hop) = (self.hop_before(hop), !hop.marks.has(Marks::REPEAT));
        let is_timed = is_first_at_hop && !hop.marks.has(Marks::UNTIMED);
        let adjacent = prev.filter(|prev| is_timed && prev.sighting.hops_to(hop.sighting) == Some(1));
        HopFacts {
            journey: hop.journey,
            link: self.link_of(hop),
            is_first_at_hop,
            is_retransmission: hop.marks.has(Marks::RETRANSMISSION),
            hop_time: adjacent.filter(|prev| prev.at.time <= hop.at.time).map(|prev| hop.at.since(prev.at)),
        }
    }

    pub fn journey_facts(&self, id: Id) -> JourneyFacts<'a> {
        let (tracker, journey) = (self.tracker, &self.tracker.journeys[id]);
        let route = self.route(journey.route);
        JourneyFacts {
            start: tracker.hops[journey.first].at,
            latest_frame: tracker.hops[journey.latest].at.frame,
            source: journey.source,
            origin: journey.origin,
            path: Some(route).filter(|_| !tracker.hops[journey.first].marks.has(Marks::NO_PATH)),
            hops: route.len() - usize::from(journey.ends_at_leaf),
            end: self.network.main(route[route.len() - 1]),
            stopped_at: (!journey.reached_end)
                .then(|| self.network.main(tracker.hops[self.last_shown(id)].destination)),
            route_changed: journey.changes_route,
        }
    }

    /// The latest frame's last header, if it has one.
    pub fn latest_key(&self) -> Option<Key> {
        let (serial, ordinal) = self.journeys.latest_header.filter(|&(serial, _)| serial == self.numbering.frames())?;
        Some(Key { frame: self.number(serial)?, ordinal })
    }

    /// The links of the routes that only errors show.
    pub fn quoted_links(&self) -> impl Iterator<Item = (NodeId, NodeId)> {
        self.journeys.quotes.packets.iter().flat_map(|(_, quoted)| {
            let route = self.route(quoted.route).iter().map(|&id| self.network.main(id));
            std::iter::once(self.network.main(quoted.origin)).chain(route.clone()).zip(route)
        })
    }

    /// A route's addresses, under the reading whose nodes are known to exist.
    pub(super) fn route(&self, route: RouteId) -> &'a [AddressId] {
        self.network.routes().get(self.network.resolve(route))
    }

    fn address(&self, id: AddressId) -> Ipv6Addr {
        self.network.routes().address(id).into()
    }

    /// A frame's number, unless Wireshark no longer has the frame.
    fn number(&self, serial: u32) -> Option<u32> {
        Some(self.numbering.number(serial)).filter(|&number| number != 0)
    }

    /// The first frame at the furthest hop where Wireshark shows the header.
    fn last_shown(&self, journey: Id) -> Id {
        let journey = &self.tracker.journeys[journey];
        self.tracker.hops_of(journey).find(|(_, hop)| !hop.marks.has(Marks::HIDDEN)).map_or(journey.first, |(id, _)| id)
    }

    fn hop_before(&self, hop: &Hop) -> Option<&Hop> {
        let first = if hop.marks.has(Marks::REPEAT) { &self.tracker.hops[hop.prev?] } else { hop };
        Some(&self.tracker.hops[first.prev?])
    }

    /// How two paths differ, if they agree up to this position.
    fn difference(&self, old: RouteId, new: &[Address], position: usize) -> PathDifference {
        let old = self.network.routes().get(old);
        match (old.get(position), new.get(position)) {
            (Some(&old), Some(&new)) => {
                PathDifference::Node { hop: position + 1, old: self.address(old), new: new.into() }
            }
            _ => PathDifference::Length { old: old.len(), new: new.len() },
        }
    }

    /// Gives the position on the path too, if the fault lies in one.
    fn bad_rewrite(&self, hop: &Hop, seen: &RoutedFrame<'_>) -> Option<(Option<usize>, Detail)> {
        let prev = self.hop_before(hop)?;
        let matcher = Matcher { tracker: self.tracker, routes: self.network.routes(), limits: Limits::default() };
        let (position, rewrite) = match matcher.follow(prev, seen).1 {
            None => (None, Rewrite::Field(hop.spoiled?)),
            Some(Fault::Path(position)) => {
                (Some(position), Rewrite::Path(self.difference(prev.route, &seen.route.addresses, position)))
            }
            Some(Fault::Unreadable) if !seen.route.has_path() => (None, Rewrite::PathLost),
            Some(Fault::Unreadable) => (None, Rewrite::ForwardedWithoutPath),
            Some(Fault::Counters) => {
                let [before, after] = [prev.sighting, seen.route.sighting]
                    .map(|it| Counters { segments_left: it.segments_left(), hop_limit: it.hop_limit() });
                (None, Rewrite::Counters { before, after })
            }
        };
        Some((position, self.blame(prev, hop, rewrite)))
    }

    fn blame(&self, prev: &Hop, hop: &Hop, rewrite: Rewrite) -> Detail {
        Detail::BadRewrite {
            since_frame: self.numbering.reported(prev.at.frame),
            router: self.address(prev.destination),
            is_adjacent: prev.is_next_to(hop),
            rewrite,
        }
    }

    fn route_changed(&self, hop: &Hop, seen: &RoutedFrame<'_>) -> Option<(Option<usize>, Detail)> {
        let tracker = self.tracker;
        let old = &tracker.journeys[tracker.journeys[hop.journey].earlier?];
        let old_route = if old.ends_at_leaf { tracker.hops[old.first].route } else { old.route };
        let new = self.network.routes().addresses(tracker.journeys[hop.journey].route);
        let new: Vec<_> = new.take(seen.route.addresses.len()).collect();
        let position = self.network.routes().addresses(old_route).zip(&new).take_while(|(was, is)| was == *is).count();
        let (end, difference) = (Ipv6Addr::from(*new.last()?), self.difference(old_route, &new, position));
        let since_frame = self.numbering.reported(tracker.hops[old.first].at.frame);
        seen.route.has_path().then_some((Some(position), Detail::RouteChanged { end, since_frame, difference }))
    }

    fn unfinished(&self, hop: &Hop) -> Detail {
        let journey = &self.tracker.journeys[hop.journey];
        let place = match hop.marks.has(Marks::NO_PATH) {
            true => None,
            false => Some(PlaceOnPath { hop: hop.position() + 1, hops: self.network.routes().get(hop.route).len() }),
        };
        let sequel = match (journey.answer(self.network), journey.refusal) {
            (Some(reply), _) => Sequel::Reply { frame: self.numbering.reported(reply.frame) },
            (None, Some(refusal)) => Sequel::Error { frame: self.numbering.reported(refusal.frame) },
            (None, None) if hop.ack_in.is_some() => Sequel::Acknowledged,
            (None, None) => Sequel::Unknown,
        };
        Detail::Unfinished { node: self.address(hop.destination), place, sequel }
    }
}
