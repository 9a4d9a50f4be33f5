//! The nodes that report by habit, and the turns that each missed.

use std::collections::BTreeMap;

use crate::link::Hearing;
use crate::network::{Habit, Network, NodeId};
use crate::time::{Moment, median};

/// One node's reports.
pub(crate) struct Reporter {
    pub habit: Habit,
    /// By turn: how many it missed after that one, while the capture could hear. The last runs to the capture's end.
    pub missed: Vec<u32>,
}

/// Only nodes whose reports the capture has whichever parent they take. Others may just go another way.
pub(crate) struct Reporters {
    nodes: BTreeMap<NodeId, Reporter>,
    /// The middle node's period.
    pub usual_period: u64,
    /// The share of its turns that the middle node misses.
    pub usual_loss: f64,
    /// The turns of all of them.
    pub turns: usize,
}

impl Reporter {
    pub fn all_missed(&self) -> u64 {
        self.missed.iter().copied().map(u64::from).sum()
    }

    /// Each turn that it kept, and how many it then missed.
    pub fn turns(&self) -> impl Iterator<Item = (Moment, u32)> {
        self.habit.turns.iter().copied().zip(self.missed.iter().copied())
    }
}

impl Reporters {
    pub fn of(network: &Network, hearing: &Hearing<'_>) -> Self {
        let reporter = |node| {
            let habit = network.activity(node).filter(|activity| activity.is_heard_anywhere())?.habit()?;
            let nexts = habit.turns.iter().skip(1).map(|turn| turn.time).chain(hearing.end);
            let missed = habit.turns.iter().zip(nexts).map(|(turn, next)| {
                let missed = habit.missed_in(hearing.listened(network.pan_of(node), turn.time, next));
                let unread = if missed > 0 { hearing.unread(network.pan_of(node), turn.time, next) } else { 0 };
                missed.saturating_sub(unread).try_into().unwrap_or(u32::MAX)
            });
            Some((node, Reporter { missed: missed.collect(), habit }))
        };
        let nodes: BTreeMap<_, _> = network.nodes().filter_map(reporter).collect();
        let per_mille = |it: &Reporter| 1000 * it.all_missed() / (it.all_missed() + it.habit.turns.len() as u64);
        Self {
            usual_period: median(nodes.values().map(|it| it.habit.period)).unwrap_or(0),
            usual_loss: median(nodes.values().map(per_mille)).unwrap_or(0) as f64 / 1000.0,
            turns: nodes.values().map(|it| it.habit.turns.len()).sum(),
            nodes,
        }
    }

    pub fn get(&self, node: NodeId) -> Option<&Reporter> {
        self.nodes.get(&node)
    }

    pub fn all(&self) -> impl ExactSizeIterator<Item = (NodeId, &Reporter)> {
        self.nodes.iter().map(|(&node, reporter)| (node, reporter))
    }
}
