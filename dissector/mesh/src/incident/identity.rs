//! When two findings are the same incident.
//!
//! One diagnosis may find a fault twice, from different symptoms. A long capture is diagnosed in stretches, and a
//! followed one again and again, so later diagnoses find it too. They are the same incident if they share an
//! [`Identity`] and meet in time.

use std::cmp::max_by_key;
use std::net::Ipv6Addr;

use super::reason::Measure;
use super::{Incident, Kind, Reason};
use crate::network::{Network, NodeId};
use crate::observe::joining::Step;
use crate::symptoms::bursts::Traffic;

/// What tells apart two incidents of one kind and one suspect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Topic {
    None,
    /// The name of a header's finding.
    Finding(&'static std::ffi::CStr),
    Limit(Measure),
    RouteTo(NodeId),
    DaoStatus(u8),
    Addresses,
    Traffic(Traffic),
    Step(Step),
    Host(Ipv6Addr),
}

impl Topic {
    fn of(reason: &Reason) -> Self {
        match *reason {
            Reason::BadHeader { finding, .. } => Self::Finding(finding.name()),
            Reason::AboveLimit { measure, .. } => Self::Limit(measure),
            Reason::StaleRoute { node, .. } => Self::RouteTo(node),
            Reason::DaosRejected { status, .. } => Self::DaoStatus(status),
            Reason::Unreadable(why) if why.is_about_addresses() => Self::Addresses,
            Reason::Flood(burst) => Self::Traffic(burst.traffic),
            Reason::JoinStalls { step, .. } => Self::Step(step),
            Reason::Backhaul { host, .. } => Self::Host(host),
            _ => Self::None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Identity {
    kind: Kind,
    topic: Topic,
    node: Option<NodeId>,
}

impl Identity {
    /// The same, after two addresses may have turned out to be one node.
    pub fn in_terms_of(self, network: &Network) -> Self {
        Self { node: self.node.map(|node| network.main(node)), ..self }
    }
}

/// What another diagnosis may know this incident by.
///
/// With more evidence, an outage may move to another of its suspects, or turn from a dead node into a router that does
/// not forward. So it has an identity for each suspect, under one kind. Any other incident goes by its last suspect,
/// which for a link is the receiver.
pub fn identities(incident: &Incident) -> Vec<Identity> {
    let topic = Topic::of(&incident.reason);
    if incident.kind.is_outage() && !incident.suspects.is_empty() {
        let identity = |&node| Identity { kind: Kind::Unreachable, topic, node: Some(node) };
        incident.suspects.iter().map(identity).collect()
    } else {
        vec![Identity { kind: incident.kind, topic, node: incident.suspects.last().copied() }]
    }
}

/// Makes one incident of those in one diagnosis that overlap. They rest on the same evidence, so here the kind and all
/// suspects must agree.
pub fn merge_duplicates(incidents: &mut Vec<Incident>) {
    let key = |it: &Incident| (it.kind, it.suspects.clone(), Topic::of(&it.reason));
    incidents.sort_by_cached_key(|incident| (key(incident), incident.start.frame));
    incidents.dedup_by(|later, first| {
        let is_same = !first.suspects.is_empty() && key(first) == key(later) && first.overlaps(later);
        if is_same {
            let end = later.end.zip(first.end).map(|(a, b)| max_by_key(a, b, |at| at.frame));
            first.continue_with(Incident { end, ..later.clone() }, true);
        }
        is_same
    });
}
