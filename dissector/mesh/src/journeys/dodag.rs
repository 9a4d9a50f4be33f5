//! The root's view, as DIOs, DAOs and DAO-ACKs give it: each node's parents, and since when.

use hashbrown::HashMap;

use super::routes::{NodeId, Routes};
use super::{Moment, SECOND};
use crate::observe::rpl::{Dao, Dio, Target, is_older};

/// The most nodes whose DAOs are kept. It is ten times the largest Wi-SUN network.
pub(crate) const MOST_ANNOUNCERS: usize = 1 << 16;
/// The most DODAGs whose DIOs are kept, and the most that one node is in.
pub(crate) const MOST_DODAGS: usize = 16;
/// A DAO may be overtaken or heard again within this time. Later, a lower number means a restart.
const LONGEST_FLIGHT: u64 = 10 * SECOND;
/// The root may have built a route just before a DAO reached it.
const GRACE: i64 = 2 * SECOND as i64;
/// A DAO that is sent again waits at least this long for its DAO-ACK.
const SHORTEST_DAO_RETRY: u64 = 2 * SECOND;
/// The parents that a node left, as many as are remembered.
const MOST_FORMER: usize = 8;

/// A node's latest DAO to one root.
pub(crate) struct Announcement {
    pub root: NodeId,
    instance: u8,
    /// The most preferred first. Empty after a No-Path.
    pub parents: Vec<NodeId>,
    /// Those that it named before, or that routes used.
    former: Vec<NodeId>,
    /// When it first named these parents.
    pub since: Moment,
    pub latest: Moment,
    sequence: (u8, u8),
    expires: Option<i64>,
    /// When a DAO with these parents was seen at the root.
    reached_root: Option<i64>,
    /// A route has used one of them since.
    is_followed: bool,
    /// The DAOs that asked the root for an answer since it last sent the node anything: how many,
    /// the first and the last.
    pub unanswered: Option<(u32, Moment, Moment)>,
}

/// A DAO, and how it was seen.
pub(super) struct Arrival<'a> {
    pub dao: &'a Dao,
    pub at: Moment,
    pub sender: Option<NodeId>,
    pub root: NodeId,
    pub is_at_root: bool,
}

#[derive(Default)]
pub(crate) struct Dodags {
    dios: Vec<Dio>,
    announcements: HashMap<NodeId, Vec<Announcement>>,
    /// The parent by which each node was last routed to.
    routed: Vec<Option<NodeId>>,
    pub overflows: bool,
}

impl Dodags {
    /// One DIO for each DODAG, with the options of all.
    pub fn dios(&self) -> &[Dio] {
        &self.dios
    }

    /// Gives whether there was room for its DODAG.
    pub(super) fn add_dio(&mut self, dio: Dio) -> bool {
        let has_room = self.dios.len() < MOST_DODAGS;
        match self.dios.iter_mut().find(|old| (old.instance, old.root) == (dio.instance, dio.root)) {
            Some(old) => {
                let (prefix, lifetime_unit) = (dio.prefix.or(old.prefix), dio.lifetime_unit.or(old.lifetime_unit));
                *old = Dio { prefix, lifetime_unit, compresses: dio.compresses || old.compresses, ..dio };
            }
            None if has_room => self.dios.push(dio),
            None => {
                self.overflows = true;
                return false;
            }
        }
        true
    }

    /// Whether a DAO may still bring new nodes.
    pub(super) fn has_room(&mut self, routes: &Routes) -> bool {
        // Parents count too, or a flood that names ever new ones would pass the limit.
        let has_room = self.announcements.len() < MOST_ANNOUNCERS && routes.nodes() < 2 * MOST_ANNOUNCERS;
        self.overflows |= !has_room;
        has_room
    }

    pub(super) fn add_target(&mut self, routes: &Routes, arrival: &Arrival<'_>, node: NodeId, target: &Target) {
        let Arrival { dao, at, root, .. } = *arrival;
        let (mut parents, mut withdrawn) = (Vec::new(), Vec::new());
        for transit in &target.transits {
            if transit.lifetime == 0 { &mut withdrawn } else { &mut parents }.extend(routes.find(&transit.parent));
        }
        let sequence = (target.transits[0].sequence, dao.sequence);
        let routed = self.routed.get(node.index()).copied().flatten();
        let list = self.announcements.entry(node).or_insert_with(|| Vec::with_capacity(1));
        let index = list.iter().position(|old| (old.root, old.instance) == (root, dao.instance)).unwrap_or(list.len());
        if index == MOST_DODAGS {
            return self.overflows = true;
        } else if index == list.len() {
            list.push(Announcement::new(arrival, sequence));
        }
        let known = &mut list[index];

        let is_in_flight = at.time.abs_diff(known.latest.time) <= LONGEST_FLIGHT;
        let is_behind = match sequence.0 == known.sequence.0 {
            true => is_older(sequence.1, known.sequence.1),
            false => is_older(sequence.0, known.sequence.0),
        };
        if is_in_flight && is_behind {
            return;
        }
        if parents.is_empty() {
            // A No-Path withdraws only the parents that it names.
            parents.extend(known.parents.iter().filter(|parent| !withdrawn.contains(parent)));
        } else {
            let unit = self.dios.iter().find(|dio| dio.instance == dao.instance).and_then(|dio| dio.lifetime_unit);
            let lifetime = target.transits.iter().map(|transit| transit.lifetime).max().filter(|&units| units < 255);
            let seconds = unit.zip(lifetime).map(|(unit, units)| i64::from(unit) * i64::from(units));
            known.expires = seconds.map(|seconds| at.time.saturating_add(seconds * SECOND as i64));
        }
        if parents.len() != known.parents.len() || parents.iter().any(|parent| !known.parents.contains(parent)) {
            known.former.extend(known.parents.iter().chain(&routed).chain(&withdrawn));
            known.former.drain(..known.former.len().saturating_sub(MOST_FORMER));
            (known.since, known.reached_root, known.is_followed) = (at, None, false);
        }
        // The same DAO at a later hop is not a later DAO.
        if sequence != known.sequence || !is_in_flight {
            known.latest = at;
        }
        (known.parents, known.sequence) = (parents, sequence);
        if arrival.is_at_root {
            known.reached_root.get_or_insert(at.time);
            if dao.wants_ack && arrival.sender == Some(node) && !known.parents.is_empty() {
                let (count, _, last) = known.unanswered.get_or_insert((1, at, at));
                if at.time.abs_diff(last.time) >= SHORTEST_DAO_RETRY {
                    (*count, *last) = (*count + 1, at);
                }
            }
        }
    }

    /// Notes that the root sent this node something that can reach it.
    pub(super) fn answer(&mut self, node: NodeId) {
        self.announcements.get_mut(&node).into_iter().flatten().for_each(|known| known.unanswered = None);
    }

    /// Notes a route in use. Gives its last node that it reaches by a parent that the node has left.
    pub(super) fn route(&mut self, origin: NodeId, route: &[NodeId], time: i64) -> Option<NodeId> {
        let (mut stale, mut parent) = (None, origin);
        for &node in route {
            self.routed.resize(self.routed.len().max(node.index() + 1), None);
            self.routed[node.index()] = Some(parent);
            let list = self.announcements.get_mut(&node).map_or(&mut [][..], |list| list);
            if let Some(named) = list.iter_mut().find(|known| known.parents.contains(&parent)) {
                named.is_followed = true;
            } else if list.iter().any(|known| known.has_left(parent, time)) {
                stale = Some(node);
            }
            parent = node;
        }
        stale
    }

    /// The node's latest DAO, to any root.
    pub fn latest(&self, node: NodeId) -> Option<&Announcement> {
        self.announcements.get(&node)?.iter().max_by_key(|known| known.latest.frame)
    }

    /// Each node that sent a DAO, with its latest, in the order that they became known.
    pub fn all(&self) -> Vec<(NodeId, &Announcement)> {
        let mut all: Vec<_> = self.announcements.keys().filter_map(|&node| Some((node, self.latest(node)?))).collect();
        all.sort_unstable_by_key(|&(node, _)| node);
        all
    }

    /// Whether the node's DAOs have told the root that it is no neighbour.
    pub(super) fn is_remote(&self, node: NodeId, time: i64) -> bool {
        self.latest(node).is_some_and(|known| {
            !known.parents.is_empty() && !known.parents.contains(&known.root) && known.is_known_to_root(time)
        })
    }

    /// The root and the route to a node, by preferred parents.
    pub(super) fn route_to(&self, end: NodeId) -> Option<(NodeId, Vec<NodeId>)> {
        let mut route = vec![end];
        while route.len() < rpl_srh::MAX_PATH {
            let known = self.latest(route[route.len() - 1])?;
            match *known.parents.first()? {
                parent if parent == known.root => return Some((parent, route.into_iter().rev().collect())),
                parent => route.push(parent),
            }
        }
        None
    }
}

impl Announcement {
    fn new(arrival: &Arrival<'_>, sequence: (u8, u8)) -> Self {
        Self {
            root: arrival.root,
            instance: arrival.dao.instance,
            parents: Vec::new(),
            former: Vec::new(),
            since: arrival.at,
            latest: arrival.at,
            sequence,
            expires: None,
            reached_root: None,
            is_followed: false,
            unanswered: None,
        }
    }

    fn is_known_to_root(&self, time: i64) -> bool {
        self.reached_root.is_some_and(|reached| time.saturating_sub(reached) >= GRACE)
            && self.expires.is_none_or(|expires| time < expires)
    }

    /// A route by a parent that was never in use, or one that went back, shows a DAO that the sniffer missed.
    fn has_left(&self, parent: NodeId, time: i64) -> bool {
        self.is_known_to_root(time) && !self.is_followed && self.former.contains(&parent)
    }
}
