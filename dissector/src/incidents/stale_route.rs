//! `stale_route`: failing routes use a parent that the node's latest DAO no longer names.

use super::case::{Case, Index, group};
use super::odds::{LEAST_FAILURES, is_late};
use super::{Incident, Kind};
use crate::journeys::{End, Outcome, Trial};

pub(super) fn find(case: &mut Case<'_>) -> Vec<Incident> {
    let groups = group(case.trials().filter_map(|(index, trial)| Some(((trial.origin, trial.stale?), index))));
    let has_replies = case.has_replies();
    let incident = |((root, node), all): (_, Vec<Index>)| {
        let fails = |trial: &Trial| match trial.outcome() {
            Outcome::Unanswered => has_replies && !is_late(case, trial),
            outcome => outcome == Outcome::Lost,
        };
        let members: Vec<_> =
            all.iter().copied().filter(|&index| !case.is_explained(index) && fails(case.trial(index))).collect();
        let delivered = all.iter().filter(|&&index| case.trial(index).is_delivered()).count();
        if members.len() < LEAST_FAILURES || delivered >= members.len() {
            return None;
        }
        let place =
            |case: &Case<'_>, trial: &Trial| case.route(trial).iter().position(|&other| other == node).unwrap_or(0);
        let first = case.trial(members[0]);
        let headline = format!("The root {} uses a stale route to {}", case.show(root), case.show(node));
        let old = case.show(case.before(first, place(case, first)));
        let detail = match case.evidence.dodags.latest(node).filter(|known| known.since.frame < first.at.frame) {
            Some(known) => {
                let frame = case.evidence.numbering().reported(known.since.frame);
                let new = if known.parents.is_empty() { "no parent".into() } else { case.list(&known.parents, "and") };
                format!("It still routes through {old}, but the DAO in frame {frame} names {new}.")
            }
            None => format!("It routes through {old}, which the node's DAO no longer named."),
        };
        let mut incident = case.incident(Kind::StaleRoute, vec![root], &members, [headline, detail]);
        if let Err(at) = incident.affected.binary_search(&node) {
            incident.affected.insert(at, node);
        }
        // A packet that was seen to die before the stale link still shows that the old parent is gone.
        let died_sooner = |trial: &Trial| {
            matches!(trial.end, End::RanOut | End::Refused) && usize::from(trial.reach) < place(case, trial)
        };
        let explained: Vec<_> = members.iter().copied().filter(|&index| !died_sooner(case.trial(index))).collect();
        case.explain(&explained, |_, _| false);
        Some(Incident { topic: case.show(node).to_string(), ..incident })
    };
    groups.into_iter().filter_map(incident).collect()
}
