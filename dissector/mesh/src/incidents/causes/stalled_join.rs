//! `not_joined`, for nodes that keep stopping at one step of joining a Wi-SUN mesh. Those that stop at one step, in one
//! way and at one time are one incident.

use std::collections::BTreeMap;

use super::join_words;
use crate::incidents::choice::{Cause, Reach};
use crate::incidents::{Incident, Kind, ShownBy};
use crate::network::{Ending, NodeId, Refusal, Tries};
use crate::observe::joining::Step;
use crate::series::Series;
use crate::symptoms::{Symptom, What, overlapping, stalls};
use crate::time::{Duration, Instant, last_end};

/// A mesh forms hop by hop. A node may wait until this long after any other has joined, and that for up to an hour.
const FORMING: (Duration, Duration) = (Duration::from_secs(300), Duration::from_secs(3600));

/// Who is to blame for a stall, and for what.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Blame {
    /// The node asks for this network, and only others are advertised.
    WrongName(Box<[u8]>),
    /// It solicits, and does not go on.
    HearsNothing,
    Refused(Refusal),
    /// It does not answer what it is sent.
    NodeIsMute,
    /// It passes the step again and again, and is never seen at a later one.
    GoesNoFurther,
    RootIsMute(NodeId),
    /// Its parent passes nothing on: up, or else down.
    Parent(NodeId, bool),
    /// It gets no answer, and the capture does not show from whom.
    Unknown,
}

pub(super) struct Stall<'a> {
    pub node: NodeId,
    pub tries: &'a Tries,
}

pub(super) fn find(series: &Series<'_>) -> Vec<Cause> {
    let mut alike = BTreeMap::<_, Vec<_>>::new();
    let joins = series.network.nodes().filter_map(|node| series.network.joining(node)).flat_map(|it| &it.joins);
    let mut joined: Vec<_> = joins.filter_map(|join| Some(join.joined?.time)).collect();
    joined.sort_unstable();
    for node in series.network.nodes() {
        let tries = series.network.joining(node).into_iter().flat_map(|joining| &joining.tries);
        let mut stalls: Vec<_> =
            tries.filter_map(|tries| Some((tries, blame(series, node, tries, &joined)?))).collect();
        // A node that fails at one step starts again from the first.
        let furthest = stalls.iter().filter(|(tries, _)| tries.end.is_none()).map(|(tries, _)| tries.step).max();
        stalls.retain(|(tries, _)| tries.end.is_some() || Some(tries.step) == furthest);
        for (tries, blame) in stalls {
            alike.entry((series.root_near(node), tries.step, blame)).or_default().push(Stall { node, tries });
        }
    }
    let span = |it: &Stall<'_>| (it.tries.first.time, it.tries.end.map_or(Instant::MAX, |end| end.time));
    let causes = |((_, step, blame), all): ((_, Step, Blame), _)| {
        overlapping(all, span).into_iter().filter_map(move |group| cause(series, step, &blame, &group))
    };
    alike.into_iter().flat_map(causes).collect()
}

/// `joined` is when any node did, in order.
fn blame(series: &Series<'_>, node: NodeId, tries: &Tries, joined: &[Instant]) -> Option<Blame> {
    let (network, ending) = (series.network, stalls::ending(tries)?);
    let (pan, lasts) = (network.pan_of(node), tries.last.since(tries.first));
    // Silence counts only where the answer would be in the capture.
    let would_hear = |other: NodeId| {
        let is_heard = series.hearing.is_host_log() && network.is_root(other) || network.is_heard(other);
        is_heard && !series.link.is_receive_log() && series.hearing.would_hear(pan, tries.first.time, lasts)
    };
    let overhears =
        |parent| would_hear(parent) && series.hearing.hears_all_links_of(|it| network.at(it, pan) == Some(parent));
    let blame = match ending {
        Ending::Refused(refusal) => return Some(Blame::Refused(refusal)),
        Ending::ReachedRoot(root) if would_hear(root) => return Some(Blame::RootIsMute(network.main(root))),
        _ if tries.step == Step::Discovery => discovery(series, node, tries, joined)?,
        _ if tries.step == Step::Configuration => Blame::HearsNothing,
        Ending::Sent(Some(parent)) if overhears(parent) && is_alive(series, parent, tries) => {
            Blame::Parent(network.main(parent), true)
        }
        // Where the sniffer hears the parent, it would hear that pass the message on.
        Ending::SentDown(Some(parent)) if overhears(parent) => Blame::Parent(network.main(parent), false),
        Ending::SentDown(_) | Ending::Asked if tries.has_relayed || would_hear(node) => Blame::NodeIsMute,
        // Its answers may just be out of the sniffer's range.
        Ending::SentDown(_) | Ending::Asked => return None,
        Ending::Passed if series.hearing.unread(pan, tries.first.time, Instant::MAX) > 0 => return None,
        Ending::Passed => Blame::GoesNoFurther,
        Ending::Sent(_) | Ending::Relayed | Ending::ReachedRoot(_) => Blame::Unknown,
    };
    // One that has stopped trying may have joined where the capture does not show it.
    let is_at_root =
        series.hearing.is_host_log() || series.root_near(node).is_some_and(would_hear) && tries.step != Step::Discovery;
    let is_told = tries.end.is_some()
        || is_at_root
        || series.may_go_on(tries.last.time, lasts / u64::from(tries.count()).max(2).saturating_sub(1));
    (is_told && !series.hearing.is_partial(pan)).then_some(blame)
}

fn is_alive(series: &Series<'_>, node: NodeId, tries: &Tries) -> bool {
    !series.network.signs(node, tries.first.time, Instant::MAX).is_empty()
}

fn discovery(series: &Series<'_>, node: NodeId, tries: &Tries, joined: &[Instant]) -> Option<Blame> {
    let (wanted, advertised) = (series.network.joining(node)?.network_name.as_ref(), series.network.advertised());
    let is_another_offered = advertised.iter().any(|it| it.last.time > tries.first.time);
    if let Some(name) = wanted.filter(|&name| is_another_offered && advertised.iter().all(|it| it.name != *name)) {
        return Some(Blame::WrongName(name.clone()));
    }
    let latest = joined[..joined.partition_point(|&time| time <= tries.last.time)].last().copied();
    let waited = tries.last.time.since(latest.unwrap_or(Instant::MIN).max(tries.first.time));
    (waited >= FORMING.0 || tries.last.since(tries.first) >= FORMING.1).then_some(Blame::HearsNothing)
}

fn cause(series: &Series<'_>, step: Step, blame: &Blame, group: &[Stall<'_>]) -> Option<Cause> {
    let mut nodes: Vec<_> = group.iter().map(|stall| stall.node).collect();
    nodes.sort_by_key(|&node| (series.show(node), node));
    nodes.dedup();
    let suspects = match *blame {
        Blame::RootIsMute(other) | Blame::Parent(other, _) => vec![other],
        Blame::Unknown => Vec::new(),
        _ => nodes.clone(),
    };
    let (headline, detail, advice) = join_words::of(series, step, blame, &nodes, group);
    let mut incident = Incident {
        topic: step.name().into(),
        last_failure: group.iter().map(|stall| stall.tries.last.frame).max()?,
        end: last_end(group.iter().map(|stall| stall.tries.end)),
        packets: group.iter().map(|stall| u64::from(stall.tries.count())).sum(),
        shown_by: ShownBy::Joining(nodes.clone()),
        advice: Some(advice),
        ..Incident::new(Kind::NotJoined, suspects, group[0].tries.first, headline, detail)
    };
    incident.affect(nodes.iter().copied());
    let symptom = |it: &Stall<'_>| Symptom::over(it.node, What::Requests, it.tries.first.time, it.tries.last.time);
    // A refusal has its reason in it, whatever else is wrong in the mesh.
    let symptoms =
        group.iter().filter(|_| !matches!(blame, Blame::Refused(_) | Blame::WrongName(_))).map(symptom).collect();
    // They may have been out since their last reports.
    let last_report = |&node: &NodeId| {
        let reports = &series.network.activity(node)?.reports;
        reports[..reports.partition_point(|at| at.time < incident.start.time)].last().map(|at| at.time)
    };
    let span = (nodes.iter().filter_map(last_report).min().unwrap_or(incident.start.time), incident.span().1);
    Some(Cause { reach: Reach::Nodes(nodes), span, ..Cause::new(incident, symptoms) })
}
