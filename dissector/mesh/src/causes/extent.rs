//! An incident's extent: when it starts and ends, and whom it affects. That follows from its symptom, whichever kind
//! explains it. A cause adds the reason and the suspects.

use super::{Candidate, Reach};
use crate::incident::reason::{Errors, Questions};
use crate::incident::{Incident, Reason, ShownBy};
use crate::journeys::End;
use crate::network::NodeId;
use crate::series::chance::{LEAST_FAILURES, Share};
use crate::series::{Index, Series};
use crate::symptoms::circles::Circling;
use crate::symptoms::distinct;
use crate::symptoms::failing_hops::{FailingHop, LastSeen};
use crate::symptoms::losses::Loss;
use crate::symptoms::mesh_failures::BadSpell;
use crate::symptoms::refusals::Refusal;
use crate::symptoms::silences::Silence;
use crate::symptoms::silent_branches::SilentBranch;
use crate::symptoms::unanswered::{Asked, Run, Unanswered};
use crate::time::{Moment, Span, last_end};

/// Of these failed packets, which are in order. It affects their final nodes, and lasts until one of those gets a packet.
pub(super) fn of_attempts(series: &Series<'_>, reason: Reason, suspects: Vec<NodeId>, attempts: &[Index]) -> Incident {
    let (first, last) = (attempts[0], attempts[attempts.len() - 1]);
    let nodes = distinct(attempts.iter().map(|&index| series.sent_to(index)));
    let deliveries = || nodes.iter().map(|&node| series.deliveries(node));
    let before = deliveries().filter_map(|all| all[..all.partition_point(|&index| index < first)].last()).max();
    let after = deliveries().filter_map(|all| all.get(all.partition_point(|&index| index <= last))).min();

    let have_headers = attempts.iter().all(|&index| series.attempt(index).is_on_a_header);
    let shown_by = match suspects.first() {
        Some(suspect) if have_headers && series.route(series.attempt(first)).contains(suspect) => {
            ShownBy::Routes(*suspect)
        }
        _ if have_headers => ShownBy::Routes(series.sent_to(first)),
        _ => ShownBy::Nodes(vec![series.sent_to(first)]),
    };
    let mut incident = Incident {
        last_success: before.map(|&index| series.sent_at(index).frame),
        last_failure: series.sent_at(last).frame,
        end: after.map(|&index| series.sent_at(index)),
        packets: attempts.len() as u64,
        is_of_attempts: true,
        shown_by,
        ..Incident::new(reason, suspects, series.sent_at(first))
    };
    incident.affect(nodes);
    incident
}

/// It affects every node that the packets were still to pass.
pub(super) fn of_failing_hop(series: &Series<'_>, hop: &FailingHop, reason: Reason, suspects: Vec<NodeId>) -> Incident {
    // It has not ended just because packets found a way around the suspect.
    let passes_suspect = |&index: &Index| series.route(series.attempt(index)).contains(&suspects[0]);
    let next_success = hop.runs.iter().filter_map(|run| run.next_success).filter(passes_suspect).min();
    let mut incident = of_attempts(series, reason, suspects, &hop.attempts);
    incident.end = next_success.map(|index| series.sent_at(index));

    let mut is_behind = vec![false; series.table_len()];
    let mut behind = Vec::new();
    for failure in hop.runs.iter().flat_map(|run| &run.failures) {
        for &node in &series.route(series.attempt(failure.attempt))[failure.place.into()..] {
            if !std::mem::replace(&mut is_behind[node.index()], true) {
                behind.push(node);
            }
        }
    }
    incident.affected.clear();
    incident.affect(behind);
    incident
}

/// Completes such an incident, once its times are settled.
pub(super) fn at_failing_hop(series: &Series<'_>, hop: &FailingHop, mut incident: Incident) -> Candidate {
    let last_success = hop.runs.iter().filter_map(|run| run.last_success).max().map(|index| series.sent_at(index));
    incident.last_success = last_success.map(|at| at.frame).filter(|&frame| frame < incident.start.frame);

    // The packets that were last heard at the parent, while it lasted, are shown to have died there.
    let ends: &[End] = match hop.last_seen {
        LastSeen::SentInVain => &[End::Unheard, End::RanOut],
        LastSeen::AtParent => &[End::Swallowed],
        LastSeen::Elsewhere if incident.suspects == [hop.parent] => &[End::Swallowed],
        LastSeen::Elsewhere => &[],
    };
    let frames = incident.start.frame..incident.end.map_or(u32::MAX, |end| end.frame);
    let mut lost = hop.attempts.clone();
    lost.retain(|&index| {
        let attempt = series.attempt(index);
        ends.contains(&attempt.end) && series.holder(attempt) == hop.parent && frames.contains(&attempt.at.frame)
    });
    Candidate { lost, ..Candidate::new(incident, hop.symptoms.clone()) }
}

/// A silence starts when its first missing report was due. Its frame is that of the last sign of life.
pub(super) fn start_of(silence: &Silence) -> Moment {
    Moment { time: silence.due, ..silence.last_sign }
}

/// Completes an incident that has its times. It silences all behind `top`.
pub(super) fn at_silent_branch(branch: &SilentBranch, top: NodeId, mut incident: Incident) -> Candidate {
    incident.starts_in_silence = true;
    incident.packets = branch.ways.iter().map(|way| way.silence.missed).sum();
    incident.affect(branch.ways.iter().flat_map(|way| way.silent.iter().copied()));
    // It may have failed at any time after the last sign of life.
    let span = Span { start: branch.nearest().silence.last_sign.time.min(incident.start.time), ..incident.span() };
    Candidate { reach: Reach::Behind(vec![top]), span, ..Candidate::new(incident, branch.symptoms()) }
}

pub(super) fn errors(series: &Series<'_>, refusal: &Refusal) -> Errors {
    let router = series.holder(series.attempt(refusal.attempts[0]));
    Errors { router, node: refusal.node, count: refusal.attempts.len() }
}

pub(super) fn questions(unanswered: &Unanswered) -> Questions {
    Questions {
        asked: unanswered.asked,
        count: unanswered.questions(),
        were_answered_before: unanswered.runs[0].before.is_some(),
        is_for_all: unanswered.is_for_all,
        precursor: unanswered.precursor,
    }
}

pub(super) fn of_unanswered(unanswered: &Unanswered, reason: Reason, suspect: NodeId) -> Candidate {
    let (first, nodes) = (&unanswered.runs[0], unanswered.nodes());
    let mut incident = Incident {
        last_success: first.before.map(|at| at.frame),
        last_failure: unanswered.last.frame,
        end: unanswered.end,
        packets: unanswered.questions() as u64,
        shown_by: ShownBy::Nodes(vec![nodes[0]]),
        ..Incident::new(reason, vec![suspect], first.first)
    };
    incident.affect(nodes.iter().copied());
    // Requests come at intervals, so the route may have gone at any time after the last answer.
    let since = first.before.filter(|_| unanswered.asked == Asked::Requests).unwrap_or(first.first);
    let span = Span { start: since.time, ..incident.span() };
    // A root that has stopped for all does harm until it has had each node's DAO again.
    let is_for_mesh = unanswered.is_for_all && nodes.len() >= LEAST_FAILURES;
    let reach = if is_for_mesh { Reach::Mesh(unanswered.root) } else { Reach::Nodes(nodes) };
    Candidate { reach, span, ..Candidate::new(incident, unanswered.runs.iter().map(Run::symptom).collect()) }
}

pub(super) fn of_bad_spell(series: &Series<'_>, spell: &BadSpell, reason: Reason, suspects: Vec<NodeId>) -> Candidate {
    let incident = Incident {
        is_of_attempts: false,
        shown_by: ShownBy::Nodes(vec![spell.source]),
        ..of_attempts(series, reason, suspects, &spell.attempts)
    };
    // The longest routes lose more than the mean.
    Candidate { loss: spell.share.ratio().sqrt(), ..Candidate::new(incident, vec![spell.symptom]).in_mesh(spell.root) }
}

pub(super) fn of_circling(circling: &Circling, suspects: Vec<NodeId>) -> Candidate {
    let routers = circling.routers.clone();
    let reason = Reason::Circling { routers: routers.clone(), packets: circling.packets, ring: circling.ring };
    let mut incident = Incident {
        last_failure: circling.last.frame,
        end: circling.end,
        packets: circling.packets as u64,
        shown_by: ShownBy::Nodes(routers.clone()),
        ..Incident::new(reason, suspects, circling.first)
    };
    incident.affect(circling.sources.iter().chain(&routers).copied());
    Candidate { reach: Reach::Behind(routers), ..Candidate::new(incident, vec![circling.symptom()]) }
}

/// What several losses come to.
pub(super) struct Losses {
    pub nodes: Vec<NodeId>,
    pub share: Share,
    /// The mean of their usual shares.
    pub usual: f64,
}

impl Losses {
    pub fn of(losses: &[Loss]) -> Self {
        Self {
            nodes: distinct(losses.iter().map(|loss| loss.node)),
            share: losses.iter().map(|loss| loss.share).fold(Share::default(), Share::and),
            usual: losses.iter().map(|loss| loss.usual).sum::<f64>() / losses.len() as f64,
        }
    }
}

/// Of these losses, which are in order. It has no suspect.
pub(super) fn of_losses(losses: &[Loss], reason: Reason) -> Incident {
    let Losses { nodes, share, .. } = Losses::of(losses);
    Incident {
        shown_by: ShownBy::Nodes(nodes.clone()),
        affected: nodes,
        last_failure: losses.iter().map(|loss| loss.last.frame).max().unwrap_or_default(),
        end: last_end(losses.iter().map(|loss| loss.end)),
        packets: share.failed as u64,
        ..Incident::new(reason, Vec::new(), losses[0].first)
    }
}
