//! What Wi-SUN's advertisements, and the messages of a node that joins, teach the model.

use super::joins::Ending;
use super::{AddressId, Network};
use crate::link::{Now, Station};
use crate::observe::Observation;
use crate::observe::ipv6::{identifier, is_routable, link_local};
use crate::observe::joining::{Message, Says, Step, frame_type};
use crate::observe::wpan::{LinkAddress, MacFrame, Role};
use crate::time::Moment;

/// The most network names that are kept.
const MOST_NAMES: usize = 16;

/// A network that some router advertises.
pub struct Advertised {
    pub name: Box<[u8]>,
    pub last: Moment,
}

pub(super) fn add(network: &mut Network, now: &Now, seen: &Observation<'_>) {
    if now.is_copy {
        return;
    } else if let Some(mac) = seen.mac().filter(|mac| mac.elements.is_wisun) {
        add_frame(network, now, mac);
    }
    // Other hosts use DHCPv6 too.
    let is_in_mesh = |it: &Message| it.step != Step::Address || seen.mac().is_some() || !network.is_empty();
    let Some(message) = Message::of(seen).filter(is_in_mesh) else { return };
    let place = place(network, now, seen, &message);
    let Some(node) = network.sender(&link_local(message.node)) else { return };
    if message.is_from_node {
        network.nodes.add_sign(node, now.moment());
    }
    network.has_joins = true;
    let joining = network.nodes.activity(node).joining.get_or_insert_default();
    joining.add(now.moment(), message, place);
    if message.step == Step::Discovery {
        joining.network_name = seen.mac().and_then(|mac| mac.payload.network_name).map(Into::into);
    }
    // An address that is known already may have been another node's.
    if let Says::Lease(Ok(address)) = message.says {
        let is_new = is_routable(&address) && network.node_with(&address).is_none_or(|known| known == node);
        let leased = is_new.then(|| network.announced(&address)).flatten();
        leased.inspect(|&leased| network.nodes.join(&network.routes, node, leased));
    }
}

fn add_frame(network: &mut Network, now: &Now, mac: &MacFrame<'_>) {
    let Some(sender) = now.sender.filter(|it| matches!(it.address, LinkAddress::Extended(_))) else { return };
    if mac.elements.wisun_type == Some(frame_type::ADVERTISEMENT) {
        add_advertisement(network, now, mac, sender);
    }
    // Only a node that has its keys and its configuration sends secured frames. What they hold may be hidden.
    let is_at_work = mac.link.security.is_some() && mac.link.role == Role::Data || mac.payload.routing_cost.is_some();
    let node = network.at(sender, now.pan).filter(|_| is_at_work && network.has_joins);
    let Some(joining) = node.and_then(|node| network.joining_mut(node)) else { return };
    match mac.payload.routing_cost {
        Some(_) => joining.finish(now.moment(), false),
        None => joining.pass(now.moment(), if mac.is_locked { Step::Routing } else { Step::Configuration }),
    }
}

fn add_advertisement(network: &mut Network, now: &Now, mac: &MacFrame<'_>, sender: Station) {
    if let Some(name) = mac.payload.network_name {
        network.advertised.retain(|it| *it.name != *name);
        network.advertised.drain(..network.advertised.len().saturating_sub(MOST_NAMES));
        network.advertised.push(Advertised { name: name.into(), last: now.moment() });
    }
    if mac.payload.routing_cost == Some(0) && network.root_with(sender.identifier()).is_none() {
        network.sender(&link_local(sender.identifier())).inspect(|&root| announce_root(network, root));
    }
}

fn announce_root(network: &mut Network, root: impl Into<AddressId>) {
    network.mesh_of_root(root).inspect(|&mesh| network.meshes.get_mut(mesh).is_announced = true);
}

/// How far a message has come.
fn place(network: &mut Network, now: &Now, seen: &Observation<'_>, message: &Message) -> Ending {
    let destination = seen.inner().map(|packet| packet.destination);
    match (message.is_from_node, destination.filter(|_| message.is_relayed)) {
        (true, Some(server)) => {
            // EAPOL is always relayed to the border router. A DHCPv6 server may lie beyond it.
            if message.step == Step::Authentication && network.meshes().next().is_none() && is_routable(&server) {
                network.confirmed(&server).inspect(|&root| announce_root(network, root));
            }
            let by_radio = now.receiver.and_then(|receiver| network.root_with(receiver.identifier()));
            let only = || network.only_mesh(now.pan, None).map(|mesh| network.root(mesh));
            let root = by_radio.or_else(|| network.root_with(identifier(&server))).or_else(only);
            root.filter(|_| network.is_at_root(now)).map_or(Ending::Relayed, Ending::ReachedRoot)
        }
        (true, None) => {
            let peer = now
                .receiver
                .map(Station::identifier)
                .or(destination.map(|it| identifier(&it)).filter(|_| now.link.is_none()));
            let only = || network.only_mesh(None, None).map(|mesh| network.root(mesh)).filter(|_| now.link.is_none());
            match peer.and_then(|peer| network.root_with(peer)).or_else(only) {
                Some(root) => Ending::ReachedRoot(root),
                None => Ending::Sent(now.receiver.and_then(|parent| network.sender(&link_local(parent.identifier())))),
            }
        }
        (false, Some(parent)) => Ending::SentDown(network.node_with(&parent)),
        (false, None) => Ending::Asked,
    }
}
