//! Where each frame's facts come in. This file only hands them on.

use hashbrown::HashMap;
use rpl_srh::{Dialect, Packet};

use super::census::Census;
use super::dodag::{Arrival, Dodags};
use super::fragments::Train;
use super::hops::Stray;
use super::nodes::Nodes;
use super::numbering::Numbering;
use super::quote::Ghost;
use super::radio::{Radio, Subject};
use super::replies::Replies;
use super::routes::{NodeId, RouteId};
use super::table::Table;
use super::tracker::{Marks, Tracker};
use super::{Id, Limits, Now};
use crate::observe::error::Error;
use crate::observe::ipv6::{Payload, identifier, is_routable, prefix};
use crate::observe::rpl::{Dao, Message, Mode};
use crate::observe::wpan::{Link, LinkAddress, Role};
use crate::observe::{Decoded, Frame, exchange};

/// One packet: its frame's number, and how many packets with the header came before it in that frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C)]
pub struct Key {
    /// The frame.
    pub frame: u32,
    /// Above 0 only in an aggregate, such as an A-MSDU.
    pub ordinal: u8,
}

/// All that one capture shows. Give it each frame with [`begin`](Self::begin), then what the frame
/// holds, and then [`end`](Self::end).
#[derive(Default)]
pub struct Evidence {
    pub(super) limits: Limits,
    pub(super) dialect: Dialect,
    pub(super) now: Now,
    /// What the frame in hand carried, if it is to be believed.
    pub(super) subject: Option<Subject>,
    has_header: bool,
    pub(super) numbering: Numbering,
    pub(super) tracker: Tracker,
    pub(super) radio: Radio,
    pub(super) replies: Replies,
    pub(super) nodes: Nodes,
    pub(crate) dodags: Dodags,
    pub(crate) census: Census,
    pub(super) trains: Table<Train>,
    pub(super) ghosts: Table<Ghost>,
    pub(super) strays: Table<Stray>,
    /// Each ICMPv6 error's frame, and the frame that it answers.
    pub(super) errors: Vec<(u32, u32)>,
    /// The other reading of each route whose reading nothing settled.
    pub(super) alternatives: HashMap<RouteId, RouteId>,
    /// The node that got each misdirected hop.
    pub(super) wrong_receivers: HashMap<Id, NodeId>,
    /// A DAO had more targets or parents than are read.
    pub(crate) dao_overflows: bool,
}

impl Evidence {
    /// Starts a frame. Frames come in order.
    pub fn begin(&mut self, limits: Limits, dialect: Dialect, frame: &Frame) {
        let (serial, time) = (self.numbering.add(frame.number), frame.time.unwrap_or(0));
        let (is_timed, interface) = (frame.time.is_some(), frame.interface as u8);
        (self.limits, self.dialect) = (limits, dialect);
        self.now = Now { serial, time, is_timed, interface, link: frame.link };
        self.subject = frame.link.is_none_or(|link| self.census.trusts(&link, true)).then_some(Subject::Other);
        self.has_header = false;
        self.census.all.add(self.now.moment());
        self.census.end = self.census.end.max(frame.time);
    }

    /// Adds a routing header that is neither quoted nor another header's cargo. Bit i of `findings`
    /// is set if the packet alone raised finding i.
    pub fn add_header(&mut self, packet: &Packet<'_>, ordinal: u8, findings: u32, is_lowpan: bool) {
        self.census.headers += 1;
        self.has_header = true;
        if self.subject.is_none() || !self.tracker.routes.has_room() {
            return;
        }
        if is_lowpan && is_routable(&packet.destination) {
            let end = || packet.route().ok()?.final_destination();
            let verifies = || !packet.is_tunnel() && end().is_some_and(|end| packet.confirms(&end));
            self.census.add_prefix(self.now.moment(), prefix(&packet.destination), verifies);
        }
        self.add_hop(packet, ordinal, findings);
    }

    /// Adds what follows an IPv6 header or an extension header, unless it is quoted.
    pub fn add_payload(&mut self, payload: &Payload<'_>) {
        if self.subject.is_none() {
            return;
        }
        if let Some(message) = Message::of(payload) {
            self.add_control(payload, &message);
        } else if let Some(error) = Error::of(payload) {
            self.census.headers += u64::from(error.header(self.dialect).is_some());
            self.add_error(&error, self.dialect);
        }
        // Traffic that is no mesh's ends here, and leaves nothing behind.
        if self.tracker.routes.nodes() == 0 {
            return;
        }
        if let Some(sender) = self.nodes.with_address(&self.tracker.routes, &payload.source) {
            self.nodes.confirm(&self.tracker.routes, sender);
            self.nodes.add_sign(sender, self.now.moment());
            if let Some(reply) = exchange::reply(payload) {
                let (Tracker { journeys, routes, .. }, nodes, now) = (&mut self.tracker, &self.nodes, self.now);
                self.replies.answer(now.moment(), &reply, |id| {
                    let journey = &mut journeys[id];
                    journey.reply_in = if journey.reply_in == 0 { now.serial } else { journey.reply_in };
                    let relay = now.link.and_then(|link| nodes.relay(&link, routes.get(journey.route)));
                    journey.relay = journey.relay.min(relay.and_then(|place| place.try_into().ok()).unwrap_or(u8::MAX));
                });
            }
        }
        if !self.has_header {
            self.add_headerless(payload);
        }
    }

    /// Ends the frame.
    pub fn end(&mut self, decoded: &Decoded<'_>) {
        let (now, Some(link)) = (self.now, self.now.link) else { return };
        self.census.add_link(now.moment(), &link, decoded);
        if !self.census.trusts(&link, decoded.lowpan) {
            return;
        }
        if let Some(source) = link.source {
            self.nodes.hear(source, now.moment());
            let is_member = |station: LinkAddress| self.nodes.root(station.identifier()).is_none();
            let is_hop = matches!(self.subject, Some(Subject::Hop(_)));
            let is_between = link.wants_ack && link.destination.is_some_and(is_member) && is_member(source);
            self.census.overheard += u64::from(is_between && (is_hop || self.nodes.has_root()));
        }
        match (link.role, self.subject) {
            (Role::Ack, _) => self.radio.acknowledged(&now, &link).into_iter().for_each(|sent| self.acknowledge(sent)),
            (_, Some(Subject::Other)) => {
                let subject = self.add_fragment(&link, decoded);
                self.radio.add(&now, &link, subject);
            }
            (_, subject) => self.radio.add(&now, &link, subject.unwrap_or(Subject::Other)),
        }
    }

    /// Wireshark numbers the frames from 1 again, and the capture goes on.
    pub fn renumber(&mut self) {
        self.numbering.reset();
    }

    /// How many records there are that [`forget_journeys`](Self::forget_journeys) would free.
    pub(crate) fn records(&self) -> usize {
        let others = self.trains.len() + self.ghosts.len() + self.strays.len() + self.errors.len();
        self.tracker.hops.len() + others + self.nodes.signs
    }

    /// Keeps only what is known of the mesh.
    pub(crate) fn forget_journeys(&mut self) {
        self.tracker.clear();
        self.nodes.forget_signs();
        self.radio.clear();
        (self.replies, self.errors, self.wrong_receivers) = Default::default();
        (self.trains, self.ghosts, self.strays) = Default::default();
    }

    fn acknowledge(&mut self, subject: Subject) {
        let receiver = match subject {
            Subject::Hop(id) => {
                let first = self.tracker.first_at(id);
                self.tracker.hops[first].tries.is_acknowledged = true;
                for id in [id, first] {
                    let hop = &mut self.tracker.hops[id];
                    hop.ack_in = if hop.ack_in == 0 { self.now.serial } else { hop.ack_in };
                }
                let hop = &self.tracker.hops[first];
                Some(self.tracker.destination(hop)).filter(|_| !hop.marks.has(Marks::MISDIRECTED))
            }
            Subject::Fragment(train, place) => {
                let train = &mut self.trains[train];
                train.acknowledge(place);
                Some(self.tracker.routes.get(train.route)[usize::from(train.position)])
            }
            Subject::Other => None,
        };
        if let Some(receiver) = receiver {
            self.nodes.entry(receiver).is_heard = true;
            self.nodes.add_sign(receiver, self.now.moment());
        }
    }

    fn add_control(&mut self, payload: &Payload<'_>, message: &Message) {
        self.census.rpl += 1;
        let routes = &mut self.tracker.routes;
        match message {
            Message::Dio(dio) if self.dodags.add_dio(*dio) && dio.mode == Some(Mode::NonStoring) => {
                let root = routes.node(&dio.root);
                self.nodes.confirm(routes, root);
                self.nodes.add_root(identifier(&dio.root), root);
                if dio.from_root {
                    self.nodes.add_root(identifier(&payload.source), root);
                }
            }
            Message::Dio(_) => {}
            Message::Dao(dao) => self.add_dao(payload, dao),
            Message::DaoAck => {
                self.nodes.with_identifier(identifier(&payload.destination)).inspect(|&node| self.dodags.answer(node));
            }
        }
    }

    fn add_dao(&mut self, payload: &Payload<'_>, dao: &Dao) {
        self.dao_overflows |= dao.overflows;
        if dao.targets.is_empty() {
            return;
        }
        let has_room = self.dodags.has_room(&self.tracker.routes);
        let (routes, nodes) = (&mut self.tracker.routes, &mut self.nodes);
        // The Destination's prefix may rest on a wrong 6LoWPAN context.
        let named = dao.root.map_or_else(|| nodes.root(identifier(&payload.destination)), |root| routes.find(&root));
        let mut known = |address| {
            let node = if has_room { routes.node(address) } else { routes.find(address)? };
            nodes.confirm(routes, node);
            Some(node)
        };
        let Some(root) = named.or_else(|| known(dao.root.as_ref().unwrap_or(&payload.destination))) else { return };
        let targets = dao.targets.iter().filter_map(|target| {
            target.transits.iter().try_for_each(|transit| known(&transit.parent).map(drop))?;
            Some((known(&target.address)?, target))
        });
        let targets: Vec<_> = targets.collect();

        nodes.add_root(identifier(&routes.address(root)), root);
        // Without a link layer, the capture is taken to be the root's own.
        let receiver = |link: Link| nodes.root(link.destination?.identifier());
        let is_at_root = self.now.link.is_none_or(|link| receiver(link) == Some(root));
        let sender = nodes.with_identifier(identifier(&payload.source));
        let arrival = Arrival { dao, at: self.now.moment(), sender, root, is_at_root };
        for (node, target) in targets {
            self.dodags.add_target(routes, &arrival, node, target);
        }
    }
}
