//! `bad_header`: errors and warnings, grouped by finding and by the node that caused them.

use std::collections::BTreeMap;

use hashbrown::HashSet;

use super::case::{Case, Index};
use super::{Incident, Kind};
use crate::journeys::{Flaw, Trial};

struct Group {
    /// The first, with the culprits that all of them share.
    flaw: Flaw,
    members: Vec<Index>,
    /// The headers that are in no journey, and the last one's frame.
    strays: (u64, u32),
    is_certain: bool,
}

pub(super) fn find(case: &mut Case<'_>) -> Vec<Incident> {
    let mut flaws: Vec<_> = case
        .trials()
        .flat_map(|(index, trial)| case.evidence.flaws(trial).into_iter().map(move |flaw| (flaw, index)))
        .collect();
    let probes = traceroutes(case, &flaws);
    flaws.retain(|(flaw, index)| flaw.kind != rpl_srh::Kind::HopLimit || !probes.contains(index));
    case.explain(&Vec::from_iter(probes), |_, _| false);

    let mut groups = BTreeMap::new();
    let tracked = flaws.into_iter().map(|(flaw, index)| (flaw, Some(index), true));
    for (flaw, index, is_certain) in
        tracked.chain(case.evidence.stray_flaws().map(|(flaw, is_certain)| (flaw, None, is_certain)))
    {
        let (key, frame, culprits) =
            ((flaw.kind as u8, flaw.field, flaw.culprits[0]), flaw.at.frame, flaw.culprits.clone());
        let group = groups.entry(key).or_insert(Group { flaw, members: Vec::new(), strays: (0, 0), is_certain });
        group.flaw.culprits.retain(|node| culprits.contains(node));
        match index {
            Some(index) => group.members.push(index),
            None => group.strays = (group.strays.0 + 1, frame),
        }
    }
    groups.into_values().map(|group| describe(case, group)).collect()
}

/// The trials whose Hop Limit is low on purpose: the same node was also tried with one more.
fn traceroutes(case: &Case<'_>, flaws: &[(Flaw, Index)]) -> HashSet<Index> {
    let low: Vec<_> =
        flaws.iter().filter(|(flaw, _)| flaw.kind == rpl_srh::Kind::HopLimit).map(|&(_, index)| index).collect();
    let probe = |trial: &Trial| Some((case.end_of(trial), u16::from(case.evidence.hop_limit(trial)?)));
    let tried: HashSet<_> = case.trials().filter(|_| !low.is_empty()).filter_map(|(_, trial)| probe(trial)).collect();
    let is_probe = |&index: &Index| {
        probe(case.trial(index)).is_some_and(|(end, limit)| {
            [limit + 1, limit.wrapping_sub(1)].iter().any(|&other| tried.contains(&(end, other)))
        })
    };
    low.iter().copied().filter(is_probe).collect()
}

fn describe(case: &mut Case<'_>, Group { flaw, members, strays, is_certain }: Group) -> Incident {
    if flaw.is_fatal() {
        case.explain(&members, |_, _| false);
    }
    let (name, who) = (flaw.kind.name().to_string_lossy(), case.list(&flaw.culprits, "or"));
    let headline = match (flaw.kind, flaw.field) {
        _ if !is_certain => format!("Packets from {who} have faulty headers ({name})"),
        (rpl_srh::Kind::BadRewrite, Some(field)) => {
            format!("{who} damages the {field} of packets that it forwards ({name})")
        }
        (rpl_srh::Kind::BadRewrite, None) => format!("{who} damages the packets that it forwards ({name})"),
        _ => format!("{who} sends faulty headers ({name})"),
    };
    let doubt = if is_certain { "" } else { " A router on the way may have damaged them." };
    let detail = format!("{}.{doubt}", flaw.kind.summary().to_string_lossy());
    let mut incident = match members[..] {
        [] => {
            Incident { suspects: flaw.culprits, ..Incident::of_capture(Kind::BadHeader, flaw.at, 0, headline, detail) }
        }
        _ => case.incident(Kind::BadHeader, flaw.culprits, &members, [headline, detail]),
    };
    (incident.packets, incident.last_failure) =
        (incident.packets + strays.0, incident.last_failure.max(strays.1).max(flaw.at.frame));
    Incident { topic: name.into_owned(), start: flaw.at, ..incident }
}
