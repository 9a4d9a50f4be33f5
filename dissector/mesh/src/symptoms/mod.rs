//! Symptoms. Each says that something about one node is unlike the usual for a while, and more so than chance allows.
//! It blames nobody.
//!
//! Each file is one detector, which asks the [`Series`] and gives a record of what it saw. A record has the figures
//! that a cause may need, and can be summed up as a [`Symptom`], which is all that the choice looks at. `clusters`,
//! `lulls`, `spells` and `runs` are the statistical methods that several detectors share.

pub mod bursts;
pub mod circles;
pub mod clusters;
pub mod deafness;
pub mod early_signs;
pub mod failing_hops;
pub mod failure_runs;
pub mod host_silences;
pub mod losses;
pub mod lossy_branches;
pub mod lulls;
pub mod mesh_failures;
pub mod parent_changes;
pub mod quiet_meshes;
pub mod refusals;
pub mod restarts;
pub mod retries;
pub mod runs;
pub mod silences;
pub mod silent_branches;
pub mod solicitations;
pub mod spells;
pub mod stalls;
#[cfg(test)]
mod tests;
pub mod unanswered;

use crate::network::NodeId;
use crate::series::Series;
use crate::series::loss_rates::LossRates;
use crate::series::pulse::Pulse;
use crate::time::{Instant, Moment, Span};

/// All that the detectors found.
pub struct Symptoms {
    pub silences: Vec<silences::Silence>,
    pub silent_branches: Vec<silent_branches::SilentBranch>,
    pub silent_roots: Vec<quiet_meshes::SilentRoot>,
    pub quiet_meshes: Vec<quiet_meshes::QuietMesh>,
    pub losses: Vec<losses::Loss>,
    pub lossy_branches: Vec<lossy_branches::LossyBranch>,
    pub failing_hops: Vec<failing_hops::FailingHop>,
    pub troubled_links: Vec<retries::TroubledLink>,
    pub refusals: Vec<refusals::Refusal>,
    pub blackouts: Vec<mesh_failures::Blackout>,
    pub bad_spells: Vec<mesh_failures::BadSpell>,
    pub unanswered: Vec<unanswered::Unanswered>,
    pub host_silences: Vec<host_silences::HostSilence>,
    pub bursts: Vec<bursts::Burst>,
    pub deafness: Vec<deafness::Deafness>,
    pub restarts: restarts::Restarts,
    pub parent_changes: Vec<parent_changes::ParentChanges>,
    pub circling: Vec<circles::Circling>,
    pub rank_errors: Option<circles::RankErrors>,
    pub solicitations: Vec<solicitations::Solicitations>,
    pub stalls: Vec<stalls::Stall>,
}

impl Symptoms {
    /// Runs every detector. `returns` is when nodes came back from outages that the series no longer reach back to.
    pub fn of(series: &Series<'_>, returns: &[(NodeId, Moment)]) -> Self {
        let silences = silences::find(series);
        // In a host's log a mesh is quiet only if some node is, so a healthy one is spared this work.
        let pulse = if series.is_host_log() && silences.is_empty() { Pulse::default() } else { Pulse::of(series) };
        let (silent_roots, quiet_meshes) = quiet_meshes::find(series, &pulse, &silences);
        let losses = losses::find(series, &silences);
        let rates = LossRates::of(series);
        let failure_runs = failure_runs::find(series, &rates);
        Self {
            silent_branches: silent_branches::find(series, &pulse, &silences),
            silent_roots,
            quiet_meshes,
            lossy_branches: lossy_branches::find(series, &losses),
            losses,
            troubled_links: retries::find(series, &failure_runs),
            failing_hops: failing_hops::find(series, &rates, failure_runs),
            refusals: refusals::find(series),
            blackouts: mesh_failures::blackouts(series),
            bad_spells: mesh_failures::bad_spells(series),
            unanswered: unanswered::find(series),
            host_silences: host_silences::find(series),
            bursts: bursts::find(series),
            deafness: deafness::find(series),
            restarts: restarts::find(series, &silences, returns),
            parent_changes: parent_changes::find(series),
            circling: circles::circling(series),
            rank_errors: circles::rank_errors(series),
            solicitations: solicitations::find(series),
            stalls: stalls::find(series),
            silences,
        }
    }
}

/// What is wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum What {
    /// It gives no sign of life, where it has a habit.
    Silence,
    /// Far more of its packets and reports go missing than usual.
    Loss,
    /// Packet after packet fails to reach it.
    Failures,
    /// Frames to it take many tries.
    Retries,
    /// The root does not answer it.
    Unanswered,
    /// It sends far more data than usual.
    Data,
    /// It sends far more DAOs than usual.
    Daos,
    /// Its counters start again.
    Restarts,
    /// It keeps changing parent.
    Changes,
    /// It keeps asking to join.
    Requests,
    /// Its packets go round.
    Circles,
    /// It sends, and acknowledges nothing.
    Deafness,
    /// For a root: its whole mesh fails.
    Mesh,
}

/// A subject, what is wrong with it, and when.
#[derive(Clone, Copy, Debug)]
pub struct Symptom {
    pub subject: NodeId,
    pub what: What,
    /// When all was last well.
    pub onset: Instant,
    /// Its time without its edges, which chance may have added. A cause must last through this.
    pub core: Span,
    /// How many things failed with no success between, if that is what it is made of.
    pub in_a_row: u64,
}

impl Symptom {
    /// One whose first and last quarter may be chance.
    fn over(subject: NodeId, what: What, from: Instant, to: Instant) -> Self {
        Self { subject, what, onset: from, core: middle_half(from, to), in_a_row: 0 }
    }
}

/// The time from one instant to another, without its first and last quarter.
fn middle_half(from: Instant, to: Instant) -> Span {
    let edge = to.since(from) / 4;
    Span::closed(from + edge, to.max(from) - edge)
}

/// Splits items into groups that overlap in time, each in order.
pub fn overlapping<T>(mut items: Vec<T>, span: impl Fn(&T) -> Span) -> Vec<Vec<T>> {
    items.sort_by_key(&span);
    let (mut groups, mut until) = (Vec::<Vec<T>>::new(), Instant::MIN);
    for item in items {
        let span = span(&item);
        match groups.last_mut().filter(|_| span.start <= until) {
            Some(group) => group.push(item),
            None => groups.push(vec![item]),
        }
        until = until.max(span.end_or_max());
    }
    groups
}

/// Each of these nodes once, in the order of their numbers.
pub fn distinct(nodes: impl IntoIterator<Item = NodeId>) -> Vec<NodeId> {
    let mut nodes = Vec::from_iter(nodes);
    nodes.sort_unstable();
    nodes.dedup();
    nodes
}
