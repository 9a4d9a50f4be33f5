//! Why an incident was raised, with the nodes and the figures that show it. The report crate puts these into words.

use std::net::Ipv6Addr;

use super::{Kind, Unreadable};
use crate::network::{NodeId, Refusal};
use crate::observe::joining::Step;
use crate::series::chance::Share;
use crate::symptoms::bursts::Burst;
use crate::symptoms::circles::Ring;
use crate::symptoms::deafness::BeyondOneLink;
use crate::symptoms::mesh_failures::Load;
use crate::symptoms::retries::Retries;
use crate::symptoms::unanswered::{Asked, Precursor};
use crate::time::Duration;

/// In the order of [`Reason::kind`].
#[derive(Clone, Debug)]
pub enum Reason {
    Unreachable {
        node: NodeId,
        shown_by: Outage,
    },
    /// The node sent a No-Path DAO, and then fell silent.
    Left {
        node: NodeId,
    },
    /// `only_neighbour` is silent too, and may have failed instead.
    RootSilent {
        root: NodeId,
        is_mesh_quiet: bool,
        only_neighbour: Option<NodeId>,
    },

    NotForwarding {
        router: NodeId,
        shown_by: Blockage,
    },

    PoorLink {
        from: NodeId,
        to: NodeId,
        shown_by: LinkFault,
        signals: Vec<Signal>,
    },

    /// A router keeps answering Packet Too Big.
    AboveMtu {
        router: NodeId,
        mtu: u16,
    },
    /// Only what is above a limit fails, at these routers if they are known.
    AboveLimit {
        measure: Measure,
        limit: usize,
        routers: Vec<NodeId>,
        shown_by: Excess,
        fills_fragment: bool,
    },

    Incomplete {
        sender: NodeId,
    },

    /// Frames for `meant` go to the link address of `got`.
    Misdirected {
        router: NodeId,
        meant: NodeId,
        got: NodeId,
    },

    /// Unless it `is_certain`, the culprits are only where the packets came from. `field` is what a router changed.
    BadHeader {
        finding: rpl_srh::Kind,
        field: Option<&'static str>,
        culprits: Vec<NodeId>,
        is_certain: bool,
    },

    StaleRoute {
        root: NodeId,
        node: NodeId,
        old_parent: NodeId,
        dao: Option<Dao>,
    },

    /// A root answers nothing for these nodes.
    Unanswered {
        root: NodeId,
        nodes: Vec<NodeId>,
        is_whole_mesh: bool,
        questions: Questions,
    },
    RouteExpired {
        node: NodeId,
        questions: Questions,
    },
    /// A root sends to distant nodes as if they were neighbours.
    SentWithoutHeader {
        root: NodeId,
        nodes: Vec<NodeId>,
    },
    DaosRejected {
        by: NodeId,
        is_root: bool,
        nodes: Vec<NodeId>,
        daos: u64,
        status: u8,
    },
    /// After these errors a root has sent nothing to a living node, for this long.
    RouteGivenUp {
        root: NodeId,
        errors: Errors,
        lasts: Duration,
    },

    Unreadable(Unreadable),

    NoHeaders(NoHeaders),

    Deaf {
        node: NodeId,
        refused: u32,
        shown_by: BeyondOneLink,
    },
    /// All of a root's neighbours failed at once.
    RootCutOff {
        root: NodeId,
        neighbours: usize,
    },

    KeepsRestarting {
        node: NodeId,
        is_root: bool,
        times: usize,
        mean_gap: Duration,
    },
    /// After a root's restart these questions went unanswered, or else the packets that it sent failed.
    RoutesLost {
        root: NodeId,
        questions: Option<Questions>,
    },
    /// A node's frame counter went back from one value to another, and so many packets then got no further.
    Replayed {
        node: NodeId,
        from: u32,
        to: u32,
        packets: u32,
    },

    UnstableRoute {
        node: NodeId,
        changes: usize,
        within: Duration,
        parents: Vec<NodeId>,
        lost: usize,
    },

    Flood(Burst),
    /// Packets down fail on all branches while one source sends far more of them.
    Overload {
        source: NodeId,
        load: Load,
        toll: Toll,
    },

    Circling {
        routers: Vec<NodeId>,
        packets: usize,
        ring: Ring,
    },
    /// All packets of `source` have had the Rank-Error flag for this long.
    RankErrors {
        suspects: Vec<NodeId>,
        source: NodeId,
        lasts: Duration,
    },

    /// Wi-SUN nodes keep stopping at one step of joining.
    JoinStalls {
        nodes: Vec<NodeId>,
        step: Step,
        tries: u32,
        at: StallPoint,
    },
    /// A node keeps asking for a DODAG. It may have been a member, or have passed Wi-SUN's earlier steps.
    Solicits {
        node: NodeId,
        was_member: bool,
        is_joining: bool,
        times: u32,
        within: Duration,
    },

    /// `usual` is the share that goes missing otherwise.
    Losses {
        nodes: Vec<NodeId>,
        share: Share,
        usual: f64,
    },
    QuietMesh {
        root: NodeId,
        stopped: Vec<NodeId>,
    },

    WidespreadLosses {
        root: NodeId,
        share: Share,
        usual: f64,
    },
    WidespreadFailures {
        root: NodeId,
        toll: Toll,
    },

    /// `errors` of the packets were returned. `root_delivers` if the root's own packets still reach nodes.
    Backhaul {
        root: NodeId,
        host: Ipv6Addr,
        packets: usize,
        senders: usize,
        errors: usize,
        root_delivers: bool,
    },
}

impl Reason {
    pub fn kind(&self) -> Kind {
        match self {
            Self::Unreachable { .. } | Self::Left { .. } | Self::RootSilent { .. } => Kind::Unreachable,
            Self::NotForwarding { .. } => Kind::NotForwarding,
            Self::PoorLink { .. } => Kind::PoorLink,
            Self::AboveMtu { .. } | Self::AboveLimit { .. } => Kind::TooBig,
            Self::Incomplete { .. } => Kind::Incomplete,
            Self::Misdirected { .. } => Kind::Misdirected,
            Self::BadHeader { .. } => Kind::BadHeader,
            Self::StaleRoute { .. } => Kind::StaleRoute,
            Self::Unanswered { .. }
            | Self::RouteExpired { .. }
            | Self::SentWithoutHeader { .. }
            | Self::DaosRejected { .. }
            | Self::RouteGivenUp { .. } => Kind::NoRoute,
            Self::Unreadable(_) => Kind::Unreadable,
            Self::NoHeaders(_) => Kind::NoHeaders,
            Self::Deaf { .. } | Self::RootCutOff { .. } => Kind::Deaf,
            Self::KeepsRestarting { .. } | Self::RoutesLost { .. } | Self::Replayed { .. } => Kind::Restarted,
            Self::UnstableRoute { .. } => Kind::UnstableRoute,
            Self::Flood(_) | Self::Overload { .. } => Kind::Flood,
            Self::Circling { ring: Ring::Steady, .. } | Self::RankErrors { .. } => Kind::Loop,
            Self::JoinStalls { .. } | Self::Solicits { .. } => Kind::NotJoined,
            Self::Circling { .. } | Self::Losses { .. } | Self::QuietMesh { .. } => Kind::Unexplained,
            Self::WidespreadLosses { .. } | Self::WidespreadFailures { .. } => Kind::WidespreadLoss,
            Self::Backhaul { .. } => Kind::Backhaul,
        }
    }
}

/// What shows that a node is unreachable.
#[derive(Clone, Debug)]
pub enum Outage {
    /// `reporter` is the node itself, or one behind it.
    ReportsStopped {
        reporter: NodeId,
        period: Duration,
        missed: u64,
        others_go_on: bool,
        above: Above,
    },
    RepliesStopped {
        above: Above,
    },
    /// This router uses up its tries.
    TriedInVain {
        router: NodeId,
    },
    /// This router keeps sending ICMPv6 errors.
    Refused {
        router: NodeId,
    },
    /// This router forwards other packets, and none to the node.
    Skipped {
        router: NodeId,
    },
    /// A few errors, and then silence. The root may have stopped sending that way, for this long.
    SilentAfter {
        errors: Errors,
        given_up_for: Option<Duration>,
    },
}

/// What is known of the routers above a silent node. Any that is not shown to work may have failed instead.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Above {
    /// Nothing points to them.
    Cleared,
    NextToRoot,
    ParentForwards(NodeId),
    /// Nothing shows that this parent still forwards.
    ParentUnproven(NodeId),
    /// It is the root's only neighbour, so nothing shows that the root still receives.
    RootUnproven,
    ParentUnknown,
    /// These, on the same route, are just as likely.
    Alike(Vec<NodeId>),
}

/// ICMPv6 errors in which a router says that it cannot reach a node.
#[derive(Clone, Copy, Debug)]
pub struct Errors {
    pub router: NodeId,
    pub node: NodeId,
    pub count: usize,
}

/// What shows that a living router does not forward.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Blockage {
    /// The reports of the nodes behind it stopped together.
    ReportsStopped,
    /// Those nodes are heard to report, and only its own reports arrive.
    ReportsDoNotArrive,
    /// Packets fail to several of its children.
    AllChildrenFail,
    /// It acknowledges the packets for this node, and is not heard to send any on.
    Swallows(NodeId),
    /// It sends on all but those for this living node.
    Skips(NodeId),
    /// This living node behind it gets no reply through.
    NoReplyFrom(NodeId),
    RepliesStopped,
}

/// What shows that a link is poor.
#[derive(Clone, Copy, Debug)]
pub enum LinkFault {
    Retries(Retries),
    /// It loses packets, although its receiver is alive.
    Loses,
    /// So many nodes behind it lose this share, and have no other link in common.
    BranchLoses {
        nodes: usize,
        share: f64,
        usual: f64,
    },
}

/// How well one end of a link is heard.
#[derive(Clone, Copy, Debug)]
pub enum Signal {
    /// As the receiver itself reports it.
    AtReceiver {
        from: NodeId,
        to: NodeId,
        dbm: f64,
    },
    AtSniffer {
        from: NodeId,
        dbm: f64,
    },
    LqiAtSniffer {
        from: NodeId,
        lqi: f64,
    },
}

/// What has a limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Measure {
    Hops,
    Octets,
}

/// What becomes of the packets above a limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Excess {
    /// A router acknowledges them, and they go no further.
    Swallowed,
    /// Their nodes answer only smaller ones.
    Unanswered,
    /// Their nodes are alive, and have never answered. There may be just one.
    NeverAnswered { only_node: Option<NodeId> },
}

/// The DAO that made a route stale.
#[derive(Clone, Debug)]
pub struct Dao {
    /// Its number in Wireshark.
    pub frame: u32,
    pub parents: Vec<NodeId>,
}

/// Questions that a root left unanswered.
#[derive(Clone, Copy, Debug)]
pub struct Questions {
    pub asked: Asked,
    pub count: usize,
    pub were_answered_before: bool,
    /// It answered no other node meanwhile.
    pub is_for_all: bool,
    pub precursor: Option<Precursor>,
}

/// The packets that failed or took many tries in a bad spell, and at other times.
#[derive(Clone, Copy, Debug)]
pub struct Toll {
    pub share: Share,
    pub usual: Share,
}

/// Where a join stops.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum StallPoint {
    /// The node asks for one network, and only others are advertised. These are the latest few.
    WrongName {
        wanted: Box<[u8]>,
        advertised: Vec<Box<[u8]>>,
    },
    /// It looks for a network, and the sniffer hears none either.
    NoNetwork,
    /// It solicits, and does not go on.
    HearsNothing,
    Refused(Refusal),
    /// It does not answer what it is sent.
    NodeIsMute,
    /// It passes the step again and again, and is never seen at a later one.
    GoesNoFurther,
    RootIsMute(NodeId),
    /// Its parent passes nothing on: up, or else down.
    Parent {
        parent: NodeId,
        is_up: bool,
    },
    /// It gets no answer, and the capture does not show from whom.
    Unknown,
}

/// Why no frame has a routing header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoHeaders {
    Rfc8138,
    StoringMode,
    NoDownwardRoutes,
    EmptyCapture,
    /// RPL is running, and no packet was heard on its way beyond the first hop.
    NothingSentDown,
    NoRpl,
    NoMeshTraffic,
}
