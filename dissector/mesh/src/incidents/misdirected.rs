//! `misdirected`: a router sends frames to the link address of another node than their Destination.

use hashbrown::HashSet;

use super::facts::{Facts, group};
use super::{Incident, Kind};

/// One such frame may be garbled, in a capture with no FCS.
const LEAST_FRAMES: usize = 2;

pub(super) fn find(facts: &mut Facts<'_>) -> Vec<Incident> {
    let astray = |attempt| facts.reader.heard_hops(attempt).filter(|it| it.wrong_receiver.is_some()).last();
    // Where such frames arrive, something below IPv6 relays them.
    let relayed: HashSet<_> = facts
        .attempts()
        .filter(|(_, attempt)| attempt.is_delivered())
        .filter_map(|(_, attempt)| Some(astray(attempt)?.link.0))
        .collect();
    let mut groups = group(facts.open().filter_map(|(index, attempt)| Some((astray(attempt)?.link.0, index))));
    groups.retain(|router, members| members.len() >= LEAST_FRAMES && !relayed.contains(router));

    let incident = |(&router, members): (_, &Vec<_>)| {
        let first = astray(facts.attempt(members[0]))?;
        let (meant, got) = (facts.show(first.link.1), facts.show(first.wrong_receiver?));
        let headline = format!("{} sends frames to the wrong neighbour", facts.show(router));
        let detail = format!("Their Destination is {meant}, but their link address is that of {got}.");
        Some(Incident {
            start: first.at,
            ..facts.incident(Kind::Misdirected, vec![router], members, [headline, detail])
        })
    };
    let incidents = groups.iter().filter_map(incident).collect();
    groups.values().for_each(|members| facts.explain(members, |_, _| true));
    incidents
}
