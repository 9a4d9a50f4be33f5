//! A router says that it cannot reach a node, and nothing is delivered there again. Wi-SUN routers send few such
//! errors, and a root may drop the whole branch at the first.

use super::facts::{Facts, Index, group};
use super::incident::Scope;
use super::{Incident, Kind, count, outage};
use crate::journeys::{Attempt, End};
use crate::network::NodeId;
use crate::time::{Moment, SECOND, duration};

/// The capture must listen this long after the error, and for this many of the branch's usual gaps.
const LEAST_WAIT: u64 = 60 * SECOND;
const USUAL_GAPS: u64 = 4;
/// Fewer packets or signs of life than this give no usual gap.
const LEAST_EARLIER: usize = 3;

pub(super) fn find(facts: &mut Facts<'_>) -> Vec<Incident> {
    let next = |attempt: &Attempt| facts.route(attempt)[usize::from(attempt.reach)];
    let refused = facts.open().filter(|(_, attempt)| attempt.end == End::Refused);
    let mut errors = group(refused.map(|(index, attempt)| (next(attempt), index)));
    errors.retain(|&node, _| facts.found.iter().all(|it| it.nodes().all(|named| named != node)));
    let is_wanted = |node: &&NodeId| errors.contains_key(*node);
    let attempts = facts.attempts().filter(|_| !errors.is_empty());
    let routed = group(
        attempts.flat_map(|(index, it)| facts.route(it).iter().filter(is_wanted).map(move |&node| (node, index))),
    );
    let mut incidents: Vec<_> =
        errors.iter().filter_map(|(&node, errors)| judge(facts, node, errors, &routed[&node])).collect();
    outage::add_silent_descendants(facts, &mut incidents);
    incidents
}

/// `routed` are all the attempts to or through the node.
fn judge(facts: &Facts<'_>, node: NodeId, errors: &[Index], routed: &[Index]) -> Option<Incident> {
    let got_there = |&&index: &&Index| {
        let attempt = facts.attempt(index);
        facts.route(attempt)[..attempt.reach.into()].contains(&node)
    };
    let last_success = routed.iter().rfind(got_there).copied();
    let errors: Vec<_> = errors.iter().copied().filter(|&index| Some(index) > last_success).collect();
    let first = facts.attempt(*errors.first()?);
    let listened = facts.listened(node, first.at.time, i64::MAX);
    let is_overdue = |earlier: &[Moment]| {
        earlier.len() >= LEAST_EARLIER && {
            let usual = earlier[earlier.len() - 1].since(earlier[0]) / (earlier.len() as u64 - 1);
            listened >= LEAST_WAIT.max(usual.saturating_mul(USUAL_GAPS))
        }
    };
    let sent: Vec<_> =
        routed.iter().take_while(|&&index| index <= errors[0]).map(|&index| facts.attempt(index).at).collect();
    let is_given_up = routed.last() == errors.last() && is_overdue(&sent);
    let is_alive = !facts.network.signs(node, facts.attempt(*errors.last()?).at.time, i64::MAX).is_empty();
    let (name, router, root) = (facts.show(node), facts.show(facts.holder(first)), facts.show(first.origin));
    let error = format!("{router} says in {} that it cannot reach {name}.", count(errors.len(), "ICMPv6 error"));
    let given_up = format!("The root has sent nothing to or through it in the {} since", duration(listened));

    let incident = if is_alive && is_given_up {
        let headline = format!("The root {root} has given up its route to {name}");
        let mut incident = facts.incident(
            Kind::NoRoute,
            vec![first.origin],
            &errors,
            [headline, format!("{error} {given_up}, although it is alive.")],
        );
        incident.affect([node]);
        incident
    } else if !is_alive && (is_given_up || is_overdue(facts.network.signs(node, i64::MIN, i64::MAX))) {
        let sequel = if is_given_up {
            format!("{given_up}, and it has been silent.")
        } else {
            "It has been silent since.".into()
        };
        let words = [format!("{name} is unreachable"), format!("{error} {sequel}")];
        // A node that only speaks when it is asked is silent on a broken link too.
        let is_proven = !is_given_up || facts.reporters.get(node).is_some() || facts.network.is_heard(node);
        let suspects = [node].into_iter().chain((!is_proven).then(|| facts.holder(first))).collect();
        Incident { scope: Scope::Suspects, ..facts.incident(Kind::Unreachable, suspects, &errors, words) }
    } else {
        return None;
    };
    Some(Incident { end: None, ..incident })
}
