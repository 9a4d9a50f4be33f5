//! The nodes that report by habit, the turns that each missed, and how many it usually misses.

use std::collections::BTreeMap;

use super::chance::{Share, blend};
use super::habit::{Habit, LEAST_OWN_TURNS};
use crate::link::Hearing;
use crate::network::{Network, NodeId, ParentHistory};
use crate::time::{Duration, Instant, Moment, median};

/// So many turns of all nodes together show what the capture hears.
pub const LEAST_TURNS: usize = 12;
/// Healthy nodes miss up to three reports in a row, and a fourth now and then. A longer run is not the usual.
pub const LEAST_MISSED: u64 = 5;
/// No more missing reports in a row are counted one by one.
const MOST_DUE: u32 = 1 << 16;
/// Where more reports than this are off the beat, nodes send when they like.
const MOST_OFF_BEAT: f64 = 0.3;

/// One node's reports.
pub struct Reporter {
    pub habit: Habit,
    /// By turn: how many it missed after that one, while the capture could hear. The last runs to the capture's end.
    pub missed: Vec<u32>,
}

/// Only nodes whose reports the capture has whichever parent they take. Others may just go another way.
pub struct Reporters {
    nodes: BTreeMap<NodeId, Reporter>,
    /// The middle node's period.
    pub usual_period: Duration,
    /// The share of their turns that they miss, in short runs.
    pub usual_loss: f64,
    /// The share of their reports that come far too early or too late for their periods.
    off_beat: f64,
    /// Most are heard only when they are asked, by requests that the capture lacks.
    only_reply: bool,
    /// The turns of all of them.
    pub turns: usize,
}

impl Reporter {
    fn of(network: &Network, history: &ParentHistory, hearing: &Hearing<'_>, node: NodeId, habit: Habit) -> Self {
        let pan = network.pan_of(node);
        let missed = |(turn, next): (&Moment, Instant)| {
            let missed = habit.missed_in(hearing.listened(pan, turn.time, next));
            // A frame that cannot be read may be the report, unless its sender is known to lie on another branch.
            let may_carry = |station| {
                let way: Vec<_> = history.way_up(node, turn.time).collect();
                let is_placed = way.last().is_some_and(|&top| network.is_root(top));
                !is_placed || network.at(station, pan).is_none_or(|sender| way.contains(&sender))
            };
            let unread = if missed > 0 { hearing.unread_from(pan, turn.time, next, may_carry) } else { 0 };
            missed.saturating_sub(unread).try_into().unwrap_or(u32::MAX)
        };
        let nexts = habit.turns.iter().skip(1).map(|turn| turn.time).chain(hearing.end);
        Self { missed: habit.turns.iter().zip(nexts).map(missed).collect(), habit }
    }

    /// The turns that it missed in short runs.
    pub fn strays(&self) -> u32 {
        self.missed.iter().filter(|&&missed| u64::from(missed) < LEAST_MISSED).sum()
    }

    /// The share of its turns that it misses in short runs.
    pub fn loss(&self) -> f64 {
        blend(self.strays(), self.habit.turns.len() as u32, 0.0, 0.0)
    }

    /// Each turn that it kept, and how many it then missed.
    pub fn turns(&self) -> impl Iterator<Item = (Moment, u32)> {
        self.habit.turns.iter().copied().zip(self.missed.iter().copied())
    }

    /// When each of its reports came or was due, and whether it is missing.
    pub fn due<'a>(&'a self, hearing: &'a Hearing<'_>) -> impl Iterator<Item = (Instant, bool)> + 'a {
        self.turns().flat_map(move |(turn, missed)| {
            let later = std::iter::successors(Some(turn.time), |&time| Some(hearing.after(time, self.habit.period)));
            later.enumerate().take(missed.min(MOST_DUE) as usize + 1).map(|(nth, time)| (time, nth > 0))
        })
    }

    /// How many of its turns it missed from one time to another.
    pub fn share_within(&self, from: Instant, to: Instant) -> Share {
        let [first, last] = [from, to].map(|time| self.habit.turns.partition_point(|turn| turn.time < time));
        let missed = self.missed.get(first..last).unwrap_or_default();
        let failed = missed.iter().map(|&missed| missed as usize).sum();
        Share { failed, all: failed + missed.len() }
    }

    fn off_beat(&self) -> f64 {
        let is_early = |pair: &&[Moment]| pair[1].since(pair[0]) < self.habit.period / 5 * 3;
        let early = self.habit.turns.windows(2).filter(is_early).count();
        let late = self.missed.iter().rev().skip(1).filter(|&&missed| missed > 0).count();
        (early + late) as f64 / (self.habit.turns.len() - 1).max(1) as f64
    }
}

impl Reporters {
    pub fn of(network: &Network, history: &ParentHistory, hearing: &Hearing<'_>, habits: Vec<(NodeId, Habit)>) -> Self {
        let reporter = |(node, habit)| (node, Reporter::of(network, history, hearing, node, habit));
        let nodes: BTreeMap<_, _> = habits.into_iter().map(reporter).collect();
        let mean = |of: fn(&Reporter) -> f64| nodes.values().map(of).sum::<f64>() / nodes.len().max(1) as f64;
        Self {
            usual_period: median(nodes.values().map(|it| it.habit.period)).unwrap_or_default(),
            usual_loss: mean(Reporter::loss),
            off_beat: mean(Reporter::off_beat),
            only_reply: 2 * nodes.keys().filter_map(|&it| network.activity(it)).filter(|it| it.only_replies()).count()
                > nodes.len(),
            turns: nodes.values().map(|it| it.habit.turns.len()).sum(),
            nodes,
        }
    }

    /// Whether they report often and evenly enough for a missing report to have been sent. Lost ones are late too.
    pub fn are_regular(&self) -> bool {
        !self.only_reply && self.turns >= LEAST_TURNS && self.off_beat < MOST_OFF_BEAT + self.usual_loss.min(0.1)
    }

    /// The share of reports that are off the beat, if that is so many that a short period may be chance.
    pub fn irregularity(&self) -> Option<f64> {
        Some(self.off_beat).filter(|&share| share > MOST_OFF_BEAT)
    }

    pub fn get(&self, node: NodeId) -> Option<&Reporter> {
        self.nodes.get(&node)
    }

    pub fn all(&self) -> impl ExactSizeIterator<Item = (NodeId, &Reporter)> {
        self.nodes.iter().map(|(&node, reporter)| (node, reporter))
    }
}

/// Each node's habit. `known` gives a period from before the reports that are still at hand.
pub fn habits(network: &Network, known: impl Fn(NodeId) -> Option<Duration>) -> Vec<(NodeId, Habit)> {
    let habit = |node| {
        let activity = network.activity(node).filter(|activity| activity.is_heard_anywhere())?;
        Some((node, Habit::of(&activity.reports, known(node))?))
    };
    let (mut proven, young): (Vec<_>, Vec<_>) =
        network.nodes().filter_map(habit).partition(|(_, habit)| habit.turns.len() >= LEAST_OWN_TURNS);
    let usual = median(proven.iter().map(|(_, habit)| habit.period)).unwrap_or_default();
    let is_usual = |period: Duration| period.abs_diff(usual) <= usual / 4;
    let peers = proven.iter().filter(|(_, habit)| is_usual(habit.period)).count();
    if peers > 2 && 2 * peers > proven.len() {
        let like_peers = young.into_iter().filter(|(_, habit)| is_usual(habit.period));
        proven.extend(like_peers.map(|(node, habit)| (node, Habit { period: habit.period.max(usual), ..habit })));
    }
    proven
}
