//! Packets in 6LoWPAN fragments. The first holds the routing header, so it shows that a hop was tried
//! even if Wireshark never gets the whole packet.

use hashbrown::HashMap;

use super::Journeys;
use super::datagram::Datagram;
use super::hops::Follower;
use super::place::RoutedFrame;
use super::tracker::Marks;
use crate::link::{Carried, MOST_STATIONS, Now, Repeat, Station, Tries};
use crate::network::{AddressId, RouteId, routing};
use crate::observe::ReadAs;
use crate::observe::header::RoutingHeader;
use crate::observe::wpan::{MacFrame, Role};
use crate::table::{Id, Table};
use crate::time::{Duration, Moment};

/// Fragments are cut at multiples of 8 octets. With no more than that after the header, one more hop will not fit.
const LEAST_ROOM: usize = 8;
/// The most packets whose fragments one radio sends in turn.
const MOST_INTERLEAVED: usize = 8;
/// A frame that the sniffer misses this soon after a fragment may have been the next one.
const NEXT_FRAGMENT_WITHIN: Duration = Duration::SECOND;
/// RFC 4944 section 5.3.
const REASSEMBLY_TIMEOUT: Duration = Duration::from_secs(60);

/// The fragments of one datagram on one link.
pub(super) struct FragmentedPacket {
    pub start: Moment,
    pub datagram: Datagram,
    pub route: RouteId,
    pub origin: AddressId,
    /// Its receiver, and the receiver's place on the route.
    pub destination: AddressId,
    pub position: u16,
    /// The journey that brought the datagram to its sender.
    pub journey: Option<Id>,
    receiver: Option<Station>,
    tag: Option<[u16; 2]>,
    /// The headers leave the first fragment no room for data.
    pub is_full: bool,
    pub is_complete: bool,
    /// The sender went on to other frames.
    was_left: bool,
    /// The sniffer missed a frame of the sender's that may have been one of them.
    has_gap: bool,
    pub was_acknowledged: bool,
    pub latest: Fragment,
    /// The most tries of an earlier fragment that went unacknowledged.
    in_vain: u8,
}

#[derive(Clone, Copy)]
pub(super) struct Fragment {
    /// Of its latest try.
    pub at: Moment,
    place: u8,
    tries: Tries,
}

#[derive(Default)]
pub(super) struct Fragments {
    pub packets: Table<FragmentedPacket>,
    /// By sender: its latest packets, oldest first.
    by_sender: HashMap<Station, Vec<Id>>,
}

impl FragmentedPacket {
    /// Notes the acknowledgement of a fragment, and gives who sent that.
    pub fn acknowledge(&mut self, place: u8) -> AddressId {
        self.was_acknowledged = true;
        self.latest.tries.is_acknowledged |= place == self.latest.place;
        self.destination
    }

    /// The most tries of any fragment that went unacknowledged.
    pub fn most_in_vain(&self) -> u8 {
        self.in_vain.max(self.latest.tries.in_vain())
    }

    /// Whether the sender went on to other frames, and the sniffer missed none in between.
    pub fn is_cut_short(&self) -> bool {
        self.was_left && !self.has_gap
    }

    /// Takes the sender's next fragment, and gives its place.
    fn extend(&mut self, now: &Now) -> u8 {
        self.in_vain = self.most_in_vain();
        self.was_left = false;
        self.latest =
            Fragment { at: now.moment(), place: self.latest.place.saturating_add(1), tries: Tries::first(now) };
        self.latest.place
    }

    fn again(&mut self, now: &Now, place: u8) {
        if place == self.latest.place && self.latest.tries.again(now, self.latest.at.time) == Repeat::Retransmission {
            self.latest.at = now.moment();
        }
    }
}

impl Fragments {
    /// Notes that the sniffer missed frames of this frame's sender.
    pub fn note_gap(&mut self, now: &Now) {
        for &id in now.sender.and_then(|sender| self.by_sender.get(&sender)).into_iter().flatten() {
            let packet = &mut self.packets[id];
            packet.has_gap |= !packet.was_left || now.moment().since(packet.latest.at) <= NEXT_FRAGMENT_WITHIN;
        }
    }

    /// The open packet that this frame may be a later fragment of. The sender has left its others, for now.
    fn continued_by(&mut self, now: &Now, tag: Option<[u16; 2]>) -> Option<Id> {
        let mut found = None;
        for &id in self.by_sender.get(&now.sender?)? {
            let packet = &mut self.packets[id];
            packet.was_left = true;
            let is_open = !packet.is_complete && packet.latest.at.time.distance(now.time) <= REASSEMBLY_TIMEOUT;
            if is_open && (packet.receiver, packet.tag) == (now.receiver, tag) {
                found = Some(id);
            }
        }
        found
    }

    fn push(&mut self, sender: Option<Station>, packet: FragmentedPacket) -> Id {
        let id = self.packets.next_id();
        self.packets.push(packet);
        if let Some(sender) =
            sender.filter(|it| self.by_sender.len() < MOST_STATIONS || self.by_sender.contains_key(it))
        {
            let latest = self.by_sender.entry(sender).or_default();
            latest.drain(..latest.len().saturating_sub(MOST_INTERLEAVED - 1));
            latest.push(id);
        }
        id
    }
}

/// Adds a frame that made no hop. Gives what it carried.
pub(super) fn add(follower: &mut Follower<'_>, mac: &MacFrame<'_>) -> Carried {
    if follower.now.link.is_some_and(|link| link.role == Role::Ack) {
        return Carried::Other;
    }
    let (now, is_fragment) = (follower.now, mac.read_as == ReadAs::Lowpan);
    let Journeys { tracker, fragments, .. } = &mut *follower.journeys;
    let is_recent = |at: Moment| at.time.distance(now.time) <= follower.limits.longest();
    match now.repeats.filter(|_| is_fragment) {
        // The last fragment again, which no longer completes anything.
        Some(Carried::Hop(id)) if is_recent(tracker.hops[id].at) => {
            let first = tracker.first_at(id);
            let hop = &mut tracker.hops[first];
            hop.tries.again(now, hop.at.time);
            return Carried::Hop(id);
        }
        Some(Carried::Fragment(id, place)) if is_recent(fragments.packets[id].latest.at) => {
            fragments.packets[id].again(now, place);
            return Carried::Fragment(id, place);
        }
        Some(Carried::Other) => return Carried::Other,
        _ => {}
    }
    let continued = fragments.continued_by(now, mac.lowpan.fragment_tag());
    match (mac.first_fragment(), continued) {
        (None, Some(id)) if is_fragment => Carried::Fragment(id, fragments.packets[id].extend(now)),
        (None, _) => Carried::Other,
        (Some(first), _) => start(follower, mac, first).map_or(Carried::Other, |id| Carried::Fragment(id, 0)),
    }
}

/// Notes that this new hop is the last fragment of a packet, if it is.
pub(super) fn complete(journeys: &mut Journeys, now: &Now, mac: &MacFrame<'_>, hop: Id, datagram: &Datagram) {
    let Journeys { tracker, fragments, .. } = journeys;
    let Some(id) = fragments.continued_by(now, mac.lowpan.fragment_tag()) else { return };
    let packet = &mut fragments.packets[id];
    if packet.datagram.may_be(datagram) {
        packet.is_complete = true;
        let first = tracker.first_at(hop);
        let hop = &mut tracker.hops[first];
        hop.in_vain = packet.most_in_vain();
        hop.marks = hop.marks.with(Marks::FULL, packet.is_full);
    }
}

fn start(follower: &mut Follower<'_>, mac: &MacFrame<'_>, first_fragment: &[u8]) -> Option<Id> {
    let header = RoutingHeader::in_first_fragment(first_fragment, follower.dialect)?;
    let (journeys, network, now) = (&mut *follower.journeys, &mut *follower.network, follower.now);
    journeys.headers += 1;
    let shown = header.route.as_ref().filter(|_| network.routes().has_room())?;
    let position = shown.position()?;
    let payload = header.payload()?;
    let tracker = &mut journeys.tracker;
    let datagram = Datagram::of(&payload, &tracker.hasher);
    let journey = tracker.bound_for(follower.limits, now.time, network.routes().find(&shown.end())).find(|&id| {
        let journey = &tracker.journeys[id];
        let furthest = &tracker.hops[journey.furthest];
        let takes = |route| RoutedFrame::new(now, shown).takes(network.routes(), route);
        journey.datagram.may_be(&datagram)
            && furthest.position() < position
            && (takes(journey.route) || takes(furthest.route))
    });
    let (route, origin) = match journey.map(|id| &mut tracker.journeys[id]) {
        Some(journey) => {
            journey.fragments = Some(journeys.fragments.packets.next_id());
            (journey.route, journey.origin)
        }
        None => {
            let route = routing::store(network, shown);
            (route, routing::origin(network, now, shown.is_first_hop(), route, &header.source()))
        }
    };
    let packet = FragmentedPacket {
        start: now.moment(),
        datagram,
        route,
        origin,
        destination: network.routes().get(route)[position],
        position: position as u16,
        journey,
        receiver: now.receiver,
        tag: mac.lowpan.fragment_tag(),
        is_full: payload.bytes.len() <= LEAST_ROOM,
        is_complete: false,
        was_left: false,
        has_gap: false,
        was_acknowledged: false,
        latest: Fragment { at: now.moment(), place: 0, tries: Tries::first(now) },
        in_vain: 0,
    };
    Some(journeys.fragments.push(now.sender, packet))
}
