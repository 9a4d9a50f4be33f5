//! What a journey tells about one of its frames: findings for the tree, and facts for the reports.

use std::net::Ipv6Addr;
use std::ops::Range;

use rpl_srh::{Address, Field, Kind, Packet};

use super::place::{Fault, Seen};
use super::{Frame, Hop, Id, Marks, NodeId, Tracker};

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
    pub is_retransmission: bool,
    /// Nanoseconds since the hop just before, if that was seen.
    pub hop_time: Option<u64>,
}

/// One journey, for the reports.
pub(crate) struct JourneyFacts<'a> {
    pub source: NodeId,
    /// The path, or `None` if its header gives no order.
    pub path: Option<&'a [NodeId]>,
    pub end: NodeId,
    /// The last node that it was sent to, if it was not seen to reach its last hop.
    pub stopped_at: Option<NodeId>,
    pub route_changed: bool,
}

impl Tracker {
    /// The findings for a frame. Whether a journey ends there is known only once the capture `is_read`.
    pub fn remarks(&self, frame: Frame, packet: &Packet<'_>, is_read: bool) -> Vec<Remark> {
        let Some(id) = self.find(frame.number) else { return Vec::new() };
        let mut kinds = self.kinds(id).filter(|&kind| is_read || kind != Kind::Unfinished).peekable();
        let Some(seen) = kinds.peek().and_then(|_| Seen::new(frame, packet)) else { return Vec::new() };
        let hop = self.hop(id);
        let remark = |kind| {
            let (position, message) = match kind {
                Kind::BadRewrite => self.bad_rewrite(hop, &seen)?,
                Kind::RouteChanged => self.route_changed(hop, &seen)?,
                _ => (Some(self.position(hop)), self.unfinished(hop)),
            };
            let (field, bytes) = match position {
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

    /// The findings that hold for a hop, once the capture is read.
    pub(crate) fn kinds(&self, id: Id) -> impl Iterator<Item = Kind> {
        let (hop, journey) = (self.hop(id), self.journey(self.hop(id)));
        [
            (Kind::BadRewrite, hop.marks.has(Marks::BAD_REWRITE)),
            (Kind::Unfinished, journey.furthest == id && !journey.reached_end),
            (Kind::RouteChanged, journey.first == id && journey.replaces.is_some()),
        ]
        .into_iter()
        .filter_map(|(kind, holds)| holds.then_some(kind))
    }

    pub(crate) fn hop_facts(&self, id: Id) -> Option<HopFacts> {
        let hop = self.hops.get(id.index())?;
        let (route, position) = (self.routes.get(hop.route), self.position(hop));
        let is_retransmission = hop.marks.has(Marks::RETRANSMISSION);
        let prev = self.hop_before(hop);
        let from = match (position, prev) {
            (0, Some(prev)) => self.destination(prev),
            (0, None) => self.journey(hop).source,
            _ => route[position - 1],
        };
        let adjacent = prev.filter(|prev| !is_retransmission && prev.sighting.hops_to(hop.sighting) == Some(1));
        let hop_time = adjacent.and_then(|prev| hop.time.saturating_sub(prev.time).try_into().ok());
        Some(HopFacts { journey: hop.journey, link: (from, route[position]), is_retransmission, hop_time })
    }

    pub(crate) fn journey_facts(&self, id: Id) -> JourneyFacts<'_> {
        let journey = &self.journeys[id];
        let first = self.hop(journey.first);
        let route = self.routes.get(first.route);
        JourneyFacts {
            source: journey.source,
            path: Some(route).filter(|_| !first.marks.has(Marks::NO_PATH)),
            end: route[route.len() - 1],
            stopped_at: (!journey.reached_end).then(|| self.destination(self.hop(journey.furthest))),
            route_changed: journey.replaces.is_some(),
        }
    }

    pub(crate) fn address(&self, node: NodeId) -> Address {
        self.routes.address(node)
    }

    fn destination(&self, hop: &Hop) -> NodeId {
        self.routes.get(hop.route)[self.position(hop)]
    }

    fn show(&self, node: NodeId) -> Ipv6Addr {
        self.address(node).into()
    }

    fn hop_before(&self, hop: &Hop) -> Option<&Hop> {
        let first = if hop.marks.has(Marks::RETRANSMISSION) { self.hop(hop.prev?) } else { hop };
        Some(self.hop(first.prev?))
    }

    /// "hop 2 is X, not Y", or the change in length.
    fn difference(&self, old: &Hop, new: &[Address], position: usize) -> String {
        match (self.routes.get(old.route), new.get(position)) {
            (old, Some(&node)) if position < old.len() => {
                format!("hop {} is {}, not {}", position + 1, Ipv6Addr::from(node), self.show(old[position]))
            }
            (old, _) => format!("it has {} hops, not {}", new.len(), old.len()),
        }
    }

    fn bad_rewrite(&self, hop: &Hop, seen: &Seen<'_>) -> Option<(Option<usize>, String)> {
        let prev = self.hop_before(hop)?;
        let (was, is) = (prev.sighting, seen.sighting);
        let (position, what) = match self.follow(prev, seen).1? {
            Fault::Path(position) => {
                (Some(position), format!("the path changed: {}", self.difference(prev, &seen.addresses, position)))
            }
            Fault::Unreadable if seen.path.is_none() => (None, "the header no longer gives a path".to_owned()),
            Fault::Unreadable => (None, "a header that gave no path was forwarded".to_owned()),
            Fault::Counters => {
                let (left, limit) = ((was.segments_left(), is.segments_left()), (was.hop_limit(), is.hop_limit()));
                (
                    None,
                    format!(
                        "Segments Left went from {} to {} but the Hop Limit from {} to {}",
                        left.0, left.1, limit.0, limit.1
                    ),
                )
            }
        };
        let adjacent =
            was.segments_left().abs_diff(is.segments_left()) <= 1 || was.hop_limit().abs_diff(is.hop_limit()) == 1;
        let others = if adjacent { "" } else { " or a later hop" };
        Some((
            position,
            format!(
                "Since frame {}, {what}. Rewritten wrongly by {}{others}",
                prev.frame,
                self.show(self.destination(prev))
            ),
        ))
    }

    fn route_changed(&self, hop: &Hop, seen: &Seen<'_>) -> Option<(Option<usize>, String)> {
        let old = self.hop(self.journey(hop).replaces?);
        let position = self.routes.addresses(old.route).zip(&seen.addresses).take_while(|(was, is)| was == *is).count();
        let (end, difference) =
            (Ipv6Addr::from(*seen.addresses.last()?), self.difference(old, &seen.addresses, position));
        Some((Some(position), format!("The path to {end} has changed since frame {}: {difference}", old.frame)))
    }

    fn unfinished(&self, hop: &Hop) -> String {
        let node = self.show(self.destination(hop));
        let place = match hop.marks.has(Marks::NO_PATH) {
            true => String::new(),
            false => format!(" (hop {} of {})", self.position(hop) + 1, self.routes.get(hop.route).len()),
        };
        match self.hop(self.journey(hop).latest).error_in {
            0 => format!(
                "Not seen past {node}{place}. That node may have dropped it or never got it, or the sniffer missed the rest"
            ),
            error => format!("Not seen past {node}{place}. The ICMPv6 error in frame {error} answers it"),
        }
    }
}
