//! What is known of each node: whether it exists, its link address, and its signs of life.

use hashbrown::{HashMap, HashSet};
use rpl_srh::Address;

use super::radio::MOST_STATIONS;
use super::routes::{NodeId, Routes};
use super::{Moment, SECOND};
use crate::observe::ipv6::{identifier, is_link_local};
use crate::observe::wpan::{Link, LinkAddress};

/// Signs of life any closer together add nothing.
const SIGN_SPACING: u64 = SECOND;
/// The most interface identifiers that count as a root's.
const MOST_ROOTS: usize = 64;

#[derive(Default)]
pub(super) struct Node {
    /// Something shows it that has only one reading.
    pub exists: bool,
    /// The sniffer heard it send a tracked frame, or acknowledge one.
    pub is_heard: bool,
    /// It was seen to forward from a link address of its own.
    has_station: bool,
    /// Who last gave it a packet as the first hop.
    pub origin: Option<NodeId>,
    pub signs: Vec<Moment>,
}

#[derive(Default)]
pub(super) struct Nodes {
    nodes: Vec<Node>,
    by_identifier: HashMap<u64, NodeId>,
    /// The identifiers that the link sources stand for.
    senders: HashSet<u64>,
    /// The router that forwards from each link address, or `None` if several do.
    owners: HashMap<LinkAddress, Option<NodeId>>,
    roots: HashMap<u64, NodeId>,
    pub signs: usize,
    pub overflows: bool,
}

impl Nodes {
    pub fn get(&self, node: NodeId) -> Option<&Node> {
        self.nodes.get(node.index())
    }

    pub fn entry(&mut self, node: NodeId) -> &mut Node {
        if self.nodes.len() <= node.index() {
            self.nodes.resize_with(node.index() + 1, Node::default);
        }
        &mut self.nodes[node.index()]
    }

    pub fn exists(&self, node: NodeId) -> bool {
        self.get(node).is_some_and(|node| node.exists)
    }

    pub fn confirm(&mut self, routes: &Routes, node: NodeId) {
        if !std::mem::replace(&mut self.entry(node).exists, true) {
            self.by_identifier.entry(identifier(&routes.address(node))).or_insert(node);
        }
    }

    /// The known node with this address. A link-local one stands for the node's other addresses.
    pub fn with_address(&self, routes: &Routes, address: &Address) -> Option<NodeId> {
        let alias = is_link_local(address).then(|| self.with_identifier(identifier(address)));
        alias.flatten().or_else(|| routes.find(address))
    }

    pub fn with_identifier(&self, identifier: u64) -> Option<NodeId> {
        self.by_identifier.get(&identifier).copied()
    }

    pub fn at(&self, station: LinkAddress) -> Option<NodeId> {
        self.with_identifier(station.identifier()).or_else(|| *self.owners.get(&station)?)
    }

    /// The place on a route of the node that sent this frame back up it.
    pub fn relay(&self, link: &Link, route: &[NodeId]) -> Option<usize> {
        let place = |station| self.at(station).and_then(|node| route.iter().position(|&other| other == node));
        let below =
            |station: LinkAddress| self.root(station.identifier()).map(|_| 0).or_else(|| Some(place(station)? + 1));
        link.source.and_then(place).or_else(|| below(link.destination?)).filter(|&place| place < route.len())
    }

    pub fn add_sign(&mut self, node: NodeId, at: Moment) {
        let signs = &mut self.entry(node).signs;
        // They stay in order of time, where the capture's clock steps back.
        if signs.last().is_none_or(|last| at.time.saturating_sub(last.time) >= SIGN_SPACING as i64) {
            signs.push(at);
            self.signs += 1;
        }
    }

    /// Notes that the sniffer heard this link address send.
    pub fn hear(&mut self, station: LinkAddress, at: Moment) {
        match self.at(station) {
            Some(node) => {
                self.entry(node).is_heard = true;
                self.add_sign(node, at);
            }
            None if self.senders.len() < MOST_STATIONS => drop(self.senders.insert(station.identifier())),
            None => self.overflows |= !self.senders.contains(&station.identifier()),
        }
    }

    pub fn is_heard(&self, routes: &Routes, node: NodeId) -> bool {
        self.get(node).is_some_and(|node| node.is_heard) || self.senders.contains(&identifier(&routes.address(node)))
    }

    /// Notes that a router forwarded from this link address.
    pub fn add_owner(&mut self, station: LinkAddress, router: NodeId) {
        if self.owners.len() < MOST_STATIONS {
            let owner = self.owners.entry(station).or_insert(Some(router));
            *owner = owner.filter(|&owner| owner == router);
            self.entry(router).has_station = true;
        }
    }

    /// The node that got a frame in place of its Destination, if the link addresses leave no doubt.
    pub fn wrong_receiver(&self, routes: &Routes, link: &Link, destination: NodeId) -> Option<NodeId> {
        let (source, receiver) = (link.source?, link.destination?);
        let wanted = identifier(&routes.address(destination));
        if receiver.identifier() == wanted {
            return None;
        }
        let derived = self.with_identifier(source.identifier()).and(self.with_identifier(receiver.identifier()));
        let learned = || self.get(destination).filter(|node| node.has_station).and(*self.owners.get(&receiver)?);
        derived.or_else(learned).filter(|&node| identifier(&routes.address(node)) != wanted)
    }

    pub fn add_root(&mut self, identifier: u64, root: NodeId) {
        if self.roots.len() < MOST_ROOTS {
            self.roots.entry(identifier).or_insert(root);
        }
    }

    pub fn has_root(&self) -> bool {
        !self.roots.is_empty()
    }

    pub fn root(&self, identifier: u64) -> Option<NodeId> {
        self.roots.get(&identifier).copied()
    }

    /// Keeps only each node's latest sign.
    pub fn forget_signs(&mut self) {
        self.nodes.iter_mut().for_each(|node| node.signs = Vec::from_iter(node.signs.pop()));
        self.signs = 0;
    }
}
