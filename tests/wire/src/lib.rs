//! Packets for tests, written from the RFCs and sharing no code with the codec.

pub mod carriers;
pub mod mesh;
pub mod router;
pub mod rpl;

use std::net::Ipv6Addr;

/// An IPv6 address.
pub type Address = [u8; 16];

/// Parses an address. A bare hex number such as `b02` stands for `fd00::b02`.
pub fn addr(text: &str) -> Address {
    let full = if text.contains(':') { text.to_owned() } else { format!("fd00::{text}") };
    full.parse::<Ipv6Addr>().unwrap_or_else(|_| panic!("bad address {text}")).octets()
}

/// Parses addresses with spaces between them.
pub fn addrs(text: &str) -> Vec<Address> {
    text.split_whitespace().map(addr).collect()
}

/// An address as text.
pub fn text(address: &Address) -> String {
    Ipv6Addr::from(*address).to_string()
}

/// The leading octets that all the addresses share, up to 15.
pub fn common_prefix(addresses: &[Address]) -> u8 {
    (0..15).take_while(|&i| addresses.iter().all(|address| address[i] == addresses[0][i])).count() as u8
}

/// The checksum of an upper-layer payload whose checksum field is zero; 0 if it holds a right one.
pub fn checksum(source: &Address, destination: &Address, protocol: u8, payload: &[u8]) -> u16 {
    let length = (payload.len() as u32).to_be_bytes();
    let all = [source.as_slice(), destination, &length, &[0, 0, 0, protocol], payload, &[0]].concat();
    let sum: u64 = all.chunks_exact(2).map(|pair| u64::from(pair[0]) << 8 | u64::from(pair[1])).sum();
    !((sum - 1) % 0xffff + 1) as u16
}

fn summed(source: &Address, destination: &Address, protocol: u8, at: usize, mut payload: Vec<u8>) -> Vec<u8> {
    let sum = match checksum(source, destination, protocol, &payload) {
        0 if protocol == 17 => 0xffff,
        sum => sum,
    };
    payload[at..at + 2].copy_from_slice(&sum.to_be_bytes());
    payload
}

/// A UDP datagram from port 61616 to 61617.
pub fn udp(source: &Address, destination: &Address, data: &[u8]) -> Vec<u8> {
    udp_between(source, destination, [61616, 61617], data)
}

/// A UDP datagram from one port to another.
pub fn udp_between(source: &Address, destination: &Address, [from, to]: [u16; 2], data: &[u8]) -> Vec<u8> {
    let header = [from, to, 8 + data.len() as u16, 0].map(u16::to_be_bytes).concat();
    summed(source, destination, 17, 6, [&header, data].concat())
}

/// A TCP SYN.
pub fn tcp(source: &Address, destination: &Address) -> Vec<u8> {
    summed(source, destination, 6, 16, vec![0xf0, 0xb0, 0xf0, 0xb1, 0, 0, 0, 1, 0, 0, 0, 0, 0x50, 2, 1, 0, 0, 0, 0, 0])
}

/// An ICMPv6 message. `word` is the four octets after the checksum.
pub fn icmp(source: &Address, destination: &Address, kind: u8, code: u8, word: u32, body: &[u8]) -> Vec<u8> {
    summed(source, destination, 58, 2, [&[kind, code, 0, 0][..], &word.to_be_bytes(), body].concat())
}

/// An IPv6 packet.
pub fn ipv6(source: &Address, destination: &Address, hop_limit: u8, next_header: u8, payload: &[u8]) -> Vec<u8> {
    let length = (payload.len() as u16).to_be_bytes();
    [&[0x60, 0, 0, 0, length[0], length[1], next_header, hop_limit][..], source, destination, payload].concat()
}

/// An ICMPv6 error from `router` to the Source of the packet that it quotes.
pub fn error(router: &Address, kind: u8, code: u8, word: u32, quote: &[u8]) -> Vec<u8> {
    let to: Address = quote[8..24].try_into().unwrap();
    ipv6(router, &to, 64, 58, &icmp(router, &to, kind, code, word, quote))
}

/// A Redirect from `router` that quotes a packet.
pub fn redirect(router: &Address, quote: &[u8]) -> Vec<u8> {
    let to: Address = quote[8..24].try_into().unwrap();
    let mut option = [&[4, 0, 0, 0, 0, 0, 0, 0], quote].concat();
    option.resize(option.len().next_multiple_of(8), 0);
    option[1] = (option.len() / 8) as u8;
    ipv6(router, &to, 255, 58, &icmp(router, &to, 137, 0, 0, &[&quote[24..40], &quote[24..40], &option].concat()))
}

/// A Hop-by-Hop or Destination Options header that holds padding only.
pub fn options(next_header: u8) -> Vec<u8> {
    vec![next_header, 0, 1, 4, 0, 0, 0, 0]
}

/// A Fragment header.
pub fn fragment(next_header: u8, offset: u16, more: bool) -> Vec<u8> {
    [&[next_header, 0][..], &(offset | u16::from(more)).to_be_bytes(), &[0, 0, 0, 7]].concat()
}

/// Puts an extension header, made from its Next Header value, at the start of a packet's chain.
pub fn prepend(packet: &[u8], protocol: u8, header: impl Fn(u8) -> Vec<u8>) -> Vec<u8> {
    let (source, destination) = (packet[8..24].try_into().unwrap(), packet[24..40].try_into().unwrap());
    ipv6(&source, &destination, packet[7], protocol, &[&header(packet[6]), &packet[40..]].concat())
}

/// A source-routed packet, with every field open to change.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Srh {
    pub source: Address,
    pub destination: Address,
    pub hop_limit: u8,
    pub routing_type: u8,
    pub segments_left: u8,
    pub cmpr_i: u8,
    pub cmpr_e: u8,
    pub reserved: u32,
    /// Whole addresses. The elided octets are dropped on writing.
    pub entries: Vec<Address>,
    /// Written in place of the right value.
    pub wrong_len: Option<u8>,
    /// Written in place of the right value.
    pub wrong_pad: Option<u8>,
    pub next_header: u8,
    pub payload: Vec<u8>,
}

impl Srh {
    /// A UDP datagram as `fd00::1` sends it along `path`, which [`addrs`] parses.
    pub fn new(path: &str) -> Self {
        Self::along(&addrs(path))
    }

    /// A UDP datagram as `fd00::1` sends it along `path`.
    pub fn along(path: &[Address]) -> Self {
        let source = addr("1");
        Self {
            source,
            destination: path[0],
            hop_limit: 64,
            routing_type: 3,
            segments_left: (path.len() - 1).min(255) as u8,
            cmpr_i: common_prefix(path),
            cmpr_e: common_prefix(path),
            reserved: 0,
            entries: path[1..].to_vec(),
            wrong_len: None,
            wrong_pad: None,
            next_header: 17,
            payload: udp(&source, path.last().unwrap(), b"data"),
        }
    }

    /// The same packet after `change`.
    pub fn with(&self, change: impl FnOnce(&mut Self)) -> Self {
        let mut changed = self.clone();
        change(&mut changed);
        changed
    }

    /// The same packet with this CmprI and CmprE.
    pub fn cmpr(&self, cmpr_i: u8, cmpr_e: u8) -> Self {
        self.with(|srh| (srh.cmpr_i, srh.cmpr_e) = (cmpr_i, cmpr_e))
    }

    /// The same packet with another payload.
    pub fn carrying(&self, next_header: u8, payload: &[u8]) -> Self {
        self.with(|srh| (srh.next_header, srh.payload) = (next_header, payload.to_vec()))
    }

    /// The same packet with other UDP data.
    pub fn data(&self, data: &[u8]) -> Self {
        self.carrying(17, &udp(&self.source, self.path().last().unwrap(), data))
    }

    /// The nodes in travel order.
    pub fn path(&self) -> Vec<Address> {
        let mut path = self.entries.clone();
        path.insert(self.entries.len().saturating_sub(self.segments_left.into()), self.destination);
        path
    }

    /// The routing header's octets.
    pub fn header(&self) -> Vec<u8> {
        let mut bytes = vec![0; 8];
        for (i, entry) in self.entries.iter().enumerate() {
            bytes.extend(&entry[self.elided(i)..]);
        }
        let pad = bytes.len().next_multiple_of(8) - bytes.len();
        bytes.resize(bytes.len() + pad, 0);
        let len = self.wrong_len.unwrap_or((bytes.len() / 8 - 1) as u8);
        let pad = self.wrong_pad.unwrap_or(pad as u8);
        let word = u32::from(self.cmpr_i) << 28 | u32::from(self.cmpr_e) << 24 | u32::from(pad) << 20 | self.reserved;
        bytes[..4].copy_from_slice(&[self.next_header, len, self.routing_type, self.segments_left]);
        bytes[4..8].copy_from_slice(&word.to_be_bytes());
        bytes
    }

    /// The whole IPv6 packet.
    pub fn bytes(&self) -> Vec<u8> {
        ipv6(&self.source, &self.destination, self.hop_limit, 43, &[self.header(), self.payload.clone()].concat())
    }

    /// Reads a well-formed packet whose routing header comes first.
    pub fn parse(packet: &[u8]) -> Self {
        let header = &packet[40..48 + 8 * usize::from(packet[41])];
        let destination: Address = packet[24..40].try_into().unwrap();
        let (cmpr_i, cmpr_e) = (header[4] >> 4, header[4] & 15);
        let mut vector = &header[8..header.len() - usize::from(header[5] >> 4)];
        let mut entries = Vec::new();
        while !vector.is_empty() {
            let elided = usize::from(if vector.len() == usize::from(16 - cmpr_e) { cmpr_e } else { cmpr_i });
            entries.push([&destination[..elided], &vector[..16 - elided]].concat().try_into().unwrap());
            vector = &vector[16 - elided..];
        }
        Self {
            source: packet[8..24].try_into().unwrap(),
            destination,
            hop_limit: packet[7],
            routing_type: header[2],
            segments_left: header[3],
            cmpr_i,
            cmpr_e,
            reserved: u32::from_be_bytes([0, header[5] & 15, header[6], header[7]]),
            entries,
            wrong_len: None,
            wrong_pad: None,
            next_header: header[0],
            payload: packet[40 + header.len()..].to_vec(),
        }
    }

    /// The packet after a router that swaps in place, as Contiki-NG does.
    pub fn swapped(&self) -> Self {
        Self::parse(&self.bytes()).with(|next| {
            let i = next.entries.len() - usize::from(next.segments_left);
            std::mem::swap(&mut next.destination, &mut next.entries[i]);
            next.segments_left -= 1;
            next.hop_limit -= 1;
        })
    }

    /// The packet after a router that expands every entry and compresses again, as Linux does.
    pub fn recompressed(&self) -> Self {
        self.swapped().with(|next| {
            let (last, inner) = next.entries.split_last().unwrap();
            next.cmpr_i = common_prefix(&[&[next.destination], inner].concat());
            next.cmpr_e = common_prefix(&[next.destination, *last]);
        })
    }

    /// This packet and what `router` makes of it at each hop, to the end of the route.
    pub fn hops(&self, mut router: impl FnMut(&Self) -> Self) -> Vec<Self> {
        std::iter::successors(Some(self.clone()), |hop| (hop.segments_left > 0).then(|| router(hop))).collect()
    }

    fn elided(&self, i: usize) -> usize {
        usize::from(if i + 1 == self.entries.len() { self.cmpr_e } else { self.cmpr_i })
    }
}

/// A valid path of 1 to `most` nodes, whose addresses share prefixes of many lengths.
pub fn random_path(rng: &mut fastrand::Rng, most: usize) -> Vec<Address> {
    let len = rng.usize(1..=most);
    let shortest_match = rng.usize(0..15);
    let mut path: Vec<Address> = Vec::new();
    while path.len() < len {
        let mut node = path.get(rng.usize(..path.len().max(1))).copied().unwrap_or(addr("fd00::1:0"));
        let keep = if rng.u8(..4) == 0 { shortest_match } else { rng.usize(shortest_match..16) };
        rng.fill(&mut node[keep..]);
        if node[0] != 0xff && node != addr("1") && !path.contains(&node) {
            path.push(node);
        }
    }
    path
}
