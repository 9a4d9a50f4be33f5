//! Each node's place in its mesh, over time.

use super::Series;
use crate::link::Pan;
use crate::network::{Mesh, MeshId, NodeId};
use crate::time::Instant;

impl<'a> Series<'a> {
    pub fn is_root(&self, node: NodeId) -> bool {
        self.network.is_root(node)
    }

    /// Whether its parent takes its packets for it, as for a node that sleeps.
    pub fn is_leaf(&self, node: NodeId) -> bool {
        self.network.is_leaf(node)
    }

    pub fn parent(&self, node: NodeId, time: Instant) -> Option<NodeId> {
        self.history.parent(node, time)
    }

    /// Its parent at the capture's end.
    pub fn last_parent(&self, node: NodeId) -> Option<NodeId> {
        self.network.parent(node)
    }

    /// The node, and then the routers above it.
    pub fn way_up(&self, node: NodeId, time: Instant) -> impl Iterator<Item = NodeId> {
        self.history.way_up(node, time)
    }

    /// The root's child on that way.
    pub fn first_hop(&self, node: NodeId, time: Instant) -> Option<NodeId> {
        let is_first = |&router: &NodeId| self.parent(router, time).is_some_and(|parent| self.is_root(parent));
        self.way_up(node, time).find(is_first)
    }

    pub fn children(&self, node: NodeId, time: Instant) -> impl Iterator<Item = NodeId> {
        self.history.children(node, time)
    }

    /// The nodes that were its children at any time.
    pub fn children_ever(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        self.history.children_ever(node)
    }

    /// A node, and all that are below it.
    pub fn branch(&self, top: NodeId, time: Instant) -> Vec<NodeId> {
        self.history.branch(top, time)
    }

    /// The router that the sniffer last heard pass on one of the node's packets.
    pub fn relay(&self, node: NodeId) -> Option<NodeId> {
        self.network.relay(node)
    }

    pub fn pan_of(&self, node: NodeId) -> Pan {
        self.network.pan_of(node)
    }

    pub fn mesh_of(&self, node: NodeId) -> Option<MeshId> {
        self.network.mesh_of(node)
    }

    pub fn mesh(&self, mesh: MeshId) -> &'a Mesh {
        self.network.mesh(mesh)
    }

    pub fn meshes(&self) -> impl Iterator<Item = &'a Mesh> + use<'a> {
        self.network.meshes().map(|(_, mesh)| mesh)
    }

    /// The root of the node's mesh.
    pub fn root_of(&self, node: NodeId) -> Option<NodeId> {
        self.mesh_of(node).map(|mesh| self.network.root(mesh))
    }

    /// The same, or for a node that has not joined the root of the only mesh that it may be asking.
    pub fn root_near(&self, node: NodeId) -> Option<NodeId> {
        let only = || self.network.only_mesh(self.pan_of(node), None).map(|mesh| self.network.root(mesh));
        self.root_of(node).or_else(only)
    }
}
