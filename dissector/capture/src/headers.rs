//! Finding the source routing headers in a frame: through extension headers, in tunnels and in ICMPv6 quotes.

use rpl_srh::{Address, Dialect, Header, Packet};

use crate::ipv6::{FIXED, MOST_TUNNELS, Payload, protocol};
use crate::lowpan::Unpadded;
use crate::{Frame, array};

/// One source routing header of a frame.
pub struct Located<'a> {
    as_carried: Packet<'a>,
    /// Where it starts, counted from its IPv6 header.
    pub offset: usize,
    /// It is in the quote of an ICMPv6 message.
    pub is_quoted: bool,
    /// 6LoWPAN carried the frame's packet.
    pub is_lowpan: bool,
    /// 6LoWPAN carried it without its padding.
    pub unpadded: Option<Unpadded>,
}

impl<'a> Located<'a> {
    /// A header with no packet around it. It has the Hop Limit that lets it go furthest, and no Source.
    pub fn bare(header: &'a [u8], destination: Address, dialect: Dialect) -> Self {
        let mut packet = Packet::new([0; 16], destination, u8::MAX, header);
        packet.dialect = dialect;
        // Nothing says where the packet ends, so a header that is not all there was only cut.
        packet.declared_len = u16::MAX.into();
        Self { as_carried: packet, offset: FIXED, is_quoted: false, is_lowpan: false, unpadded: None }
    }

    /// The header to read.
    pub fn packet(&self) -> Packet<'_> {
        let mut packet = self.as_carried;
        if let Some(unpadded) = &self.unpadded {
            packet.bytes = &unpadded.bytes;
        }
        packet
    }

    fn at(layer: &Payload<'a>, frame: &Frame<'a>, dialect: Dialect, is_quoted: bool) -> Option<Self> {
        if layer.protocol != protocol::ROUTING {
            return None;
        }
        let mut packet = layer.as_header(dialect)?;
        let is_all_there = Header::new(packet.bytes).is_ok_and(|header| header.size() <= packet.bytes.len());
        // The header did not end on the wire, whatever the Payload Length says.
        if !is_all_there && !frame.is_cut && !is_quoted {
            packet.declared_len = packet.bytes.len();
        }
        let lowpan = frame.radio.filter(|radio| radio.read_as.is_lowpan());
        let compressed = lowpan.filter(|_| !is_quoted).map(|radio| radio.decrypted.unwrap_or(radio.record));
        let unpadded = compressed.and_then(|compressed| Unpadded::of(&packet, compressed));
        Some(Self { as_carried: packet, offset: FIXED, is_quoted, is_lowpan: lowpan.is_some(), unpadded })
    }
}

/// The header that routes a frame's packet: the outermost, and none in a quote.
pub fn outermost<'a>(frame: &Frame<'a>, dialect: Dialect) -> Option<(Packet<'a>, Option<Unpadded>)> {
    let located = frame.packet?.layers().find_map(|layer| Located::at(&layer, frame, dialect, false))?;
    Some((located.as_carried, located.unpadded))
}

/// All of a frame's headers, from the outside in.
pub fn all_in<'a>(frame: &Frame<'a>, dialect: Dialect) -> Vec<Located<'a>> {
    let mut headers = Vec::new();
    let mut packet = frame.packet;
    // A quote may hold an ICMPv6 message, with a quote of its own.
    for depth in 0..MOST_TUNNELS {
        let Some(outer) = packet.take() else { break };
        let mut payload_length = outer.len;
        let mut starts_packet = false;
        for layer in outer.layers() {
            if starts_packet {
                payload_length = layer.len;
            }
            starts_packet = layer.protocol == protocol::IPV6;
            if let Some(located) = Located::at(&layer, frame, dialect, depth > 0) {
                headers.push(Located { offset: FIXED + payload_length - layer.len, ..located });
            }
            packet = quote_in(&layer).and_then(Payload::of);
        }
    }
    headers
}

/// The packet that an ICMPv6 error (RFC 4443) or a Redirect (RFC 4861 section 4.5) quotes.
fn quote_in<'a>(layer: &Payload<'a>) -> Option<&'a [u8]> {
    const REDIRECT: u8 = 137;
    const REDIRECT_OPTIONS: usize = 40;
    const REDIRECTED_HEADER: u8 = 4;
    /// The fixed part of an error, and that of the Redirected Header option.
    const BEFORE_QUOTE: usize = 8;

    match (layer.protocol, *layer.bytes.first()?) {
        (protocol::ICMPV6, 1..=4) => layer.bytes.get(BEFORE_QUOTE..),
        (protocol::ICMPV6, REDIRECT) => {
            let mut options = layer.bytes.get(REDIRECT_OPTIONS..)?;
            loop {
                let [kind, units] = array(options, 0).filter(|&[_, units]| units > 0)?;
                let size = options.len().min(8 * usize::from(units));
                if kind == REDIRECTED_HEADER {
                    return options.get(BEFORE_QUOTE..size);
                }
                options = &options[size..];
            }
        }
        _ => None,
    }
}
