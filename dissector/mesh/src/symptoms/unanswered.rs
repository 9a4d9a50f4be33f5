//! Unanswered questions: a node's DAOs or requests reach the root and nothing comes back, or the root returns the
//! packets that a host sends to the node.

use std::collections::BTreeMap;

use super::{Symptom, What, distinct, middle_half, overlapping, runs};
use crate::journeys::End;
use crate::network::{Activity, EventKind, NodeId, Question};
use crate::series::Series;
use crate::series::chance::Share;
use crate::series::reports::LEAST_MISSED;
use crate::time::{Duration, Moment, Span, last_end};

/// Requests fail in bursts, as reports do, and unlike a DAO none is repeated.
const LEAST_REQUESTS: usize = 8;

/// What goes unanswered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Asked {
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

/// What else the capture shows at the time when the answers stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precursor {
    /// The root began to advertise another prefix.
    NewPrefix,
    RootRestarted(Moment),
    /// The node's route, which had this lifetime, ran out.
    RouteExpired(Duration),
    /// The node's DAO Sequence went back.
    NodeRestarted,
    /// This first hop answers none of the root's Neighbor Solicitations.
    FirstHopIsMute(NodeId),
    /// This router sent the root an ICMPv6 error.
    ErrorFrom(NodeId),
}

/// One node's run of unanswered questions.
pub struct Run {
    pub node: NodeId,
    /// The answered question before it.
    pub before: Option<Moment>,
    pub first: Moment,
    pub last: Moment,
    /// The answered question after it.
    pub end: Option<Moment>,
    pub count: usize,
}

impl Run {
    pub fn symptom(&self) -> Symptom {
        Symptom::over(self.node, What::Unanswered, self.first.time, self.last.time)
    }
}

/// Runs at one root, with no answer to anybody between them.
pub struct Unanswered {
    pub root: NodeId,
    pub asked: Asked,
    /// In the order in which they began.
    pub runs: Vec<Run>,
    /// The last question that went unanswered.
    pub last: Moment,
    pub end: Option<Moment>,
    /// Several nodes asked, and the root answered no other meanwhile.
    pub is_for_all: bool,
    pub precursor: Option<Precursor>,
}

impl Unanswered {
    pub fn nodes(&self) -> Vec<NodeId> {
        distinct(self.runs.iter().map(|run| run.node))
    }

    pub fn questions(&self) -> usize {
        self.runs.iter().map(|run| run.count).sum()
    }
}

pub(super) fn find(series: &Series<'_>) -> Vec<Unanswered> {
    let mut found = Vec::new();
    for asked in [Asked::Requests, Asked::Daos, Asked::ForNode] {
        for (root, runs) in runs_by_root(series, asked) {
            let answers = answers(series, asked, root);
            let until_next_answer = |run: &Run| {
                Span::new(run.first.time, next_after(&answers, run.last).map(|at| at.time - Duration::NANOSECOND))
            };
            for runs in overlapping(runs, until_next_answer) {
                found.push(join(series, asked, root, runs, &answers));
            }
        }
    }
    found
}

fn next_after(moments: &[Moment], after: Moment) -> Option<Moment> {
    moments.get(moments.partition_point(|at| at.frame <= after.frame)).copied()
}

fn join(series: &Series<'_>, asked: Asked, root: NodeId, runs: Vec<Run>, answers: &[Moment]) -> Unanswered {
    let first = &runs[0];
    let last = runs.iter().map(|run| run.last).max_by_key(|at| at.frame).unwrap_or(first.last);
    let core = middle_half(first.first.time, last.time);
    let is_for_all = runs.len() > 1 && !answers.iter().any(|at| core.contains(at.time));

    // A root that had stopped confirming DAOs altogether is well again at its first DAO-ACK, whoever gets that.
    let none_between = next_after(answers, first.first) == next_after(answers, last);
    let had_stopped = is_for_all || none_between && first.before.is_some();
    let end = if asked == Asked::Daos && had_stopped {
        next_after(answers, last)
    } else {
        last_end(runs.iter().map(|run| run.end))
    };
    Unanswered { root, asked, last, end, is_for_all, precursor: precursor(series, asked, root, &runs), runs }
}

fn asking<'a>(series: &Series<'a>, asked: Asked) -> impl Iterator<Item = (NodeId, &'a [Question])> {
    series.activities().map(move |(node, activity)| (node, asked.of(activity)))
}

/// When a root answered any of its nodes, in order.
fn answers(series: &Series<'_>, asked: Asked, root: NodeId) -> Vec<Moment> {
    let mut answers = Vec::new();
    for (_, questions) in asking(series, asked).filter(|&(node, _)| series.root_of(node) == Some(root)) {
        answers.extend(questions.iter().filter(|question| question.is_answered).map(|question| question.at));
    }
    answers.sort_unstable_by_key(|at| at.frame);
    answers
}

fn runs_by_root(series: &Series<'_>, asked: Asked) -> BTreeMap<NodeId, Vec<Run>> {
    let all = asking(series, asked).map(|(_, questions)| questions.len()).sum();
    // One node sends too few DAOs to show what is usual, so all are taken together.
    let daos = asking(series, asked).filter(|_| asked == Asked::Daos);
    let usual_of_all = daos.map(|(_, questions)| runs::usual(questions)).fold(Share::default(), Share::and);

    let mut by_root = BTreeMap::<_, Vec<_>>::new();
    for (node, questions) in asking(series, asked) {
        let Some(root) = series.root_of(node) else { continue };
        let usual = if asked == Asked::Requests { runs::usual(questions) } else { usual_of_all };
        let would_answer = match asked {
            // A log of received frames holds none of the root's answers, and some roots give none.
            Asked::Daos => series.is_in_range(root) && (usual.all > usual.failed || !series.is_routed_to(node)),
            Asked::Requests => is_answered_by_habit(questions, usual),
            Asked::ForNode => true,
        };
        if !would_answer {
            continue;
        }
        for run in runs::find(questions, usual, all) {
            let (first, last) = (questions[run.start].at, questions[run.end - 1].at);
            let before = questions[..run.start].last().map(|question| question.at);
            let end = questions.get(run.end).map(|question| question.at);
            let is_long = asked != Asked::Requests || before.is_some() && run.len() >= LEAST_REQUESTS;
            if is_long && !series.has_unread(node, first.time, last.time) && !series.is_partly_heard(node) {
                by_root.entry(root).or_default().push(Run { node, before, first, last, end, count: run.len() });
            }
        }
    }
    by_root
}

/// Whether its requests are answered in long runs, and not by chance now and then.
fn is_answered_by_habit(questions: &[Question], usual: Share) -> bool {
    let runs = questions.chunk_by(|a, b| a.is_answered == b.is_answered).filter(|run| run[0].is_answered).count();
    usual.passed() >= LEAST_MISSED as usize * runs.max(1)
}

/// Looks between the last answer and the time by which the first run is certain. The most telling event comes first.
fn precursor(series: &Series<'_>, asked: Asked, root: NodeId, runs: &[Run]) -> Option<Precursor> {
    let run = &runs[0];
    let last_answer = runs.iter().filter_map(|run| run.before).map(|at| at.time).max();
    let since = last_answer.filter(|&time| time < run.first.time).or(run.before.map(|at| at.time));
    let onset = Span::closed(since.unwrap_or(run.first.time), run.symptom().core.start);
    let restart = |node| series.events(EventKind::Restarted).find(|it| it.node == node && onset.contains(it.at.time));

    let new_prefix = series.mesh_of(root).and_then(|mesh| series.mesh(mesh).new_prefix);
    if new_prefix.is_some_and(|at| onset.contains(at.time)) {
        return Some(Precursor::NewPrefix);
    }
    if let Some(restart) = restart(root) {
        return Some(Precursor::RootRestarted(restart.at));
    }
    let expiry = series.route_expiry(run.node, run.first.time);
    if let Some((_, lifetime)) = expiry.filter(|&(time, _)| runs.len() == 1 && onset.contains(time)) {
        return Some(Precursor::RouteExpired(lifetime));
    }
    if asked == Asked::Daos && restart(run.node).is_some() {
        return Some(Precursor::NodeRestarted);
    }
    let is_probed = |hop| series.activity(hop).and_then(|it| it.probes).is_some_and(|it| it.last.time >= onset.start);
    if let Some(hop) = series.first_hop(run.node, run.first.time).filter(|&hop| is_probed(hop)) {
        return Some(Precursor::FirstHopIsMute(hop));
    }
    let packets = series.attempts_within(onset.start, onset.end_or_max());
    let refused = packets.iter().rfind(|it| it.end == End::Refused && series.route(it).contains(&run.node))?;
    Some(Precursor::ErrorFrom(series.holder(refused)))
}
