//! Which journey a reply answers, or an error that quotes no routing header.

use std::collections::VecDeque;
use std::hash::{BuildHasher, Hash};

use hashbrown::DefaultHashBuilder;
use rpl_srh::Address;

use crate::link::Now;
use crate::observe::exchange::{self, Side};
use crate::observe::ipv6::{Payload, identifier, is_unique, prefix};
use crate::recent::Recent;
use crate::table::Id;
use crate::time::{Duration, Instant, Moment};

/// How long a request waits for its reply. A sleeping leaf's parent may hold it for many minutes.
const LONGEST_WAIT: Duration = Duration::from_secs(1800);
/// The most TCP segments in flight on one connection. A mesh's window is far smaller.
const MOST_IN_FLIGHT: usize = 64;
/// In a merged capture a reply may come before its request, by the difference of the clocks.
const MOST_EARLY: Duration = Duration::SECOND;
const EARLY_REPLIES: usize = 16;

#[derive(Default)]
pub(super) struct Replies {
    /// The newest journey that asks each question.
    questions: Recent<Id>,
    /// The newest journey that has each core.
    cores: Recent<Id>,
    /// By TCP connection: the sequence number after each segment.
    in_flight: Recent<Vec<(u32, Id)>>,
    /// Replies that answered nothing, newest first.
    early: VecDeque<(u64, Moment)>,
    /// The quotes of packets that no frame had.
    quoted: Recent<()>,
    hasher: DefaultHashBuilder,
}

impl Replies {
    /// Waits for the reply to a journey's packet. Gives its frame, if it has come already.
    pub fn expect(&mut self, now: &Now, packet: &Payload<'_>, request: Option<Side>, journey: Id) -> Option<Moment> {
        if let Some(ports) = packet.ports().filter(|_| !exchange::has_own_replies(packet)) {
            let key = self.udp_key(now, &packet.destination, &packet.source, ports);
            self.questions.insert(LONGEST_WAIT, now.time, key, journey);
        }
        let request = request?;
        let mut reply = None;
        for exchange in request.exchanges.iter().flatten() {
            let key = self.key(now, &packet.destination, exchange);
            if let Some(sequence) = request.sequence {
                let mut segments = self.in_flight.get_mut(key).map(std::mem::take).unwrap_or_default();
                // Only the latest copy of a segment can claim its acknowledgement.
                segments.retain(|&(other, _)| other != sequence);
                segments.drain(..segments.len().saturating_sub(MOST_IN_FLIGHT - 1));
                segments.push((sequence, journey));
                self.in_flight.insert(LONGEST_WAIT, now.time, key, segments);
            } else {
                self.questions.insert(LONGEST_WAIT, now.time, key, journey);
                let is_reply =
                    |&&(other, at): &&(u64, Moment)| other == key && now.time.distance(at.time) <= MOST_EARLY;
                reply = reply.or(self.early.iter().find(is_reply).map(|&(_, at)| at));
            }
        }
        reply
    }

    /// Visits the journeys that this packet answers, with its side of the exchange. That is `None` for plain UDP,
    /// which only has the journey's addresses and ports the other way round.
    pub fn answer(&mut self, now: &Now, packet: &Payload<'_>, mut visit: impl FnMut(Id, Option<&Side>)) {
        if let Some([from, to]) = packet.ports().filter(|_| !exchange::has_own_replies(packet)) {
            let key = self.udp_key(now, &packet.source, &packet.destination, [to, from]);
            self.questions.get(key).inspect(|&&journey| visit(journey, None));
        }
        let Some(reply @ Side { exchanges: [Some(exchange), _], .. }) = exchange::reply(packet) else { return };
        let key = self.key(now, &packet.source, exchange);
        if let Some(expected) = reply.sequence {
            let Some(segments) = self.in_flight.get_mut(key) else { return };
            segments.retain(|&(end, journey)| {
                let is_covered = expected.wrapping_sub(end) as i32 >= 0;
                is_covered.then(|| visit(journey, Some(&reply))).is_none()
            });
        } else if let Some(&journey) = self.questions.get(key) {
            visit(journey, Some(&reply));
        } else if !reply.needs_ack {
            self.early.truncate(EARLY_REPLIES - 1);
            self.early.push_front((key, now.moment()));
        }
    }

    pub fn add_core(&mut self, period: Duration, time: Instant, core: u64, journey: Id) {
        self.cores.insert(period, time, core, journey);
    }

    pub fn with_core(&self, core: u64) -> Option<Id> {
        self.cores.get(core).copied()
    }

    /// Whether this is the first that is heard of a quote, which is heard again at each hop of its error.
    pub fn is_new_quote(&mut self, period: Duration, time: Instant, quote: &[u8]) -> bool {
        let key = self.hasher.hash_one(quote);
        let is_new = self.quoted.get(key).is_none();
        self.quoted.insert(period, time, key, ());
        is_new
    }

    /// `ports` are the host's, then the node's.
    fn udp_key(&self, now: &Now, node: &Address, host: &Address, ports: [u16; 2]) -> u64 {
        self.key(now, node, (identifier(node), identifier(host), ports))
    }

    /// Another PAN or prefix may have a node with the same interface identifier.
    fn key(&self, now: &Now, node: &Address, exchange: impl Hash) -> u64 {
        let scope = (!is_unique(node)).then(|| (now.link.and_then(|link| link.pan()), prefix(node)));
        self.hasher.hash_one((scope, exchange))
    }
}
