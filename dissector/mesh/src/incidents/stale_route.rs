//! `stale_route`: failing routes use a parent that the node's latest DAO no longer names.

use super::facts::{Facts, Index, group};
use super::loss_rates::LEAST_FAILURES;
use super::{Incident, Kind, ShownBy};
use crate::journeys::{Attempt, End, Outcome};

pub(super) fn find(facts: &mut Facts<'_>) -> Vec<Incident> {
    let groups = group(facts.attempts().filter_map(|(index, attempt)| Some(((attempt.origin, attempt.stale?), index))));
    let has_replies = facts.has_replies();
    let incident = |((root, node), all): (_, Vec<Index>)| {
        let fails = |attempt: &Attempt| match attempt.outcome() {
            Outcome::Unanswered => has_replies && facts.would_hear(attempt),
            outcome => outcome == Outcome::Lost,
        };
        let members: Vec<_> =
            all.iter().copied().filter(|&index| !facts.is_explained(index) && fails(facts.attempt(index))).collect();
        let delivered = all.iter().filter(|&&index| facts.attempt(index).is_delivered()).count();
        if members.len() < LEAST_FAILURES || delivered >= members.len() {
            return None;
        }
        let place = |facts: &Facts<'_>, attempt: &Attempt| {
            facts.route(attempt).iter().position(|&other| other == node).unwrap_or(0)
        };
        let first = facts.attempt(members[0]);
        let headline = format!("The root {} uses a stale route to {}", facts.show(root), facts.show(node));
        let old = facts.show(facts.before(first, place(facts, first)));
        let detail = match facts.network.latest_dao(node).filter(|known| known.since.frame < first.at.frame) {
            Some(known) => {
                let frame = facts.link.numbering().reported(known.since.frame);
                let new = if known.parents.is_empty() { "no parent".into() } else { facts.list(&known.parents, "and") };
                format!("It still routes through {old}, but the DAO in frame {frame} names {new}.")
            }
            None => format!("It routes through {old}, which the node's DAO no longer named."),
        };
        let mut incident = facts.incident(Kind::StaleRoute, vec![root], &members, [headline, detail]);
        if let Err(at) = incident.affected.binary_search(&node) {
            incident.affected.insert(at, node);
        }
        // A packet that was seen to die before the stale link still shows that the old parent is gone.
        let died_sooner = |attempt: &Attempt| {
            matches!(attempt.end, End::RanOut | End::Refused) && usize::from(attempt.reach) < place(facts, attempt)
        };
        let explained: Vec<_> = members.iter().copied().filter(|&index| !died_sooner(facts.attempt(index))).collect();
        facts.explain(&explained, |_, _| false);
        Some(Incident { shown_by: ShownBy::Path(node), topic: facts.show(node).to_string(), ..incident })
    };
    groups.into_iter().filter_map(incident).collect()
}
