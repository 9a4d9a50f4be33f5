//! `unreachable`: a node has stopped answering or reporting, and gives no other sign of life.
//!
//! The first suspect is the node nearest the root that is shown to be silent. A router above it is a further suspect
//! unless something shows that it still forwards.

use super::{Candidate, Reach, extent};
use crate::incident::reason::{Above, Outage};
use crate::incident::{Incident, Reason, ShownBy};
use crate::journeys::End;
use crate::network::NodeId;
use crate::series::Series;
use crate::symptoms::Symptoms;
use crate::symptoms::failing_hops::{FailingHop, Pattern};
use crate::symptoms::silent_branches::SilentBranch;
use crate::time::{Instant, Moment};

/// Reports stop, from one node and from those behind it.
pub(super) fn silent_branch(series: &Series<'_>, symptoms: &Symptoms) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    for branch in symptoms.silent_branches.iter().filter(|branch| branch.fork().is_none()) {
        let nearest = branch.nearest();
        let (reason, suspects) = blame_silence(series, branch);
        let start = extent::start_of(&nearest.silence);
        let incident = Incident { end: nearest.silence.end, ..Incident::new(reason, suspects, start) };
        candidates.push(extent::at_silent_branch(branch, nearest.top(), incident));
    }
    candidates
}

fn blame_silence(series: &Series<'_>, branch: &SilentBranch) -> (Reason, Vec<NodeId>) {
    let nearest = branch.nearest();
    let silence = &nearest.silence;

    // Only a router that all the silences pass can be their cause. The highest comes first, unless it has no habit:
    // then its silence says little, and the node that is proven silent is more likely.
    let mut suspects = nearest.silent.clone();
    suspects.retain(|node| branch.ways.iter().all(|way| way.silent.contains(node)));
    if suspects.first() != Some(&silence.node) || series.reporter(nearest.top()).is_some() {
        suspects.reverse();
    }
    let node = suspects[0];

    let departures = series.activity(node).map_or(&[][..], |activity| &activity.departures);
    if departures.iter().any(|at| at.time.distance(silence.last_sign.time) <= silence.period) {
        return (Reason::Left { node }, vec![node]);
    }

    let has_silent_routers_above = suspects.len() > 1 && node != nearest.top();
    suspects.extend(nearest.unproven_parent);
    let above = match nearest.unproven_parent {
        _ if has_silent_routers_above => Above::Alike(suspects[1..].to_vec()),
        Some(parent) if series.is_root(parent) => Above::RootUnproven,
        Some(parent) => Above::ParentUnproven(parent),
        None if nearest.is_placed => Above::Cleared,
        None => Above::ParentUnknown,
    };
    let shown_by = Outage::ReportsStopped {
        reporter: silence.node,
        period: silence.period,
        missed: silence.missed,
        others_go_on: nearest.others_go_on,
        above,
    };
    (Reason::Unreachable { node, shown_by }, suspects)
}

/// The sniffer no longer hears the root.
pub(super) fn silent_root(_: &Series<'_>, symptoms: &Symptoms) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    for silent in &symptoms.silent_roots {
        // A root that only answers is silent too when its only neighbour is.
        let (root, only_neighbour) = (silent.root, silent.silent_neighbour);
        let suspects = [root].into_iter().chain(only_neighbour).collect();
        let reason = Reason::RootSilent { root, is_mesh_quiet: silent.is_mesh_quiet, only_neighbour };
        let incident = Incident {
            starts_in_silence: true,
            end: silent.lull.end,
            shown_by: ShownBy::Nodes(vec![root]),
            packets: silent.periods,
            ..Incident::new(reason, suspects, silent.lull.last)
        };
        candidates.push(Candidate::new(incident, vec![silent.symptom]).in_mesh(root));
    }
    candidates
}

/// Packets no longer get past one hop, and a node there is silent.
pub(super) fn failing_hop(series: &Series<'_>, symptoms: &Symptoms) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    for hop in &symptoms.failing_hops {
        let has = |end| hop.attempts.iter().any(|&index| series.attempt(index).end == end);
        let router = hop.parent;
        let (shown_by, suspects) = match hop.pattern {
            Pattern::TriedAndSilent if has(End::Refused) && !has(End::RanOut) => {
                (Outage::Refused { router }, vec![hop.node])
            }
            Pattern::TriedAndSilent => (Outage::TriedInVain { router }, vec![hop.node]),
            Pattern::SkippedAndSilent => (Outage::Skipped { router }, vec![hop.node, router]),
            Pattern::UnansweredAndSilent => blame_missing_replies(series, hop),
            _ => continue,
        };
        let reason = Reason::Unreachable { node: suspects[0], shown_by };
        let mut incident = extent::of_failing_hop(series, hop, reason, suspects);

        // It lasts only as long as the silence, where there is one.
        if let Some((first, last)) = hop.silence {
            let next_sign = series.first_sign(incident.suspects[0], last.time);
            incident.start = first;
            incident.end = next_sign.into_iter().chain(incident.end).min_by_key(|at| at.frame);
        }
        incident.end = incident.end.filter(|&end| are_all_back(series, &incident, end));
        add_silent_descendants(series, &mut incident);

        // A parent that is only a further suspect explains no other symptom.
        let reach = Reach::Behind(hop.shared_way.clone());
        candidates.push(Candidate { reach, ..extent::at_failing_hop(series, hop, incident) });
    }
    candidates
}

fn blame_missing_replies(series: &Series<'_>, hop: &FailingHop) -> (Outage, Vec<NodeId>) {
    // A router that was never asked itself is not shown to be silent. Then the deepest node comes first.
    let mut suspects = hop.silent.clone();
    if !hop.attempts.iter().any(|&index| series.sent_to(index) == hop.node) {
        suspects.reverse();
    }
    // What a living node sends has passed all the routers above it, so only the last of those is in doubt.
    let last_alive = hop.shared_way.iter().copied().take_while(|node| !hop.silent.contains(node)).last();
    let unproven = last_alive.or((!hop.parent_forwards).then_some(hop.parent));
    suspects.extend(unproven);
    let above = match unproven {
        _ if hop.silent.len() > 1 => Above::Alike(suspects[1..].to_vec()),
        Some(parent) => Above::ParentUnproven(parent),
        None if hop.is_first_hop => Above::NextToRoot,
        None => Above::ParentForwards(hop.parent),
    };
    (Outage::RepliesStopped { above }, suspects)
}

/// Whether no suspect is still missing at this end. A node that comes back by another way clears none of them.
fn are_all_back(series: &Series<'_>, incident: &Incident, end: Moment) -> bool {
    let deliveries = series.deliveries(incident.suspects[0]);
    let next_delivery = deliveries.iter().find(|&&index| series.sent_at(index).frame >= end.frame);
    incident.suspects.iter().all(|&node| {
        let is_passed = next_delivery.is_none_or(|&index| series.route(series.attempt(index)).contains(&node));
        is_passed || series.is_alive(node, incident.start.time, Instant::MAX)
    })
}

/// A router says that it cannot reach a node, which has been silent since.
pub(super) fn refused(series: &Series<'_>, symptoms: &Symptoms) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    for refusal in symptoms.refusals.iter().filter(|refusal| !refusal.is_alive) {
        let (node, errors) = (refusal.node, extent::errors(series, refusal));
        // A node that speaks only when it is asked is silent behind a broken router too.
        let would_be_heard = series.reporter(node).is_some() || series.is_in_range(node);
        let suspects =
            if refusal.given_up_for.is_none() || would_be_heard { vec![node] } else { vec![node, errors.router] };

        let reason =
            Reason::Unreachable { node, shown_by: Outage::SilentAfter { errors, given_up_for: refusal.given_up_for } };
        let mut incident = Incident { end: None, ..extent::of_attempts(series, reason, suspects, &refusal.attempts) };
        add_silent_descendants(series, &mut incident);
        candidates
            .push(Candidate { reach: Reach::Behind(vec![node]), ..Candidate::new(incident, vec![refusal.symptom]) });
    }
    candidates
}

/// Adds the nodes that lie behind the suspect, and fell silent with it.
fn add_silent_descendants(series: &Series<'_>, incident: &mut Incident) {
    let span = incident.span();
    let mut branch = series.branch(incident.suspects[0], span.start);
    branch.retain(|&node| !series.is_alive(node, span.start, span.end_or_max()));
    incident.affect(branch);
}
