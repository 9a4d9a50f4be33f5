//! Compressed next headers (RFC 6282 section 4).
//!
//! ```text
//!   0   1   2   3   4   5   6   7
//! | 1 | 1 | 1 | 0 |    EID    |NH |    an extension header
//! | 1 | 1 | 1 | 1 | 0 | C |   P   |    UDP
//! ```

use crate::cursor::Cursor;
use crate::ipv6::protocol;

const EXTENSION: u8 = 0b1110;
const UDP: u8 = 0b11110;

/// What follows the extension headers.
pub(super) enum Next {
    /// The rest, as it was sent.
    Inline,
    /// The data of a UDP datagram, whose header was written here.
    Udp { start: usize },
    /// Another compressed IPv6 header.
    Tunnel,
}

/// Writes the headers. `next_header` is where the packet has the field that names the first.
pub(super) fn headers(cursor: &mut Cursor<'_>, mut next_header: usize, packet: &mut Vec<u8>) -> Option<Next> {
    loop {
        let first = cursor.octet()?;
        let start = packet.len();
        if first >> 3 == UDP {
            packet[next_header] = protocol::UDP;
            return udp(cursor, first, packet).map(|()| Next::Udp { start });
        }
        let Some(protocol) = extension_protocol(first >> 1 & 7).filter(|_| first >> 4 == EXTENSION) else {
            // The headers so far still say who sent it. As in Wireshark, the packet ends there.
            packet[next_header] = protocol::NONE;
            return cursor.take(cursor.rest().len()).map(|_| Next::Inline);
        };
        packet[next_header] = protocol;
        if protocol == protocol::IPV6 {
            return Some(Next::Tunnel);
        }
        let is_next_compressed = first & 1 != 0;
        packet.push(if is_next_compressed { 0 } else { cursor.octet()? });
        extension(cursor, protocol, packet)?;
        if !is_next_compressed {
            return Some(Next::Inline);
        }
        next_header = start;
    }
}

fn extension_protocol(id: u8) -> Option<u8> {
    match id {
        0 => Some(protocol::HOP_BY_HOP),
        1 => Some(protocol::ROUTING),
        2 => Some(protocol::FRAGMENT),
        3 => Some(protocol::DESTINATION_OPTIONS),
        4 => Some(protocol::MOBILITY),
        7 => Some(protocol::IPV6),
        _ => None,
    }
}

/// Writes an extension header from its second octet on.
///
/// Only options may be sent without their padding. A routing header that lacks it is padded all the same, as Wireshark
/// does, so that the headers after it can be found. [`Unpadded`](super::Unpadded) tells the filler from addresses.
fn extension(cursor: &mut Cursor<'_>, protocol: u8, packet: &mut Vec<u8>) -> Option<()> {
    const PAD_N: u8 = 1;
    if protocol == protocol::FRAGMENT {
        packet.extend(cursor.take(7)?);
        return Some(());
    }
    let len = usize::from(cursor.octet()?);
    let size = (2 + len).next_multiple_of(8);
    packet.push((size / 8 - 1) as u8);
    packet.extend(cursor.take(len)?);
    match size - 2 - len {
        0 => {}
        1 => packet.push(0),
        pad => packet.extend(&[PAD_N, pad as u8 - 2, 0, 0, 0, 0, 0][..pad]),
    }
    Some(())
}

/// Writes a UDP header, but for its length.
fn udp(cursor: &mut Cursor<'_>, first: u8, packet: &mut Vec<u8>) -> Option<()> {
    const NO_CHECKSUM: u8 = 4;
    /// [`Payload::elided_checksum`](crate::ipv6::Payload::elided_checksum) knows it.
    const STAND_IN: [u8; 2] = [0xff; 2];
    let ports = match first & 3 {
        0 => cursor.array()?,
        1 => cursor.array().map(|[high, low, destination]| [high, low, 0xf0, destination])?,
        2 => cursor.array().map(|[source, high, low]| [0xf0, source, high, low])?,
        _ => cursor.octet().map(|both| [0xf0, 0xb0 | both >> 4, 0xf0, 0xb0 | both & 15])?,
    };
    packet.extend(ports);
    packet.extend([0, 0]);
    packet.extend(if first & NO_CHECKSUM != 0 { STAND_IN } else { cursor.array()? });
    Some(())
}
