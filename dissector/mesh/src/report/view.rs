//! What the writers of the formats work from: a report's counts, joined with the model and the incidents.

use std::borrow::Cow;
use std::net::Ipv6Addr;

use hashbrown::HashMap;

use super::Results;
use super::tally::{Link, Node, Tally};
use crate::incidents::Incident;
use crate::journeys::Outcome;
use crate::link::Hearing;
use crate::network::{Event, EventKind, MeshId, Network, NodeId};

pub(super) struct View<'a> {
    pub results: Results<'a>,
    pub network: &'a Network,
    pub hearing: Hearing<'a>,
    pub tally: &'a Tally,
    /// In the order of their addresses.
    pub nodes: Vec<(NodeId, Node)>,
    pub links: Cow<'a, HashMap<(NodeId, NodeId), Link>>,
    /// The largest first.
    pub meshes: Vec<MeshView>,
    pub incidents: Vec<&'a Incident>,
    names: HashMap<Ipv6Addr, String>,
}

pub(super) struct MeshView {
    pub id: MeshId,
    /// With its root.
    pub nodes: usize,
    /// The most hops from the root to a node whose parents are known.
    pub depth: usize,
}

impl<'a> View<'a> {
    pub fn new(results: Results<'a>, tally: &'a Tally, names: HashMap<Ipv6Addr, String>) -> Self {
        let network = results.network;
        let is_whole = tally.filter.is_none() && !results.link.numbering().has_gaps;
        let is_touched = |incident: &Incident| {
            let named = incident.suspects.iter().chain(&incident.affected);
            let mut frames = named.filter_map(|node| tally.nodes.get(node)?.frames);
            frames.any(|(first, last)| first <= incident.last_failure && last >= incident.start.frame)
        };
        let all = results.diagnosis().incidents.iter();
        let incidents: Vec<_> = all.filter(|it| is_whole || it.is_about_capture() || is_touched(it)).collect();

        let mut nodes = tally.nodes.clone();
        let mut links = Cow::Borrowed(&tally.links);
        if is_whole {
            add_model(results, &mut nodes, &mut links);
        }
        let named = incidents.iter().flat_map(|it| it.suspects.iter().chain(&it.affected).copied());
        for node in links.keys().flat_map(|&(from, to)| [from, to]).chain(named) {
            nodes.entry(network.main(node)).or_default();
        }
        let meshes = meshes(network, &nodes);
        let mut nodes: Vec<_> = nodes.into_iter().collect();
        nodes.sort_unstable_by_key(|&(node, _)| (network.show(node), network.pan_of(node), node));
        Self { results, network, hearing: results.hearing(), tally, nodes, links, meshes, incidents, names }
    }

    pub fn show(&self, node: NodeId) -> Ipv6Addr {
        self.network.show(node)
    }

    /// What Wireshark resolves the node's address to.
    pub fn name(&self, node: NodeId) -> Option<&str> {
        let address = self.show(node);
        self.names.get(&address).map(String::as_str).filter(|name| *name != address.to_string())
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

    /// The events of the report's nodes, in order.
    pub fn events(&self) -> Vec<Event> {
        let listed: hashbrown::HashSet<_> = self.nodes.iter().map(|&(node, _)| node).collect();
        let mut events: Vec<_> = self.network.events().filter(|event| listed.contains(&event.node)).collect();
        for (node, known) in self.nodes.iter().filter_map(|&(node, _)| Some((node, self.network.node(node)?))) {
            let signs = [(EventKind::FirstHeard, known.first_heard), (EventKind::LastHeard, known.last_heard)];
            events.extend(signs.into_iter().filter_map(|(kind, at)| Some(Event { at: at?, kind, node, parent: None })));
        }
        events.sort_by_key(|event| (event.at.frame, event.kind));
        events
    }
}

/// Adds the nodes and links that no journey shows.
fn add_model(
    results: Results<'_>,
    nodes: &mut HashMap<NodeId, Node>,
    links: &mut Cow<'_, HashMap<(NodeId, NodeId), Link>>,
) {
    let network = results.network;
    for node in network.nodes() {
        let is_root = network.is_root(node);
        let parent = network.parent(node).filter(|_| !is_root);
        if parent.is_none()
            && !is_root
            && network.node(node).is_none_or(|known| known.first_heard.is_none())
            && network.mesh_of(node).is_none()
        {
            continue;
        }
        let entry = nodes.entry(node).or_default();
        entry.is_source |= is_root;
        if let (None, Some(parent)) = (entry.parent, parent) {
            entry.parent = Some(parent);
            links.to_mut().entry((parent, node)).or_default();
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
