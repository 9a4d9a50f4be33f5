//! `stale_route`: failing routes use a parent that the node's latest DAO no longer names.

use super::{Candidate, extent};
use crate::incident::reason::Dao;
use crate::incident::{Incident, Reason, ShownBy};
use crate::journeys::{Attempt, End, Outcome};
use crate::network::NodeId;
use crate::series::chance::LEAST_FAILURES;
use crate::series::{Fate, Index, Series, group};

pub(super) fn prove(series: &mut Series<'_>) -> Vec<Candidate> {
    let stale = group(series.attempts().filter_map(|(index, attempt)| Some(((attempt.origin, attempt.stale?), index))));
    let has_replies = series.has_replies();
    let mut candidates = Vec::new();
    for ((root, node), all) in stale {
        let fails = |attempt: &Attempt| match attempt.outcome() {
            Outcome::Unanswered => has_replies && series.would_hear(attempt),
            outcome => outcome == Outcome::Lost,
        };
        // A stale route that still works does no harm.
        let delivered = all.iter().filter(|&&index| series.attempt(index).is_delivered()).count();
        let mut failed = all;
        failed.retain(|&index| !series.is_explained(index) && fails(series.attempt(index)));
        if failed.len() < LEAST_FAILURES || delivered >= failed.len() {
            continue;
        }
        // Other packets may take the right route, so it explains no run of failures.
        candidates.push(Candidate { loss: 0.0, ..Candidate::proven(describe(series, root, node, &failed)) });

        // A packet that was seen to die before the stale link still shows that the old parent is gone.
        failed.retain(|&index| {
            let attempt = series.attempt(index);
            let is_given_up = matches!(attempt.end, End::RanOut | End::Refused);
            !is_given_up || usize::from(attempt.reach) >= place_of(series, node, attempt)
        });
        series.explain(&failed, Fate::Unknown);
    }
    candidates
}

fn place_of(series: &Series<'_>, node: NodeId, attempt: &Attempt) -> usize {
    series.route(attempt).iter().position(|&other| other == node).unwrap_or(0)
}

fn describe(series: &Series<'_>, root: NodeId, node: NodeId, failed: &[Index]) -> Incident {
    let first = series.attempt(failed[0]);
    let old_parent = series.before(first, place_of(series, node, first));
    let dao = series.latest_dao(node).filter(|dao| dao.since.frame < first.at.frame);
    let dao = dao.map(|dao| Dao { frame: series.frame_number(dao.since.frame), parents: dao.parents.to_vec() });
    let mut incident =
        extent::of_attempts(series, Reason::StaleRoute { root, node, old_parent, dao }, vec![root], failed);
    incident.affect([node]);
    Incident { shown_by: ShownBy::Routes(node), ..incident }
}
