//! Linking an ICMPv6 error to the packet that it quotes.

use rpl_srh::{Address, Dialect};

use super::datagram::{Datagram, core};
use super::place::Seen;
use super::routes::{NodeId, RouteId};
use super::tracker::Refusal;
use super::{Evidence, Id, Moment};
use crate::observe::error::{Error, Reason};
use crate::observe::ipv6::{Payload, identifier};

/// A packet that only an error shows, as in a log of received frames.
pub(super) struct Ghost {
    pub at: Moment,
    pub origin: NodeId,
    pub route: RouteId,
    pub refusal: Refusal,
    pub stale: Option<NodeId>,
}

impl Evidence {
    pub(super) fn add_error(&mut self, error: &Error<'_>, dialect: Dialect) {
        let Some(outer) = Payload::of(error.quote) else { return };
        let header = error.header(dialect);
        let seen = header.and_then(|packet| Seen::new(self.now, &packet));
        let end = seen.as_ref().and_then(|seen| seen.addresses.last().copied()).unwrap_or(outer.destination);
        let payload = match &header {
            Some(packet) => Payload::after(packet, end),
            None => outer.upper_layer(),
        };
        let Some(payload) = payload else { return };
        let innermost = payload.innermost();

        let Some(answered) = self.answered_by(&payload, seen.as_ref(), &outer.destination).or_else(|| {
            let journey = self.replies.with_core(core(&innermost?, &self.tracker.hasher)?)?;
            Some(self.tracker.journeys[journey].latest).filter(|&hop| self.awaits_error(hop))
        }) else {
            let route = seen.filter(|seen| seen.path.is_some()).map(|seen| seen.addresses);
            return self.add_ghost(error, route, &outer.source, &innermost.map_or(end, |inner| inner.destination));
        };

        let hop = &mut self.tracker.hops[answered];
        if hop.error_in == 0 {
            hop.error_in = self.now.serial;
        }
        self.errors.push((self.now.serial, hop.at.frame));
        let id = hop.journey;
        let refusal = self.refusal(error, self.tracker.journeys[id].origin, self.tracker.journeys[id].route);
        self.tracker.journeys[id].refusal.get_or_insert(refusal);
    }

    /// The links of the routes that only errors show.
    pub(crate) fn quoted_links(&self) -> impl Iterator<Item = (NodeId, NodeId)> {
        self.ghosts.iter().flat_map(|(_, ghost)| {
            let route = self.route(ghost.route).iter().copied();
            std::iter::once(ghost.origin).chain(route.clone()).zip(route)
        })
    }

    /// The serial of the frame that an error answers.
    pub(super) fn answered(&self, error: u32) -> Option<u32> {
        let found = self.errors.get(self.errors.partition_point(|&(other, _)| other < error));
        found.filter(|&&(other, _)| other == error).map(|&(_, answered)| answered)
    }

    fn awaits_error(&self, hop: Id) -> bool {
        let at = self.tracker.hops[hop].at;
        at.time.abs_diff(self.now.time) <= self.limits.hop && { at.frame } != self.now.serial
    }

    /// The quote may be cut short or swapped already.
    fn answered_by(&self, payload: &Payload<'_>, seen: Option<&Seen<'_>>, destination: &Address) -> Option<Id> {
        let tracker = &self.tracker;
        let datagram = Datagram::of(payload, &tracker.hasher);
        let searched = !datagram.is_whole() || tracker.saw_cut_frame;
        let alike = searched.then(|| tracker.look_alikes(self.limits, self.now.time, &datagram));

        // The same bytes may be on their way by several routes, and a short quote tells little else.
        let likeness = |latest: Id| {
            let route = tracker.hops[latest].route;
            match seen {
                Some(seen) if seen.takes(&tracker.routes, route) => Some(2),
                Some(_) if !datagram.has_payload() => None,
                _ if tracker.routes.addresses(route).any(|node| node == *destination) => Some(1),
                _ => datagram.has_payload().then_some(0),
            }
        };
        let latest = tracker.twins(&datagram).chain(alike.into_iter().flatten()).map(|id| tracker.journeys[id].latest);
        latest.filter(|&id| self.awaits_error(id)).filter_map(|id| Some((likeness(id)?, id))).max().map(|(_, id)| id)
    }

    fn refusal(&self, error: &Error<'_>, origin: NodeId, route: RouteId) -> Refusal {
        let routes = &self.tracker.routes;
        let is_sender = |node: Address| identifier(&node) == identifier(&error.sender);
        let place = std::iter::once(routes.address(origin)).chain(routes.addresses(route)).position(is_sender);
        Refusal { frame: self.now.serial, reach: place.and_then(|place| place.try_into().ok()), reason: error.reason }
    }

    /// Without a header in the quote, the DAOs give the route.
    fn add_ghost(&mut self, error: &Error<'_>, route: Option<Vec<Address>>, source: &Address, end: &Address) {
        let routes = &mut self.tracker.routes;
        let (origin, route) = match route.filter(|_| routes.has_room()) {
            Some(route) => (routes.node(source), routes.add(&route)),
            None => match routes.find(end).and_then(|end| self.dodags.route_to(end)) {
                Some((root, route)) => (root, routes.add_nodes(&route)),
                None => return,
            },
        };
        let refusal = self.refusal(error, origin, route);
        let is_told = matches!(refusal.reason, Reason::NextHop | Reason::TooBig(_)) && refusal.reach.is_some();
        if is_told && self.replies.is_new_quote(self.limits.hop, self.now.time, error.quote) {
            let nodes = self.tracker.routes.get(route);
            nodes.iter().for_each(|&node| self.nodes.confirm(&self.tracker.routes, node));
            let stale = self.dodags.route(origin, nodes, self.now.time);
            self.ghosts.push(Ghost { at: self.now.moment(), origin, route, refusal, stale });
        }
    }
}
