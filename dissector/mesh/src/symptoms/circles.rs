//! Circles: packets pass a router twice on their way up, or keep arriving with the Rank-Error flag.

use super::{Symptom, What, distinct};
use crate::network::{Circle, NodeId, Repeats};
use crate::series::Series;
use crate::series::chance::LEAST_FAILURES;
use crate::time::{Duration, Instant, Moment};

/// RPL mends a passing loop by itself. One that is still there after this long has not been mended.
const LEAST_DURATION: Duration = Duration::from_secs(10);
/// A Rank-Error flag alone is how that mending starts, so it must last much longer.
const LEAST_RANK_ERRORS: u32 = 5;
const LEAST_RANK_ERROR_DURATION: Duration = Duration::from_secs(120);
/// Circles further apart than this are no sign of one lasting loop.
const LONGEST_PAUSE: Duration = Duration::from_secs(600);

/// Packets that went round routers that they have in common.
pub struct Circling {
    pub routers: Vec<NodeId>,
    pub ring: Ring,
    pub sources: Vec<NodeId>,
    pub packets: usize,
    pub first: Moment,
    pub last: Moment,
    pub end: Option<Moment>,
}

/// What is known of the routers that they went round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ring {
    /// Most packets went round the same ones.
    Steady,
    Changing,
    /// Their root, which was heard before, no longer is.
    WithoutRoot(NodeId),
}

/// The sources all of whose latest packets have the Rank-Error flag.
pub struct RankErrors {
    pub sources: Vec<NodeId>,
    /// The one nearest the root, and its packets.
    pub highest: NodeId,
    pub of_highest: Repeats,
    /// Those of all.
    pub packets: u64,
}

impl Circling {
    pub fn symptom(&self) -> Symptom {
        Symptom::over(self.routers[0], What::Circles, self.first.time, self.last.time)
    }
}

impl RankErrors {
    pub fn symptom(&self) -> Symptom {
        Symptom::over(self.highest, What::Circles, self.of_highest.first.time, self.of_highest.last.time)
    }
}

pub(super) fn circling(series: &Series<'_>) -> Vec<Circling> {
    let mut rings = Vec::<(Vec<NodeId>, Vec<&Circle>)>::new();
    for circle in series.circles() {
        let routers: Vec<_> = circle.ring.iter().map(|&router| series.main(router)).collect();
        let same = rings.iter_mut().rfind(|(ring, circles)| {
            let is_recent = circles.last().is_some_and(|last| circle.at.since(last.at) <= LONGEST_PAUSE);
            is_recent && ring.iter().any(|router| routers.contains(router))
        });
        match same {
            Some((ring, circles)) => {
                *ring = distinct(ring.iter().copied().chain(routers));
                circles.push(circle);
            }
            None => rings.push((routers, vec![circle])),
        }
    }
    rings.into_iter().filter_map(|(routers, circles)| describe(series, routers, &circles)).collect()
}

fn describe(series: &Series<'_>, routers: Vec<NodeId>, circles: &[&Circle]) -> Option<Circling> {
    let (first, last, packets) = (circles.first()?.at, circles.last()?.at, circles.len());
    if packets < LEAST_FAILURES || last.since(first) < LEAST_DURATION {
        return None;
    }
    let root = circles[0].destination.or_else(|| series.root_of(circles[0].source));
    let round_all = circles.iter().filter(|circle| circle.ring.len() == routers.len()).count();
    let ring = match root {
        Some(root) if series.is_in_range(root) && !series.is_alive(root, first.time, Instant::MAX) => {
            Ring::WithoutRoot(root)
        }
        _ if 2 * round_all > packets => Ring::Steady,
        _ => Ring::Changing,
    };
    let has_stopped = !series.may_go_on(last.time, last.since(first) / (packets as u64 - 1));
    let next_sign = routers.iter().filter_map(|&it| series.first_sign(it, last.time)).min_by_key(|sign| sign.frame);
    let sources = distinct(circles.iter().map(|circle| series.main(circle.source)));
    Some(Circling { routers, ring, sources, packets, first, last, end: next_sign.filter(|_| has_stopped) })
}

/// Circles that were heard say more, so the flags count only where there are none.
pub(super) fn rank_errors(series: &Series<'_>) -> Option<RankErrors> {
    if series.circles().len() >= LEAST_FAILURES {
        return None;
    }
    let lasts = |it: &Repeats| it.count >= LEAST_RANK_ERRORS && it.last.since(it.first) >= LEAST_RANK_ERROR_DURATION;
    let flagged: Vec<_> =
        series.activities().filter_map(|(node, it)| Some((node, it.rank_errors.filter(lasts)?))).collect();
    let sources: Vec<_> = flagged.iter().map(|&(node, _)| node).collect();
    let is_highest = |node| series.last_parent(node).is_none_or(|parent| sources.binary_search(&parent).is_err());
    let &(highest, of_highest) = flagged.iter().find(|&&(node, _)| is_highest(node)).or(flagged.first())?;
    let packets = flagged.iter().map(|(_, errors)| u64::from(errors.count)).sum();
    Some(RankErrors { sources, highest, of_highest, packets })
}
