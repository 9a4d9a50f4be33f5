//! 6LoWPAN (RFC 4944, RFC 6282): what Wireshark's decompression hides.

use super::Decoded;

/// The dispatch of a first fragment, in its top five bits.
const FRAG1: u8 = 0b11000;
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

    /// Whether the frame has RPL's headers in the compression of RFC 8138.
    pub fn is_rfc_8138(&self) -> bool {
        let payload = match self.payload.unwrap_or_default() {
            [dispatch, _, _, _, rest @ ..] if dispatch >> 3 == FRAG1 => rest,
            whole => whole,
        };
        matches!(payload, [PAGE_1, first, ..] if first >> 6 == 0b10)
    }
}
