//! What the later stages ask of the model.

use std::net::Ipv6Addr;

use super::joining::Advertised;
use super::{
    Activity, AddressId, Announcement, Circle, Event, Joining, Mesh, MeshId, Network, Node, NodeId, Overflows,
    ParentHistory, RouteId, Routes,
};
use crate::link::{Pan, Station, may_be_same};
use crate::observe::ipv6::{identifier, is_unique, prefix};
use crate::observe::wpan::LinkAddress;
use crate::time::{Duration, Instant, Moment};

impl Network {
    /// Whether the capture has shown no address of a mesh.
    pub fn is_empty(&self) -> bool {
        self.routes.nodes() == 0
    }

    pub fn routes(&self) -> &Routes {
        &self.routes
    }

    /// The reading of a route that has the most nodes that are known to exist.
    pub fn resolve(&self, route: RouteId) -> RouteId {
        let existing = |route| self.routes.get(route).iter().filter(|&&node| self.nodes.exists(node)).count();
        self.alternatives.get(&route).copied().filter(|&other| existing(other) > existing(route)).unwrap_or(route)
    }

    /// The node that has this address. It is the only way from an address to a node.
    ///
    /// It also takes a node that was kept from an earlier frame, and gives the node that this has turned out to be.
    pub fn main(&self, address: impl Into<AddressId>) -> NodeId {
        self.nodes.main(address)
    }

    /// The node's main address.
    pub fn show(&self, node: NodeId) -> Ipv6Addr {
        self.routes.address(self.main(node)).into()
    }

    /// Every node, in the order that they became known.
    pub fn nodes(&self) -> impl Iterator<Item = NodeId> {
        let mains = self.nodes.addresses().filter(|&id| self.is_main(id));
        mains.map(|id| self.main(id)).filter(|&node| !self.is_gone(node))
    }

    /// Each further address, after its node.
    pub fn aliases(&self) -> impl Iterator<Item = (NodeId, Ipv6Addr)> {
        let aliases = self.nodes.addresses().filter(|&id| !self.is_main(id));
        aliases.map(|alias| (self.main(alias), self.routes.address(alias).into()))
    }

    pub fn link_addresses(&self) -> impl Iterator<Item = (NodeId, LinkAddress)> {
        self.nodes.link_addresses()
    }

    pub fn node(&self, node: NodeId) -> Option<&Node> {
        self.nodes.get(node)
    }

    /// The node whose radio this is.
    pub fn at(&self, station: Station, pan: Pan) -> Option<NodeId> {
        self.nodes.at(&self.routes, station, pan)
    }

    /// Whether the sniffer heard the node's own radio.
    pub fn is_heard(&self, node: NodeId) -> bool {
        self.nodes.is_heard(&self.routes, node)
    }

    /// Whether a packet's source is a node, and no host beyond the root that sent the packet on.
    pub fn is_member(&self, source: AddressId, root: AddressId) -> bool {
        let [address, roots] = [source, root].map(|node| self.routes.address(node));
        self.mesh_of(self.main(source)).is_some() || prefix(&address) == prefix(&roots) && is_unique(&address)
    }

    /// Whether the node has been silent for so long that it is forgotten.
    pub fn is_gone(&self, node: NodeId) -> bool {
        self.node(node).is_some_and(|node| node.is_gone)
    }

    pub fn is_leaf(&self, node: NodeId) -> bool {
        self.node(node).is_some_and(|node| node.is_leaf)
    }

    pub fn is_root(&self, node: NodeId) -> bool {
        self.node(node).and_then(|node| node.mesh).is_some_and(|mesh| self.root(mesh) == self.main(node))
    }

    /// Whether a DIO or a DAO names the node as a root.
    pub fn is_announced_root(&self, node: NodeId) -> bool {
        self.is_root(node) && self.mesh_of(node).is_some_and(|mesh| self.mesh(mesh).is_announced)
    }

    /// The node's latest parent.
    pub fn parent(&self, node: NodeId) -> Option<NodeId> {
        self.node(node)?.parent.map(|parent| self.main(parent)).filter(|&parent| parent != self.main(node))
    }

    /// The router nearest the sniffer that passed the node's latest packet up.
    pub fn relay(&self, node: NodeId) -> Option<NodeId> {
        self.node(node)?.relay.map(|relay| self.main(relay))
    }

    /// The node's signs of life after one time and before another.
    pub fn signs(&self, node: NodeId, after: Instant, before: Instant) -> &[Moment] {
        let signs = self.node(node).map_or(&[][..], |node| &node.signs);
        let signs = &signs[signs.partition_point(|sign| sign.time <= after)..];
        &signs[..signs.partition_point(|sign| sign.time < before)]
    }

    pub fn activity(&self, node: NodeId) -> Option<&Activity> {
        self.node(node)?.activity.as_deref()
    }

    /// How the node joined a Wi-SUN mesh, if any of that is seen.
    pub fn joining(&self, node: NodeId) -> Option<&Joining> {
        self.activity(node)?.joining.as_deref()
    }

    /// Whether any node is seen to join a Wi-SUN mesh.
    pub fn has_joins(&self) -> bool {
        self.has_joins
    }

    pub fn advertised(&self) -> &[Advertised] {
        &self.advertised
    }

    /// The node's latest DAO, to any root.
    pub fn latest_dao(&self, node: NodeId) -> Option<&Announcement> {
        self.daos.latest(self.main(node))
    }

    /// How long the route of the node's latest DAO lasts, if it does not for ever.
    pub fn route_lifetime(&self, node: NodeId) -> Option<Duration> {
        let unit = self.mesh(self.mesh_of(node)?).lifetime_unit?;
        Some(Duration::from_secs(unit.into()) * u64::from(self.latest_dao(node)?.lifetime_units?))
    }

    pub fn is_routed_to(&self, node: NodeId) -> bool {
        self.daos.is_routed_to(self.main(node))
    }

    /// Whether some node's replies are in the capture, and the requests are not.
    pub fn has_only_replies(&self) -> bool {
        self.nodes().any(|node| self.activity(node).is_some_and(Activity::only_replies))
    }

    /// Whether the node's DAOs have told the root that it is no neighbour.
    pub fn is_remote(&self, node: NodeId, time: Instant) -> bool {
        self.latest_dao(node).is_some_and(|known| {
            let is_root = |&parent: &NodeId| self.main(parent) == self.main(known.root) || self.is_roots(parent);
            !known.parents.is_empty() && !known.parents.iter().any(is_root) && known.is_known_to_root(time)
        })
    }

    pub fn mesh(&self, mesh: MeshId) -> &Mesh {
        self.meshes.get(mesh)
    }

    /// Every mesh. Two that turn out to have one root count as the first.
    pub fn meshes(&self) -> impl Iterator<Item = (MeshId, &Mesh)> {
        self.meshes.all().filter(|&(id, _)| self.first_like(id) == id)
    }

    /// The mesh that the node was last in.
    pub fn mesh_of(&self, node: NodeId) -> Option<MeshId> {
        self.node(node)?.mesh.map(|mesh| self.first_like(mesh))
    }

    /// The mesh that may be in this PAN and have this prefix, if there is just one.
    pub fn only_mesh(&self, pan: Pan, prefix: Option<u64>) -> Option<MeshId> {
        let fits = |mesh: &Mesh| may_be_same(mesh.pan, pan) && mesh.prefix.zip(prefix).is_none_or(|((_, a), b)| a == b);
        let mut fitting = self.meshes().filter(|(_, mesh)| fits(mesh));
        fitting.next().filter(|_| fitting.next().is_none()).map(|(id, _)| id)
    }

    pub fn root(&self, mesh: MeshId) -> NodeId {
        self.main(self.mesh(mesh).root)
    }

    pub fn pan_of(&self, node: NodeId) -> Pan {
        self.mesh_of(node).and_then(|mesh| self.mesh(mesh).pan).or_else(|| self.node(node)?.pan)
    }

    /// The events but for each node's first and last sign of life, in order.
    pub fn events(&self) -> impl DoubleEndedIterator<Item = Event> {
        let main = |node| self.main(node);
        self.events.all.iter().map(move |event| Event {
            node: main(event.node),
            parent: event.parent.map(main),
            ..*event
        })
    }

    /// Since when the events are whole, if not since the start.
    pub fn events_since(&self) -> Option<Instant> {
        self.events.since
    }

    pub fn parent_history(&self) -> ParentHistory {
        ParentHistory::of(self.events())
    }

    /// The datagrams that passed a router twice on their way up.
    pub fn circles(&self) -> &[Circle] {
        &self.datagrams.circles
    }

    /// How long an answer from this UDP port may take, if hosts poll it.
    pub fn wait_for_answer(&self, port: u16) -> Option<Duration> {
        self.flows.wait(port)
    }

    pub fn has_rpl_messages(&self) -> bool {
        self.rpl_messages > 0
    }

    /// Whether the capture has frames that no root's own radio would log.
    pub fn has_frames_between_members(&self) -> bool {
        self.frames_between_members > 0
    }

    /// How many records there are that [`forget`](Self::forget) would free.
    pub fn records(&self) -> usize {
        self.nodes.signs
    }

    pub fn overflows(&self) -> Overflows {
        Overflows { meshes: self.meshes.overflows, events: self.events.left_out, ..self.overflows }
    }

    /// Whether this is the address that its node goes by.
    fn is_main(&self, id: AddressId) -> bool {
        id == self.main(id).into()
    }

    /// Whether this node has the interface identifier of a root's radio.
    fn is_roots(&self, node: NodeId) -> bool {
        self.root_with(identifier(&self.routes.address(node))).is_some()
    }

    fn first_like(&self, id: MeshId) -> MeshId {
        let mesh = self.mesh(id);
        self.meshes.find(mesh.pan, |root| self.main(root) == self.main(mesh.root)).unwrap_or(id)
    }
}
