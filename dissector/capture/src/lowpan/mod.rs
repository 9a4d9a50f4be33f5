//! 6LoWPAN (RFC 4944, RFC 6282): what Wireshark's decompression hides.

use rpl_srh::{Header, Packet};

use crate::array;

/// The dispatch of a first fragment, in its top five bits.
const FRAG1: u8 = 0b11000;
/// The same for a later fragment.
const FRAGN: u8 = 0b11100;
/// The dispatch of a compressed IPv6 header, in its top three bits.
const IPHC: u8 = 0b011;
/// The dispatch of an IPv6 header that is left whole.
const UNCOMPRESSED: u8 = 0x41;
/// The switch to page 1 (RFC 8025), where RFC 8138 keeps its headers.
const PAGE_1: u8 = 0xf1;

/// A frame's payload.
#[derive(Clone, Copy, Debug, Default)]
pub struct Lowpan<'a> {
    /// As it was sent. Empty if that is not known.
    pub sent: &'a [u8],
    /// What Wireshark decompressed from it.
    pub decompressed: Option<&'a [u8]>,
}

/// How IPHC compressed an address against a context.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stateful {
    /// The context's number.
    pub context: u8,
    /// The link address gives all of the interface identifier.
    pub is_derived: bool,
}

impl<'a> Lowpan<'a> {
    /// The datagram's size and tag, which all its fragments share.
    pub fn fragment_tag(&self) -> Option<[u8; 4]> {
        let [dispatch, size, high, low] = array(self.sent, 0)?;
        matches!(dispatch >> 3, FRAG1 | FRAGN).then_some([dispatch & 7, size, high, low])
    }

    /// The start of the IPv6 packet, unless this is a later fragment.
    pub fn start(&self) -> Option<&'a [u8]> {
        self.decompressed.or_else(|| self.headers().strip_prefix(&[UNCOMPRESSED]))
    }

    /// Whether it starts with a compressed IPv6 header, which Wireshark from 4.2 on may take for RF4CE.
    pub fn is_iphc(&self) -> bool {
        self.sent.first().is_some_and(|dispatch| dispatch >> 5 == IPHC)
    }

    /// Whether it has RPL's headers in the compression of RFC 8138.
    pub fn is_rfc_8138(&self) -> bool {
        matches!(self.headers(), [PAGE_1, first, ..] if first >> 6 == 0b10)
    }

    /// For the Source and the Destination: the context that it rests on (RFC 6282 section 3.1.1).
    pub fn contexts(&self) -> [Option<Stateful>; 2] {
        const CID: u8 = 0x80;
        const MULTICAST: u8 = 0x08;
        const STATEFUL: u8 = 0b100;
        const MODE: u8 = 0b011;
        let Some([_, modes, contexts]) = array::<3>(self.headers(), 0).filter(|[dispatch, ..]| dispatch >> 5 == IPHC)
        else {
            return [None; 2];
        };
        let contexts = if modes & CID != 0 { contexts } else { 0 };
        let read = |bits: u8, context| {
            (bits & STATEFUL != 0 && bits & MODE != 0).then_some(Stateful { context, is_derived: bits & MODE == MODE })
        };
        [read(modes >> 4, contexts >> 4), read(modes, contexts & 15).filter(|_| modes & MULTICAST == 0)]
    }

    /// What follows the header of a first fragment, or all of it.
    fn headers(&self) -> &'a [u8] {
        match self.sent {
            [dispatch, _, _, _, rest @ ..] if dispatch >> 3 == FRAG1 => rest,
            whole => whole,
        }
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
