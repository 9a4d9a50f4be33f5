//! `deaf`, for a root whose first hops all fail at once. That they all broke together is far less likely.

use super::facts::{Facts, Index, group};
use super::incident::Scope;
use super::loss_rates::LEAST_FAILURES;
use super::{Incident, Kind, ShownBy};
use crate::journeys::{Attempt, End};
use crate::network::NodeId;
use crate::time::SECOND;

/// A burst of interference is over sooner.
const LEAST_DURATION: u64 = 20 * SECOND;
const LEAST_FAILED: usize = 10;

pub(super) fn find(facts: &mut Facts<'_>) -> Vec<Incident> {
    let is_telling = |&(index, attempt): &(Index, &Attempt)| {
        attempt.reach > 0 || !facts.is_explained(index) && fails_at_first_hop(facts, attempt)
    };
    let by_root = group(facts.attempts().filter(is_telling).map(|(index, attempt)| (attempt.origin, index)));
    let incident = |(root, all): (NodeId, Vec<Index>)| {
        let has_failed = |&index: &Index| facts.attempt(index).reach == 0;
        // The first run has no success before it, so nothing shows that the first hops ever worked.
        let runs = all.split(|index| !has_failed(index)).skip(1);
        runs.filter_map(|run| judge(facts, root, run)).reduce(|mut first, later| {
            first.continue_with(later);
            first
        })
    };
    by_root.into_iter().filter_map(incident).collect()
}

fn fails_at_first_hop(facts: &Facts<'_>, attempt: &Attempt) -> bool {
    attempt.end == End::RanOut || facts.hearing.is_host_log() && facts.is_silent(attempt)
}

fn judge(facts: &Facts<'_>, root: NodeId, run: &[Index]) -> Option<Incident> {
    let [first, last] = [run.first()?, run.last()?].map(|&index| facts.attempt(index).at);
    if run.len() < LEAST_FAILED || last.since(first) < LEAST_DURATION {
        return None;
    }
    let mut hops = group(run.iter().map(|&index| (facts.route(facts.attempt(index))[0], index)));
    hops.retain(|&hop, members| {
        members.len() >= LEAST_FAILURES && !facts.network.signs(hop, i64::MIN, first.time).is_empty()
    });
    // The run may have begun by chance, a little before the fault.
    let middle = first.time.saturating_add_unsigned(last.since(first) / 2);
    let gets_reports = |(node, _)| {
        facts.root_of(node) == Some(root)
            && facts.network.activity(node).is_some_and(|it| 2 * it.reports_at_root > it.all_reports)
            && !facts.network.signs(node, middle, last.time).is_empty()
            && !facts.network.is_heard(node)
    };
    if hops.len() < 2 || facts.reporters.all().any(gets_reports) {
        return None;
    }
    let headline = format!("The root {} is cut off from its mesh", facts.show(root));
    let detail = format!(
        "It still sends, but nothing gets through to any of {} first hops, which all failed at once.",
        hops.len()
    );
    let incident = facts.incident(Kind::Deaf, vec![root], run, [headline, detail]);
    Some(Incident { scope: Scope::Mesh(root), shown_by: ShownBy::Nodes(vec![root]), ..incident })
}
