//! `poor_link`: a link needs far more tries than the others, or loses frames.

use hashbrown::{HashMap, HashSet};

use super::facts::{Facts, Index};
use super::incident::Scope;
use super::loss_rates::LEAST_FAILURES;
use super::{Incident, Kind, ShownBy, count};
use crate::journeys::{End, HeardHop};
use crate::network::{NodeId, Series};
use crate::time::{Moment, SECOND};

/// A link is poor if it needs this many times the tries of the usual one.
const TIMES_USUAL: f64 = 2.5;
/// And this many tries more in all, so that a few unlucky frames are not enough.
const LEAST_EXCESS: f64 = 12.0;
/// Repeats after an acknowledgement are never bad luck at the receiver, so half as many will do.
const LEAST_NEEDLESS: u32 = 6;
/// Or if it loses one frame in this many.
const LOSES_ONE_IN: usize = 4;

/// A link that no route has taken for this long is out of use.
const OUT_OF_USE: u64 = 300 * SECOND;

type Ends = (NodeId, NodeId);

#[derive(Default)]
struct Link {
    frames: u32,
    tries: u32,
    needless: u32,
    /// The attempts that took more than one try, and those that it lost.
    retried: Vec<Index>,
    lost: Vec<Index>,
}

impl Link {
    fn mean(&self) -> f64 {
        f64::from(self.tries) / f64::from(self.frames.max(1))
    }
}

pub(super) fn find(facts: &mut Facts<'_>) -> Vec<Incident> {
    let mut links = HashMap::<Ends, Link>::new();
    for (index, attempt) in facts.attempts() {
        // Under a flood or at a deaf node, every link takes many tries.
        let has_cause =
            |hop: &HeardHop| [hop.link.0, hop.link.1].iter().any(|&node| is_common_cause(facts, node, hop.at.time));
        let heard_hops = facts.reader.heard_hops(attempt).filter(|it| it.wrong_receiver.is_none() && !has_cause(it));
        for hop in heard_hops.filter(|it| it.got_through || attempt.end == End::Passed) {
            let link = links.entry(hop.link).or_default();
            link.frames += 1;
            link.tries += u32::from(hop.tries);
            link.needless += u32::from(hop.needless);
            link.retried.extend((hop.tries > 1).then_some(index));
        }
        if attempt.end == End::RanOut && !facts.is_explained(index) {
            links
                .entry((facts.holder(attempt), facts.route(attempt)[usize::from(attempt.reach)]))
                .or_default()
                .lost
                .push(index);
        }
    }
    let mut means: Vec<_> = links.values().filter(|link| link.frames > 0).map(Link::mean).collect();
    means.sort_unstable_by(f64::total_cmp);
    // With one link in earshot there is nothing to compare with, but for the ideal.
    let usual = if means.len() > 1 { means[(means.len() - 1) / 2] } else { 1.0 };

    let mut links: Vec<_> = links.into_iter().collect();
    links.sort_unstable_by_key(|&(ends, _)| ends);
    let incident = |((from, to), link): (Ends, Link)| {
        let (lost, mean) = (link.lost.len(), link.mean());
        // A receiver that was gone for a while has lost frames too. This one got some in between.
        if lost >= LEAST_FAILURES
            && lost * LOSES_ONE_IN >= lost + link.frames as usize
            && is_alive(facts, to, &link.lost)
        {
            return Some(losing(facts, (from, to), &link.lost));
        }
        let is_deaf = link.needless >= LEAST_NEEDLESS && 2 * link.needless > link.tries - link.frames;
        let is_many = is_deaf || (mean - usual) * f64::from(link.frames) >= LEAST_EXCESS;
        if link.retried.len() < LEAST_FAILURES || !is_many || mean < TIMES_USUAL * usual {
            return None;
        }
        let mut detail = format!("A frame takes {mean:.1} tries, where {usual:.1} is usual.");
        if is_deaf {
            detail += &format!(
                " {} misses acknowledgements that the sniffer hears, and repeats frames that have arrived.",
                facts.show(from)
            );
        }
        Some(describe(facts, (from, to), &link.retried, detail))
    };
    let mut found: Vec<_> = links.into_iter().filter_map(incident).collect();
    // The rule for outages has found the links that lost long runs of frames.
    let known: HashSet<_> = facts.found.iter().filter_map(ends_of).collect();
    found.retain(|it| ends_of(it).is_some_and(|ends| !known.contains(&ends)));
    let ends = falling_out_of_use(facts, known.into_iter().chain(found.iter().filter_map(ends_of)));
    for incident in facts.found.iter_mut().chain(&mut found) {
        if let Some(link) = ends_of(incident) {
            incident.end = ends.get(&link).copied();
        }
    }
    found
}

fn ends_of(incident: &Incident) -> Option<Ends> {
    (incident.kind == Kind::PoorLink).then(|| (incident.suspects[0], incident.suspects[1]))
}

/// For those of these links that are no longer used: the last packet that was routed over it.
fn falling_out_of_use(facts: &Facts<'_>, links: impl Iterator<Item = Ends>) -> HashMap<Ends, Moment> {
    let links: HashSet<_> = links.collect();
    let mut uses = HashMap::<Ends, Series>::new();
    for (_, attempt) in facts.attempts().filter(|_| !links.is_empty()) {
        let route = facts.route(attempt);
        for link in (0..route.len()).map(|place| (facts.before(attempt, place), route[place])) {
            if links.contains(&link) {
                uses.insert(link, Series::extended(uses.get(&link).copied(), attempt.at));
            }
        }
    }
    let end = |(link, used): (Ends, Series)| {
        let has_left = facts.network.parent(link.1).is_some_and(|parent| parent != link.0);
        let is_idle = facts.listened(link.1, used.last.time, i64::MAX) >= OUT_OF_USE
            && !facts.may_go_on(used.last.time, used.last.since(used.first) / u64::from(used.count));
        (has_left || is_idle).then_some((link, used.last))
    };
    uses.into_iter().filter_map(end).collect()
}

/// A link that loses frames although its receiver is alive.
pub(super) fn losing(facts: &Facts<'_>, ends: Ends, lost: &[Index]) -> Incident {
    describe(
        facts,
        ends,
        lost,
        format!("It lost {}, although {} is alive.", count(lost.len(), "packet"), facts.show(ends.1)),
    )
}

fn describe(facts: &Facts<'_>, (from, to): Ends, members: &[Index], detail: String) -> Incident {
    let headline = format!("The link from {} to {} is poor", facts.show(from), facts.show(to));
    let incident = facts.incident(Kind::PoorLink, vec![from, to], members, [headline, detail]);
    // A poor link lets a packet through now and then.
    let shown_by = match incident.shown_by {
        ShownBy::Nodes(_) => ShownBy::Nodes(vec![to]),
        _ => ShownBy::Path(to),
    };
    let topic = facts.show(to).to_string();
    Incident { scope: Scope::Suspects, shown_by, topic, last_success: None, end: None, ..incident }
}

fn is_common_cause(facts: &Facts<'_>, node: NodeId, time: i64) -> bool {
    let cause = facts.cause_of(node, time).map(|cause| facts.found[cause].kind);
    matches!(cause, Some(Kind::Deaf | Kind::Flood | Kind::Restarted | Kind::Unexplained))
}

fn is_alive(facts: &Facts<'_>, node: NodeId, lost: &[Index]) -> bool {
    let [first, last] = [lost[0], lost[lost.len() - 1]].map(|index| facts.attempt(index).at.time);
    !facts.network.signs(node, first, last).is_empty()
}
