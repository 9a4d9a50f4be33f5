//! The nodes that report by habit, and the turns that each missed.

use std::collections::BTreeMap;

use crate::link::Hearing;
use crate::network::{Habit, Network, NodeId};
use crate::time::{Moment, median};

/// So many turns show a habit by themselves. Fewer do where they keep the period of most other nodes.
const LEAST_OWN_TURNS: usize = 4;
/// "Most" takes this many.
const LEAST_PEERS: usize = 3;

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
    /// The share of their turns that they miss, apart from each one's longest silence.
    pub usual_loss: f64,
    /// The share of their reports that come far too early or too late for their periods.
    pub off_beat: f64,
    /// The turns of all of them.
    pub turns: usize,
}

impl Reporter {
    pub fn all_missed(&self) -> u64 {
        self.missed.iter().copied().map(u64::from).sum()
    }

    fn off_beat(&self) -> f64 {
        let is_early = |pair: &&[Moment]| pair[1].since(pair[0]) < self.habit.period / 5 * 3;
        let early = self.habit.turns.windows(2).filter(is_early).count();
        let late = self.missed.iter().rev().skip(1).filter(|&&missed| missed > 0).count();
        (early + late) as f64 / (self.habit.turns.len() - 1) as f64
    }

    /// Each turn that it kept, and how many it then missed.
    pub fn turns(&self) -> impl Iterator<Item = (Moment, u32)> {
        self.habit.turns.iter().copied().zip(self.missed.iter().copied())
    }
}

impl Reporters {
    pub fn of(network: &Network, hearing: &Hearing<'_>) -> Self {
        let reporter = |(node, habit): (NodeId, Habit)| {
            let nexts = habit.turns.iter().skip(1).map(|turn| turn.time).chain(hearing.end);
            let missed = habit.turns.iter().zip(nexts).map(|(turn, next)| {
                let missed = habit.missed_in(hearing.listened(network.pan_of(node), turn.time, next));
                let unread = if missed > 0 { hearing.unread(network.pan_of(node), turn.time, next) } else { 0 };
                missed.saturating_sub(unread).try_into().unwrap_or(u32::MAX)
            });
            (node, Reporter { missed: missed.collect(), habit })
        };
        let nodes: BTreeMap<_, _> = habits(network).into_iter().map(reporter).collect();
        let strays = |it: &Reporter| it.all_missed() - u64::from(it.missed.iter().copied().max().unwrap_or(0));
        let loss = |it: &Reporter| strays(it) as f64 / (strays(it) as f64 + it.habit.turns.len() as f64);
        let mean = |of: &dyn Fn(&Reporter) -> f64| nodes.values().map(of).sum::<f64>() / nodes.len().max(1) as f64;
        Self {
            usual_period: median(nodes.values().map(|it| it.habit.period)).unwrap_or(0),
            usual_loss: mean(&loss),
            off_beat: mean(&Reporter::off_beat),
            turns: nodes.values().map(|it| it.habit.turns.len()).sum(),
            nodes,
        }
    }

    /// Whether they report often and evenly enough for a missing report to have been sent.
    pub fn are_regular(&self) -> bool {
        const LEAST_TURNS: usize = 12;
        const MOST_OFF_BEAT: f64 = 0.4;
        self.turns >= LEAST_TURNS && self.off_beat < MOST_OFF_BEAT
    }

    pub fn get(&self, node: NodeId) -> Option<&Reporter> {
        self.nodes.get(&node)
    }

    pub fn all(&self) -> impl ExactSizeIterator<Item = (NodeId, &Reporter)> {
        self.nodes.iter().map(|(&node, reporter)| (node, reporter))
    }
}

fn habits(network: &Network) -> Vec<(NodeId, Habit)> {
    let habit = |node| Some((node, network.activity(node).filter(|activity| activity.is_heard_anywhere())?.habit()?));
    let (mut proven, young): (Vec<_>, Vec<_>) =
        network.nodes().filter_map(habit).partition(|(_, habit)| habit.turns.len() >= LEAST_OWN_TURNS);
    let usual = median(proven.iter().map(|(_, habit)| habit.period)).unwrap_or(0);
    let is_usual = |period: u64| period.abs_diff(usual) <= usual / 4;
    let peers = proven.iter().filter(|(_, habit)| is_usual(habit.period)).count();
    if peers >= LEAST_PEERS && 2 * peers > proven.len() {
        let like_peers = young.into_iter().filter(|(_, habit)| is_usual(habit.period));
        proven.extend(like_peers.map(|(node, habit)| (node, Habit { period: habit.period.max(usual), ..habit })));
    }
    proven
}
