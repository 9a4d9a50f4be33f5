//! The Tunnel Encapsulation Limit (RFC 2473 section 4.1.1).

use crate::Error;
use crate::wire::ipv6::{Ipv6, protocol};

const PAD_1: u8 = 0;
const PAD_N: u8 = 1;
const LIMIT: u8 = 4;

/// The size of [`options`].
pub(crate) const SIZE: usize = 8;

/// The limit that a tunnel around this packet must carry, if the packet has one.
pub(crate) fn next_limit(ip: Ipv6<'_>, packet: &[u8]) -> Result<Option<u8>, Error> {
    let mut found = None;
    ip.chain().walk(packet, |link, next| {
        if link.protocol == protocol::DESTINATION_OPTIONS && found.is_none() {
            found = find(packet.get(..next.offset).unwrap_or_default(), link.offset + 2);
        }
    })?;
    found.map(|(offset, limit)| limit.checked_sub(1).ok_or(Error::encapsulation_limit(offset))).transpose()
}

/// The offset and value of the first limit among the options from `at` on.
fn find(bytes: &[u8], mut at: usize) -> Option<(usize, u8)> {
    loop {
        at += match *bytes.get(at..)? {
            [PAD_1, ..] => 1,
            [LIMIT, 1, limit, ..] => return Some((at + 2, limit)),
            [_, len, ..] => 2 + usize::from(len),
            _ => return None,
        };
    }
}

/// A Destination Options header that holds only the limit (section 5.1).
pub(crate) fn options(next_header: u8, limit: u8) -> [u8; SIZE] {
    [next_header, 0, LIMIT, 1, limit, PAD_N, 1, 0]
}
