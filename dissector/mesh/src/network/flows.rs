//! Plain UDP, such as DLMS: on which of the nodes' ports a host asks and the nodes answer.
//!
//! Where both sides send in turn, each datagram comes after one of the other's. The side that asks is the
//! one that ends the long silences, and is then answered soon.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashMap};

use super::nodes::NodeId;
use crate::recent::Recent;
use crate::time::{Duration, Instant};

/// A datagram comes "soon" if the silence before the one that it follows was this many times as long.
const TIMES_SOONER: u64 = 3;
/// Any shorter time counts as this one, so that a host's quick next question does not pass for an answer.
const SHORTEST: Duration = Duration::from_millis(500);
/// A longer silence counts as this one, and a flow is remembered for as long.
const LONGEST_SILENCE: Duration = Duration::from_secs(1200);
/// What a flow's first datagram is taken to end.
const FIRST_SILENCE: Duration = Duration::from_secs(10);
/// A port is polled if this share of its questions is answered soon. One-way traffic reaches a quarter by chance.
const LEAST_ANSWERED: f64 = 0.4;
/// An answer may take this many times as long as the port's usual one, and always this long.
const TIMES_USUAL: u64 = 8;
const LEAST_WAIT: Duration = Duration::from_secs(3);
const MOST_PORTS: usize = 4096;

/// A UDP datagram between a node and a host.
pub(super) struct Datagram {
    pub time: Instant,
    pub is_down: bool,
    pub node: NodeId,
    pub node_port: u16,
    /// Its interface identifier.
    pub host: u64,
    pub host_port: u16,
}

/// The latest datagram between one port of a node and one host.
#[derive(Clone, Copy)]
struct Latest {
    time: Instant,
    is_down: bool,
    host_port: u16,
    /// The silence that it ended.
    silence: Duration,
    /// It counts among its port's `questions`.
    is_question: bool,
}

#[derive(Default)]
struct Port {
    /// The datagrams to it that began an exchange, and those that were answered soon.
    questions: u32,
    answered: u32,
    /// The time that those answers took.
    waited: Duration,
    /// The evidence that hosts ask, and that nodes do.
    hosts_ask: f64,
    nodes_ask: f64,
}

#[derive(Default)]
pub(super) struct Flows {
    latest: Recent<Latest>,
    ports: HashMap<u16, Port>,
    hasher: DefaultHashBuilder,
}

impl Flows {
    /// Adds a datagram, once. Gives whether it seems to be an answer, which takes at most `longest`.
    pub fn add(&mut self, datagram: &Datagram, longest: Duration) -> bool {
        let &Datagram { time, is_down, node, node_port, host, host_port } = datagram;
        let key = self.hasher.hash_one((node, node_port, host));
        let before = self.latest.get(key).copied();
        let silence = before.map_or(FIRST_SILENCE, |before| time.since(before.time).min(LONGEST_SILENCE));
        // A run of unanswered questions counts as one, or a dead branch would make its port look one-way.
        let is_question = is_down && silence >= SHORTEST && before.is_none_or(|before| !before.is_down);
        self.latest.insert(LONGEST_SILENCE, time, key, Latest { time, is_down, host_port, silence, is_question });

        if is_down && self.ports.len() < MOST_PORTS {
            self.ports.entry(node_port).or_default();
        }
        let Some(port) = self.ports.get_mut(&node_port) else { return false };
        port.questions += u32::from(is_question);
        let is_reversed = |before: &Latest| before.is_down != is_down && before.host_port == host_port;
        let Some(before) = before.filter(|before| is_reversed(before) && silence <= longest) else { return false };
        let is_soon = silence * TIMES_SOONER < before.silence;
        let weight = if is_soon { before.silence.as_f64() / silence.max(SHORTEST).as_f64() } else { 0.0 };
        *(if is_down { &mut port.nodes_ask } else { &mut port.hosts_ask }) += weight;
        if is_soon && before.is_question {
            port.answered += 1;
            port.waited += silence;
        }
        is_soon || port.is_polled()
    }

    /// How long an answer from this port may take, if hosts poll it.
    pub fn wait(&self, port: u16) -> Option<Duration> {
        let port = self.ports.get(&port).filter(|port| port.is_polled())?;
        Some((port.waited / u64::from(port.answered) * TIMES_USUAL).max(LEAST_WAIT))
    }
}

impl Port {
    fn is_polled(&self) -> bool {
        let is_answered = self.answered > 0 && f64::from(self.answered) >= LEAST_ANSWERED * f64::from(self.questions);
        is_answered && self.hosts_ask > 2.0 * self.nodes_ask
    }
}
