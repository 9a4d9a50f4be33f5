//! How much a failure says, given how often the same thing happens in this capture for no reason.
//!
//! A failure that comes by chance with probability q weighs ln(1/q). Weights add up. A sniffer that
//! seldom hears a node finds q near 1, so that node's silence weighs next to nothing.

use super::chance::{LEAST_FAILURES, LEAST_LOSS, blend, run_threshold};
use super::{Index, Series};
use crate::journeys::{Attempt, End};
use crate::network::NodeId;

/// No link is trusted to use up all of a frame's tries less often than this.
const LEAST_CHANCE_BLOCKED: f64 = 0.01;
/// A node is taken to be one that the sniffer hardly hears, until it shows otherwise.
const UNHEARD: f64 = 0.9;
/// A prior counts as this many attempts of the node's own.
const PRIOR_ATTEMPTS: f64 = 8.0;

/// How often something failed, apart from its longest run of failures. That one may be the incident.
#[derive(Clone, Copy, Default)]
struct Rate {
    hits: u32,
    misses: u32,
    /// Each run's length and first attempt.
    run: (u32, Index),
    longest: (u32, Index),
}

impl Rate {
    fn add(&mut self, index: Index, is_hit: bool) {
        if is_hit {
            (self.hits, self.run.0) = (self.hits + 1, 0);
        } else {
            self.run = (self.run.0 + 1, if self.run.0 == 0 { index } else { self.run.1 });
            (self.misses, self.longest) = (self.misses + 1, self.longest.max(self.run));
        }
    }

    /// A miss that did no harm, so it is surely the sniffer's.
    fn add_stray(&mut self) {
        (self.misses, self.run.0) = (self.misses + 1, 0);
    }

    /// The run stands for one stray failure.
    fn strays(&self) -> u32 {
        self.misses - self.longest.0.saturating_sub(1)
    }

    fn chance(&self, prior: f64, weight: f64) -> f64 {
        blend(self.strays(), self.hits, prior, weight)
    }

    /// The same half way through the run, for hits that may be flukes: an Imm-Ack has only a number to match by.
    /// However long the run, a few hits then never make it weigh much.
    fn wary_chance(&self, prior: f64, weight: f64) -> f64 {
        blend(self.strays() + self.longest.0 / 2, self.hits, prior, weight)
    }
}

/// The share of misses, and one standard error more.
fn cautious(misses: u32, hits: u32) -> f64 {
    let all = f64::from(misses + hits).max(1.0);
    let share = f64::from(misses) / all;
    (share + (share * (1.0 - share) / all).sqrt()).min(1.0)
}

#[derive(Clone, Copy, Default)]
struct Node {
    /// Requests to it, by whether the reply was heard.
    answers: Rate,
    /// Hops to it, by whether it was heard to acknowledge or forward them.
    responds: Rate,
    /// Hops to it, by whether they got through before their tries ran out.
    receives: Rate,
    /// Hops that it acknowledged, by whether it was heard to send them on.
    forwards: Rate,
    acknowledges: bool,
    /// It was heard to send a reply, its own or another's.
    relays: bool,
    /// The requests whose [`gate`] it is: the stray failures, and the answered.
    gate: (u32, u32),
}

pub struct LossRates {
    nodes: Vec<Node>,
    unanswered: f64,
    threshold: f64,
}

impl LossRates {
    pub fn of(series: &Series<'_>) -> Self {
        let mut nodes = vec![Node::default(); series.network.routes().nodes()];
        let attempts =
            || series.attempts().filter(|&(index, attempt)| attempt.is_delivered() || !series.is_explained(index));
        for (index, attempt) in attempts() {
            if attempt.asks && (attempt.is_delivered() || series.would_hear(attempt)) {
                nodes[series.end_of(attempt).index()].answers.add(index, attempt.end == End::Replied);
            }
            for hop in series.reader.heard_hops(attempt) {
                let (node, is_forwarded) = (&mut nodes[hop.link.1.index()], hop.is_forwarded);
                node.acknowledges |= hop.is_acknowledged;
                if is_forwarded.is_some() || node.acknowledges {
                    match hop.is_acknowledged || is_forwarded == Some(true) {
                        false if hop.got_through => node.responds.add_stray(),
                        is_hit => node.responds.add(index, is_hit),
                    }
                }
                match is_forwarded.filter(|_| hop.is_acknowledged) {
                    Some(false) if hop.went_on => node.forwards.add_stray(),
                    Some(is_forwarded) => node.forwards.add(index, is_forwarded),
                    None => {}
                }
            }
            let (got, ahead) = series.route(attempt).split_at(attempt.reach.into());
            got.iter().for_each(|node| nodes[node.index()].receives.add(index, true));
            if let (Some(next), End::RanOut | End::Refused | End::Passed) = (ahead.first(), attempt.end) {
                nodes[next.index()].receives.add(index, attempt.end == End::Passed);
            }
        }

        for (_, attempt) in attempts().filter(|(_, attempt)| attempt.end == End::Replied) {
            nodes[relay(series, attempt).index()].relays = true;
        }
        let mut all = (0, 0);
        let mut left: Vec<_> = nodes.iter().map(|node| node.answers.longest).collect();
        for (index, attempt) in
            attempts().filter(|(_, attempt)| attempt.asks && (attempt.is_delivered() || series.would_hear(attempt)))
        {
            let (run, is_hit) = (&mut left[series.end_of(attempt).index()], attempt.end == End::Replied);
            if run.0 > 1 && index >= run.1 {
                run.0 -= 1;
                continue;
            }
            let Some(gate) = gate(series, &nodes, attempt) else { continue };
            for count in [&mut all, &mut nodes[gate.index()].gate] {
                *if is_hit { &mut count.1 } else { &mut count.0 } += 1;
            }
        }
        Self {
            nodes,
            unanswered: blend(all.0, all.1, LEAST_LOSS, PRIOR_ATTEMPTS),
            threshold: run_threshold(series.attempts().len()),
        }
    }

    pub fn is_significant(&self, failures: usize, weight: f64) -> bool {
        failures >= LEAST_FAILURES && weight >= self.threshold
    }

    /// The weight of evidence that tells one explanation of a run from another.
    pub fn decisive(&self) -> f32 {
        self.threshold as f32 / 2.0
    }

    /// What the attempt says against the first node that is not known to have got it.
    pub fn located(&self, series: &Series<'_>, attempt: &Attempt) -> f64 {
        let Some(next) = series.route(attempt).get(usize::from(attempt.reach)).map(|next| &self.nodes[next.index()])
        else {
            return 0.0;
        };
        let chance = match attempt.end {
            End::RanOut | End::Refused => {
                let strays = next.receives.misses - next.receives.longest.0;
                return -blend(strays, next.receives.hits, LEAST_CHANCE_BLOCKED, PRIOR_ATTEMPTS)
                    .max(LEAST_CHANCE_BLOCKED)
                    .ln();
            }
            _ if !series.would_hear(attempt) => 1.0,
            // A parent holds a packet until its leaf wakes.
            End::Swallowed if series.network.is_leaf(series.route(attempt)[usize::from(attempt.reach)]) => 1.0,
            End::Swallowed if series.overhears(series.holder(attempt)) => {
                // A frame is longer than an acknowledgement, so the sniffer misses it more often.
                let router = &self.nodes[series.holder(attempt).index()];
                router.forwards.chance(1.0 - (1.0 - router.responds.chance(UNHEARD, 1.0)).powi(2), PRIOR_ATTEMPTS / 2.0)
            }
            End::Passed | End::Unheard if next.responds.hits > 0 && self.would_respond(series, attempt, next) => {
                next.responds.wary_chance(UNHEARD, 2.0)
            }
            _ => 1.0,
        };
        -chance.max(LEAST_LOSS).ln()
    }

    /// What the lack of a reply says against each node that is not known to have got the packet.
    pub fn silent(&self, series: &Series<'_>, attempt: &Attempt) -> f64 {
        let (strays, answered) =
            gate(series, &self.nodes, attempt).map_or((0, 0), |gate| self.nodes[gate.index()].gate);
        if !series.is_silent(attempt) || answered == 0 {
            return 0.0;
        }
        // A gate that the sniffer hears badly is not helped by others that it hears well.
        let prior = blend(strays, answered, self.unanswered, PRIOR_ATTEMPTS).max(cautious(strays, answered));
        -self.nodes[series.end_of(attempt).index()].answers.chance(prior, PRIOR_ATTEMPTS).max(LEAST_LOSS).ln()
    }

    /// Whether a reply from this node was ever heard.
    pub fn has_answered(&self, node: NodeId) -> bool {
        self.nodes[node.index()].answers.hits > 0
    }

    /// A final node forwards nothing, so only its acknowledgement could be heard.
    fn would_respond(&self, series: &Series<'_>, attempt: &Attempt, next: &Node) -> bool {
        next.acknowledges || usize::from(attempt.reach) + 1 < series.route(attempt).len()
    }
}

/// The node that the sniffer heard an attempt's reply from. A host's log has all that the host gets.
fn relay(series: &Series<'_>, attempt: &Attempt) -> NodeId {
    let guess = usize::from(attempt.entry) + usize::from(!series.hearing.is_host_log());
    series.before(attempt, attempt.relay.map_or(guess, |place| usize::from(place) + 1))
}

/// The last node of the route that the sniffer hears replies from. Requests with the same gate have
/// the same chance that their reply is heard, and those with none have no chance.
fn gate(series: &Series<'_>, nodes: &[Node], attempt: &Attempt) -> Option<NodeId> {
    series.route(attempt).iter().rev().copied().chain([attempt.origin]).find(|node| nodes[node.index()].relays)
}
