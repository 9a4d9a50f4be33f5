//! `poor_link`: a link needs far more tries than the others, or loses frames.

use hashbrown::{HashMap, HashSet};

use super::weak_branch::MOST_LOSS;
use crate::incidents::choice::{Cause, Reach};
use crate::incidents::{Incident, Kind, ShownBy};
use crate::journeys::End;
use crate::network::NodeId;
use crate::series::chance::{LEAST_FAILURES, LEAST_LOSS, Share, price_of_run};
use crate::series::{Index, Series};
use crate::symptoms::failure_runs::FailureRun;
use crate::symptoms::losses::LONGEST_FADE;
use crate::symptoms::{Symptom, What};
use crate::time::{Duration, Instant, Moment};

/// A link is poor if it needs this many times the tries of the usual one.
const TIMES_USUAL: f64 = 2.5;
/// And this many tries more in all, so that a few unlucky frames are not enough.
const LEAST_EXCESS: f64 = 12.0;
/// Repeats after an acknowledgement are never bad luck at the receiver, so half as many will do.
const LEAST_NEEDLESS: u32 = 6;
/// Or if it loses one frame in this many.
const LOSES_ONE_IN: usize = 4;

/// A link that no route has taken for this long is out of use.
const OUT_OF_USE: Duration = Duration::from_secs(300);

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

/// What these runs lost is theirs, and says nothing of the link at other times.
pub(super) fn find(series: &Series<'_>, runs: &[FailureRun]) -> Vec<Cause> {
    let in_runs: HashSet<_> = runs.iter().flat_map(|run| &run.failures).map(|failure| failure.attempt).collect();
    let mut links = HashMap::<Ends, Link>::new();
    for (index, attempt) in series.attempts().filter(|_| !series.hearing.is_host_log()) {
        let heard_hops = series.reader.heard_hops(attempt).filter(|it| it.wrong_receiver.is_none());
        for hop in heard_hops.filter(|it| it.got_through || attempt.end == End::Passed) {
            let link = links.entry(hop.link).or_default();
            link.frames += 1;
            link.tries += u32::from(hop.tries);
            link.needless += u32::from(hop.needless);
            link.retried.extend((hop.tries > 1).then_some(index));
        }
        if attempt.end == End::RanOut && !series.is_explained(index) && !in_runs.contains(&index) {
            links
                .entry((series.holder(attempt), series.route(attempt)[usize::from(attempt.reach)]))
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
    let symptoms = |to: NodeId, members: &[Index]| {
        let time = |place: usize| series.attempt(members[place]).at.time;
        let core = (time(members.len() / 4), time(members.len() - 1 - members.len() / 4));
        vec![Symptom { subject: to, what: What::Retries, onset: time(0), core, in_a_row: 0 }]
    };
    let cause = |((from, to), link): (Ends, Link)| {
        let (lost, mean) = (link.lost.len(), link.mean());
        // A receiver that was gone for a while has lost frames too. This one got some in between.
        if lost >= LEAST_FAILURES
            && lost * LOSES_ONE_IN >= lost + link.frames as usize
            && is_alive(series, to, &link.lost)
        {
            return Some(losing(series, (from, to), &link.lost, symptoms(to, &link.lost)));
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
                series.show(from)
            );
        }
        Some(describe(series, (from, to), &link.retried, detail, symptoms(to, &link.retried)))
    };
    links.into_iter().filter_map(cause).collect()
}

/// Adds to each poor link how strong its signal is, where the capture has that.
pub(super) fn add_signals(series: &Series<'_>, causes: &mut [Cause]) {
    let mut qualities = None;
    for incident in causes.iter_mut().map(|cause| &mut cause.incident).filter(|it| it.kind == Kind::PoorLink) {
        let qualities = qualities.get_or_insert_with(|| series.stages().qualities());
        let (above, below) = (incident.suspects[0], incident.suspects[1]);
        for (from, to) in [(above, below), (below, above)] {
            let Some(quality) = qualities.get(&(from, to)) else { continue };
            let (from, to) = (series.show(from), series.show(to));
            incident.detail += &match (quality.rsl.mean(), quality.rssi.mean(), quality.lqi.get()) {
                (Some(level), ..) => format!(" {to} hears {from} at {level:.0} dBm."),
                (None, Some(level), _) => format!(" The sniffer hears {from} at {level:.0} dBm."),
                (None, None, Some(lqi)) => format!(" The sniffer hears {from} with an LQI of {lqi:.0}."),
                (None, None, None) => String::new(),
            };
        }
    }
}

/// A poor link lets a packet through now and then, so one success does not end it. One that soon recovers only faded.
pub(super) fn settle_ends(series: &Series<'_>, causes: &mut Vec<Cause>) {
    let ends_of =
        |it: &Incident| (it.kind == Kind::PoorLink && it.is_of_attempts).then(|| (it.suspects[0], it.suspects[1]));
    let uses = uses(series, causes.iter().filter_map(|cause| ends_of(&cause.incident)));
    causes.retain_mut(|cause| {
        let Some(link) = ends_of(&cause.incident) else { return true };
        let recovery = recovery(&cause.incident, &uses[&link]);
        cause.incident.end = recovery.or_else(|| last_use(series, link, &uses[&link]));
        cause.span = cause.incident.span();
        recovery.is_none_or(|end| end.since(cause.incident.start) >= LONGEST_FADE)
    });
}

/// When a packet was routed over each of these links.
fn uses(series: &Series<'_>, links: impl Iterator<Item = Ends>) -> HashMap<Ends, Vec<Moment>> {
    let mut uses: HashMap<_, _> = links.map(|link| (link, Vec::new())).collect();
    let has_links = !uses.is_empty();
    for (_, attempt) in series.attempts().filter(|_| has_links) {
        for (place, &node) in series.route(attempt).iter().enumerate() {
            if let Some(uses) = uses.get_mut(&(series.before(attempt, place), node)) {
                uses.push(attempt.at);
            }
        }
    }
    uses
}

/// The first packet after the last failure, if more then pass in a row than so poor a link would let through.
fn recovery(incident: &Incident, uses: &[Moment]) -> Option<Moment> {
    let (until, after) = uses.split_at(uses.partition_point(|at| at.frame <= incident.last_failure));
    let during = until.len() - until.partition_point(|at| at.frame < incident.start.frame);
    let failing = (incident.packets as f64 / during.max(1) as f64).min(MOST_LOSS);
    let clean = Share { failed: 0, all: after.len() };
    after.first().copied().filter(|_| clean.likelihood(LEAST_LOSS, failing) >= price_of_run(uses.len()))
}

/// The last packet that was routed over a link that is no longer used.
fn last_use(series: &Series<'_>, (from, to): Ends, uses: &[Moment]) -> Option<Moment> {
    let (first, last) = (*uses.first()?, *uses.last()?);
    let has_left = series.network.parent(to).is_some_and(|parent| parent != from);
    let is_idle = series.listened(to, last.time, Instant::MAX) >= OUT_OF_USE
        && !series.may_go_on(last.time, last.since(first) / uses.len() as u64);
    (has_left || is_idle).then_some(last)
}

/// A link that loses frames although its receiver is alive.
pub(super) fn losing(series: &Series<'_>, ends: Ends, lost: &[Index], symptoms: Vec<Symptom>) -> Cause {
    describe(series, ends, lost, format!("It loses packets, although {} is alive.", series.show(ends.1)), symptoms)
}

fn describe(series: &Series<'_>, (from, to): Ends, members: &[Index], detail: String, symptoms: Vec<Symptom>) -> Cause {
    let headline = format!("The link from {} to {} is poor", series.show(from), series.show(to));
    let incident = series.incident(Kind::PoorLink, vec![from, to], members, [headline, detail]);
    let shown_by = match incident.shown_by {
        ShownBy::Nodes(_) => ShownBy::Nodes(vec![to]),
        _ => ShownBy::Routes(to),
    };
    let incident = Incident { shown_by, last_success: None, end: None, ..incident };
    // It silences nobody for long.
    Cause { reach: Reach::Behind(vec![to]), loss: 0.0, ..Cause::new(incident, symptoms) }
}

fn is_alive(series: &Series<'_>, node: NodeId, lost: &[Index]) -> bool {
    let [first, last] = [lost[0], lost[lost.len() - 1]].map(|index| series.attempt(index).at.time);
    !series.network.signs(node, first, last).is_empty()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_link_that_lost_half_has_recovered_after_thirty_packets_and_not_after_five() {
        let uses: Vec<_> =
            (1..=50).map(|frame| Moment { time: crate::time::Instant::from_nanos(frame.into()), frame }).collect();
        let incident = Incident::new(Kind::PoorLink, Vec::new(), uses[0], String::new(), String::new());
        let incident = Incident { last_failure: 20, packets: 10, ..incident };
        assert_eq!(recovery(&incident, &uses).map(|end| end.frame), Some(21));
        assert!(recovery(&incident, &uses[..25]).is_none());
    }
}
