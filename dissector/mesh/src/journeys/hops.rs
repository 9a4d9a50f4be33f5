//! A packet on its way down to a hop: which journey it continues or starts, who sent it, and what answers it.

use rpl_srh::{Address, Dialect};

use super::Journeys;
use super::datagram::{Datagram, Spoiled, core};
use super::place::{Matcher, Place, RoutedFrame};
use super::tracker::{Marks, Reply};
use crate::link::{Carried, Now};
use crate::network::{AddressId, Network, NodeId, RouteId, routing};
use crate::observe::header::{Route, RoutingHeader};
use crate::observe::ipv6::{Payload, identifier, is_routable, protocol};
use crate::observe::rpl::Mode;
use crate::observe::wpan::MacFrame;
use crate::observe::{Limits, Observation, exchange};
use crate::table::Id;
use crate::time::Moment;

/// A header too broken to tell its datagram, so it is in no journey.
pub(super) struct BrokenHeader {
    pub at: Moment,
    pub findings: u32,
    pub sender: AddressId,
    /// The link layer says that `sender` sent the frame. Otherwise it is only the Source.
    pub is_certain: bool,
}

/// Follows the frame in hand.
pub(super) struct Follower<'a> {
    pub journeys: &'a mut Journeys,
    pub network: &'a mut Network,
    pub now: &'a Now,
    pub limits: Limits,
    pub dialect: Dialect,
}

impl Follower<'_> {
    pub fn matcher(&self) -> Matcher<'_> {
        Matcher { tracker: &self.journeys.tracker, routes: self.network.routes(), limits: self.limits }
    }

    /// Adds a routing header that is neither quoted nor another header's cargo. Gives its hop.
    pub fn add_header(&mut self, header: &RoutingHeader<'_>, mac: Option<&MacFrame<'_>>) -> Option<Id> {
        let in_this_frame = self.journeys.latest_header.filter(|&(frame, _)| frame == self.now.serial);
        let ordinal = in_this_frame.map_or(Some(0), |(_, ordinal)| ordinal.checked_add(1))?;
        self.journeys.latest_header = Some((self.now.serial, ordinal));
        self.journeys.headers += 1;
        if !self.network.routes().has_room() {
            return None;
        }
        let (Some(route), Some(payload)) = (&header.route, header.payload()) else {
            self.add_broken(header);
            return None;
        };
        let seen = RoutedFrame { ordinal, findings: header.findings, ..RoutedFrame::new(self.now, route) };
        let datagram = Datagram::of(&payload, &self.journeys.tracker.hasher);
        self.journeys.tracker.saw_cut_frame |= !datagram.is_whole();

        let (place, spoiled) = self.place_routed(&seen, &datagram);
        let id = match place {
            Some(place) => self.journeys.tracker.extend(self.network, &seen, place),
            None => self.start_routed(&seen, header, datagram, &payload),
        };
        let hop = &mut self.journeys.tracker.hops[id];
        hop.spoiled = hop.spoiled.or(spoiled);
        self.journeys.conduct.add_hop(id, header.as_rfc_6554(), header.findings);
        mac.inspect(|mac| super::fragments::complete(self.journeys, self.now, mac, id, &datagram));
        self.note_link(id);
        Some(id)
    }

    /// Adds a packet in which no routing header was found, if it is on its way down. Gives its hop.
    pub fn add_headerless(&mut self, seen: &Observation<'_>) -> Option<Id> {
        let outer = seen.outer()?;
        let id = outer
            .layers()
            .find_map(|layer| self.add_disguised(&layer))
            .or_else(|| self.add_bare(outer, seen.inner()?))?;
        self.note_link(id);
        Some(id)
    }

    /// Marks the journeys that this packet answers.
    pub fn add_reply(&mut self, packet: &Payload<'_>) {
        let Journeys { tracker, replies, .. } = &mut *self.journeys;
        let (network, now) = (&mut *self.network, self.now);
        replies.answer(now, packet, |id, side| {
            let sent = tracker.hops[tracker.journeys[id].first].at;
            let journey = &mut tracker.journeys[id];
            let slot = match side {
                Some(side) if side.needs_ack && journey.needs_ack => return,
                Some(_) => &mut journey.reply,
                None => &mut journey.udp_reply,
            };
            slot.get_or_insert(Reply::new(sent, now.moment()));
            let relay = network.place_of_relay(now, journey.route).and_then(|place| place.try_into().ok());
            journey.relay = journey.relay.into_iter().chain(relay).min();
            network.note_taken(network.main(journey.origin), now);
            network.routes().find(&packet.source).inspect(|&sender| network.confirm(sender));
        });
    }

    fn add_broken(&mut self, header: &RoutingHeader<'_>) {
        let station = self.now.sender.and_then(|sender| self.network.at(sender, self.now.pan));
        let sender = station.map(AddressId::from).unwrap_or_else(|| self.network.number(&header.source()));
        let broken =
            BrokenHeader { at: self.now.moment(), findings: header.findings, sender, is_certain: station.is_some() };
        self.journeys.broken_headers.push(broken);
    }

    /// Adds a packet with no header that a root sends, or that a router took a spent header out of, as RIOT does.
    fn add_bare(&mut self, outer: &Payload<'_>, inner: &Payload<'_>) -> Option<Id> {
        let [node, tunnel_end] = [inner, outer].map(|packet| self.network.in_mesh(&packet.destination));
        let first = tunnel_end.or(node).filter(|&first| !self.network.is_root(self.network.main(first)))?;
        let root = self.sending_root(self.network.main(first), inner);
        let mut bound = self.journeys.tracker.bound_for(self.limits, self.now.time, node).peekable();
        if root.is_none() && bound.peek().is_none() {
            return None;
        }
        let tracker = &self.journeys.tracker;
        let datagram = Datagram::of(inner, &tracker.hasher);
        let routed = bound.find(|&id| tracker.journeys[id].datagram.key() == datagram.key());
        drop(bound);
        let addresses = routed.map(|id| self.network.routes().addresses(tracker.journeys[id].route).collect());
        let route =
            Route::bare(inner.hop_limit, addresses.unwrap_or_else(|| vec![self.network.routes().address(first)]));
        let seen = RoutedFrame { is_hidden: true, ..RoutedFrame::new(self.now, &route) };
        match (self.place(&seen, &datagram), root.filter(|_| routed.is_none())) {
            (Some(Place::Between { faulty: true, .. }), _) | (None, None) => None,
            (Some(place), _) => Some(self.journeys.tracker.extend(self.network, &seen, place)),
            (None, Some(root)) => {
                let shown = self.network.add_route(&route.addresses);
                let meant = self.with_leaf(&route.addresses, inner).unwrap_or(shown);
                Some(self.start(&seen, datagram, [shown, meant], root.into(), inner))
            }
        }
    }

    /// The root that sent this packet to a node, unless its mesh needs no header.
    fn sending_root(&self, node: NodeId, packet: &Payload<'_>) -> Option<NodeId> {
        let network = &*self.network;
        if network.mesh_of(node).is_some_and(|mesh| network.mesh(mesh).mode == Some(Mode::Storing)) {
            return None;
        }
        // A root's own log also has what it forwards from a host to its children.
        let forwarding =
            || network.parent(node).filter(|&it| network.is_root(it) && network.node_with(&packet.source).is_none());
        match self.now.sender {
            Some(sender) => network.root_with(sender.identifier()),
            None => network.root_with(identifier(&packet.source)).or_else(forwarding),
        }
    }

    /// Adds a routing header that the Next Header before it names as something else, if a journey expects it.
    fn add_disguised(&mut self, layer: &Payload<'_>) -> Option<Id> {
        let header = RoutingHeader::disguised_as(layer, self.dialect).filter(|_| layer.protocol != protocol::IPV6)?;
        let route = header.route.as_ref().filter(|route| route.has_path())?;
        let seen = RoutedFrame { is_hidden: true, ..RoutedFrame::new(self.now, route) };
        let datagram = Datagram::of(&header.payload()?, &self.journeys.tracker.hasher);
        let place = self.place(&seen, &datagram)?;
        let tracker = &mut self.journeys.tracker;
        let id = tracker.extend(self.network, &seen, place);
        let was_whole = tracker.hops[id].prev.is_some_and(|prev| !tracker.hops[prev].marks.has(Marks::HIDDEN));
        let hop = &mut tracker.hops[id];
        hop.marks = hop.marks.with(Marks::BAD_REWRITE, was_whole);
        hop.spoiled = Some(Spoiled::NextHeader);
        Some(id)
    }

    fn place(&self, seen: &RoutedFrame<'_>, datagram: &Datagram) -> Option<Place> {
        let retry = match self.now.repeats {
            Some(Carried::Hop(sent)) => self.matcher().retry_of(sent, seen, datagram),
            _ => None,
        };
        retry.or_else(|| self.matcher().place(seen, datagram, self.journeys.tracker.twins(datagram, self.now.pan)))
    }

    /// The same, also for a datagram that was cut elsewhere than before, or spoiled in one field.
    fn place_routed(&self, seen: &RoutedFrame<'_>, datagram: &Datagram) -> (Option<Place>, Option<Spoiled>) {
        let tracker = &self.journeys.tracker;
        let mut place = self.place(seen, datagram);
        // A snapshot length cuts the payload elsewhere when the header's size changes.
        if place.is_none() && !seen.route.is_first_hop() && tracker.saw_cut_frame {
            place = self.matcher().place(seen, datagram, tracker.look_alikes(self.limits, self.now, datagram));
        }
        match place {
            None if !seen.route.is_first_hop() => self.matcher().place_spoiled(seen, datagram).unzip(),
            place => (place, None),
        }
    }

    fn start_routed(
        &mut self,
        seen: &RoutedFrame<'_>,
        header: &RoutingHeader<'_>,
        datagram: Datagram,
        payload: &Payload<'_>,
    ) -> Id {
        let route = seen.route;
        let shown = routing::store(self.network, route);
        let before_end = &route.addresses[..route.addresses.len() - 1];
        let meant = match header.meant_end() {
            Some(end) => Some(self.network.add_route(&[before_end, &[end]].concat())),
            None if route.has_path() && (route.sighting.segments_left() > 0 || route.other_reading().is_none()) => {
                payload.innermost().and_then(|inner| self.with_leaf(&route.addresses, &inner))
            }
            None => None,
        };
        let meant = meant.unwrap_or(shown);
        let origin = routing::origin(self.network, self.now, route.is_first_hop(), meant, &payload.source);
        self.start(seen, datagram, [shown, meant], origin, payload)
    }

    /// The path and then a leaf, if the path is a tunnel's that ends at the leaf's parent.
    fn with_leaf(&mut self, path: &[Address], inner: &Payload<'_>) -> Option<RouteId> {
        let leaf = &inner.destination;
        let known = self.network.node_with(leaf);
        let is_leaf = |node: &Address| {
            identifier(node) == identifier(leaf) || known.is_some() && self.network.node_with(node) == known
        };
        // A root cuts the route short where the Hop Limit runs out (RFC 6554 section 4.1).
        if !is_routable(leaf) || inner.hop_limit <= 1 || path.iter().any(is_leaf) {
            return None;
        }
        let leaf = self.network.number(leaf);
        self.network.add_leaf(leaf);
        Some(self.network.add_route(&[path, &[inner.destination]].concat()))
    }

    /// Starts a journey, and waits for what may answer it. `routes` are its path as seen, and as its source meant it.
    fn start(
        &mut self,
        seen: &RoutedFrame<'_>,
        datagram: Datagram,
        routes: [RouteId; 2],
        origin: AddressId,
        payload: &Payload<'_>,
    ) -> Id {
        let (network, now, meant) = (&mut *self.network, self.now, routes[1]);
        let Journeys { tracker, replies, .. } = &mut *self.journeys;
        let source = network.number(&payload.source);
        let hop = tracker.start(network.routes(), seen, datagram, routes, source);
        let id = tracker.hops[hop].journey;
        let journey = &mut tracker.journeys[id];
        let nodes = network.routes().get(meant);
        let (first, end) = (nodes[0], nodes[nodes.len() - 1]);
        journey.origin = origin;
        journey.ends_at_leaf = nodes.len() > network.routes().get(routes[0]).len();
        journey.dao_in = network.latest_dao(network.main(end)).map(|known| known.latest.frame);
        journey.is_remote = seen.is_hidden && network.is_remote(network.main(first), now.time);
        if seen.has_order() && !journey.is_remote {
            journey.stale = routing::follow(network, now, origin, meant);
            network.note_routed_to(network.main(end), now);
        }

        let destination = network.routes().address(end);
        if let Some(inner) = (Payload { destination, ..*payload }).innermost() {
            journey.protocol = inner.protocol;
            journey.udp_port = inner.ports().filter(|_| !exchange::has_own_replies(&inner)).map(|[_, port]| port);
            let request = exchange::request(&inner);
            journey.asks = request.is_some_and(|request| request.insists);
            journey.needs_ack = request.is_some_and(|request| request.needs_ack);
            journey.reply = replies.expect(now, &inner, request, id).map(|early| Reply::new(now.moment(), early));
            core(&inner, &tracker.hasher).inspect(|&core| replies.add_core(self.limits.longest(), now.time, core, id));
        }
        hop
    }

    /// Takes what the link layer says of a new frame's sender and receiver.
    fn note_link(&mut self, id: Id) {
        let (tracker, network) = (&mut self.journeys.tracker, &mut *self.network);
        let hop = &tracker.hops[id];
        if hop.marks.has(Marks::REPEAT | Marks::NO_PATH) {
            return;
        }
        let journey = &tracker.journeys[hop.journey];
        network.confirm(hop.destination);
        // An earlier hop that went astray may have reached any node, which then sends it on.
        if hop.prev.is_some_and(|prev| tracker.hops[prev].marks.has(Marks::MISDIRECTED)) {
            let hop = &mut tracker.hops[id];
            hop.marks = hop.marks.without(Marks::BAD_REWRITE);
            return;
        }
        if hop.marks.has(Marks::BAD_REWRITE) {
            return;
        }
        let before = hop.position().checked_sub(1);
        network.note_sender(before.map_or(journey.origin, |before| network.routes().get(hop.route)[before]), self.now);
        if let Some(receiver) = network.wrong_receiver(self.now, hop.destination).filter(|_| !journey.is_bare) {
            self.journeys.wrong_receivers.insert(id, receiver);
            let hop = &mut tracker.hops[id];
            hop.marks = hop.marks.with(Marks::MISDIRECTED, true);
        }
    }
}
