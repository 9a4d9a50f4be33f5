use arbitrary::Arbitrary;
use wire::{Address, Srh};

/// An address in three octets, so that equal nodes and shared prefixes come up often.
#[derive(Arbitrary, Clone, Copy, Debug)]
pub struct Node([u8; 3]);

impl Node {
    /// `fd00::`, with its last octet set and one other changed.
    pub fn address(self) -> Address {
        let (mut address, [last, place, change]) = ([0; 16], self.0);
        (address[0], address[15]) = (0xfd, last);
        address[usize::from(place % 16)] ^= change;
        address
    }
}

/// A source-routed packet, some hops into its route.
#[derive(Arbitrary, Clone, Debug)]
pub struct Routed {
    first: Node,
    rest: Vec<Node>,
    compression: Option<u8>,
    hop_limit: u8,
    /// For each router passed, whether it compresses again.
    routers: Vec<bool>,
    payload: Payload,
}

#[derive(Arbitrary, Clone, Debug)]
enum Payload {
    Udp(u8),
    UdpFor(Node),
    Tunnel(Node),
    Other(u8, Vec<u8>),
}

impl Routed {
    /// The packet.
    pub fn srh(&self) -> Srh {
        // Even with nothing elided, this many fit in a header.
        let path: Vec<_> = [self.first].iter().chain(&self.rest).take(128).map(|node| node.address()).collect();
        let mut srh = Srh::along(&path);
        srh = match &self.payload {
            Payload::Udp(data) => srh.data(&[*data]),
            Payload::UdpFor(node) => srh.carrying(17, &wire::udp(&srh.source, &node.address(), b"data")),
            Payload::Tunnel(node) => srh.carrying(41, &wire::ipv6(&srh.source, &node.address(), 9, 59, &[])),
            Payload::Other(next_header, bytes) => srh.carrying(*next_header, bytes),
        };
        srh.hop_limit = self.hop_limit;
        if let Some(both) = self.compression {
            srh = srh.cmpr(both >> 4, both & 15);
        }
        for &compresses in self.routers.iter().take(srh.segments_left.min(srh.hop_limit).min(8).into()) {
            srh = if compresses { srh.recompressed() } else { srh.swapped() };
        }
        srh
    }
}

/// A packet: a right one, or any octets, and then damaged and cut.
#[derive(Arbitrary, Clone, Debug)]
pub struct Packet {
    start: Start,
    options_first: bool,
    damage: Vec<(u8, u8)>,
    cut: Option<u16>,
}

#[derive(Arbitrary, Clone, Debug)]
enum Start {
    Routed(Routed),
    Ipv6 { source: Node, destination: Node, hop_limit: u8, next_header: u8, payload: Vec<u8> },
}

impl Packet {
    /// Its octets.
    pub fn bytes(&self, routing_type: u8) -> Vec<u8> {
        let mut bytes = match &self.start {
            Start::Routed(routed) => routed.srh().with(|srh| srh.routing_type = routing_type).bytes(),
            Start::Ipv6 { source, destination, hop_limit, next_header, payload } => {
                wire::ipv6(&source.address(), &destination.address(), *hop_limit, *next_header, payload)
            }
        };
        if self.options_first {
            bytes = wire::prepend(&bytes, 0, wire::options);
        }
        let len = bytes.len();
        self.damage.iter().for_each(|&(place, octet)| bytes[usize::from(place) % len] = octet);
        bytes.truncate(self.cut.map_or(len, usize::from));
        // With no spare capacity, the sanitizer sees a read past the end.
        bytes.shrink_to_fit();
        bytes
    }
}
