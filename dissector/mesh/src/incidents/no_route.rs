//! `no_route`: a node's DAOs reach the root, which rejects them or does not route to it.

use std::collections::BTreeMap;

use super::facts::{Facts, group};
use super::incident::Scope;
use super::loss_rates::LEAST_FAILURES;
use super::{Incident, Kind, ShownBy, count};
use crate::network::{NodeId, Rejection, Series};

/// One packet with no header may have crossed the node's DAO.
const LEAST_BARE: usize = 2;

pub(super) fn find(facts: &mut Facts<'_>) -> Vec<Incident> {
    let rejected = rejections(facts);
    let mut incidents = BTreeMap::new();
    let bare = facts.open().filter(|(_, attempt)| attempt.is_remote);
    let mut by_node = group(bare.map(|(index, attempt)| ((attempt.origin, facts.end_of(attempt)), index)));
    by_node.values().for_each(|members| facts.explain(members, |_, _| false));
    // Where such a packet arrives, the node is in range after all.
    by_node.retain(|&(_, node), members| {
        members.len() >= LEAST_BARE && !facts.deliveries(node).iter().any(|&index| facts.attempt(index).is_remote)
    });
    for (root, mut members) in
        group(by_node.iter().flat_map(|(&(root, _), members)| members.iter().map(move |&index| (root, index))))
    {
        members.sort_unstable();
        let detail = "It sends with no routing header, although the DAOs name another parent.";
        incidents.insert(root, facts.incident(Kind::NoRoute, vec![root], &members, [String::new(), detail.into()]));
    }

    for (node, known) in facts.daos() {
        // A log of received frames holds none of the root's answers.
        let unanswered = known
            .unanswered
            .filter(|series| series.count as usize >= LEAST_FAILURES && facts.network.is_heard(known.root));
        let unanswered = unanswered.filter(|series| facts.cause_above(node, series.last.time).is_none());
        let Some(Series { count, first, last }) = unanswered else { continue };
        let incident = incidents.entry(facts.network.main(known.root)).or_insert_with(|| {
            let detail = "It gets the DAOs and never answers them. Its table of routes may be full.".into();
            Incident::new(Kind::NoRoute, vec![facts.network.main(known.root)], first, String::new(), detail)
        });
        incident.affected.push(node);
        incident.start = std::cmp::min_by_key(incident.start, first, |at| at.frame);
        (incident.packets, incident.last_failure, incident.end) =
            (incident.packets + u64::from(count), incident.last_failure.max(last.frame), None);
    }
    let name = |(root, mut incident): (_, Incident)| {
        incident.affected.sort_unstable();
        incident.affected.dedup();
        incident.shown_by = ShownBy::Nodes(incident.affected[..1].to_vec());
        incident.headline =
            format!("The root {} has no route to {}", facts.show(root), facts.list(&incident.affected, "and"));
        incident
    };
    rejected.into_iter().chain(incidents.into_iter().map(name).map(|it| widen(facts, it))).collect()
}

/// A root that answers several nodes no more, which it used to, has lost its routes. All of its mesh suffers.
fn widen(facts: &Facts<'_>, incident: Incident) -> Incident {
    let was_answered = |&&node: &&NodeId| facts.network.latest_dao(node).is_some_and(|dao| dao.was_answered);
    if incident.affected.iter().filter(was_answered).count() < LEAST_FAILURES {
        return incident;
    }
    let detail = "It used to answer their DAOs, and no longer does. It may have lost its routes in a restart.".into();
    Incident { scope: Scope::Mesh(incident.suspects[0]), detail, ..incident }
}

/// One incident for each node that rejects DAOs with one status.
fn rejections(facts: &Facts<'_>) -> Vec<Incident> {
    let mut incidents = BTreeMap::new();
    for node in facts.network.nodes() {
        let all = facts.network.activity(node).into_iter().flat_map(|activity| &activity.rejections);
        // A node that is accepted at its next try has lost nothing.
        for rejection in all.filter(|it| it.end.is_none() || it.series.count as usize >= LEAST_FAILURES) {
            incidents
                .entry((facts.network.main(rejection.by), rejection.status))
                .or_insert_with(Vec::new)
                .push((node, rejection));
        }
    }
    let incident = |((by, status), all): ((NodeId, u8), Vec<(NodeId, &Rejection)>)| {
        let mut nodes: Vec<_> = all.iter().map(|&(node, _)| node).collect();
        nodes.dedup();
        let packets: u64 = all.iter().map(|(_, it)| u64::from(it.series.count)).sum();
        let role = if facts.network.is_root(by) { "The root " } else { "" };
        let headline = format!("{role}{} rejects the DAOs of {}", facts.show(by), facts.list(&nodes, "and"));
        let detail = format!("It answers {} with status {status}, so it keeps no route down.", count(packets, "DAO"));
        let start = all.iter().map(|(_, it)| it.series.first).min_by_key(|at| at.frame)?;
        let ends: Option<Vec<_>> = all.iter().map(|(_, it)| it.end).collect();
        let mut incident = Incident {
            topic: status.to_string(),
            last_failure: all.iter().map(|(_, it)| it.series.last.frame).max()?,
            end: ends.and_then(|ends| ends.into_iter().max_by_key(|at| at.frame)),
            packets,
            shown_by: ShownBy::Filter(format!("icmpv6.rpl.daoack.status == {status}")),
            ..Incident::new(Kind::NoRoute, vec![by], start, headline, detail)
        };
        incident.affect(nodes);
        Some(incident)
    };
    incidents.into_iter().filter_map(incident).collect()
}
