//! `flood`: a source sends far more than is usual.

use super::{Candidate, Reach, extent};
use crate::incident::reason::Toll;
use crate::incident::{Incident, Reason};
use crate::series::Series;
use crate::symptoms::Symptoms;
use crate::time::Duration;

/// Packets this close together fill the queues of a whole mesh.
const CROWDING_GAP: Duration = Duration::from_millis(200);
/// Even a crowded mesh lets something through.
const LOSS_WHEN_CROWDED: f64 = 0.7;

/// A node sends a burst of reports or DAOs.
pub(super) fn by_node(series: &Series<'_>, symptoms: &Symptoms) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    for &burst in &symptoms.bursts {
        let incident = Incident {
            last_failure: burst.last.frame,
            end: burst.is_over.then_some(burst.last),
            packets: burst.packets as u64,
            ..Incident::new(Reason::Flood(burst), vec![burst.node], burst.first)
        };
        let (reach, loss) = match series.root_of(burst.node) {
            Some(root) if burst.gap <= CROWDING_GAP => (Reach::Mesh(root), LOSS_WHEN_CROWDED),
            _ => (Reach::Nodes(vec![burst.node]), 0.0),
        };
        candidates.push(Candidate { reach, loss, ..Candidate::new(incident, vec![burst.symptom()]) });
    }
    candidates
}

/// Packets down fail on all branches, just while there are far more of them.
pub(super) fn overload(series: &Series<'_>, symptoms: &Symptoms) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    for spell in &symptoms.bad_spells {
        let Some(load) = spell.load else { continue };
        let reason =
            Reason::Overload { source: spell.source, load, toll: Toll { share: spell.share, usual: spell.usual } };
        candidates.push(extent::of_bad_spell(series, spell, reason, vec![spell.source]));
    }
    candidates
}
