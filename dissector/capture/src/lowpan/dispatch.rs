//! The headers that may come before the IPv6 header (RFC 4944 section 5).
//!
//! ```text
//! 10VFhhhh  mesh: hops left, originator, final destination     01000001  an IPv6 header, whole
//! 01010000  broadcast: a sequence number                       011xxxxx  IPHC
//! 11000sss  first fragment: size, tag                          11110001  page 1, for RFC 8138
//! 11100sss  later fragment: size, tag, offset
//! ```

use crate::cursor::Cursor;
use crate::wpan::LinkAddress;

const MESH: u8 = 0b10;
const BROADCAST: u8 = 0x50;
const FIRST_FRAGMENT: u8 = 0b11000;
const LATER_FRAGMENT: u8 = 0b11100;
const UNCOMPRESSED: u8 = 0x41;
const IPHC: u8 = 0b011;
const PAGE_0: u8 = 0xf0;
const PAGE_1: u8 = 0xf1;

/// A fragment's header. Sizes and offsets count the octets of the packet as it is when decompressed.
#[derive(Clone, Copy)]
pub(crate) struct Fragment {
    pub size: u16,
    pub tag: u16,
    pub offset: usize,
}

/// What follows those headers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Start<'a> {
    Uncompressed(&'a [u8]),
    Compressed(&'a [u8]),
    /// A later fragment's part of the packet.
    Middle(&'a [u8]),
    /// A compression that is not read.
    Unknown,
}

pub(crate) struct Dispatch<'a> {
    /// A mesh header's originator and final destination, which stand for the link's addresses.
    pub ends: Option<[LinkAddress; 2]>,
    pub fragment: Option<Fragment>,
    pub is_rfc_8138: bool,
    pub start: Start<'a>,
}

impl<'a> Dispatch<'a> {
    /// Gives `None` if the payload is no 6LoWPAN.
    pub fn of(payload: &'a [u8]) -> Option<Self> {
        let mut cursor = Cursor::new(payload);
        let mut dispatch = Self { ends: None, fragment: None, is_rfc_8138: false, start: Start::Unknown };
        if cursor.peek()? >> 6 == MESH {
            dispatch.ends = Some(mesh_ends(&mut cursor)?);
        }
        if cursor.peek()? == BROADCAST {
            cursor.take(2)?;
        }
        if let kind @ (FIRST_FRAGMENT | LATER_FRAGMENT) = cursor.peek()? >> 3 {
            let size = u16::from_be_bytes(cursor.array()?) & 0x7ff;
            let tag = u16::from_be_bytes(cursor.array()?);
            let offset = if kind == LATER_FRAGMENT { 8 * usize::from(cursor.octet()?) } else { 0 };
            dispatch.fragment = Some(Fragment { size, tag, offset });
            if kind == LATER_FRAGMENT {
                return Some(Self { start: Start::Middle(cursor.rest()), ..dispatch });
            }
        }
        if let page @ (PAGE_0 | PAGE_1) = cursor.peek()? {
            cursor.take(1)?;
            while page == PAGE_1 && cursor.peek().is_some_and(|first| first >> 6 == 0b10) {
                dispatch.is_rfc_8138 = true;
                if skip_routing_header(&mut cursor).is_none() {
                    return Some(dispatch);
                }
            }
        }
        dispatch.start = match cursor.rest() {
            [UNCOMPRESSED, packet @ ..] => Start::Uncompressed(packet),
            header @ [first, ..] if first >> 5 == IPHC => Start::Compressed(header),
            _ if dispatch.is_rfc_8138 => Start::Unknown,
            _ => return None,
        };
        Some(dispatch)
    }
}

fn mesh_ends(cursor: &mut Cursor<'_>) -> Option<[LinkAddress; 2]> {
    const SHORT_ORIGINATOR: u8 = 0x20;
    const SHORT_FINAL: u8 = 0x10;
    /// A further octet has the hops that are left.
    const DEEP: u8 = 0x0f;
    let first = cursor.octet()?;
    cursor.take(usize::from(first & DEEP == DEEP))?;
    let mut address = |flag: u8| match first & flag != 0 {
        true => cursor.array().map(u16::from_be_bytes).map(LinkAddress::Short),
        false => cursor.array().map(u64::from_be_bytes).map(LinkAddress::Extended),
    };
    Some([address(SHORT_ORIGINATOR)?, address(SHORT_FINAL)?])
}

/// Passes one 6LoRH (RFC 8138 section 4): an elective one with its length, a route, or RPL's packet information.
fn skip_routing_header(cursor: &mut Cursor<'_>) -> Option<()> {
    const ELECTIVE: u8 = 0x20;
    const PACKET_INFORMATION: u8 = 5;
    const NO_INSTANCE: u8 = 0b10;
    const SHORT_RANK: u8 = 0b01;
    let [first, kind] = cursor.array()?;
    let size = usize::from(first & 0x1f);
    let len = match kind {
        _ if first & ELECTIVE != 0 => size,
        ..PACKET_INFORMATION => (size + 1) << kind,
        PACKET_INFORMATION => 1 + usize::from(first & NO_INSTANCE == 0) + usize::from(first & SHORT_RANK == 0),
        _ => return None,
    };
    cursor.take(len).map(drop)
}
