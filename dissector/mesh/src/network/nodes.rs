//! Who is who: which addresses are one node's, its radio, and its signs of life.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashMap, HashTable};
use rpl_srh::Address;

use super::activity::Activity;
use super::meshes::MeshId;
use super::routes::{AddressId, Routes};
use crate::link::{MOST_STATIONS, Pan, Station, may_be_same};
use crate::observe::ipv6::{identifier, is_link_local, is_short, is_unique, prefix};
use crate::observe::wpan::LinkAddress;
use crate::time::{Duration, Instant, Moment};

/// Signs of life any closer together add nothing.
const SIGN_SPACING: Duration = Duration::SECOND;
/// The most interface identifiers that count as a root's.
const MOST_ROOTS: usize = 128;

/// A node. It goes by its main address: the best of those that are known to be its own.
///
/// Only `Nodes::main` makes one. A later frame may show that two nodes are one, or give a node a better address.
/// So one that was kept from an earlier frame must pass through `main` again before it is compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(AddressId);

impl NodeId {
    #[cfg(test)]
    pub(crate) fn nth(index: usize) -> Self {
        Self(AddressId::new(index))
    }

    /// Its place in a list of nodes.
    pub fn index(self) -> usize {
        self.0.index()
    }
}

/// A node's main address.
impl From<NodeId> for AddressId {
    fn from(node: NodeId) -> Self {
        node.0
    }
}

/// What is known of a node. It is kept under its main address.
#[derive(Default)]
pub struct Node {
    /// The sniffer heard its radio.
    pub(super) is_heard: bool,
    /// It was seen to forward from a link address of its own.
    has_station: bool,
    /// It is no router, and its packets are tunnelled to its parent.
    pub is_leaf: bool,
    /// It has been silent for so long that it is forgotten.
    pub(super) is_gone: bool,
    pub(super) mesh: Option<MeshId>,
    pub pan: Pan,
    pub(super) parent: Option<NodeId>,
    /// The router nearest the sniffer that passed its latest packet up.
    pub(super) relay: Option<NodeId>,
    /// The address that last gave it a packet as the first hop.
    pub(super) origin: Option<AddressId>,
    pub first_heard: Option<Moment>,
    pub last_heard: Option<Moment>,
    pub(super) signs: Vec<Moment>,
    pub(super) activity: Option<Box<Activity>>,
}

/// What is known of one address.
#[derive(Clone, Copy, Default)]
struct Name {
    /// Something shows it that has only one reading.
    exists: bool,
    /// A DAO or a DIO gives it in full.
    is_announced: bool,
    /// A better address of the same node.
    alias_of: Option<AddressId>,
}

#[derive(Default)]
pub(super) struct Nodes {
    names: Vec<Name>,
    nodes: Vec<Node>,
    by_identifier: HashTable<(u64, AddressId)>,
    /// The radios that were heard before their nodes were known, and when first.
    senders: HashMap<(u64, Pan), Moment>,
    /// The router that forwards from each link address, or `None` if several do.
    owners: HashMap<Station, Option<NodeId>>,
    roots: Vec<(u64, Pan, AddressId)>,
    hasher: DefaultHashBuilder,
    pub signs: usize,
}

impl Nodes {
    /// The node that has this address, or that this node has turned out to be.
    pub fn main(&self, address: impl Into<AddressId>) -> NodeId {
        let mut address = address.into();
        while let Some(better) = self.names.get(address.index()).and_then(|name| name.alias_of) {
            address = better;
        }
        NodeId(address)
    }

    pub fn get(&self, node: NodeId) -> Option<&Node> {
        self.nodes.get(self.main(node).index())
    }

    /// What is known of a node, or of the node that has an address.
    pub fn entry(&mut self, address: impl Into<AddressId>) -> &mut Node {
        let address = address.into();
        self.name(address);
        let node = self.main(address);
        &mut self.nodes[node.index()]
    }

    pub fn activity(&mut self, node: NodeId) -> &mut Activity {
        self.entry(node).activity.get_or_insert_default()
    }

    pub fn exists(&self, id: AddressId) -> bool {
        self.names.get(id.index()).is_some_and(|name| name.exists)
    }

    /// Every address that is known to exist.
    pub fn addresses(&self) -> impl Iterator<Item = AddressId> {
        (0..self.names.len()).map(AddressId::new).filter(|&id| self.exists(id))
    }

    /// Notes that a node has this address.
    pub fn confirm(&mut self, routes: &Routes, id: AddressId) {
        if std::mem::replace(&mut self.name(id).exists, true) {
            return;
        }
        let address = routes.address(id);
        let identifier = identifier(&address);
        if let Some(&first) = self.senders.get(&(identifier, routes.pan.filter(|_| is_short(&address)))) {
            self.entry(id).first_heard.get_or_insert(first);
            self.entry(id).last_heard.get_or_insert(first);
        }
        let Some(namesake) = self.with_identifier(routes, identifier) else {
            let hasher = &self.hasher;
            self.by_identifier.insert_unique(hasher.hash_one(identifier), (identifier, id), |it| hasher.hash_one(it.0));
            return;
        };
        let other = routes.address(namesake);
        let is_same_radio = is_short(&address) && routes.pan.is_some();
        if is_unique(&address) || is_same_radio || is_link_local(&address) || is_link_local(&other) {
            self.join(routes, namesake, id);
        }
    }

    /// Notes that a DAO or a DIO gives this address, which no 6LoWPAN context can have bent.
    pub fn announce(&mut self, routes: &Routes, id: AddressId) {
        self.confirm(routes, id);
        let NodeId(main) = self.main(id);
        if !std::mem::replace(&mut self.name(id).is_announced, true) && self.rank(routes, id) > self.rank(routes, main)
        {
            self.names[id.index()].alias_of = None;
            self.merge(main, id);
        }
    }

    /// Notes that two addresses are one node's. Of two that are as good, the first stays the main one.
    pub fn join(&mut self, routes: &Routes, first: impl Into<AddressId>, second: impl Into<AddressId>) {
        let (first, second) = (first.into(), second.into());
        self.name(first.max(second));
        let [first, second] = [first, second].map(|id| self.main(id).0);
        match self.rank(routes, second) > self.rank(routes, first) {
            _ if first == second => {}
            true => self.merge(first, second),
            false => self.merge(second, first),
        }
    }

    /// The known node with this address. A link-local one stands for the node's other addresses.
    pub fn with_address(&self, routes: &Routes, address: &Address) -> Option<NodeId> {
        let exact = routes.find(address).filter(|&node| self.exists(node));
        let is_telling = is_link_local(address) || is_unique(address) || is_short(address) && routes.pan.is_some();
        exact
            .map(|node| self.main(node))
            .or_else(|| is_telling.then(|| self.with_identifier(routes, identifier(address)))?)
    }

    pub fn with_identifier(&self, routes: &Routes, identifier: u64) -> Option<NodeId> {
        self.oldest_namesake(routes, identifier, routes.pan).map(|node| self.main(node))
    }

    /// Several fit where the PAN is not known, and the table's own order differs from run to run.
    fn oldest_namesake(&self, routes: &Routes, identifier: u64, pan: Pan) -> Option<AddressId> {
        let is_it = |&&(other, id): &&(u64, AddressId)| other == identifier && may_be_same(routes.pan_of(id), pan);
        self.by_identifier.iter_hash(self.hasher.hash_one(identifier)).filter(is_it).map(|&(_, id)| id).min()
    }

    /// The node whose radio this is, as heard in this PAN.
    pub fn at(&self, routes: &Routes, station: Station, pan: Pan) -> Option<NodeId> {
        // An Imm-Ack names no PAN, but the short address that it is from has one.
        let (identifier, pan) = (station.identifier(), station.pan.or(pan));
        let derived = self.oldest_namesake(routes, identifier, pan).map(|id| self.main(id));
        let node = derived.or_else(|| *self.owners.get(&station)?).or_else(|| self.root(identifier, pan));
        node.map(|node| self.main(node))
    }

    pub fn add_sign(&mut self, node: NodeId, at: Moment) {
        let node = self.entry(node);
        node.first_heard.get_or_insert(at);
        node.last_heard = Some(at);
        node.is_gone = false;
        // They stay in order of time, where merged sniffers are out of order.
        if node.signs.last().is_none_or(|last| at.time.since(last.time) >= SIGN_SPACING) {
            node.signs.push(at);
            self.signs += 1;
        }
    }

    /// Notes that the sniffer heard this radio. Gives its node.
    pub fn hear(&mut self, routes: &Routes, station: Station, at: Moment) -> Option<NodeId> {
        let node = self.at(routes, station, routes.pan);
        match node {
            Some(node) => self.hear_node(routes, node, at),
            None if self.senders.len() < MOST_STATIONS => {
                self.senders.entry((station.identifier(), station.pan)).or_insert(at);
            }
            None => {}
        }
        node
    }

    pub fn hear_node(&mut self, routes: &Routes, node: NodeId, at: Moment) {
        let known = self.entry(node);
        known.is_heard = true;
        known.pan = routes.pan.or(known.pan);
        self.add_sign(node, at);
    }

    pub fn is_heard(&self, routes: &Routes, node: NodeId) -> bool {
        let address = routes.address(node);
        let pan = routes.pan_of(node.into()).filter(|_| is_short(&address));
        self.get(node).is_some_and(|node| node.is_heard) || self.senders.contains_key(&(identifier(&address), pan))
    }

    /// Notes that a router forwarded from this link address.
    pub fn add_owner(&mut self, station: Station, router: NodeId) {
        let router = self.main(router);
        let known = self.owners.get(&station).map(|owner| owner.map(|owner| self.main(owner)));
        if known.is_some() || self.owners.len() < MOST_STATIONS {
            self.owners.insert(station, known.unwrap_or(Some(router)).filter(|&owner| owner == router));
            self.entry(router).has_station = true;
        }
    }

    /// The link addresses that a node is known to send from.
    pub fn link_addresses(&self) -> impl Iterator<Item = (NodeId, LinkAddress)> {
        self.owners.iter().filter_map(|(station, owner)| Some((self.main((*owner)?), station.address)))
    }

    /// The node that got a frame in place of its Destination, if the link addresses leave no doubt.
    pub fn wrong_receiver(
        &self,
        routes: &Routes,
        [sender, receiver]: [Station; 2],
        wanted: AddressId,
    ) -> Option<NodeId> {
        if receiver.identifier() == identifier(&routes.address(wanted)) {
            return None;
        }
        let derive = |station: Station| self.with_identifier(routes, station.identifier());
        let learned = || self.get(self.main(wanted)).filter(|node| node.has_station).and(*self.owners.get(&receiver)?);
        let got = derive(sender).and(derive(receiver)).or_else(learned);
        got.map(|node| self.main(node)).filter(|&node| node != self.main(wanted))
    }

    /// Notes that a root has this interface identifier.
    pub fn add_root(&mut self, identifier: u64, pan: Pan, root: AddressId) {
        let has_room = self.roots.len() < MOST_ROOTS;
        match self.roots.iter_mut().find(|known| known.0 == identifier && may_be_same(known.1, pan)) {
            Some(known) => known.1 = known.1.or(pan),
            None if has_room => self.roots.push((identifier, pan, root)),
            None => {}
        }
    }

    pub fn root(&self, identifier: u64, pan: Pan) -> Option<NodeId> {
        let found = self.roots.iter().find(|known| known.0 == identifier && may_be_same(known.1, pan));
        found.map(|known| self.main(known.2))
    }

    /// Forgets what came before this time. The signs of life go back as far as the reports that are kept.
    pub fn forget(&mut self, before: Instant) {
        for node in &mut self.nodes {
            node.activity.iter_mut().for_each(|activity| activity.forget(before));
            let first_report = node.activity.as_ref().and_then(|activity| activity.reports.first());
            let before = first_report.map_or(before, |first| first.time.min(before));
            super::activity::forget(&mut node.signs, 1, |sign| sign.time < before);
        }
        self.signs = 0;
    }

    pub fn forget_gone(&mut self, before: Instant) {
        let roots: Vec<_> = self.roots.iter().map(|&(.., root)| self.main(root).index()).collect();
        let is_gone = |(place, node): &(usize, &mut Node)| {
            node.last_heard.is_some_and(|at| at.time < before) && !roots.contains(place)
        };
        for (_, node) in self.nodes.iter_mut().enumerate().filter(is_gone) {
            (node.is_gone, node.activity, node.signs) = (true, None, Vec::new());
        }
    }

    fn name(&mut self, id: AddressId) -> &mut Name {
        if self.names.len() <= id.index() {
            self.names.resize(id.index() + 1, Name::default());
            self.nodes.resize_with(id.index() + 1, Node::default);
        }
        &mut self.names[id.index()]
    }

    /// The higher, the better it names its node.
    fn rank(&self, routes: &Routes, id: AddressId) -> u8 {
        let address = routes.address(id);
        match () {
            () if is_link_local(&address) => 0,
            // The 6LoWPAN context is missing.
            () if prefix(&address) == 0 => 1,
            () if !self.names[id.index()].is_announced => 2,
            () => 3,
        }
    }

    fn merge(&mut self, alias: AddressId, main: AddressId) {
        self.names[alias.index()].alias_of = Some(main);
        let old = std::mem::take(&mut self.nodes[alias.index()]);
        let node = &mut self.nodes[main.index()];
        node.is_heard |= old.is_heard;
        node.has_station |= old.has_station;
        node.mesh = node.mesh.or(old.mesh);
        node.pan = node.pan.or(old.pan);
        node.parent = node.parent.or(old.parent);
        node.relay = node.relay.or(old.relay);
        node.origin = node.origin.or(old.origin);
        node.activity = match (node.activity.take(), old.activity) {
            (Some(mut own), Some(other)) => {
                own.joining = own.joining.take().or(other.joining);
                Some(own)
            }
            (own, other) => own.or(other),
        };
        let heard = [node.first_heard, node.last_heard, old.first_heard, old.last_heard].into_iter().flatten();
        node.first_heard = heard.clone().min_by_key(|at| at.frame);
        node.last_heard = heard.max_by_key(|at| at.frame);
        node.signs.extend(old.signs);
        node.signs.sort_by_key(|at| at.time);
    }
}
