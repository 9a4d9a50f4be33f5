//! The silences in which a node with a habit has missed far more turns than chance allows.

use std::collections::BTreeMap;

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
const FALSE_ALARMS: f64 = 0.02;
/// A silence also takes this many of the mesh's usual periods. A few quick datagrams are no habit.
const LEAST_USUAL_PERIODS: u64 = 2;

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
    pub missed: u64,
    pub period: u64,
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

    pub fn middle(&self) -> i64 {
        self.last_sign.time.saturating_add_unsigned(between(self.last_sign.time, self.until) / 2)
    }
}

pub(super) fn find(facts: &Facts<'_>) -> BTreeMap<NodeId, Silence> {
    facts.reporters.all().filter_map(|(node, reporter)| Some((node, latest(facts, node, reporter)?))).collect()
}

/// The node's latest silence that is too long for chance, given its own loss and the mesh's.
fn latest(facts: &Facts<'_>, node: NodeId, reporter: &Reporter) -> Option<Silence> {
    let (habit, reporters) = (&reporter.habit, &facts.reporters);
    let all_missed = reporter.all_missed();
    let silence = |(turn, missed): (Moment, u32)| {
        let others = (all_missed - u64::from(missed)) as f64;
        let chance = (others / (others + habit.turns.len() as f64)).max(reporters.usual_loss).max(LEAST_CHANCE);
        let next = habit.turns.get(habit.turns.partition_point(|it| it.frame <= turn.frame)).copied();
        let (last_sign, end) = longest_gap(facts, node, turn, next)?;
        let until = end.map(|end| end.time).or(facts.hearing.end)?;
        let listened = facts.listened(node, last_sign.time, until);
        let missed = habit.missed_in(listened).min(missed.into());
        let is_long = missed >= LEAST_MISSED
            && listened >= LEAST_USUAL_PERIODS.saturating_mul(reporters.usual_period)
            && missed as f64 * -chance.ln() >= (reporters.turns as f64 / FALSE_ALARMS).ln();
        let due = turn.time.saturating_add_unsigned(habit.period).max(last_sign.time);
        is_long.then_some(Silence { node, last_sign, due, end, until, missed, period: habit.period })
    };
    reporter.turns().filter(|&(_, missed)| u64::from(missed) >= LEAST_MISSED).filter_map(silence).last()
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
