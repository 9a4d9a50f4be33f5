//! What RPL's control messages teach the model.

use super::daos::{Claim, Counters, Order};
use super::meshes::{MeshId, PrefixFrom};
use super::{AddressId, EventKind, MOST_PREFIX_TARGETS, Network};
use crate::link::Now;
use crate::observe::ipv6::{Payload, identifier, is_link_local, is_routable, prefix};
use crate::observe::rpl::{Dao, Dio, Message, Mode, Target, is_initial};
use crate::time::Duration;

/// A Path Lifetime that never ends.
const FOR_EVER: u8 = 255;

/// Makes known the nodes that a message names.
pub(super) fn add(network: &mut Network, now: &Now, packet: &Payload<'_>, message: &Message) {
    match message {
        Message::Dis => add_dis(network, now, packet),
        Message::Dio(dio) => add_dio(network, now, packet, dio),
        Message::Dao(dao) if dao.targets.is_empty() => add_storing_dao(network, now, packet, dao),
        Message::Dao(dao) => add_dao(network, now, packet, dao),
        Message::DaoAck { .. } => {}
    }
}

/// Adds a DAO-ACK, once. The root sends one because the node's DAO reached it, so the node is alive.
pub(super) fn add_dao_ack(network: &mut Network, now: &Now, packet: &Payload<'_>, sequence: u8, status: u8) {
    let Some(node) = network.node_with(&packet.destination) else { return };
    network.daos.settle(node, sequence);
    network.nodes.add_sign(node, now.moment());
    network.note_taken(node, now);
    if let Some(sender) = network.node_with(&packet.source) {
        network.nodes.activity(node).add_dao_ack(now.moment(), sender, status);
    }
}

fn add_dis(network: &mut Network, now: &Now, packet: &Payload<'_>) {
    // A node in a DODAG probes its neighbours with unicast ones.
    let is_unicast = is_routable(&packet.destination) || is_link_local(&packet.destination);
    let is_member =
        |node| network.mesh_of(node).is_some() && network.activity(node).is_none_or(|it| it.solicitations.is_none());
    if now.is_copy || is_unicast && network.node_with(&packet.source).is_some_and(is_member) {
        return;
    }
    let Some(node) = network.sender(&packet.source) else { return };
    network.nodes.activity(node).add_solicitation(now.moment());
    network.joining_mut(node).into_iter().for_each(|joining| joining.add_dis(now.moment()));
}

fn add_dio(network: &mut Network, now: &Now, packet: &Payload<'_>, dio: &Dio) {
    let Some(root) = network.announced(&dio.root) else { return };
    let Some(mesh) = network.mesh_of_root(root) else { return };
    let has_restarted = network.meshes.get_mut(mesh).add_dio(dio, now.moment());
    let Some(sender) = network.sender(&packet.source) else { return };
    if dio.from_root {
        network.nodes.join(&network.routes, root, sender);
        network.nodes.add_root(identifier(&packet.source), now.pan, root.into());
    }
    if has_restarted {
        network.add_event(now, EventKind::Restarted, root);
    }
    match dio.has_rank {
        _ if network.is_root(sender) => {}
        true => network.enter(now, sender, mesh),
        false => network.nodes.activity(sender).add_solicitation(now.moment()),
    }
}

fn add_dao(network: &mut Network, now: &Now, packet: &Payload<'_>, dao: &Dao) {
    // The Destination's prefix may rest on a wrong 6LoWPAN context.
    let root = match &dao.root {
        Some(root) => network.announced(root).map(AddressId::from),
        None => network
            .root_with(identifier(&packet.destination))
            .map(AddressId::from)
            .or_else(|| network.confirmed(&packet.destination)),
    };
    let Some(mesh) = root.and_then(|root| network.mesh_of_root(root)) else { return };
    let known = network.meshes.get_mut(mesh);
    known.is_announced = true;
    known.mode.get_or_insert(Mode::NonStoring);

    // The addresses that share the sender's own Transit options are its own. It names itself as its leaves' parent.
    let own = dao.targets.iter().find(|target| identifier(&target.address) == identifier(&packet.source));
    let own_node = own.and_then(|own| network.announced(&own.address));
    for target in own.into_iter().chain(dao.targets.iter().filter(|&target| Some(target) != own)) {
        let Some(node) = network.announced(&target.address) else { continue };
        match own_node.filter(|_| own.is_some_and(|own| own != target && own.transits == target.transits)) {
            Some(own_node) => network.nodes.join(&network.routes, own_node, node),
            None => add_target(network, now, packet, dao, target, mesh),
        }
    }
    add_prefixes(network, packet, dao);
}

fn add_target(network: &mut Network, now: &Now, packet: &Payload<'_>, dao: &Dao, target: &Target, mesh: MeshId) {
    let Some(node) = network.node_with(&target.address) else { return };
    let mut parents = Vec::new();
    let mut withdrawn = Vec::new();
    for transit in &target.transits {
        let Some(parent) = network.announced(&transit.parent) else { return };
        if transit.lifetime == 0 { &mut withdrawn } else { &mut parents }.push(parent);
    }
    let sender = network.node_with(&packet.source);
    let is_own = sender == Some(node);
    if !is_own && sender.is_some_and(|sender| parents == [sender]) {
        network.nodes.entry(node).is_leaf = true;
    }
    let known = network.meshes.get(mesh);
    let root = network.main(known.root);
    let units = target.transits.iter().map(|transit| transit.lifetime).max().filter(|&units| units != FOR_EVER);
    let claim = Claim {
        at: now.moment(),
        root,
        instance: dao.instance,
        counters: Counters { path: target.transits[0].sequence, dao: dao.sequence },
        parents,
        withdrawn,
        lifetime_units: units,
        lifetime: known
            .lifetime_unit
            .zip(units)
            .map(|(unit, units)| Duration::from_secs(unit.into()) * u64::from(units)),
        is_at_root: network.is_at_root(now),
        wants_ack: dao.wants_ack && is_own,
        repaired: known.repaired,
    };
    let is_request = claim.wants_ack && claim.is_at_root && !claim.parents.is_empty() && !now.is_copy;
    let had_left = network.daos.latest(node).is_some_and(|known| known.parents.is_empty());
    let order = network.daos.add(node, claim);
    if is_request && order != Order::Old {
        network.nodes.activity(node).add_dao_request(now.moment());
    }
    if matches!(order, Order::Old | Order::Same) {
        return;
    }
    if is_routable(&target.address) && !network.nodes.entry(node).is_leaf {
        network.meshes.get_mut(mesh).add_prefix(PrefixFrom::Dao, prefix(&target.address));
    }
    let has_restarted = order == Order::Restarted && is_own;
    if has_restarted {
        network.add_event(now, EventKind::Restarted, node);
    }
    let has_asked = network.activity(node).is_some_and(|activity| activity.solicitations.is_some());
    let has_moved =
        network.mesh_of(node).is_some_and(|old| network.mesh(old).is_announced && network.root(old) != root);
    let joins = has_restarted
        || has_asked
        || had_left
        || has_moved
        || order == Order::First && is_own && is_initial(dao.sequence);
    network.joining_mut(node).into_iter().for_each(|joining| joining.finish(now.moment(), joins));
    network.enter(now, node, mesh);
    network.nodes.activity(node).daos.push(now.moment());
    match network.daos.latest(node).and_then(|known| known.parents.first()) {
        Some(&parent) => network.set_parent(now, node, parent, joins),
        None => network.nodes.activity(node).departures.push(now.moment()),
    }
}

/// In storing mode a DAO goes to its sender's parent, and names all the nodes below the sender.
fn add_storing_dao(network: &mut Network, now: &Now, packet: &Payload<'_>, dao: &Dao) {
    if dao.stored.is_empty() || !is_link_local(&packet.destination) {
        return add_prefixes(network, packet, dao);
    }
    let targets: Vec<_> = dao.stored.iter().filter_map(|address| network.announced(address)).collect();
    let (Some(sender), Some(parent)) = (network.sender(&packet.source), network.sender(&packet.destination)) else {
        return;
    };
    let named = dao.root.and_then(|root| network.announced(&root)).and_then(|root| network.mesh_of_root(root));
    let mesh = named.or(network.mesh_of(parent)).or(network.mesh_of(sender));
    let has_asked = network.activity(sender).is_some_and(|activity| activity.solicitations.is_some());
    network.set_parent(now, sender, parent, has_asked);
    for node in targets.into_iter().chain([sender]) {
        mesh.inspect(|&mesh| network.enter(now, node, mesh));
        if network.main(node) != network.main(sender) {
            network.nodes.entry(node).relay = Some(sender);
        }
    }
    let is_own = |address: &_| identifier(address) == identifier(&packet.source);
    if dao.stored.iter().any(is_own) && now.repeats.is_none() {
        network.nodes.activity(sender).daos.push(now.moment());
    }
}

fn add_prefixes(network: &mut Network, packet: &Payload<'_>, dao: &Dao) {
    let Some(sender) = network.node_with(&packet.source) else { return };
    for &prefix in &dao.prefixes {
        if network.prefix_targets.len() < MOST_PREFIX_TARGETS && !network.prefix_targets.contains(&(prefix, sender)) {
            network.prefix_targets.push((prefix, sender));
        }
    }
}
