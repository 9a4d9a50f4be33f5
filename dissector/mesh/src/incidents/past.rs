//! A long capture is diagnosed in stretches. Here the incidents of each are joined to those before.

use hashbrown::HashMap;

use super::{Incident, Kind};
use crate::journeys::Attempt;
use crate::network::NodeId;
use crate::series::Series;
use crate::series::chance::LEAST_FAILURES;
use crate::time::{Duration, Instant, Moment};

/// A shorter stretch may miss a fault that goes on.
const LEAST_QUIET: Duration = Duration::from_secs(300);

/// A link that is still poor is found again in so many packets.
const LEAST_CROSSINGS: usize = 32;

/// What two findings of one incident have in common. They may differ on which of an outage's suspects it is.
pub fn identities(incident: &Incident) -> Vec<(Kind, String, Option<NodeId>)> {
    let (kind, suspects) = match incident.kind {
        kind if kind.is_outage() => (Kind::Unreachable, &incident.suspects[..]),
        kind => (kind, &incident.suspects[incident.suspects.len().saturating_sub(1)..]),
    };
    let suspects = suspects.iter().copied().map(Some).chain(suspects.is_empty().then_some(None));
    suspects.map(|node| (kind, incident.topic.clone(), node)).collect()
}

/// Joins the incidents that the series show now to those of earlier stretches. The series may reach back into those.
pub(super) fn carry_on(series: &Series<'_>, mut past: Vec<Incident>, found: Vec<Incident>) -> Vec<Incident> {
    let Some(judged) = series.hearing.judged_until else { return found };
    let mut places = HashMap::<_, Vec<_>>::new();
    let mut is_open = Vec::new();
    for (place, old) in past.iter_mut().enumerate() {
        is_open.push(old.end.is_none());
        old.end = old.end.or_else(|| recovery(series, old, judged));
        identities(old).into_iter().for_each(|identity| places.entry(identity).or_default().push(place));
    }
    let earlier = past.len();
    for new in found {
        let is_found_again = new.start.time <= judged;
        // What is only a matter of being seen goes on if it is seen again soon.
        let goes_on = |&&place: &&usize| {
            let is_soon = is_open[place] && !new.kind.is_outage() && new.start.time.distance(judged) <= LEAST_QUIET;
            past[place].overlaps(&new) || is_soon || is_open[place] && is_found_again
        };
        let candidates = identities(&new).into_iter().filter_map(|identity| places.get(&identity)).flatten();
        let same =
            candidates.filter(goes_on).max_by_key(|&&place| past[place].suspects.first() == new.suspects.first());
        let is_its_effect =
            |old: &Incident| old.overlaps(&new) && new.nodes().all(|node| old.nodes().any(|it| it == node));
        match same.copied() {
            Some(place) if !is_open[place] && new.span().1 <= judged => {}
            Some(place) if new.start.frame <= past[place].start.frame => past[place] = new,
            Some(place) => past[place].continue_with(new, is_found_again),
            // That time was judged with more evidence than is left.
            None if new.span().1.nanos() < series.hearing.kept_since.nanos() / 2 + judged.nanos() / 2 => {}
            None if is_found_again && past[..earlier].iter().any(is_its_effect) => {}
            None => past.push(new),
        }
    }
    past
}

/// What first shows that an incident of an earlier stretch is over, unless it is found again.
fn recovery(series: &Series<'_>, incident: &Incident, judged: Instant) -> Option<Moment> {
    let first_sign = |&node: &NodeId| series.network.signs(node, judged, Instant::MAX).first().copied();
    let first_delivery = |&node: &NodeId| series.deliveries(node).first().map(|&index| series.attempt(index).at);
    match incident.kind {
        Kind::Unreachable => first_sign(incident.suspects.first()?),
        Kind::NotForwarding => {
            let router = *incident.suspects.first()?;
            let passes = |it: &&Attempt| series.route(it)[..usize::from(it.reach.max(1)) - 1].contains(&router);
            let first_through = |&node: &NodeId| {
                let is_through = |at: &&Moment| series.history.parent(node, at.time) == Some(router);
                let through = series.network.signs(node, judged, Instant::MAX).iter().filter(is_through);
                // One sign may have come another way, just before the DAO that names that way.
                let is_back = through.clone().nth(LEAST_FAILURES).is_some() && !series.network.is_heard(node);
                through.copied().next().filter(|_| is_back && incident.starts_in_silence)
            };
            let up = incident.affected.iter().filter_map(first_through);
            let down = series.attempts().map(|(_, attempt)| attempt).find(passes).map(|attempt| attempt.at);
            up.chain(down).min_by_key(|at| at.frame)
        }
        Kind::TooBig => None,
        Kind::PoorLink if incident.is_of_attempts => {
            let crosses = |it: &&Attempt| it.is_delivered() && series.route(it).contains(&incident.suspects[1]);
            let mut crossings = series.attempts().map(|(_, attempt)| attempt).filter(crosses);
            crossings.next().filter(|_| crossings.count() >= LEAST_CROSSINGS).map(|first| first.at)
        }
        _ if incident.is_of_attempts => incident.affected.iter().filter_map(first_delivery).min_by_key(|at| at.frame),
        // The others last only while they are seen.
        _ => {
            let is_over = series.hearing.was_on(judged, Instant::MAX) >= LEAST_QUIET;
            incident.nodes().find_map(|node| first_sign(&node)).filter(|_| is_over)
        }
    }
}
