//! `loop`: packets circle on their way up.

use crate::incidents::choice::{Cause, Reach};
use crate::incidents::{Incident, Kind, ShownBy, count};
use crate::network::{Circle, NodeId, Repeats};
use crate::series::Series;
use crate::series::chance::LEAST_FAILURES;
use crate::symptoms::{Symptom, What};
use crate::time::{Duration, Instant, Moment, duration};

/// RPL mends a passing loop by itself. One that is still there after this long has not been mended.
const LEAST_DURATION: Duration = Duration::from_secs(10);
/// A Rank-Error flag alone is how that mending starts, so it must last much longer.
const LEAST_RANK_ERRORS: u32 = 5;
const LEAST_RANK_ERROR_DURATION: Duration = Duration::from_secs(120);
/// Circles further apart than this are no sign of one lasting loop.
const LONGEST_PAUSE: Duration = Duration::from_secs(600);

pub(super) fn find(series: &Series<'_>) -> Vec<Cause> {
    let mut causes: Vec<_> =
        rings(series).iter().filter_map(|(ring, circles)| circling(series, ring, circles)).collect();
    if series.network.circles().len() < LEAST_FAILURES {
        causes.extend(rank_errors(series));
    }
    causes
}

/// The circles, by the routers that they share.
fn rings<'a>(series: &Series<'a>) -> Vec<(Vec<NodeId>, Vec<&'a Circle>)> {
    let mut rings = Vec::<(Vec<NodeId>, Vec<&Circle>)>::new();
    for circle in series.network.circles() {
        let routers: Vec<_> = circle.ring.iter().map(|&router| series.network.main(router)).collect();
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
fn lost_root(series: &Series<'_>, circle: &Circle) -> Option<NodeId> {
    let root = circle.destination.or_else(|| series.root_of(circle.source))?;
    (series.network.is_heard(root) && series.network.signs(root, circle.at.time, Instant::MAX).is_empty())
        .then_some(root)
}

/// Whether most packets went round the same routers.
fn is_steady(routers: &[NodeId], circles: &[&Circle]) -> bool {
    let whole = circles.iter().filter(|circle| circle.ring.len() == routers.len()).count();
    2 * whole > circles.len()
}

fn circling(series: &Series<'_>, routers: &[NodeId], circles: &[&Circle]) -> Option<Cause> {
    let (first, last) = (circles.first()?.at, circles.last()?.at);
    if circles.len() < LEAST_FAILURES || last.since(first) < LEAST_DURATION {
        return None;
    }
    let lost_root = lost_root(series, circles[0]);
    let headline = format!("Packets circle between {}", series.list(routers, "and"));
    let seen = format!("{} passed the same router twice on the way up", count(circles.len(), "packet"));
    // Routers that have lost their way up try each other in turn. They are not to blame for that.
    let (kind, suspects, reason) = match lost_root {
        Some(root) => (
            Kind::Unexplained,
            &[][..],
            format!(". Their root {} has not been heard since, so check that first.", series.show(root)),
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
    let has_stopped = !series.may_go_on(last.time, last.since(first) / (circles.len() as u64 - 1));
    let mut incident = Incident {
        last_failure: last.frame,
        end: has_stopped.then(|| next_sign(series, routers, last)).flatten(),
        packets: circles.len() as u64,
        shown_by: ShownBy::Nodes(routers.to_vec()),
        ..Incident::new(kind, suspects.to_vec(), first, headline, seen + &reason)
    };
    incident.affect(circles.iter().map(|circle| series.network.main(circle.source)).chain(routers.iter().copied()));
    let symptom = Symptom::over(routers[0], What::Circles, first.time, last.time);
    Some(Cause { reach: Reach::Behind(routers.to_vec()), ..Cause::new(incident, vec![symptom]) })
}

fn next_sign(series: &Series<'_>, nodes: &[NodeId], after: Moment) -> Option<Moment> {
    let signs = nodes.iter().filter_map(|&node| series.network.signs(node, after.time, Instant::MAX).first());
    signs.copied().min_by_key(|sign| sign.frame)
}

/// The sources all of whose latest packets have the flag. The ring lies between the highest of them and the sniffer.
fn rank_errors(series: &Series<'_>) -> Option<Cause> {
    let lasts = |it: &Repeats| it.count >= LEAST_RANK_ERRORS && it.last.since(it.first) >= LEAST_RANK_ERROR_DURATION;
    let flagged = |node| Some((node, series.network.activity(node)?.rank_errors.filter(lasts)?));
    let flagged: Vec<_> = series.network.nodes().filter_map(flagged).collect();
    let is_flagged = |node| flagged.binary_search_by_key(&node, |&(other, _)| other).is_ok();
    let is_highest = |&&(node, _): &&(NodeId, Repeats)| !series.network.parent(node).is_some_and(is_flagged);
    let &(highest, errors) = flagged.iter().find(is_highest).or(flagged.first())?;
    let parent = series.network.parent(highest).filter(|&parent| !series.network.is_root(parent));
    let suspects: Vec<_> = [highest].into_iter().chain(parent).collect();
    let headline = format!("Ranks are wrong at {}", series.list(&suspects, "or"));
    let detail = format!(
        "For {}, each packet from {} has had the Rank-Error flag, which a router sets when it suspects a loop.",
        duration(errors.last.since(errors.first)),
        series.show(highest)
    );
    let mut incident = Incident {
        last_failure: errors.last.frame,
        packets: flagged.iter().map(|(_, errors)| u64::from(errors.count)).sum(),
        ..Incident::new(Kind::Loop, suspects, errors.first, headline, detail)
    };
    incident.affect(flagged.iter().map(|&(node, _)| node));
    Some(Cause::new(incident, vec![Symptom::over(highest, What::Circles, errors.first.time, errors.last.time)]))
}
