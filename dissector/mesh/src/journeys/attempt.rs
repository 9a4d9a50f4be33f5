//! Each packet's way down, summed up for the rules that look for incidents: how far it got, and how it ended.

use std::ffi::CStr;

use rpl_srh::{Kind, Severity};

use super::fragments::Train;
use super::tracker::{Hop, Journey, Marks, Refusal};
use super::{Evidence, Id, Moment, NodeId, RouteId};
use crate::observe::error::Reason;

/// The tries after which a frame counts as lost, where the sniffer hears the receiver's acknowledgements.
/// It is the default of IEEE 802.15.4: three retries.
const TRIES_HEARD: u8 = 4;
/// The same where it does not, so that the last try may have got through.
const TRIES_UNHEARD: u8 = 6;
/// Where frames usually take several tries, it takes this many times as many.
const TIMES_USUAL: f64 = 3.0;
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
pub(crate) enum End {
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
pub(crate) struct Attempt {
    pub at: Moment,
    pub journey: Option<Id>,
    pub route: RouteId,
    pub origin: NodeId,
    /// The frame that shows its end, or 0.
    pub evidence: u32,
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
            End::RanOut | End::Refused | End::TooBig(_) | End::Dropped => Outcome::Lost,
            _ if self.asks => Outcome::Unanswered,
            _ => Outcome::Unknown,
        }
    }
}

/// One hop that the sniffer heard.
pub(crate) struct HeardHop {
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
pub(crate) struct HeaderFault {
    pub at: Moment,
    pub kind: Kind,
    /// The field outside the route that changed.
    pub field: Option<&'static str>,
    /// Most likely first.
    pub culprits: Vec<NodeId>,
}

/// When a frame's tries count as having run out, in this capture.
struct RetryLimits {
    /// By node: the sniffer heard one of its acknowledgements.
    acknowledges: Vec<bool>,
    heard: u8,
    unheard: u8,
}

impl RetryLimits {
    fn of(evidence: &Evidence) -> Self {
        let tracker = &evidence.tracker;
        let (mut acknowledges, mut in_vain) = (vec![false; evidence.node_count()], [0u32; 256]);
        let (mut frames, mut tries) = (0.0, 0.0);
        for (_, hop) in tracker.hops.iter().filter(|(_, hop)| !hop.marks.has(Marks::REPEAT | Marks::MISDIRECTED)) {
            acknowledges[tracker.destination(hop).index()] |= hop.tries.is_acknowledged;
            in_vain[usize::from(hop.tries.in_vain())] += 1;
            if hop.tries.is_acknowledged || hop.next.is_some() {
                (frames, tries) = (frames + 1.0, tries + f64::from(hop.tries.spaced - hop.tries.needless));
            }
        }
        for (_, train) in evidence.trains.iter() {
            acknowledges[tracker.routes.get(train.route)[usize::from(train.position)].index()] |=
                train.was_acknowledged;
        }
        // Frames pile up at the MAC's limit. Reaching it is a loss, also where it is low.
        let most = in_vain.iter().rposition(|&frames| frames > 0).unwrap_or(0);
        let is_limit = most >= TRIES_HEARD.into() && in_vain[most] >= 3 && in_vain[most] > in_vain[most - 1];
        let limit = if is_limit { most as u8 } else { u8::MAX };
        let usual = (TIMES_USUAL * tries / f64::max(frames, 1.0)) as u8;
        let [heard, unheard] = [TRIES_HEARD, TRIES_UNHEARD].map(|least| least.max(usual).min(limit));
        Self { acknowledges, heard, unheard }
    }

    fn ran_out(&self, receiver: NodeId, in_vain: u8) -> bool {
        in_vain >= if self.acknowledges[receiver.index()] { self.heard } else { self.unheard }
    }
}

impl Evidence {
    /// Every attempt, in the order of their first frames.
    pub(crate) fn attempts(&self) -> Vec<Attempt> {
        let retry_limits = &RetryLimits::of(self);
        let alone = self.trains.iter().filter(|(_, train)| !train.is_complete && train.journey.is_none());
        let mut attempts = Vec::with_capacity(self.tracker.journeys.len() + self.ghosts.len());
        attempts.extend(self.tracker.journeys.iter().map(|(id, journey)| self.of_journey(id, journey, retry_limits)));
        attempts.extend(alone.map(|(_, train)| {
            let attempt = Attempt {
                entry: train.position,
                size: train.datagram.len,
                ..blank(train.start, train.origin, train.route)
            };
            self.after_train(attempt, train, retry_limits)
        }));
        attempts.extend(self.ghosts.iter().map(|(_, ghost)| {
            self.after_error(
                Attempt { stale: ghost.stale, ..blank(ghost.at, ghost.origin, ghost.route) },
                ghost.refusal,
            )
        }));
        attempts.sort_unstable_by_key(|attempt| (attempt.at.frame, attempt.journey));
        attempts
    }

    /// The hops of an attempt that the sniffer heard whole, furthest first.
    pub(crate) fn heard_hops<'a>(&'a self, attempt: &'a Attempt) -> impl Iterator<Item = HeardHop> {
        let (tracker, journey) = (&self.tracker, attempt.journey.map(|id| &self.tracker.journeys[id]));
        let hops = journey.into_iter().flat_map(|journey| tracker.hops_of(journey));
        hops.filter(|(_, hop)| !hop.marks.has(Marks::NO_PATH)).map(move |(id, hop)| {
            let position = tracker.position(hop);
            let next = hop.next.map(|next| tracker.position(&tracker.hops[next]));
            let train = journey.and_then(|journey| journey.train).map(|train| self.trains[train].position.into());
            HeardHop {
                at: hop.at,
                link: self.link_of(hop),
                tries: hop.tries.spaced,
                needless: hop.tries.needless,
                is_acknowledged: hop.tries.is_acknowledged,
                is_forwarded: (hop.sighting.segments_left() > 0).then(|| [next, train].contains(&Some(position + 1))),
                got_through: position < attempt.reach.into(),
                went_on: position + 1 < attempt.reach.into(),
                wrong_receiver: hop.marks.has(Marks::MISDIRECTED).then(|| self.wrong_receivers[&id]),
            }
        })
    }

    /// The warnings and errors of an attempt. What follows from damage is left out.
    pub(crate) fn header_faults(&self, attempt: &Attempt) -> Vec<HeaderFault> {
        let (tracker, mut found) = (&self.tracker, Vec::<HeaderFault>::new());
        let Some(journey) = attempt.journey.map(|id| &tracker.journeys[id]) else { return found };
        if tracker.hops_of(journey).all(|(_, hop)| hop.findings == 0 && !hop.marks.has(Marks::BAD_REWRITE)) {
            return found;
        }
        let (hops, mut known) = (tracker.hops_of(journey).map(|(_, hop)| hop).collect::<Vec<_>>(), 0);
        for hop in hops.into_iter().rev() {
            let (prev, is_damaged) = (hop.prev.map(|prev| &tracker.hops[prev]), hop.marks.has(Marks::BAD_REWRITE));
            let is_consequence = found.iter().any(|fault| is_fatal(fault.kind));
            let new = if is_damaged { 1 << Kind::BadRewrite as u8 } else { hop.findings & !known };
            known |= hop.findings;
            for kind in faults(new).filter(|_| is_damaged || !is_consequence) {
                let before = &self.route(prev.unwrap_or(hop).route)[prev.map_or(0, |prev| tracker.position(prev))..];
                let routers = match prev {
                    Some(prev) if prev.is_next_to(hop) => 1,
                    Some(prev) => tracker.position(hop).saturating_sub(tracker.position(prev)).max(1),
                    None => tracker.position(hop),
                };
                let culprits = match prev {
                    // The path is as it was, so the fault lay in it before it came to show.
                    Some(_) if is_in_path(kind) => vec![journey.origin],
                    _ => prev
                        .is_none()
                        .then_some(journey.origin)
                        .into_iter()
                        .chain(before.iter().copied().take(routers))
                        .collect(),
                };
                found.push(HeaderFault { at: hop.at, kind, field: hop.spoiled.map(|field| field.name()), culprits });
            }
        }
        found
    }

    /// The warnings and errors of the headers that are in no journey, and whether their culprit is certain.
    pub(crate) fn untracked_faults(&self) -> impl Iterator<Item = (HeaderFault, bool)> {
        self.strays.iter().flat_map(|(_, stray)| {
            let fault = |kind| {
                (HeaderFault { at: stray.at, kind, field: None, culprits: vec![stray.sender] }, stray.is_certain)
            };
            faults(stray.findings).map(fault)
        })
    }

    /// The Hop Limit that an attempt set out with.
    pub(crate) fn hop_limit(&self, attempt: &Attempt) -> Option<u8> {
        let first = &self.tracker.hops[self.tracker.journeys[attempt.journey?].first];
        first.sighting.hop_limit().checked_add(self.tracker.position(first).try_into().ok()?)
    }

    fn of_journey(&self, id: Id, journey: &Journey, retry_limits: &RetryLimits) -> Attempt {
        let (tracker, route) = (&self.tracker, self.route(journey.route));
        let (first, hop) = (&tracker.hops[journey.first], &tracker.hops[journey.furthest]);
        let position = tracker.position(hop).min(route.len() - 1);
        let mut attempt = Attempt {
            journey: Some(id),
            stale: journey.stale,
            reach: position as u16,
            entry: tracker.position(first) as u16,
            size: journey.datagram.len,
            protocol: journey.protocol,
            asks: journey.asks,
            relay: Some(journey.relay).filter(|&place| place < u8::MAX),
            is_remote: journey.is_remote,
            is_full: hop.marks.has(Marks::FULL),
            ..blank(first.at, journey.origin, journey.route)
        };
        if tracker.destination(hop) == route[position] && !hop.marks.has(Marks::MISDIRECTED | Marks::NO_PATH) {
            attempt = self.after_hop(attempt, hop, retry_limits);
        }
        if let Some(train) = journey.train.map(|id| &self.trains[id]).filter(|train| train.position > position as u16) {
            attempt = self.after_train(attempt, train, retry_limits);
        }
        match journey.refusal {
            _ if journey.reply_in != 0 => {
                Attempt { end: End::Replied, reach: route.len() as u16, evidence: journey.reply_in, ..attempt }
            }
            Some(refusal) => self.after_error(attempt, refusal),
            None => attempt,
        }
    }

    fn after_hop(&self, attempt: Attempt, hop: &Hop, retry_limits: &RetryLimits) -> Attempt {
        let (route, tries) = (self.route(attempt.route), &hop.tries);
        let (end, evidence) = match tries.is_acknowledged {
            _ if retry_limits.ran_out(route[usize::from(attempt.reach)], tries.in_vain().max(hop.in_vain)) => {
                (End::RanOut, self.tracker.hops[hop.latest].at.frame)
            }
            true if usize::from(attempt.reach) + 1 == route.len() => (End::Arrived, hop.ack_in),
            true => (End::Swallowed, hop.ack_in),
            false if (1..=FEW_TRIES).contains(&tries.in_vain()) => (End::Passed, hop.at.frame),
            false => (End::Unheard, hop.at.frame),
        };
        Attempt {
            end,
            evidence,
            reach: attempt.reach + u16::from(matches!(end, End::Arrived | End::Swallowed)),
            ..attempt
        }
    }

    /// The sniffer may have missed the rest of a train, so only its failure counts.
    fn after_train(&self, attempt: Attempt, train: &Train, retry_limits: &RetryLimits) -> Attempt {
        let receiver = self.route(train.route)[usize::from(train.position)];
        let end = if retry_limits.ran_out(receiver, train.most_in_vain()) { End::RanOut } else { End::Astray };
        let is_partial = !train.is_complete && train.most_in_vain() == 0;
        let is_cut_short = is_partial && train.is_cut_short;
        Attempt {
            end,
            reach: train.position,
            evidence: train.latest.at.frame,
            is_full: train.is_full,
            is_cut_short,
            is_partial,
            ..attempt
        }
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
        Attempt { end, reach: reach.unwrap_or(attempt.reach), evidence: refusal.frame, ..attempt }
    }
}

fn blank(at: Moment, origin: NodeId, route: RouteId) -> Attempt {
    Attempt {
        at,
        journey: None,
        route,
        origin,
        evidence: 0,
        stale: None,
        reach: 0,
        entry: 0,
        relay: None,
        size: 0,
        protocol: 0,
        end: End::Astray,
        asks: false,
        is_remote: false,
        is_full: false,
        is_cut_short: false,
        is_partial: false,
    }
}

/// The warnings and errors among these findings.
fn faults(findings: u32) -> impl Iterator<Item = Kind> {
    let is_fault = move |kind: &Kind| findings >> *kind as u8 & 1 == 1 && kind.severity() >= Severity::Warning;
    Kind::ALL.iter().copied().filter(is_fault)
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

/// Routers ignore the others.
fn is_fatal(kind: Kind) -> bool {
    !matches!(kind, Kind::Pad | Kind::Reserved | Kind::Oversize | Kind::OutsideDomain)
}
