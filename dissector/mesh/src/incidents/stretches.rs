//! A long capture is diagnosed in stretches. Here their incidents are joined.

use hashbrown::HashMap;

use super::facts::Facts;
use super::{Incident, Kind};
use crate::journeys::Attempt;
use crate::network::NodeId;
use crate::time::{Moment, SECOND};

/// A shorter stretch may miss a fault that goes on.
const LEAST_QUIET: u64 = 300 * SECOND;

/// Joins the incidents of this stretch to those of earlier ones that had not ended.
pub(super) fn carry_on(facts: &Facts<'_>, mut past: Vec<Incident>, found: Vec<Incident>) -> Vec<Incident> {
    let identity = |it: &Incident| {
        let kind = if it.kind == Kind::NotForwarding { Kind::Unreachable } else { it.kind };
        let suspects = it.suspects.iter().copied().map(Some).chain(it.suspects.is_empty().then_some(None));
        suspects
            .take(if kind == Kind::Unreachable { usize::MAX } else { 1 })
            .map(|node| (kind, it.topic.clone(), node))
            .collect::<Vec<_>>()
    };
    let mut open = HashMap::new();
    for (index, old) in past.iter_mut().enumerate().filter(|(_, old)| old.end.is_none()) {
        old.end = recovery(facts, old, &found);
        open.extend(identity(old).into_iter().map(|key| (key, index)));
    }
    // What the model keeps across stretches, such as restarts, is found again from its start.
    let starts: HashMap<_, _> =
        past.iter().enumerate().map(|(index, old)| ((old.kind, old.start.frame), index)).collect();
    for new in found {
        if let Some(&index) =
            starts.get(&(new.kind, new.start.frame)).filter(|&&index| past[index].suspects == new.suspects)
        {
            past[index] = new;
            continue;
        }
        let goes_on = |&index: &usize| past[index].end.is_none_or(|end| end.frame > new.start.frame);
        let Some(index) = identity(&new).iter().filter_map(|key| open.get(key).copied()).find(goes_on) else {
            past.push(new);
            continue;
        };
        let old = &mut past[index];
        old.continue_with(new);
    }
    past
}

/// What first shows that an incident of an earlier stretch is over.
fn recovery(facts: &Facts<'_>, incident: &Incident, found: &[Incident]) -> Option<Moment> {
    let first_delivery = |&node: &NodeId| facts.deliveries(node).first().map(|&index| facts.attempt(index).at);
    match incident.kind {
        Kind::Unreachable => {
            let signs = facts.network.signs(*incident.suspects.first()?, i64::MIN, i64::MAX);
            signs.iter().copied().find(|sign| sign.frame > incident.last_failure)
        }
        Kind::NotForwarding => {
            let router = incident.suspects.first()?;
            let passes =
                |attempt: &&Attempt| facts.route(attempt)[..usize::from(attempt.reach.max(1)) - 1].contains(router);
            facts.attempts().map(|(_, attempt)| attempt).find(passes).map(|attempt| attempt.at)
        }
        Kind::Flood | Kind::UnstableRoute | Kind::NotJoined | Kind::Loop | Kind::Restarted => {
            // These last only while they are seen, so a stretch that does not find one again ends it.
            let is_found = found.iter().any(|new| (new.kind, &new.suspects) == (incident.kind, &incident.suspects));
            let (suspect, start) = (*incident.suspects.first()?, facts.hearing.stretch_start);
            let is_over = !is_found && facts.listened(suspect, start, i64::MAX) >= LEAST_QUIET;
            facts.network.signs(suspect, start, i64::MAX).first().copied().filter(|_| is_over)
        }
        Kind::TooBig | Kind::PoorLink => None,
        _ => incident.affected.iter().filter_map(first_delivery).min_by_key(|at| at.frame),
    }
}
