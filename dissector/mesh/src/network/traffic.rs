//! What any packet teaches the model: who is alive, who reports, and which way packets go up.

use super::activity::{Addressee, Question, Repeats};
use super::datagrams::Pass;
use super::flows::Datagram;
use super::{Network, NodeId, control};
use crate::link::Now;
use crate::observe::error::{Error, Reason};
use crate::observe::exchange::{has_own_replies, may_be_unprompted, reply};
use crate::observe::ipv6::{Payload, identifier, is_routable, prefix, protocol};
use crate::observe::rpl::{Message, Mode, PacketOption};
use crate::observe::{Limits, Observation};

/// One frame's packet, and the nodes that it is between.
struct Hop<'a> {
    now: &'a Now,
    inner: &'a Payload<'a>,
    pass: Pass,
    option: Option<PacketOption>,
}

pub(super) fn add(network: &mut Network, now: &Now, seen: &Observation<'_>, message: Option<&Message>, limits: Limits) {
    let Some(inner) = seen.inner() else { return };
    let option = seen.outer().and_then(|outer| outer.layers().find_map(|layer| PacketOption::of(&layer)));
    let has_header = seen.header().is_some();
    let addressee = network.node_with(&inner.destination);
    let destination = addressee.filter(|&node| !network.is_root(node));
    let source = network.node_with(&inner.source);
    let source = source.or_else(|| (!has_header && destination.is_none()).then(|| newcomer(network, inner, option))?);
    if let Some(source) = source {
        network.nodes.add_sign(source, now.moment());
    }
    if inner.protocol == protocol::ICMPV6 && !now.is_copy && now.repeats.is_none() {
        source.inspect(|&source| add_icmp(network, now, inner, source));
    }
    let is_dao_ack = matches!(message, Some(Message::DaoAck { .. }));
    let upward =
        source.filter(|&node| !has_header && !network.is_root(node) && is_routable(&inner.destination) && !is_dao_ack);
    if upward.is_none() && destination.is_none() {
        return;
    }

    let [sender, receiver] = [now.sender, now.receiver].map(|station| network.at(station?, now.pan));
    let hop = Hop { now, inner, pass: Pass { sender, receiver, hop_limit: inner.hop_limit }, option };
    let pass = Pass { hop_limit: seen.header().map_or(inner.hop_limit, |it| it.hop_limit()), ..hop.pass };
    let is_at_root = upward.is_some() && network.is_at_root(now);
    let ends = upward.map(|source| (source, addressee));
    let sighting = network.datagrams.add(now, inner, pass, ends, is_at_root, limits.hop);
    if let (Some(&Message::DaoAck { sequence, status }), true) = (message, sighting.is_new) {
        control::add_dao_ack(network, now, inner, sequence, status);
    }
    let is_answer = sighting.is_new && add_to_flow(network, &hop, upward, destination, limits);
    let Some(source) = upward else {
        return destination.into_iter().for_each(|node| add_answer(network, now, inner, node, limits));
    };
    add_way_up(network, &hop, source);

    let activity = network.nodes.activity(source);
    // Where the root's own frames are missing, its regular pings show only as the replies to them.
    let is_bare_reply = now.is_in_receive_log && inner.protocol == protocol::ICMPV6 && reply(inner).is_some();
    let is_report = may_be_unprompted(inner) && !is_answer || is_bare_reply;
    if sighting.is_new && is_report {
        activity.reports.push(now.moment());
        activity.all_reports += 1;
        activity.replies += u32::from(is_bare_reply);
        activity.reports_heard_directly += u32::from(sender == Some(source));
        network.nodes.signs += 1;
    }
    let activity = network.nodes.activity(source);
    if sighting.reaches_root {
        activity.hop_limit = inner.hop_limit;
        if is_report {
            activity.arrivals.push(Question { is_for_host: addressee.is_none(), ..Question::new(now.moment(), false) });
            activity.host = addressee.is_none().then_some(inner.destination).or(activity.host);
            activity.addressee = Some(Addressee { host: identifier(&inner.destination), ports: udp_ports(inner) });
        }
        activity.reports_at_root = activity.all_reports.min(activity.reports_at_root + u32::from(is_report));
    }
    match hop.option.is_some_and(|option| option.has_rank_error) {
        true if activity.rank_errors.is_none_or(|it| now.moment().since(it.last) > limits.retransmission) => {
            activity.rank_errors = Some(Repeats::extended(activity.rank_errors, now.moment()));
        }
        false if sighting.reaches_root => activity.rank_errors = None,
        _ => {}
    }
}

fn udp_ports(packet: &Payload<'_>) -> Option<[u16; 2]> {
    packet.ports().filter(|_| packet.protocol == protocol::UDP)
}

/// Notes a packet to a node, if it answers the node's latest report.
fn add_answer(network: &mut Network, now: &Now, packet: &Payload<'_>, node: NodeId, limits: Limits) {
    let sender = Addressee { host: identifier(&packet.source), ports: udp_ports(packet).map(|[from, to]| [to, from]) };
    let Some(activity) = &mut network.nodes.entry(node).activity else { return };
    if activity.addressee == Some(sender) && (sender.ports.is_some() || reply(packet).is_some()) {
        let latest = activity.arrivals.last_mut().filter(|latest| now.moment().since(latest.at) <= limits.hop);
        activity.has_heard_of_host |= latest.as_ref().is_some_and(|it| it.is_for_host);
        latest.into_iter().for_each(|latest| latest.is_answered = true);
    }
}

/// Notes what a root says of its routes and its neighbours.
fn add_icmp(network: &mut Network, now: &Now, packet: &Payload<'_>, source: NodeId) {
    const NEIGHBOR_SOLICITATION: u8 = 135;
    const NEIGHBOR_ADVERTISEMENT: u8 = 136;
    match (packet.bytes.first(), network.is_root(source)) {
        (Some(&NEIGHBOR_ADVERTISEMENT), false) => {
            network.nodes.entry(source).activity.iter_mut().for_each(|it| it.probes = None)
        }
        (Some(&NEIGHBOR_SOLICITATION), true) => {
            let Some(node) = network.node_with(&packet.destination) else { return };
            let activity = network.nodes.activity(node);
            activity.probes = Some(Repeats::extended(activity.probes, now.moment()));
        }
        (_, true) => {
            Error::of(packet).inspect(|error| add_roots_error(network, now, error));
        }
        _ => {}
    }
}

/// Notes a packet that a root cannot pass on: down to a node, or out to a host.
fn add_roots_error(network: &mut Network, now: &Now, error: &Error<'_>) {
    let Some(quote) = Payload::of(error.quote) else { return };
    match (network.node_with(&quote.source), network.node_with(&quote.destination), error.reason) {
        (_, Some(node), Reason::NoRoute) => {
            network.nodes.activity(node).returned.push(Question::new(now.moment(), false))
        }
        (Some(node), None, Reason::NoRoute | Reason::NextHop) => {
            let activity = network.nodes.activity(node);
            let latest =
                activity.arrivals.last_mut().filter(|it| it.is_for_host && activity.host == Some(quote.destination));
            activity.has_heard_of_host |= latest.is_some();
            latest.into_iter().for_each(|latest| latest.is_returned = true);
        }
        _ => {}
    }
}

/// The source of a packet, as a new node, if its RPL Option or its prefix puts it in a mesh.
fn newcomer(network: &mut Network, inner: &Payload<'_>, option: Option<PacketOption>) -> Option<NodeId> {
    let has_prefix = |(_, mesh): (_, &super::Mesh)| mesh.prefix.is_some_and(|(_, it)| it == prefix(&inner.source));
    let is_in_mesh = option.map_or_else(|| network.meshes.all().any(has_prefix), |option| !option.is_down);
    if !is_in_mesh || !is_routable(&inner.source) {
        return None;
    }
    network.confirmed(&inner.source).map(|id| network.main(id))
}

/// Gives whether the datagram seems to be an answer.
fn add_to_flow(
    network: &mut Network,
    hop: &Hop<'_>,
    upward: Option<NodeId>,
    destination: Option<NodeId>,
    limits: Limits,
) -> bool {
    let (inner, time) = (hop.inner, hop.now.time);
    let Some([from, to]) = inner.ports().filter(|_| !has_own_replies(inner)) else { return false };
    let datagram = match (upward, destination) {
        (Some(node), _) => Datagram {
            time,
            is_down: false,
            node,
            node_port: from,
            host: identifier(&inner.destination),
            host_port: to,
        },
        (None, Some(node)) => {
            Datagram { time, is_down: true, node, node_port: to, host: identifier(&inner.source), host_port: from }
        }
        (None, None) => return false,
    };
    network.flows.add(&datagram, limits.hop)
}

/// Notes the mesh that a packet on its way up is in, and who passes it on.
fn add_way_up(network: &mut Network, hop: &Hop<'_>, source: NodeId) {
    let Pass { sender, receiver, .. } = hop.pass;
    if let Some(relay) = sender.filter(|&sender| sender != source) {
        network.nodes.entry(source).relay = Some(relay);
        network.note_taken(source, hop.now);
    }
    let near = [receiver, sender, network.node_with(&hop.inner.destination)].into_iter().flatten();
    let mesh = network.mesh_of(source).or_else(|| near.filter_map(|node| network.mesh_of(node)).next());
    let Some(mesh) = mesh.or_else(|| network.only_mesh(hop.now.pan, Some(prefix(&hop.inner.source)))) else { return };
    network.enter(hop.now, source, mesh);

    // A packet's next hop up is its sender's parent. In storing mode packets between nodes also go down.
    let is_up = hop.option.map_or_else(
        || network.node_with(&hop.inner.destination).is_none_or(|it| network.is_root(it)),
        |it| !it.is_down,
    );
    if let (Some(sender), Some(receiver), true) = (sender, receiver, is_up) {
        let is_storing = network.mesh(mesh).mode == Some(Mode::Storing);
        if !network.is_root(sender) && (is_storing || network.parent(sender).is_none()) {
            network.set_parent(hop.now, sender, receiver, false);
        }
    }
}
