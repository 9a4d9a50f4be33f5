//! Early signs: cheap counts that say that a new symptom may have begun since the last diagnosis.
//!
//! A diagnosis takes as long as the series are, so a capture that is followed cannot have one after each frame. A
//! [`Baseline`] holds what the last one expected of each node, and is compared with the counters of the earlier stages.
//! A sign proves nothing and blames nobody. It only makes the next diagnosis come sooner.

use hashbrown::HashMap;

use super::silences::TOGETHER;
use super::stalls;
use crate::network::{Activity, EventKind, NodeId, Question, Tries};
use crate::series::Stages;
use crate::series::reports::Reporters;
use crate::time::{Duration, Instant, Moment, median};

/// A node is first overdue after so many half periods, when its ninth report counts as missed.
const OVERDUE: u64 = 19;
/// So many reports more than usual, or so many fewer, are a sign.
const MANY_MORE: u64 = 64;
const MANY_FEWER: u64 = 24;
/// So are so many restarts of one node, or changes of parent.
const MANY_RESTARTS: u32 = 4;
const MANY_CHANGES: u32 = 8;
/// And so many questions in a row with no answer.
const LONG_RUN: usize = 6;
/// So many signs of life show a pace.
const LEAST_SIGNS: usize = 4;

/// How a node fares in the incidents that last.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trouble {
    Other,
    Outage,
}

/// What is expected of one node.
struct Expected {
    node: NodeId,
    /// Between its reports, or else between its signs of life. If it has no pace of its own, that of its peers.
    period: Duration,
    has_pace: bool,
    reports: bool,
    /// It is silent in an outage that lasts, so what matters is its return.
    is_out: bool,
    /// Some incident that lasts is about it.
    is_troubled: bool,
    /// How long it had been silent at the last diagnosis.
    silent_for: Duration,
    /// Its reports until then.
    all_reports: u32,
    /// What had lately been answered.
    daos_are_answered: bool,
    reports_are_answered: bool,
}

/// How things stood at a diagnosis.
#[derive(Default)]
pub struct Baseline {
    pub taken: Moment,
    /// The median period of the nodes that have a pace.
    pub usual_period: Duration,
    nodes: Vec<Expected>,
    addresses: usize,
    had_faulty_header: bool,
}

/// What the nodes' silences show.
#[derive(Default)]
pub struct Silences {
    /// Some node has just become overdue.
    pub has_new: bool,
    /// One that was overdue already has now been silent half as long again.
    pub has_grown: bool,
    /// A node in an outage has been heard again.
    pub has_ended: bool,
}

impl Baseline {
    pub fn of(stages: Stages<'_>, reporters: &Reporters, troubles: &HashMap<NodeId, Trouble>) -> Self {
        let (network, now) = (stages.network, stages.link.end().unwrap_or_default());
        let hearing = stages.link.hearing().between_turns_of(Some(reporters.usual_period));
        let is_answered = |questions: &[Question]| questions.iter().rev().take(LONG_RUN).any(|it| it.is_answered);
        let mut nodes = Vec::new();
        for node in network.nodes() {
            let Some(last_heard) = network.node(node).and_then(|it| it.last_heard) else { continue };
            let (reporter, activity) = (reporters.get(node), network.activity(node));
            let habit = reporter.map(|reporter| reporter.habit.period);
            let pace = habit.or_else(|| pace_of(network.signs(node, Instant::MIN, Instant::MAX)));
            let period = pace.unwrap_or(reporters.usual_period).max(Duration::NANOSECOND);
            let silent_for = hearing.was_on(last_heard.time, now);
            nodes.push(Expected {
                node,
                period,
                has_pace: pace.is_some(),
                reports: reporter.is_some(),
                is_out: troubles.get(&node) == Some(&Trouble::Outage) && silent_for >= period * TOGETHER,
                is_troubled: troubles.contains_key(&node),
                silent_for,
                all_reports: activity.map_or(0, |it| it.all_reports),
                daos_are_answered: activity.is_some_and(|it| is_answered(&it.dao_requests)),
                reports_are_answered: activity.is_some_and(|it| is_answered(&it.arrivals)),
            });
        }
        Self {
            taken: Moment { time: now, frame: stages.link.numbering().frames() },
            usual_period: median(nodes.iter().filter(|it| it.has_pace).map(|it| it.period)).unwrap_or_default(),
            nodes,
            addresses: network.routes().nodes(),
            had_faulty_header: stages.journeys.has_faulty_header(),
        }
    }

    pub fn silences(&self, stages: Stages<'_>, now: Instant) -> Silences {
        let (network, mut hearing) = (stages.network, None);
        let mut silences = Silences::default();
        for expected in &self.nodes {
            let Some(last) = network.node(expected.node).and_then(|node| node.last_heard) else { continue };
            let is_back = self.is_new(last);
            silences.has_ended |= expected.is_out && is_back;

            let first_limit = (expected.period / 2) * OVERDUE;
            let is_first_time = is_back || expected.silent_for < first_limit;
            let limit = if is_first_time { first_limit } else { (expected.silent_for / 2) * 3 };
            if !expected.has_pace || expected.is_out || now.since(last.time) < limit {
                continue;
            }
            // Only the time in which the sniffer listened counts. That takes longer to work out, so it comes last.
            let hearing =
                hearing.get_or_insert_with(|| stages.link.hearing().between_turns_of(Some(self.usual_period)));
            if hearing.listened(network.pan_of(expected.node), last.time, now) >= limit {
                silences.has_new |= is_first_time;
                silences.has_grown |= !is_first_time;
            }
        }
        silences
    }

    /// Whether there is a sign of anything but silence.
    pub fn has_changed(&self, stages: Stages<'_>, now: Instant) -> bool {
        let network = stages.network;
        let is_unusual = |it: &Expected| network.activity(it.node).is_some_and(|sent| self.is_unusual(it, sent, now));
        self.has_restless_node(stages)
            || network.routes().nodes() > self.addresses
            || stages.journeys.has_faulty_header() && !self.had_faulty_header
            || network.circles().last().is_some_and(|circle| self.is_new(circle.at))
            || self.nodes.iter().filter(|it| !it.is_troubled).any(is_unusual)
    }

    fn is_new(&self, at: Moment) -> bool {
        at.frame > self.taken.frame
    }

    fn has_restless_node(&self, stages: Stages<'_>) -> bool {
        let mut counts = HashMap::<_, u32>::new();
        for event in stages.network.events().rev().take_while(|event| self.is_new(event.at)) {
            let many = match event.kind {
                EventKind::Restarted => MANY_RESTARTS,
                EventKind::ChangedParent => MANY_CHANGES,
                _ => continue,
            };
            let count = counts.entry((event.node, event.kind as u8)).or_default();
            *count += 1;
            if *count >= many {
                return true;
            }
        }
        false
    }

    /// Whether a node has sent far more or far less than its habit, or gets no answers.
    fn is_unusual(&self, expected: &Expected, activity: &Activity, now: Instant) -> bool {
        let sent = u64::from(activity.all_reports.saturating_sub(expected.all_reports));
        let due = now.since(self.taken.time) / expected.period;
        let sends_more = sent > (due * 2).saturating_add(MANY_MORE);
        let sends_less = expected.reports && due >= (sent + MANY_FEWER).max(sent / 2 * 3);
        let may_have_pace = !expected.has_pace && sent >= LEAST_SIGNS as u64;

        let is_unanswered = |questions: &[Question]| {
            let run = questions.iter().rev().take(LONG_RUN).take_while(|it| !it.is_answered);
            run.filter(|it| self.is_new(it.at)).count() == LONG_RUN
        };
        let is_stalled = |it: &Tries| it.end.is_none() && self.is_new(it.last) && stalls::ending(it).is_some();
        sends_more
            || sends_less
            || may_have_pace
            || activity.joining.iter().flat_map(|joining| &joining.tries).any(is_stalled)
            || activity.arrivals.last().is_some_and(|it| it.is_returned && self.is_new(it.at))
            || is_unanswered(&activity.returned)
            || expected.daos_are_answered && is_unanswered(&activity.dao_requests)
            || expected.reports_are_answered && is_unanswered(&activity.arrivals)
    }
}

/// How often a node without a habit is heard. Its longest pause must stay well short of being overdue.
fn pace_of(signs: &[Moment]) -> Option<Duration> {
    let pauses = signs.windows(2).map(|pair| pair[1].since(pair[0]));
    let longest = pauses.clone().max().filter(|_| signs.len() >= LEAST_SIGNS)?;
    Some(median(pauses)?.max(longest / 4))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pace_is_the_median_pause_or_a_quarter_of_the_longest() {
        let pace = |seconds: &[u64]| pace_of(&Vec::from_iter(seconds.iter().copied().map(Moment::at_second)));
        assert_eq!(pace(&[0, 10, 20, 31]), Some(Duration::from_secs(10)));
        assert_eq!(pace(&[0, 1, 2, 402]), Some(Duration::from_secs(100)));
        assert_eq!(pace(&[0, 10, 20]), None);
    }
}
