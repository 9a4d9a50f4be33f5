//! `bad_header`: errors and warnings, grouped by finding and by the node that caused them.

use std::collections::BTreeMap;

use hashbrown::HashSet;

use super::{Candidate, extent};
use crate::incident::{Incident, Reason, ShownBy};
use crate::journeys::{Attempt, HeaderFault};
use crate::series::{Fate, Index, Series};

/// The most frames that a filter lists.
const MOST_FRAMES: usize = 32;

struct Group {
    /// The first, with the culprits that all of them share.
    fault: HeaderFault,
    attempts: Vec<Index>,
    /// The first few with the fault.
    frames: Vec<u32>,
    /// The headers that are in no journey, and the last one's frame.
    untracked: (u64, u32),
    is_certain: bool,
}

pub(super) fn prove(series: &mut Series<'_>, misreads_addresses: bool) -> Vec<Candidate> {
    let mut found: Vec<_> = series
        .attempts()
        .flat_map(|(index, attempt)| series.header_faults(attempt).into_iter().map(move |fault| (fault, index)))
        .collect();
    if misreads_addresses {
        found.retain(|(fault, _)| !rests_on_addresses(fault));
    }
    let probes = traceroutes(series, &found);
    found.retain(|(fault, index)| fault.kind != rpl_srh::Kind::HopLimit || !probes.contains(index));
    series.explain(&Vec::from_iter(probes), Fate::Unknown);

    let mut groups = BTreeMap::new();
    let tracked = found.into_iter().map(|(fault, index)| (fault, Some(index), true));
    for (fault, index, is_certain) in
        tracked.chain(series.untracked_faults().into_iter().map(|(fault, is_certain)| (fault, None, is_certain)))
    {
        let (key, frame, culprits) =
            ((fault.kind as u8, fault.field, fault.culprits[0]), fault.at.frame, fault.culprits.clone());
        let new = Group { fault, attempts: Vec::new(), frames: Vec::new(), untracked: (0, 0), is_certain };
        let group = groups.entry(key).or_insert(new);
        group.frames.extend((group.frames.len() < MOST_FRAMES).then_some(frame));
        group.fault.culprits.retain(|node| culprits.contains(node));
        match index {
            Some(index) => group.attempts.push(index),
            None => group.untracked = (group.untracked.0 + 1, frame),
        }
    }
    groups.into_values().map(|group| Candidate::proven(describe(series, group))).collect()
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
    let probe = |attempt: &Attempt| Some((series.end_of(attempt), u16::from(series.hop_limit(attempt)?)));
    let tried: HashSet<_> =
        series.attempts().filter(|_| !low.is_empty()).filter_map(|(_, attempt)| probe(attempt)).collect();
    let is_probe = |&index: &Index| {
        probe(series.attempt(index)).is_some_and(|(end, limit)| {
            [limit + 1, limit.wrapping_sub(1)].iter().any(|&other| tried.contains(&(end, other)))
        })
    };
    low.iter().copied().filter(is_probe).collect()
}

fn describe(series: &mut Series<'_>, Group { fault, attempts, frames, untracked, is_certain }: Group) -> Incident {
    if fault.is_fatal() {
        series.explain(&attempts, Fate::Unknown);
    }
    let reason =
        Reason::BadHeader { finding: fault.kind, field: fault.field, culprits: fault.culprits.clone(), is_certain };
    let mut incident = match attempts[..] {
        [] => Incident { is_of_attempts: true, ..Incident::new(reason, fault.culprits, fault.at) },
        _ => extent::of_attempts(series, reason, fault.culprits, &attempts),
    };
    let (untracked_headers, last_untracked) = untracked;
    incident.packets += untracked_headers;
    incident.last_failure = incident.last_failure.max(last_untracked).max(fault.at.frame);
    Incident { shown_by: ShownBy::Frames(frames), start: fault.at, ..incident }
}
