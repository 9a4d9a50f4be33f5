//! `incomplete`: a node keeps sending only some fragments of its datagrams.

use super::case::{Case, group};
use super::odds::LEAST_FAILURES;
use super::{Incident, Kind};

pub(super) fn find(case: &mut Case<'_>) -> Vec<Incident> {
    let partial = case.open().filter(|(_, trial)| trial.is_partial);
    let mut groups = group(partial.map(|(index, trial)| (case.holder(trial), index)));
    groups.retain(|_, members| {
        // The last of a run has no frame after it to show that the sniffer missed nothing.
        let last = members.last().copied();
        members.retain(|&index| case.trial(index).is_cut_short || Some(index) == last);
        members.len() >= LEAST_FAILURES
    });
    let incident = |(sender, members): (_, Vec<_>)| {
        case.explain(&members, |_, _| true);
        let headline = format!("{} sends only some fragments of its datagrams", case.show(sender));
        let detail = "Those are acknowledged, and its sequence numbers show that the sniffer missed none. \
                      Its queue may be too short for a whole datagram.";
        Incident { end: None, ..case.incident(Kind::Incomplete, vec![sender], &members, [headline, detail.into()]) }
    };
    groups.into_iter().map(incident).collect()
}
