//! `unexplained`: the losses that no cause explains. "No incident" would be a claim too.

use std::collections::BTreeMap;

use super::{Incident, Kind, ShownBy};
use crate::series::Series;
use crate::series::chance::Share;
use crate::symptoms::losses::Loss;
use crate::symptoms::overlapping;
use crate::time::{Instant, last_end};

/// One incident for the losses of each mesh that overlap in time.
pub(super) fn of(series: &Series<'_>, losses: impl Iterator<Item = Loss>, known: &[Incident]) -> Vec<Incident> {
    let outages: Vec<_> = known.iter().filter(|it| it.kind.is_outage()).collect();
    let losses = losses.filter(|loss| goes_beyond(loss, &outages));
    let mut by_mesh = BTreeMap::<_, Vec<_>>::new();
    losses.for_each(|loss| by_mesh.entry(series.network.mesh_of(loss.node)).or_default().push(loss));
    let groups = by_mesh.into_values().flat_map(|losses| overlapping(losses, Loss::span));
    groups
        .filter_map(|group| describe(series, Kind::Unexplained, &group, "Nothing in the capture shows why."))
        .collect()
}

/// Whether a loss is still marked without its node's outages. Several may together explain what none does alone.
fn goes_beyond(loss: &Loss, outages: &[&Incident]) -> bool {
    let (from, to) = loss.span();
    let own = outages.iter().filter(|it| it.suspects.contains(&loss.node) || it.affected.contains(&loss.node));
    let overlap = |(start, end): (Instant, Instant)| end.clamp(from, to).since(start.clamp(from, to)).as_f64();
    let share_of_time = own.map(|it| overlap(it.span())).sum::<f64>() / to.since(from).as_f64();
    let failed = loss.share.failed.min((share_of_time * loss.share.all as f64) as usize);
    loss.share.without(Share { failed, all: failed }).weight_against(loss.usual) > 0.0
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
    Some(Incident {
        shown_by: ShownBy::Nodes(nodes.clone()),
        affected: nodes,
        last_failure: losses.iter().map(|loss| loss.last.frame).max()?,
        end: last_end(losses.iter().map(|loss| loss.end)),
        packets: share.failed as u64,
        ..Incident::new(kind, Vec::new(), losses[0].first, headline, detail)
    })
}
