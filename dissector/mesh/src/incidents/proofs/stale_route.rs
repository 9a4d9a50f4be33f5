//! `stale_route`: failing routes use a parent that the node's latest DAO no longer names.

use crate::incidents::{Incident, Kind, ShownBy};
use crate::journeys::{Attempt, End, Outcome};
use crate::series::chance::LEAST_FAILURES;
use crate::series::{Index, Series, group};

pub(super) fn find(series: &mut Series<'_>) -> Vec<Incident> {
    let groups =
        group(series.attempts().filter_map(|(index, attempt)| Some(((attempt.origin, attempt.stale?), index))));
    let has_replies = series.has_replies();
    let incident = |((root, node), all): (_, Vec<Index>)| {
        let fails = |attempt: &Attempt| match attempt.outcome() {
            Outcome::Unanswered => has_replies && series.would_hear(attempt),
            outcome => outcome == Outcome::Lost,
        };
        let members: Vec<_> =
            all.iter().copied().filter(|&index| !series.is_explained(index) && fails(series.attempt(index))).collect();
        let delivered = all.iter().filter(|&&index| series.attempt(index).is_delivered()).count();
        if members.len() < LEAST_FAILURES || delivered >= members.len() {
            return None;
        }
        let place = |series: &Series<'_>, attempt: &Attempt| {
            series.route(attempt).iter().position(|&other| other == node).unwrap_or(0)
        };
        let first = series.attempt(members[0]);
        let headline = format!("The root {} uses a stale route to {}", series.show(root), series.show(node));
        let old = series.show(series.before(first, place(series, first)));
        let detail = match series.network.latest_dao(node).filter(|known| known.since.frame < first.at.frame) {
            Some(known) => {
                let frame = series.link.numbering().reported(known.since.frame);
                let new =
                    if known.parents.is_empty() { "no parent".into() } else { series.list(&known.parents, "and") };
                format!("It still routes through {old}, but the DAO in frame {frame} names {new}.")
            }
            None => format!("It routes through {old}, which the node's DAO no longer named."),
        };
        let mut incident = series.incident(Kind::StaleRoute, vec![root], &members, [headline, detail]);
        if let Err(at) = incident.affected.binary_search(&node) {
            incident.affected.insert(at, node);
        }
        // A packet that was seen to die before the stale link still shows that the old parent is gone.
        let died_sooner = |attempt: &Attempt| {
            matches!(attempt.end, End::RanOut | End::Refused) && usize::from(attempt.reach) < place(series, attempt)
        };
        let explained: Vec<_> = members.iter().copied().filter(|&index| !died_sooner(series.attempt(index))).collect();
        series.explain(&explained, |_, _| false);
        Some(Incident { shown_by: ShownBy::Routes(node), topic: series.show(node).to_string(), ..incident })
    };
    groups.into_iter().filter_map(incident).collect()
}
