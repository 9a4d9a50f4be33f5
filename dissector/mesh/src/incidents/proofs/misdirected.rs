//! `misdirected`: a router sends frames to the link address of another node than their Destination.

use hashbrown::HashSet;

use crate::incidents::{Incident, Kind};
use crate::series::{Series, group};

/// One such frame may be garbled, in a capture with no FCS.
const LEAST_FRAMES: usize = 2;

pub(super) fn find(series: &mut Series<'_>) -> Vec<Incident> {
    let astray = |attempt| series.reader.heard_hops(attempt).filter(|it| it.wrong_receiver.is_some()).last();
    // Where such frames arrive, something below IPv6 relays them.
    let relayed: HashSet<_> = series
        .attempts()
        .filter(|(_, attempt)| attempt.is_delivered())
        .filter_map(|(_, attempt)| Some(astray(attempt)?.link.0))
        .collect();
    let mut groups = group(series.open().filter_map(|(index, attempt)| Some((astray(attempt)?.link.0, index))));
    groups.retain(|router, members| members.len() >= LEAST_FRAMES && !relayed.contains(router));

    let incident = |(&router, members): (_, &Vec<_>)| {
        let first = astray(series.attempt(members[0]))?;
        let (meant, got) = (series.show(first.link.1), series.show(first.wrong_receiver?));
        let headline = format!("{} sends frames to the wrong neighbour", series.show(router));
        let detail = format!("Their Destination is {meant}, but their link address is that of {got}.");
        Some(Incident {
            start: first.at,
            ..series.incident(Kind::Misdirected, vec![router], members, [headline, detail])
        })
    };
    let incidents = groups.iter().filter_map(incident).collect();
    groups.values().for_each(|members| series.explain(members, |_, _| true));
    incidents
}
