//! `bad_header`: errors and warnings, grouped by finding and by the node that caused them.

use std::collections::BTreeMap;

use hashbrown::HashSet;

use crate::incidents::{Incident, Kind, ShownBy};
use crate::journeys::{Attempt, HeaderFault};
use crate::series::{Index, Series};

/// The most frames that a filter lists.
const MOST_FRAMES: usize = 32;

struct Group {
    /// The first, with the culprits that all of them share.
    fault: HeaderFault,
    members: Vec<Index>,
    /// The first few with the fault.
    frames: Vec<u32>,
    /// The headers that are in no journey, and the last one's frame.
    untracked: (u64, u32),
    is_certain: bool,
}

pub(super) fn find(series: &mut Series<'_>, misreads_addresses: bool) -> Vec<Incident> {
    let mut found: Vec<_> = series
        .attempts()
        .flat_map(|(index, attempt)| series.reader.header_faults(attempt).into_iter().map(move |fault| (fault, index)))
        .collect();
    if misreads_addresses {
        found.retain(|(fault, _)| !rests_on_addresses(fault));
    }
    let probes = traceroutes(series, &found);
    found.retain(|(fault, index)| fault.kind != rpl_srh::Kind::HopLimit || !probes.contains(index));
    series.explain(&Vec::from_iter(probes), |_, _| false);

    let mut groups = BTreeMap::new();
    let tracked = found.into_iter().map(|(fault, index)| (fault, Some(index), true));
    for (fault, index, is_certain) in
        tracked.chain(series.reader.untracked_faults().into_iter().map(|(fault, is_certain)| (fault, None, is_certain)))
    {
        let (key, frame, culprits) =
            ((fault.kind as u8, fault.field, fault.culprits[0]), fault.at.frame, fault.culprits.clone());
        let new = Group { fault, members: Vec::new(), frames: Vec::new(), untracked: (0, 0), is_certain };
        let group = groups.entry(key).or_insert(new);
        group.frames.extend((group.frames.len() < MOST_FRAMES).then_some(frame));
        group.fault.culprits.retain(|node| culprits.contains(node));
        match index {
            Some(index) => group.members.push(index),
            None => group.untracked = (group.untracked.0 + 1, frame),
        }
    }
    groups.into_values().map(|group| describe(series, group)).collect()
}

/// Whether the fault may be no more than Wireshark's misreading of an address.
fn rests_on_addresses(fault: &HeaderFault) -> bool {
    use rpl_srh::Kind::{BadRewrite, ChecksumWrongHop, OutsideDomain};
    matches!(fault.kind, BadRewrite | ChecksumWrongHop | OutsideDomain)
}

/// The attempts whose Hop Limit is low on purpose: the same node was also tried with one more.
fn traceroutes(series: &Series<'_>, found: &[(HeaderFault, Index)]) -> HashSet<Index> {
    let low: Vec<_> =
        found.iter().filter(|(fault, _)| fault.kind == rpl_srh::Kind::HopLimit).map(|&(_, index)| index).collect();
    let probe = |attempt: &Attempt| Some((series.end_of(attempt), u16::from(series.reader.hop_limit(attempt)?)));
    let tried: HashSet<_> =
        series.attempts().filter(|_| !low.is_empty()).filter_map(|(_, attempt)| probe(attempt)).collect();
    let is_probe = |&index: &Index| {
        probe(series.attempt(index)).is_some_and(|(end, limit)| {
            [limit + 1, limit.wrapping_sub(1)].iter().any(|&other| tried.contains(&(end, other)))
        })
    };
    low.iter().copied().filter(is_probe).collect()
}

fn describe(series: &mut Series<'_>, Group { fault, members, frames, untracked, is_certain }: Group) -> Incident {
    if fault.is_fatal() {
        series.explain(&members, |_, _| false);
    }
    let (name, who) = (fault.kind.name().to_string_lossy(), series.list(&fault.culprits, "or"));
    let headline = match (fault.kind, fault.field) {
        _ if !is_certain => format!("Packets from {who} have faulty headers ({name})"),
        (rpl_srh::Kind::BadRewrite, Some(field)) => {
            format!("{who} damages the {field} of packets that it forwards ({name})")
        }
        (rpl_srh::Kind::BadRewrite, None) => format!("{who} damages the packets that it forwards ({name})"),
        (rpl_srh::Kind::NotDropped, _) => format!("{who} forwards packets that it must drop ({name})"),
        (rpl_srh::Kind::WronglyRefused, _) => format!("{who} refuses sound packets ({name})"),
        (rpl_srh::Kind::WrongError, _) => format!("{who} answers faulty packets with the wrong error ({name})"),
        _ => format!("{who} sends faulty headers ({name})"),
    };
    let doubt = if is_certain { "" } else { " A router on the way may have damaged them." };
    let detail = format!("{}.{doubt}", fault.kind.summary().to_string_lossy());
    let mut incident = match members[..] {
        [] => Incident {
            is_of_attempts: true,
            ..Incident::new(Kind::BadHeader, fault.culprits, fault.at, headline, detail)
        },
        _ => series.incident(Kind::BadHeader, fault.culprits, &members, [headline, detail]),
    };
    (incident.packets, incident.last_failure) =
        (incident.packets + untracked.0, incident.last_failure.max(untracked.1).max(fault.at.frame));
    Incident { shown_by: ShownBy::Frames(frames), topic: name.into_owned(), start: fault.at, ..incident }
}
