//! Requests and the replies that match them: Echo (RFC 4443), CoAP (RFC 7252) and TCP (RFC 9293).

use super::array;
use super::ipv6::{Payload, identifier, protocol};

const ECHO_REQUEST: u8 = 128;
const ECHO_REPLY: u8 = 129;
const COAP_PORT: u16 = 5683;
/// Where a DHCPv6 server or relay listens, and where Wi-SUN relays EAPOL.
pub const DHCP_PORT: u16 = 547;
pub const EAPOL_RELAY_PORT: u16 = 10253;
const COAP_GET: u8 = 1;

/// What a request and its reply have in common. Its two ends go by their interface identifiers, which a wrong
/// 6LoWPAN context leaves right.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Exchange {
    asker: u64,
    answerer: u64,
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
    /// For a request: it is confirmable CoAP. For a reply: it is a CoAP notification (RFC 7641), which
    /// has the token of an old request and acknowledges no new one.
    pub needs_ack: bool,
}

/// What would answer this packet.
pub fn request(packet: &Payload<'_>) -> Option<Side> {
    let exchange = |tag| Exchange { asker: identifier(&packet.source), answerer: identifier(&packet.destination), tag };
    let one =
        |tag, sequence| Side { exchanges: [Some(exchange(tag)), None], sequence, insists: true, needs_ack: false };
    match packet.protocol {
        protocol::ICMPV6 => echo(packet, ECHO_REQUEST).map(|tag| one(tag, None)),
        protocol::TCP => {
            let tcp = Tcp::of(packet).filter(|tcp| tcp.len > 0 && tcp.flags & Tcp::RST == 0)?;
            Some(one(Tag::Tcp(packet.ports()?), Some(tcp.sequence.wrapping_add(tcp.len))))
        }
        protocol::UDP => {
            let (coap, ports) = (Coap::of(packet)?, packet.ports()?);
            let is_confirmable = coap.kind == Coap::CONFIRMABLE;
            let tags = [is_confirmable.then(|| coap.id(ports)), coap.is_request().then(|| coap.token(ports))];
            // On another port it may be anything that happens to look like CoAP. A match still proves it.
            let insists = ports.contains(&COAP_PORT) && (is_confirmable || coap.code == COAP_GET);
            tags.iter().any(Option::is_some).then(|| Side {
                exchanges: tags.map(|tag| tag.map(exchange)),
                sequence: None,
                insists,
                needs_ack: is_confirmable,
            })
        }
        _ => None,
    }
}

/// What this packet answers.
pub fn reply(packet: &Payload<'_>) -> Option<Side> {
    let one = |tag, sequence| {
        let exchange = Exchange { asker: identifier(&packet.destination), answerer: identifier(&packet.source), tag };
        Side { exchanges: [Some(exchange), None], sequence, insists: false, needs_ack: false }
    };
    let ports = packet.ports().map(|[from, to]| [to, from]);
    match packet.protocol {
        protocol::ICMPV6 => echo(packet, ECHO_REPLY).map(|tag| one(tag, None)),
        protocol::TCP => {
            let tcp = Tcp::of(packet).filter(|tcp| tcp.flags & Tcp::ACK != 0)?;
            Some(one(Tag::Tcp(ports?), Some(tcp.acknowledged)))
        }
        protocol::UDP => match Coap::of(packet)? {
            coap if coap.kind >= Coap::ACKNOWLEDGEMENT => Some(one(coap.id(ports?), None)),
            coap if coap.is_response() => Some(Side { needs_ack: coap.observes(), ..one(coap.token(ports?), None) }),
            _ => None,
        },
        _ => None,
    }
}

/// Whether a packet's protocol says how it is answered, so that plain UDP's rule of reversed ports does not apply.
pub fn has_own_replies(packet: &Payload<'_>) -> bool {
    packet.protocol != protocol::UDP || packet.ports().is_none_or(|ports| ports.contains(&COAP_PORT))
}

/// Whether a node may send this packet unasked: an Echo Request, or UDP but for a CoAP acknowledgement and what it
/// relays for a node that joins.
pub fn may_be_unprompted(packet: &Payload<'_>) -> bool {
    match packet.protocol {
        protocol::UDP if packet.ports().is_some_and(|[_, to]| [DHCP_PORT, EAPOL_RELAY_PORT].contains(&to)) => false,
        protocol::UDP => !has_own_replies(packet) || reply(packet).is_none_or(|reply| reply.needs_ack),
        protocol::ICMPV6 => echo(packet, ECHO_REQUEST).is_some(),
        _ => false,
    }
}

fn echo(packet: &Payload<'_>, kind: u8) -> Option<Tag> {
    array(packet.bytes, 4).filter(|_| packet.bytes[0] == kind).map(Tag::Echo)
}

struct Coap<'a> {
    kind: u8,
    code: u8,
    id: [u8; 2],
    token: &'a [u8],
    options: &'a [u8],
}

impl<'a> Coap<'a> {
    const CONFIRMABLE: u8 = 0;
    /// Reset, the only type above it, also answers by Message ID.
    const ACKNOWLEDGEMENT: u8 = 2;

    fn of(udp: &Payload<'a>) -> Option<Self> {
        let [first, code, high, low] = array(udp.bytes, 8)?;
        let token = udp.bytes.get(12..12 + usize::from(first & 15))?;
        let options = &udp.bytes[12 + token.len()..];
        let coap = Self { kind: first >> 4 & 3, code, id: [high, low], token, options };
        (first >> 6 == 1 && token.len() <= 8).then_some(coap)
    }

    /// Whether it has the Observe option. The options before that are too short for an extended length.
    fn observes(&self) -> bool {
        const OBSERVE: u8 = 6;
        let mut rest = self.options;
        let mut number = 0;
        while let Some((first, data)) = rest.split_first().filter(|_| number < OBSERVE) {
            number += first >> 4;
            rest = data.get(usize::from(first & 15)..).unwrap_or_default();
        }
        number == OBSERVE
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
