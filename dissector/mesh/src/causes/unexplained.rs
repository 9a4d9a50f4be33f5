//! `unexplained`: something is wrong, and the capture points to nobody. "No incident" would be a claim too.

use super::Candidate;
use super::extent::{self, Losses};
use crate::incident::{Incident, Reason, ShownBy};
use crate::series::chance::Share;
use crate::series::{Series, group};
use crate::symptoms::circles::Ring;
use crate::symptoms::losses::Loss;
use crate::symptoms::{Symptoms, overlapping};

/// No node reports any more.
pub(super) fn quiet_mesh(_: &Series<'_>, symptoms: &Symptoms) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    for quiet in &symptoms.quiet_meshes {
        let stopped: Vec<_> = quiet.silences.iter().map(|silence| silence.node).collect();
        let reason = Reason::QuietMesh { root: quiet.root, stopped: stopped.clone() };
        let mut incident = Incident {
            starts_in_silence: true,
            end: quiet.lull.end,
            shown_by: ShownBy::Nodes(vec![quiet.root]),
            packets: quiet.silences.iter().map(|silence| silence.missed).sum(),
            ..Incident::new(reason, Vec::new(), quiet.lull.last)
        };
        incident.affect(stopped);
        candidates.push(Candidate::new(incident, vec![quiet.symptom]).in_mesh(quiet.root));
    }
    candidates
}

/// Routers that have lost their way up try each other in turn. The fault is somewhere above them.
pub(super) fn changing_ring(_: &Series<'_>, symptoms: &Symptoms) -> Vec<Candidate> {
    let changing = symptoms.circling.iter().filter(|circling| circling.ring != Ring::Steady);
    changing.map(|circling| extent::of_circling(circling, Vec::new())).collect()
}

/// After the choice: one incident for the losses of each mesh that it left, and that overlap in time.
pub(crate) fn left_over(series: &Series<'_>, losses: impl Iterator<Item = Loss>, chosen: &[Incident]) -> Vec<Incident> {
    let outages: Vec<_> = chosen.iter().filter(|incident| incident.kind.is_outage()).collect();
    let left = losses.filter(|loss| goes_beyond(loss, &outages));
    let mut incidents = Vec::new();
    for losses in group(left.map(|loss| (series.mesh_of(loss.node), loss))).into_values() {
        for losses in overlapping(losses, Loss::span) {
            let Losses { nodes, share, usual } = Losses::of(&losses);
            incidents.push(extent::of_losses(&losses, Reason::Losses { nodes, share, usual }));
        }
    }
    incidents
}

/// Whether a loss is still marked without its node's outages. Several may together explain what none does alone.
fn goes_beyond(loss: &Loss, outages: &[&Incident]) -> bool {
    let (from, to) = (loss.first.time, loss.last.time);
    let mut time_out = 0.0;
    for outage in outages.iter().filter(|outage| outage.nodes().any(|node| node == loss.node)) {
        let span = outage.span();
        time_out += span.end_or_max().clamp(from, to).since(span.start.clamp(from, to)).as_f64();
    }
    let share_of_time = time_out / to.since(from).as_f64();
    let failed = loss.share.failed.min((share_of_time * loss.share.all as f64) as usize);
    loss.share.without(Share { failed, all: failed }).weight_against(loss.usual) > 0.0
}
