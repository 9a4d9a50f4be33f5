//! Why we think so, in whole sentences.

use rpl_srh_mesh::Duration;
use rpl_srh_mesh::incident::Reason;
use rpl_srh_mesh::incident::reason::{
    Above, Blockage, Dao, Errors, Excess, LinkFault, NoHeaders, Outage, Questions, Signal, Toll,
};
use rpl_srh_mesh::network::NodeId;
use rpl_srh_mesh::series::chance::Share;
use rpl_srh_mesh::symptoms::bursts::{Burst, Traffic};
use rpl_srh_mesh::symptoms::circles::Ring;
use rpl_srh_mesh::symptoms::deafness::BeyondOneLink;
use rpl_srh_mesh::symptoms::unanswered::{Asked, Precursor};

use super::{NodeList, joins, unreadable};
use crate::numbers::{count, duration};
use crate::words::Words;

const NO_ONE_CAUSE: &str = "No one node or link explains it.";

pub(crate) fn evidence(words: &Words<'_>, reason: &Reason) -> String {
    let name = |node: NodeId| words.node(node);
    match *reason {
        Reason::Unreachable { node, ref shown_by } => outage(words, node, shown_by),
        Reason::Left { .. } => "It gave up its route itself (with a No-Path DAO), and then stopped reporting.".into(),
        Reason::RootSilent { is_mesh_quiet, only_neighbour, .. } => silent_root(words, is_mesh_quiet, only_neighbour),
        Reason::NotForwarding { shown_by, .. } => blockage(words, shown_by),
        Reason::PoorLink { from, to, shown_by, ref signals } => {
            let signals = signals.iter().map(|&it| signal(words, it));
            Vec::from_iter([link_fault(words, from, to, shown_by)].into_iter().chain(signals)).join(" ")
        }
        Reason::AboveMtu { .. } => "It answers with Packet Too Big, and the source keeps sending them.".into(),
        Reason::AboveLimit { shown_by, fills_fragment: false, .. } => excess(words, shown_by),
        Reason::AboveLimit { shown_by, .. } => {
            excess(words, shown_by) + " The headers fill the first 6LoWPAN fragment, and must fit in it at every hop."
        }
        Reason::Incomplete { .. } => "Those are acknowledged, and its sequence numbers show that the sniffer missed \
                                      none. Its queue may be too short for a whole datagram."
            .into(),
        Reason::Misdirected { meant, got, .. } => {
            format!("Their Destination is {}, but their link address is that of {}.", name(meant), name(got))
        }
        Reason::BadHeader { finding, is_certain, .. } => {
            let doubt = if is_certain { "" } else { " A router on the way may have damaged them." };
            format!("{}.{doubt}", finding.summary().to_string_lossy())
        }
        Reason::StaleRoute { old_parent, ref dao, .. } => stale_route(words, old_parent, dao.as_ref()),
        Reason::Unanswered { questions, .. }
        | Reason::RouteExpired { questions, .. }
        | Reason::RoutesLost { questions: Some(questions), .. } => unanswered(words, questions),
        Reason::SentWithoutHeader { .. } => "It sends with no routing header, as to a neighbour, although they have \
                                             registered another parent (in DAOs)."
            .into(),
        Reason::DaosRejected { daos, status, .. } => {
            format!("It rejects {} with status {status}, so nothing can be sent down to them.", count(daos, "DAO"))
        }
        Reason::RouteGivenUp { errors, lasts, .. } => {
            format!("{} {}, although it is alive.", cannot_reach(words, errors), given_up(lasts))
        }
        Reason::Unreadable(why) => unreadable::evidence(why),
        Reason::NoHeaders(why) => no_headers(why).into(),
        Reason::Deaf { refused, shown_by, .. } => deaf(refused, shown_by),
        Reason::RootCutOff { neighbours, .. } => format!(
            "It still sends, but nothing gets through to any of its {neighbours} neighbours, which all failed at once."
        ),
        Reason::KeepsRestarting { is_root, times, mean_gap, .. } => {
            let counter = if is_root { "DODAG Version Number" } else { "DAO Sequence" };
            format!("It restarted {times} times, about every {}, as its {counter} shows.", duration(mean_gap))
        }
        Reason::RoutesLost { questions: None, .. } => "It started its mesh afresh, as its DODAG Version Number shows, \
                                                       and nodes that it used to reach then got nothing."
            .into(),
        Reason::Replayed { from, to, packets, .. } => format!(
            "Its frame counter went back from {from} to {to} under the same key, so its neighbours drop its frames as \
             replays. Nothing shows that any of its next {} got further.",
            count(packets, "packet")
        ),
        Reason::UnstableRoute { changes, within, ref parents, lost, .. } => format!(
            "It changed {changes} times in {}, between {}, which is far more than other nodes do. Meanwhile {} went \
             missing.",
            duration(within),
            NodeList::of(parents).all(words),
            count(lost, "packet")
        ),
        Reason::Flood(burst) => flood(burst),
        Reason::Overload { load, toll, .. } => {
            format!(
                "A packet came every {}, and not every {}. {}",
                duration(load.gap),
                duration(load.usual_gap),
                failed(toll)
            )
        }
        Reason::Circling { packets, ring, .. } => circling(words, packets, ring),
        Reason::RankErrors { source, lasts, .. } => format!(
            "For {}, each packet from {} has had the Rank-Error flag, which a router sets when it suspects a loop.",
            duration(lasts),
            name(source)
        ),
        Reason::JoinStalls { step, tries, ref at, .. } => joins::evidence(words, step, tries, at),
        Reason::Solicits { is_joining, times, within, .. } => format!(
            "{}It asked for a parent, or said that it has none, {} in {}. So it can send, and may not hear the answers.",
            if is_joining { "Joining stops at routing. " } else { "" },
            count(times, "time"),
            duration(within)
        ),
        Reason::Losses { share, usual, .. } => format!("{} Nothing in the capture shows why.", missing(share, usual)),
        Reason::QuietMesh { ref stopped, .. } => {
            let who = match stopped[..] {
                [only] => format!("{} has", name(only)),
                _ => format!("{} have", count(stopped.len(), "node")),
            };
            format!("{who} stopped reporting, and no other node reports either, so nothing points to one of them.")
        }
        Reason::WidespreadLosses { share, usual, .. } => format!("{} {NO_ONE_CAUSE}", missing(share, usual)),
        Reason::WidespreadFailures { toll, .. } => format!("{} {NO_ONE_CAUSE}", failed(toll)),
        Reason::Backhaul { packets, senders, errors, root_delivers, .. } => {
            backhaul(packets, senders, errors, root_delivers)
        }
    }
}

fn outage(words: &Words<'_>, node: NodeId, shown_by: &Outage) -> String {
    match *shown_by {
        Outage::ReportsStopped { reporter, period, missed, others_go_on, ref above } => {
            let who = if reporter == node { "It".into() } else { format!("{}, behind it,", words.node(reporter)) };
            let (period, missed) = (duration(period), count(missed, "report"));
            let others = if others_go_on { ", while other nodes went on reporting" } else { "" };
            format!("{who} reported every {period}, and then missed {missed} in a row{others}.{}", doubt(words, above))
        }
        Outage::RepliesStopped { ref above } => format!("It has stopped answering.{}", doubt(words, above)),
        Outage::TriedInVain { router } => {
            format!("{} keeps trying to reach it, and it gives no sign of life.", words.node(router))
        }
        Outage::Refused { router } => format!(
            "{} reports in ICMPv6 errors that it cannot reach it, and it gives no sign of life.",
            words.node(router)
        ),
        Outage::Skipped { router } => {
            format!("{} sends on other packets, but none to it, and it gives no sign of life.", words.node(router))
        }
        Outage::SilentAfter { errors, given_up_for: Some(lasts) } => {
            format!("{} {}, and it has been silent.", cannot_reach(words, errors), given_up(lasts))
        }
        Outage::SilentAfter { errors, .. } => format!("{} It has been silent since.", cannot_reach(words, errors)),
    }
}

/// A further sentence, with the space before it, on the routers above a silent node.
fn doubt(words: &Words<'_>, above: &Above) -> String {
    match above {
        Above::Cleared => String::new(),
        Above::NextToRoot => " It is next to the root.".into(),
        Above::ParentForwards(parent) => format!(" {}, the hop before, still forwards to others.", words.node(*parent)),
        Above::ParentUnproven(parent) => {
            format!(
                " Its parent {} may be the cause instead: nothing shows that it still forwards.",
                words.node(*parent)
            )
        }
        Above::RootUnproven => {
            " It is the root's only neighbour, so the root's receiver may have failed instead.".into()
        }
        Above::ParentUnknown => " The capture does not show its parent, which may be the cause.".into(),
        Above::Alike(others) => format!(
            " The cause may instead be {}, on the same route: nothing tells them apart.",
            NodeList::of(others).any(words)
        ),
    }
}

fn cannot_reach(words: &Words<'_>, errors: Errors) -> String {
    let (router, node) = (words.node(errors.router), words.node(errors.node));
    format!("{router} says in {} that it cannot reach {node}.", count(errors.count, "ICMPv6 error"))
}

fn given_up(lasts: Duration) -> String {
    format!("The root has sent nothing to or through it in the {} since", duration(lasts))
}

fn silent_root(words: &Words<'_>, is_mesh_quiet: bool, only_neighbour: Option<NodeId>) -> String {
    let heard = if is_mesh_quiet {
        "No node reports any more. The sniffer no longer hears the root either, and still hears other frames."
    } else {
        "The sniffer no longer hears it, and still hears the nodes around it."
    };
    match only_neighbour {
        Some(node) => format!("{heard} Its only neighbour, {}, may have failed instead.", words.node(node)),
        None => heard.into(),
    }
}

fn blockage(words: &Words<'_>, shown_by: Blockage) -> String {
    match shown_by {
        Blockage::ReportsStopped => "It is alive, but the reports of the nodes behind it stopped together.".into(),
        Blockage::ReportsDoNotArrive => {
            "Its own reports reach the root. The nodes behind it send theirs, and those do not.".into()
        }
        Blockage::AllChildrenFail => "It is alive, but packets fail to every node behind it.".into(),
        Blockage::Swallows(node) => {
            format!("It acknowledges the packets for {}, and does not send them on.", words.node(node))
        }
        Blockage::Skips(node) => {
            format!("It acknowledges the packets for {}, which is alive, and sends on only others.", words.node(node))
        }
        Blockage::NoReplyFrom(node) => {
            format!("{}, which lies behind it, is alive but gets no reply through.", words.node(node))
        }
        Blockage::RepliesStopped => "It is alive, but the replies from behind it stopped.".into(),
    }
}

fn link_fault(words: &Words<'_>, from: NodeId, to: NodeId, shown_by: LinkFault) -> String {
    match shown_by {
        LinkFault::Loses => format!("It loses packets, although {} is alive.", words.node(to)),
        LinkFault::Retries(retries) => {
            let tries = format!("A frame takes {:.1} tries, where {:.1} is usual.", retries.mean, retries.usual);
            if !retries.misses_acknowledgements {
                return tries;
            }
            let sender = words.node(from);
            format!(
                "{tries} {sender} misses acknowledgements that the sniffer hears, and repeats frames that have arrived."
            )
        }
        LinkFault::BranchLoses { nodes, share, usual } => {
            let (lost, usual) = (100.0 * share, 100.0 * usual);
            if nodes == 1 {
                return format!("The node behind it lost {lost:.0}% of its packets, where {usual:.0}% is usual.");
            }
            format!(
                "The {nodes} nodes behind it lost {lost:.0}% of their packets, where {usual:.0}% is usual, and share \
                 no other link."
            )
        }
    }
}

fn signal(words: &Words<'_>, signal: Signal) -> String {
    match signal {
        Signal::AtReceiver { from, to, dbm } => {
            format!("{} hears {} at {dbm:.0} dBm.", words.node(to), words.node(from))
        }
        Signal::AtSniffer { from, dbm } => format!("The sniffer hears {} at {dbm:.0} dBm.", words.node(from)),
        Signal::LqiAtSniffer { from, lqi } => {
            format!("The sniffer hears {} with an LQI of {lqi:.0}.", words.node(from))
        }
    }
}

fn excess(words: &Words<'_>, shown_by: Excess) -> String {
    match shown_by {
        Excess::Swallowed => "They are acknowledged there and go no further, while smaller ones pass.".into(),
        Excess::Unanswered => {
            "Smaller ones to the same nodes are answered. The capture does not show where the others stop.".into()
        }
        Excess::NeverAnswered { only_node: Some(node) } => {
            format!(
                "Shorter routes work. Only {} lies so deep, so it may instead ignore such requests.",
                words.node(node)
            )
        }
        Excess::NeverAnswered { only_node: None } => {
            "Their nodes are alive, and shorter routes work. The capture does not show where they stop.".into()
        }
    }
}

fn stale_route(words: &Words<'_>, old_parent: NodeId, dao: Option<&Dao>) -> String {
    let old = words.node(old_parent);
    let Some(dao) = dao else { return format!("It routes through {old}, which the node's DAO no longer named.") };
    let new = if dao.parents.is_empty() { "no parent".into() } else { NodeList::of(&dao.parents).all(words) };
    format!("It still routes through {old}, but the DAO in frame {} names {new}.", dao.frame)
}

fn unanswered(words: &Words<'_>, questions: Questions) -> String {
    let asked = questions.count;
    let seen = match questions.asked {
        Asked::Daos if questions.is_for_all && questions.were_answered_before => {
            format!("It used to confirm their routes (DAOs), and answered none of {asked} in a row.")
        }
        Asked::Daos => format!("It was asked for a route (a DAO) {}, and never answered.", count(asked, "time")),
        Asked::Requests => format!("Requests used to be answered, and {asked} in a row were not."),
        Asked::ForNode => format!("It says so itself, in {}.", count(asked, "ICMPv6 error")),
    };
    let why = match questions.precursor {
        Some(Precursor::NewPrefix) => "It now advertises another prefix, and the nodes keep the old one.".into(),
        Some(Precursor::RootRestarted(_)) => {
            "It started its mesh afresh at that time: its DODAG Version Number went back.".into()
        }
        Some(Precursor::RouteExpired(lifetime)) => {
            format!("It did not renew its route (with a DAO) within that route's lifetime, {}.", duration(lifetime))
        }
        Some(Precursor::NodeRestarted) => {
            "The node's DAO Sequence went back, so the root may take its DAOs for old ones.".into()
        }
        Some(Precursor::FirstHopIsMute(hop)) => {
            format!("The first hop, {}, answers none of its Neighbor Solicitations.", words.node(hop))
        }
        Some(Precursor::ErrorFrom(router)) => {
            format!("It dropped the route after an ICMPv6 error from {}.", words.node(router))
        }
        None if questions.asked == Asked::Daos && !questions.is_for_all => "Its table of routes may be full.".into(),
        None => return seen,
    };
    format!("{seen} {why}")
}

fn no_headers(why: NoHeaders) -> &'static str {
    match why {
        NoHeaders::Rfc8138 => {
            "The mesh uses the compression of RFC 8138, which has its own form of the route. That form is not read."
        }
        NoHeaders::StoringMode => "The mesh runs in storing mode, where each router has a table and none is needed.",
        NoHeaders::NoDownwardRoutes => "The mesh is set up with no downward routes.",
        NoHeaders::EmptyCapture => "No frame was read: the capture is empty.",
        NoHeaders::NothingSentDown => {
            "RPL is running, but the sniffer heard no packet on its way down to a node beyond the first hop."
        }
        NoHeaders::NoRpl => {
            "The 802.15.4 frames hold no RPL messages. The sniffer may be on another channel or network."
        }
        NoHeaders::NoMeshTraffic => {
            "There is no mesh traffic, as on a host's tun interface, before the border router adds the header. \
             Capture on the radio's side."
        }
    }
}

fn deaf(refused: u32, shown_by: BeyondOneLink) -> String {
    let further = match shown_by {
        BeyondOneLink::OldKey { old, new } => {
            format!("It alone still sends under key index {old}, and the others have gone on to {new}.")
        }
        BeyondOneLink::RepeatsOwnFrames => "It also repeats its own frames after they are acknowledged.".into(),
        BeyondOneLink::SeveralSenders => "They came from several neighbours.".into(),
    };
    format!("It still sends, but it acknowledged none of {} in a row. {further}", count(refused, "frame"))
}

fn flood(burst: Burst) -> String {
    let sent = count(burst.packets, if burst.traffic == Traffic::Daos { "DAO" } else { "packet" });
    let who = if burst.is_always_fast { "other nodes send" } else { "it otherwise sends" };
    format!("It sent {sent}, one every {}, where {who} one every {}.", duration(burst.gap), duration(burst.usual_gap))
}

fn circling(words: &Words<'_>, packets: usize, ring: Ring) -> String {
    let seen = format!("{} passed the same router twice on the way up", count(packets, "packet"));
    match ring {
        Ring::Steady => format!("{seen}, so these routers have each other as parents."),
        Ring::Changing => {
            format!("{seen}. The ring keeps changing, so they may have lost their link towards the root.")
        }
        Ring::WithoutRoot(root) => {
            format!("{seen}. Their root {} has not been heard since, so check that first.", words.node(root))
        }
    }
}

fn missing(share: Share, usual: f64) -> String {
    format!("{} of {} packets and reports went missing, where {:.0}% is usual.", share.failed, share.all, 100.0 * usual)
}

fn failed(Toll { share, usual }: Toll) -> String {
    format!(
        "{} of {} packets failed or took many tries, on all branches alike, where {:.0}% do otherwise.",
        share.failed,
        share.all,
        100.0 * usual.ratio()
    )
}

fn backhaul(packets: usize, senders: usize, errors: usize, root_delivers: bool) -> String {
    let seen = format!("{} from {} reached the root", count(packets, "packet"), count(senders, "node"));
    if errors > 0 {
        let errors = count(errors, "ICMPv6 error");
        format!("{seen}, so the mesh works. The root says in {errors} that it cannot reach the host.")
    } else if root_delivers {
        format!(
            "{seen}, and its own packets reach the nodes, so the mesh works. The host used to answer, and answered none."
        )
    } else {
        format!("{seen}. The host used to answer, and answered none, unless the root has lost its routes down.")
    }
}
