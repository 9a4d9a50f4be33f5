//! What each node was heard to do, and when.

use std::net::Ipv6Addr;

use super::Series;
use super::reports::{Reporter, Reporters};
use crate::link::{CounterReset, DeafRun, KeyUse, Pan, Quality, Station};
use crate::network::{Activity, Advertised, Announcement, Circle, Event, EventKind, Joining, NodeId};
use crate::time::{Duration, Instant, Moment};

/// No node is trusted to go longer than this without a restart or a change of parent.
const LONGEST_USUAL_GAP: Duration = Duration::from_secs(30 * 86_400);

impl<'a> Series<'a> {
    /// Every node, in the order in which they became known.
    pub fn nodes(&self) -> impl Iterator<Item = NodeId> + use<'a> {
        self.network.nodes()
    }

    /// The length of a table that has a place for each node's index.
    pub fn table_len(&self) -> usize {
        self.delivered.len()
    }

    /// The node's address, to put nodes in an order that does not depend on the capture.
    pub fn address(&self, node: NodeId) -> Ipv6Addr {
        self.network.show(node)
    }

    /// The node that this one has since turned out to be.
    pub fn main(&self, node: NodeId) -> NodeId {
        self.network.main(node)
    }

    /// The node that has this radio.
    pub fn node_at(&self, station: Station, pan: Pan) -> Option<NodeId> {
        self.network.at(station, pan)
    }

    /// The reports, DAOs and requests of a node that has sent any.
    pub fn activity(&self, node: NodeId) -> Option<&'a Activity> {
        self.network.activity(node)
    }

    /// Each node that has sent any, with them.
    pub fn activities(&self) -> impl Iterator<Item = (NodeId, &'a Activity)> + use<'a> {
        let network = self.network;
        network.nodes().filter_map(move |node| Some((node, network.activity(node)?)))
    }

    /// The moments between two times that show the node to be alive.
    pub fn signs(&self, node: NodeId, from: Instant, to: Instant) -> &'a [Moment] {
        self.network.signs(node, from, to)
    }

    /// Whether there is any.
    pub fn is_alive(&self, node: NodeId, from: Instant, to: Instant) -> bool {
        !self.signs(node, from, to).is_empty()
    }

    /// The first from this time on.
    pub fn first_sign(&self, node: NodeId, from: Instant) -> Option<Moment> {
        self.signs(node, from, Instant::MAX).first().copied()
    }

    /// The nodes that report by habit.
    pub fn reporters(&self) -> &Reporters {
        &self.reporters
    }

    pub fn reporter(&self, node: NodeId) -> Option<&Reporter> {
        self.reporters.get(node)
    }

    /// The events of one kind. They go back further than the other series.
    pub fn events(&self, kind: EventKind) -> impl Iterator<Item = Event> {
        self.network.events().filter(move |event| event.kind == kind)
    }

    /// How long a node goes between two events, if all other nodes together had so many.
    pub fn usual_gap_of_peers(&self, events: usize) -> Duration {
        let peers = self.network.nodes().count().saturating_sub(1) as u64;
        let since = self.network.events_since().unwrap_or(self.hearing.frames.all.first.time);
        let node_time = self.was_on(since, Instant::MAX) * peers;
        if events == 0 { LONGEST_USUAL_GAP } else { LONGEST_USUAL_GAP.min(node_time / events as u64) }
    }

    pub fn latest_dao(&self, node: NodeId) -> Option<&'a Announcement> {
        self.network.latest_dao(node)
    }

    /// When the route of a node's last DAO before this time runs out, and its lifetime.
    pub fn route_expiry(&self, node: NodeId, time: Instant) -> Option<(Instant, Duration)> {
        let daos = &self.activity(node)?.daos;
        let last = daos[..daos.partition_point(|at| at.time < time)].last()?;
        let lifetime = self.network.route_lifetime(node)?;
        Some((last.time + lifetime, lifetime))
    }

    /// Whether the root was ever seen to send a packet to the node.
    pub fn is_routed_to(&self, node: NodeId) -> bool {
        self.network.is_routed_to(node)
    }

    /// A node's tries at joining a Wi-SUN mesh.
    pub fn joining(&self, node: NodeId) -> Option<&'a Joining> {
        self.network.joining(node)
    }

    /// The names of the Wi-SUN networks that routers advertise.
    pub fn advertised(&self) -> &'a [Advertised] {
        self.network.advertised()
    }

    /// The packets that passed a router twice on their way up.
    pub fn circles(&self) -> &'a [Circle] {
        self.network.circles()
    }

    /// The runs of frames that a radio did not acknowledge.
    pub fn deaf_runs(&self) -> Vec<DeafRun> {
        self.link.deaf_runs()
    }

    /// When each radio sent under each key index.
    pub fn key_uses(&self) -> Vec<KeyUse> {
        self.link.key_uses()
    }

    /// Each time that a radio's frame counter went back.
    pub fn counter_resets(&self) -> impl Iterator<Item = &'a CounterReset> + use<'a> {
        self.link.counter_resets()
    }

    /// How well the link from one node to another is heard.
    pub fn quality(&self, from: NodeId, to: NodeId) -> Option<&Quality> {
        let stages = super::Stages { link: self.link, network: self.network, journeys: self.journeys };
        self.qualities.get_or_init(|| stages.qualities()).get(&(from, to))
    }
}
