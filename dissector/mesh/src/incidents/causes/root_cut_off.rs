//! `deaf`, for a root whose first hops all fail at once. That they all broke together is far less likely.

use crate::incidents::choice::Cause;
use crate::incidents::{Incident, Kind, ShownBy};
use crate::journeys::{Attempt, End};
use crate::network::NodeId;
use crate::series::chance::LEAST_FAILURES;
use crate::series::{Index, Series, group};
use crate::symptoms::{Symptom, What};
use crate::time::{Duration, Instant};

/// A burst of interference is over sooner.
const LEAST_DURATION: Duration = Duration::from_secs(20);
const LEAST_FAILED: usize = 10;

pub(super) fn find(series: &Series<'_>) -> Vec<Cause> {
    let is_telling = |&(index, attempt): &(Index, &Attempt)| {
        attempt.reach > 0 || !series.is_explained(index) && fails_at_first_hop(series, attempt)
    };
    let by_root = group(series.attempts().filter(is_telling).map(|(index, attempt)| (attempt.origin, index)));
    let causes = |(root, all): (NodeId, Vec<Index>)| {
        // The first run has no success before it, so nothing shows that the first hops ever worked.
        let runs = all.split(|&index| series.attempt(index).reach > 0).skip(1);
        Vec::from_iter(runs.filter_map(|run| judge(series, root, run)))
    };
    by_root.into_iter().flat_map(causes).collect()
}

fn fails_at_first_hop(series: &Series<'_>, attempt: &Attempt) -> bool {
    attempt.end == End::RanOut || series.hearing.is_host_log() && series.is_silent(attempt)
}

fn judge(series: &Series<'_>, root: NodeId, run: &[Index]) -> Option<Cause> {
    let [first, last] = [run.first()?, run.last()?].map(|&index| series.attempt(index).at);
    if run.len() < LEAST_FAILED || last.since(first) < LEAST_DURATION {
        return None;
    }
    let mut hops = group(run.iter().map(|&index| (series.route(series.attempt(index))[0], index)));
    hops.retain(|&hop, members| {
        members.len() >= LEAST_FAILURES && !series.network.signs(hop, Instant::MIN, first.time).is_empty()
    });
    // The run may have begun by chance, a little before the fault.
    let middle = first.time + last.since(first) / 2;
    let gets_reports = |(node, _)| {
        series.root_of(node) == Some(root)
            && series.network.activity(node).is_some_and(|it| 2 * it.reports_at_root > it.all_reports)
            && !series.network.signs(node, middle, last.time).is_empty()
            && !series.network.is_heard(node)
    };
    if hops.len() < 2 || series.reporters.all().any(gets_reports) {
        return None;
    }
    let headline = format!("The root {} is cut off from its mesh", series.show(root));
    let detail = format!(
        "It still sends, but nothing gets through to any of its {} neighbours, which all failed at once.",
        hops.len()
    );
    let incident = series.incident(Kind::Deaf, vec![root], run, [headline, detail]);
    let incident = Incident { shown_by: ShownBy::Nodes(vec![root]), ..incident };
    Some(Cause::new(incident, vec![Symptom::over(root, What::Mesh, first.time, last.time)]).in_mesh(root))
}
