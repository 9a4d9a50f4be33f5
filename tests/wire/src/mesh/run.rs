//! One run of a mesh. Each packet goes all its way before the next sets out.

use std::ops::Range;

use fastrand::Rng;

use super::{EVERYONE, Fault, Heard, Mesh, Sends, Trouble, address, path};
use crate::rpl::{dao, dao_ack, dio_from, dis, target, transit};
use crate::{Address, Srh, icmp, ipv6, udp_between};

/// The tries of one frame: the default of IEEE 802.15.4.
const TRIES: usize = 4;
/// The first value of a sequence counter (RFC 6550 section 7.2).
const FIRST_SEQUENCE: u8 = 240;
const MINUTE: f64 = 60.0;
const DAO_RETRY: f64 = 3.0;
const LONGEST_SLEEP: f64 = 20.0;
const HOST_PORT: u16 = 61616;
const POLLED_PORT: u16 = 4059;
const REPORTING_PORT: u16 = 8765;

#[derive(Clone, Copy)]
enum Step {
    /// The root sends the packet with this number.
    Ask(u32),
    /// A leaf wakes, and gets that packet if its parent has it.
    Wake(u32),
    Report,
    Dio,
    Dao,
    /// The faulty node does what its trouble makes it do.
    Misbehave,
    /// The node's link fades.
    Fade,
}

struct Run<'a> {
    mesh: &'a Mesh,
    rng: &'a mut Rng,
    time: f64,
    round: usize,
    /// As they are now.
    parents: Vec<usize>,
    sequences: Vec<u8>,
    dao_sequences: Vec<u8>,
    /// By node: the packets that its parent holds, with their frames so far.
    held: Vec<Vec<(u32, Range<usize>)>>,
    /// By node: until when its link is faded.
    faded: Vec<f64>,
    heard: Vec<Heard>,
}

pub(super) fn run(mesh: &Mesh, rng: &mut Rng) -> Vec<Heard> {
    let nodes = mesh.parents.len();
    let sequences = (0..nodes).map(|_| rng.u8(..)).collect();
    let steps = plan(mesh, rng);
    let mut run = Run {
        mesh,
        rng,
        time: 0.0,
        round: 0,
        parents: mesh.parents.clone(),
        sequences,
        dao_sequences: vec![FIRST_SEQUENCE; nodes],
        held: vec![Vec::new(); nodes],
        faded: vec![0.0; nodes],
        heard: Vec::new(),
    };
    for (time, node, step) in steps {
        run.time = run.time.max(time);
        run.round = ((time - mesh.pause / 2.0) / mesh.round()) as usize;
        run.take(node, step);
    }
    run.heard
}

/// Who does what, in order of time.
fn plan(mesh: &Mesh, rng: &mut Rng) -> Vec<(f64, usize, Step)> {
    let (nodes, end) = (mesh.parents.len(), mesh.round() * mesh.rounds as f64);
    let mut steps = Vec::new();
    for number in (1..=mesh.rounds * (nodes - 1)).filter(|_| mesh.sends != Sends::Nothing) {
        let (time, node) = (number as f64 * mesh.pause, 1 + (number - 1) % (nodes - 1));
        steps.push((time, node, Step::Ask(number as u32)));
        if mesh.sleepers.contains(&node) {
            steps.push((time + rng.f64() * LONGEST_SLEEP, node, Step::Wake(number as u32)));
        }
    }
    let repeat = |steps: &mut Vec<_>, node, step, first: f64, period: f64, rng: &mut Rng| {
        let turns = (0..).map(|turn| first + period * f64::from(turn)).take_while(|&time| time < end);
        let times = turns.map(|time| time + period * mesh.jitter * rng.f64());
        steps.extend(times.filter(|&time| time < end).map(|time| (time, node, step)));
    };
    for (node, &period) in mesh.periods.iter().enumerate() {
        let joined = mesh.path(node).len() as f64;
        if !mesh.sleepers.contains(&node) {
            repeat(
                &mut steps,
                node,
                Step::Dio,
                if node == 0 { 0.0 } else { joined + rng.f64() * MINUTE },
                2.0 * mesh.round().max(MINUTE),
                rng,
            );
        }
        if node > 0 {
            repeat(&mut steps, node, Step::Dao, joined, (15.0 * MINUTE).max(4.0 * mesh.round()), rng);
            repeat(&mut steps, node, Step::Report, joined + rng.f64() * period, period, rng);
        }
    }
    for fault in mesh.faults() {
        let period = match fault.trouble {
            Trouble::Floods => mesh.round() / 180.0,
            _ => mesh.round().max(MINUTE),
        };
        let first = steps.len();
        repeat(&mut steps, fault.node, Step::Misbehave, mesh.round() * fault.from as f64 + mesh.pause, period, rng);
        // One step after its end puts things right.
        let during = steps[first..].partition_point(|step| step.0 < mesh.round() * (fault.until as f64 + 1.0) + MINUTE);
        steps.truncate(first + during + 1);
    }
    for _ in 0..(mesh.fades_a_day * nodes as f64 * end / 86_400.0) as usize {
        steps.push((rng.f64() * end, rng.usize(1..nodes), Step::Fade));
    }
    steps.sort_by(|a, b| a.0.total_cmp(&b.0));
    steps
}

impl Run<'_> {
    fn trouble(&self, node: usize) -> Option<Trouble> {
        let holds = |fault: &Fault| fault.node == node && (fault.from..fault.until).contains(&self.round);
        self.mesh.faults().find(holds).map(|fault| fault.trouble)
    }

    fn is_absent(&self, node: usize) -> bool {
        let never_joins =
            |fault: Fault| fault.trouble == Trouble::NeverJoins && self.mesh.path(node).contains(&fault.node);
        self.mesh.faults().any(never_joins)
    }

    fn address(&self, node: usize) -> Address {
        address(node + self.mesh.offset)
    }

    fn take(&mut self, node: usize, step: Step) {
        match step {
            Step::Misbehave => self.misbehave(node),
            Step::Fade => self.faded[node] = self.time + self.rng.f64() * MINUTE,
            _ if self.is_absent(node) => {}
            Step::Ask(number) => self.ask(node, number),
            Step::Wake(number) => self.wake(node, number),
            _ if self.trouble(node) == Some(Trouble::Dead) => {}
            Step::Report => self.report(node),
            Step::Dio => self.broadcast(node, dio_from(&self.address(node), &self.address(0), 1)),
            Step::Dao => self.announce(node),
        }
    }

    fn misbehave(&mut self, node: usize) {
        match self.trouble(node) {
            Some(Trouble::Restarts) => {
                self.dao_sequences[node] = FIRST_SEQUENCE;
                self.announce(node);
            }
            Some(Trouble::Flaps) => {
                let own = self.mesh.parents[node];
                let other = (0..self.parents.len()).find(|&it| it != own && !self.mesh.path(it).contains(&node));
                self.parents[node] = other.filter(|_| self.parents[node] == own).unwrap_or(own);
                self.announce(node);
            }
            Some(Trouble::Floods) => self.report(node),
            Some(Trouble::NeverJoins) => self.broadcast(node, dis(&self.address(node))),
            _ if self.parents[node] != self.mesh.parents[node] => {
                self.parents[node] = self.mesh.parents[node];
                self.announce(node);
            }
            _ => {}
        }
    }

    /// The protocol and the payload of the root's packet, or of its answer.
    fn exchange(&self, node: usize, number: u32, is_answer: bool) -> (u8, Vec<u8>) {
        let (root, end) = (self.address(0), self.address(node));
        match (self.mesh.sends, is_answer) {
            (Sends::Pings, false) => (58, icmp(&root, &end, 128, 0, number, b"ping")),
            (Sends::Pings, true) => (58, icmp(&end, &root, 129, 0, number, b"ping")),
            (_, false) => (17, udp_between(&root, &end, [HOST_PORT, POLLED_PORT], &number.to_be_bytes())),
            (Sends::Polls, true) => (17, udp_between(&end, &root, [POLLED_PORT, HOST_PORT], &number.to_be_bytes())),
            (_, true) => (17, udp_between(&end, &root, [REPORTING_PORT, HOST_PORT], &number.to_be_bytes())),
        }
    }

    fn request(&self, node: usize, number: u32) -> Vec<u8> {
        let (protocol, payload) = self.exchange(node, number, false);
        ipv6(&self.address(0), &self.address(node), 64, protocol, &payload)
    }

    fn ask(&mut self, node: usize, number: u32) {
        let first = self.heard.len();
        let sleeps = self.mesh.sleepers.contains(&node);
        let (protocol, payload) =
            if sleeps { (41, self.request(node, number)) } else { self.exchange(node, number, false) };
        let got_through = self.send_down(node, if sleeps { self.parents[node] } else { node }, protocol, &payload);
        match sleeps {
            true => self.held[node].extend(got_through.then_some((number, first..self.heard.len()))),
            false => self.answer(node, number, first..self.heard.len(), got_through),
        }
    }

    fn wake(&mut self, node: usize, number: u32) {
        let Some(place) = self.held[node].iter().position(|held| held.0 == number) else { return };
        let (_, frames) = self.held[node].remove(place);
        let parent = self.parents[node];
        let arrives =
            self.trouble(parent) != Some(Trouble::Dead) && self.send((parent, node), self.request(node, number));
        self.answer(node, number, frames, arrives);
    }

    fn answer(&mut self, node: usize, number: u32, frames: Range<usize>, arrives: bool) {
        self.heard[frames].iter_mut().for_each(|heard| heard.arrives = arrives);
        let speaks = match self.mesh.sends {
            Sends::OneWay => {
                self.mesh.periods.is_empty() && self.rng.u8(..3) == 0 && self.trouble(node) != Some(Trouble::Dead)
            }
            _ => arrives,
        };
        if speaks {
            let (protocol, payload) = self.exchange(node, number, true);
            self.send_up(node, ipv6(&self.address(node), &self.address(0), 64, protocol, &payload));
        }
    }

    fn report(&mut self, node: usize) {
        let (source, root) = (self.address(node), self.address(0));
        let reading = udp_between(&source, &root, [REPORTING_PORT, HOST_PORT], &self.time.to_be_bytes());
        self.send_up(node, ipv6(&source, &root, 64, 17, &reading));
    }

    /// A parent announces its sleeping leaf.
    fn announce(&mut self, node: usize) {
        let sender = if self.mesh.sleepers.contains(&node) { self.parents[node] } else { node };
        let sequence = self.dao_sequences[sender];
        self.dao_sequences[sender] = if sequence == 127 { 0 } else { sequence.wrapping_add(1) };
        let options = [target(&self.address(node)), transit(&self.address(self.parents[node]), 0, sequence, 255)];
        let (source, root, wants_ack) = (self.address(sender), self.address(0), self.mesh.acknowledges_daos);
        let is_alive = self.trouble(sender) != Some(Trouble::Dead);
        for _ in (0..TRIES).filter(|_| is_alive) {
            let arrives = self.send_up(sender, dao(&source, &root, sequence, wants_ack, &options));
            let is_answered = wants_ack && arrives && self.trouble(0) != Some(Trouble::Stalls);
            if !wants_ack || is_answered && self.send_down(sender, sender, 58, &dao_ack(&root, &source, sequence, 0)) {
                return;
            }
            self.time += DAO_RETRY;
        }
    }

    /// Sends a packet for `node` from the root, as far as `end`. Gives whether it gets there.
    fn send_down(&mut self, node: usize, end: usize, protocol: u8, payload: &[u8]) -> bool {
        let route = path(&self.parents, end);
        let addresses: Vec<_> = route.iter().map(|&node| self.address(node)).collect();
        let sent = Srh::along(&addresses).with(|srh| srh.source = self.address(0)).carrying(protocol, payload);
        route.iter().zip(sent.hops(Srh::swapped)).all(|(&to, hop)| {
            self.send((self.parents[to], to), hop.bytes())
                && (to == node || self.trouble(to) != Some(Trouble::NotForwarding))
        })
    }

    /// Gives whether it reaches the root.
    fn send_up(&mut self, source: usize, mut packet: Vec<u8>) -> bool {
        /// A packet in a loop is dropped at its second rank error.
        const LONGEST_DETOUR: usize = 4;
        if self.trouble(source) == Some(Trouble::Leaks) && self.rng.u8(..4) > 0 {
            return false;
        }
        let mut from = source;
        for _ in 0..path(&self.parents, source).len() + LONGEST_DETOUR {
            let child = || (1..self.parents.len()).find(|&node| self.parents[node] == from);
            let to = (self.trouble(from) == Some(Trouble::Loops)).then(child).flatten().unwrap_or(self.parents[from]);
            if !self.send((from, to), packet.clone()) || self.trouble(to) == Some(Trouble::NotForwarding) {
                return false;
            } else if to == 0 {
                return true;
            }
            packet[7] -= 1;
            from = to;
        }
        false
    }

    fn broadcast(&mut self, from: usize, packet: Vec<u8>) {
        self.time += 0.01;
        let frame = self.next_frame((from, EVERYONE), packet);
        if self.mesh.hears.is_empty() && (from == 0 || self.parents[from] == 0 && self.receives(0)) {
            self.heard.push(Heard { link: None, ..frame.clone() });
        }
        self.offer(from, frame);
    }

    fn receives(&self, node: usize) -> bool {
        !matches!(self.trouble(node), Some(Trouble::Dead | Trouble::Deaf))
    }

    /// Gives whether the receiver got it.
    fn send(&mut self, (from, to): (usize, usize), packet: Vec<u8>) -> bool {
        let frame = self.next_frame((from, to), packet);
        let child = if self.parents[to] == from && to != 0 { to } else { from };
        let is_one_way = child == to && self.parents[to] != self.mesh.parents[to];
        let loss = match self.trouble(child) {
            _ if self.time < self.faded[child] => 1.0,
            Some(Trouble::WeakLink) => 0.85,
            _ => self.mesh.loss[child],
        };
        let mut is_received = false;
        for _ in 0..TRIES {
            self.time += 0.005 + self.rng.f64() / 100.0;
            self.offer(from, Heard { time: self.time, ..frame.clone() });
            if self.rng.f64() >= loss && self.receives(to) && !is_one_way {
                is_received = true;
                self.offer(to, Heard { time: self.time + 0.002, sequence: frame.sequence, ..Heard::default() });
                if self.rng.f64() >= loss / 2.0 && self.receives(from) {
                    break;
                }
            }
        }
        if self.mesh.hears.is_empty() && (from == 0 || to == 0 && is_received) {
            self.heard.push(Heard { time: self.time, link: None, ..frame });
        }
        is_received
    }

    fn next_frame(&mut self, (from, to): (usize, usize), packet: Vec<u8>) -> Heard {
        self.sequences[from] = self.sequences[from].wrapping_add(1);
        let link = Some((from + self.mesh.offset, to.saturating_add(self.mesh.offset)));
        let pan = 0xabcd + self.mesh.offset as u16;
        Heard { time: self.time, sequence: self.sequences[from], link, pan, packet, ..Heard::default() }
    }

    fn offer(&mut self, sender: usize, frame: Heard) {
        if self.mesh.hears.get(sender).is_some_and(|&chance| self.rng.f64() < chance) {
            self.heard.push(frame);
        }
    }
}
