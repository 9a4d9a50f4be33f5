//! A routing header that 6LoWPAN carried without its padding.

use rpl_srh::{Header, Packet};

/// A routing header that its sender compressed without the padding. RFC 6282 section 4.2 allows that
/// only for options, and a reader fills the gap with Pad1 or PadN.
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
