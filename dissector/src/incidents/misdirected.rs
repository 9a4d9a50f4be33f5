//! `misdirected`: a router sends frames to the link address of another node than their Destination.

use hashbrown::HashSet;

use super::case::{Case, group};
use super::{Incident, Kind};

/// One such frame may be garbled, in a capture with no FCS.
const LEAST_FRAMES: usize = 2;

pub(super) fn find(case: &mut Case<'_>) -> Vec<Incident> {
    let astray = |trial| case.evidence.crossings(trial).filter(|it| it.wrong_receiver.is_some()).last();
    // Where such frames arrive, something below IPv6 relays them.
    let relayed: HashSet<_> = case
        .trials()
        .filter(|(_, trial)| trial.is_delivered())
        .filter_map(|(_, trial)| Some(astray(trial)?.link.0))
        .collect();
    let mut groups = group(case.open().filter_map(|(index, trial)| Some((astray(trial)?.link.0, index))));
    groups.retain(|router, members| members.len() >= LEAST_FRAMES && !relayed.contains(router));

    let incident = |(&router, members): (_, &Vec<_>)| {
        let first = astray(case.trial(members[0]))?;
        let (meant, got) = (case.show(first.link.1), case.show(first.wrong_receiver?));
        let headline = format!("{} sends frames to the wrong neighbour", case.show(router));
        let detail = format!("Their Destination is {meant}, but their link address is that of {got}.");
        Some(Incident {
            start: first.at,
            ..case.incident(Kind::Misdirected, vec![router], members, [headline, detail])
        })
    };
    let incidents = groups.iter().filter_map(incident).collect();
    groups.values().for_each(|members| case.explain(members, |_, _| true));
    incidents
}
