//! `poor_link`, where a branch loses a large share of its packets, and the link above it is all that its nodes share.

use std::collections::BTreeMap;

use crate::incidents::choice::{Cause, Reach};
use crate::incidents::{Incident, Kind, ShownBy};
use crate::journeys::{Attempt, End};
use crate::network::NodeId;
use crate::series::Series;
use crate::series::arrivals::Sample;
use crate::series::chance::{LEAST_FAILURES, LEAST_LOSS, Share};
use crate::symptoms::losses::Loss;
use crate::symptoms::overlapping;
use crate::time::{Instant, Moment, median};

/// A node shares in a loss if its own packets say so with this weight, and is spared if they deny it as strongly.
const TELLING: f64 = 3.0;
/// A branch that loses more is cut off, and no weak link.
pub(super) const MOST_LOSS: f64 = 0.9;

/// What went to and from each node.
struct Traffic<'a> {
    series: &'a Series<'a>,
    packets: BTreeMap<NodeId, Vec<Sample>>,
}

impl Traffic<'_> {
    /// The packets to a node during this loss.
    fn packets(&self, node: NodeId, loss: &Loss) -> &[Sample] {
        let all = self.packets.get(&node).map_or(&[][..], Vec::as_slice);
        let until = &all[..all.partition_point(|(at, _)| at.time < loss.last.time)];
        &until[until.partition_point(|(at, _)| at.time < loss.first.time)..]
    }

    /// What a node's own reports and packets say for its sharing in this loss. Below 0 they speak against it.
    fn evidence(&self, node: NodeId, loss: &Loss) -> f64 {
        let reports = self.series.lost_reports(node, loss.first.time, loss.last.time).unwrap_or_default();
        reports.and(failures(self.packets(node, loss))).likelihood(loss.share.ratio(), loss.usual.max(LEAST_LOSS))
    }
}

pub(super) fn find(series: &Series<'_>, losses: &[Loss]) -> Vec<Cause> {
    if losses.is_empty() {
        return Vec::new();
    }
    let traffic = Traffic { series, packets: series.packets_by_node() };
    let mut by_top = BTreeMap::<_, Vec<_>>::new();
    for loss in losses.iter().filter(|loss| loss.share.ratio() <= MOST_LOSS) {
        top(&traffic, loss).inspect(|&top| by_top.entry(top).or_default().push(*loss));
    }
    let groups =
        by_top.into_iter().flat_map(|(top, all)| overlapping(all, Loss::span).into_iter().map(move |it| (top, it)));
    groups.filter_map(|(top, group)| cause(&traffic, top, &group)).collect()
}

fn failures(samples: &[Sample]) -> Share {
    Share::of(samples.iter().map(|&(_, has_failed)| has_failed))
}

/// Whether failures and successes alternate at least half as often as by chance. Outages come in long runs.
fn is_scattered(samples: &[Sample]) -> bool {
    let changes = samples.windows(2).filter(|pair| pair[0].1 != pair[1].1).count();
    let share = failures(samples);
    share.ratio() <= MOST_LOSS && changes as f64 >= share.ratio() * share.passed() as f64
}

fn middle(loss: &Loss) -> Instant {
    loss.symptom().core.1
}

/// The highest node on the way up that shares in the loss.
fn top(traffic: &Traffic<'_>, loss: &Loss) -> Option<NodeId> {
    let series = traffic.series;
    let routers = series.history.way_up(loss.node, middle(loss)).take_while(|&node| !series.network.is_root(node));
    let (mut sum, mut best) = (0.0, None::<(f64, NodeId)>);
    for router in routers {
        sum += traffic.evidence(router, loss);
        best = best.filter(|&(most, _)| most >= sum).or(Some((sum, router)));
    }
    best.map(|(_, top)| top)
}

/// Whether the sniffer heard the parent of `top` use up its tries on a good part of the packets that failed.
fn is_tried_in_vain(series: &Series<'_>, top: NodeId, loss: &Loss, packets: Share) -> bool {
    let ran_out = |it: &&Attempt| it.end == End::RanOut && series.route(it).get(usize::from(it.reach)) == Some(&top);
    let in_vain = series.attempts_within(loss.first.time, loss.last.time).iter().filter(ran_out).count();
    in_vain >= LEAST_FAILURES.max(packets.failed / 4)
}

fn cause(traffic: &Traffic<'_>, top: NodeId, group: &[Loss]) -> Option<Cause> {
    let series = traffic.series;
    let clearest = group.iter().max_by_key(|loss| loss.share.failed)?;
    let parent = series.history.parent(top, middle(clearest))?;
    let branch = series.history.branch(top, middle(clearest));
    let evidence: Vec<_> = branch.iter().map(|&node| traffic.evidence(node, clearest)).collect();
    let sharing = evidence.iter().filter(|&&weight| weight >= TELLING).count();
    let spared = evidence.iter().filter(|&&weight| weight <= -TELLING).count();
    let is_parent_clear = series.network.is_root(parent) || traffic.evidence(parent, clearest) <= -TELLING;
    if 2 * spared >= sharing || !is_parent_clear {
        return None;
    }
    let mut packets: Vec<_> = branch.iter().flat_map(|&node| traffic.packets(node, clearest)).copied().collect();
    packets.sort_unstable_by_key(|(at, _)| at.frame);
    // One node alone may lose its own packets. Nobody sends on what crosses the last link, so a loss there may be the
    // sniffer's own.
    let is_overheard = !series.hearing.is_host_log() && series.network.is_heard(top) && series.network.is_root(parent);
    let is_in_doubt = sharing < 2 || is_overheard;
    if !is_scattered(&packets) || is_in_doubt && !is_tried_in_vain(series, top, clearest, failures(&packets)) {
        return None;
    }

    // Each node gives its own edges, and the middle ones hold.
    let mut by_node = BTreeMap::<_, (Moment, &Loss)>::new();
    group.iter().for_each(|loss| by_node.entry(loss.node).or_insert((loss.first, loss)).1 = loss);
    let (start, start_frame) = median(by_node.values().map(|(first, _)| (first.time, first.frame)))?;
    let ends = by_node.values().map(|(_, last)| last.end.map_or((Instant::MAX, u32::MAX), |end| (end.time, end.frame)));
    let end = median(ends).filter(|&(time, _)| time < Instant::MAX).map(|(time, frame)| Moment { time, frame });
    let share = group.iter().map(|loss| loss.share).reduce(Share::and)?;
    let headline = format!("The link from {} to {} is poor", series.show(parent), series.show(top));
    let (lost, usual) = (100.0 * share.ratio(), 100.0 * clearest.usual);
    let detail = match branch.len() {
        1 => format!("The node behind it lost {lost:.0}% of its packets, where {usual:.0}% is usual."),
        nodes => format!(
            "The {nodes} nodes behind it lost {lost:.0}% of their packets, where {usual:.0}% is usual, and share no \
             other link."
        ),
    };
    let mut incident = Incident {
        end,
        last_failure: group.iter().map(|loss| loss.last.frame).max()?,
        packets: share.failed as u64,
        shown_by: ShownBy::Nodes(vec![top]),
        ..Incident::new(Kind::PoorLink, vec![parent, top], Moment { time: start, frame: start_frame }, headline, detail)
    };
    incident.affect(branch);
    let symptoms = group.iter().map(Loss::symptom).collect();
    // A packet and its answer both cross the link, and a report does so once.
    let is_polled = 2 * packets.len() > share.all;
    let loss =
        if is_polled { failures(&packets).ratio().max(share.ratio()) } else { 1.0 - (1.0 - share.ratio()).powi(2) };
    Some(Cause { reach: Reach::Behind(vec![top]), loss, ..Cause::new(incident, symptoms) })
}
