//! `restarted`: a node keeps restarting, or one restart does harm.

use std::cmp::min_by_key;

use super::{Candidate, extent};
use crate::incident::{Incident, Reason};
use crate::series::Series;
use crate::symptoms::Symptoms;
use crate::symptoms::restarts::{FailuresAfter, Ignored, Repeated};
use crate::symptoms::unanswered::Precursor;

/// A node did not store its frame counter, so its neighbours take its frames for replays. The counter proves it.
pub(super) fn replayed(_: &Series<'_>, symptoms: &Symptoms) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    for &Ignored { node, reset, untaken, end } in &symptoms.restarts.ignored {
        let reason = Reason::Replayed { node, from: reset.from, to: reset.to, packets: untaken.count };
        let incident = Incident {
            last_failure: untaken.last.frame,
            end,
            packets: untaken.count.into(),
            ..Incident::new(reason, vec![node], reset.at)
        };
        candidates.push(Candidate::new(incident, Vec::new()));
    }
    candidates
}

pub(super) fn repeatedly(series: &Series<'_>, symptoms: &Symptoms) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    for Repeated { node, cluster, symptom } in &symptoms.restarts.repeated {
        let (node, times) = (*node, cluster.events.len());
        let reason = Reason::KeepsRestarting { node, is_root: series.is_root(node), times, mean_gap: cluster.mean_gap };
        let incident = Incident {
            last_failure: cluster.last.frame,
            end: series.first_sign(node, cluster.last.time).filter(|_| cluster.is_over),
            packets: times as u64,
            ..Incident::new(reason, vec![node], cluster.first)
        };
        candidates.push(Candidate { span: cluster.span(), ..Candidate::new(incident, vec![*symptom]) });
    }
    candidates
}

/// A root has lost its routes, and the packets that it sends fail.
pub(super) fn root_before_failures(series: &Series<'_>, symptoms: &Symptoms) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    for &FailuresAfter { root, restart, ref attempts, symptom } in &symptoms.restarts.failures_after {
        let incident = extent::of_attempts(series, Reason::RoutesLost { root, questions: None }, vec![root], attempts);
        candidates.push(Candidate::new(Incident { start: restart, ..incident }, vec![symptom]).in_mesh(root));
    }
    candidates
}

/// A root has lost its routes, and answers nothing.
pub(super) fn root_before_unanswered(_: &Series<'_>, symptoms: &Symptoms) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    for unanswered in &symptoms.unanswered {
        let Some(Precursor::RootRestarted(restart)) = unanswered.precursor else { continue };
        let reason = Reason::RoutesLost { root: unanswered.root, questions: Some(extent::questions(unanswered)) };
        let mut candidate = extent::of_unanswered(unanswered, reason, unanswered.root);
        candidate.incident.start = min_by_key(candidate.incident.start, restart, |at| at.frame);
        candidates.push(candidate);
    }
    candidates
}
