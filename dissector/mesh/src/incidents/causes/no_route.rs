//! `no_route`: a node's DAOs or requests reach the root, which rejects them or sends nothing back.

use std::collections::BTreeMap;

use crate::incidents::choice::{Cause, Reach};
use crate::incidents::{Incident, Kind, ShownBy, count};
use crate::journeys::End;
use crate::network::{Activity, EventKind, NodeId, Question, Rejection};
use crate::series::chance::{LEAST_FAILURES, Share};
use crate::series::reports::LEAST_MISSED;
use crate::series::{Series, group};
use crate::symptoms::{Symptom, What, overlapping, unanswered};
use crate::time::{Duration, Instant, Moment, duration, last_end};

/// Requests fail in bursts, as reports do, and unlike a DAO none is repeated.
const LEAST_REQUESTS: usize = 8;

/// What goes unanswered.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Asked {
    /// A node's DAOs.
    Daos,
    /// Its requests, to the root or to a host.
    Requests,
    /// A host's packets to it, which the root returns.
    ForNode,
}

impl Asked {
    fn of(self, activity: &Activity) -> &[Question] {
        match self {
            Self::Daos => &activity.dao_requests,
            Self::Requests => &activity.arrivals,
            Self::ForNode => &activity.returned,
        }
    }
}

/// One node's run of unanswered questions, with the answers around it.
struct Run {
    node: NodeId,
    before: Option<Moment>,
    first: Moment,
    last: Moment,
    end: Option<Moment>,
    count: usize,
}

impl Run {
    fn symptom(&self) -> Symptom {
        Symptom::over(self.node, What::Unanswered, self.first.time, self.last.time)
    }
}

pub(super) fn find(series: &Series<'_>) -> Vec<Cause> {
    let mut causes = rejections(series);
    for asked in [Asked::Requests, Asked::Daos, Asked::ForNode] {
        for (root, runs) in runs(series, asked) {
            let answers = answers(series, asked, root);
            let next_answer =
                |after: Moment| answers.get(answers.partition_point(|at| at.frame <= after.frame)).copied();
            // Runs with no answer to anybody between them are one.
            let span = |run: &Run| {
                (run.first.time, next_answer(run.last).map_or(Instant::MAX, |at| at.time - Duration::NANOSECOND))
            };
            for group in overlapping(runs, span) {
                let last = group.iter().map(|run| run.last).max_by_key(|at| at.frame).unwrap_or(group[0].last);
                let core = Symptom::over(root, What::Mesh, group[0].first.time, last.time).core;
                let is_for_all = !answers.iter().any(|at| (core.0..=core.1).contains(&{ at.time })) && group.len() > 1;
                let each_is_answered = last_end(group.iter().map(|run| run.end));
                let is_stall =
                    is_for_all || next_answer(group[0].first) == next_answer(last) && group[0].before.is_some();
                let end = if is_stall && asked == Asked::Daos { next_answer(last) } else { each_is_answered };
                causes.extend(cause(series, asked, root, &group, last, end, is_for_all));
            }
        }
    }
    causes
}

fn asking<'a>(series: &Series<'a>, asked: Asked) -> impl Iterator<Item = (NodeId, &'a [Question])> {
    let network = series.network;
    network.nodes().filter_map(move |node| Some((node, asked.of(network.activity(node)?))))
}

/// When a root answered any of its nodes, in order.
fn answers(series: &Series<'_>, asked: Asked, root: NodeId) -> Vec<Moment> {
    let questions =
        asking(series, asked).filter(|&(node, _)| series.root_of(node) == Some(root)).flat_map(|(_, all)| all);
    let mut answers: Vec<_> = questions.filter(|question| question.is_answered).map(|question| question.at).collect();
    answers.sort_unstable_by_key(|at| at.frame);
    answers
}

/// By root.
fn runs(series: &Series<'_>, asked: Asked) -> BTreeMap<NodeId, Vec<Run>> {
    let all = asking(series, asked).map(|(_, questions)| questions.len()).sum();
    let of_all = asking(series, asked).filter(|_| asked == Asked::Daos).map(|(_, it)| unanswered::usual(it));
    let of_all = of_all.fold(Share::default(), Share::and);
    let mut runs = BTreeMap::<_, Vec<_>>::new();
    for (node, questions) in asking(series, asked) {
        let Some(root) = series.root_of(node) else { continue };
        let usual = if asked == Asked::Requests { unanswered::usual(questions) } else { of_all };
        let would_answer = match asked {
            // A log of received frames holds none of the root's answers, and some roots give none.
            Asked::Daos => {
                series.network.is_heard(root) && (usual.all > usual.failed || !series.network.is_routed_to(node))
            }
            Asked::Requests => is_answered_by_habit(questions, usual),
            Asked::ForNode => true,
        };
        for run in if would_answer { unanswered::find(questions, usual, all) } else { Vec::new() } {
            let (first, last) = (questions[run.start].at, questions[run.end - 1].at);
            let before = questions[..run.start].last().map(|question| question.at);
            let end = questions.get(run.end).map(|question| question.at);
            let is_hearing = series.hearing.unread(series.network.pan_of(node), first.time, last.time) == 0;
            let is_long = asked != Asked::Requests || before.is_some() && run.len() >= LEAST_REQUESTS;
            if is_hearing && is_long && !series.hearing.is_partial(series.network.pan_of(node)) {
                runs.entry(root).or_default().push(Run { node, before, first, last, end, count: run.len() });
            }
        }
    }
    runs
}

/// Whether its requests are answered in long runs, and not by chance now and then.
fn is_answered_by_habit(questions: &[Question], usual: Share) -> bool {
    let runs = questions.chunk_by(|a, b| a.is_answered == b.is_answered).filter(|run| run[0].is_answered).count();
    usual.passed() >= LEAST_MISSED as usize * runs.max(1)
}

/// `last` is the last question that went unanswered.
fn cause(
    series: &Series<'_>,
    asked: Asked,
    root: NodeId,
    group: &[Run],
    last: Moment,
    end: Option<Moment>,
    is_for_all: bool,
) -> Option<Cause> {
    let first = &group[0];
    let mut nodes: Vec<_> = group.iter().map(|run| run.node).collect();
    nodes.sort_unstable();
    nodes.dedup();
    let questions: usize = group.iter().map(|run| run.count).sum();
    let whom = if is_for_all && nodes.len() > LEAST_FAILURES { "its nodes".into() } else { series.list(&nodes, "and") };
    let headline = format!("The root {} has no route to {whom}", series.show(root));
    let seen = match asked {
        Asked::Daos if is_for_all && first.before.is_some() => {
            format!("It used to confirm their routes (DAOs), and answered none of {questions} in a row.")
        }
        Asked::Daos => format!("It was asked for a route (a DAO) {}, and never answered.", count(questions, "time")),
        Asked::Requests => format!("Requests used to be answered, and {questions} in a row were not."),
        Asked::ForNode => format!("It says so itself, in {}.", count(questions, "ICMPv6 error")),
    };
    let mut incident = Incident {
        last_success: first.before.map(|at| at.frame),
        last_failure: last.frame,
        end,
        packets: questions as u64,
        shown_by: ShownBy::Nodes(nodes[..1].to_vec()),
        ..Incident::new(Kind::NoRoute, vec![root], first.first, headline, seen)
    };
    let has_reason = add_reason(series, asked, root, group, is_for_all, &mut incident);
    let asks_host = |&node: &NodeId| series.network.activity(node).is_some_and(|it| it.has_heard_of_host);
    // With no sign that the root has lost its routes, that is the backhaul's.
    if asked == Asked::Requests && is_for_all && !has_reason && nodes.iter().all(asks_host) {
        return None;
    }
    incident.affect(nodes.iter().copied());
    let symptoms = group.iter().map(Run::symptom);
    let span = (first.before.filter(|_| asked == Asked::Requests).unwrap_or(first.first).time, incident.span().1);
    // A root that has stopped for all does harm until it has had each node's DAO again.
    let reach = if is_for_all && nodes.len() >= LEAST_FAILURES { Reach::Mesh(root) } else { Reach::Nodes(nodes) };
    Some(Cause { reach, span, ..Cause::new(incident, symptoms.collect()) })
}

/// Adds what the capture shows of why. That may change who is to blame. Gives whether it shows anything.
fn add_reason(
    series: &Series<'_>,
    asked: Asked,
    root: NodeId,
    group: &[Run],
    is_for_all: bool,
    incident: &mut Incident,
) -> bool {
    let (network, run) = (series.network, &group[0]);
    let since = group.iter().filter_map(|run| run.before).map(|at| at.time).max().filter(|&it| it < run.first.time);
    let onset = since.or(run.before.map(|at| at.time)).unwrap_or(run.first.time)..=run.symptom().core.0;
    let restart = |node| {
        network
            .events()
            .find(|it| it.kind == EventKind::Restarted && it.node == node && onset.contains(&{ it.at.time }))
    };
    let mesh = network.mesh_of(root).map(|mesh| network.mesh(mesh));
    let is_probed =
        |&hop: &NodeId| network.activity(hop).and_then(|it| it.probes).is_some_and(|it| it.last.time >= *onset.start());
    let packets = series.attempts_within(*onset.start(), *onset.end());
    let error = packets.iter().rfind(|it| it.end == End::Refused && series.route(it).contains(&run.node));
    let expiry =
        series.route_expiry(run.node, run.first.time).filter(|(time, _)| group.len() == 1 && onset.contains(time));

    let reason = if mesh.and_then(|mesh| mesh.new_prefix).is_some_and(|at| onset.contains(&{ at.time })) {
        "It now advertises another prefix, and the nodes keep the old one.".into()
    } else if let Some(restart) = restart(root) {
        incident.kind = Kind::Restarted;
        incident.start = std::cmp::min_by_key(incident.start, restart.at, |at| at.frame);
        incident.headline = format!("The root {} lost its routes in a restart", series.show(root));
        "It started its mesh afresh at that time: its DODAG Version Number went back.".into()
    } else if let Some((_, lifetime)) = expiry {
        incident.suspects = vec![run.node];
        incident.headline = format!("{} let its route expire", series.show(run.node));
        incident.advice = Some("Check how often it renews its route (its DAO timer).");
        format!("It did not renew its route (with a DAO) within that route's lifetime, {}.", duration(lifetime))
    } else if asked == Asked::Daos && restart(run.node).is_some() {
        "The node's DAO Sequence went back, so the root may take its DAOs for old ones.".into()
    } else if let Some(hop) = series.first_hop(run.node, run.first.time).filter(is_probed) {
        format!("The first hop, {}, answers none of its Neighbor Solicitations.", series.show(hop))
    } else if let Some(packet) = error {
        format!("It dropped the route after an ICMPv6 error from {}.", series.show(series.holder(packet)))
    } else if asked == Asked::Daos && !is_for_all {
        "Its table of routes may be full.".into()
    } else {
        return false;
    };
    incident.detail += &format!(" {reason}");
    true
}

/// Packets that a root sends with no header to nodes that are no neighbours. They prove it.
pub(in crate::incidents) fn bare_packets(series: &mut Series<'_>) -> Vec<Incident> {
    let bare = series.open().filter(|(_, attempt)| attempt.is_remote);
    let mut by_node = group(bare.map(|(index, attempt)| ((attempt.origin, series.end_of(attempt)), index)));
    by_node.values().for_each(|members| series.explain(members, |_, _| false));
    // One such packet may have crossed the node's DAO. Where one arrives, the node is in range after all.
    by_node.retain(|&(_, node), members| {
        members.len() > 1 && !series.deliveries(node).iter().any(|&index| series.attempt(index).is_remote)
    });
    let by_root =
        group(by_node.iter().flat_map(|(&(root, _), members)| members.iter().map(move |&index| (root, index))));
    let incident = |(root, mut members): (NodeId, Vec<_>)| {
        members.sort_unstable();
        let detail = "It sends with no routing header, as to a neighbour, although they have registered another parent (in DAOs).";
        let incident = series.incident(Kind::NoRoute, vec![root], &members, [String::new(), detail.into()]);
        let headline =
            format!("The root {} has no route to {}", series.show(root), series.list(&incident.affected, "and"));
        Incident { headline, shown_by: ShownBy::Nodes(incident.affected[..1].to_vec()), ..incident }
    };
    by_root.into_iter().map(incident).collect()
}

/// One cause for each node that rejects DAOs with one status, and each time that it does.
fn rejections(series: &Series<'_>) -> Vec<Cause> {
    let mut by_status = BTreeMap::<_, Vec<_>>::new();
    for node in series.network.nodes() {
        let all = series.network.activity(node).into_iter().flat_map(|activity| &activity.rejections);
        // A node that is accepted at its next try has lost nothing.
        for rejection in all.filter(|it| it.end.is_none() || it.series.count as usize >= LEAST_FAILURES) {
            by_status.entry((series.network.main(rejection.by), rejection.status)).or_default().push((node, rejection));
        }
    }
    let span = |(_, it): &(NodeId, &Rejection)| (it.series.first.time, it.end.map_or(Instant::MAX, |end| end.time));
    let groups =
        by_status.into_iter().flat_map(|(key, all)| overlapping(all, span).into_iter().map(move |it| (key, it)));
    let cause = |((by, status), all): ((NodeId, u8), Vec<(NodeId, &Rejection)>)| {
        let nodes: Vec<_> = all.iter().map(|&(node, _)| node).collect();
        let packets: u64 = all.iter().map(|(_, it)| u64::from(it.series.count)).sum();
        let role = if series.network.is_root(by) { "The root " } else { "" };
        let headline = format!("{role}{} refuses a route to {}", series.show(by), series.list(&nodes, "and"));
        let detail =
            format!("It rejects {} with status {status}, so nothing can be sent down to them.", count(packets, "DAO"));
        let mut incident = Incident {
            topic: status.to_string(),
            last_failure: all.iter().map(|(_, it)| it.series.last.frame).max()?,
            end: last_end(all.iter().map(|(_, it)| it.end)),
            packets,
            shown_by: ShownBy::Sent(format!("icmpv6.rpl.daoack.status == {status}")),
            ..Incident::new(Kind::NoRoute, vec![by], all[0].1.series.first, headline, detail)
        };
        incident.affect(nodes.iter().copied());
        Some(Cause { reach: Reach::Nodes(nodes), ..Cause::new(incident, Vec::new()) })
    };
    groups.filter_map(cause).collect()
}
