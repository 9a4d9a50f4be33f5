//! `no_route`: a node's DAOs reach the root, which does not route to it.

use std::collections::BTreeMap;

use super::facts::{Facts, group};
use super::loss_rates::LEAST_FAILURES;
use super::{Incident, Kind, ShownBy};
use crate::network::Series;

/// One packet with no header may have crossed the node's DAO.
const LEAST_BARE: usize = 2;

pub(super) fn find(facts: &mut Facts<'_>) -> Vec<Incident> {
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
    incidents.into_iter().map(name).collect()
}
