//! Pairing each probe in a capture with what the router made of it, and grading that.
//!
//! Silence is graded last, because it tells something only if the capture shows that answers of its kind are seen.

use std::collections::{BTreeMap, BTreeSet};
use std::net::Ipv6Addr;

use rpl_srh::{Address, Dialect, Problem};
use rpl_srh_capture::ipv6::{Payload, protocol};

use super::expected::Expected;
use super::marker::Marker;
use super::trial::{Asked, Came, ErrorFlaw, Grade, Trial};
use super::{Results, Rule};
use crate::Frame;
use crate::observe::error::Error;
use crate::time::{Duration, Instant};

const ECHO_REPLY: u8 = 129;
const REDIRECT: u8 = 137;
/// Destination Unreachable with the code for a neighbour that does not answer (RFC 4861 section 7.2.2).
const ADDRESS_UNREACHABLE: (u8, u8) = (1, 3);
/// A capture that ends sooner than this after a probe may have missed its answer.
const ANSWER_TIME: Duration = Duration::SECOND;
/// The same probe, any later than this, is one of another run. A link's retries come sooner.
const ANOTHER_RUN: Duration = Duration::from_secs(2);
/// The most probes that are kept. That is some hundred runs.
const MOST_PROBES: usize = 1 << 16;

/// A probe, and the first answer of each kind with its frame.
struct Exchange {
    rule: Rule,
    router: Address,
    frame: u32,
    time: Instant,
    packet: Vec<u8>,
    /// `None` for the plain ping, which only shows that the router's replies are seen.
    expected: Option<Expected>,
    forwarded: Option<(u32, Vec<u8>)>,
    error: Option<ErrorSeen>,
    reply: Option<u32>,
    /// A later node had the packet, so the router did send it on.
    went_further: bool,
}

#[derive(Clone, Copy)]
struct ErrorSeen {
    frame: u32,
    fields: (u8, u8, u32),
    flaw: Option<ErrorFlaw>,
}

/// Which kinds of a router's answers the capture is known to show.
#[derive(Clone, Copy, Default)]
struct Visible {
    forwarding: bool,
    replies: bool,
    anything: bool,
    /// The capture went on for long enough after the probe in hand.
    in_time: bool,
}

pub(super) struct Probed {
    dialect: Dialect,
    exchanges: Vec<Exchange>,
    /// The place of each probe's latest exchange.
    latest: BTreeMap<Marker, usize>,
    end: Instant,
}

impl Probed {
    pub fn new(dialect: Dialect) -> Self {
        Self { dialect, exchanges: Vec::new(), latest: BTreeMap::new(), end: Instant::MIN }
    }

    /// Gives whether the frame has a probe, or an answer to one.
    pub fn add(&mut self, frame: &Frame<'_>) -> bool {
        let time = Instant::from_nanos(frame.time.unwrap_or(0));
        self.end = self.end.max(time);
        let Some(packet) = frame.packet else { return false };
        let message = packet.innermost().filter(|it| it.protocol == protocol::ICMPV6);
        let error = message.as_ref().and_then(Error::of);
        let marker = Marker::find(packet.bytes);
        let known = marker.and_then(|marker| self.latest.get(&marker).copied());

        if let (Some(message), Some(error)) = (&message, &error) {
            let place = if marker.is_some() { known } else { self.last_probe_to(&error.sender, time) };
            place.inspect(|&place| self.exchanges[place].add_error(frame.number, message, error));
            return marker.is_some() || place.is_some();
        }
        let Some(marker) = marker else { return false };
        match (known, message.and_then(|it| it.bytes.first().copied())) {
            (_, Some(REDIRECT)) | (None, Some(ECHO_REPLY)) => {}
            (Some(place), Some(ECHO_REPLY)) => self.exchanges[place].add_reply(frame.number),
            (Some(place), _) if !self.exchanges[place].is_sent_again(&packet, time) => {
                self.exchanges[place].add_packet(frame.number, &packet);
            }
            _ => self.add_probe(marker, frame, &packet),
        }
        true
    }

    pub fn finish(self, results: &mut Results) {
        let routers: BTreeSet<_> = self.exchanges.iter().map(|exchange| exchange.router).collect();
        for router in routers {
            let exchanges = || self.exchanges.iter().filter(|exchange| exchange.router == router);
            let visible = Visible {
                forwarding: exchanges().any(|it| it.forwarded.is_some() && it.rule != Rule::TunnelEnd),
                replies: exchanges().any(|it| it.reply.is_some()),
                anything: exchanges().any(Exchange::is_answered),
                in_time: false,
            };
            let last_answered = exchanges().filter(|it| it.is_answered()).map(|it| it.frame).max();
            for exchange in exchanges() {
                let in_time = self.end.distance(exchange.time) >= ANSWER_TIME || Some(exchange.frame) < last_answered;
                exchange.grade(Visible { in_time, ..visible }, results);
            }
        }
    }

    fn add_probe(&mut self, marker: Marker, frame: &Frame<'_>, packet: &Payload<'_>) {
        // A capture on the router's far side has only what it sent on. A probe that was cut cannot be compared.
        let is_whole = packet.bytes.len() == packet.len;
        if !marker.is_for(&packet.destination) || !is_whole || self.exchanges.len() >= MOST_PROBES {
            return;
        }
        self.latest.insert(marker, self.exchanges.len());
        self.exchanges.push(Exchange {
            rule: marker.rule,
            router: packet.destination,
            frame: frame.number,
            time: Instant::from_nanos(frame.time.unwrap_or(0)),
            packet: packet.to_packet(),
            expected: Expected::of(packet.to_packet(), marker.rule, self.dialect),
            forwarded: None,
            error: None,
            reply: None,
            went_further: false,
        });
    }

    /// For an error whose quote is too short or too wrong to have a marker: the probe just before it, if that is unanswered.
    fn last_probe_to(&self, router: &Address, time: Instant) -> Option<usize> {
        let last = self.exchanges.last()?;
        let is_it = last.router == *router && !last.is_answered() && last.time.distance(time) <= ANSWER_TIME;
        is_it.then(|| self.exchanges.len() - 1)
    }
}

/// Taking in what came.
impl Exchange {
    fn is_answered(&self) -> bool {
        self.forwarded.is_some() || self.error.is_some() || self.reply.is_some()
    }

    fn is_sent_again(&self, packet: &Payload<'_>, time: Instant) -> bool {
        self.time.distance(time) > ANOTHER_RUN && packet.to_packet() == self.packet
    }

    fn add_packet(&mut self, frame: u32, packet: &Payload<'_>) {
        let packet = packet.to_packet();
        // The probe itself may be heard twice.
        if self.forwarded.is_some() || self.went_further || packet == self.packet {
            return;
        }
        match &self.expected {
            Some(expected) if expected.is_further_on(&packet) => self.went_further = true,
            // A capture at the router may show a tunnel's cargo as it is taken in.
            _ if self.rule == Rule::TunnelEnd && self.packet.ends_with(&packet) => self.add_reply(frame),
            _ => self.forwarded = Some((frame, packet)),
        }
    }

    fn add_reply(&mut self, frame: u32) {
        let is_routers = self.expected.as_ref().is_none_or(|expected| expected.sent.segments_left == 0);
        if is_routers {
            self.reply.get_or_insert(frame);
        } else {
            self.went_further = true;
        }
    }

    fn add_error(&mut self, frame: u32, message: &Payload<'_>, error: &Error<'_>) {
        let Some(expected) = &self.expected else { return };
        // The router may answer from any of its addresses, until the packet is known to have left it.
        let has_left = self.forwarded.is_some() || expected.next_hop() == Some(error.sender);
        if error.sender == self.router || !has_left {
            self.error.get_or_insert(ErrorSeen { frame, fields: error.fields, flaw: expected.flaw_in(message) });
        } else {
            self.went_further = true;
        }
    }
}

/// Grading it.
impl Exchange {
    fn grade(&self, visible: Visible, results: &mut Results) {
        let Some(expected) = &self.expected else { return };
        let mut add = |rule, asked, (grade, came, answer): Graded| {
            let frames = [self.frame].into_iter().chain(answer).collect();
            results.add(self.router.into(), rule, Trial { grade, sent: expected.sent, asked, came, frames });
        };
        match expected.action {
            Some(asked @ Asked::Forward(next_hop)) => {
                add(self.rule, asked, self.grade_forwarding(expected, next_hop, visible))
            }
            Some(asked @ Asked::Deliver) => add(self.rule, asked, self.grade_delivery(visible)),
            Some(asked) => add(self.rule, asked, self.grade_drop(visible)),
            None => {}
        }
        if let (Some(rule), Some(asked @ Asked::Error { problem, has_pointer })) =
            (self.rule.error_rule(), expected.error)
        {
            add(rule, asked, self.grade_error(problem, has_pointer, visible));
        }
    }

    fn grade_forwarding(&self, expected: &Expected, next_hop: Ipv6Addr, visible: Visible) -> Graded {
        match (&self.forwarded, self.error) {
            (Some((frame, packet)), _) => match expected.damage_in(packet, next_hop) {
                Some(damage) => (Grade::Fail, Came::Damaged(damage), Some(*frame)),
                None => (Grade::Pass, Came::Forwarded(next_hop), Some(*frame)),
            },
            (None, Some(ErrorSeen { frame, fields, .. })) => {
                // If no probe reached the next hop, that may be no neighbour of the router. A link may also be too small.
                let is_excused = fields.0 == 1 && !visible.forwarding || fields.0 == 2;
                (if is_excused { Grade::Untested } else { Grade::Fail }, Came::Error(fields), Some(frame))
            }
            (None, None) => silence(Grade::Fail, visible.forwarding && visible.in_time && !self.went_further),
        }
    }

    fn grade_delivery(&self, visible: Visible) -> Graded {
        match (self.reply, self.error, self.sent_on()) {
            (_, _, Some((came, frame))) => (Grade::Fail, came, Some(frame)),
            (Some(frame), ..) => (Grade::Pass, Came::Reply, Some(frame)),
            (None, Some(error), _) => (Grade::Fail, Came::Error(error.fields), Some(error.frame)),
            (None, None, None) => silence(Grade::Fail, visible.replies && visible.in_time),
        }
    }

    fn grade_drop(&self, visible: Visible) -> Graded {
        match (self.sent_on(), self.error) {
            (Some((came, frame)), _) => (Grade::Fail, came, Some(frame)),
            (None, Some(error)) => (Grade::Pass, Came::Error(error.fields), Some(error.frame)),
            (None, None) => silence(Grade::Pass, visible.forwarding && visible.in_time && !self.went_further),
        }
    }

    fn grade_error(&self, due: Problem, has_pointer: bool, visible: Visible) -> Graded {
        let Some(ErrorSeen { frame, fields, flaw }) = self.error else {
            return silence(Grade::Warn, visible.anything && visible.in_time);
        };
        let ((kind, code, pointer), (due_kind, due_code, due_pointer)) = (fields, due.fields());
        let is_due = (kind, code) == (due_kind, due_code) && (!has_pointer || pointer == due_pointer);
        let (grade, came) = match flaw {
            // The router may hold the next hop to be on-link, and have asked for it in vain.
            _ if due == Problem::NotOnLink && (kind, code) == ADDRESS_UNREACHABLE => (Grade::Warn, Came::Error(fields)),
            _ if !is_due => (Grade::Fail, Came::Error(fields)),
            Some(flaw) => (Grade::Fail, Came::FlawedError(flaw)),
            None => (Grade::Pass, Came::Error(fields)),
        };
        (grade, came, Some(frame))
    }

    /// Where the router sent the packet on to, and in which frame.
    fn sent_on(&self) -> Option<(Came, u32)> {
        let (frame, packet) = self.forwarded.as_ref()?;
        Some((Came::Forwarded(Payload::of(packet)?.destination.into()), *frame))
    }
}

/// A grade, what came, and in which frame.
type Graded = (Grade, Came, Option<u32>);

/// Silence gets its grade only if an answer `would_be_seen`.
fn silence(grade: Grade, would_be_seen: bool) -> Graded {
    if would_be_seen { (grade, Came::Nothing, None) } else { (Grade::Untested, Came::NothingSeen, None) }
}
