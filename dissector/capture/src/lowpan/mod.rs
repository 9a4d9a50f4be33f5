//! 6LoWPAN (RFC 4944, RFC 6282): from a frame's payload to an IPv6 packet, and what decompression hides.

mod contexts;
mod dispatch;
mod iphc;
mod nhc;
mod reassembly;
mod unpadded;

pub use contexts::Contexts;
pub(crate) use dispatch::{Dispatch, Start};
pub(crate) use iphc::Decompressor;
pub use iphc::Stateful;
pub(crate) use reassembly::Reassembly;
pub use unpadded::Unpadded;

/// A frame's payload.
#[derive(Clone, Copy, Debug, Default)]
pub struct Lowpan<'a> {
    /// As it was sent. Empty if that is not known.
    pub sent: &'a [u8],
    /// What was decompressed from it.
    pub decompressed: Option<&'a [u8]>,
}

impl<'a> Lowpan<'a> {
    /// The datagram's size and tag, which all its fragments share.
    pub fn fragment_tag(&self) -> Option<[u16; 2]> {
        Dispatch::of(self.sent)?.fragment.map(|fragment| [fragment.size, fragment.tag])
    }

    /// The start of the IPv6 packet, unless this is a later fragment.
    pub fn start(&self) -> Option<&'a [u8]> {
        self.decompressed.or_else(|| match Dispatch::of(self.sent)?.start {
            Start::Uncompressed(packet) => Some(packet),
            _ => None,
        })
    }

    /// Whether it starts with a compressed IPv6 header, which Wireshark from 4.2 on may take for RF4CE.
    pub fn is_iphc(&self) -> bool {
        Dispatch::of(self.sent).is_some_and(|it| it.start == Start::Compressed(self.sent))
    }

    /// Whether it has RPL's headers in the compression of RFC 8138.
    pub fn is_rfc_8138(&self) -> bool {
        Dispatch::of(self.sent).is_some_and(|it| it.is_rfc_8138)
    }

    /// For the Source and the Destination: the context that it rests on.
    pub fn contexts(&self) -> [Option<Stateful>; 2] {
        match Dispatch::of(self.sent).map(|it| it.start) {
            Some(Start::Compressed(header)) => iphc::contexts(header),
            _ => [None; 2],
        }
    }
}
