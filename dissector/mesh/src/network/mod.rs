//! Stage 3: the model of the network.
//!
//! Each frame goes in, and the journeys add what routes show. `Network` can be asked for the meshes, for each
//! node's addresses, parent, signs of life and habit, and for the events.

mod activity;
mod control;
mod daos;
mod datagrams;
mod events;
mod flows;
mod history;
mod joining;
mod joins;
mod meshes;
mod nodes;
mod questions;
mod routes;
pub mod routing;
mod traffic;

use hashbrown::HashMap;
use rpl_srh::{Address, Prefix};

pub use activity::{Activity, Question, Rejection, Repeats};
pub use daos::{Announcement, MOST_ANNOUNCERS};
pub use datagrams::Circle;
pub use events::{Event, EventKind, MOST_EVENTS};
pub use history::ParentHistory;
pub use joining::Advertised;
pub use joins::{Ending, Join, Joining, Refusal, Tries};
pub use meshes::{MOST_MESHES, Mesh, MeshId, PrefixFrom};
pub use nodes::{Node, NodeId};
pub use routes::{AddressId, RouteId, Routes};

use crate::link::{Now, Station};
use crate::observe::ipv6::{identifier, is_routable, prefix};
use crate::observe::rpl::Message;
use crate::observe::wpan::Role;
use crate::observe::{Limits, Observation};
use crate::time::Instant;
use daos::Daos;
use datagrams::Datagrams;
use events::Events;
use flows::Flows;
use meshes::Meshes;
use nodes::Nodes;

/// The most Targets that are prefixes.
const MOST_PREFIX_TARGETS: usize = 1024;

/// The limits that a capture went past.
#[derive(Clone, Copy, Default)]
pub struct Overflows {
    pub nodes: bool,
    pub meshes: bool,
    pub dao_options: bool,
    pub events: u64,
}

#[derive(Default)]
pub struct Network {
    routes: Routes,
    /// The other reading of each route whose reading nothing settled.
    alternatives: HashMap<RouteId, RouteId>,
    nodes: Nodes,
    meshes: Meshes,
    daos: Daos,
    /// The prefixes that DAOs announce, each with its router.
    prefix_targets: Vec<(Prefix, NodeId)>,
    events: Events,
    datagrams: Datagrams,
    flows: Flows,
    /// The Wi-SUN networks that are advertised, the latest last.
    advertised: Vec<Advertised>,
    has_joins: bool,
    rpl_messages: u64,
    /// Frames from one node to another, neither of them a root.
    frames_between_members: u64,
    overflows: Overflows,
}

/// Learning.
impl Network {
    /// Starts a frame: makes known the nodes that its control message names.
    pub fn begin(&mut self, now: &Now, seen: &Observation<'_>) -> Option<Message> {
        self.routes.pan = now.pan;
        joining::add(self, now, seen);
        let inner = seen.inner()?;
        let message = Message::of(inner)?;
        self.rpl_messages += 1;
        self.overflows.dao_options |= matches!(&message, Message::Dao(dao) if dao.overflows);
        control::add(self, now, inner, &message);
        Some(message)
    }

    /// Ends the frame, once its route has made more nodes known: notes who sent it, and what.
    pub fn end(&mut self, now: &Now, seen: &Observation<'_>, message: Option<&Message>, limits: Limits) {
        // Traffic that is no mesh's leaves nothing behind.
        if !self.is_empty() || seen.mac().is_some() {
            traffic::add(self, now, seen, message, limits);
        }
        let Some(link) = now.link.filter(|_| seen.mac().is_some()) else { return };
        let sender = now.sender.or(now.acknowledger).and_then(|it| self.nodes.hear(&self.routes, it, now.moment()));
        let is_member = |station: Station| self.root_with(station.identifier()).is_none();
        if link.wants_ack && now.sender.is_some_and(is_member) && now.receiver.is_some_and(is_member) {
            self.frames_between_members += u64::from(seen.header().is_some() || self.meshes.all().next().is_some());
        }
        let Some(sender) = sender.filter(|_| link.role == Role::Data && now.repeats.is_none()) else { return };
        if now.resets_counter {
            self.nodes.activity(sender).add_reset(now.moment());
        } else if now.receiver.is_some() && seen.inner().is_some() {
            let reset = self.nodes.entry(sender).activity.as_mut().and_then(|activity| activity.open_reset());
            reset.into_iter().for_each(|reset| reset.untaken = Repeats::extended(Some(reset.untaken), now.moment()));
        }
    }

    /// A number for this address, whether or not a node has it.
    pub fn number(&mut self, address: &Address) -> AddressId {
        self.routes.number(address)
    }

    pub fn add_route(&mut self, addresses: &[Address]) -> RouteId {
        self.routes.add(addresses)
    }

    /// Notes that some node has this address.
    pub fn confirm(&mut self, address: AddressId) {
        self.nodes.confirm(&self.routes, address);
    }

    /// Notes that a tunnel for this node ended at another.
    pub fn add_leaf(&mut self, leaf: AddressId) {
        self.confirm(leaf);
        self.nodes.entry(leaf).is_leaf = true;
    }

    /// Notes that the frame in hand came from this router, as its route shows.
    pub fn note_sender(&mut self, router: AddressId, now: &Now) {
        if self.nodes.exists(router) {
            let router = self.main(router);
            self.nodes.hear_node(&self.routes, router, now.moment());
            now.sender.inspect(|&station| self.nodes.add_owner(station, router));
        }
    }

    /// Notes that the frame in hand is this node's acknowledgement.
    pub fn note_acknowledger(&mut self, node: NodeId, now: &Now) {
        self.nodes.hear_node(&self.routes, node, now.moment());
    }

    /// Notes that the root sent this node something that can reach it.
    pub fn note_routed_to(&mut self, node: NodeId, now: &Now) {
        self.nodes.entry(node).activity.iter_mut().for_each(|it| it.add_routed(now.moment()));
    }

    /// Notes that a neighbour took one of this node's packets.
    pub fn note_taken(&mut self, node: NodeId, now: &Now) {
        let reset = self.nodes.entry(node).activity.as_mut().and_then(|activity| activity.open_reset());
        // The packet that shows the reset may have been under way before it.
        reset.filter(|reset| reset.untaken.count > 1).into_iter().for_each(|reset| reset.end = Some(now.moment()));
    }

    /// Frees the routes, and what each node did before this time.
    pub fn forget(&mut self, before: Instant) {
        self.nodes.forget(before);
        self.datagrams.circles.clear();
        self.routes.forget();
        self.alternatives.clear();
    }

    /// Frees the events before this time too, and all but the addresses of the nodes that have not been heard since.
    pub fn forget_all_before(&mut self, time: Instant) {
        self.events.forget(time);
        self.nodes.forget_gone(time);
    }

    /// Notes that some node has this address, if there is room for it. Gives its number.
    fn confirmed(&mut self, address: &Address) -> Option<AddressId> {
        // Parents count too, or a flood that names ever new ones would pass the limit.
        let has_room = self.daos.announcers() < MOST_ANNOUNCERS && self.routes.nodes() < 2 * MOST_ANNOUNCERS;
        let id = if has_room { Some(self.routes.number(address)) } else { self.routes.find(address) };
        self.overflows.nodes |= id.is_none();
        id.inspect(|&id| self.confirm(id))
    }

    /// The same for an address that a DAO or a DIO gives in full. Gives its node.
    fn announced(&mut self, address: &Address) -> Option<NodeId> {
        let id = self.confirmed(address)?;
        self.nodes.announce(&self.routes, id);
        Some(self.main(id))
    }

    /// The node that sends from this address, which is named by it if it has shown no other.
    fn sender(&mut self, address: &Address) -> Option<NodeId> {
        let node = self.node_with(address).or_else(|| self.confirmed(address).map(|id| self.main(id)))?;
        let known = self.nodes.entry(node);
        known.pan = self.routes.pan.or(known.pan);
        Some(node)
    }

    /// The mesh of this root in the PAN of the frame in hand, which is new if there is room.
    fn mesh_of_root(&mut self, root: impl Into<AddressId>) -> Option<MeshId> {
        let (root, pan) = (root.into(), self.routes.pan);
        let known = self.meshes.find(pan, |other| self.main(other) == self.main(root));
        let mesh = known.or_else(|| self.meshes.add(root))?;
        let known = self.meshes.get_mut(mesh);
        known.pan = known.pan.or(pan);
        self.nodes.add_root(identifier(&self.routes.address(root)), pan, root);
        self.nodes.entry(root).mesh = Some(mesh);
        Some(mesh)
    }

    /// Notes that a node shows itself to be in a mesh.
    fn enter(&mut self, now: &Now, node: NodeId, mesh: MeshId) {
        let known = self.nodes.entry(node);
        known.mesh = Some(mesh);
        let Some(activity) = &mut known.activity else { return };
        activity.solicitations = None;
        activity.joining.iter_mut().for_each(|joining| joining.finish(now.moment(), false));
    }

    fn joining_mut(&mut self, node: NodeId) -> Option<&mut Joining> {
        self.nodes.entry(node).activity.as_mut()?.joining.as_deref_mut()
    }

    fn set_parent(&mut self, now: &Now, node: NodeId, parent: NodeId, joins: bool) {
        let (old, parent) = (self.parent(node), self.main(parent));
        let kind = match old {
            _ if parent == self.main(node) => return,
            _ if joins => EventKind::Joined,
            None => EventKind::FirstParent,
            Some(old) if old != parent => EventKind::ChangedParent,
            Some(_) => return,
        };
        self.nodes.entry(node).parent = Some(parent);
        self.events.add(Event { at: now.moment(), kind, node, parent: Some(parent) });
    }

    fn add_event(&mut self, now: &Now, kind: EventKind, node: NodeId) {
        self.events.add(Event { at: now.moment(), kind, node, parent: None });
    }
}

/// Who is meant in the frame in hand.
impl Network {
    /// The known node with this address.
    pub fn node_with(&self, address: &Address) -> Option<NodeId> {
        self.nodes.with_address(&self.routes, address)
    }

    /// The number of a routable address, unless that is a host's beyond the root.
    pub fn in_mesh(&self, address: &Address) -> Option<AddressId> {
        let may_hold = |(_, mesh): (_, &Mesh)| mesh.prefix.is_none_or(|(_, it)| it == prefix(address));
        let id = self.routes.find(address).filter(|_| is_routable(address))?;
        (self.nodes.exists(id) || self.meshes.all().any(may_hold)).then_some(id)
    }

    /// The root that has this interface identifier.
    pub fn root_with(&self, identifier: u64) -> Option<NodeId> {
        self.nodes.root(identifier, self.routes.pan)
    }

    /// The node that got the frame in place of its Destination, if the link addresses leave no doubt.
    pub fn wrong_receiver(&self, now: &Now, destination: AddressId) -> Option<NodeId> {
        let got = self.nodes.wrong_receiver(&self.routes, [now.sender?, now.receiver?], destination)?;
        let wanted = u128::from_be_bytes(self.routes.address(destination));
        let is_behind = |&(prefix, router): &(Prefix, NodeId)| {
            let shared = (u128::from_be_bytes(prefix.address) ^ wanted).leading_zeros();
            self.main(router) == got && shared >= prefix.len.into()
        };
        (!self.prefix_targets.iter().any(is_behind)).then_some(got)
    }

    /// The place on a route of the node that sent the frame back up it.
    pub fn place_of_relay(&self, now: &Now, route: RouteId) -> Option<usize> {
        let route = self.routes.get(route);
        let place =
            |station| self.at(station, now.pan).and_then(|node| route.iter().position(|&it| self.main(it) == node));
        let below =
            |station: Station| self.root_with(station.identifier()).map(|_| 0).or_else(|| Some(place(station)? + 1));
        now.sender.and_then(place).or_else(|| below(now.receiver?)).filter(|&place| place < route.len())
    }

    /// Without a link layer, the capture is taken to be the root's own.
    fn is_at_root(&self, now: &Now) -> bool {
        now.link.is_none() || now.receiver.is_some_and(|it| self.root_with(it.identifier()).is_some())
    }
}
