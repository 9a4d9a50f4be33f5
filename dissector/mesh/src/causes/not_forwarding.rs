//! `not_forwarding`: a router is alive, and passes nothing on.

use std::cmp::Reverse;

use super::{Candidate, extent};
use crate::incident::reason::Blockage;
use crate::incident::{Incident, Reason};
use crate::network::NodeId;
use crate::series::reports::LEAST_MISSED;
use crate::series::{Series, group};
use crate::symptoms::failing_hops::Pattern;
use crate::symptoms::losses::{Loss, MOST_LOSS};
use crate::symptoms::{Symptoms, distinct, overlapping};
use crate::time::median;

/// Several children of a living router fall silent together.
pub(super) fn silent_branch(_: &Series<'_>, symptoms: &Symptoms) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    for branch in &symptoms.silent_branches {
        let Some(router) = branch.fork() else { continue };
        let depth = branch.nearest().silent.len();
        let children: Vec<_> =
            branch.ways.iter().filter(|way| way.silent.len() == depth).map(|way| way.silence).collect();

        // Some children may find another parent, so the median child gives the start and the end.
        let first = &children[(children.len() - 1) / 2];
        let by_end = children.iter().enumerate().map(|(place, it)| Reverse((it.end.is_none(), it.until, place)));
        let last = &children[median(by_end).map_or(0, |Reverse((.., place))| place)];

        let reason = Reason::NotForwarding { router, shown_by: Blockage::ReportsStopped };
        let incident = Incident { end: last.end, ..Incident::new(reason, vec![router], extent::start_of(first)) };
        candidates.push(extent::at_silent_branch(branch, router, incident));
    }
    candidates
}

/// Packets no longer get past one hop, and nothing there is shown to be dead.
pub(super) fn failing_hop(series: &Series<'_>, symptoms: &Symptoms) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    for hop in &symptoms.failing_hops {
        let (parent, node) = (hop.parent, hop.node);
        let (shown_by, suspects) = match hop.pattern {
            Pattern::SeveralChildren => (Blockage::AllChildrenFail, vec![parent]),
            Pattern::Swallowed if hop.silence.is_some() => (Blockage::Swallows(node), vec![parent, node]),
            Pattern::Swallowed => (Blockage::Swallows(node), vec![parent]),
            Pattern::SkippedAndAlive => (Blockage::Skips(node), vec![parent, node]),
            Pattern::UnansweredBehindParent => (Blockage::NoReplyFrom(node), [&[parent], &hop.shared_way[..]].concat()),
            Pattern::UnansweredBehindNode if hop.is_first_hop => (Blockage::RepliesStopped, hop.shared_way.clone()),
            Pattern::UnansweredBehindNode => (Blockage::RepliesStopped, [&hop.shared_way[..], &[parent]].concat()),
            _ => continue,
        };
        let reason = Reason::NotForwarding { router: suspects[0], shown_by };
        let incident = extent::of_failing_hop(series, hop, reason, suspects);
        candidates.push(extent::at_failing_hop(series, hop, incident));
    }
    candidates
}

/// The sniffer hears a router's children report, and only the router's own reports arrive.
pub(super) fn blocked_reports(series: &Series<'_>, symptoms: &Symptoms) -> Vec<Candidate> {
    let mut below = Vec::new();
    for loss in symptoms.losses.iter().filter(|loss| loss.share.ratio() > MOST_LOSS && series.is_in_range(loss.node)) {
        let parent = series.parent(loss.node, loss.first.time).filter(|&parent| !series.is_root(parent));
        below.extend(parent.map(|parent| (parent, *loss)));
    }
    let mut candidates = Vec::new();
    for (router, losses) in group(below) {
        for losses in overlapping(losses, Loss::span) {
            candidates.extend(blocked_at(series, router, &losses));
        }
    }
    candidates
}

fn blocked_at(series: &Series<'_>, router: NodeId, losses: &[Loss]) -> Option<Candidate> {
    let children = distinct(losses.iter().map(|loss| loss.node));
    let middle = losses[losses.len() / 2];
    let meanwhile = middle.first.time..middle.last.time;
    let own_reports = series.activity(router)?.arrivals.iter().filter(|it| meanwhile.contains(&it.at.time)).count();
    // One child alone may have a bad link.
    if children.len() < 2 || own_reports < LEAST_MISSED as usize {
        return None;
    }
    let reason = Reason::NotForwarding { router, shown_by: Blockage::ReportsDoNotArrive };
    let mut incident = Incident {
        end: middle.end,
        last_failure: losses.iter().map(|loss| loss.last.frame).max()?,
        packets: losses.iter().map(|loss| loss.share.failed as u64).sum(),
        ..Incident::new(reason, vec![router], middle.first)
    };
    incident.affect(children);
    Some(Candidate::new(incident, losses.iter().map(Loss::symptom).collect()))
}
