//! The choice: the fewest causes that explain the symptoms.
//!
//! A cause explains the symptoms that it was raised for, and any other that it would produce: one of a fitting sort,
//! of a node within its reach, and while it lasts. So it can explain another cause, and hides nothing that outlasts it.

use std::cmp::Reverse;

use hashbrown::HashMap;

use super::{Incident, Kind};
use crate::journeys::Attempt;
use crate::network::NodeId;
use crate::series::chance::{LEAST_FAILURES, price};
use crate::series::reports::Reporter;
use crate::series::{Index, Series};
use crate::symptoms::{Symptom, What};
use crate::time::{Duration, Instant};

/// A cause shows a little after its first effects, and routes take a while to mend after it.
const MARGIN: Duration = Duration::from_secs(30);

/// Whom a cause harms.
#[derive(Clone)]
pub(super) enum Reach {
    /// These nodes alone.
    Nodes(Vec<NodeId>),
    /// These, and all whose way up leads through them.
    Behind(Vec<NodeId>),
    /// All in this root's mesh.
    Mesh(NodeId),
}

/// An incident that may be.
pub(super) struct Cause {
    pub incident: Incident,
    /// What it was raised for. A cause with none is proven, and needs no choosing.
    pub symptoms: Vec<Symptom>,
    pub reach: Reach,
    /// While it does harm.
    pub span: (Instant, Instant),
    /// The share of packets that it loses.
    pub loss: f64,
    /// The packets that it shows to be lost.
    pub lost: Vec<Index>,
}

impl Cause {
    /// One that loses all at and behind its suspects, for as long as the incident lasts.
    pub fn new(incident: Incident, symptoms: Vec<Symptom>) -> Self {
        let (reach, span) = (Reach::Behind(incident.suspects.clone()), incident.span());
        Self { incident, symptoms, reach, span, loss: 1.0, lost: Vec::new() }
    }

    /// The same for all of a root's mesh.
    pub fn in_mesh(self, root: NodeId) -> Self {
        Self { reach: Reach::Mesh(root), ..self }
    }

    /// Whether it would produce this symptom of a node within its reach. `longest_run` is what chance allows.
    fn produces(&self, symptom: &Symptom, longest_run: f64) -> bool {
        let (from, to) = (self.span.0 - MARGIN, self.span.1 + MARGIN);
        let is_own = match &self.reach {
            Reach::Behind(nodes) => nodes.contains(&symptom.subject),
            Reach::Mesh(root) => *root == symptom.subject,
            Reach::Nodes(_) => false,
        };
        let is_likely = symptom.in_a_row == 0 || symptom.in_a_row as f64 * -self.loss.ln() < longest_run;
        from <= symptom.core.0 && symptom.core.1 <= to && is_likely && fits(self.incident.kind, symptom.what, is_own)
    }
}

/// Whether a cause of this kind does this to its own node, or else to another within its reach.
fn fits(kind: Kind, what: What, is_own: bool) -> bool {
    use Kind::*;
    match what {
        What::Data => false,
        // The mesh itself works.
        _ if kind == Backhaul => what == What::Unanswered,
        What::Loss | What::Retries | What::Failures => true,
        // What leaves the way up whole silences nobody.
        _ if matches!(kind, StaleRoute | TooBig | Incomplete | Misdirected | BadHeader) => {
            matches!(what, What::Unanswered | What::Requests | What::Daos | What::Restarts | What::Changes)
        }
        What::Silence => !is_own || kind != NotForwarding,
        What::Mesh => !matches!(kind, Unexplained),
        What::Unanswered => kind != PoorLink,
        _ if !is_own => !matches!(kind, PoorLink | Unexplained),
        What::Restarts => matches!(kind, Deaf | UnstableRoute),
        What::Deafness => kind == Restarted,
        What::Changes => matches!(kind, Deaf | Restarted | Loop),
        What::Daos | What::Requests | What::Circles => matches!(kind, Deaf | Restarted | Loop | UnstableRoute),
    }
}

/// Gives the causes that stand, and for each of the `others` symptoms whether they leave it unexplained.
pub(super) fn choose(series: &Series<'_>, mut causes: Vec<Cause>, others: &[Symptom]) -> (Vec<Cause>, Vec<bool>) {
    let mut symptoms = others.to_vec();
    let mut explains = Vec::new();
    for cause in &causes {
        explains.push(Vec::from_iter(symptoms.len()..symptoms.len() + cause.symptoms.len()));
        symptoms.extend(&cause.symptoms);
    }
    let own = explains.clone();
    add_produced(series, &causes, &symptoms, &mut explains);

    // The cause that explains most is taken first, and of equals the one with the fewest suspects.
    let mut order = Vec::from_iter(0..causes.len());
    order.sort_by_key(|&cause| {
        (!own[cause].is_empty(), Reverse(explains[cause].len()), causes[cause].incident.suspects.len())
    });
    let mut explainers = vec![0_u32; symptoms.len()];
    order.retain(|&cause| {
        let is_needed = own[cause].is_empty() || own[cause].iter().any(|&symptom| explainers[symptom] == 0);
        explains[cause].iter().for_each(|&symptom| explainers[symptom] += u32::from(is_needed));
        is_needed
    });
    // Those that came later may together explain all that an earlier one does.
    let mut stands = vec![false; causes.len()];
    for cause in order {
        stands[cause] = own[cause].is_empty() || explains[cause].iter().any(|&symptom| explainers[symptom] == 1);
        explains[cause].iter().for_each(|&symptom| explainers[symptom] -= u32::from(!stands[cause]));
    }

    for (cause, explained) in causes.iter_mut().zip(&explains) {
        let sufferers = explained.iter().map(|&symptom| symptoms[symptom].subject);
        cause.incident.affect(sufferers.filter(|&node| !series.network.is_root(node)));
    }
    let standing = causes.into_iter().zip(stands).filter_map(|(cause, stands)| stands.then_some(cause));
    (standing.collect(), explainers[..others.len()].iter().map(|&count| count == 0).collect())
}

/// Adds to each cause's symptoms those that it would produce.
fn add_produced(series: &Series<'_>, causes: &[Cause], symptoms: &[Symptom], explains: &mut [Vec<usize>]) {
    let (mut at, mut above) = (HashMap::<_, Vec<_>>::new(), HashMap::<_, Vec<_>>::new());
    for (place, cause) in causes.iter().enumerate() {
        let (table, nodes) = match &cause.reach {
            Reach::Nodes(nodes) => (&mut at, &nodes[..]),
            Reach::Behind(nodes) => (&mut above, &nodes[..]),
            Reach::Mesh(root) => (&mut above, std::slice::from_ref(root)),
        };
        nodes.iter().for_each(|&node| table.entry(node).or_default().push(place));
    }
    let longest_run = price(series.reporters.usual_period, series.reporters.turns + series.attempts().len());
    for (place, symptom) in symptoms.iter().enumerate() {
        let ways = [symptom.onset, symptom.core.0].map(|time| series.history.way_up(symptom.subject, time));
        let routers = ways.into_iter().flatten().chain(series.root_near(symptom.subject));
        let near = routers.filter_map(|router| above.get(&router)).chain(at.get(&symptom.subject)).flatten();
        for &cause in near.filter(|&&cause| causes[cause].produces(symptom, longest_run)) {
            explains[cause].push(place);
        }
    }
    for explained in explains {
        explained.sort_unstable();
        explained.dedup();
    }
}

/// The nodes within a cause's reach that it costs packets or reports, be those too few for a symptom.
fn sufferers(series: &Series<'_>, cause: &Cause) -> Vec<NodeId> {
    let (from, to) = cause.incident.span();
    let tops = match &cause.reach {
        Reach::Behind(nodes) if cause.loss > 0.0 && !cause.incident.is_of_attempts => &nodes[..],
        Reach::Mesh(root) if cause.loss > 0.0 => std::slice::from_ref(root),
        _ => return Vec::new(),
    };
    let passes = |it: &&Attempt| tops.contains(&it.origin) || series.route(it).iter().any(|node| tops.contains(node));
    let failed = series.attempts_within(from, to).iter().filter(passes).filter(|it| series.has_failed(it));
    let mut unreached: Vec<_> = failed.map(|attempt| series.end_of(attempt)).collect();
    unreached.sort_unstable();
    // One packet may fail before a node has found another parent.
    let unreached = unreached.chunk_by(PartialEq::eq).filter(|same| same.len() > 1).map(|same| same[0]);
    let misses = |&node: &NodeId| {
        let share = |it: &Reporter| it.share_within(from - it.habit.period, to);
        let share = series.reporters.get(node).map(share).unwrap_or_default();
        share.failed >= LEAST_FAILURES && share.weight_against(series.reporters.usual_loss) > 0.0
    };
    unreached.chain(tops.iter().flat_map(|&top| series.history.branch(top, from)).filter(misses)).collect()
}

/// The causes as incidents. Two that say the same of the same time are one.
pub(super) fn incidents(series: &Series<'_>, causes: Vec<Cause>) -> Vec<Incident> {
    let with_sufferers = |mut cause: Cause| {
        cause.incident.affect(sufferers(series, &cause));
        cause.incident
    };
    let mut incidents: Vec<_> = causes.into_iter().map(with_sufferers).collect();
    let identity = |it: &Incident| (it.kind as u8, it.suspects.clone(), it.topic.clone());
    incidents.sort_by_cached_key(|it| (identity(it), it.start.frame));
    incidents.dedup_by(|later, first| {
        let is_same = !first.suspects.is_empty() && identity(first) == identity(later) && first.overlaps(later);
        if is_same {
            later.end = later.end.zip(first.end).map(|(a, b)| std::cmp::max_by_key(a, b, |at| at.frame));
            first.continue_with(later.clone(), true);
        }
        is_same
    });
    incidents
}
