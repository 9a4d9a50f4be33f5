//! Requests and the replies that match them: Echo (RFC 4443), CoAP (RFC 7252) and TCP (RFC 9293).

use rpl_srh::Address;

use super::array;
use super::ipv6::{Payload, protocol};

const ECHO_REQUEST: u8 = 128;
const ECHO_REPLY: u8 = 129;
const COAP_PORT: u16 = 5683;
const COAP_GET: u8 = 1;

/// What a request and its reply have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Exchange {
    asker: Address,
    answerer: Address,
    tag: Tag,
}

/// Ports are the asker's, then the answerer's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Tag {
    Echo([u8; 4]),
    CoapId([u16; 2], [u8; 2]),
    CoapToken([u16; 2], usize, [u8; 8]),
    Tcp([u16; 2]),
}

/// One side of an exchange.
#[derive(Clone, Copy, Debug, Default)]
pub struct Side {
    /// CoAP has two ways to match.
    pub exchanges: [Option<Exchange>; 2],
    /// For TCP: the sequence number after the request, or the one that the reply expects next.
    pub sequence: Option<u32>,
    /// For a request: its protocol promises a reply, so silence means something.
    pub insists: bool,
}

/// What would answer this packet.
pub fn request(packet: &Payload<'_>) -> Option<Side> {
    let exchange = |tag| Exchange { asker: packet.source, answerer: packet.destination, tag };
    let one = |tag, sequence| Side { exchanges: [Some(exchange(tag)), None], sequence, insists: true };
    match packet.protocol {
        protocol::ICMPV6 => echo(packet, ECHO_REQUEST).map(|tag| one(tag, None)),
        protocol::TCP => {
            let tcp = Tcp::of(packet).filter(|tcp| tcp.len > 0 && tcp.flags & Tcp::RST == 0)?;
            Some(one(Tag::Tcp(ports(packet)?), Some(tcp.sequence.wrapping_add(tcp.len))))
        }
        protocol::UDP => {
            let (coap, ports) = (Coap::of(packet)?, ports(packet)?);
            let is_confirmable = coap.kind == Coap::CONFIRMABLE;
            let tags = [is_confirmable.then(|| coap.id(ports)), coap.is_request().then(|| coap.token(ports))];
            // On another port it may be anything that happens to look like CoAP. A match still proves it.
            let insists = ports.contains(&COAP_PORT) && (is_confirmable || coap.code == COAP_GET);
            tags.iter().any(Option::is_some).then(|| Side {
                exchanges: tags.map(|tag| tag.map(exchange)),
                sequence: None,
                insists,
            })
        }
        _ => None,
    }
}

/// What this packet answers.
pub fn reply(packet: &Payload<'_>) -> Option<Side> {
    let one = |tag, sequence| {
        let exchange = Exchange { asker: packet.destination, answerer: packet.source, tag };
        Side { exchanges: [Some(exchange), None], sequence, insists: false }
    };
    let ports = ports(packet).map(|[from, to]| [to, from]);
    match packet.protocol {
        protocol::ICMPV6 => echo(packet, ECHO_REPLY).map(|tag| one(tag, None)),
        protocol::TCP => {
            let tcp = Tcp::of(packet).filter(|tcp| tcp.flags & Tcp::ACK != 0)?;
            Some(one(Tag::Tcp(ports?), Some(tcp.acknowledged)))
        }
        protocol::UDP => match Coap::of(packet)? {
            coap if coap.kind >= Coap::ACKNOWLEDGEMENT => Some(one(coap.id(ports?), None)),
            coap if coap.is_response() => Some(one(coap.token(ports?), None)),
            _ => None,
        },
        _ => None,
    }
}

fn echo(packet: &Payload<'_>, kind: u8) -> Option<Tag> {
    array(packet.bytes, 4).filter(|_| packet.bytes[0] == kind).map(Tag::Echo)
}

fn ports(packet: &Payload<'_>) -> Option<[u16; 2]> {
    Some([array(packet.bytes, 0)?, array(packet.bytes, 2)?].map(u16::from_be_bytes))
}

struct Coap<'a> {
    kind: u8,
    code: u8,
    id: [u8; 2],
    token: &'a [u8],
}

impl<'a> Coap<'a> {
    const CONFIRMABLE: u8 = 0;
    /// Reset, the only type above it, also answers by Message ID.
    const ACKNOWLEDGEMENT: u8 = 2;

    fn of(udp: &Payload<'a>) -> Option<Self> {
        let [first, code, high, low] = array(udp.bytes, 8)?;
        let token = udp.bytes.get(12..12 + usize::from(first & 15))?;
        (first >> 6 == 1 && token.len() <= 8).then_some(Self { kind: first >> 4 & 3, code, id: [high, low], token })
    }

    fn is_request(&self) -> bool {
        self.kind < Self::ACKNOWLEDGEMENT && (1..32).contains(&self.code)
    }

    fn is_response(&self) -> bool {
        (2..=5).contains(&(self.code >> 5))
    }

    fn id(&self, ports: [u16; 2]) -> Tag {
        Tag::CoapId(ports, self.id)
    }

    fn token(&self, ports: [u16; 2]) -> Tag {
        let mut token = [0; 8];
        token[..self.token.len()].copy_from_slice(self.token);
        Tag::CoapToken(ports, self.token.len(), token)
    }
}

struct Tcp {
    sequence: u32,
    acknowledged: u32,
    flags: u8,
    /// The sequence numbers that the segment takes.
    len: u32,
}

impl Tcp {
    const FIN: u8 = 1;
    const SYN: u8 = 2;
    const RST: u8 = 4;
    const ACK: u8 = 16;

    fn of(packet: &Payload<'_>) -> Option<Self> {
        let [sequence, acknowledged] = [array(packet.bytes, 4)?, array(packet.bytes, 8)?].map(u32::from_be_bytes);
        let [offset, flags] = array(packet.bytes, 12)?;
        let data = packet.len.checked_sub(4 * usize::from(offset >> 4))? as u32;
        Some(Self { sequence, acknowledged, flags, len: data + (flags & (Self::SYN | Self::FIN)).count_ones() })
    }
}
