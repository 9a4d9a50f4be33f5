//! The messages with which a node joins a Wi-SUN mesh, direct or relayed. No key, nonce or certificate is kept.

use rpl_srh::Address;

use super::exchange::{DHCP_PORT, EAPOL_RELAY_PORT};
use super::ipv6::{Payload, UDP_HEADER, identifier, protocol};
use super::wpan::{LinkAddress, MacFrame, Mpx};
use super::{Observation, array};

/// The five steps, in their order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Step {
    Discovery,
    Authentication,
    Configuration,
    Address,
    Routing,
}

impl Step {
    pub const ALL: [Self; 5] =
        [Self::Discovery, Self::Authentication, Self::Configuration, Self::Address, Self::Routing];

    /// Its name in reports.
    pub fn name(self) -> &'static str {
        ["discovery", "authentication", "configuration", "address", "routing"][self as usize]
    }
}

/// Wi-SUN's frame types, in its Unicast Timing and Frame Type element.
pub mod frame_type {
    pub const ADVERTISEMENT: u8 = 0;
    pub const ADVERTISEMENT_SOLICIT: u8 = 1;
    pub const CONFIGURATION_SOLICIT: u8 = 3;
}

/// What a message means for its step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Says {
    /// The node starts the step, or the root starts EAP.
    Start,
    /// Either side goes on with it.
    More,
    /// A fatal TLS alert, with its description (RFC 5246 section 7.2).
    Alert(u8),
    /// EAP-Failure.
    Failure,
    /// The node has its keys.
    Done,
    /// A DHCPv6 Reply, with the address that it gives, or else its status (RFC 8415 section 21.13).
    Lease(Result<Address, u16>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Message {
    /// The interface identifier of the node's EUI-64.
    pub node: u64,
    pub step: Step,
    pub says: Says,
    pub is_from_node: bool,
    /// It is on its way between the node's parent and the root.
    pub is_relayed: bool,
}

impl Message {
    pub fn of(seen: &Observation<'_>) -> Option<Self> {
        seen.mac().and_then(Self::in_frame).or_else(|| Self::in_datagram(seen.inner()?))
    }

    fn in_frame(mac: &MacFrame<'_>) -> Option<Self> {
        let (step, says, is_from_node) = match (mac.elements.wisun_type?, mac.payload.mpx) {
            (frame_type::ADVERTISEMENT_SOLICIT, _) => (Step::Discovery, Says::Start, true),
            (frame_type::CONFIGURATION_SOLICIT, _) => (Step::Configuration, Says::Start, true),
            (_, Some(Mpx::Whole { protocol: Mpx::KEY_MANAGEMENT, bytes })) => eapol(bytes)?,
            _ => return None,
        };
        let node = if is_from_node { mac.link.source } else { mac.link.destination };
        let node = node.filter(|it| matches!(it, LinkAddress::Extended(_)))?.identifier();
        Some(Self { node, step, says, is_from_node, is_relayed: false })
    }

    fn in_datagram(packet: &Payload<'_>) -> Option<Self> {
        let ports = packet.ports().filter(|_| packet.protocol == protocol::UDP)?;
        let payload = packet.bytes.get(UDP_HEADER..)?;
        if ports.contains(&EAPOL_RELAY_PORT) {
            let (eui, rest) = payload.split_first_chunk()?;
            let (step, says, is_from_node) = eapol(rest)?;
            let node = LinkAddress::Extended(u64::from_be_bytes(*eui)).identifier();
            return Some(Self { node, step, says, is_from_node, is_relayed: true });
        }
        ports.contains(&DHCP_PORT).then(|| dhcp(packet, payload))?
    }
}

/// An EAPOL packet (IEEE 802.1X) after its KMP ID. Also gives whether the node sent it.
fn eapol(bytes: &[u8]) -> Option<(Step, Says, bool)> {
    const EAP: u8 = 0;
    const KEY: u8 = 3;
    let (&[_kmp_id, _version, packet_type, _, _], body) = bytes.split_first_chunk()?;
    let (says, is_from_node) = match packet_type {
        EAP => eap(body)?,
        KEY => key(body)?,
        _ => return None,
    };
    Some((Step::Authentication, says, is_from_node))
}

/// RFC 3748 section 4, and RFC 5216 section 3.
fn eap(packet: &[u8]) -> Option<(Says, bool)> {
    const REQUEST: u8 = 1;
    const RESPONSE: u8 = 2;
    const SUCCESS: u8 = 3;
    const FAILURE: u8 = 4;
    const IDENTITY: u8 = 1;
    const TLS: u8 = 13;
    const HAS_LENGTH: u8 = 0x80;
    let (&[code, _identifier, _, _], data) = packet.split_first_chunk()?;
    let says = match (code, data) {
        (REQUEST | RESPONSE, &[TLS, flags, ref rest @ ..]) => {
            rest.get(if flags & HAS_LENGTH == 0 { 0 } else { 4 }..).and_then(alert).map_or(Says::More, Says::Alert)
        }
        (REQUEST, [IDENTITY, ..]) => Says::Start,
        (REQUEST | RESPONSE | SUCCESS, _) => Says::More,
        (FAILURE, _) => Says::Failure,
        _ => return None,
    };
    Some((says, code == RESPONSE))
}

/// The first fatal alert among TLS records. One that is encrypted is longer.
fn alert(mut records: &[u8]) -> Option<u8> {
    const ALERT: u8 = 21;
    const FATAL: u8 = 2;
    loop {
        let (&[content_type, 3, _, high, low], rest) = records.split_first_chunk()? else { return None };
        match (content_type, rest.split_at_checked(u16::from_be_bytes([high, low]).into())?) {
            (ALERT, (&[FATAL, description], _)) => return Some(description),
            (_, (_, later)) => records = later,
        }
    }
}

/// By the Key Information of an EAPOL-Key frame (IEEE 802.11 section 12.7.2).
fn key(frame: &[u8]) -> Option<(Says, bool)> {
    const ACK: u16 = 0x0080;
    const SECURE: u16 = 0x0200;
    const REQUEST: u16 = 0x0800;
    Some(match u16::from_be_bytes(array(frame, 1)?) {
        information if information & REQUEST != 0 => (Says::Start, true),
        information if information & ACK != 0 => (Says::More, false),
        information if information & SECURE != 0 => (Says::Done, true),
        _ => (Says::More, true),
    })
}

/// A Solicit or a Reply (RFC 8415 sections 8 and 9) of a client whose DUID is an EUI-64, as in Wi-SUN.
fn dhcp(packet: &Payload<'_>, mut message: &[u8]) -> Option<Message> {
    const SOLICIT: u8 = 1;
    const REPLY: u8 = 7;
    const RELAYED: [u8; 2] = [12, 13];
    /// A relay's type, hop count, link address and peer address.
    const RELAY_HEADER: usize = 34;
    const CLIENT_ID: u16 = 1;
    const RELAY_MESSAGE: u16 = 9;
    let mut peer = None;
    while RELAYED.contains(message.first()?) {
        peer = array(message, RELAY_HEADER - size_of::<Address>());
        message = option(message.get(RELAY_HEADER..)?, RELAY_MESSAGE)?;
    }
    let (&[kind, _, _, _], options) = message.split_first_chunk()?;
    let (says, client) = match kind {
        SOLICIT => (Says::Start, packet.source),
        REPLY => (Says::Lease(lease(options)?), packet.destination),
        _ => return None,
    };
    // A DUID of a link-layer address has its type and the hardware's before that.
    let eui = option(options, CLIENT_ID)?.strip_prefix(&[0, 3])?.get(2..)?.try_into().ok()?;
    let node = LinkAddress::Extended(u64::from_be_bytes(eui)).identifier();
    let is_radios = identifier(&peer.unwrap_or(client)) == node || peer.is_some();
    is_radios.then_some(Message {
        node,
        step: Step::Address,
        says,
        is_from_node: kind == SOLICIT,
        is_relayed: peer.is_some(),
    })
}

fn lease(options: &[u8]) -> Option<Result<Address, u16>> {
    const IA_NA: u16 = 3;
    const IA_ADDRESS: u16 = 5;
    const STATUS: u16 = 13;
    /// Its identifier and two times.
    const IA_NA_HEADER: usize = 12;
    let within = option(options, IA_NA).and_then(|it| it.get(IA_NA_HEADER..)).unwrap_or_default();
    let status = |options| Some(u16::from_be_bytes(array(option(options, STATUS)?, 0)?)).filter(|&status| status != 0);
    status(options).or(status(within)).map(Err).or_else(|| array(option(within, IA_ADDRESS)?, 0).map(Ok))
}

fn option(mut options: &[u8], wanted: u16) -> Option<&[u8]> {
    loop {
        let [code, len] = [array(options, 0)?, array(options, 2)?].map(u16::from_be_bytes);
        let (value, rest) = options[4..].split_at_checked(len.into())?;
        if code == wanted {
            return Some(value);
        }
        options = rest;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_whole_fatal_alert_in_the_clear_is_one() {
        let unknown_ca = [22, 3, 3, 0, 1, 9, 21, 3, 3, 0, 2, 2, 48];
        assert_eq!(alert(&unknown_ca), Some(48));
        assert!((0..unknown_ca.len()).all(|len| alert(&unknown_ca[..len]).is_none()));
        assert_eq!([alert(&[21, 3, 3, 0, 2, 1, 0]), alert(&[21, 3, 3, 0, 3, 2, 48, 7])], [None; 2]);
    }
}
