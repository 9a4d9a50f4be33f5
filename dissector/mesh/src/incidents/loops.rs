//! `loop`: packets circle on their way up.

use super::facts::Facts;
use super::incident::Scope;
use super::loss_rates::LEAST_FAILURES;
use super::{Incident, Kind, ShownBy, count};
use crate::network::{Circle, NodeId, Series};
use crate::time::{Moment, SECOND, duration};

/// RPL mends a passing loop by itself. One that is still there after this long has not been mended.
const LEAST_DURATION: u64 = 10 * SECOND;
/// A Rank-Error flag alone is how that mending starts, so it must last much longer.
const LEAST_RANK_ERRORS: u32 = 5;
const LEAST_RANK_ERROR_DURATION: u64 = 120 * SECOND;
/// Circles further apart than this are no sign of one lasting loop.
const LONGEST_PAUSE: u64 = 600 * SECOND;

pub(super) fn find(facts: &mut Facts<'_>) -> Vec<Incident> {
    let mut incidents: Vec<_> =
        rings(facts).iter().filter_map(|(ring, circles)| circling(facts, ring, circles)).collect();
    if facts.network.circles().len() < LEAST_FAILURES {
        incidents.extend(rank_errors(facts));
    }
    incidents
}

/// The circles, by the routers that they share.
fn rings<'a>(facts: &Facts<'a>) -> Vec<(Vec<NodeId>, Vec<&'a Circle>)> {
    let mut rings = Vec::<(Vec<NodeId>, Vec<&Circle>)>::new();
    for circle in facts.network.circles() {
        let routers: Vec<_> = circle.ring.iter().map(|&router| facts.network.main(router)).collect();
        let is_same = |(ring, circles): &&mut (Vec<NodeId>, Vec<&Circle>)| {
            let is_recent = circles.last().is_some_and(|last| circle.at.since(last.at) <= LONGEST_PAUSE);
            is_recent && ring.iter().any(|router| routers.contains(router))
        };
        match rings.iter_mut().rev().find(is_same) {
            Some((ring, circles)) => {
                ring.extend(routers);
                ring.sort_unstable();
                ring.dedup();
                circles.push(circle);
            }
            None => rings.push((routers, vec![circle])),
        }
    }
    rings
}

/// The packet's root, if that was heard before and no longer is.
fn lost_root(facts: &Facts<'_>, circle: &Circle) -> Option<NodeId> {
    let root = circle.destination.or_else(|| facts.root_of(circle.source))?;
    (facts.network.is_heard(root) && facts.network.signs(root, circle.at.time, i64::MAX).is_empty()).then_some(root)
}

/// Whether most packets went round the same routers.
fn is_steady(routers: &[NodeId], circles: &[&Circle]) -> bool {
    let whole = circles.iter().filter(|circle| circle.ring.len() == routers.len()).count();
    2 * whole > circles.len()
}

fn circling(facts: &Facts<'_>, routers: &[NodeId], circles: &[&Circle]) -> Option<Incident> {
    let (first, last) = (circles.first()?.at, circles.last()?.at);
    if circles.len() < LEAST_FAILURES || last.since(first) < LEAST_DURATION {
        return None;
    }
    let lost_root = lost_root(facts, circles[0]);
    if lost_root.is_some_and(|root| facts.cause_of(root, last.time).is_some()) {
        return None;
    }
    let headline = format!("Packets circle between {}", facts.list(routers, "and"));
    let seen = format!("{} passed the same router twice on the way up", count(circles.len(), "packet"));
    // Routers that have lost their way up try each other in turn. They are not to blame for that.
    let (kind, suspects, reason) = match lost_root {
        Some(root) => (
            Kind::Unexplained,
            &[][..],
            format!(". Their root {} has not been heard since, so check that first.", facts.show(root)),
        ),
        None if is_steady(routers, circles) => {
            (Kind::Loop, routers, ", so these routers have each other as parents.".into())
        }
        None => (
            Kind::Unexplained,
            &[][..],
            ". The ring keeps changing, so they may have lost their link towards the root.".into(),
        ),
    };
    let has_stopped = !facts.may_go_on(last.time, last.since(first) / (circles.len() as u64 - 1));
    let mut incident = Incident {
        scope: Scope::Suspects,
        last_failure: last.frame,
        end: has_stopped.then(|| next_sign(facts, routers, last)).flatten(),
        packets: circles.len() as u64,
        shown_by: ShownBy::Nodes(routers.to_vec()),
        ..Incident::new(kind, suspects.to_vec(), first, headline, seen + &reason)
    };
    incident.affect(circles.iter().map(|circle| facts.network.main(circle.source)).chain(routers.iter().copied()));
    Some(incident)
}

fn next_sign(facts: &Facts<'_>, nodes: &[NodeId], after: Moment) -> Option<Moment> {
    let signs = nodes.iter().filter_map(|&node| facts.network.signs(node, after.time, i64::MAX).first());
    signs.copied().min_by_key(|sign| sign.frame)
}

/// The sources all of whose latest packets have the flag. The ring lies between the highest of them and the sniffer.
fn rank_errors(facts: &Facts<'_>) -> Option<Incident> {
    let lasts = |it: &Series| it.count >= LEAST_RANK_ERRORS && it.last.since(it.first) >= LEAST_RANK_ERROR_DURATION;
    let flagged = |node| Some((node, facts.network.activity(node)?.rank_errors.filter(lasts)?));
    let flagged: Vec<_> = facts.network.nodes().filter_map(flagged).collect();
    let is_flagged = |node| flagged.binary_search_by_key(&node, |&(other, _)| other).is_ok();
    let is_highest = |&&(node, _): &&(NodeId, Series)| !facts.network.parent(node).is_some_and(is_flagged);
    let &(highest, series) = flagged.iter().find(is_highest).or(flagged.first())?;
    let parent = facts.network.parent(highest).filter(|&parent| !facts.network.is_root(parent));
    let suspects: Vec<_> = [highest].into_iter().chain(parent).collect();
    let headline = format!("Ranks are wrong at {}", facts.list(&suspects, "or"));
    let detail = format!(
        "For {}, each packet from {} has had the Rank-Error flag, which a router sets when it suspects a loop.",
        duration(series.last.since(series.first)),
        facts.show(highest)
    );
    let mut incident = Incident {
        scope: Scope::Suspects,
        last_failure: series.last.frame,
        packets: flagged.iter().map(|(_, series)| u64::from(series.count)).sum(),
        ..Incident::new(Kind::Loop, suspects, series.first, headline, detail)
    };
    incident.affect(flagged.iter().map(|&(node, _)| node));
    Some(incident)
}
