//! `not_joined`: a node keeps trying to join, and does not.

use super::{Candidate, Reach};
use crate::incident::reason::StallPoint;
use crate::incident::{Incident, Reason, ShownBy};
use crate::network::{Ending, NodeId};
use crate::observe::joining::Step;
use crate::series::{Series, group};
use crate::symptoms::stalls::Stall;
use crate::symptoms::{Symptoms, overlapping};
use crate::time::{Duration, Instant, Span, last_end};

/// A mesh forms hop by hop. A node may wait until this long after any other has joined.
const WAIT_AFTER_OTHERS: Duration = Duration::from_secs(300);
/// But no longer than this in all.
const LONGEST_WAIT: Duration = Duration::from_secs(3600);
/// The most names of other networks that an incident keeps.
const MOST_NETWORKS: usize = 3;

/// A node keeps asking for a DODAG.
pub(super) fn soliciting(series: &Series<'_>, symptoms: &Symptoms) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    for solicitations in &symptoms.solicitations {
        let (node, requests) = (solicitations.node, solicitations.requests);
        let reason = Reason::Solicits {
            node,
            was_member: series.mesh_of(node).is_some(),
            is_joining: series.joining(node).is_some_and(|joining| joining.open().is_some()),
            times: requests.count,
            within: requests.last.since(requests.first),
        };
        let incident = Incident {
            last_failure: requests.last.frame,
            packets: requests.count.into(),
            ..Incident::new(reason, vec![node], requests.first)
        };
        // It may have been out since its last report.
        let last_report = series.activity(node).and_then(|activity| activity.reports.last());
        let since = last_report.map_or(requests.first.time, |last| last.time.min(requests.first.time));
        candidates.push(Candidate {
            span: Span::new(since, None),
            ..Candidate::new(incident, vec![solicitations.symptom()])
        });
    }
    candidates
}

/// Nodes keep stopping at one step of joining a Wi-SUN mesh. Those that stop at one step, in one way and at one time
/// are one candidate.
pub(super) fn stalled(series: &Series<'_>, symptoms: &Symptoms) -> Vec<Candidate> {
    if symptoms.stalls.is_empty() {
        return Vec::new();
    }
    let joins = series.nodes().filter_map(|node| series.joining(node)).flat_map(|joining| &joining.joins);
    let mut joined: Vec<_> = joins.filter_map(|join| Some(join.joined?.time)).collect();
    joined.sort_unstable();

    let mut alike = Vec::new();
    for own in symptoms.stalls.chunk_by(|a, b| a.node == b.node) {
        let own: Vec<_> = own.iter().filter_map(|stall| Some((stall, stall_point(series, stall, &joined)?))).collect();
        // A node that fails at one step starts again from the first, so only its furthest step is at fault.
        let furthest = own.iter().filter(|(it, _)| it.tries.end.is_none()).map(|(it, _)| it.tries.step).max();
        for (stall, point) in own {
            if stall.tries.end.is_some() || Some(stall.tries.step) == furthest {
                alike.push(((series.root_near(stall.node), stall.tries.step, point), stall));
            }
        }
    }
    let mut candidates = Vec::new();
    for ((_, step, point), stalls) in group(alike) {
        for stalls in overlapping(stalls, |stall| stall.span()) {
            candidates.push(of_stalls(series, step, point.clone(), &stalls));
        }
    }
    candidates
}

/// `None` if the capture cannot tell that it is a fault. `joined` is when any node joined, in order.
fn stall_point(series: &Series<'_>, stall: &Stall, joined: &[Instant]) -> Option<StallPoint> {
    let (node, tries) = (stall.node, &stall.tries);
    let lasts = tries.last.since(tries.first);
    // Silence counts only where the answer would be in the capture.
    let would_hear = |other: NodeId| {
        let is_heard = series.is_host_log() && series.is_root(other) || series.is_in_range(other);
        is_heard && !series.is_receive_log() && series.listens_throughout(node, tries.first.time, lasts)
    };
    let overhears = |parent| would_hear(parent) && series.hears_all_links_of(parent, node);

    let point = match stall.ending {
        Ending::Refused(refusal) => return Some(StallPoint::Refused(refusal)),
        Ending::ReachedRoot(root) if would_hear(root) => return Some(StallPoint::RootIsMute(series.main(root))),
        _ if tries.step == Step::Discovery => in_discovery(series, stall, joined)?,
        _ if tries.step == Step::Configuration => StallPoint::HearsNothing,
        // Where the sniffer hears the parent, it would hear that pass the message on.
        Ending::Sent(Some(parent)) if overhears(parent) && series.is_alive(parent, tries.first.time, Instant::MAX) => {
            StallPoint::Parent { parent: series.main(parent), is_up: true }
        }
        Ending::SentDown(Some(parent)) if overhears(parent) => {
            StallPoint::Parent { parent: series.main(parent), is_up: false }
        }
        Ending::SentDown(_) | Ending::Asked if tries.has_relayed || would_hear(node) => StallPoint::NodeIsMute,
        // Its answers may just be out of the sniffer's range.
        Ending::SentDown(_) | Ending::Asked => return None,
        Ending::Passed if series.has_unread(node, tries.first.time, Instant::MAX) => return None,
        Ending::Passed => StallPoint::GoesNoFurther,
        Ending::Sent(_) | Ending::Relayed | Ending::ReachedRoot(_) => StallPoint::Unknown,
    };

    // One that has stopped trying may have joined where the capture does not show it.
    let would_show_join =
        series.is_host_log() || series.root_near(node).is_some_and(would_hear) && tries.step != Step::Discovery;
    let still_tries = series.may_go_on(tries.last.time, lasts / (u64::from(tries.count()).max(2) - 1));
    let is_shown = tries.end.is_some() || would_show_join || still_tries;
    (is_shown && !series.is_partly_heard(node)).then_some(point)
}

fn in_discovery(series: &Series<'_>, stall: &Stall, joined: &[Instant]) -> Option<StallPoint> {
    let (tries, networks) = (&stall.tries, series.advertised());
    if let Some(wanted) = &series.joining(stall.node)?.network_name {
        let is_any_offered = networks.iter().any(|network| network.last.time > tries.first.time);
        if is_any_offered && networks.iter().all(|network| network.name != *wanted) {
            let advertised = networks.iter().rev().take(MOST_NETWORKS).map(|network| network.name.clone()).collect();
            return Some(StallPoint::WrongName { wanted: wanted.clone(), advertised });
        }
    }
    let latest_join = joined[..joined.partition_point(|&time| time <= tries.last.time)].last().copied();
    let waited = tries.last.time.since(latest_join.unwrap_or(Instant::MIN).max(tries.first.time));
    if waited < WAIT_AFTER_OTHERS && tries.last.since(tries.first) < LONGEST_WAIT {
        return None;
    }
    Some(if networks.is_empty() { StallPoint::NoNetwork } else { StallPoint::HearsNothing })
}

fn of_stalls(series: &Series<'_>, step: Step, at: StallPoint, stalls: &[&Stall]) -> Candidate {
    let mut nodes: Vec<_> = stalls.iter().map(|stall| stall.node).collect();
    nodes.sort_by_key(|&node| (series.address(node), node));
    nodes.dedup();
    let suspects = match at {
        StallPoint::RootIsMute(other) | StallPoint::Parent { parent: other, .. } => vec![other],
        StallPoint::Unknown => Vec::new(),
        _ => nodes.clone(),
    };
    // A refusal has its reason in it, whatever else is wrong in the mesh.
    let is_proven = matches!(at, StallPoint::Refused(_) | StallPoint::WrongName { .. });
    let symptoms = if is_proven { Vec::new() } else { stalls.iter().map(|stall| stall.symptom()).collect() };

    let (start, tries) = (stalls[0].tries.first, stalls.iter().map(|stall| stall.tries.count()).sum());
    let mut incident = Incident {
        last_failure: stalls.iter().map(|stall| stall.tries.last.frame).max().unwrap_or_default(),
        end: last_end(stalls.iter().map(|stall| stall.tries.end)),
        packets: u64::from(tries),
        shown_by: ShownBy::Joining(nodes.clone()),
        ..Incident::new(Reason::JoinStalls { nodes: nodes.clone(), step, tries, at }, suspects, start)
    };
    incident.affect(nodes.iter().copied());

    // They may have been out since their last reports.
    let mut span = incident.span();
    for activity in nodes.iter().filter_map(|&node| series.activity(node)) {
        let earlier = &activity.reports[..activity.reports.partition_point(|at| at.time < start.time)];
        span.start = earlier.last().map_or(span.start, |last| last.time.min(span.start));
    }
    Candidate { reach: Reach::Nodes(nodes), span, ..Candidate::new(incident, symptoms) }
}
