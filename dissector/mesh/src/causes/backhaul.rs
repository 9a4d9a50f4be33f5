//! `backhaul`: packets reach the root, and not the host beyond it. The mesh itself works.

use super::{Candidate, Reach};
use crate::incident::{Incident, Reason, ShownBy};
use crate::series::Series;
use crate::symptoms::Symptoms;

pub(super) fn down(series: &Series<'_>, symptoms: &Symptoms) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    for silence in &symptoms.host_silences {
        let (root, host, packets, errors) = (silence.root, silence.host, silence.packets, silence.errors);
        let sent_meanwhile = series.attempts_within(silence.first.time, silence.last.time);
        let root_delivers = sent_meanwhile.iter().any(|attempt| attempt.is_delivered() && attempt.origin == root);
        let reason = Reason::Backhaul { root, host, packets, senders: silence.senders.len(), errors, root_delivers };
        let mut incident = Incident {
            last_success: silence.before.map(|at| at.frame),
            last_failure: silence.last.frame,
            end: silence.end,
            packets: packets as u64,
            shown_by: ShownBy::Host(host),
            ..Incident::new(reason, vec![root], silence.first)
        };
        incident.affect(silence.senders.iter().copied());
        // The root's own errors prove it.
        let symptoms = if errors > 0 { Vec::new() } else { vec![silence.symptom()] };
        let reach = Reach::Nodes(incident.affected.clone());
        candidates.push(Candidate { reach, loss: 0.0, ..Candidate::new(incident, symptoms) });
    }
    candidates
}
