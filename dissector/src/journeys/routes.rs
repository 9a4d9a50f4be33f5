//! Nodes and routes, each stored once, so that a hop needs only a number for them.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};
use rpl_srh::Address;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct NodeId(u32);

impl NodeId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct RouteId(u32);

#[derive(Default)]
pub(super) struct Routes {
    addresses: Vec<Address>,
    nodes: HashTable<NodeId>,
    /// Route after route: its length in the guise of a node, then its nodes.
    lists: Vec<NodeId>,
    routes: HashTable<RouteId>,
    hasher: DefaultHashBuilder,
}

impl Routes {
    /// Whether the 32-bit numbers can take another route. They run out at 16 GiB of them.
    pub fn has_room(&self) -> bool {
        self.lists.len().max(self.addresses.len()) < (u32::MAX - 4096) as usize
    }

    pub fn node(&mut self, address: &Address) -> NodeId {
        let Self { addresses, nodes, hasher, .. } = self;
        let entry = nodes.entry(
            hasher.hash_one(address),
            |id| addresses[id.index()] == *address,
            |id| hasher.hash_one(addresses[id.index()]),
        );
        *entry
            .or_insert_with(|| {
                addresses.push(*address);
                NodeId(addresses.len() as u32 - 1)
            })
            .get()
    }

    pub fn add(&mut self, path: &[Address]) -> RouteId {
        // Append it, and take it back if it is known.
        let new = RouteId(self.lists.len() as u32);
        self.lists.push(NodeId(path.len() as u32));
        for address in path {
            let node = self.node(address);
            self.lists.push(node);
        }
        let Self { lists, routes, hasher, .. } = self;
        let hash = |&id: &RouteId| hasher.hash_one(list(lists, id));
        let id = *routes.entry(hash(&new), |&id| list(lists, id) == list(lists, new), hash).or_insert(new).get();
        if id != new {
            lists.truncate(new.0 as usize);
        }
        id
    }

    pub fn get(&self, route: RouteId) -> &[NodeId] {
        list(&self.lists, route)
    }

    pub fn address(&self, node: NodeId) -> Address {
        self.addresses[node.index()]
    }

    pub fn addresses(&self, route: RouteId) -> impl Iterator<Item = Address> {
        self.get(route).iter().map(|&node| self.address(node))
    }
}

fn list(lists: &[NodeId], route: RouteId) -> &[NodeId] {
    let start = route.0 as usize + 1;
    &lists[start..start + lists[start - 1].index()]
}
