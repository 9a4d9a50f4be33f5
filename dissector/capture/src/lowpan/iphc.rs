//! The compressed IPv6 header (RFC 6282 section 3).
//!
//! ```text
//!   0   1   2   3   4   5   6   7   8   9  10  11  12  13  14  15
//! | 0 | 1 | 1 |  TF   |NH | HLIM  |CID|SAC|  SAM  | M |DAC|  DAM  |
//! ```

use rpl_srh::{Address, Prefix};

use super::Contexts;
use super::nhc::{self, Next};
use crate::cursor::Cursor;
use crate::ipv6::{self, FIXED, MOST_TUNNELS};
use crate::wpan::LinkAddress;

const LINK_LOCAL: Prefix = Prefix { address: (0xfe80_u128 << 112).to_be_bytes(), len: 64 };

/// Where the fields lie in the headers that are written.
const PAYLOAD_LENGTH: usize = 4;
const NEXT_HEADER: usize = 6;
const UDP_LENGTH: usize = 4;

/// How IPHC compressed an address against a context.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stateful {
    /// The context's number.
    pub context: u8,
    /// The link address gives all of the interface identifier.
    pub is_derived: bool,
}

/// How one address is compressed.
#[derive(Clone, Copy)]
struct Compression {
    /// SAM or DAM.
    mode: u8,
    /// The context, if SAC or DAC is set.
    context: Option<u8>,
}

/// The first two octets, and the contexts that may follow them.
struct Base {
    traffic: u8,
    is_next_compressed: bool,
    hop_limit: u8,
    source: Compression,
    is_multicast: bool,
    destination: Compression,
}

impl Base {
    fn read(cursor: &mut Cursor<'_>) -> Option<Self> {
        let [first, second] = cursor.array()?;
        let has_contexts = second & 0x80 != 0;
        let contexts = if has_contexts { cursor.octet()? } else { 0 };
        let compression =
            |bits: u8, context| Compression { mode: bits & 3, context: (bits & 4 != 0).then_some(context) };
        Some(Self {
            traffic: first >> 3 & 3,
            is_next_compressed: first & 4 != 0,
            hop_limit: first & 3,
            source: compression(second >> 4, contexts >> 4),
            is_multicast: second & 8 != 0,
            destination: compression(second, contexts & 15),
        })
    }
}

/// For the Source and the Destination: the context that it rests on.
pub(super) fn contexts(header: &[u8]) -> [Option<Stateful>; 2] {
    let Some(base) = Base::read(&mut Cursor::new(header)) else { return [None; 2] };
    let stateful = |address: Compression| {
        let context = address.context.filter(|_| address.mode != 0)?;
        Some(Stateful { context, is_derived: address.mode == 3 })
    };
    [stateful(base.source), stateful(base.destination).filter(|_| !base.is_multicast)]
}

/// What a frame's compression rests on.
pub(crate) struct Decompressor<'a> {
    pub contexts: &'a Contexts,
    pub pan: Option<u16>,
    /// The interface identifiers that the link's source and destination give.
    pub identifiers: [u64; 2],
}

impl Decompressor<'_> {
    /// Writes the packet, or its start. `size` gives the whole packet's octets from those that were written.
    pub fn decompress(mut self, compressed: &[u8], size: impl Fn(usize) -> usize, packet: &mut Vec<u8>) -> Option<()> {
        let mut cursor = Cursor::new(compressed);
        // Each length field, and where the octets start that it counts.
        let mut lengths = [None; MOST_TUNNELS + 1];
        packet.clear();
        for depth in 0..MOST_TUNNELS {
            let start = packet.len();
            lengths[depth] = Some((start + PAYLOAD_LENGTH, start + FIXED));
            let is_next_compressed = self.header(&mut cursor, packet)?;
            let next =
                if is_next_compressed { nhc::headers(&mut cursor, start + NEXT_HEADER, packet)? } else { Next::Inline };
            match next {
                Next::Tunnel => continue,
                Next::Udp { start } => lengths[depth + 1] = Some((start + UDP_LENGTH, start)),
                Next::Inline => {}
            }
            packet.extend(cursor.rest());
            let size = size(packet.len());
            for (field, from) in lengths.into_iter().flatten() {
                let length = u16::try_from(size.saturating_sub(from)).ok()?;
                packet[field..field + 2].copy_from_slice(&length.to_be_bytes());
            }
            return Some(());
        }
        None
    }

    /// Writes one IPv6 header. Gives whether the next header is compressed too.
    fn header(&mut self, cursor: &mut Cursor<'_>, packet: &mut Vec<u8>) -> Option<bool> {
        let base = Base::read(cursor)?;
        let first_word = first_word(cursor, base.traffic)?;
        let next_header = if base.is_next_compressed { 0 } else { cursor.octet()? };
        let hop_limit = match base.hop_limit {
            0 => cursor.octet()?,
            1 => 1,
            2 => 64,
            _ => 255,
        };
        let source = self.unicast(cursor, base.source, self.identifiers[0])?;
        let destination = match base.is_multicast {
            true => self.multicast(cursor, base.destination)?,
            false => self.unicast(cursor, base.destination, self.identifiers[1])?,
        };
        packet.extend(first_word.to_be_bytes());
        packet.extend([0, 0, next_header, hop_limit]);
        packet.extend(source);
        packet.extend(destination);
        // Section 3.2.2: a tunnelled header takes its identifiers from this one.
        self.identifiers = [source, destination].map(|address| u128::from_be_bytes(address) as u64);
        Some(base.is_next_compressed)
    }

    fn unicast(&self, cursor: &mut Cursor<'_>, compression: Compression, derived: u64) -> Option<Address> {
        let identifier = match (compression.mode, compression.context) {
            (0, None) => return cursor.array(),
            (0, Some(_)) => return Some([0; 16]),
            (1, _) => u64::from_be_bytes(cursor.array()?),
            (2, _) => LinkAddress::Short(u16::from_be_bytes(cursor.array()?)).identifier(),
            _ => derived,
        };
        let prefix = compression.context.map_or(LINK_LOCAL, |context| self.contexts.get(self.pan, context));
        let beyond_prefix = u128::MAX.checked_shr(prefix.len.into()).unwrap_or(0);
        let address = u128::from_be_bytes(prefix.address) & !beyond_prefix | u128::from(identifier) & beyond_prefix;
        Some(address.to_be_bytes())
    }

    fn multicast(&self, cursor: &mut Cursor<'_>, compression: Compression) -> Option<Address> {
        let mut address = ipv6::address(0xff02 << 48, 0);
        match (compression.mode, compression.context) {
            (0, None) => address = cursor.array()?,
            (mode @ (1 | 2), None) => {
                address[1] = cursor.octet()?;
                let len = if mode == 1 { 5 } else { 3 };
                address[16 - len..].copy_from_slice(cursor.take(len)?);
            }
            (_, None) => address[15] = cursor.octet()?,
            // RFC 3306: flags and scope, the prefix with its length, and the group.
            (0, Some(context)) => {
                let prefix = self.contexts.get(self.pan, context);
                address[1..3].copy_from_slice(cursor.take(2)?);
                address[3] = prefix.len.min(64);
                address[4..12].copy_from_slice(&prefix.address[..8]);
                address[12..].copy_from_slice(cursor.take(4)?);
            }
            (_, Some(_)) => return None,
        }
        Some(address)
    }
}

/// Version, Traffic Class and Flow Label. IPHC sends ECN before DSCP, and IPv6 after it.
fn first_word(cursor: &mut Cursor<'_>, traffic: u8) -> Option<u32> {
    const ECN: u8 = 0xc0;
    let [class, high, middle, low] = match traffic {
        0 => cursor.array()?,
        1 => cursor.array().map(|[first, middle, low]| [first & ECN, first, middle, low])?,
        2 => [cursor.octet()?, 0, 0, 0],
        _ => [0; 4],
    };
    Some(6 << 28 | u32::from(class.rotate_left(2)) << 20 | u32::from_be_bytes([0, high & 15, middle, low]))
}
