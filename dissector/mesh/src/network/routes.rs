//! Addresses and routes, each stored once, so that a hop needs only a number for them.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};
use rpl_srh::Address;

use crate::link::{Pan, may_be_same};
use crate::observe::ipv6::is_unique;
use crate::table::Id;

/// The number of an address. A node may have several, and an address on a route may be no node's.
///
/// [`Network::main`](super::Network::main) gives its node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct AddressId(Id);

impl AddressId {
    pub(super) fn new(index: usize) -> Self {
        Self(Id::new(index))
    }

    pub fn index(self) -> usize {
        self.0.index()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RouteId(u32);

/// The addresses in one block: 16 of the longest routes.
const BLOCK: usize = 1 << 15;

#[derive(Default)]
pub struct Routes {
    addresses: Vec<Address>,
    /// For each address that is not unique, its PAN.
    pans: Vec<Pan>,
    /// The PAN of the frame in hand, in which addresses are looked up.
    pub(super) pan: Pan,
    ids: HashTable<AddressId>,
    /// Route after route: its length in the guise of an address, then its addresses. They are in blocks
    /// for the same reason as a `Table`, and no route spans two.
    blocks: Vec<Vec<AddressId>>,
    routes: HashTable<RouteId>,
    hasher: DefaultHashBuilder,
}

impl Routes {
    /// Whether the 32-bit numbers can take another route. They run out at 16 GiB of them.
    pub fn has_room(&self) -> bool {
        (self.blocks.len() * BLOCK).max(self.addresses.len()) < u32::MAX as usize - 2 * BLOCK
    }

    /// How many addresses have a number. The index of each address and each node is below it.
    pub fn nodes(&self) -> usize {
        self.addresses.len()
    }

    /// Where the frame names no PAN and several have the address, it is the oldest.
    pub fn find(&self, address: &Address) -> Option<AddressId> {
        let is_it = |&id: &AddressId| self.addresses[id.index()] == *address && self.is_in_reach(id);
        self.ids.iter_hash(self.hasher.hash_one(address)).copied().filter(is_it).min()
    }

    /// Whether this address may be meant in the frame in hand.
    pub(super) fn is_in_reach(&self, id: AddressId) -> bool {
        may_be_same(self.pans[id.index()], self.pan)
    }

    /// The PAN that an address belongs to, unless it is unique.
    pub(super) fn pan_of(&self, id: AddressId) -> Pan {
        self.pans[id.index()]
    }

    pub(super) fn number(&mut self, address: &Address) -> AddressId {
        let id = self.find(address).unwrap_or_else(|| {
            let Self { addresses, pans, ids, hasher, .. } = self;
            let id = AddressId::new(addresses.len());
            addresses.push(*address);
            pans.push(None);
            ids.insert_unique(hasher.hash_one(address), id, |other| hasher.hash_one(addresses[other.index()]));
            id
        });
        if self.pan.is_some() && !is_unique(address) {
            self.pans[id.index()] = self.pan;
        }
        id
    }

    pub(super) fn add(&mut self, path: &[Address]) -> RouteId {
        let ids: Vec<_> = path.iter().map(|address| self.number(address)).collect();
        self.add_numbers(&ids)
    }

    pub(super) fn add_numbers(&mut self, ids: &[AddressId]) -> RouteId {
        let Self { blocks, routes, hasher, .. } = self;
        let entry =
            routes.entry(hasher.hash_one(ids), |&id| list(blocks, id) == ids, |&id| hasher.hash_one(list(blocks, id)));
        *entry
            .or_insert_with(|| {
                if blocks.last().is_none_or(|block| block.len() + ids.len() >= BLOCK) {
                    blocks.push(Vec::with_capacity(BLOCK));
                }
                let last = blocks.len() - 1;
                let id = RouteId((last * BLOCK + blocks[last].len()) as u32);
                blocks[last].push(AddressId(Id::new(ids.len())));
                blocks[last].extend(ids);
                id
            })
            .get()
    }

    /// Frees the routes. The addresses keep their numbers.
    pub(super) fn forget(&mut self) {
        self.blocks = Vec::new();
        self.routes = HashTable::new();
    }

    pub fn get(&self, route: RouteId) -> &[AddressId] {
        list(&self.blocks, route)
    }

    /// For a node, its main address.
    pub fn address(&self, id: impl Into<AddressId>) -> Address {
        self.addresses[id.into().index()]
    }

    pub fn addresses(&self, route: RouteId) -> impl Iterator<Item = Address> + Clone {
        self.get(route).iter().map(|&id| self.address(id))
    }
}

fn list(blocks: &[Vec<AddressId>], route: RouteId) -> &[AddressId] {
    let rest = &blocks[route.0 as usize / BLOCK][route.0 as usize % BLOCK..];
    &rest[1..=rest[0].index()]
}
