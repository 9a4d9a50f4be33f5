//! A router says that it cannot reach a node, and nothing is delivered there again. Wi-SUN routers send few such
//! errors, and a root may drop the whole branch at the first.

use super::failing_node::add_silent_descendants;
use crate::incidents::choice::{Cause, Reach};
use crate::incidents::{Incident, Kind, count};
use crate::journeys::{Attempt, End};
use crate::network::NodeId;
use crate::series::{Index, Series, group};
use crate::symptoms::{Symptom, What};
use crate::time::{Duration, Instant, Moment, duration};

/// The capture must listen this long after the error, and for this many of the branch's usual gaps.
const LEAST_WAIT: Duration = Duration::from_secs(60);
const USUAL_GAPS: u64 = 4;
/// Fewer packets or signs of life than this give no usual gap.
const LEAST_EARLIER: usize = 3;

pub(super) fn find(series: &Series<'_>) -> Vec<Cause> {
    let next = |attempt: &Attempt| series.route(attempt)[usize::from(attempt.reach)];
    let refused = series.open().filter(|(_, attempt)| attempt.end == End::Refused);
    let errors = group(refused.map(|(index, attempt)| (next(attempt), index)));
    let is_wanted = |node: &&NodeId| errors.contains_key(*node);
    let attempts = series.attempts().filter(|_| !errors.is_empty());
    let routed = group(
        attempts.flat_map(|(index, it)| series.route(it).iter().filter(is_wanted).map(move |&node| (node, index))),
    );
    errors.iter().filter_map(|(&node, errors)| judge(series, node, errors, &routed[&node])).collect()
}

/// `routed` are all the attempts to or through the node.
fn judge(series: &Series<'_>, node: NodeId, errors: &[Index], routed: &[Index]) -> Option<Cause> {
    let got_there = |&&index: &&Index| {
        let attempt = series.attempt(index);
        series.route(attempt)[..attempt.reach.into()].contains(&node)
    };
    let last_success = routed.iter().rfind(got_there).copied();
    let errors: Vec<_> = errors.iter().copied().filter(|&index| Some(index) > last_success).collect();
    let first = series.attempt(*errors.first()?);
    let listened = series.listened(node, first.at.time, Instant::MAX);
    let is_overdue = |earlier: &[Moment]| {
        earlier.len() >= LEAST_EARLIER && {
            let usual = earlier[earlier.len() - 1].since(earlier[0]) / (earlier.len() as u64 - 1);
            listened >= LEAST_WAIT.max(usual * USUAL_GAPS)
        }
    };
    let sent: Vec<_> =
        routed.iter().take_while(|&&index| index <= errors[0]).map(|&index| series.attempt(index).at).collect();
    let is_given_up = routed.last() == errors.last() && is_overdue(&sent);
    let is_alive = !series.network.signs(node, series.attempt(*errors.last()?).at.time, Instant::MAX).is_empty();
    let (name, router, root) = (series.show(node), series.show(series.holder(first)), series.show(first.origin));
    let error = format!("{router} says in {} that it cannot reach {name}.", count(errors.len(), "ICMPv6 error"));
    let given_up = format!("The root has sent nothing to or through it in the {} since", duration(listened));

    let incident = if is_alive && is_given_up {
        let headline = format!("The root {root} has given up its route to {name}");
        let mut incident = series.incident(
            Kind::NoRoute,
            vec![first.origin],
            &errors,
            [headline, format!("{error} {given_up}, although it is alive.")],
        );
        incident.affect([node]);
        incident
    } else if !is_alive && (is_given_up || is_overdue(series.network.signs(node, Instant::MIN, Instant::MAX))) {
        let sequel = if is_given_up {
            format!("{given_up}, and it has been silent.")
        } else {
            "It has been silent since.".into()
        };
        let words = [format!("{name} is unreachable"), format!("{error} {sequel}")];
        // A node that only speaks when it is asked is silent on a broken link too.
        let is_proven = !is_given_up || series.reporters.get(node).is_some() || series.network.is_heard(node);
        let suspects = [node].into_iter().chain((!is_proven).then(|| series.holder(first))).collect();
        series.incident(Kind::Unreachable, suspects, &errors, words)
    } else {
        return None;
    };
    let mut incident = Incident { end: None, ..incident };
    add_silent_descendants(series, &mut incident);
    let symptom = Symptom::over(node, What::Failures, first.at.time, series.hearing.end?);
    let reach = if is_alive { Reach::Nodes(vec![node]) } else { Reach::Behind(vec![node]) };
    Some(Cause { reach, ..Cause::new(incident, vec![symptom]) })
}
