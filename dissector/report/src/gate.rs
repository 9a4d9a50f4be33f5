//! What a report comes to, for a script that passes or fails on it.

use rpl_srh_mesh::Verdict;
use rpl_srh_mesh::incident::{Incident, Kind};
use rpl_srh_mesh::network::NodeId;
use rpl_srh_mesh::series::chance::Share;
use rpl_srh_mesh::time::Duration;

use super::state::State;
use super::view::View;
use super::{overview, words};

/// What counts as a fault.
#[derive(Clone, Debug, Default)]
pub struct Gate {
    /// Only incidents of these kinds. With none given, all that are about the network.
    pub fail_on: Vec<Kind>,
    /// Also any node whose reports or polls arrive less often than this many times in a hundred.
    pub min_delivery: Option<f64>,
}

/// Gives the verdict, and the reasons for it that the report does not have.
pub(super) fn judge(view: &View<'_>, gate: &Gate) -> (Verdict, Vec<String>) {
    let counts = |kind| gate.fail_on.is_empty() || gate.fail_on.contains(&kind);
    let is_fault = |it: &&Incident| gate.fail_on.contains(&it.kind) || counts(it.kind) && !it.is_about_capture();
    let delivery = gate.min_delivery.map(|least| delivery(view, least));
    let is_narrowed = view.node.is_some() || view.is_windowed();
    let is_unseen = view.node.is_some_and(|node| matches!(State::of(view, node), State::Unknown))
        || view.is_windowed() && view.hearing.was_on(view.since(), view.until()) == Duration::ZERO;
    let by_delivery = |verdict| delivery.as_ref().is_some_and(|(it, _)| *it == verdict);

    let verdict = match view.results.stages {
        _ if view.incidents.iter().any(is_fault) || by_delivery(Verdict::Fault) => Verdict::Fault,
        stages if stages.journeys.has_faulty_header() && counts(Kind::BadHeader) && !is_narrowed => {
            Verdict::FaultyHeader
        }
        stages if view.results.diagnosis().is_blind(stages) => Verdict::CannotTell,
        _ if is_unseen || by_delivery(Verdict::CannotTell) => Verdict::CannotTell,
        _ => Verdict::NoIncident,
    };
    let twice = view.words.naming.twice.iter().map(|(node, second)| {
        format!(
            "{} has two names in the list. The second, {}, is not used.",
            view.words.node_in_full(*node),
            super::naming::short(second)
        )
    });
    (verdict, twice.chain(delivery.and_then(|(_, reason)| reason)).collect())
}

fn delivery(view: &View<'_>, least: f64) -> (Verdict, Option<String>) {
    let polls = view.polls();
    let measures = |node: NodeId| {
        let both = [(view.reports(node), "reports"), (polls.get(&node).copied(), "polls")];
        both.into_iter().filter_map(move |(share, noun)| Some((node, share.filter(|it| it.all > 0)?, noun)))
    };
    let mut all: Vec<_> = view.chosen_nodes().flat_map(measures).collect();
    if all.is_empty() || overview::partly_heard(view).is_some() {
        return (Verdict::CannotTell, Some("the capture does not show how many reports or polls arrive.".into()));
    }
    all.retain(|(_, share, _)| 100.0 * (share.passed() as f64) < least * share.all as f64);
    all.sort_by(|a, b| b.1.ratio().total_cmp(&a.1.ratio()));
    let worst = |&(node, share, noun): &(NodeId, Share, &str)| {
        format!("{} ({} of its {noun})", view.words.node(node), words::percent(share))
    };
    match all.is_empty() {
        true => (Verdict::NoIncident, None),
        false => (
            Verdict::Fault,
            Some(format!("delivery is below {least}% for {}.", words::list(all.iter().map(worst), "other"))),
        ),
    }
}
