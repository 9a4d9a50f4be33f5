//! Linking an ICMPv6 error to the packet that it quotes.

use rpl_srh::Address;

use super::conduct;
use super::datagram::{Datagram, core};
use super::hops::Follower;
use super::place::RoutedFrame;
use super::tracker::Refusal;
use crate::network::{AddressId, NodeId, RouteId, routing};
use crate::observe::error::{Error, Reason};
use crate::observe::header::{Route, RoutingHeader};
use crate::observe::ipv6::{Payload, identifier};
use crate::table::{Id, Table};
use crate::time::Moment;

/// A packet that only an error shows, as in a log of received frames.
pub(super) struct QuotedPacket {
    pub at: Moment,
    pub origin: AddressId,
    pub route: RouteId,
    pub refusal: Refusal,
    pub stale: Option<NodeId>,
}

#[derive(Default)]
pub(super) struct Quotes {
    pub packets: Table<QuotedPacket>,
    /// Each ICMPv6 error's frame, and the frame that it answers.
    errors: Vec<(u32, u32)>,
}

impl Quotes {
    /// The serial of the frame that an error answers.
    pub fn answered(&self, error: u32) -> Option<u32> {
        let found = self.errors.get(self.errors.partition_point(|&(other, _)| other < error));
        found.filter(|&&(other, _)| other == error).map(|&(_, answered)| answered)
    }

    pub fn records(&self) -> usize {
        self.packets.len() + self.errors.len()
    }
}

pub(super) fn add(follower: &mut Follower<'_>, error: &Error<'_>) {
    let header = RoutingHeader::quoted_by(error, follower.dialect);
    follower.journeys.headers += u64::from(header.is_some());
    let Some(outer) = Payload::of(error.quote) else { return };
    let route = header.as_ref().and_then(|header| header.route.as_ref());
    let end = route.map_or(outer.destination, Route::end);
    let payload = match &header {
        Some(header) => header.payload_to(end),
        None => outer.upper_layer(),
    };
    let Some(payload) = payload else { return };
    let innermost = payload.innermost();

    let by_core = || {
        let journeys = &*follower.journeys;
        let journey = journeys.replies.with_core(core(&innermost?, &journeys.tracker.hasher)?)?;
        Some(journeys.tracker.journeys[journey].latest).filter(|&hop| awaits_error(follower, hop))
    };
    let answered = answered_by(follower, &payload, route, &outer.destination).or_else(by_core);
    if let Some(quote) = &header {
        let journey = answered.map(|hop| follower.journeys.tracker.hops[hop].journey);
        conduct::add_error(follower, error, quote.as_rfc_6554(), journey);
    }
    let Some(answered) = answered else {
        let path = route.filter(|route| route.has_path()).map(|route| &route.addresses[..]);
        return add_unseen(follower, error, path, &outer.source, &innermost.map_or(end, |inner| inner.destination));
    };

    let hop = &mut follower.journeys.tracker.hops[answered];
    hop.error_in.get_or_insert(follower.now.serial);
    follower.journeys.quotes.errors.push((follower.now.serial, hop.at.frame));
    let id = hop.journey;
    let journey = &follower.journeys.tracker.journeys[id];
    let refusal = refusal(follower, error, journey.origin, journey.route);
    follower.journeys.tracker.journeys[id].refusal.get_or_insert(refusal);
}

fn awaits_error(follower: &Follower<'_>, hop: Id) -> bool {
    let at = follower.journeys.tracker.hops[hop].at;
    at.time.distance(follower.now.time) <= follower.limits.hop && at.frame != follower.now.serial
}

/// The quote may be cut short or swapped already.
fn answered_by(
    follower: &Follower<'_>,
    payload: &Payload<'_>,
    quoted: Option<&Route<'_>>,
    destination: &Address,
) -> Option<Id> {
    let (tracker, routes, now) = (&follower.journeys.tracker, follower.network.routes(), follower.now);
    let datagram = Datagram::of(payload, &tracker.hasher);
    let searched = !datagram.is_whole() || tracker.saw_cut_frame;
    let alike = searched.then(|| tracker.look_alikes(follower.limits, now, &datagram));

    // The same bytes may be on their way by several routes, and a short quote tells little else.
    let likeness = |latest: Id| {
        let route = tracker.hops[latest].route;
        match quoted {
            Some(quoted) if RoutedFrame::new(now, quoted).takes(routes, route) => Some(2),
            Some(_) if !datagram.has_payload() => None,
            _ if routes.addresses(route).any(|node| node == *destination) => Some(1),
            _ => datagram.has_payload().then_some(0),
        }
    };
    let journeys = tracker.twins(&datagram, now.pan).chain(alike.into_iter().flatten());
    let waiting = journeys.map(|id| tracker.journeys[id].latest).filter(|&id| awaits_error(follower, id));
    waiting.filter_map(|id| Some((likeness(id)?, id))).max().map(|(_, id)| id)
}

fn refusal(follower: &Follower<'_>, error: &Error<'_>, origin: AddressId, route: RouteId) -> Refusal {
    let network = &*follower.network;
    let sender = network.node_with(&error.sender);
    let is_sender = |&id: &AddressId| {
        identifier(&network.routes().address(id)) == identifier(&error.sender) || Some(network.main(id)) == sender
    };
    let place = [origin].iter().chain(network.routes().get(route)).position(is_sender);
    Refusal { frame: follower.now.serial, reach: place.and_then(|place| place.try_into().ok()), reason: error.reason }
}

/// Without a header in the quote, the DAOs give the route.
fn add_unseen(
    follower: &mut Follower<'_>,
    error: &Error<'_>,
    path: Option<&[Address]>,
    source: &Address,
    end: &Address,
) {
    let network = &mut *follower.network;
    let found = match path.filter(|_| network.routes().has_room()) {
        Some(path) => Some((network.number(source), network.add_route(path))),
        None => network.node_with(end).and_then(|end| routing::by_daos(network, end)),
    };
    let Some((origin, route)) = found else { return };
    let refusal = refusal(follower, error, origin, route);
    let (journeys, network, now) = (&mut *follower.journeys, &mut *follower.network, follower.now);
    let is_told = matches!(refusal.reason, Reason::NextHop | Reason::TooBig(_)) && refusal.reach.is_some();
    if is_told && journeys.replies.is_new_quote(follower.limits.hop, now.time, error.quote) {
        network.routes().get(route).to_vec().into_iter().for_each(|node| network.confirm(node));
        let stale = routing::follow(network, now, origin, route);
        journeys.quotes.packets.push(QuotedPacket { at: now.moment(), origin, route, refusal, stale });
    }
}
