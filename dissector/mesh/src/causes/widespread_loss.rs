//! `widespread_loss`: links that share no node get worse together. It has no suspect.

use super::Candidate;
use super::extent::{self, Losses};
use crate::incident::Reason;
use crate::incident::reason::Toll;
use crate::network::NodeId;
use crate::series::{Series, group};
use crate::symptoms::losses::Loss;
use crate::symptoms::mesh_failures::LEAST_NODES;
use crate::symptoms::{Symptoms, distinct, overlapping};

/// Packets down fail on all branches, under the usual load.
pub(super) fn of_packets(series: &Series<'_>, symptoms: &Symptoms) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    for spell in symptoms.bad_spells.iter().filter(|spell| spell.load.is_none()) {
        let reason =
            Reason::WidespreadFailures { root: spell.root, toll: Toll { share: spell.share, usual: spell.usual } };
        candidates.push(extent::of_bad_spell(series, spell, reason, Vec::new()));
    }
    candidates
}

/// Most of a mesh's nodes lose reports at once, on more than one branch.
pub(super) fn of_reports(series: &Series<'_>, symptoms: &Symptoms) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    for (root, losses) in group(symptoms.losses.iter().filter_map(|loss| Some((series.root_of(loss.node)?, *loss)))) {
        for losses in overlapping(losses, |loss| loss.symptom().core) {
            candidates.extend(of_losses(series, root, &losses));
        }
    }
    candidates
}

fn of_losses(series: &Series<'_>, root: NodeId, losses: &[Loss]) -> Option<Candidate> {
    let Losses { nodes, share, usual } = Losses::of(losses);
    let branches = distinct(losses.iter().filter_map(|loss| series.first_hop(loss.node, loss.first.time)));
    if losses.len() < LEAST_NODES || branches.len() < 2 {
        return None;
    }
    let reporters = series.reporters().all().filter(|&(node, _)| series.root_of(node) == Some(root)).count();
    let is_most_nodes = reporters > 0 && 2 * nodes.len() > reporters;
    // Where nothing at all arrives, it is an outage.
    if !is_most_nodes || share.failed == share.all {
        return None;
    }
    let incident = extent::of_losses(losses, Reason::WidespreadLosses { root, share, usual });
    let candidate = Candidate::new(incident, losses.iter().map(Loss::symptom).collect()).in_mesh(root);
    // The longest routes lose more than the mean.
    Some(Candidate { loss: share.ratio().sqrt(), ..candidate })
}
