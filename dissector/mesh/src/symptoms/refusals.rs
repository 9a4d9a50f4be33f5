//! Refusals: a router says in ICMPv6 errors that it cannot reach a node, and nothing gets there again.
//!
//! These are too few for a run of failures. Wi-SUN routers send few such errors, and a root may drop the whole branch
//! at the first. So the evidence is what no longer happens afterwards.

use super::{Symptom, What};
use crate::journeys::End;
use crate::network::NodeId;
use crate::series::{Index, Series, group};
use crate::time::{Duration, Instant, Moment};

/// The capture must listen this long after the error, and for this many of the branch's usual gaps.
const LEAST_WAIT: Duration = Duration::from_secs(60);
const USUAL_GAPS: u64 = 4;
/// Fewer packets or signs of life than this give no usual gap.
const LEAST_EARLIER: usize = 3;

pub struct Refusal {
    pub node: NodeId,
    /// The packets that were refused since the last one that got there.
    pub attempts: Vec<Index>,
    /// The node gave a sign of life after the last error.
    pub is_alive: bool,
    /// For how long the root has sent nothing that way, if that is far longer than usual.
    pub given_up_for: Option<Duration>,
    pub symptom: Symptom,
}

pub(super) fn find(series: &Series<'_>) -> Vec<Refusal> {
    let refused = series.open().filter(|(_, attempt)| attempt.end == End::Refused);
    let errors = group(refused.map(|(index, attempt)| (series.next_node(attempt), index)));
    if errors.is_empty() {
        return Vec::new();
    }
    let mut routed = Vec::new();
    for (index, attempt) in series.attempts() {
        for node in series.route(attempt).iter().filter(|node| errors.contains_key(node)) {
            routed.push((*node, index));
        }
    }
    let routed = group(routed);
    errors.iter().filter_map(|(&node, errors)| examine(series, node, errors, &routed[&node])).collect()
}

/// `routed` are all the attempts to or through the node.
fn examine(series: &Series<'_>, node: NodeId, errors: &[Index], routed: &[Index]) -> Option<Refusal> {
    let got_there = |index: Index| {
        let attempt = series.attempt(index);
        series.route(attempt)[..attempt.reach.into()].contains(&node)
    };
    let last_success = routed.iter().copied().rfind(|&index| got_there(index));
    let attempts: Vec<_> = errors.iter().copied().filter(|&index| Some(index) > last_success).collect();
    let (first, last) = (*attempts.first()?, *attempts.last()?);

    let listened = series.listened(node, series.sent_at(first).time, Instant::MAX);
    let sent_before: Vec<_> = routed.iter().take_while(|&&it| it <= first).map(|&it| series.sent_at(it)).collect();
    let is_given_up = routed.last() == Some(&last) && is_overdue(&sent_before, listened);
    let is_alive = series.is_alive(node, series.sent_at(last).time, Instant::MAX);
    let has_fallen_silent = !is_alive && is_overdue(series.signs(node, Instant::MIN, Instant::MAX), listened);
    if !is_given_up && !has_fallen_silent {
        return None;
    }
    let symptom = Symptom::over(node, What::Failures, series.sent_at(first).time, series.end()?);
    Some(Refusal { node, attempts, is_alive, given_up_for: is_given_up.then_some(listened), symptom })
}

/// Whether something that came at these moments has now been waited for too long.
fn is_overdue(earlier: &[Moment], waited: Duration) -> bool {
    if earlier.len() < LEAST_EARLIER {
        return false;
    }
    let usual_gap = earlier[earlier.len() - 1].since(earlier[0]) / (earlier.len() as u64 - 1);
    waited >= LEAST_WAIT.max(usual_gap * USUAL_GAPS)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_wait_is_four_usual_gaps_and_at_least_a_minute() {
        let every = |gap: u64| [0, 1, 2].map(|nth| Moment::at_second(nth * gap));
        assert!(!is_overdue(&every(100), Duration::from_secs(399)));
        assert!(is_overdue(&every(100), Duration::from_secs(400)));
        assert!(!is_overdue(&every(1), Duration::from_secs(59)));
        assert!(!is_overdue(&every(1)[..2], Duration::DAY));
    }
}
