//! `poor_link`, where a branch loses a large share of its reports, and the link above it is all that its nodes share.

use std::collections::BTreeMap;

use crate::incidents::choice::{Cause, Reach};
use crate::incidents::{Incident, Kind, ShownBy, count};
use crate::network::NodeId;
use crate::series::Series;
use crate::series::chance::{LEAST_LOSS, Share};
use crate::symptoms::losses::Loss;
use crate::symptoms::overlapping;
use crate::time::{Moment, median};

/// A node shares in a loss if its own reports say so with this weight, and is spared if they deny it as strongly.
const TELLING: f64 = 3.0;
/// A branch that loses more is cut off, and no weak link.
pub(super) const MOST_LOSS: f64 = 0.9;

pub(super) fn find(series: &Series<'_>, losses: &[Loss]) -> Vec<Cause> {
    let mut by_top = BTreeMap::<_, Vec<_>>::new();
    for loss in losses.iter().filter(|loss| loss.share.ratio() <= MOST_LOSS) {
        top(series, loss).inspect(|&top| by_top.entry(top).or_default().push(*loss));
    }
    let groups =
        by_top.into_iter().flat_map(|(top, all)| overlapping(all, Loss::span).into_iter().map(move |it| (top, it)));
    groups.filter_map(|(top, group)| cause(series, top, &group)).collect()
}

/// What a node's own reports say for its sharing in this loss. Below 0 they speak against it.
fn evidence(series: &Series<'_>, node: NodeId, loss: &Loss) -> Option<f64> {
    let share = series.lost_reports(node, loss.first.time, loss.last.time)?;
    Some(share.likelihood(loss.share.ratio(), loss.usual.max(LEAST_LOSS)))
}

fn middle(loss: &Loss) -> i64 {
    loss.symptom().core.1
}

/// The highest node on the way up that shares in the loss.
fn top(series: &Series<'_>, loss: &Loss) -> Option<NodeId> {
    let routers = series.history.way_up(loss.node, middle(loss)).take_while(|&node| !series.network.is_root(node));
    let (mut sum, mut best) = (0.0, None::<(f64, NodeId)>);
    for router in routers {
        sum += evidence(series, router, loss).unwrap_or(0.0);
        best = best.filter(|&(most, _)| most >= sum).or(Some((sum, router)));
    }
    best.map(|(_, top)| top)
}

fn cause(series: &Series<'_>, top: NodeId, group: &[Loss]) -> Option<Cause> {
    let clearest = group.iter().max_by_key(|loss| loss.share.failed)?;
    let parent = series.history.parent(top, middle(clearest))?;
    let branch = series.history.branch(top, middle(clearest));
    let says = |sign: f64| {
        let is_telling = |&&node: &&NodeId| evidence(series, node, clearest).is_some_and(|it| sign * it >= TELLING);
        branch.iter().filter(is_telling).count()
    };
    // Nobody sends on what crosses the last link, so a loss there may be the sniffer's own.
    let is_overheard = !series.hearing.is_host_log() && series.network.is_heard(top) && series.network.is_root(parent);
    let is_parent_clear =
        series.network.is_root(parent) || evidence(series, parent, clearest).is_some_and(|it| it <= -TELLING);
    // One node alone may lose its own packets.
    if says(1.0) < 2 || 2 * says(-1.0) >= says(1.0) || is_overheard || !is_parent_clear {
        return None;
    }

    // Each node gives its own edges, and the middle ones hold.
    let mut by_node = BTreeMap::<_, (Moment, &Loss)>::new();
    group.iter().for_each(|loss| by_node.entry(loss.node).or_insert((loss.first, loss)).1 = loss);
    let (start, start_frame) = median(by_node.values().map(|(first, _)| (first.time, first.frame)))?;
    let ends = by_node.values().map(|(_, last)| last.end.map_or((i64::MAX, u32::MAX), |end| (end.time, end.frame)));
    let end = median(ends).filter(|&(time, _)| time < i64::MAX).map(|(time, frame)| Moment { time, frame });
    let share = group.iter().map(|loss| loss.share).reduce(Share::and)?;
    let headline = format!("The link from {} to {} is poor", series.show(parent), series.show(top));
    let detail = format!(
        "The {} behind it lost {:.0}% of their reports, where {:.0}% is usual, and share no other link.",
        count(branch.len(), "node"),
        100.0 * share.ratio(),
        100.0 * clearest.usual
    );
    let mut incident = Incident {
        end,
        last_failure: group.iter().map(|loss| loss.last.frame).max()?,
        packets: share.failed as u64,
        shown_by: ShownBy::Nodes(vec![top]),
        ..Incident::new(Kind::PoorLink, vec![parent, top], Moment { time: start, frame: start_frame }, headline, detail)
    };
    incident.affect(branch);
    let symptoms = group.iter().map(Loss::symptom).collect();
    // A packet and its answer both cross the link.
    let loss = 1.0 - (1.0 - share.ratio()).powi(2);
    Some(Cause { reach: Reach::Behind(vec![top]), loss, ..Cause::new(incident, symptoms) })
}
