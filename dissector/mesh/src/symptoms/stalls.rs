//! Stalls: a node that joins keeps stopping at one step. A repeat or two is normal, and so is a capture that ends part way.

use super::{Symptom, What};
use crate::network::{Ending, NodeId, Tries};
use crate::observe::joining::Step;
use crate::series::Series;
use crate::time::{Duration, Span};

/// A step stalls after so many tries, over this long. A node may wait long for a neighbour to advertise.
const fn least(step: Step) -> (u32, Duration) {
    match step {
        Step::Discovery | Step::Configuration => (5, Duration::from_secs(120)),
        _ => (4, Duration::from_secs(30)),
    }
}
/// A refusal is no accident of the radio, so fewer will do.
const LEAST_REFUSALS: usize = 2;
/// A step that succeeded at last was a fault only if it took this many times the tries, and this long. Wi-SUN spreads
/// the first tries of a mesh that starts over ten minutes.
const IF_OVER: (u32, Duration) = (2, Duration::from_secs(600));

pub struct Stall {
    pub node: NodeId,
    pub tries: Tries,
    /// How most of them ended.
    pub ending: Ending,
}

impl Stall {
    pub fn span(&self) -> Span {
        Span::new(self.tries.first.time, self.tries.end.map(|end| end.time))
    }

    pub fn symptom(&self) -> Symptom {
        Symptom::over(self.node, What::Requests, self.tries.first.time, self.tries.last.time)
    }
}

/// Node by node.
pub(super) fn find(series: &Series<'_>) -> Vec<Stall> {
    let mut stalls = Vec::new();
    for node in series.nodes() {
        for tries in series.joining(node).into_iter().flat_map(|joining| &joining.tries) {
            stalls.extend(ending(tries).map(|ending| Stall { node, tries: tries.clone(), ending }));
        }
    }
    stalls
}

/// How most of these tries ended, if they are a stall.
pub fn ending(tries: &Tries) -> Option<Ending> {
    let times = |ending: &Ending| tries.endings.iter().filter(|it| *it == ending).count();
    let usual = tries.endings.iter().copied().max_by_key(times)?;
    let (count, lasts) = least(tries.step);
    let is_stall = match (usual, tries.end) {
        (Ending::Refused(_), end) => times(&usual) >= LEAST_REFUSALS + usize::from(end.is_some()),
        (_, None) => tries.count() >= count && tries.last.since(tries.first) >= lasts,
        (_, Some(_)) => tries.count() >= IF_OVER.0 * count && tries.last.since(tries.first) >= IF_OVER.1,
    };
    is_stall.then_some(usual)
}
