//! `incomplete`: a node keeps sending only some fragments of its datagrams.

use crate::incidents::{Incident, Kind, ShownBy};
use crate::journeys::Attempt;
use crate::series::chance::LEAST_FAILURES;
use crate::series::{Series, group};
use crate::time::Duration;

const ALL_FRAGMENTS_WITHIN: Duration = Duration::from_secs(2);

pub(super) fn find(series: &mut Series<'_>) -> Vec<Incident> {
    // A later fragment may be among the frames that could not be read.
    let is_readable = |attempt: &Attempt| {
        let (pan, time) = (series.network.pan_of(attempt.origin), attempt.at.time);
        !series.hearing.is_partial(pan) && series.hearing.unread(pan, time, time + ALL_FRAGMENTS_WITHIN) == 0
    };
    let partial = series.open().filter(|(_, attempt)| attempt.is_partial && is_readable(attempt));
    let mut groups = group(partial.map(|(index, attempt)| (series.holder(attempt), index)));
    groups.retain(|_, members| {
        // The last of a run has no frame after it to show that the sniffer missed nothing.
        let last = members.last().copied();
        members.retain(|&index| series.attempt(index).is_cut_short || Some(index) == last);
        members.len() >= LEAST_FAILURES
    });
    let incident = |(sender, members): (_, Vec<_>)| {
        series.explain(&members, |_, _| true);
        let headline = format!("{} sends only some fragments of its datagrams", series.show(sender));
        let detail = "Those are acknowledged, and its sequence numbers show that the sniffer missed none. \
                      Its queue may be too short for a whole datagram.";
        Incident {
            end: None,
            shown_by: ShownBy::Sent("6lowpan.frag.tag".into()),
            ..series.incident(Kind::Incomplete, vec![sender], &members, [headline, detail.into()])
        }
    };
    groups.into_iter().map(incident).collect()
}
