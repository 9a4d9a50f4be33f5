//! What happened, in a few words. A [`Headline`] is a value, so that reports can compare two, or ask whom one names,
//! without reading its text.

use std::net::Ipv6Addr;

use rpl_srh_mesh::incident::reason::Measure;
use rpl_srh_mesh::incident::{Incident, Reason, Unreadable};
use rpl_srh_mesh::network::NodeId;

use super::{NodeList, unreadable};
use crate::numbers::count;
use crate::words::Words;

#[derive(PartialEq, Eq, Hash)]
pub(crate) enum Headline {
    /// "A is deaf".
    Node(NodeId, NodeFault),
    /// "The root A is silent".
    Root(NodeId, RootFault),
    PoorLink {
        from: NodeId,
        to: NodeId,
    },
    AboveMtu {
        router: NodeId,
        mtu: u16,
    },
    AboveLimit {
        measure: Measure,
        limit: usize,
        routers: NodeList,
    },
    BadHeader {
        finding: rpl_srh::Kind,
        field: Option<&'static str>,
        culprits: NodeList,
        is_certain: bool,
    },
    RefusesRoute {
        by: NodeId,
        is_root: bool,
        nodes: NodeList,
    },
    Circling(NodeList),
    RankErrors(NodeList),
    NotJoined(NodeList),
    Losses(NodeList),
    QuietMesh(NodeId),
    WidespreadLoss(NodeId),
    Backhaul {
        root: NodeId,
        host: Ipv6Addr,
    },
    Unreadable {
        why: Unreadable,
        frames: u64,
    },
    NoHeaders,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum NodeFault {
    Unreachable,
    Left,
    NotForwarding,
    Incomplete,
    Misdirected,
    RouteExpired,
    Deaf,
    KeepsRestarting,
    Replayed,
    UnstableRoute,
    Flood,
    Overload,
    DoesNotRejoin,
}

#[derive(PartialEq, Eq, Hash)]
pub(crate) enum RootFault {
    Silent,
    SilentWithMesh,
    StaleRoute(NodeId),
    NoRoute(NodeList),
    NoRoutes,
    RouteGivenUp(NodeId),
    CutOff,
    RoutesLost,
}

impl Headline {
    pub fn of(incident: &Incident) -> Self {
        use Headline::{Node, Root};
        match incident.reason {
            Reason::Unreachable { node, .. } => Node(node, NodeFault::Unreachable),
            Reason::Left { node } => Node(node, NodeFault::Left),
            Reason::RootSilent { root, is_mesh_quiet: true, .. } => Root(root, RootFault::SilentWithMesh),
            Reason::RootSilent { root, .. } => Root(root, RootFault::Silent),
            Reason::NotForwarding { router, .. } => Node(router, NodeFault::NotForwarding),
            Reason::PoorLink { from, to, .. } => Self::PoorLink { from, to },
            Reason::AboveMtu { router, mtu } => Self::AboveMtu { router, mtu },
            Reason::AboveLimit { measure, limit, ref routers, .. } => {
                Self::AboveLimit { measure, limit, routers: NodeList::of(routers) }
            }
            Reason::Incomplete { sender } => Node(sender, NodeFault::Incomplete),
            Reason::Misdirected { router, .. } => Node(router, NodeFault::Misdirected),
            Reason::BadHeader { finding, field, ref culprits, is_certain } => Self::BadHeader {
                finding,
                field: field.filter(|_| is_certain),
                culprits: NodeList::of(culprits),
                is_certain,
            },
            Reason::StaleRoute { root, node, .. } => Root(root, RootFault::StaleRoute(node)),
            Reason::Unanswered { root, is_whole_mesh: true, .. } => Root(root, RootFault::NoRoutes),
            Reason::Unanswered { root, ref nodes, .. } | Reason::SentWithoutHeader { root, ref nodes } => {
                Root(root, RootFault::NoRoute(NodeList::of(nodes)))
            }
            Reason::RouteExpired { node, .. } => Node(node, NodeFault::RouteExpired),
            Reason::DaosRejected { by, is_root, ref nodes, .. } => {
                Self::RefusesRoute { by, is_root, nodes: NodeList::of(nodes) }
            }
            Reason::RouteGivenUp { root, errors, .. } => Root(root, RootFault::RouteGivenUp(errors.node)),
            Reason::Unreadable(why) => Self::Unreadable { why, frames: incident.packets },
            Reason::NoHeaders(_) => Self::NoHeaders,
            Reason::Deaf { node, .. } => Node(node, NodeFault::Deaf),
            Reason::RootCutOff { root, .. } => Root(root, RootFault::CutOff),
            Reason::KeepsRestarting { node, .. } => Node(node, NodeFault::KeepsRestarting),
            Reason::RoutesLost { root, .. } => Root(root, RootFault::RoutesLost),
            Reason::Replayed { node, .. } => Node(node, NodeFault::Replayed),
            Reason::UnstableRoute { node, .. } => Node(node, NodeFault::UnstableRoute),
            Reason::Flood(burst) => Node(burst.node, NodeFault::Flood),
            Reason::Overload { source, .. } => Node(source, NodeFault::Overload),
            Reason::Circling { ref routers, .. } => Self::Circling(NodeList::of(routers)),
            Reason::RankErrors { ref suspects, .. } => Self::RankErrors(NodeList::of(suspects)),
            Reason::JoinStalls { ref nodes, .. } => Self::NotJoined(NodeList::of(nodes)),
            Reason::Solicits { node, was_member: true, .. } => Node(node, NodeFault::DoesNotRejoin),
            Reason::Solicits { node, .. } => Self::NotJoined(NodeList::of(&[node])),
            Reason::Losses { ref nodes, .. } => Self::Losses(NodeList::of(nodes)),
            Reason::QuietMesh { root, .. } => Self::QuietMesh(root),
            Reason::WidespreadLosses { root, .. } | Reason::WidespreadFailures { root, .. } => {
                Self::WidespreadLoss(root)
            }
            Reason::Backhaul { root, host, .. } => Self::Backhaul { root, host },
        }
    }

    /// A sentence without its time and its full stop.
    pub fn text(&self, words: &Words<'_>) -> String {
        let name = |&node: &NodeId| words.node(node);
        match self {
            Self::Node(node, fault) => format!("{} {}", name(node), fault.text()),
            Self::Root(root, fault) => format!("The root {} {}", name(root), fault.text(words)),
            Self::PoorLink { from, to } => format!("The link from {} to {} is poor", name(from), name(to)),
            Self::AboveMtu { router, mtu } => format!("Packets above {mtu} octets stop at {}", name(router)),
            Self::AboveLimit { measure, limit, routers } => {
                let what = match measure {
                    Measure::Hops => format!("Routes of more than {}", count(*limit, "hop")),
                    Measure::Octets => format!("Packets with more than {limit} octets of payload"),
                };
                if routers.len() == 0 {
                    format!("{what} fail")
                } else {
                    format!("{what} stop at {}", routers.any(words))
                }
            }
            Self::BadHeader { finding, field, culprits, is_certain } => {
                bad_header(*finding, *field, &culprits.any(words), *is_certain)
            }
            Self::RefusesRoute { by, is_root, nodes } => {
                format!(
                    "{}{} refuses a route to {}",
                    if *is_root { "The root " } else { "" },
                    name(by),
                    nodes.all(words)
                )
            }
            Self::Circling(routers) => format!("Packets circle between {}", routers.all(words)),
            Self::RankErrors(suspects) => format!("Ranks are wrong at {}", suspects.any(words)),
            Self::NotJoined(nodes) if nodes.len() == 1 => format!("{} does not join", nodes.all(words)),
            Self::NotJoined(nodes) => format!("{} do not join", nodes.all(words)),
            Self::Losses(nodes) => format!("Delivery is worse for {}", nodes.all(words)),
            Self::QuietMesh(root) => format!("The mesh of {} is quiet", name(root)),
            Self::WidespreadLoss(root) => format!("Delivery is worse all over the mesh of {}", name(root)),
            Self::Backhaul { root, host } => {
                format!("The link from the root {} to the host {host} is down", name(root))
            }
            Self::Unreadable { why, frames } => unreadable::headline(*why, *frames),
            Self::NoHeaders => "No frame has a source routing header".into(),
        }
    }

    /// The nodes that its text names.
    pub fn nodes(&self) -> Vec<NodeId> {
        match self {
            Self::Root(first, RootFault::StaleRoute(second) | RootFault::RouteGivenUp(second))
            | Self::PoorLink { from: first, to: second } => vec![*first, *second],
            Self::Root(first, RootFault::NoRoute(nodes)) | Self::RefusesRoute { by: first, nodes, .. } => {
                [&[*first], &nodes.named[..]].concat()
            }
            Self::Node(node, _)
            | Self::Root(node, _)
            | Self::AboveMtu { router: node, .. }
            | Self::QuietMesh(node)
            | Self::WidespreadLoss(node)
            | Self::Backhaul { root: node, .. } => vec![*node],
            Self::AboveLimit { routers: nodes, .. }
            | Self::BadHeader { culprits: nodes, .. }
            | Self::Circling(nodes)
            | Self::RankErrors(nodes)
            | Self::NotJoined(nodes)
            | Self::Losses(nodes) => nodes.named.clone(),
            Self::Unreadable { .. } | Self::NoHeaders => Vec::new(),
        }
    }

    /// Whether its text begins with a name, which keeps its capital within a sentence.
    pub fn begins_with_name(&self) -> bool {
        matches!(
            self,
            Self::Node(..)
                | Self::NotJoined(_)
                | Self::BadHeader { is_certain: true, .. }
                | Self::RefusesRoute { is_root: false, .. }
                | Self::Unreadable { .. }
        )
    }

    /// Whether its text ends in an aside, which needs a comma if the sentence goes on.
    pub fn ends_in_aside(&self) -> bool {
        matches!(self, Self::Root(_, RootFault::SilentWithMesh))
    }
}

impl NodeFault {
    fn text(self) -> &'static str {
        match self {
            Self::Unreachable => "is unreachable",
            Self::Left => "has left the mesh",
            Self::NotForwarding => "does not forward",
            Self::Incomplete => "sends only some fragments of its datagrams",
            Self::Misdirected => "sends frames to the wrong neighbour",
            Self::RouteExpired => "let its route expire",
            Self::Deaf => "is deaf",
            Self::KeepsRestarting => "keeps restarting",
            Self::Replayed => "is ignored after a restart",
            Self::UnstableRoute => "keeps changing parent",
            Self::Flood => "floods the mesh",
            Self::Overload => "sends more than the mesh carries",
            Self::DoesNotRejoin => "has left the mesh, and does not join again",
        }
    }
}

impl RootFault {
    fn text(&self, words: &Words<'_>) -> String {
        match self {
            Self::Silent => "is silent".into(),
            Self::SilentWithMesh => "is silent, and its mesh with it".into(),
            Self::StaleRoute(node) => format!("uses a stale route to {}", words.node(*node)),
            Self::NoRoute(nodes) => format!("has no route to {}", nodes.all(words)),
            Self::NoRoutes => "has no route to its nodes".into(),
            Self::RouteGivenUp(node) => format!("has given up its route to {}", words.node(*node)),
            Self::CutOff => "is cut off from its mesh".into(),
            Self::RoutesLost => "lost its routes in a restart".into(),
        }
    }
}

fn bad_header(finding: rpl_srh::Kind, field: Option<&str>, who: &str, is_certain: bool) -> String {
    use rpl_srh::Kind::{BadRewrite, NotDropped, WrongError, WronglyRefused};
    let what = match (finding, field) {
        _ if !is_certain => format!("Packets from {who} have faulty headers"),
        (BadRewrite, Some(field)) => format!("{who} damages the {field} of packets that it forwards"),
        (BadRewrite, None) => format!("{who} damages the packets that it forwards"),
        (NotDropped, _) => format!("{who} forwards packets that it must drop"),
        (WronglyRefused, _) => format!("{who} refuses sound packets"),
        (WrongError, _) => format!("{who} answers faulty packets with the wrong error"),
        _ => format!("{who} sends faulty headers"),
    };
    format!("{what} ({})", finding.name().to_string_lossy())
}
