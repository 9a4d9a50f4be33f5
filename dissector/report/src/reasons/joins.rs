//! A stalled join in words: the step, the reason where a frame gives one, and what to check.

use rpl_srh_mesh::incident::reason::StallPoint;
use rpl_srh_mesh::network::Refusal;
use rpl_srh_mesh::observe::joining::Step;

use crate::numbers::count;
use crate::words::Words;

/// DHCPv6's status NoAddrsAvail.
const NO_ADDRESSES: u16 = 2;

pub(super) fn evidence(words: &Words<'_>, step: Step, tries: u32, at: &StallPoint) -> String {
    let place = match step {
        Step::Discovery => "discovery, where a node looks for its network",
        Step::Authentication => "authentication",
        Step::Configuration => "configuration, where a node asks for its network's settings",
        Step::Address | Step::Routing => "the address step (DHCPv6)",
    };
    let why = match at {
        StallPoint::WrongName { wanted, advertised } => {
            let others: Vec<_> = advertised.iter().map(|name| quoted(name)).collect();
            format!(
                "It asks for the network name {}, and only {} is advertised here.",
                quoted(wanted),
                others.join(" or ")
            )
        }
        StallPoint::NoNetwork => "The sniffer hears no router advertise any network.".into(),
        StallPoint::HearsNothing if step == Step::Discovery => {
            "It keeps asking, and goes on with no router that advertises.".into()
        }
        StallPoint::HearsNothing => "It keeps asking, so it does not hear the answer or cannot decrypt it.".into(),
        StallPoint::Refused(refusal) => refused(*refusal),
        StallPoint::NodeIsMute if step == Step::Authentication => {
            "The root answers, and the node stops answering.".into()
        }
        StallPoint::NodeIsMute => "The root offers an address, and the node keeps asking.".into(),
        StallPoint::GoesNoFurther => "It gets its keys each time, and then starts again. So it never gets its \
                                      configuration, or finds no parent."
            .into(),
        StallPoint::RootIsMute(root) => {
            format!("The requests reach the root {}, which does not answer.", words.node(*root))
        }
        StallPoint::Parent { parent, is_up } => {
            let what = if *is_up { "requests to the root" } else { "root's answers" };
            format!("The parent {} does not relay the {what}.", words.node(*parent))
        }
        StallPoint::Unknown => {
            "No answer comes, and the capture does not show whether the parent or the root fails to give it.".into()
        }
    };
    format!("Joining stopped {} at {place}. {why}", count(tries, "time"))
}

fn refused(refusal: Refusal) -> String {
    match refusal {
        Refusal::Alert(description, is_from_node) => {
            let what = match (is_from_node, is_about_certificate(description)) {
                (false, true) => "The root refuses the node's certificate",
                (true, true) => "The node refuses the root's certificate",
                (false, false) => "The root breaks off",
                (true, false) => "The node breaks off",
            };
            format!("{what}, with the TLS alert \"{}\".", alert(description))
        }
        Refusal::EapFailure => {
            "The root refuses the node (EAP-Failure), and no frame gives a reason in the clear.".into()
        }
        Refusal::DhcpStatus(NO_ADDRESSES) => "The server has no address for it (NoAddrsAvail).".into(),
        Refusal::DhcpStatus(status) => format!("The server refuses it, with status {status}."),
    }
}

pub(super) fn advice(step: Step, at: &StallPoint) -> &'static str {
    match *at {
        StallPoint::WrongName { .. } => {
            "Check the network name that it is set to, unless it belongs to a neighbour's network."
        }
        StallPoint::NoNetwork => "Check that the border router runs, and that a router is in range.",
        StallPoint::HearsNothing if step == Step::Discovery => {
            "Check its receiver, its channel plan and its distance from the nearest router."
        }
        StallPoint::HearsNothing => "Check its receiver, and clear its stored keys.",
        StallPoint::Refused(Refusal::Alert(description, _)) if !is_about_certificate(description) => {
            "Check the certificates and the TLS settings of both."
        }
        StallPoint::Refused(Refusal::Alert(_, false)) => {
            "Check the node's certificate, and the CAs and the clock of the border router."
        }
        StallPoint::Refused(Refusal::Alert(_, true)) => {
            "Check the border router's certificate, and the CAs and the clock of the node."
        }
        StallPoint::Refused(Refusal::EapFailure) => {
            "Check the node's certificate, and the log of the border router or its RADIUS server."
        }
        StallPoint::Refused(Refusal::DhcpStatus(NO_ADDRESSES)) => "Check the DHCPv6 server's pool.",
        StallPoint::Refused(Refusal::DhcpStatus(_)) => "Check the DHCPv6 server's log.",
        StallPoint::NodeIsMute => "Check its link to its parent in both directions, and its log.",
        StallPoint::GoesNoFurther => "Check its receiver, and its distance from the nearest router.",
        StallPoint::RootIsMute(_) if step == Step::Authentication => {
            "Check the border router's authenticator, its RADIUS server and its list of allowed nodes."
        }
        StallPoint::RootIsMute(_) => "Check the border router's DHCPv6 server.",
        StallPoint::Parent { .. } => "Check that parent's log, and restart it.",
        StallPoint::Unknown => "Capture at the border router, with the network's key.",
    }
}

fn is_about_certificate(description: u8) -> bool {
    matches!(description, 42..=46 | 48)
}

/// An alert's name (RFC 8446 section 6).
fn alert(description: u8) -> String {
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
        _ => return description.to_string(),
    };
    name.into()
}

/// A name from a frame, with nothing in it that could steer a terminal.
fn quoted(name: &[u8]) -> String {
    format!("{:?}", String::from_utf8_lossy(name))
}
