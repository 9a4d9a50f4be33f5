//! `incomplete`: a node keeps sending only some fragments of its datagrams.

use super::{Candidate, extent};
use crate::incident::{Incident, Reason, ShownBy};
use crate::journeys::Attempt;
use crate::series::chance::LEAST_FAILURES;
use crate::series::{Fate, Series, group};
use crate::time::Duration;

const ALL_FRAGMENTS_WITHIN: Duration = Duration::from_secs(2);

pub(super) fn prove(series: &mut Series<'_>) -> Vec<Candidate> {
    // A later fragment may be among the frames that could not be read.
    let is_readable = |attempt: &Attempt| {
        let (origin, time) = (attempt.origin, attempt.at.time);
        !series.is_partly_heard(origin) && !series.has_unread(origin, time, time + ALL_FRAGMENTS_WITHIN)
    };
    let partial = series.open().filter(|(_, attempt)| attempt.is_partial && is_readable(attempt));
    let by_sender = group(partial.map(|(index, attempt)| (series.holder(attempt), index)));

    let mut candidates = Vec::new();
    for (sender, mut attempts) in by_sender {
        // The last of a run has no frame after it to show that the sniffer missed nothing.
        let last = attempts.last().copied();
        attempts.retain(|&index| series.attempt(index).is_cut_short || Some(index) == last);
        if attempts.len() >= LEAST_FAILURES {
            series.explain(&attempts, Fate::Lost);
            let incident = extent::of_attempts(series, Reason::Incomplete { sender }, vec![sender], &attempts);
            candidates.push(Candidate::proven(Incident { end: None, shown_by: ShownBy::Fragments, ..incident }));
        }
    }
    candidates
}
