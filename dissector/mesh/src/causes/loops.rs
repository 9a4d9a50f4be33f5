//! `loop`: packets circle on their way up.

use super::{Candidate, extent};
use crate::incident::{Incident, Reason};
use crate::series::Series;
use crate::symptoms::Symptoms;
use crate::symptoms::circles::Ring;

/// Routers have each other as parents. Those that have lost their way up only try each other in turn, and are not to blame.
pub(super) fn steady_ring(_: &Series<'_>, symptoms: &Symptoms) -> Vec<Candidate> {
    let steady = symptoms.circling.iter().filter(|circling| circling.ring == Ring::Steady);
    steady.map(|circling| extent::of_circling(circling, circling.routers.clone())).collect()
}

/// The ring is not heard. It lies between the sniffer and the highest source whose packets have the Rank-Error flag.
pub(super) fn rank_errors(series: &Series<'_>, symptoms: &Symptoms) -> Vec<Candidate> {
    let Some(errors) = &symptoms.rank_errors else { return Vec::new() };
    let (source, flagged) = (errors.highest, errors.of_highest);
    let parent = series.last_parent(source).filter(|&parent| !series.is_root(parent));
    let suspects: Vec<_> = [source].into_iter().chain(parent).collect();
    let reason = Reason::RankErrors { suspects: suspects.clone(), source, lasts: flagged.last.since(flagged.first) };
    let mut incident = Incident {
        last_failure: flagged.last.frame,
        packets: errors.packets,
        ..Incident::new(reason, suspects, flagged.first)
    };
    incident.affect(errors.sources.iter().copied());
    vec![Candidate::new(incident, vec![errors.symptom()])]
}
