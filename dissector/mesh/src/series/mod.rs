//! What each node did over time, and what is usual for it.
//!
//! The stages before go in. `Series` can be asked for each node's reports, the packets to it, and its way up, and
//! whether the capture would have heard what is missing.

pub mod arrivals;
mod attempts;
pub mod chance;
mod habit;
mod hearing;
pub mod loss_rates;
mod nodes;
pub mod packets;
pub mod pulse;
pub mod reports;
mod tree;

use std::cell::OnceCell;
use std::collections::BTreeMap;

pub use attempts::{Fate, Index, group};
pub use habit::Habit;

use crate::journeys::{Attempt, Attempts, Explainer, Journeys};
use crate::link::{Hearing, LinkLayer, Quality};
use crate::network::{Network, NodeId, ParentHistory};
use crate::time::{Duration, median};
use reports::Reporters;

/// The stages before this one.
#[derive(Clone, Copy)]
pub struct Stages<'a> {
    pub link: &'a LinkLayer,
    pub network: &'a Network,
    pub journeys: &'a Journeys,
}

impl<'a> Stages<'a> {
    pub fn explainer(self) -> Explainer<'a> {
        Explainer::new(self.journeys, self.network, self.link.numbering())
    }

    /// Each link between two radios whose nodes are known, by its sender and its receiver.
    pub fn qualities(self) -> BTreeMap<(NodeId, NodeId), Quality> {
        let mut links = BTreeMap::<_, Quality>::new();
        for (&(from, to), quality) in self.link.qualities() {
            let ends = self.network.at(from, quality.pan).zip(self.network.at(to, quality.pan));
            ends.inspect(|&ends| links.entry(ends).or_default().merge(quality));
        }
        links
    }
}

/// Its fields are private. The later stages can only ask the questions in this folder's files.
pub struct Series<'a> {
    link: &'a LinkLayer,
    hearing: &'a Hearing<'a>,
    network: &'a Network,
    journeys: &'a Journeys,
    reader: &'a Attempts<'a>,
    history: ParentHistory,
    reporters: Reporters,
    attempts: Vec<Attempt>,
    /// The attempts that a proof accounts for.
    explained: Vec<bool>,
    /// The attempts whose incident shows where they died.
    located: Vec<bool>,
    /// By node: the attempts that were delivered to it, and how long its slowest reply took.
    delivered: Vec<Vec<Index>>,
    slowest: Vec<Option<Duration>>,
    usual_delay: Duration,
    /// Few diagnoses need these.
    qualities: OnceCell<BTreeMap<(NodeId, NodeId), Quality>>,
}

impl<'a> Series<'a> {
    pub fn new(
        stages: Stages<'a>,
        hearing: &'a Hearing<'a>,
        reader: &'a Attempts<'a>,
        habits: Vec<(NodeId, Habit)>,
    ) -> Self {
        let history = stages.network.parent_history();
        let Stages { link, network, journeys } = stages;
        let attempts = reader.all();
        let mut delivered = vec![Vec::new(); network.routes().nodes()];
        let mut slowest = vec![None; delivered.len()];
        for (index, attempt) in (0..).zip(&attempts).filter(|(_, attempt)| attempt.is_delivered()) {
            let node = reader.route(attempt.route)[usize::from(attempt.reach) - 1].index();
            delivered[node].push(index);
            slowest[node] = attempt.delay.max(slowest[node]);
        }
        Self {
            link,
            hearing,
            network,
            journeys,
            reader,
            reporters: Reporters::of(network, &history, hearing, habits),
            history,
            explained: vec![false; attempts.len()],
            located: vec![false; attempts.len()],
            usual_delay: median(attempts.iter().filter_map(|attempt| attempt.delay)).unwrap_or_default(),
            attempts,
            delivered,
            slowest,
            qualities: OnceCell::new(),
        }
    }

    /// What the diagnosis keeps of it.
    pub fn into_reporters(self) -> Reporters {
        self.reporters
    }
}
