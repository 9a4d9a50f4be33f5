//! Addresses and routes, each stored once, so that a hop needs only a number for them.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};
use rpl_srh::Address;

use crate::link::{Pan, may_be_same};
use crate::observe::ipv6::is_unique;
use crate::table::Id;

/// One address of a node. [`Network::main`](super::Network::main) gives the one that stands for the node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct NodeId(Id);

impl NodeId {
    pub(super) fn new(index: usize) -> Self {
        Self(Id::new(index))
    }

    pub fn index(self) -> usize {
        self.0.index()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct RouteId(u32);

/// The nodes in one block: 16 of the longest routes.
const BLOCK: usize = 1 << 15;

#[derive(Default)]
pub(crate) struct Routes {
    addresses: Vec<Address>,
    /// For each address that is not unique, its PAN.
    pans: Vec<Pan>,
    /// The PAN of the frame in hand, in which addresses are looked up.
    pub(super) pan: Pan,
    nodes: HashTable<NodeId>,
    /// Route after route: its length in the guise of a node, then its nodes. They are in blocks
    /// for the same reason as a `Table`, and no route spans two.
    blocks: Vec<Vec<NodeId>>,
    routes: HashTable<RouteId>,
    hasher: DefaultHashBuilder,
}

impl Routes {
    /// Whether the 32-bit numbers can take another route. They run out at 16 GiB of them.
    pub fn has_room(&self) -> bool {
        (self.blocks.len() * BLOCK).max(self.addresses.len()) < u32::MAX as usize - 2 * BLOCK
    }

    /// How many nodes have a number.
    pub fn nodes(&self) -> usize {
        self.addresses.len()
    }

    /// Where the frame names no PAN and several have the address, it is the oldest.
    pub fn find(&self, address: &Address) -> Option<NodeId> {
        let is_it = |&id: &NodeId| self.addresses[id.index()] == *address && self.is_in_reach(id);
        self.nodes.iter_hash(self.hasher.hash_one(address)).copied().filter(is_it).min()
    }

    /// Whether this address may be meant in the frame in hand.
    pub(super) fn is_in_reach(&self, node: NodeId) -> bool {
        may_be_same(self.pans[node.index()], self.pan)
    }

    /// The PAN that an address belongs to, unless it is unique.
    pub(super) fn pan_of(&self, node: NodeId) -> Pan {
        self.pans[node.index()]
    }

    pub(super) fn node(&mut self, address: &Address) -> NodeId {
        let node = self.find(address).unwrap_or_else(|| {
            let Self { addresses, pans, nodes, hasher, .. } = self;
            let node = NodeId::new(addresses.len());
            addresses.push(*address);
            pans.push(None);
            nodes.insert_unique(hasher.hash_one(address), node, |id| hasher.hash_one(addresses[id.index()]));
            node
        });
        if self.pan.is_some() && !is_unique(address) {
            self.pans[node.index()] = self.pan;
        }
        node
    }

    pub(super) fn add(&mut self, path: &[Address]) -> RouteId {
        let nodes: Vec<_> = path.iter().map(|address| self.node(address)).collect();
        self.add_nodes(&nodes)
    }

    pub(super) fn add_nodes(&mut self, nodes: &[NodeId]) -> RouteId {
        let Self { blocks, routes, hasher, .. } = self;
        let entry = routes.entry(
            hasher.hash_one(nodes),
            |&id| list(blocks, id) == nodes,
            |&id| hasher.hash_one(list(blocks, id)),
        );
        *entry
            .or_insert_with(|| {
                if blocks.last().is_none_or(|block| block.len() + nodes.len() >= BLOCK) {
                    blocks.push(Vec::with_capacity(BLOCK));
                }
                let last = blocks.len() - 1;
                let id = RouteId((last * BLOCK + blocks[last].len()) as u32);
                blocks[last].push(NodeId(Id::new(nodes.len())));
                blocks[last].extend(nodes);
                id
            })
            .get()
    }

    /// Frees the routes. The nodes keep their numbers.
    pub(super) fn forget(&mut self) {
        self.blocks = Vec::new();
        self.routes = HashTable::new();
    }

    pub fn get(&self, route: RouteId) -> &[NodeId] {
        list(&self.blocks, route)
    }

    pub fn address(&self, node: NodeId) -> Address {
        self.addresses[node.index()]
    }

    pub fn addresses(&self, route: RouteId) -> impl Iterator<Item = Address> {
        self.get(route).iter().map(|&node| self.address(node))
    }
}

fn list(blocks: &[Vec<NodeId>], route: RouteId) -> &[NodeId] {
    let rest = &blocks[route.0 as usize / BLOCK][route.0 as usize % BLOCK..];
    &rest[1..=rest[0].index()]
}
