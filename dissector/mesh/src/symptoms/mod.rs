//! Stage 6: symptoms. Each says that one node's series is unlike the usual for a while, and more so than chance
//! allows. It blames nobody.
//!
//! Each file is one detector: a pure function of series, the usual and the hearing.

pub(crate) mod bursts;
pub(crate) mod clusters;
pub(crate) mod failure_runs;
pub(crate) mod losses;
pub(crate) mod lulls;
pub(crate) mod silences;
pub(crate) mod spells;
pub(crate) mod stalls;
pub(crate) mod unanswered;

use crate::network::NodeId;
use crate::time::Instant;

/// What is wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum What {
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
    /// It sends far more data than usual, or far more DAOs.
    Data,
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

#[derive(Clone, Copy, Debug)]
pub(crate) struct Symptom {
    pub subject: NodeId,
    pub what: What,
    /// When all was last well.
    pub onset: Instant,
    /// Its times without its edges, which chance may have added. A cause must last through these.
    pub core: (Instant, Instant),
    /// How many things failed with no success between, if that is what it is made of.
    pub in_a_row: u64,
}

impl Symptom {
    /// One whose first and last quarter may be chance.
    pub fn over(subject: NodeId, what: What, from: Instant, to: Instant) -> Self {
        let edge = to.since(from) / 4;
        let core = (from + edge, to.max(from) - edge);
        Self { subject, what, onset: from, core, in_a_row: 0 }
    }
}

/// Splits items into groups that overlap in time, each in order.
pub fn overlapping<T>(mut items: Vec<T>, span: impl Fn(&T) -> (Instant, Instant)) -> Vec<Vec<T>> {
    items.sort_by_key(&span);
    let (mut groups, mut until) = (Vec::<Vec<T>>::new(), Instant::MIN);
    for item in items {
        let (from, to) = span(&item);
        match groups.last_mut().filter(|_| from <= until) {
            Some(group) => group.push(item),
            None => groups.push(vec![item]),
        }
        until = until.max(to);
    }
    groups
}
