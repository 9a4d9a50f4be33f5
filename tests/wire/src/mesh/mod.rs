//! A simulated mesh with a lossy radio, and what a sniffer hears of it.

mod heard;
pub mod joining;
mod run;

use fastrand::Rng;

pub use heard::{EVERYONE, Heard, Lack};

use crate::Address;

/// A node's EUI-64. The root is node 0.
pub fn station(node: usize) -> u64 {
    0x0012_4b00_060d_0000 + node as u64
}

/// A node's address in `fd00::/64`.
pub fn address(node: usize) -> Address {
    (0xfd00 << 112 | u128::from(station(node) ^ 1 << 57)).to_be_bytes()
}

/// What is wrong with a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trouble {
    /// It neither sends nor receives.
    Dead,
    /// It acknowledges and answers, but forwards nothing.
    NotForwarding,
    /// It sends, and receives nothing.
    Deaf,
    /// It restarts every minute, and so does its DAO Sequence.
    Restarts,
    /// Every minute it changes between its parent and a node that it cannot hear.
    Flaps,
    /// It reports three times a second.
    Floods,
    /// It takes its first child as its parent.
    Loops,
    /// It is in no DODAG, and asks for one every minute.
    NeverJoins,
    /// It loses three in four of its own packets, above the link layer.
    Leaks,
    /// The link to its parent loses about half of all frames, whatever their tries.
    WeakLink,
    /// For the root: it answers no DAO.
    Stalls,
}

/// What goes wrong.
#[derive(Clone, Copy, Debug)]
pub struct Fault {
    /// Where.
    pub node: usize,
    /// What.
    pub trouble: Trouble,
    /// The first round that it holds in.
    pub from: usize,
    /// The first round that it no longer holds in.
    pub until: usize,
}

/// What the root sends to each node in a round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sends {
    /// An Echo Request.
    Pings,
    /// Plain UDP, which the node answers.
    Polls,
    /// UDP that gets no answer. Nodes now and then send some of their own.
    OneWay,
    /// Nothing.
    Nothing,
}

/// A mesh, its traffic and its sniffer.
#[derive(Clone, Debug)]
pub struct Mesh {
    /// By node. The root's own is not used.
    pub parents: Vec<usize>,
    /// By node: the chance that a frame on the link to its parent is lost.
    pub loss: Vec<f64>,
    /// By node: the chance that the sniffer hears one of its frames. Empty for the root's own IPv6 log.
    pub hears: Vec<f64>,
    /// What the root sends.
    pub sends: Sends,
    /// How often it sends to each node.
    pub rounds: usize,
    /// The seconds from one of those packets to the next.
    pub pause: f64,
    /// By node: the seconds between its reports. If there are any, nodes also send DIOs and DAOs.
    pub periods: Vec<f64>,
    /// The share of its period by which a report may be early or late.
    pub jitter: f64,
    /// The leaves that sleep. Their tunnels end at their parents, which hold each packet for up to 20 s.
    pub sleepers: Vec<usize>,
    /// Added to each node's number in its addresses, and to the PAN ID, to make a neighbour's mesh.
    pub offset: usize,
    /// The first fault, if any, and the others. They may overlap, and one node may have several.
    pub fault: Option<Fault>,
    /// See `fault`.
    pub more_faults: Vec<Fault>,
    /// How often in a day each link fades, for up to a minute.
    pub fades_a_day: f64,
    /// DAOs ask for a DAO-ACK, and are repeated until they get one.
    pub acknowledges_daos: bool,
}

impl Mesh {
    /// A healthy tree with no loss, pinged for 20 rounds, and a sniffer that hears everything.
    pub fn new(parents: Vec<usize>) -> Self {
        Self {
            loss: vec![0.0; parents.len()],
            hears: vec![1.0; parents.len()],
            parents,
            sends: Sends::Pings,
            rounds: 20,
            pause: 1.0,
            periods: Vec::new(),
            jitter: 0.1,
            sleepers: Vec::new(),
            offset: 0,
            fault: None,
            more_faults: Vec::new(),
            fades_a_day: 0.0,
            acknowledges_daos: false,
        }
    }

    /// The same tree, whose nodes report once a round, which takes a minute. The root sends nothing.
    pub fn reporting(parents: Vec<usize>) -> Self {
        let nodes = parents.len();
        Self {
            sends: Sends::Nothing,
            pause: 60.0 / (nodes - 1) as f64,
            periods: vec![60.0; nodes],
            ..Self::new(parents)
        }
    }

    /// The same mesh, where this node has this trouble from half way on.
    pub fn troubled(self, node: usize, trouble: Trouble) -> Self {
        Self { fault: Some(Fault { node, trouble, from: self.rounds / 2, until: usize::MAX }), ..self }
    }

    /// The same mesh with the sniffer at this node, where it hears the node and its neighbours.
    pub fn sniffed_at(self, place: usize, mut chance: impl FnMut() -> f64) -> Self {
        let is_near = |node: usize| {
            node == place || node > 0 && self.parents[node] == place || place > 0 && self.parents[place] == node
        };
        Self { hears: (0..self.parents.len()).map(|node| if is_near(node) { chance() } else { 0.0 }).collect(), ..self }
    }

    /// The nodes from the root's child down to this one.
    pub fn path(&self, node: usize) -> Vec<usize> {
        path(&self.parents, node)
    }

    /// Every fault.
    pub fn faults(&self) -> impl Iterator<Item = Fault> {
        self.fault.into_iter().chain(self.more_faults.iter().copied())
    }

    /// The seconds that a round takes.
    pub fn round(&self) -> f64 {
        self.pause * (self.parents.len() - 1) as f64
    }

    /// Runs the mesh.
    pub fn run(&self, rng: &mut Rng) -> Vec<Heard> {
        run::run(self, rng)
    }
}

fn path(parents: &[usize], node: usize) -> Vec<usize> {
    let up = std::iter::successors(Some(node), |&node| Some(parents[node])).take_while(|&node| node != 0);
    up.collect::<Vec<_>>().into_iter().rev().collect()
}
