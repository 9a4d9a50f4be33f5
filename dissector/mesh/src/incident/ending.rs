//! When an incident is over, where its own symptom does not say.
//!
//! Most incidents end with their symptom: a silence at the next sign of life, a run of failures at the next success.
//! Two cases need more. A poor link lets a packet through now and then. And an incident from an earlier stretch of a
//! long capture has no symptom left, because the series no longer reach back to it.

use super::{Incident, Kind};
use crate::journeys::Attempt;
use crate::network::NodeId;
use crate::series::Series;
use crate::series::chance::{LEAST_FAILURES, LEAST_LOSS, Share, run_threshold};
use crate::symptoms::losses::MOST_LOSS;
use crate::time::{Duration, Instant, Moment};

/// A shorter stretch may miss a fault that goes on.
pub const LEAST_QUIET: Duration = Duration::from_secs(300);
/// A link that is still poor is found again in so many packets.
const LEAST_CROSSINGS: usize = 32;
/// A link that no route has taken for this long is out of use.
const OUT_OF_USE: Duration = Duration::from_secs(300);

/// The first packet over a poor link after its last failure, if more then pass in a row than it would have let through.
/// `uses` is when packets were routed over it.
pub fn link_recovery(incident: &Incident, uses: &[Moment]) -> Option<Moment> {
    let (until, after) = uses.split_at(uses.partition_point(|at| at.frame <= incident.last_failure));
    let during = until.len() - until.partition_point(|at| at.frame < incident.start.frame);
    let failing = (incident.packets as f64 / during.max(1) as f64).min(MOST_LOSS);
    let clean = Share { failed: 0, all: after.len() };
    after.first().copied().filter(|_| clean.log_likelihood_ratio(LEAST_LOSS, failing) >= run_threshold(uses.len()))
}

/// The last packet that was routed over a link, if it is no longer used.
pub fn last_use(series: &Series<'_>, from: NodeId, to: NodeId, uses: &[Moment]) -> Option<Moment> {
    let (first, last) = (*uses.first()?, *uses.last()?);
    let has_left = series.last_parent(to).is_some_and(|parent| parent != from);
    let is_idle = series.listened(to, last.time, Instant::MAX) >= OUT_OF_USE
        && !series.may_go_on(last.time, last.since(first) / uses.len() as u64);
    (has_left || is_idle).then_some(last)
}

/// What first shows that an incident of an earlier stretch is over, unless it is found again. That stretch was
/// `judged` up to this time.
pub fn of_earlier(series: &Series<'_>, incident: &Incident, judged: Instant) -> Option<Moment> {
    match incident.kind {
        Kind::Unreachable => series.first_sign(*incident.suspects.first()?, judged),
        Kind::NotForwarding => first_forwarded(series, incident, judged),
        // A limit in a stack stays, though nothing may meet it for a while.
        Kind::TooBig => None,
        Kind::PoorLink if incident.is_of_attempts => {
            let crosses = |it: &&Attempt| it.is_delivered() && series.route(it).contains(&incident.suspects[1]);
            let mut crossings = series.attempts().map(|(_, attempt)| attempt).filter(crosses);
            let first = crossings.next()?;
            (crossings.count() >= LEAST_CROSSINGS).then_some(first.at)
        }
        _ if incident.is_of_attempts => {
            let first_deliveries = incident.affected.iter().filter_map(|&node| series.deliveries(node).first());
            first_deliveries.map(|&index| series.sent_at(index)).min_by_key(|at| at.frame)
        }
        // The others last only while they are seen.
        _ if series.was_on(judged, Instant::MAX) >= LEAST_QUIET => {
            incident.nodes().find_map(|node| series.first_sign(node, judged))
        }
        _ => None,
    }
}

/// The first packet that passed the suspect, down or up.
fn first_forwarded(series: &Series<'_>, incident: &Incident, judged: Instant) -> Option<Moment> {
    let router = *incident.suspects.first()?;
    let mut passed = Vec::new();
    // A node that the sniffer hears itself shows nothing of its parent.
    for &node in incident.affected.iter().filter(|&&node| incident.starts_in_silence && !series.is_in_range(node)) {
        let signs = series.signs(node, judged, Instant::MAX).iter().copied();
        let through = signs.filter(|at| series.parent(node, at.time) == Some(router));
        // One sign may have come another way, just before the DAO that names that way. So it takes several.
        if through.clone().nth(LEAST_FAILURES).is_some() {
            passed.extend(through.take(1));
        }
    }
    let got_past = |it: &&Attempt| series.route(it)[..usize::from(it.reach.max(1)) - 1].contains(&router);
    passed.extend(series.attempts().map(|(_, attempt)| attempt).find(got_past).map(|attempt| attempt.at));
    passed.into_iter().min_by_key(|at| at.frame)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::incident::Reason;
    use crate::incident::reason::NoHeaders;

    #[test]
    fn a_link_that_lost_half_has_recovered_after_thirty_packets_and_not_after_five() {
        let uses: Vec<_> = (1..=50).map(Moment::at_second).collect();
        let incident = Incident::new(Reason::NoHeaders(NoHeaders::NoRpl), Vec::new(), uses[0]);
        let incident = Incident { last_failure: 20, packets: 10, ..incident };
        assert_eq!(link_recovery(&incident, &uses).map(|end| end.frame), Some(21));
        assert!(link_recovery(&incident, &uses[..25]).is_none());
    }
}
