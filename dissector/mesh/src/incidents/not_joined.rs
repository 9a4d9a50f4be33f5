//! `not_joined`: a node keeps asking for a DODAG, and no DAO of it follows.

use super::facts::Facts;
use super::incident::Scope;
use super::{Incident, Kind, count};
use crate::link::may_be_same;
use crate::network::{NodeId, Series};
use crate::time::{SECOND, duration};

/// A node that joins late asks a few times while its neighbours' DIOs are far apart.
const LEAST_REQUESTS: u32 = 5;
const LEAST_DURATION: u64 = 120 * SECOND;

pub(super) fn find(facts: &mut Facts<'_>) -> Vec<Incident> {
    let asking = |node| Some((node, facts.network.activity(node)?.solicitations?));
    let stuck: Vec<_> =
        facts.network.nodes().filter_map(asking).filter(|&(node, it)| is_stuck(facts, node, it)).collect();
    let mut incidents = Vec::new();
    for (node, requests) in stuck {
        // A dead router leaves its children with no DODAG. So does a root whose DAO-ACKs cannot go deep enough.
        let too_deep = || facts.found.iter().position(Incident::is_about_depth);
        // Its former parent may have found another way up since, and still offer none.
        let still_lasts = |&cause: &usize| facts.found[cause].span().1 >= requests.last.time;
        let cut_it_off = || facts.cause_above(node, requests.first.time).filter(still_lasts);
        match facts.cause_above(node, requests.last.time).or_else(cut_it_off).or_else(too_deep) {
            Some(cause) => facts.found[cause].affect([node]),
            None => incidents.push(describe(facts, node, requests)),
        }
    }
    incidents
}

fn is_stuck(facts: &Facts<'_>, node: NodeId, requests: Series) -> bool {
    let lasts = requests.last.since(requests.first);
    let pan = facts.network.pan_of(node);
    requests.count >= LEAST_REQUESTS
        && lasts >= LEAST_DURATION
        && facts.may_go_on(requests.last.time, lasts / u64::from(requests.count - 1))
        // On another channel, or under another key, its DAO would not be heard.
        && facts.hearing.would_hear(pan, requests.first.time, lasts)
        && facts.network.meshes().any(|(_, mesh)| mesh.is_announced && may_be_same(mesh.pan, pan))
}

fn describe(facts: &Facts<'_>, node: NodeId, requests: Series) -> Incident {
    let verb = if facts.network.mesh_of(node).is_some() {
        "has left the mesh, and does not join again"
    } else {
        "does not join"
    };
    let headline = format!("{} {verb}", facts.show(node));
    let detail = format!(
        "It asked for a DODAG with {} in {}, and sent no DIO or DAO after them. So it sends, and may not hear the answers.",
        count(requests.count, "DIS message"),
        duration(requests.last.since(requests.first))
    );
    Incident {
        scope: Scope::Suspects,
        last_failure: requests.last.frame,
        packets: requests.count.into(),
        ..Incident::new(Kind::NotJoined, vec![node], requests.first, headline, detail)
    }
}
