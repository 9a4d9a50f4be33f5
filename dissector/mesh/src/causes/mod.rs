//! Causes: what might explain the symptoms. There is one file for each kind of incident, and none knows another.
//!
//! A cause reads the [`Symptoms`] and the series, and raises [`Candidate`]s. Several may be raised for one fault, and
//! `choice` takes the fewest. Some faults need no statistics, because the packets themselves prove them. Those are looked
//! for first, and their packets then count towards no symptom.

mod backhaul;
mod bad_header;
mod deaf;
mod extent;
mod flood;
mod incomplete;
mod loops;
mod misdirected;
pub(crate) mod no_headers;
mod no_route;
mod not_forwarding;
mod not_joined;
mod poor_link;
mod restarted;
mod stale_route;
#[cfg(test)]
mod tests;
mod too_big;
pub(crate) mod unexplained;
mod unreachable;
pub mod unreadable;
mod unstable_route;
mod widespread_loss;

use crate::incident::Incident;
use crate::network::NodeId;
use crate::series::{Index, Series};
use crate::symptoms::{Symptom, Symptoms};
use crate::time::Span;

/// Whom a candidate harms.
#[derive(Clone)]
pub(crate) enum Reach {
    /// These nodes alone.
    Nodes(Vec<NodeId>),
    /// These, and all whose way up leads through them.
    Behind(Vec<NodeId>),
    /// All in this root's mesh.
    Mesh(NodeId),
}

/// An incident that may be, and what it predicts.
pub(crate) struct Candidate {
    pub incident: Incident,
    /// What it was raised for. One with none is proven, and needs no choosing.
    pub symptoms: Vec<Symptom>,
    pub reach: Reach,
    /// While it does harm.
    pub span: Span,
    /// The share of packets that it loses.
    pub loss: f64,
    /// The packets that it shows to be lost.
    pub lost: Vec<Index>,
}

impl Candidate {
    /// One that loses all at and behind its suspects, for as long as the incident lasts.
    fn new(incident: Incident, symptoms: Vec<Symptom>) -> Self {
        let (reach, span) = (Reach::Behind(incident.suspects.clone()), incident.span());
        Self { incident, symptoms, reach, span, loss: 1.0, lost: Vec::new() }
    }

    /// One that packets prove, and that harms only the nodes that they were for.
    fn proven(incident: Incident) -> Self {
        Self { reach: Reach::Nodes(incident.affected.clone()), ..Self::new(incident, Vec::new()) }
    }

    /// The same for all of a root's mesh.
    fn in_mesh(self, root: NodeId) -> Self {
        Self { reach: Reach::Mesh(root), ..self }
    }
}

/// The faults that packets prove. Each marks its packets as explained, so the most specific comes first.
pub(crate) fn proofs(series: &mut Series<'_>, misreads_addresses: bool) -> Vec<Candidate> {
    let mut proven = misdirected::prove(series);
    proven.extend(bad_header::prove(series, misreads_addresses));
    proven.extend(incomplete::prove(series));
    proven.extend(no_route::prove(series));
    proven.extend(too_big::prove(series));
    proven.extend(stale_route::prove(series));
    proven
}

/// Raises candidates of one kind, from one sort of symptom.
type Rule = fn(&Series<'_>, &Symptoms) -> Vec<Candidate>;

/// Of two candidates that explain the same with as many suspects, the earlier one here is chosen. So those that say
/// why something failed come before those that say only where.
const RULES: &[Rule] = &[
    restarted::replayed,
    restarted::repeatedly,
    restarted::root_before_failures,
    flood::by_node,
    deaf::node,
    no_route::rejected,
    restarted::root_before_unanswered,
    no_route::unanswered,
    backhaul::down,
    flood::overload,
    widespread_loss::of_packets,
    widespread_loss::of_reports,
    deaf::root,
    unreachable::silent_root,
    unexplained::quiet_mesh,
    loops::steady_ring,
    unexplained::changing_ring,
    loops::rank_errors,
    unstable_route::restless,
    not_joined::stalled,
    not_joined::soliciting,
    unreachable::silent_branch,
    not_forwarding::silent_branch,
    unreachable::failing_hop,
    not_forwarding::failing_hop,
    poor_link::failing_hop,
    not_forwarding::blocked_reports,
    unreachable::refused,
    no_route::given_up,
    poor_link::lossy_branch,
    poor_link::troubled,
];

/// All that might explain these symptoms.
pub(crate) fn candidates(series: &Series<'_>, symptoms: &Symptoms) -> Vec<Candidate> {
    RULES.iter().flat_map(|rule| rule(series, symptoms)).collect()
}
