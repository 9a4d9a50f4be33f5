//! The root's view, as DAOs and DAO-ACKs give it: each node's parents, and since when.

use hashbrown::HashMap;

use super::nodes::NodeId;
use crate::observe::rpl::{is_initial, is_older};
use crate::time::{Duration, Instant, Moment};

/// The most nodes whose DAOs are kept. It is ten times the largest Wi-SUN network.
pub const MOST_ANNOUNCERS: usize = 1 << 16;
/// The most DODAGs that one node is in.
const MOST_DODAGS: usize = 16;
/// A DAO may be heard again, or be overtaken, within this time. Later, a number from the start means a restart.
const LONGEST_FLIGHT: Duration = Duration::from_secs(30);
/// Any other lower number is an old DAO for this long, as a router's queue may hold one.
const LONGEST_DELAY: Duration = Duration::from_secs(300);
/// The root may have built a route just before a DAO reached it.
const GRACE: Duration = Duration::from_secs(2);
/// The parents that a node left, as many as are remembered.
const MOST_FORMER: usize = 8;

/// The counters of a DAO.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Counters {
    pub path: u8,
    pub dao: u8,
}

/// A node's latest DAO to one root.
pub struct Announcement {
    pub root: NodeId,
    instance: u8,
    /// The most preferred first. Empty after a No-Path.
    pub parents: Vec<NodeId>,
    /// Those that it named before, or that routes used.
    former: Vec<NodeId>,
    /// When it first named these parents.
    pub since: Moment,
    pub latest: Moment,
    /// When that DAO was last heard, at any hop.
    heard: Moment,
    counters: Counters,
    /// Nothing says that the node still waits for a DAO-ACK, and would send that DAO again.
    is_settled: bool,
    expires: Option<Instant>,
    /// When a DAO with these parents was seen at the root.
    reached_root: Option<Instant>,
    /// A route has used one of them since.
    is_followed: bool,
    /// Its Path Lifetime, in the DODAG's units, unless that is for ever.
    pub(super) lifetime_units: Option<u8>,
}

/// What a DAO says of one node, and how it was seen.
pub(super) struct Claim {
    pub at: Moment,
    pub root: NodeId,
    pub instance: u8,
    pub counters: Counters,
    pub parents: Vec<NodeId>,
    pub withdrawn: Vec<NodeId>,
    pub lifetime_units: Option<u8>,
    /// The same as a time, if the unit is known yet.
    pub lifetime: Option<Duration>,
    pub is_at_root: bool,
    /// The node itself sent it, and asks for a DAO-ACK.
    pub wants_ack: bool,
    /// When the DODAG last got a new version, for which nodes may start their counters again.
    pub repaired: Option<Moment>,
}

/// How a DAO relates to the node's one before.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Order {
    /// It was overtaken, or there is no room for it.
    Old,
    /// It is the same DAO.
    Same,
    First,
    Next,
    Restarted,
}

#[derive(Default)]
pub(super) struct Daos {
    announcements: HashMap<NodeId, Vec<Announcement>>,
    /// The parent by which each node was last routed to.
    routed: Vec<Option<NodeId>>,
}

/// What a route says of one of its nodes.
pub(super) struct Routed {
    /// The node has left that parent, or that root.
    pub is_stale: bool,
    /// No DAO tells of the change that this route shows.
    pub is_news: bool,
}

impl Daos {
    pub fn announcers(&self) -> usize {
        self.announcements.len()
    }

    pub fn add(&mut self, node: NodeId, claim: Claim) -> Order {
        let routed = self.routed.get(node.index()).copied().flatten();
        let list = self.announcements.entry(node).or_insert_with(|| Vec::with_capacity(1));
        let index = list.iter().position(|old| (old.root, old.instance) == (claim.root, claim.instance));
        let order = match index {
            Some(index) => list[index].order_of(&claim),
            None if list.len() == MOST_DODAGS => Order::Old,
            None => {
                list.push(Announcement::new(&claim));
                Order::First
            }
        };
        if order != Order::Old {
            let index = index.unwrap_or(list.len() - 1);
            list[index].update(claim, order, routed);
        }
        order
    }

    /// Notes a DAO-ACK for this node.
    pub fn settle(&mut self, node: NodeId, sequence: u8) {
        for known in self.announcements.get_mut(&node).into_iter().flatten() {
            known.is_settled |= sequence == known.counters.dao;
        }
    }

    /// Whether a route has led to the node or through it.
    pub fn is_routed_to(&self, node: NodeId) -> bool {
        self.routed.get(node.index()).is_some_and(Option::is_some)
    }

    /// Notes that a route from `origin` reaches a node by this parent. `same` compares two addresses' nodes.
    pub fn route(
        &mut self,
        [origin, parent, node]: [NodeId; 3],
        time: Instant,
        same: impl Fn(NodeId, NodeId) -> bool,
    ) -> Routed {
        self.routed.resize(self.routed.len().max(node.index() + 1), None);
        let has_changed = self.routed[node.index()].replace(parent) != Some(parent);
        let list = self.announcements.get_mut(&node).map_or(&mut [][..], |list| list);
        let latest =
            list.iter().max_by_key(|known| known.latest.frame).map(|known| (known.root, known.instance, known.since));
        let has_moved = latest.is_some_and(|(root, instance, since)| {
            let is_left = |known: &Announcement| {
                same(known.root, origin) && known.instance == instance && known.latest.frame < since.frame
            };
            !same(root, origin) && time.since(since.time) >= GRACE && list.iter().any(is_left)
        });
        if let Some(named) = list.iter_mut().find(|known| known.parents.iter().any(|&it| same(it, parent))) {
            named.is_followed = true;
            return Routed { is_stale: has_moved, is_news: false };
        }
        let is_former = |known: &Announcement| !known.is_followed && known.former.iter().any(|&it| same(it, parent));
        Routed {
            // A route by a parent that was never in use, or one that went back, shows a DAO that the sniffer missed.
            is_stale: has_moved || list.iter().any(|known| is_former(known) && known.is_known_to_root(time)),
            is_news: has_changed && !has_moved && !list.iter().any(is_former),
        }
    }

    /// The node's latest DAO, to any root.
    pub fn latest(&self, node: NodeId) -> Option<&Announcement> {
        self.announcements.get(&node)?.iter().max_by_key(|known| known.latest.frame)
    }
}

impl Announcement {
    fn new(claim: &Claim) -> Self {
        Self {
            root: claim.root,
            instance: claim.instance,
            parents: Vec::new(),
            former: Vec::new(),
            since: claim.at,
            latest: claim.at,
            heard: claim.at,
            counters: claim.counters,
            is_settled: false,
            expires: None,
            reached_root: None,
            is_followed: false,
            lifetime_units: None,
        }
    }

    /// Whether the root has had this DAO for a while, and it has not expired.
    pub(super) fn is_known_to_root(&self, time: Instant) -> bool {
        self.reached_root.is_some_and(|reached| time.since(reached) >= GRACE)
            && self.expires.is_none_or(|expires| time < expires)
    }

    /// By Path Sequence, and by DAOSequence where a stack keeps the first constant.
    fn order_of(&self, claim: &Claim) -> Order {
        let (old, new) = (self.counters, claim.counters);
        let age = claim.at.time.distance(self.heard.time);
        let is_behind = if new.path == old.path { is_older(new.dao, old.dao) } else { is_older(new.path, old.path) };
        let is_unmoved = new.dao == old.dao && (self.is_settled || claim.parents != self.parents);
        let is_back_at_start = is_initial(new.dao) && (is_unmoved || old.dao < 128 || new.dao < old.dao);
        let is_repaired = claim.repaired.is_some_and(|at| at.frame > self.latest.frame);
        match () {
            // A node that has left by a No-Path may start its counters again, and has not restarted.
            () if is_back_at_start && (is_repaired || self.parents.is_empty()) => Order::Next,
            () if is_back_at_start && age > LONGEST_FLIGHT => Order::Restarted,
            () if is_behind && age <= LONGEST_DELAY => Order::Old,
            () if new == old && age <= LONGEST_FLIGHT => Order::Same,
            () => Order::Next,
        }
    }

    fn update(&mut self, claim: Claim, order: Order, routed: Option<NodeId>) {
        let Claim { at, mut parents, withdrawn, .. } = claim;
        if parents.is_empty() {
            // A No-Path withdraws only the parents that it names.
            parents.extend(self.parents.iter().filter(|parent| !withdrawn.contains(parent)));
        } else {
            self.lifetime_units = claim.lifetime_units;
            self.expires = claim.lifetime.map(|lifetime| at.time + lifetime);
        }
        if parents.len() != self.parents.len() || parents.iter().any(|parent| !self.parents.contains(parent)) {
            self.former.extend(self.parents.iter().chain(&routed).chain(&withdrawn));
            self.former.drain(..self.former.len().saturating_sub(MOST_FORMER));
            self.since = at;
            self.reached_root = None;
            self.is_followed = false;
        }
        if order != Order::Same {
            self.latest = at;
            self.is_settled = !claim.wants_ack;
        }
        self.heard = at;
        self.parents = parents;
        self.counters = claim.counters;
        if claim.is_at_root {
            self.reached_root.get_or_insert(at.time);
        }
    }
}
