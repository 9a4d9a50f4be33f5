//! What the writers of the formats work from: a report's counts, joined with the model and the incidents.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::net::Ipv6Addr;

use hashbrown::HashMap;
use rpl_srh_mesh::incident::Incident;
use rpl_srh_mesh::journeys::Outcome;
use rpl_srh_mesh::link::Hearing;
use rpl_srh_mesh::network::{Event, EventKind, MeshId, Network, NodeId};
use rpl_srh_mesh::series::chance::Share;
use rpl_srh_mesh::series::packets::Packet;
use rpl_srh_mesh::time::{Duration, Instant, Moment};

use super::tally::{Link, Node, Tally};
use super::terms::Terms;
use super::words::Words;
use super::{Draft, Results};

pub(super) struct View<'a> {
    pub results: Results<'a>,
    pub network: &'a Network,
    pub hearing: Hearing<'a>,
    pub tally: &'a Tally,
    pub terms: &'a Terms,
    pub words: Words<'a>,
    /// The one node that the report is about.
    pub node: Option<NodeId>,
    /// In the order of their addresses.
    pub nodes: Vec<(NodeId, Node)>,
    pub links: Cow<'a, HashMap<(NodeId, NodeId), Link>>,
    /// The largest first.
    pub meshes: Vec<MeshView>,
    pub incidents: Vec<&'a Incident>,
    /// Some journey is known to have arrived.
    pub has_delivery: bool,
    /// By node: its place in `nodes`, and the incidents that it causes or suffers.
    places: HashMap<NodeId, usize>,
    involvements: HashMap<NodeId, Vec<&'a Incident>>,
    packets: OnceCell<Vec<Packet>>,
}

pub(super) struct MeshView {
    pub id: MeshId,
    /// With its root.
    pub nodes: usize,
    /// The most hops from the root to a node whose parents are known.
    pub depth: usize,
}

impl<'a> View<'a> {
    pub fn new(results: Results<'a>, draft: &'a Draft) -> Self {
        let (network, window, Draft { tally, terms, node, .. }) = (results.network, results.link.window(), draft);
        let is_whole = tally.filter.is_none() && !results.link.numbering().has_gaps;
        let is_touched = |incident: &Incident| {
            let mut frames = incident.nodes().filter_map(|node| tally.nodes.get(&node)?.frames);
            frames.any(|(first, last)| first <= incident.last_failure && last >= incident.start.frame)
        };
        let is_in_window = |it: &Incident| it.start.time <= *window.end() && it.span().end_or_max() >= *window.start();
        let is_listed = |it: &&Incident| it.is_about_capture() || is_in_window(it) && (is_whole || is_touched(it));
        let mut incidents: Vec<_> = results.diagnosis().incidents.iter().filter(is_listed).collect();

        let mut nodes = tally.nodes.clone();
        let mut links = Cow::Borrowed(&tally.links);
        if is_whole {
            add_model(results, &mut nodes, &mut links);
        }
        let mut involvements = HashMap::<_, Vec<_>>::new();
        for &incident in &incidents {
            let is_there = |node: &NodeId| !network.is_gone(*node) || incident.suspects.contains(node);
            incident
                .nodes()
                .filter(is_there)
                .for_each(|node| involvements.entry(network.main(node)).or_default().push(incident));
        }
        for node in links.keys().flat_map(|&(from, to)| [from, to]).chain(involvements.keys().copied()) {
            nodes.entry(network.main(node)).or_default();
        }
        if let Some(node) = *node {
            incidents.retain(|it| {
                it.kind == rpl_srh_mesh::Kind::Unreadable || it.nodes().any(|it| network.main(it) == node)
            });
        }
        let meshes = meshes(network, &nodes);
        let mut nodes: Vec<_> = nodes.into_iter().collect();
        nodes.sort_unstable_by_key(|&(node, _)| (network.show(node), network.pan_of(node), node));
        Self {
            results,
            network,
            hearing: results.hearing(),
            tally,
            terms,
            words: Words::new(results, terms, nodes.iter().map(|&(node, _)| node)),
            node: *node,
            has_delivery: nodes.iter().any(|(_, node)| node.outcomes[Outcome::Delivered as usize] > 0),
            places: nodes.iter().enumerate().map(|(place, &(node, _))| (node, place)).collect(),
            nodes,
            links,
            meshes,
            incidents,
            involvements,
            packets: OnceCell::new(),
        }
    }

    pub fn show(&self, node: NodeId) -> Ipv6Addr {
        self.network.show(node)
    }

    /// The first time that the report is about, and the last.
    pub fn since(&self) -> Instant {
        self.hearing.frames.all.first.time.max(*self.results.link.window().start())
    }

    pub fn until(&self) -> Instant {
        self.hearing.end.unwrap_or_default().min(*self.results.link.window().end())
    }

    pub fn is_windowed(&self) -> bool {
        self.results.link.is_windowed()
    }

    /// The one node that the report is about, or else all.
    pub fn chosen_nodes(&self) -> impl Iterator<Item = NodeId> {
        self.nodes.iter().map(|&(node, _)| node).filter(|&node| self.node.is_none_or(|it| it == node))
    }

    /// The packets down to those.
    pub fn packets(&self) -> impl Iterator<Item = &Packet> {
        let (all, window) = (self.packets.get_or_init(|| self.results.packets()), self.results.link.window());
        all.iter()
            .filter(move |it| window.contains(&{ it.at.time }) && self.node.is_none_or(|node| node == it.destination))
    }

    /// By node: its polls whose fate the capture shows.
    pub fn polls(&self) -> HashMap<NodeId, Share> {
        let mut polls = HashMap::<_, Share>::new();
        for (node, has_failed) in self.packets().filter_map(|it| Some((it.destination, it.has_failed?))) {
            let share = polls.entry(node).or_default();
            *share = share.and(Share::of([has_failed]));
        }
        polls
    }

    /// The place in `meshes` of the node's mesh.
    pub fn mesh_of(&self, node: NodeId) -> Option<usize> {
        let id = self.network.mesh_of(node)?;
        self.meshes.iter().position(|mesh| mesh.id == id)
    }

    /// The journeys with each outcome.
    pub fn outcomes(&self) -> [u64; Outcome::ALL.len()] {
        std::array::from_fn(|outcome| self.nodes.iter().map(|(_, node)| node.outcomes[outcome]).sum())
    }

    /// The events of the chosen nodes, in order.
    pub fn events(&self) -> Vec<Event> {
        let is_chosen = |event: &Event| self.node.map_or(self.places.contains_key(&event.node), |it| it == event.node);
        let mut events: Vec<_> = self.network.events().filter(is_chosen).collect();
        for (node, known) in self.chosen_nodes().filter_map(|node| Some((node, self.network.node(node)?))) {
            let signs = [(EventKind::FirstHeard, known.first_heard), (EventKind::LastHeard, known.last_heard)];
            events.extend(signs.into_iter().filter_map(|(kind, at)| Some(Event { at: at?, kind, node, parent: None })));
        }
        let window = self.results.link.window();
        events.retain(|event| window.contains(&{ event.at.time }));
        events.sort_by_key(|event| (event.at.frame, event.kind));
        events
    }
}

/// One node, as it is at the end of the report's time.
impl<'a> View<'a> {
    /// Its place in `nodes`.
    pub fn place(&self, node: NodeId) -> Option<usize> {
        self.places.get(&self.network.main(node)).copied()
    }

    pub fn parent(&self, node: NodeId) -> Option<NodeId> {
        self.nodes[self.place(node)?].1.parent.filter(|_| !self.network.is_root(node))
    }

    /// The node, and then its ancestors. Each comes once, also where they form a loop.
    pub fn way_up(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        let mut met = hashbrown::HashSet::new();
        let way = std::iter::successors(Some(node), |&node| self.parent(node));
        way.take(rpl_srh::MAX_PATH).take_while(move |&node| met.insert(node))
    }

    pub fn hops(&self, node: NodeId) -> Option<usize> {
        let by_routes = || Some(self.nodes[self.place(node)?].1.hops).filter(|&hops| hops > 0);
        self.way_up(node).position(|above| self.network.is_root(above)).or_else(by_routes)
    }

    pub fn first_heard(&self, node: NodeId) -> Option<Moment> {
        self.network.node(node)?.first_heard.filter(|at| at.time <= self.until())
    }

    pub fn last_heard(&self, node: NodeId) -> Option<Moment> {
        let earlier = || self.network.signs(node, Instant::MIN, self.until() + Duration::NANOSECOND).last().copied();
        self.network.node(node)?.last_heard.filter(|at| at.time <= self.until()).or_else(earlier)
    }

    /// Its reports that were due while the capture could have heard them.
    pub fn reports(&self, node: NodeId) -> Option<Share> {
        Some(self.nodes[self.place(node)?].1.reports).filter(|share| share.all > 0)
    }

    /// The incidents that it causes or suffers, the worst first.
    pub fn incidents_of(&self, node: NodeId) -> &[&'a Incident] {
        self.involvements.get(&node).map_or(&[], Vec::as_slice)
    }
}

/// Adds the nodes and links that no journey shows.
fn add_model(
    results: Results<'_>,
    nodes: &mut HashMap<NodeId, Node>,
    links: &mut Cow<'_, HashMap<(NodeId, NodeId), Link>>,
) {
    let network = results.network;
    let mut by_routes = Vec::new();
    let until = *results.link.window().end();
    let history = (until < Instant::MAX).then(|| network.parent_history());
    let is_there = |&node: &NodeId| network.node(node).and_then(|it| it.first_heard).is_none_or(|at| at.time <= until);
    for node in network.nodes().filter(|node| is_there(node) || network.is_root(*node)) {
        let is_root = network.is_root(node);
        let parent = history.as_ref().map_or(network.parent(node), |it| it.parent(node, until)).filter(|_| !is_root);
        if parent.is_none()
            && !is_root
            && network.node(node).is_none_or(|known| known.first_heard.is_none())
            && network.mesh_of(node).is_none()
        {
            continue;
        }
        let entry = nodes.entry(node).or_default();
        entry.is_source |= is_root;
        // A DAO may have named a new parent since the last route to the node.
        if let Some(parent) = parent.filter(|&parent| entry.parent != Some(parent)) {
            by_routes.extend(entry.parent.replace(parent).map(|old| (node, old)));
            links.to_mut().entry((parent, node)).or_default();
        }
    }
    // A root does not follow a DAO that would make a loop.
    for (node, old) in by_routes {
        let above = std::iter::successors(nodes[&node].parent, |above| nodes.get(above)?.parent);
        if above.take(rpl_srh::MAX_PATH).any(|above| above == node) {
            nodes.entry(node).or_default().parent = Some(old);
        }
    }
    for (from, to) in results.stages.explainer().quoted_links() {
        let [from, to] = [from, to].map(|node| network.main(node));
        if from != to {
            nodes.entry(to).or_default().parent.get_or_insert(from);
            links.to_mut().entry((from, to)).or_default();
        }
    }
}

/// The meshes that have any of these nodes. One that only routes show needs more than the node that they start at.
fn meshes(network: &Network, nodes: &HashMap<NodeId, Node>) -> Vec<MeshView> {
    let mut meshes: Vec<_> = network.meshes().map(|(id, _)| MeshView { id, nodes: 0, depth: 0 }).collect();
    for (&node, counted) in nodes {
        let id = network.mesh_of(node);
        let Some(mesh) = meshes.iter_mut().find(|mesh| Some(mesh.id) == id) else { continue };
        let mut upwards = std::iter::successors(Some(node), |node| nodes.get(node)?.parent).take(rpl_srh::MAX_PATH);
        mesh.nodes += 1;
        mesh.depth = mesh.depth.max(upwards.position(|above| above == network.root(mesh.id)).unwrap_or(counted.hops));
    }
    meshes.retain(|mesh| mesh.nodes > usize::from(!network.mesh(mesh.id).is_announced));
    meshes.sort_by_key(|mesh| std::cmp::Reverse(mesh.nodes));
    meshes
}
