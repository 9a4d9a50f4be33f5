//! `no_route`: the root has no route to a node. It rejects or ignores its DAOs, or sends nothing back to it.

use super::{Candidate, Reach, extent};
use crate::incident::{Incident, Reason, ShownBy};
use crate::network::{NodeId, Rejection};
use crate::series::chance::LEAST_FAILURES;
use crate::series::{Fate, Series, group};
use crate::symptoms::unanswered::{Asked, Precursor};
use crate::symptoms::{Symptoms, distinct, overlapping};
use crate::time::{Span, last_end};

/// Packets that a root sends with no header to nodes that are no neighbours.
pub(super) fn prove(series: &mut Series<'_>) -> Vec<Candidate> {
    let bare = series.open().filter(|(_, attempt)| attempt.is_remote);
    let by_node = group(bare.map(|(index, attempt)| ((attempt.origin, series.end_of(attempt)), index)));
    let mut proving = Vec::new();
    for ((root, node), attempts) in by_node {
        series.explain(&attempts, Fate::Unknown);
        // One such packet may have crossed the node's DAO. Where one arrives, the node is in range after all.
        let has_arrived = series.deliveries(node).iter().any(|&index| series.attempt(index).is_remote);
        if attempts.len() > 1 && !has_arrived {
            proving.extend(attempts.into_iter().map(|index| (root, index)));
        }
    }
    let mut candidates = Vec::new();
    for (root, mut attempts) in group(proving) {
        attempts.sort_unstable();
        let nodes = distinct(attempts.iter().map(|&index| series.sent_to(index)).filter(|&node| node != root));
        let shown_by = ShownBy::Nodes(vec![nodes.first().copied().unwrap_or(root)]);
        let incident = extent::of_attempts(series, Reason::SentWithoutHeader { root, nodes }, vec![root], &attempts);
        candidates.push(Candidate::proven(Incident { shown_by, ..incident }));
    }
    candidates
}

/// DAO-ACKs that reject. They prove it: one candidate for each sender, status and time.
pub(super) fn rejected(series: &Series<'_>, _: &Symptoms) -> Vec<Candidate> {
    let mut rejections = Vec::new();
    for (node, activity) in series.activities() {
        // A node that is accepted at its next try has lost nothing.
        for it in activity.rejections.iter().filter(|it| it.end.is_none() || it.series.count as usize >= LEAST_FAILURES)
        {
            rejections.push(((series.main(it.by), it.status), (node, it)));
        }
    }
    let span = |(_, it): &(NodeId, &Rejection)| Span::new(it.series.first.time, it.end.map(|end| end.time));
    let mut candidates = Vec::new();
    for ((by, status), all) in group(rejections) {
        for together in overlapping(all, span) {
            let (nodes, rejections): (Vec<NodeId>, Vec<&Rejection>) = together.into_iter().unzip();
            let daos = rejections.iter().map(|it| u64::from(it.series.count)).sum();
            let reason = Reason::DaosRejected { by, is_root: series.is_root(by), nodes: nodes.clone(), daos, status };
            let mut incident = Incident {
                last_failure: rejections.iter().map(|it| it.series.last.frame).max().unwrap_or_default(),
                end: last_end(rejections.iter().map(|it| it.end)),
                packets: daos,
                shown_by: ShownBy::DaoAcks(status),
                ..Incident::new(reason, vec![by], rejections[0].series.first)
            };
            incident.affect(nodes.iter().copied());
            candidates.push(Candidate { reach: Reach::Nodes(nodes), ..Candidate::new(incident, Vec::new()) });
        }
    }
    candidates
}

/// A root that keeps running leaves DAOs or requests unanswered.
pub(super) fn unanswered(series: &Series<'_>, symptoms: &Symptoms) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    for it in &symptoms.unanswered {
        let (root, nodes, questions) = (it.root, it.nodes(), extent::questions(it));
        let asks_host = |&node: &NodeId| series.activity(node).is_some_and(|activity| activity.has_heard_of_host);
        match it.precursor {
            Some(Precursor::RootRestarted(_)) => {}
            // A host that answers nobody shows nothing of the root's routes.
            None if it.asked == Asked::Requests && it.is_for_all && nodes.iter().all(asks_host) => {}
            Some(Precursor::RouteExpired(_)) => {
                candidates.push(extent::of_unanswered(
                    it,
                    Reason::RouteExpired { node: nodes[0], questions },
                    nodes[0],
                ));
            }
            _ => {
                let is_whole_mesh = it.is_for_all && nodes.len() > LEAST_FAILURES;
                let reason = Reason::Unanswered { root, nodes, is_whole_mesh, questions };
                candidates.push(extent::of_unanswered(it, reason, root));
            }
        }
    }
    candidates
}

/// After a router's ICMPv6 error, the root sends nothing more to a node that is alive.
pub(super) fn given_up(series: &Series<'_>, symptoms: &Symptoms) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    for refusal in symptoms.refusals.iter().filter(|refusal| refusal.is_alive) {
        let Some(lasts) = refusal.given_up_for else { continue };
        let root = series.attempt(refusal.attempts[0]).origin;
        let reason = Reason::RouteGivenUp { root, errors: extent::errors(series, refusal), lasts };
        let mut incident = Incident { end: None, ..extent::of_attempts(series, reason, vec![root], &refusal.attempts) };
        incident.affect([refusal.node]);
        let reach = Reach::Nodes(vec![refusal.node]);
        candidates.push(Candidate { reach, ..Candidate::new(incident, vec![refusal.symptom]) });
    }
    candidates
}
