//! `unexplained`: the losses that no cause explains. "No incident" would be a claim too.

use std::collections::BTreeMap;

use super::{Incident, Kind, ShownBy};
use crate::series::Series;
use crate::series::chance::Share;
use crate::symptoms::losses::Loss;
use crate::symptoms::overlapping;

/// One incident for the losses of each mesh that overlap in time.
pub(super) fn of(series: &Series<'_>, losses: impl Iterator<Item = Loss>) -> Vec<Incident> {
    let mut by_mesh = BTreeMap::<_, Vec<_>>::new();
    losses.for_each(|loss| by_mesh.entry(series.network.mesh_of(loss.node)).or_default().push(loss));
    let groups = by_mesh.into_values().flat_map(|losses| overlapping(losses, Loss::span));
    groups
        .filter_map(|group| describe(series, Kind::Unexplained, &group, "Nothing in the capture shows why."))
        .collect()
}

/// These losses, which are in order, as one incident with no suspect.
pub(super) fn describe(series: &Series<'_>, kind: Kind, losses: &[Loss], why: &str) -> Option<Incident> {
    let mut nodes: Vec<_> = losses.iter().map(|loss| loss.node).collect();
    nodes.sort_unstable();
    nodes.dedup();
    let share = losses.iter().map(|loss| loss.share).reduce(Share::and)?;
    let usual = 100.0 * losses.iter().map(|loss| loss.usual).sum::<f64>() / losses.len() as f64;
    let headline = format!("Delivery is worse for {}", series.list(&nodes, "and"));
    let detail = format!(
        "{} of {} packets and reports went missing, where {usual:.0}% is usual. {why}",
        share.failed, share.all
    );
    let ends: Option<Vec<_>> = losses.iter().map(|loss| loss.end).collect();
    Some(Incident {
        shown_by: ShownBy::Nodes(nodes.clone()),
        affected: nodes,
        last_failure: losses.iter().map(|loss| loss.last.frame).max()?,
        end: ends.and_then(|ends| ends.into_iter().max_by_key(|end| end.frame)),
        packets: share.failed as u64,
        ..Incident::new(kind, Vec::new(), losses[0].first, headline, detail)
    })
}
