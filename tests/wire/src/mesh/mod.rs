//! A simulated mesh with a lossy radio, and what a sniffer hears of it.

use fastrand::Rng;

use crate::{Address, Srh, carriers, icmp, ipv6, udp};

/// The tries of one frame: the default of IEEE 802.15.4.
const TRIES: usize = 4;

/// A node's EUI-64. The root is node 0.
pub fn station(node: usize) -> u64 {
    0x0012_4b00_060d_0000 + node as u64
}

/// A node's address in `fd00::/64`.
pub fn address(node: usize) -> Address {
    (0xfd00 << 112 | u128::from(station(node) ^ 1 << 57)).to_be_bytes()
}

/// One frame that the sniffer heard.
#[derive(Clone, Debug)]
pub struct Heard {
    /// In seconds.
    pub time: f64,
    /// The 802.15.4 sequence number.
    pub sequence: u8,
    /// The sender and the receiver. `None` in an acknowledgement, and in a host's log.
    pub link: Option<(usize, usize)>,
    /// The IPv6 packet. Empty in an acknowledgement.
    pub packet: Vec<u8>,
    /// The truth: it is on its way down, and gets to its final node.
    pub arrives: bool,
}

impl Heard {
    /// The 802.15.4 frame, without its FCS.
    pub fn frame(&self) -> Vec<u8> {
        let Some((from, to)) = self.link else { return vec![2, 0, self.sequence] };
        let [from, to] = [from, to].map(|node| station(node).to_le_bytes());
        [&[0x61, 0xcc, self.sequence, 0xcd, 0xab][..], &to, &from, &carriers::iphc(&self.packet)].concat()
    }
}

/// What goes wrong.
#[derive(Clone, Copy, Debug)]
pub struct Fault {
    /// Where.
    pub node: usize,
    /// It acknowledges and answers, but forwards nothing. Otherwise it is dead.
    pub is_alive: bool,
    /// The first round that it holds in.
    pub from: usize,
    /// The first round that it no longer holds in.
    pub until: usize,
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
    /// The root pings each node. Otherwise it sends UDP, and nodes now and then report.
    pub pings: bool,
    /// How often it sends to each node.
    pub rounds: usize,
    /// The one fault, if any.
    pub fault: Option<Fault>,
}

struct Run<'a> {
    mesh: &'a Mesh,
    rng: &'a mut Rng,
    time: f64,
    round: usize,
    sequences: Vec<u8>,
    heard: Vec<Heard>,
}

impl Mesh {
    /// A healthy tree with no loss, pinged for 20 rounds, and a sniffer that hears everything.
    pub fn new(parents: Vec<usize>) -> Self {
        let nodes = parents.len();
        Self { parents, loss: vec![0.0; nodes], hears: vec![1.0; nodes], pings: true, rounds: 20, fault: None }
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
        let up = std::iter::successors(Some(node), |&node| Some(self.parents[node])).take_while(|&node| node != 0);
        up.collect::<Vec<_>>().into_iter().rev().collect()
    }

    /// Runs the mesh. The root sends one packet each second.
    pub fn run(&self, rng: &mut Rng) -> Vec<Heard> {
        let sequences = self.parents.iter().map(|_| rng.u8(..)).collect();
        let mut run = Run { mesh: self, rng, time: 0.0, round: 0, sequences, heard: Vec::new() };
        for round in 0..self.rounds {
            run.round = round;
            (1..self.parents.len()).for_each(|node| run.exchange(node));
        }
        run.heard
    }
}

impl Run<'_> {
    fn fault(&self, node: usize) -> Option<Fault> {
        self.mesh.fault.filter(|fault| fault.node == node && (fault.from..fault.until).contains(&self.round))
    }

    fn is_dead(&self, node: usize) -> bool {
        self.fault(node).is_some_and(|fault| !fault.is_alive)
    }

    fn exchange(&mut self, node: usize) {
        self.time = self.time.floor() + 1.0;
        let (root, end, number) = (address(0), address(node), self.time as u32);
        let (protocol, request, reply) = match self.mesh.pings {
            true => (58, icmp(&root, &end, 128, 0, number, b"ping"), icmp(&end, &root, 129, 0, number, b"ping")),
            false => (17, udp(&root, &end, &number.to_be_bytes()), udp(&end, &root, &number.to_be_bytes())),
        };
        let (path, first) = (self.mesh.path(node), self.heard.len());
        let sent = Srh::along(&path.iter().copied().map(address).collect::<Vec<_>>()).with(|srh| srh.source = root);
        let mut hops = path.iter().zip(sent.carrying(protocol, &request).hops(Srh::swapped));
        let arrives = hops.all(|(&to, hop)| {
            self.send((self.mesh.parents[to], to), hop.bytes()) && (to == node || self.fault(to).is_none())
        });
        self.heard[first..].iter_mut().for_each(|heard| heard.arrives = arrives);

        if if self.mesh.pings { arrives } else { self.rng.u8(..3) == 0 && !self.is_dead(node) } {
            for (&from, hop_limit) in path.iter().rev().zip((1..=64).rev()) {
                let (to, packet) = (self.mesh.parents[from], ipv6(&end, &root, hop_limit, protocol, &reply));
                if !self.send((from, to), packet) || self.fault(to).is_some() {
                    break;
                }
            }
        }
    }

    /// Gives whether the receiver got it.
    fn send(&mut self, (from, to): (usize, usize), packet: Vec<u8>) -> bool {
        self.sequences[from] = self.sequences[from].wrapping_add(1);
        let (sequence, loss) = (self.sequences[from], self.mesh.loss[from.max(to)]);
        let mut is_received = false;
        for _ in 0..TRIES {
            self.time += 0.005 + self.rng.f64() / 100.0;
            self.offer(
                from,
                Heard { time: self.time, sequence, link: Some((from, to)), packet: packet.clone(), arrives: false },
            );
            if self.rng.f64() >= loss && !self.is_dead(to) {
                is_received = true;
                self.offer(
                    to,
                    Heard { time: self.time + 0.002, sequence, link: None, packet: Vec::new(), arrives: false },
                );
                if self.rng.f64() >= loss / 2.0 {
                    break;
                }
            }
        }
        if self.mesh.hears.is_empty() && (from == 0 || to == 0 && is_received) {
            self.heard.push(Heard { time: self.time, sequence, link: None, packet, arrives: false });
        }
        is_received
    }

    fn offer(&mut self, sender: usize, frame: Heard) {
        if self.mesh.hears.get(sender).is_some_and(|&chance| self.rng.f64() < chance) {
            self.heard.push(frame);
        }
    }
}
