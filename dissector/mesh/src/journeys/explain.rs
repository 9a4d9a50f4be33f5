//! What a journey tells about one of its frames: links and findings for the tree, and facts for the reports.

use std::net::Ipv6Addr;
use std::ops::Range;

use rpl_srh::{Address, Field, Kind, Packet};

use super::datagram::Spoiled;
use super::place::{Fault, Seen};
use super::tracker::{Hop, Marks};
use super::{Evidence, Id, Key, Moment, NodeId, Now, RouteId};

/// How a frame relates to others. A frame number of 0 means that there is no such link.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C)]
pub struct Links {
    /// Nanoseconds since `prev_hop_in`, if `is_timed`.
    pub hop_time: i64,
    /// The journey's first frame.
    pub journey: u32,
    /// The first frame at the nearest earlier hop that was seen.
    pub prev_hop_in: u32,
    /// The first frame at the nearest later hop that was seen.
    pub next_hop_in: u32,
    /// The first frame at this hop.
    pub retransmission_of: u32,
    /// The same transmission, as another sniffer heard it.
    pub copy_of: u32,
    /// This hop's acknowledgement.
    pub ack_in: u32,
    /// The first ICMPv6 error that answers this frame.
    pub error_in: u32,
    /// The final node's latest DAO.
    pub dao_in: u32,
    /// The hops between `prev_hop_in` and this one that were not seen.
    pub hops_missed: u8,
    /// Both this frame and `prev_hop_in` have a time.
    pub is_timed: bool,
}

/// A finding that takes more than one frame.
#[derive(Debug)]
pub struct Remark {
    /// Which finding it is.
    pub kind: Kind,
    /// What it sits on.
    pub field: Field,
    /// Where that lies in the routing header.
    pub bytes: Range<usize>,
    /// The values involved.
    pub message: String,
}

/// One frame, for the reports.
pub(crate) struct HopFacts {
    pub journey: Id,
    /// The node that sent the frame, and the one that it went to.
    pub link: (NodeId, NodeId),
    pub is_first_at_hop: bool,
    pub is_retransmission: bool,
    /// Nanoseconds since the hop just before, if that was seen.
    pub hop_time: Option<u64>,
}

/// One journey, for the reports.
pub(crate) struct JourneyFacts<'a> {
    /// The serials of its first and last frames.
    pub frame: u32,
    pub latest_frame: u32,
    pub source: NodeId,
    pub origin: NodeId,
    /// The path, or `None` if its header gives no order.
    pub path: Option<&'a [NodeId]>,
    pub end: NodeId,
    /// The last node that it was sent to, if it was not seen to reach its last hop.
    pub stopped_at: Option<NodeId>,
    pub route_changed: bool,
}

impl Evidence {
    /// The links of a packet that is in a journey.
    pub fn links(&self, key: Key) -> Option<Links> {
        let (id, tracker) = (self.find(key)?, &self.tracker);
        let (hop, first) = (&tracker.hops[id], &tracker.hops[tracker.first_at(id)]);
        let journey = Some(&tracker.journeys[hop.journey]).filter(|journey| !journey.is_bare)?;
        let number = |id: Option<Id>| id.map_or(0, |id| self.number(tracker.hops[id].at.frame));
        // Wireshark may no longer have the first frame, after a session reset or a read filter.
        let kept = || tracker.hops_of(journey).map(|(id, _)| number(Some(id))).filter(|&frame| frame != 0).min();
        let mut links = Links {
            journey: Some(number(Some(journey.first))).filter(|&frame| frame != 0).or_else(kept).unwrap_or(key.frame),
            ack_in: self.number(if hop.ack_in != 0 { hop.ack_in } else { first.ack_in }),
            error_in: self.number(hop.error_in),
            dao_in: self.number(journey.dao_in),
            ..Links::default()
        };
        if hop.marks.has(Marks::COPY) {
            links.copy_of = number(hop.next);
        } else if hop.marks.has(Marks::RETRANSMISSION) {
            links.retransmission_of = number(hop.prev);
        } else if !hop.marks.has(Marks::REPEAT) {
            (links.prev_hop_in, links.next_hop_in) = (number(hop.prev), number(hop.next));
            if let Some(prev) = hop.prev.map(|prev| &tracker.hops[prev]) {
                links.is_timed = !hop.marks.has(Marks::UNTIMED) && !prev.marks.has(Marks::UNTIMED);
                links.hop_time = hop.at.time.saturating_sub(prev.at.time);
                links.hops_missed = prev.sighting.hops_to(hop.sighting).unwrap_or(0).saturating_sub(1);
            }
        }
        Some(links)
    }

    /// The frame that this frame's ICMPv6 error answers.
    pub fn error_for(&self, frame: u32) -> Option<u32> {
        Some(self.number(self.answered(self.numbering.serial(frame)?)?)).filter(|&answered| answered != 0)
    }

    /// Where a spent header has two readings: the one that the journey's earlier hop settles.
    pub fn reading(&self, key: Key, packet: &Packet<'_>) -> Option<rpl_srh::Reading> {
        packet.header().ok().filter(|header| header.segments_left() == 0)?;
        let path = packet.path().ok()?;
        let readings = [path, path.other()?];
        let hop = &self.tracker.hops[self.find(key)?];
        self.hop_before(hop).filter(|_| !hop.marks.has(Marks::BAD_REWRITE))?;
        let settled = readings.into_iter().find(|path| self.tracker.routes.addresses(hop.route).eq(path.addresses()));
        settled.map(|path| path.route().reading())
    }

    /// The findings for a packet. Whether a journey ends there is known only once the capture `is_read`.
    pub fn remarks(&self, key: Key, packet: &Packet<'_>, is_read: bool) -> Vec<Remark> {
        let Some(id) = self.find(key) else { return Vec::new() };
        let mut kinds = self.kinds(id).filter(|&kind| is_read || kind != Kind::Unfinished).peekable();
        let Some(seen) = kinds.peek().and_then(|_| Seen::new(Now::default(), packet)) else { return Vec::new() };
        let hop = &self.tracker.hops[id];
        let remark = |kind| {
            let (position, message) = match kind {
                Kind::BadRewrite => self.bad_rewrite(hop, &seen)?,
                Kind::RouteChanged => self.route_changed(hop, &seen)?,
                _ => (Some(self.tracker.position(hop)), self.unfinished(hop)),
            };
            let (field, bytes) = match position {
                None if hop.spoiled.is_some() => (Field::Header, 0..packet.header().ok()?.size()),
                None => (Field::SegmentsLeft, Field::SegmentsLeft.octets()),
                Some(position) => seen
                    .path
                    .and_then(|path| path.route().header().entry_range(path.node(position.min(path.hops() - 1))?.entry))
                    .map_or((Field::Destination, 0..0), |bytes| (Field::Entry, bytes)),
            };
            Some(Remark { kind, field, bytes, message })
        };
        kinds.filter_map(remark).collect()
    }

    /// The message of `bad_rewrite`, for a frame whose damage hides the routing header from Wireshark.
    pub fn hidden_damage(&self, frame: u32) -> Option<String> {
        let hop = &self.tracker.hops[self.find(Key { frame, ordinal: 0 })?];
        let prev =
            self.hop_before(hop).filter(|_| hop.marks.has(Marks::HIDDEN) && hop.marks.has(Marks::BAD_REWRITE))?;
        Some(self.blame(prev, hop, "the Next Header before the routing header changed, and now hides it"))
    }

    /// The findings that hold for a hop, once the capture is read.
    pub(crate) fn kinds(&self, id: Id) -> impl Iterator<Item = Kind> {
        let hop = &self.tracker.hops[id];
        let journey = &self.tracker.journeys[hop.journey];
        let is_last_shown = !journey.reached_end && !hop.marks.has(Marks::REPEAT) && self.last_shown(hop.journey) == id;
        [
            (Kind::BadRewrite, hop.marks.has(Marks::BAD_REWRITE)),
            (Kind::Unfinished, is_last_shown),
            (Kind::RouteChanged, journey.first == id && journey.changes_route),
        ]
        .into_iter()
        .filter_map(|(kind, holds)| holds.then_some(kind))
    }

    pub(crate) fn find(&self, key: Key) -> Option<Id> {
        self.tracker.find(self.numbering.serial(key.frame)?, key.ordinal)
    }

    /// The node that sent a hop's frame, and the one that it went to.
    pub(super) fn link_of(&self, hop: &Hop) -> (NodeId, NodeId) {
        let (tracker, route) = (&self.tracker, self.route(hop.route));
        let first_sender =
            || self.hop_before(hop).map_or(tracker.journeys[hop.journey].origin, |prev| tracker.destination(prev));
        let position = tracker.position(hop);
        (position.checked_sub(1).map_or_else(first_sender, |before| route[before]), route[position])
    }

    pub(crate) fn hop_facts(&self, id: Id) -> HopFacts {
        let hop = &self.tracker.hops[id];
        let (prev, is_first_at_hop) = (self.hop_before(hop), !hop.marks.has(Marks::REPEAT));
        let is_timed = is_first_at_hop && !hop.marks.has(Marks::UNTIMED);
        let adjacent = prev.filter(|prev| is_timed && prev.sighting.hops_to(hop.sighting) == Some(1));
        HopFacts {
            journey: hop.journey,
            link: self.link_of(hop),
            is_first_at_hop,
            is_retransmission: hop.marks.has(Marks::RETRANSMISSION),
            hop_time: adjacent.and_then(|prev| hop.at.time.saturating_sub(prev.at.time).try_into().ok()),
        }
    }

    pub(crate) fn journey_facts(&self, id: Id) -> JourneyFacts<'_> {
        let (tracker, journey) = (&self.tracker, &self.tracker.journeys[id]);
        let route = self.route(journey.route);
        JourneyFacts {
            frame: tracker.hops[journey.first].at.frame,
            latest_frame: tracker.hops[journey.latest].at.frame,
            source: journey.source,
            origin: journey.origin,
            path: Some(route).filter(|_| !tracker.hops[journey.first].marks.has(Marks::NO_PATH)),
            end: route[route.len() - 1],
            stopped_at: (!journey.reached_end).then(|| tracker.destination(&tracker.hops[self.last_shown(id)])),
            route_changed: journey.changes_route,
        }
    }

    /// A route's nodes, under the reading whose nodes are known to exist.
    pub(crate) fn route(&self, route: RouteId) -> &[NodeId] {
        self.tracker.routes.get(self.resolve(route))
    }

    pub(crate) fn address(&self, node: NodeId) -> Ipv6Addr {
        self.tracker.routes.address(node).into()
    }

    /// One more than the highest number of a node.
    pub(crate) fn node_count(&self) -> usize {
        self.tracker.routes.nodes()
    }

    pub(crate) fn is_heard(&self, node: NodeId) -> bool {
        self.nodes.is_heard(&self.tracker.routes, node)
    }

    /// A node's signs of life after one time and before another.
    pub(crate) fn signs(&self, node: NodeId, after: i64, before: i64) -> &[Moment] {
        let signs = self.nodes.get(node).map_or(&[][..], |node| &node.signs);
        let signs = &signs[signs.partition_point(|sign| sign.time <= after)..];
        &signs[..signs.partition_point(|sign| sign.time < before)]
    }

    /// Whether there were more link addresses than are remembered.
    pub(crate) fn stations_overflow(&self) -> bool {
        self.radio.overflows || self.nodes.overflows
    }

    pub(crate) fn numbering(&self) -> &super::numbering::Numbering {
        &self.numbering
    }

    fn number(&self, serial: u32) -> u32 {
        self.numbering.number(serial)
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

    /// "hop 2 is X, not Y", or the change in length.
    fn difference(&self, old: RouteId, new: &[Address], position: usize) -> String {
        match (self.tracker.routes.get(old), new.get(position)) {
            (old, Some(&node)) if position < old.len() => {
                format!("hop {} is {}, not {}", position + 1, Ipv6Addr::from(node), self.address(old[position]))
            }
            (old, _) => format!("it has {} hops, not {}", new.len(), old.len()),
        }
    }

    fn bad_rewrite(&self, hop: &Hop, seen: &Seen<'_>) -> Option<(Option<usize>, String)> {
        let prev = self.hop_before(hop)?;
        let (was, is) = (prev.sighting, seen.sighting);
        let (position, what) = match self.tracker.follow(prev, seen).1 {
            None => (None, format!("the {} changed", hop.spoiled?.name())),
            Some(Fault::Path(position)) => (
                Some(position),
                format!("the path changed: {}", self.difference(prev.route, &seen.addresses, position)),
            ),
            Some(Fault::Unreadable) if seen.path.is_none() => (None, "the header no longer gives a path".to_owned()),
            Some(Fault::Unreadable) => (None, "a header that gave no path was forwarded".to_owned()),
            Some(Fault::Counters) => {
                let ([from, to], [high, low]) =
                    ([was, is].map(|s| s.segments_left()), [was, is].map(|s| s.hop_limit()));
                (None, format!("Segments Left went from {from} to {to} but the Hop Limit from {high} to {low}"))
            }
        };
        Some((position, self.blame(prev, hop, &what)))
    }

    fn blame(&self, prev: &Hop, hop: &Hop, what: &str) -> String {
        let (frame, router) = (self.numbering.reported(prev.at.frame), self.address(self.tracker.destination(prev)));
        let others = if prev.is_next_to(hop) { "" } else { " or a later hop" };
        format!("Since frame {frame}, {what}. Rewritten wrongly by {router}{others}")
    }

    fn route_changed(&self, hop: &Hop, seen: &Seen<'_>) -> Option<(Option<usize>, String)> {
        let tracker = &self.tracker;
        let old = &tracker.journeys[tracker.journeys[hop.journey].earlier?];
        let new: Vec<_> = tracker.routes.addresses(tracker.journeys[hop.journey].route).collect();
        let position = tracker.routes.addresses(old.route).zip(&new).take_while(|(was, is)| was == *is).count();
        let (end, difference) = (Ipv6Addr::from(*new.last()?), self.difference(old.route, &new, position));
        let frame = self.numbering.reported(tracker.hops[old.first].at.frame);
        seen.path
            .and(Some((Some(position), format!("The path to {end} has changed since frame {frame}: {difference}"))))
    }

    fn unfinished(&self, hop: &Hop) -> String {
        let (tracker, journey) = (&self.tracker, &self.tracker.journeys[hop.journey]);
        let place = match hop.marks.has(Marks::NO_PATH) {
            true => String::new(),
            false => format!(" (hop {} of {})", tracker.position(hop) + 1, tracker.routes.get(hop.route).len()),
        };
        let frame = |serial| self.numbering.reported(serial);
        let sequel = match (journey.reply_in, journey.refusal) {
            (1.., _) => format!("It arrived all the same: the reply is in frame {}", frame(journey.reply_in)),
            (0, Some(refusal)) => format!("The ICMPv6 error in frame {} answers it", frame(refusal.frame)),
            (0, None) if hop.ack_in != 0 => {
                "That node got it. It may have dropped it, or the sniffer missed the rest".into()
            }
            (0, None) => "That node may have dropped it or never got it, or the sniffer missed the rest".into(),
        };
        format!("Not seen past {}{place}. {sequel}", self.address(tracker.destination(hop)))
    }
}

impl Hop {
    /// Whether only this hop's Destination had the packet before `later`.
    pub(super) fn is_next_to(&self, later: &Self) -> bool {
        let (was, is) = (self.sighting, later.sighting);
        was.segments_left().abs_diff(is.segments_left()) <= 1 || was.hop_limit().abs_diff(is.hop_limit()) == 1
    }
}

impl Spoiled {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Source => "Source",
            Self::PayloadLength => "Payload Length",
            Self::NextHeader => "Next Header",
        }
    }
}
