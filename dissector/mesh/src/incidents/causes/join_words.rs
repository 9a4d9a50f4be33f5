//! A stalled join in words: the step, the reason where a frame gives one, and what to check.

use super::stalled_join::{Blame, Stall};
use crate::incidents::count;
use crate::network::{NodeId, Refusal};
use crate::observe::joining::Step;
use crate::series::Series;

/// Gives the headline, the detail and the advice.
pub(super) fn of(
    series: &Series<'_>,
    step: Step,
    blame: &Blame,
    nodes: &[NodeId],
    group: &[Stall<'_>],
) -> (String, String, &'static str) {
    let headline = format!("{} {} not join", series.list(nodes, "and"), if nodes.len() == 1 { "does" } else { "do" });
    let tries: u32 = group.iter().map(|stall| stall.tries.count()).sum();
    let place = match step {
        Step::Discovery => "discovery, where a node looks for its network",
        Step::Authentication => "authentication",
        Step::Configuration => "configuration, where a node asks for its network's settings",
        Step::Address | Step::Routing => "the address step (DHCPv6)",
    };
    let (reason, advice) = reason(series, step, blame);
    (headline, format!("Joining stopped {} at {place}. {reason}", count(tries, "time")), advice)
}

fn reason(series: &Series<'_>, step: Step, blame: &Blame) -> (String, &'static str) {
    let is_authentication = step == Step::Authentication;
    match blame {
        Blame::WrongName(name) => {
            let others: Vec<_> = series.network.advertised().iter().rev().take(3).map(|it| quoted(&it.name)).collect();
            let reason = format!("It asks for the network name {}, and only {} is advertised here.", quoted(name), others.join(" or "));
            (reason, "Check the network name that it is set to, unless it belongs to a neighbour's network.")
        }
        Blame::HearsNothing if step == Step::Discovery && series.network.advertised().is_empty() => (
            "The sniffer hears no router advertise any network.".into(),
            "Check that the border router runs, and that a router is in range.",
        ),
        Blame::HearsNothing if step == Step::Discovery => (
            "It keeps asking, and goes on with no router that advertises.".into(),
            "Check its receiver, its channel plan and its distance from the nearest router.",
        ),
        Blame::HearsNothing => (
            "It keeps asking, so it does not hear the answer or cannot decrypt it.".into(),
            "Check its receiver, and clear its stored keys.",
        ),
        Blame::Refused(refusal) => refused(*refusal),
        Blame::NodeIsMute if is_authentication => (
            "The root answers, and the node stops answering.".into(),
            "Check its link to its parent in both directions, and its log.",
        ),
        Blame::NodeIsMute => (
            "The root offers an address, and the node keeps asking.".into(),
            "Check its link to its parent in both directions, and its log.",
        ),
        Blame::GoesNoFurther => (
            "It gets its keys each time, and then starts again. So it never gets its configuration, or finds no parent.".into(),
            "Check its receiver, and its distance from the nearest router.",
        ),
        Blame::RootIsMute(root) => (
            format!("The requests reach the root {}, which does not answer.", series.show(*root)),
            if is_authentication {
                "Check the border router's authenticator, its RADIUS server and its list of allowed nodes."
            } else {
                "Check the border router's DHCPv6 server."
            },
        ),
        Blame::Parent(parent, is_up) => {
            let what = if *is_up { "requests to the root" } else { "root's answers" };
            (format!("The parent {} does not relay the {what}.", series.show(*parent)), "Check that parent's log, and restart it.")
        }
        Blame::Unknown => (
            "No answer comes, and the capture does not show whether the parent or the root fails to give it.".into(),
            "Capture at the border router, with the network's key.",
        ),
    }
}

fn refused(refusal: Refusal) -> (String, &'static str) {
    const NO_ADDRESSES: u16 = 2;
    match refusal {
        Refusal::Alert(description, is_from_node) => {
            let (alert, is_of_certificate) = alert(description);
            let (reason, advice) = match (is_from_node, is_of_certificate) {
                (false, true) => (
                    "The root refuses the node's certificate",
                    "Check the node's certificate, and the CAs and the clock of the border router.",
                ),
                (true, true) => (
                    "The node refuses the root's certificate",
                    "Check the border router's certificate, and the CAs and the clock of the node.",
                ),
                (false, false) => ("The root breaks off", "Check the certificates and the TLS settings of both."),
                (true, false) => ("The node breaks off", "Check the certificates and the TLS settings of both."),
            };
            (format!("{reason}, with the TLS alert \"{alert}\"."), advice)
        }
        Refusal::EapFailure => (
            "The root refuses the node (EAP-Failure), and no frame gives a reason in the clear.".into(),
            "Check the node's certificate, and the log of the border router or its RADIUS server.",
        ),
        Refusal::DhcpStatus(NO_ADDRESSES) => {
            ("The server has no address for it (NoAddrsAvail).".into(), "Check the DHCPv6 server's pool.")
        }
        Refusal::DhcpStatus(status) => {
            (format!("The server refuses it, with status {status}."), "Check the DHCPv6 server's log.")
        }
    }
}

/// An alert's name (RFC 8446 section 6), and whether it is about a certificate.
fn alert(description: u8) -> (String, bool) {
    let name = match description {
        10 => "unexpected message",
        20 => "bad record MAC",
        40 => "handshake failure",
        42 => "bad certificate",
        43 => "unsupported certificate",
        44 => "certificate revoked",
        45 => "certificate expired",
        46 => "certificate unknown",
        47 => "illegal parameter",
        48 => "unknown CA",
        49 => "access denied",
        50 => "decode error",
        51 => "decrypt error",
        70 => "protocol version",
        71 => "insufficient security",
        80 => "internal error",
        _ => return (description.to_string(), false),
    };
    (name.into(), matches!(description, 42..=46 | 48))
}

/// A name from a frame, with nothing in it that could steer a terminal.
fn quoted(name: &[u8]) -> String {
    format!("{:?}", String::from_utf8_lossy(name))
}
