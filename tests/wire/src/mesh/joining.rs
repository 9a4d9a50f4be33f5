//! A node that joins a Wi-SUN mesh, or fails to, and a host beyond the root that stops answering.
//!
//! The parent is a child of the root, so each relayed message takes one hop.

use fastrand::Rng;

use super::{EVERYONE, Heard, address, station};
use crate::rpl::{dao, dao_ack, link_local, target, transit};
use crate::{Address, addr, error, ipv6, udp_between};

const PAN: u16 = 0xabcd;
/// The network's name.
pub const NAME: &str = "Mill Lane";
/// Wi-SUN's frame types.
const ADVERTISEMENT: u8 = 0;
const ADVERTISEMENT_SOLICIT: u8 = 1;
const CONFIGURATION_SOLICIT: u8 = 3;
const EAPOL: u8 = 6;

/// How a join goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    /// It succeeds, with up to two repeats of each step.
    Joins,
    /// The node asks for another network.
    WrongName,
    /// The parent passes no EAPOL on.
    ParentDoesNotRelay,
    /// The root answers no EAPOL.
    NoAuthenticator,
    /// The node never answers the root's first request.
    NodeIsDeaf,
    /// The root sends the TLS alert `certificate_expired`.
    Expired,
    /// The root answers no Solicit.
    NoDhcpServer,
    /// It answers with NoAddrsAvail.
    NoAddress,
}

/// Something that was sent.
#[derive(Clone, Debug)]
pub struct Sent {
    /// In seconds.
    pub time: f64,
    /// The node that sent it.
    pub from: usize,
    /// The 802.15.4 frame, without its FCS.
    pub frame: Vec<u8>,
    /// Its IPv6 packet, if the root's log has that.
    pub logged: Option<Vec<u8>>,
}

/// The frames of one node's tries.
pub struct Joiner<'a> {
    /// The node.
    pub node: usize,
    /// The router that it joins through.
    pub parent: usize,
    /// When it starts.
    pub time: f64,
    /// What has been sent.
    pub sent: &'a mut Vec<Sent>,
}

impl Joiner<'_> {
    /// Tries until it has joined, or until this time.
    pub fn run(&mut self, fate: Fate, until: f64, rng: &mut Rng) {
        while self.time < until && !self.try_once(fate, rng) {
            self.time += 40.0 + 40.0 * rng.f64();
        }
    }

    fn try_once(&mut self, fate: Fate, rng: &mut Rng) -> bool {
        let mut repeats = || if fate == Fate::Joins { rng.usize(..3) } else { 0 };
        self.broadcast(self.node, ADVERTISEMENT_SOLICIT, if fate == Fate::WrongName { "Mill lane" } else { NAME });
        self.broadcast(0, ADVERTISEMENT, NAME);
        if fate == Fate::WrongName {
            return false;
        }
        for _ in 0..repeats() {
            self.eapol(true, key(0x0802), true);
            self.time += 20.0;
        }
        if !self.authenticate(fate) {
            return false;
        }
        self.broadcast(self.node, CONFIGURATION_SOLICIT, NAME);
        self.time += 10.0;
        for _ in 0..=repeats() {
            self.dhcp(true, &[]);
            self.time += 15.0;
        }
        self.time -= 15.0;
        match fate {
            Fate::NoDhcpServer => {}
            Fate::NoAddress => self.dhcp(false, &option(13, &[0, 2])),
            _ => self.dhcp(
                false,
                &option(3, &[&[0; 12][..], &option(5, &[&address(self.node)[..], &[0xff; 8]].concat())].concat()),
            ),
        }
        if fate == Fate::Joins {
            self.register();
        }
        fate == Fate::Joins
    }

    fn authenticate(&mut self, fate: Fate) -> bool {
        let tls = |code, records: &[u8]| eap(code, &[&[13, 0], records].concat());
        let opening = [
            (true, key(0x0802)),
            (false, eap(1, &[1])),
            (true, eap(2, b"\x01Anonymous")),
            (false, tls(1, &[])),
            (true, tls(2, &[])),
        ];
        let refusal = [(false, tls(1, &[21, 3, 3, 0, 2, 2, 45])), (true, tls(2, &[])), (false, eap(4, &[]))];
        let success = [
            (false, eap(3, &[])),
            (false, key(0x008a)),
            (true, key(0x010a)),
            (false, key(0x13ca)),
            (true, key(0x030a)),
        ];
        let messages = match fate {
            Fate::ParentDoesNotRelay | Fate::NoAuthenticator => opening[..1].to_vec(),
            Fate::NodeIsDeaf => opening[..2].to_vec(),
            Fate::Expired => [&opening[..], &refusal].concat(),
            _ => [opening, success].concat(),
        };
        let is_whole = messages.len() == 10;
        messages.into_iter().for_each(|(is_up, eapol)| self.eapol(is_up, eapol, fate != Fate::ParentDoesNotRelay));
        is_whole
    }

    fn register(&mut self) {
        let (own, root) = (address(self.node), address(0));
        self.time += 5.0;
        let request = dao(&own, &root, 240, true, &[target(&own), transit(&address(self.parent), 0, 240, 255)]);
        self.packet(self.parent, 0, request);
        self.packet(0, self.parent, ipv6(&root, &own, 64, 58, &dao_ack(&root, &own, 240, 0)));
    }

    /// One message on both of its legs. `eapol` starts with its KMP ID.
    fn eapol(&mut self, is_up: bool, eapol: Vec<u8>, is_relayed: bool) {
        let relayed = [&station(self.node).to_be_bytes()[..], &eapol].concat();
        let mpx = element(0x9800, &[&[0, 1, 0], &eapol[..]].concat());
        if is_up {
            self.wisun(self.node, self.parent, EAPOL, &mpx);
        }
        if is_relayed {
            self.relay(is_up, 10253, &relayed);
        }
        if !is_up {
            self.wisun(self.parent, self.node, EAPOL, &mpx);
        }
    }

    /// A Solicit, or a Reply with these options.
    fn dhcp(&mut self, is_up: bool, options: &[u8]) {
        let client = option(1, &[&[0, 3, 0, 27][..], &station(self.node).to_be_bytes()].concat());
        let message = [&[if is_up { 1 } else { 7 }, 0, 0, 9][..], &client, options].concat();
        let [own, parent] = [self.node, self.parent].map(|node| link_local(&address(node)));
        let relayed =
            [&[if is_up { 12 } else { 13 }, 0][..], &address(self.parent), &own, &option(9, &message)].concat();
        if is_up {
            self.packet(self.node, self.parent, datagram(&own, &parent, [546, 547], &message));
        }
        self.relay(is_up, 547, &relayed);
        if !is_up {
            self.packet(self.parent, self.node, datagram(&parent, &own, [547, 546], &message));
        }
    }

    fn relay(&mut self, is_up: bool, port: u16, payload: &[u8]) {
        let (from, to) = if is_up { (self.parent, 0) } else { (0, self.parent) };
        self.packet(from, to, datagram(&address(from), &address(to), [port; 2], payload));
    }

    fn broadcast(&mut self, from: usize, frame_type: u8, name: &str) {
        let pan = if frame_type == ADVERTISEMENT { element(0x0400, &[9, 0, 0, 0, 0x23]) } else { Vec::new() };
        self.wisun(from, EVERYONE, frame_type, &element(0xa000, &[pan, element(0x0500, name.as_bytes())].concat()));
    }

    /// A frame of 802.15.4-2015 with no sequence number, and these payload elements.
    fn wisun(&mut self, from: usize, to: usize, frame_type: u8, elements: &[u8]) {
        let header = match (to, frame_type) {
            (EVERYONE, ADVERTISEMENT) => [&[0x01, 0xe3][..], &PAN.to_le_bytes()].concat(),
            (EVERYONE, _) => vec![0x41, 0xe3],
            _ => [&[0x41, 0xef][..], &station(to).to_le_bytes()].concat(),
        };
        let timing = [0x05, 0x15, 1, frame_type, 0, 0, 0, 0x00, 0x3f];
        let frame = [&header[..], &station(from).to_le_bytes(), &timing, elements].concat();
        self.time += 0.05;
        self.sent.push(Sent { time: self.time, from, frame, logged: None });
    }

    fn packet(&mut self, from: usize, to: usize, packet: Vec<u8>) {
        self.time += 0.05;
        self.sent.push(hop(self.time, from, to, packet));
    }
}

/// The host that [`posts`] go to.
pub fn host() -> Address {
    addr("2001:db8:ffff::9")
}

/// Each of the root's children posts to the host once a minute, which answers except while it is `down`. Then the root
/// may return errors.
pub fn posts(children: &[usize], minutes: usize, down: std::ops::Range<f64>, has_errors: bool) -> Vec<Sent> {
    let post = |(minute, node): (usize, usize)| {
        let time = 60.0 * minute as f64 + 7.0 * node as f64;
        let request = datagram(&address(node), &host(), [61616, 4059], &time.to_be_bytes());
        let answer = match down.contains(&time) {
            true => has_errors.then(|| error(&address(0), 1, 0, 0, &request)),
            false => Some(datagram(&host(), &address(node), [4059, 61616], &time.to_be_bytes())),
        };
        [hop(time, node, 0, request)].into_iter().chain(answer.map(|answer| hop(time + 0.2, 0, node, answer)))
    };
    (1..minutes).flat_map(|minute| children.iter().map(move |&node| (minute, node))).flat_map(post).collect()
}

/// In a frame of 802.15.4-2015 with no sequence number, so that the mesh's own numbers stay unbroken.
fn hop(time: f64, from: usize, to: usize, packet: Vec<u8>) -> Sent {
    let mut frame = Heard { link: Some((from, to)), pan: PAN, packet: packet.clone(), ..Heard::default() }.frame();
    frame.splice(..3, [0x01, 0xed]);
    Sent { time, from, frame, logged: (from == 0 || to == 0).then_some(packet) }
}

fn datagram(source: &Address, destination: &Address, ports: [u16; 2], payload: &[u8]) -> Vec<u8> {
    ipv6(source, destination, 64, 17, &udp_between(source, destination, ports, payload))
}

fn element(descriptor: u16, content: &[u8]) -> Vec<u8> {
    [&(descriptor | content.len() as u16).to_le_bytes()[..], content].concat()
}

/// An option of DHCPv6.
fn option(code: u16, value: &[u8]) -> Vec<u8> {
    [&code.to_be_bytes()[..], &(value.len() as u16).to_be_bytes(), value].concat()
}

fn eap(code: u8, data: &[u8]) -> Vec<u8> {
    let len = (4 + data.len() as u16).to_be_bytes();
    [&[1, 3, 0][..], &len, &[code, len[1]], &len, data].concat()
}

/// An EAPOL-Key frame with this Key Information.
fn key(information: u16) -> Vec<u8> {
    [&[6, 3, 3, 0, 95, 2][..], &information.to_be_bytes(), &[0; 92]].concat()
}
