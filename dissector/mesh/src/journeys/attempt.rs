//! Each packet's way down, summed up for the rules that look for incidents: how far it got, and how it ended.

use std::ffi::CStr;
use std::ops::Range;

use hashbrown::HashMap;
use rpl_srh::Kind;

use super::fragments::FragmentedPacket;
use super::retry_limits::RetryLimits;
use super::tracker::{Hop, Journey, Marks, Refusal};
use super::{Explainer, Journeys};
use crate::link::{Hearing, Numbering};
use crate::network::{AddressId, Network, NodeId, RouteId};
use crate::observe::error::Reason;
use crate::observe::header::faults;
use crate::table::Id;
use crate::time::{Duration, Moment};

/// A sender that stops after so few tries has had its acknowledgement, heard or not.
const FEW_TRIES: u8 = 2;

/// What became of a journey.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The final node replied, or acknowledged the last hop.
    Delivered,
    /// Something shows where it died.
    Lost,
    /// It asks for a reply, none is seen, and nothing shows why.
    Unanswered,
    /// None of these.
    Unknown,
}

impl Outcome {
    /// In the order of their numbers.
    pub const ALL: [Self; 4] = [Self::Delivered, Self::Lost, Self::Unanswered, Self::Unknown];

    /// The value of `rpl_srh.outcome`.
    pub fn name(self) -> &'static CStr {
        [c"delivered", c"lost", c"unanswered", c"unknown"][self as usize]
    }
}

/// The last that is known of a packet. "The next node" is the first that is not known to have got it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    Replied,
    /// The final node acknowledged it, or said that nothing listens.
    Arrived,
    /// Its tries to the next node ran out.
    RanOut,
    /// A router said that it could not reach the next node.
    Refused,
    /// A router said that it is above this MTU.
    TooBig(u16),
    /// A node dropped it for another reason.
    Dropped,
    /// A router acknowledged it, and was not heard to send it on.
    Swallowed,
    /// It was sent to the next node, which was not heard. The sender soon stopped trying.
    Passed,
    /// The same, after more tries or on a link with no acknowledgements.
    Unheard,
    /// Its route gives no place.
    Astray,
}

/// A journey, or a packet that only fragments, a quote or a frame with no header shows.
#[derive(Clone, Copy)]
pub struct Attempt {
    pub at: Moment,
    pub journey: Option<Id>,
    pub route: RouteId,
    pub source: NodeId,
    /// The node that sent it to its first hop.
    pub origin: NodeId,
    /// The frame that shows its end.
    pub evidence: Option<u32>,
    /// How long its reply took.
    pub delay: Option<Duration>,
    /// A node that the route reaches by a parent that it has left.
    pub stale: Option<NodeId>,
    /// How many nodes of the route are known to have got it.
    pub reach: u16,
    /// The place on the route of the first receiver that the sniffer heard it sent to.
    pub entry: u16,
    /// The place of the node nearest the root that was heard to send its reply, if the link layer tells.
    pub relay: Option<u8>,
    /// The octets after the routing header, and their innermost protocol.
    pub size: u16,
    pub protocol: u8,
    pub end: End,
    pub asks: bool,
    /// The sniffer misses most acknowledgements of the node that it was last sent to.
    pub misses_acks: bool,
    /// Wireshark shows it with a routing header that names all its nodes.
    pub is_on_a_header: bool,
    /// The root sent it with no header to a node that is no neighbour.
    pub is_remote: bool,
    /// On its last link, the headers left the first fragment no room for data.
    pub is_full: bool,
    /// Its last sender sent only some of its fragments.
    pub is_cut_short: bool,
    /// The sniffer heard only some of them, which may be its own fault.
    pub is_partial: bool,
}

impl Attempt {
    pub fn is_delivered(&self) -> bool {
        matches!(self.end, End::Replied | End::Arrived)
    }

    /// Its outcome, unless an incident shows more.
    pub fn outcome(&self) -> Outcome {
        match self.end {
            End::Replied | End::Arrived => Outcome::Delivered,
            // The sender may have missed the acknowledgement too.
            End::RanOut if !self.misses_acks => Outcome::Lost,
            End::Refused | End::TooBig(_) | End::Dropped => Outcome::Lost,
            _ if self.asks => Outcome::Unanswered,
            _ => Outcome::Unknown,
        }
    }
}

/// One hop that the sniffer heard.
pub struct HeardHop {
    pub at: Moment,
    pub link: (NodeId, NodeId),
    pub tries: u8,
    /// The tries that came after an acknowledgement.
    pub needless: u8,
    pub is_acknowledged: bool,
    /// The sniffer heard the receiver send it on. `None` on the last hop.
    pub is_forwarded: Option<bool>,
    /// Something shows that the receiver got it.
    pub got_through: bool,
    /// And that the node after it did.
    pub went_on: bool,
    /// The node that got it in the receiver's place.
    pub wrong_receiver: Option<NodeId>,
}

/// A warning or an error, and the nodes that may have caused it.
pub struct HeaderFault {
    pub at: Moment,
    pub kind: Kind,
    /// The field outside the route that changed.
    pub field: Option<&'static str>,
    /// Most likely first.
    pub culprits: Vec<NodeId>,
}

/// Reads the journeys for the rules. Each node goes by its main address.
pub struct Attempts<'a> {
    journeys: &'a Journeys,
    network: &'a Network,
    explainer: Explainer<'a>,
    retry_limits: RetryLimits,
    hearing: &'a Hearing<'a>,
    /// The nodes of the attempts' routes, one route after the other, and where each route lies among them.
    nodes: Vec<NodeId>,
    places: HashMap<RouteId, Range<usize>>,
}

impl<'a> Attempts<'a> {
    pub fn new(
        journeys: &'a Journeys,
        network: &'a Network,
        numbering: &'a Numbering,
        hearing: &'a Hearing<'a>,
    ) -> Self {
        let routes = journeys.tracker.journeys.iter().map(|(_, journey)| journey.route);
        let routes = routes.chain(journeys.fragments.packets.iter().map(|(_, packet)| packet.route));
        let explainer = Explainer::new(journeys, network, numbering);
        let (mut nodes, mut places) = (Vec::new(), HashMap::new());
        for route in routes.chain(journeys.quotes.packets.iter().map(|(_, packet)| packet.route)) {
            places.entry(route).or_insert_with(|| {
                let start = nodes.len();
                nodes.extend(explainer.route(route).iter().map(|&id| network.main(id)));
                start..nodes.len()
            });
        }
        let retry_limits = RetryLimits::of(journeys, network);
        Self { journeys, network, explainer, retry_limits, hearing, nodes, places }
    }

    /// Every attempt, in the order of their first frames.
    pub fn all(&self) -> Vec<Attempt> {
        let Journeys { tracker, fragments, quotes, .. } = self.journeys;
        let alone = fragments.packets.iter().filter(|(_, packet)| !packet.is_complete && packet.journey.is_none());
        let mut attempts = Vec::with_capacity(tracker.journeys.len() + quotes.packets.len());
        attempts.extend(tracker.journeys.iter().map(|(id, journey)| self.of_journey(id, journey)));
        attempts.extend(alone.map(|(_, packet)| {
            let blank = self.blank(packet.start, packet.origin, packet.route, None);
            self.after_fragments(Attempt { entry: packet.position, size: packet.datagram.len, ..blank }, packet)
        }));
        attempts.extend(quotes.packets.iter().map(|(_, packet)| {
            self.after_error(self.blank(packet.at, packet.origin, packet.route, packet.stale), packet.refusal)
        }));
        attempts.sort_unstable_by_key(|attempt| (attempt.at.frame, attempt.journey));
        attempts
    }

    /// The nodes of an attempt's route, under the reading whose nodes are known to exist.
    pub fn route(&self, route: RouteId) -> &[NodeId] {
        &self.nodes[self.places[&route].clone()]
    }

    /// The address that any route ends at. For an attempt's route, it is its last node's main address.
    fn last_address(&self, route: RouteId) -> Option<AddressId> {
        if self.places.contains_key(&route) {
            self.route(route).last().map(|&node| node.into())
        } else {
            self.explainer.route(route).last().copied()
        }
    }

    /// The hops of an attempt that the sniffer heard whole, furthest first.
    pub fn heard_hops(&self, attempt: &Attempt) -> impl Iterator<Item = HeardHop> {
        let (tracker, journey) =
            (&self.journeys.tracker, attempt.journey.map(|id| &self.journeys.tracker.journeys[id]));
        let hops = journey.into_iter().flat_map(|journey| tracker.hops_of(journey));
        hops.filter(|(_, hop)| !hop.marks.has(Marks::NO_PATH)).map(move |(id, hop)| {
            let position = hop.position();
            let next = hop.next.map(|next| tracker.hops[next].position());
            let fragments = journey.and_then(|journey| journey.fragments);
            let fragments = fragments.map(|id| self.journeys.fragments.packets[id].position.into());

            HeardHop {
                at: hop.at,
                link: self.explainer.link_of(hop),
                tries: hop.tries.spaced,
                needless: hop.tries.needless,
                is_acknowledged: hop.tries.is_acknowledged,
                is_forwarded: (hop.sighting.segments_left() > 0)
                    .then(|| [next, fragments].contains(&Some(position + 1))),
                got_through: position < attempt.reach.into(),
                went_on: position + 1 < attempt.reach.into(),
                wrong_receiver: hop.marks.has(Marks::MISDIRECTED).then(|| self.journeys.wrong_receivers[&id]),
            }
        })
    }

    /// The warnings and errors of an attempt. What follows from damage is left out.
    pub fn header_faults(&self, attempt: &Attempt) -> Vec<HeaderFault> {
        let (tracker, mut found) = (&self.journeys.tracker, Vec::<HeaderFault>::new());
        let Some(journey) = attempt.journey.map(|id| &tracker.journeys[id]) else { return found };
        // Where the first hops were not heard, only the payload shows that swaps have bent the final address.
        let first = &tracker.hops[journey.first];
        let is_bent = !journey.ends_at_leaf
            && !journey.is_bare
            && self.last_address(first.route) != self.last_address(journey.route);
        let is_shown = |(_, hop): (_, &Hop)| hop.findings >> Kind::AmbiguousFinal as u8 & 1 == 1;
        if is_bent && !attempt.is_delivered() && !tracker.hops_of(journey).any(is_shown) {
            found.push(HeaderFault {
                at: first.at,
                kind: Kind::AmbiguousFinal,
                field: None,
                culprits: vec![attempt.origin],
            });
        }
        let misanswer = attempt.journey.and_then(|id| self.journeys.conduct.of_journey(id));
        let misanswer = misanswer.map(|it| self.fault_of(it.router, it.kind, it.at));
        if tracker.hops_of(journey).all(|(_, hop)| hop.findings == 0 && !hop.marks.has(Marks::BAD_REWRITE)) {
            found.extend(misanswer);
            return found;
        }
        let (hops, mut known) = (tracker.hops_of(journey).map(|(_, hop)| hop).collect::<Vec<_>>(), 0);
        for hop in hops.into_iter().rev() {
            if let Some((before, _)) = self.explainer.not_dropped(hop) {
                found.push(self.fault_of(before.destination, Kind::NotDropped, hop.at));
                known |= hop.findings;
                continue;
            }
            let (prev, is_damaged) = (hop.prev.map(|prev| &tracker.hops[prev]), hop.marks.has(Marks::BAD_REWRITE));
            let is_consequence = found.iter().any(|fault| is_fatal(fault.kind));
            let new = if is_damaged { 1 << Kind::BadRewrite as u8 } else { hop.findings & !known };
            known |= hop.findings;
            for kind in faults(new).filter(|_| is_damaged || !is_consequence) {
                let before = &self.explainer.route(prev.unwrap_or(hop).route)[prev.map_or(0, |prev| prev.position())..];
                let routers = match prev {
                    Some(prev) if prev.is_next_to(hop) => 1,
                    Some(prev) => hop.position().saturating_sub(prev.position()).max(1),
                    None => hop.position(),
                };
                let culprits: Vec<_> = match prev {
                    // The path is as it was, so the fault lay in it before it came to show.
                    Some(_) if is_in_path(kind) => vec![journey.origin],
                    _ => prev
                        .is_none()
                        .then_some(journey.origin)
                        .into_iter()
                        .chain(before.iter().copied().take(routers))
                        .collect(),
                };
                found.push(HeaderFault {
                    at: hop.at,
                    kind,
                    field: hop.spoiled.map(|field| field.name()),
                    culprits: culprits.into_iter().map(|node| self.network.main(node)).collect(),
                });
            }
        }
        found.extend(misanswer);
        found
    }

    /// The warnings and errors of the headers that are in no journey, and whether their culprit is certain.
    pub fn untracked_faults(&self) -> Vec<(HeaderFault, bool)> {
        let mut found = Vec::new();
        for (_, broken) in self.journeys.broken_headers.iter() {
            found.extend(
                faults(broken.findings).map(|it| (self.fault_of(broken.sender, it, broken.at), broken.is_certain)),
            );
        }
        for misanswer in self.journeys.conduct.misanswers.iter().filter(|it| it.stands_alone) {
            found.push((self.fault_of(misanswer.router, misanswer.kind, misanswer.at), true));
        }
        found
    }

    fn fault_of(&self, culprit: AddressId, kind: Kind, at: Moment) -> HeaderFault {
        HeaderFault { at, kind, field: None, culprits: vec![self.network.main(culprit)] }
    }

    /// The Hop Limit that an attempt set out with.
    pub fn hop_limit(&self, attempt: &Attempt) -> Option<u8> {
        let first = &self.journeys.tracker.hops[self.journeys.tracker.journeys[attempt.journey?].first];
        first.sighting.hop_limit().checked_add(first.position().try_into().ok()?)
    }

    fn of_journey(&self, id: Id, journey: &Journey) -> Attempt {
        let (tracker, route) = (&self.journeys.tracker, self.route(journey.route));
        let (first, hop) = (&tracker.hops[journey.first], &tracker.hops[journey.furthest]);
        let position = hop.position().min(route.len() - 1);
        let mut attempt = Attempt {
            journey: Some(id),
            source: self.network.main(journey.source),
            reach: position as u16,
            entry: first.position() as u16,
            size: journey.datagram.len,
            protocol: journey.protocol,
            asks: journey.is_question(self.network),
            relay: journey.relay,
            is_remote: journey.is_remote,
            is_on_a_header: !journey.is_bare && !journey.ends_at_leaf,
            is_full: hop.marks.has(Marks::FULL),
            ..self.blank(first.at, journey.origin, journey.route, journey.stale)
        };
        if self.network.main(hop.destination) == route[position] && !hop.marks.has(Marks::MISDIRECTED | Marks::NO_PATH)
        {
            attempt = self.after_hop(attempt, hop);
        }
        let fragments = journey.fragments.map(|id| &self.journeys.fragments.packets[id]);
        if let Some(packet) = fragments.filter(|packet| packet.position > position as u16) {
            attempt = self.after_fragments(attempt, packet);
        }
        match (journey.answer(self.network), journey.refusal) {
            (Some(reply), _) => Attempt {
                end: End::Replied,
                reach: route.len() as u16,
                evidence: Some(reply.frame),
                delay: Some(reply.delay()),
                ..attempt
            },
            (None, Some(refusal)) => self.after_error(attempt, refusal),
            (None, None) => attempt,
        }
    }

    fn after_hop(&self, attempt: Attempt, hop: &Hop) -> Attempt {
        let (route, tries) = (self.route(attempt.route), &hop.tries);
        let receiver = route[usize::from(attempt.reach)];
        let (end, evidence) = match tries.is_acknowledged {
            _ if self.ran_out(receiver, tries.in_vain().max(hop.in_vain)) => {
                (End::RanOut, Some(self.journeys.tracker.hops[hop.latest].at.frame))
            }
            true if usize::from(attempt.reach) + 1 == route.len() => (End::Arrived, hop.ack_in),
            true => (End::Swallowed, hop.ack_in),
            false if (1..=FEW_TRIES).contains(&tries.in_vain()) => (End::Passed, Some(hop.at.frame)),
            false => (End::Unheard, Some(hop.at.frame)),
        };
        let reach = attempt.reach + u16::from(matches!(end, End::Arrived | End::Swallowed));
        Attempt { end, evidence, reach, misses_acks: self.retry_limits.misses_acks_of(receiver), ..attempt }
    }

    /// The sniffer may have missed the rest of the fragments, so only their failure counts.
    fn after_fragments(&self, attempt: Attempt, packet: &FragmentedPacket) -> Attempt {
        let receiver = self.network.main(packet.destination);
        let is_partial = !packet.is_complete && packet.most_in_vain() == 0;
        Attempt {
            end: if self.ran_out(receiver, packet.most_in_vain()) { End::RanOut } else { End::Astray },
            reach: packet.position,
            evidence: Some(packet.latest.at.frame),
            misses_acks: self.retry_limits.misses_acks_of(receiver),
            is_full: packet.is_full,
            is_cut_short: is_partial && packet.is_cut_short(),
            is_partial,
            ..attempt
        }
    }

    /// A sniffer that hears only some tries may miss the one that got through.
    fn ran_out(&self, receiver: NodeId, in_vain: u8) -> bool {
        self.retry_limits.ran_out(receiver, in_vain) && !self.hearing.is_partial(self.network.pan_of(receiver))
    }

    fn after_error(&self, attempt: Attempt, refusal: Refusal) -> Attempt {
        let hops = self.route(attempt.route).len() as u16;
        // A node before the furthest that got it may have missed an acknowledgement, so it names no link.
        let reach = refusal.reach.map(u16::from).filter(|&reach| reach >= attempt.reach);
        let end = match (refusal.reason, reach) {
            (Reason::Port, Some(reach)) if reach == hops => End::Arrived,
            (Reason::NextHop, Some(reach)) if reach < hops => End::Refused,
            (Reason::TooBig(mtu), Some(_)) => End::TooBig(mtu),
            _ => End::Dropped,
        };
        Attempt { end, reach: reach.unwrap_or(attempt.reach), evidence: Some(refusal.frame), ..attempt }
    }

    fn blank(&self, at: Moment, origin: AddressId, route: RouteId, stale: Option<NodeId>) -> Attempt {
        let origin = self.network.main(origin);
        Attempt {
            at,
            journey: None,
            route,
            source: origin,
            origin,
            evidence: None,
            delay: None,
            stale: stale.map(|node| self.network.main(node)),
            reach: 0,
            entry: 0,
            relay: None,
            size: 0,
            protocol: 0,
            end: End::Astray,
            asks: false,
            misses_acks: false,
            is_remote: false,
            is_on_a_header: false,
            is_full: false,
            is_cut_short: false,
            is_partial: false,
        }
    }
}

impl HeaderFault {
    /// Whether it explains why the packet did not arrive.
    pub fn is_fatal(&self) -> bool {
        is_fatal(self.kind)
    }
}

/// Whether the finding is about the path, and not about how a router wrote it down.
fn is_in_path(kind: Kind) -> bool {
    matches!(
        kind,
        Kind::SourceInRoute | Kind::Loop | Kind::Multicast | Kind::OutsideDomain | Kind::HopLimit | Kind::LinkLocal
    )
}

/// Routers ignore the others, or the packet has a fault of its own beside them.
fn is_fatal(kind: Kind) -> bool {
    use Kind::*;
    !matches!(kind, Pad | Reserved | Oversize | OutsideDomain | NotDropped | WrongError)
}
