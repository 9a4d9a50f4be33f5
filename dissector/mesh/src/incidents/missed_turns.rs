//! The silences in which a node with a habit has missed far more turns than chance allows.

use std::collections::BTreeMap;

use hashbrown::{HashMap, HashSet};

use super::Incident;
use super::facts::Facts;
use super::reporters::Reporter;
use crate::network::NodeId;
use crate::time::{Moment, between};

/// Healthy nodes miss up to three reports in a row, and a fourth now and then.
pub(super) const LEAST_MISSED: u64 = 5;
/// Losses come in bursts, so a miss is taken to follow a miss at least this often.
const LEAST_CHANCE: f64 = 0.1;
/// The share of healthy captures that may have so long a silence by chance.
const FALSE_ALARMS: f64 = 0.001;
/// The mesh's loss counts as the turns in which it would miss one, within these bounds. In a lossy mesh nodes differ more.
const PRIOR_TURNS: (f64, f64) = (12.0, 40.0);
/// Further missed turns are not weighed.
const MOST_WEIGHED: u64 = 1000;
/// A silence also takes this many of the mesh's usual periods. A few quick datagrams are no habit.
const LEAST_USUAL_PERIODS: u64 = 2;

/// Where more reports than this are off the beat, nodes send when they like. A short period is then chance.
const IRREGULAR: f64 = 0.3;
/// A node may fail twice. A silence is this many times as long as its third longest.
const TIMES_OTHERS: u32 = 2;

/// A time with no sign of life from a node.
#[derive(Clone, Copy)]
pub(super) struct Silence {
    pub node: NodeId,
    pub last_sign: Moment,
    /// When its first missing report was due.
    pub due: i64,
    /// Its next sign of life, and that time or the capture's end.
    pub end: Option<Moment>,
    pub until: i64,
    /// Its times without its edges, where a node with the same fate may still or again be heard.
    pub heart: (i64, i64),
    pub missed: u64,
    pub period: u64,
    /// How unlikely it is by chance.
    weight: f64,
    /// Other nodes of its mesh reported or answered in its heart.
    pub others_go_on: bool,
}

impl Silence {
    /// Gives an incident the times of this silence.
    pub fn timing(&self, incident: Incident) -> Incident {
        Incident {
            start: Moment { time: self.due, ..self.last_sign },
            starts_in_silence: true,
            end: self.end,
            ..incident
        }
    }

    /// Whether its root is still heard, and has just one child that is known.
    pub fn is_behind_only_hop(&self, facts: &Facts<'_>) -> bool {
        let time = self.last_sign.time;
        let has_one_child = |root| facts.history.children(root, time).take(2).count() == 1;
        let root = facts.history.way_up(self.node, time).last().filter(|&top| facts.network.is_root(top));
        root.is_some_and(|root| has_one_child(root) && self.is_broken_by(facts, root))
    }

    /// Whether another node was heard in its heart.
    pub fn is_broken_by(&self, facts: &Facts<'_>, node: NodeId) -> bool {
        !facts.network.signs(node, self.heart.0, self.heart.1).is_empty()
    }
}

/// Each node's latest silence.
pub(super) fn find(facts: &Facts<'_>) -> BTreeMap<NodeId, Silence> {
    let silences = facts.reporters.all().filter_map(|(node, reporter)| Some((node, latest(facts, node, reporter)?)));
    let mut silences: BTreeMap<_, _> = silences.collect();
    // A router and its child that fall silent together bear each other out.
    let threshold = (facts.reporters.turns as f64 / FALSE_ALARMS).ln();
    let mut proven = HashSet::new();
    for silence in silences.values() {
        let parent =
            facts.history.parent(silence.node, silence.last_sign.time).and_then(|parent| silences.get(&parent));
        let parent = parent.filter(|it| {
            it.last_sign.time < silence.heart.0
                && silence.heart.0 < it.until
                && it.weight.min(silence.weight) >= threshold / 2.0
        });
        proven.extend(parent.into_iter().flat_map(|parent| [parent.node, silence.node]));
    }
    silences.retain(|node, silence| silence.weight >= threshold || proven.contains(node));
    if !silences.is_empty() {
        let life = life_by_root(facts);
        for silence in silences.values_mut() {
            let (times, (from, to)) = (&life[&facts.root_of(silence.node)], silence.heart);
            silence.others_go_on = times.get(times.partition_point(|&time| time < from)).is_some_and(|&time| time < to);
        }
    }
    silences
}

/// The times of each mesh's reports and deliveries, in order.
fn life_by_root(facts: &Facts<'_>) -> HashMap<Option<NodeId>, Vec<i64>> {
    let mut life = HashMap::<_, Vec<_>>::new();
    for (node, reporter) in facts.reporters.all() {
        life.entry(facts.root_of(node)).or_default().extend(reporter.habit.turns.iter().map(|turn| turn.time));
    }
    for (_, attempt) in facts.attempts().filter(|(_, attempt)| attempt.is_delivered()) {
        life.entry(facts.root_of(attempt.origin)).or_default().push(attempt.at.time);
    }
    life.values_mut().for_each(|times| times.sort_unstable());
    life
}

fn latest(facts: &Facts<'_>, node: NodeId, reporter: &Reporter) -> Option<Silence> {
    let (habit, reporters) = (&reporter.habit, &facts.reporters);
    let all_missed = reporter.all_missed();
    let mut longest = reporter.missed.clone();
    longest.sort_unstable_by(|a, b| b.cmp(a));
    let least = longest.get(2).map_or(0, |third| third.saturating_mul(TIMES_OTHERS)).max(LEAST_MISSED as u32);
    let (period, usual_loss) = match reporters.off_beat > IRREGULAR {
        true => (habit.period.max(reporters.usual_period), reporters.usual_loss.max(reporters.off_beat)),
        false => (habit.period, reporters.usual_loss),
    };
    let silence = |(turn, in_a_row): (Moment, u32)| {
        let next = habit.turns.get(habit.turns.partition_point(|it| it.frame <= turn.frame)).copied();
        let (last_sign, end) = longest_gap(facts, node, turn, next)?;
        let until = end.map(|end| end.time).or(facts.hearing.end)?;
        let listened = facts.listened(node, last_sign.time, until);
        let missed = habit.missed_in(listened).min(in_a_row.into());
        let weight =
            weight(missed.min(listened / period), all_missed - u64::from(in_a_row), habit.turns.len(), usual_loss);
        let is_long = missed >= LEAST_MISSED && listened >= LEAST_USUAL_PERIODS.saturating_mul(reporters.usual_period);
        let eighths = |eighths: u64| facts.hearing.after(last_sign.time, listened / 8 * eighths);
        is_long.then(|| Silence {
            node,
            last_sign,
            due: turn.time.saturating_add_unsigned(habit.period).max(last_sign.time),
            end,
            until,
            heart: (eighths(3), if end.is_some() { eighths(6) } else { i64::MAX }),
            missed,
            period: habit.period,
            weight,
            others_go_on: false,
        })
    };
    reporter.turns().filter(|&(_, missed)| missed >= least).filter_map(silence).last()
}

/// ln(1/p), where p is the chance to miss so many turns in a row. Each miss makes the next more likely, because few
/// turns say little of a node's loss.
fn weight(in_a_row: u64, missed_before: u64, kept: usize, usual_loss: f64) -> f64 {
    let prior = usual_loss.recip().clamp(PRIOR_TURNS.0, PRIOR_TURNS.1);
    let missed = missed_before as f64 + prior * usual_loss;
    let all = missed_before as f64 + kept as f64 + prior;
    let chance = |so_far: u64| ((missed + so_far as f64) / (all + so_far as f64)).max(LEAST_CHANCE).max(usual_loss);
    (0..in_a_row.min(MOST_WEIGHED)).map(|so_far| -chance(so_far).ln()).sum()
}

/// The signs of life around the longest time without one, between two reports.
fn longest_gap(
    facts: &Facts<'_>,
    node: NodeId,
    turn: Moment,
    next: Option<Moment>,
) -> Option<(Moment, Option<Moment>)> {
    let signs = facts.network.signs(node, turn.time, next.map_or(i64::MAX, |next| next.time));
    let gaps = [turn].into_iter().chain(signs.iter().copied()).zip(signs.iter().copied().map(Some).chain([next]));
    gaps.max_by_key(|(from, to)| between(from.time, to.map(|to| to.time).or(facts.hearing.end).unwrap_or(0)))
}
