//! Lossy branches: the nodes below one link lose a like share of their packets, scattered over time, and the router
//! above that link does not.

use std::collections::BTreeMap;

use super::losses::{Loss, MOST_LOSS};
use super::overlapping;
use crate::journeys::{Attempt, End};
use crate::network::NodeId;
use crate::series::arrivals::Sample;
use crate::series::chance::{LEAST_FAILURES, LEAST_LOSS, Share};
use crate::series::{Series, group};
use crate::time::{Instant, Moment, median};

/// A node shares in a loss if its own packets say so with this weight, and is spared if they deny it as strongly.
const TELLING: f64 = 3.0;

pub struct LossyBranch {
    /// The highest node that shares in the loss, and its parent, which does not.
    pub top: NodeId,
    pub parent: NodeId,
    /// `top` and all below it.
    pub nodes: Vec<NodeId>,
    pub losses: Vec<Loss>,
    /// Of all those losses together, and at other times.
    pub share: Share,
    pub usual: f64,
    /// The packets that were sent down to the branch meanwhile.
    pub packets: Share,
    pub start: Moment,
    pub end: Option<Moment>,
}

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
        let own = reports.and(failures(self.packets(node, loss)));
        own.log_likelihood_ratio(loss.share.ratio(), loss.usual.max(LEAST_LOSS))
    }
}

pub(super) fn find(series: &Series<'_>, losses: &[Loss]) -> Vec<LossyBranch> {
    if losses.is_empty() {
        return Vec::new();
    }
    let traffic = Traffic { series, packets: series.packets_by_node() };
    let partial = losses.iter().filter(|loss| loss.share.ratio() <= MOST_LOSS);
    let mut branches = Vec::new();
    for (top, losses) in group(partial.filter_map(|loss| Some((top(&traffic, loss)?, *loss)))) {
        for losses in overlapping(losses, Loss::span) {
            branches.extend(examine(&traffic, top, losses));
        }
    }
    branches
}

fn failures(samples: &[Sample]) -> Share {
    Share::of(samples.iter().map(|&(_, has_failed)| has_failed))
}

/// A runs test: whether failures and successes alternate at least half as often as by chance. Outages come in long runs.
fn is_scattered(samples: &[Sample]) -> bool {
    let changes = samples.windows(2).filter(|pair| pair[0].1 != pair[1].1).count();
    let share = failures(samples);
    share.ratio() <= MOST_LOSS && changes as f64 >= share.ratio() * share.passed() as f64
}

/// The highest node on the way up that shares in the loss: where the sum of the evidence from below is greatest.
fn top(traffic: &Traffic<'_>, loss: &Loss) -> Option<NodeId> {
    let series = traffic.series;
    let (mut sum, mut best) = (0.0, None::<(f64, NodeId)>);
    for router in series.way_up(loss.node, loss.middle()).take_while(|&node| !series.is_root(node)) {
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

fn examine(traffic: &Traffic<'_>, top: NodeId, losses: Vec<Loss>) -> Option<LossyBranch> {
    let series = traffic.series;
    let clearest = *losses.iter().max_by_key(|loss| loss.share.failed)?;
    let parent = series.parent(top, clearest.middle())?;
    let nodes = series.branch(top, clearest.middle());

    let evidence: Vec<_> = nodes.iter().map(|&node| traffic.evidence(node, &clearest)).collect();
    let sharing = evidence.iter().filter(|&&weight| weight >= TELLING).count();
    let spared = evidence.iter().filter(|&&weight| weight <= -TELLING).count();
    let is_parent_spared = series.is_root(parent) || traffic.evidence(parent, &clearest) <= -TELLING;
    if 2 * spared >= sharing || !is_parent_spared {
        return None;
    }

    let mut samples: Vec<_> = nodes.iter().flat_map(|&node| traffic.packets(node, &clearest)).copied().collect();
    samples.sort_unstable_by_key(|(at, _)| at.frame);
    let packets = failures(&samples);
    // One node alone may lose its own packets. Nobody sends on what crosses the last link, so a loss there may be the
    // sniffer's own.
    let is_overheard = !series.is_host_log() && series.is_in_range(top) && series.is_root(parent);
    let is_in_doubt = sharing < 2 || is_overheard;
    if !is_scattered(&samples) || is_in_doubt && !is_tried_in_vain(series, top, &clearest, packets) {
        return None;
    }

    // Each node gives its own edges, and the median ones hold.
    const NEVER: Moment = Moment { time: Instant::MAX, frame: u32::MAX };
    let by_node = group(losses.iter().map(|loss| (loss.node, loss)));
    let start = median(by_node.values().map(|own| own[0].first))?;
    let end = median(by_node.values().map(|own| own[own.len() - 1].end.unwrap_or(NEVER))).filter(|&end| end != NEVER);
    let share = losses.iter().map(|loss| loss.share).reduce(Share::and)?;
    Some(LossyBranch { top, parent, nodes, losses, share, usual: clearest.usual, packets, start, end })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn half_lost_in_one_run_is_an_outage_and_not_scattered() {
        let samples = |pattern: &str| Vec::from_iter(pattern.chars().map(|it| (Moment::default(), it == '-')));
        assert!(is_scattered(&samples("+-+--++-+--+-++-")));
        assert!(!is_scattered(&samples("++++--------++++")));
    }
}
