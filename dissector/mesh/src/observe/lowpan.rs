//! 6LoWPAN (RFC 4944, RFC 6282): what Wireshark's decompression hides.

use rpl_srh::{Header, Packet};

use super::Decoded;

/// The dispatch of a first fragment, in its top five bits.
const FRAG1: u8 = 0b11000;
/// The dispatch of a compressed IPv6 header, in its top three bits.
const IPHC: u8 = 0b011;
/// The dispatch of an IPv6 header that is left whole.
const UNCOMPRESSED: u8 = 0x41;
/// The switch to page 1 (RFC 8025), where RFC 8138 keeps its headers.
const PAGE_1: u8 = 0xf1;

impl<'a> Decoded<'a> {
    /// The start of the IPv6 packet, if the frame is a first fragment that completed nothing.
    pub fn first_fragment(&self) -> Option<&'a [u8]> {
        let uncompressed = || match self.payload? {
            [dispatch, _, _, _, UNCOMPRESSED, packet @ ..] if dispatch >> 3 == FRAG1 => Some(packet),
            _ => None,
        };
        self.decompressed.or_else(uncompressed).filter(|_| self.lowpan && !self.ipv6)
    }

    /// Whether Wireshark, from 4.2 on, took a compressed IPv6 header for a remote control's frame.
    pub fn is_mistaken_for_rf4ce(&self) -> bool {
        self.rf4ce && self.payload.and_then(<[u8]>::first).is_some_and(|dispatch| dispatch >> 5 == IPHC)
    }

    /// Whether the frame has RPL's headers in the compression of RFC 8138.
    pub fn is_rfc_8138(&self) -> bool {
        let payload = match self.payload.unwrap_or_default() {
            [dispatch, _, _, _, rest @ ..] if dispatch >> 3 == FRAG1 => rest,
            whole => whole,
        };
        matches!(payload, [PAGE_1, first, ..] if first >> 6 == 0b10)
    }
}

/// A routing header that its sender compressed without the padding. RFC 6282 section 4.2 allows that
/// only for options, and Wireshark fills the gap with Pad1 or PadN.
#[derive(Debug)]
pub struct Unpadded {
    /// The header and all that follows it, with Pad set so that the filler reads as padding.
    pub bytes: Vec<u8>,
    /// Where the filler lies.
    pub filler: std::ops::Range<usize>,
}

impl Unpadded {
    /// `compressed` is the frame that 6LoWPAN made `packet` from, or the last of its fragments.
    pub fn of(packet: &Packet<'_>, compressed: &[u8]) -> Option<Self> {
        /// A shorter PadN is too much like the end of an address to be believed without the frame.
        const UNMISTAKABLE: usize = 4;
        let header = packet.header().ok()?;
        let (whole, pad) = (packet.bytes.get(..header.size())?, usize::from(header.pad()));
        // Compression keeps the header from its third octet on, and puts the length of that before it.
        let was_sent = |len: usize| {
            let is_it = |sent: &[u8]| usize::from(sent[0]) == len - 2 && sent[1..] == whole[2..len];
            compressed.windows(len - 1).any(is_it)
        };
        let may_be_elsewhere = || !compressed.windows(whole.len() - 2).any(|sent| *sent == whole[2..]);
        let is_filler = |&len: &usize| match &whole[whole.len() - len..] {
            [0] => true,
            [1, data, zeros @ ..] => usize::from(*data) == zeros.len() && zeros.iter().all(|&octet| octet == 0),
            _ => false,
        };
        let len = (pad + 1..8).rev().filter(|_| whole.len() > 8).find(is_filler)?;
        // A sender that sets Pad has counted its padding, so a longer run of it is addresses.
        if !(was_sent(whole.len() - len) || len >= UNMISTAKABLE && pad == 0 && may_be_elsewhere()) {
            return None;
        }
        let mut bytes = packet.bytes.to_vec();
        let at = rpl_srh::Field::Pad.octets().start;
        bytes[at] = (len as u8) << 4 | bytes[at] & 15;
        (Header::new(&bytes).ok()?.count() > 0).then(|| Self { bytes, filler: whole.len() - len..whole.len() })
    }

    /// The finding's message.
    pub fn message(&self) -> String {
        format!(
            "6LoWPAN carried {} octets of this header, without its padding. Wireshark added {}, which are no addresses. \
             Receivers reject it, or each make up their own",
            self.filler.start,
            self.filler.len()
        )
    }
}
