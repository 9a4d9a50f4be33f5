//! What source routes teach the model: nodes, their parents, and the root that sends them.

use rpl_srh::Address;

use super::meshes::PrefixFrom;
use super::{AddressId, Network, NodeId, RouteId};
use crate::link::Now;
use crate::observe::header::Route;
use crate::observe::ipv6::{address, identifier, is_routable, prefix};
use crate::observe::rpl::Mode;

/// Stores a frame's path. Of two readings, one whose nodes are known to exist goes first.
pub fn store(network: &mut Network, seen: &Route<'_>) -> RouteId {
    let route = network.routes.add(&seen.addresses);
    let other = seen.other_reading();
    if let Some(other) = other.as_ref().filter(|_| seen.sighting.segments_left() == 0) {
        let other = network.routes.add(other);
        network.alternatives.insert(route, other);
        return network.resolve(route);
    }
    let nodes = network.routes.get(route);
    for &node in &nodes[..nodes.len() - usize::from(other.is_some())] {
        network.nodes.confirm(&network.routes, node);
    }
    route
}

/// An address of the node that sent a packet to its first hop. It is not the Source where a root put the header inline.
pub fn origin(network: &mut Network, now: &Now, is_first_hop: bool, route: RouteId, source: &Address) -> AddressId {
    let first = network.routes.get(route)[0];
    let address_of_first = network.routes.address(first);
    let first_node = network.main(first);
    let earlier = network.nodes.entry(first).origin;
    let ends = now.sender.zip(now.receiver).filter(|_| is_first_hop);
    let ends = ends.map(|(sender, receiver)| (sender.identifier(), receiver.identifier()));
    let origin = match ends {
        Some((sender, _)) if sender == identifier(source) => None,
        // A root that sends a packet of its own shows its radio, which its DODAGID need not give.
        Some((sender, _)) if network.node_with(source).is_some_and(|it| network.is_announced_root(it)) => {
            let radio =
                network.nodes.with_identifier(&network.routes, sender).filter(|&it| network.latest_dao(it).is_none());
            network
                .node_with(source)
                .zip(radio)
                .inspect(|&(root, radio)| network.nodes.join(&network.routes, root, radio));
            None
        }
        Some((sender, receiver)) if receiver == identifier(&address_of_first) => {
            let known = network.root_with(sender).or(network.nodes.with_identifier(&network.routes, sender));
            let known = known.filter(|&node| is_routable(&network.routes.address(node)));
            Some(
                known
                    .map(AddressId::from)
                    .unwrap_or_else(|| network.routes.number(&address(prefix(&address_of_first), sender))),
            )
        }
        _ if network.root_with(identifier(source)).is_some() && earlier.is_none() => None,
        _ => {
            let announced =
                network.mesh_of(first_node).or_else(|| network.only_mesh(now.pan, Some(prefix(&address_of_first))));
            let root = announced.filter(|&mesh| network.mesh(mesh).is_announced).map(|mesh| network.root(mesh));
            let root = network.latest_dao(first_node).map(|known| known.root).or(root);
            root.map(AddressId::from).or(earlier.filter(|_| !is_first_hop))
        }
    };
    let origin =
        origin.filter(|&origin| origin != network.main(first).into()).unwrap_or_else(|| network.routes.number(source));
    if is_first_hop {
        network.nodes.confirm(&network.routes, origin);
        network.nodes.entry(first).origin = Some(origin);
        network.nodes.add_root(identifier(&network.routes.address(origin)), now.pan, origin);
        ends.inspect(|&(sender, _)| network.nodes.add_root(sender, now.pan, origin));
    }
    origin
}

/// Notes a route in use. Gives its last node that it reaches by a parent or a root that the node has left.
pub fn follow(network: &mut Network, now: &Now, origin: AddressId, route: RouteId) -> Option<NodeId> {
    let origin = network.main(origin);
    let first = network.routes.get(route)[0];
    let near = || network.routes.get(route).iter().find_map(|&id| network.mesh_of(network.main(id)));
    let known = near().filter(|_| !network.is_root(origin));
    let mesh = known.or_else(|| network.mesh_of_root(origin));
    if let Some(mesh) = mesh.map(|mesh| network.meshes.get_mut(mesh)) {
        mesh.mode.get_or_insert(Mode::NonStoring);
        Some(network.routes.address(first))
            .filter(is_routable)
            .inspect(|it| mesh.add_prefix(PrefixFrom::Route, prefix(it)));
    }

    let mut stale = None;
    let mut parent = origin;
    for place in 0..network.routes.get(route).len() {
        let address = network.routes.get(route)[place];
        let node = network.main(address);
        let nodes = &network.nodes;
        let routed = network.daos.route([origin, parent, node], now.time, |a, b| nodes.main(a) == nodes.main(b));
        if routed.is_stale && !would_loop(network, node) {
            stale = Some(node);
        }
        if network.nodes.exists(address) && !network.is_root(node) {
            if let Some(mesh) = mesh.filter(|_| network.mesh_of(node).is_none()) {
                network.nodes.entry(node).mesh = Some(mesh);
            }
            if routed.is_news || network.parent(node).is_none() {
                network.set_parent(now, node, parent, false);
            }
        }
        parent = node;
    }
    stale
}

/// The root and the route to a node, by the parents that DAOs prefer.
pub fn by_daos(network: &mut Network, end: NodeId) -> Option<(AddressId, RouteId)> {
    let mut route = vec![end];
    while route.len() < rpl_srh::MAX_PATH {
        let known = network.latest_dao(route[route.len() - 1])?;
        let parent = network.main(*known.parents.first()?);
        if parent == network.main(known.root) {
            let addresses: Vec<_> = route.into_iter().rev().map(AddressId::from).collect();
            return Some((parent.into(), network.routes.add_numbers(&addresses)));
        }
        route.push(parent);
    }
    None
}

/// Whether the parents that DAOs prefer lead from a node back to it. A root is right not to follow those.
fn would_loop(network: &Network, node: NodeId) -> bool {
    let parent = |&node: &NodeId| Some(network.main(*network.latest_dao(node)?.parents.first()?));
    std::iter::successors(parent(&node), parent).take(rpl_srh::MAX_PATH).any(|above| above == node)
}
