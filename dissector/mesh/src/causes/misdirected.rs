//! `misdirected`: a router sends frames to the link address of another node than their Destination.

use hashbrown::HashSet;

use super::{Candidate, extent};
use crate::incident::{Incident, Reason};
use crate::journeys::{Attempt, HeardHop};
use crate::series::{Fate, Series, group};

/// One such frame may be garbled, in a capture with no FCS.
const LEAST_FRAMES: usize = 2;

pub(super) fn prove(series: &mut Series<'_>) -> Vec<Candidate> {
    let router = |attempt| Some(hop_astray(series, attempt)?.link.0);
    // Where such frames arrive, something below IPv6 relays them.
    let delivered = series.attempts().filter(|(_, attempt)| attempt.is_delivered());
    let relayed: HashSet<_> = delivered.filter_map(|(_, attempt)| router(attempt)).collect();
    let by_router = group(series.open().filter_map(|(index, attempt)| Some((router(attempt)?, index))));

    let mut candidates = Vec::new();
    for (router, attempts) in by_router {
        if attempts.len() < LEAST_FRAMES || relayed.contains(&router) {
            continue;
        }
        let Some(first) = hop_astray(series, series.attempt(attempts[0])) else { continue };
        let Some(got) = first.wrong_receiver else { continue };
        let reason = Reason::Misdirected { router, meant: first.link.1, got };
        let incident = extent::of_attempts(series, reason, vec![router], &attempts);
        candidates.push(Candidate::proven(Incident { start: first.at, ..incident }));
        series.explain(&attempts, Fate::Lost);
    }
    candidates
}

/// The first hop of an attempt that went to a wrong receiver.
fn hop_astray(series: &Series<'_>, attempt: &Attempt) -> Option<HeardHop> {
    series.heard_hops(attempt).filter(|hop| hop.wrong_receiver.is_some()).last()
}
