//! When to ask for the diagnosis. Each answer takes as long as the series are, so it is asked for only where a cheap
//! count says that something may have changed. An alarm proves nothing, and blames nobody.

use crate::incidents::Diagnosis;
use crate::network::{Activity, EventKind, NodeId, Question, Tries};
use crate::series::Stages;
use crate::symptoms::silences::TOGETHER;
use crate::symptoms::stalls;
use crate::time::{Duration, Instant, Moment, median};

/// A silence is first asked about after so many half periods, when the ninth report counts as missed.
const OVERDUE: u64 = 19;
/// The nodes are looked over so many times in a period, or so often if they have none.
const LOOKS: u64 = 4;
const LOOK_EVERY: Duration = Duration::from_secs(5);
/// So many more reports than usual, or so many fewer, or so many events of one node, are a stir.
const MANY_MORE: u64 = 64;
const MANY_FEWER: u64 = 24;
const MANY_EVENTS: u32 = 4;
/// And so are so many questions in a row with no answer.
const LONG_RUN: usize = 6;
/// A stir is asked about once the frames since the last answer are one part in this many of those that it rests on.
const STIR_WAITS: u32 = 12;
/// So many signs of life show a pace.
const LEAST_SIGNS: usize = 4;
/// No fewer frames are worth an answer.
const LEAST_FRAMES: u32 = 16;

/// What is expected of one node.
struct Expected {
    node: NodeId,
    /// Between its reports, or else between its signs of life. If it has no pace of its own, that of its peers.
    period: Duration,
    has_pace: bool,
    reports: bool,
    /// It is silent in an incident that lasts, so what matters is its return.
    is_out: bool,
    /// Some other incident that lasts is about it.
    is_troubled: bool,
    /// How long it had been silent at the last answer.
    silent: Duration,
    /// Its reports until then.
    all_reports: u32,
    /// Whether its DAOs, and its reports, had lately been answered.
    is_answered: [bool; 2],
}

#[derive(Default)]
pub(super) struct Alarms {
    expected: Vec<Expected>,
    usual_period: Duration,
    /// The last answer, and the frames that one rests on.
    asked: Moment,
    frames: u32,
    next_look: Instant,
    /// Ask by then, whatever happens.
    deadline: Option<Instant>,
    is_stirred: bool,
    had_faulty_header: bool,
    addresses: usize,
}

impl Alarms {
    pub fn is_due(&mut self, stages: Stages<'_>) -> bool {
        let (now, fresh) = (stages.link.end().unwrap_or_default(), stages.link.numbering().frames() - self.asked.frame);
        if now >= self.next_look {
            let pause = if self.usual_period > Duration::ZERO { self.usual_period / LOOKS } else { LOOK_EVERY };
            self.next_look = now + pause;
            if self.look(stages, now) {
                return true;
            }
        }
        let is_worth = fresh >= LEAST_FRAMES.max(self.frames / if self.is_stirred { STIR_WAITS } else { 1 });
        is_worth || self.deadline.is_some_and(|deadline| now >= deadline)
    }

    /// Takes in an answer.
    pub fn reset(&mut self, stages: Stages<'_>, diagnosis: &Diagnosis, deadline: Instant) {
        let (network, now) = (stages.network, stages.link.end().unwrap_or_default());
        let hearing = stages.link.hearing().between_turns_of(Some(diagnosis.reporters.usual_period));
        let mut troubles = hashbrown::HashMap::<_, bool>::new();
        let mut deadline = deadline;
        for incident in diagnosis.incidents.iter().filter(|it| it.end.is_none()) {
            let is_outage = incident.kind.is_outage() || incident.starts_in_silence;
            incident.nodes().for_each(|node| *troubles.entry(network.main(node)).or_default() |= is_outage);
            // Nothing marks the end of the others. They are asked about again when they have lasted twice as long.
            if !is_outage && !incident.is_about_capture() {
                let lasted = now.since(incident.start.time).max(diagnosis.reporters.usual_period * TOGETHER);
                deadline = deadline.min(now + lasted.max(LOOK_EVERY * LOOKS));
            }
        }
        let expected = |node| {
            let (signs, reporter) = (network.signs(node, Instant::MIN, Instant::MAX), diagnosis.reporters.get(node));
            let pace = reporter.map(|it| it.habit.period).or_else(|| pace_of(signs));
            let period = pace.unwrap_or(diagnosis.reporters.usual_period).max(Duration::NANOSECOND);
            let silent = hearing.was_on(network.node(node)?.last_heard?.time, now);
            let is_out = troubles.get(&node) == Some(&true) && silent >= period * TOGETHER;
            let activity = network.activity(node);
            let is_answered = |questions: &[Question]| questions.iter().rev().take(LONG_RUN).any(|it| it.is_answered);
            Some(Expected {
                node,
                period,
                has_pace: pace.is_some(),
                reports: reporter.is_some(),
                is_out,
                is_troubled: troubles.contains_key(&node),
                silent,
                all_reports: activity.map_or(0, |it| it.all_reports),
                is_answered: activity
                    .map_or([false; 2], |it| [is_answered(&it.dao_requests), is_answered(&it.arrivals)]),
            })
        };
        let expected: Vec<_> = network.nodes().filter_map(expected).collect();
        let frames = stages.link.numbering().frames();
        let first_kept =
            network.nodes().filter_map(|node| network.signs(node, hearing.kept_since, Instant::MAX).first());
        *self = Self {
            usual_period: median(expected.iter().filter(|it| it.has_pace).map(|it| it.period)).unwrap_or_default(),
            expected,
            asked: Moment { time: now, frame: frames },
            frames: frames - first_kept.map(|at| at.frame).min().unwrap_or(0),
            next_look: now,
            deadline: stages.link.end().map(|_| deadline),
            is_stirred: false,
            addresses: network.routes().nodes(),
            had_faulty_header: stages.journeys.has_faulty_header(),
        };
    }

    /// Gives whether a node's silence must be asked about at once.
    fn look(&mut self, stages: Stages<'_>, now: Instant) -> bool {
        let (network, mut hearing) = (stages.network, None);
        for expected in &self.expected {
            let Some(last) = network.node(expected.node).and_then(|node| node.last_heard) else { continue };
            let is_back = last.frame > self.asked.frame;
            let first_time = (expected.period / 2) * OVERDUE;
            let is_first_time = is_back || expected.silent < first_time;
            // Each time that a silence has grown by half, it is asked about again.
            let overdue = if is_first_time { first_time } else { (expected.silent / 2) * 3 };
            if expected.is_out && is_back {
                // The nodes behind it come back a little later.
                let later = now + self.usual_period * (TOGETHER + 1);
                self.deadline = self.deadline.min(Some(later));
            } else if expected.has_pace && !expected.is_out && now.since(last.time) >= overdue {
                let hearing =
                    hearing.get_or_insert_with(|| stages.link.hearing().between_turns_of(Some(self.usual_period)));
                let is_overdue = hearing.listened(network.pan_of(expected.node), last.time, now) >= overdue;
                if is_overdue && is_first_time {
                    return true;
                }
                self.is_stirred |= is_overdue;
            }
        }
        // A stir need not be looked for until it could be asked about.
        let fresh = stages.link.numbering().frames() - self.asked.frame;
        self.is_stirred = self.is_stirred || fresh >= self.frames / STIR_WAITS && self.has_stir(stages, now);
        false
    }

    fn has_stir(&self, stages: Stages<'_>, now: Instant) -> bool {
        let is_odd =
            |it: &Expected| stages.network.activity(it.node).is_some_and(|activity| self.is_odd(it, activity, now));
        let mut events = hashbrown::HashMap::<_, u32>::new();
        let recent = stages.network.events().rev().take_while(|event| event.at.frame > self.asked.frame);
        let is_restless =
            recent.filter(|it| matches!(it.kind, EventKind::Restarted | EventKind::ChangedParent)).any(|event| {
                let count = events.entry((event.node, event.kind as u8)).or_default();
                *count += 1;
                *count >= MANY_EVENTS + if event.kind == EventKind::Restarted { 0 } else { MANY_EVENTS }
            });
        is_restless
            || stages.network.routes().nodes() > self.addresses
            || stages.journeys.has_faulty_header() && !self.had_faulty_header
            || stages.network.circles().last().is_some_and(|circle| circle.at.frame > self.asked.frame)
            || self.expected.iter().filter(|it| !it.is_troubled).any(is_odd)
    }

    /// Whether a node has sent far more or far less than its habit since the last answer, or gets no answers.
    fn is_odd(&self, expected: &Expected, activity: &Activity, now: Instant) -> bool {
        let fresh = u64::from(activity.all_reports.saturating_sub(expected.all_reports));
        let due = now.since(self.asked.time) / expected.period;
        let is_unanswered = |questions: &[Question]| {
            let run = questions.iter().rev().take(LONG_RUN).take_while(|it| !it.is_answered);
            run.filter(|it| it.at.frame > self.asked.frame).count() == LONG_RUN
        };
        let is_stalled =
            |it: &Tries| it.end.is_none() && it.last.frame > self.asked.frame && stalls::ending(it).is_some();
        fresh > (due * 2).saturating_add(MANY_MORE)
            || !expected.has_pace && fresh >= LEAST_SIGNS as u64
            || activity.joining.iter().flat_map(|joining| &joining.tries).any(is_stalled)
            || activity.arrivals.last().is_some_and(|it| it.is_returned && it.at.frame > self.asked.frame)
            || expected.reports && due >= (fresh + MANY_FEWER).max(fresh / 2 * 3)
            || is_unanswered(&activity.returned)
            || expected.is_answered[0] && is_unanswered(&activity.dao_requests)
            || expected.is_answered[1] && is_unanswered(&activity.arrivals)
    }
}

/// How often a node without a habit is heard. Its longest pause must stay well short of being overdue.
fn pace_of(signs: &[Moment]) -> Option<Duration> {
    let pauses = signs.windows(2).map(|pair| pair[1].since(pair[0]));
    let longest = pauses.clone().max().filter(|_| signs.len() >= LEAST_SIGNS)?;
    Some(median(pauses)?.max(longest / 4))
}
