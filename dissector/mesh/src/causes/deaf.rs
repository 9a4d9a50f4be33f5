//! `deaf`: a node still sends, and takes nothing from anyone.

use super::{Candidate, extent};
use crate::incident::{Incident, Reason, ShownBy};
use crate::series::Series;
use crate::symptoms::Symptoms;

/// The sniffer hears it acknowledge nothing.
pub(super) fn node(_: &Series<'_>, symptoms: &Symptoms) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    for deafness in &symptoms.deafness {
        let (node, run) = (deafness.node, deafness.run);
        let reason = Reason::Deaf { node, refused: run.refused, shown_by: deafness.beyond_one_link };
        let incident = Incident {
            last_failure: run.last.frame,
            end: run.end,
            packets: run.refused.into(),
            ..Incident::new(reason, vec![node], run.first)
        };
        candidates.push(Candidate::new(incident, vec![deafness.symptom()]));
    }
    candidates
}

/// All of a root's neighbours fail at once. That they all broke together is far less likely.
pub(super) fn root(series: &Series<'_>, symptoms: &Symptoms) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    for blackout in &symptoms.blackouts {
        let root = blackout.root;
        let reason = Reason::RootCutOff { root, neighbours: blackout.neighbours };
        let incident = extent::of_attempts(series, reason, vec![root], &blackout.attempts);
        let incident = Incident { shown_by: ShownBy::Nodes(vec![root]), ..incident };
        candidates.push(Candidate::new(incident, vec![blackout.symptom]).in_mesh(root));
    }
    candidates
}
