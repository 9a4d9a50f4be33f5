//! A long capture is diagnosed in stretches. Here their incidents are joined.

use hashbrown::HashMap;

use super::facts::Facts;
use super::{Incident, Kind};
use crate::journeys::Attempt;
use crate::network::NodeId;
use crate::time::Moment;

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
        old.end = recovery(facts, old);
        open.extend(identity(old).into_iter().map(|key| (key, index)));
    }
    for new in found {
        let goes_on = |&index: &usize| past[index].end.is_none_or(|end| end.frame > new.start.frame);
        let Some(index) = identity(&new).iter().filter_map(|key| open.get(key).copied()).find(goes_on) else {
            past.push(new);
            continue;
        };
        let old = &mut past[index];
        (old.end, old.last_failure, old.packets) = (new.end, new.last_failure, old.packets + new.packets);
        old.affect(new.affected);
    }
    past
}

/// What first shows that an incident of an earlier stretch is over.
fn recovery(facts: &Facts<'_>, incident: &Incident) -> Option<Moment> {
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
        Kind::TooBig | Kind::PoorLink => None,
        _ => incident.affected.iter().filter_map(first_delivery).min_by_key(|at| at.frame),
    }
}
