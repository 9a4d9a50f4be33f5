//! A packet on its way down to a hop: which journey it continues or starts, and who sent it.

use rpl_srh::{Address, Packet};

use super::datagram::{Datagram, Spoiled, core};
use super::place::{Place, Seen};
use super::radio::Subject;
use super::routes::{NodeId, RouteId};
use super::tracker::Marks;
use super::{Evidence, Id, Moment};
use crate::observe::exchange;
use crate::observe::ipv6::{Payload, address, identifier, prefix};

/// A header too broken to tell its datagram, so it is in no journey.
pub(super) struct Stray {
    pub at: Moment,
    pub findings: u32,
    pub sender: NodeId,
    /// The link layer says that `sender` sent the frame. Otherwise it is only the Source.
    pub is_certain: bool,
}

impl Evidence {
    pub(super) fn add_hop(&mut self, packet: &Packet<'_>, ordinal: u8, findings: u32) {
        let seen = Seen::new(self.now, packet).map(|seen| Seen { ordinal, findings, ..seen });
        let payload = seen.as_ref().and_then(|seen| Payload::after(packet, *seen.addresses.last()?));
        let (Some(seen), Some(payload)) = (seen, payload) else {
            let station = self.now.link.and_then(|link| self.nodes.at(link.source?));
            let sender = station.unwrap_or_else(|| self.tracker.routes.node(&packet.source));
            return self.strays.push(Stray { at: self.now.moment(), findings, sender, is_certain: station.is_some() });
        };
        let (tracker, limits) = (&mut self.tracker, self.limits);
        let datagram = Datagram::of(&payload, &tracker.hasher);
        tracker.saw_cut_frame |= !datagram.is_whole();

        let (mut place, mut spoiled) = (self.place(&seen, &datagram), None);
        let tracker = &mut self.tracker;
        if place.is_none() && !seen.is_first_hop() {
            if tracker.saw_cut_frame {
                // A snapshot length cuts the payload elsewhere when the header's size changes.
                place = tracker.place(limits, &seen, tracker.look_alikes(limits, self.now.time, &datagram));
            }
            if place.is_none() {
                (place, spoiled) = tracker.place_spoiled(limits, &seen, &datagram).unzip();
            }
        }
        let id = match place {
            Some(place) => tracker.extend(&seen, place),
            None => {
                let route = self.store_route(&seen);
                let meant = meant_end(packet, &seen).map_or(route, |end| {
                    self.tracker.routes.add(&[&seen.addresses[..seen.addresses.len() - 1], &[end]].concat())
                });
                self.start(&seen, datagram, [route, meant], &payload)
            }
        };
        let hop = &mut self.tracker.hops[id];
        hop.spoiled = hop.spoiled.or(spoiled);
        self.complete_train(id, &datagram);
        self.note_link(id);
    }

    /// Adds a packet in which Wireshark found no routing header, if it is on its way down.
    pub(super) fn add_headerless(&mut self, payload: &Payload<'_>) {
        let Some(node) = self.tracker.routes.find(&payload.destination) else { return };
        if self.subject != Some(Subject::Other) || self.add_disguised(payload) || !payload.is_upper_layer() {
            return;
        }
        let (tracker, limits) = (&self.tracker, self.limits);
        let sender = self.now.link.and_then(|link| link.source).map(|source| source.identifier());
        let root = self.nodes.root(sender.unwrap_or(identifier(&payload.source))).filter(|&root| root != node);
        let mut bound = tracker.bound_for(limits, self.now.time, Some(node)).peekable();
        if root.is_none() && bound.peek().is_none() {
            return;
        }
        let datagram = Datagram::of(payload, &tracker.hasher);

        // RIOT and others take a spent header out before the last hop.
        let routed = bound.find(|&id| tracker.journeys[id].datagram.key() == datagram.key());
        drop(bound);
        let addresses = routed.map(|id| tracker.routes.addresses(tracker.journeys[id].route).collect());
        let seen = Seen::bare(self.now, payload.hop_limit, addresses.unwrap_or_else(|| vec![payload.destination]));
        let id = match (self.place(&seen, &datagram), root.filter(|_| routed.is_none())) {
            (Some(Place::Between { faulty: true, .. }), _) | (None, None) => return,
            (Some(place), _) => self.tracker.extend(&seen, place),
            (None, Some(root)) => {
                let route = self.tracker.routes.add_nodes(&[node]);
                self.nodes.entry(node).origin = Some(root);
                self.start(&seen, datagram, [route; 2], payload)
            }
        };
        self.note_link(id);
    }

    /// Adds a routing header that the Next Header before it names as something else, if a journey expects it.
    fn add_disguised(&mut self, payload: &Payload<'_>) -> bool {
        let mut packet = Packet::new(payload.source, payload.destination, payload.hop_limit, payload.bytes);
        (packet.dialect, packet.declared_len) = (self.dialect, payload.len);
        let found = || {
            payload.bytes.get(2).filter(|&&kind| kind == self.dialect.routing_type())?;
            let seen = Seen { is_hidden: true, ..Seen::new(self.now, &packet).filter(|seen| seen.path.is_some())? };
            let datagram = Datagram::of(&Payload::after(&packet, *seen.addresses.last()?)?, &self.tracker.hasher);
            Some((self.place(&seen, &datagram)?, seen))
        };
        let Some((place, seen)) = found() else { return false };
        let id = self.tracker.extend(&seen, place);
        let was_whole =
            self.tracker.hops[id].prev.is_some_and(|prev| !self.tracker.hops[prev].marks.has(Marks::HIDDEN));
        let hop = &mut self.tracker.hops[id];
        (hop.marks, hop.spoiled) = (hop.marks.with(Marks::BAD_REWRITE, was_whole), Some(Spoiled::NextHeader));
        self.note_link(id);
        true
    }

    /// Stores a frame's path. Of two readings, one whose nodes are known to exist goes first.
    pub(super) fn store_route(&mut self, seen: &Seen<'_>) -> RouteId {
        let routes = &mut self.tracker.routes;
        let (route, other) = (routes.add(&seen.addresses), seen.path.and_then(|path| path.other()));
        match other.filter(|_| seen.sighting.segments_left() == 0) {
            Some(other) => {
                self.alternatives.insert(route, routes.add(&other.addresses().collect::<Vec<_>>()));
                self.resolve(route)
            }
            None => {
                let nodes = routes.get(route);
                let sure = &nodes[..nodes.len() - usize::from(other.is_some())];
                sure.iter().for_each(|&node| self.nodes.confirm(routes, node));
                route
            }
        }
    }

    /// The reading of a route that has the most nodes that are known to exist.
    pub(super) fn resolve(&self, route: RouteId) -> RouteId {
        let existing = |route| self.tracker.routes.get(route).iter().filter(|&&node| self.nodes.exists(node)).count();
        self.alternatives.get(&route).copied().filter(|&other| existing(other) > existing(route)).unwrap_or(route)
    }

    /// The node that sent a packet to its first hop. It is not the Source where a root put the header inline.
    pub(super) fn origin(&mut self, seen: &Seen<'_>, route: RouteId, source: &Address) -> NodeId {
        let (routes, nodes) = (&mut self.tracker.routes, &mut self.nodes);
        let (first, address_of_first) = (routes.get(route)[0], routes.address(routes.get(route)[0]));
        let link = self.now.link.filter(|_| seen.is_first_hop());
        let ends = link.and_then(|link| Some((link.source?.identifier(), link.destination?.identifier())));
        let origin = match ends {
            Some((sender, _)) if sender == identifier(source) => None,
            Some((sender, receiver)) if receiver == identifier(&address_of_first) => {
                let derived = address(prefix(&address_of_first), sender);
                Some(nodes.root(sender).or(nodes.with_identifier(sender)).unwrap_or_else(|| routes.node(&derived)))
            }
            _ if nodes.root(identifier(source)).is_some() && nodes.entry(first).origin.is_none() => None,
            _ => self
                .dodags
                .latest(first)
                .map(|known| known.root)
                .or(nodes.entry(first).origin.filter(|_| !seen.is_first_hop())),
        };
        let origin = origin.filter(|&origin| origin != first).unwrap_or_else(|| routes.node(source));
        if seen.is_first_hop() {
            nodes.confirm(routes, origin);
            nodes.entry(first).origin = Some(origin);
            nodes.add_root(identifier(&routes.address(origin)), origin);
            ends.inspect(|&(sender, _)| nodes.add_root(sender, origin));
        }
        origin
    }

    fn place<'a>(&self, seen: &Seen<'a>, datagram: &Datagram) -> Option<Place<'a>> {
        let retry = match self.now.link.and_then(|link| self.radio.repeated(&link)) {
            Some(Subject::Hop(sent)) => self.tracker.retry_of(sent, seen, datagram),
            _ => None,
        };
        retry.or_else(|| self.tracker.place(self.limits, seen, self.tracker.twins(datagram)))
    }

    /// Starts a journey, and waits for what may answer it.
    fn start(&mut self, seen: &Seen<'_>, datagram: Datagram, routes: [RouteId; 2], payload: &Payload<'_>) -> Id {
        let (source, (period, time)) =
            (self.tracker.routes.node(&payload.source), (self.limits.longest(), self.now.time));
        let end = self.tracker.routes.get(routes[1]).last().copied().unwrap_or(source);
        let origin = match seen.is_hidden {
            true => self.nodes.entry(end).origin.unwrap_or(source),
            false => self.origin(seen, routes[1], &payload.source),
        };
        let hop = self.tracker.start(seen, datagram, routes, source);
        let id = self.tracker.hops[hop].journey;
        let journey = &mut self.tracker.journeys[id];
        journey.origin = origin;
        journey.dao_in = self.dodags.latest(end).map_or(0, |known| known.latest.frame);
        journey.is_remote = seen.is_hidden && self.dodags.is_remote(end, time);
        if seen.has_order() && !journey.is_remote {
            journey.stale = self.dodags.route(origin, self.tracker.routes.get(routes[1]), time);
            self.dodags.answer(end);
        }

        let destination = self.tracker.routes.address(end);
        if let Some(inner) = (Payload { destination, ..*payload }).innermost() {
            journey.protocol = inner.protocol;
            if let Some(request) = exchange::request(&inner) {
                journey.asks = request.insists;
                journey.reply_in = self.replies.expect(period, time, &request, id).unwrap_or(0);
            }
            core(&inner, &self.tracker.hasher).inspect(|&core| self.replies.add_core(period, time, core, id));
        }
        hop
    }

    /// Takes what the link layer says of a new frame's sender and receiver.
    fn note_link(&mut self, id: Id) {
        self.subject = Some(Subject::Hop(id));
        let (tracker, nodes) = (&mut self.tracker, &mut self.nodes);
        let hop = &tracker.hops[id];
        if hop.marks.has(Marks::REPEAT | Marks::NO_PATH) {
            return;
        }
        let (journey, position, destination) =
            (&tracker.journeys[hop.journey], tracker.position(hop), tracker.destination(hop));
        nodes.confirm(&tracker.routes, destination);
        // An earlier hop that went astray may have reached any node, which then sends it on.
        let went_astray = hop.prev.is_some_and(|prev| tracker.hops[prev].marks.has(Marks::MISDIRECTED));
        if went_astray {
            let hop = &mut tracker.hops[id];
            return hop.marks = hop.marks.without(Marks::BAD_REWRITE);
        }
        let sender = position.checked_sub(1).map_or(journey.origin, |before| tracker.routes.get(hop.route)[before]);
        if nodes.exists(sender) && !hop.marks.has(Marks::BAD_REWRITE) {
            nodes.entry(sender).is_heard = true;
            nodes.add_sign(sender, self.now.moment());
            self.now.link.and_then(|link| link.source).inspect(|&station| nodes.add_owner(station, sender));
        }
        let link = self.now.link.filter(|_| !journey.is_bare && !hop.marks.has(Marks::BAD_REWRITE));
        if let Some(receiver) = link.and_then(|link| nodes.wrong_receiver(&tracker.routes, &link, destination)) {
            self.wrong_receivers.insert(id, receiver);
            let hop = &mut tracker.hops[id];
            hop.marks = hop.marks.with(Marks::MISDIRECTED, true);
        }
    }
}

/// The end that the payload confirms, where swaps in place have given the last entry another node's prefix.
fn meant_end(packet: &Packet<'_>, seen: &Seen<'_>) -> Option<Address> {
    let (header, (end, earlier)) = (packet.header().ok()?, seen.addresses.split_last()?);
    let elided = usize::from(header.cmpr_e());
    if seen.path.is_none() || header.cmpr_e() <= header.cmpr_i() || packet.confirms(end) {
        return None;
    }
    let with_prefix = |node: &Address| std::array::from_fn(|i| if i < elided { node[i] } else { end[i] });
    earlier.iter().take(rpl_srh::MAX_PATH).map(with_prefix).find(|meant| packet.confirms(meant))
}
