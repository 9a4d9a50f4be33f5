//! Information Elements (IEEE 802.15.4-2015 section 7.4), with those of Wi-SUN FAN.

use super::mpx::Mpx;
use crate::array;

mod header {
    pub const TIME_CORRECTION: u16 = 0x1e;
    pub const WI_SUN: u16 = 0x2a;
    /// Payload elements follow.
    pub const TERMINATION_1: u16 = 0x7e;
    /// The payload follows.
    pub const TERMINATION_2: u16 = 0x7f;
}

/// The first octet of Wi-SUN's header elements.
mod wisun {
    pub const UNICAST_TIMING: u8 = 1;
    pub const FLOW_CONTROL: u8 = 3;
    pub const SIGNAL_LEVEL: u8 = 4;
    /// What a signal level of 0 stands for, in dBm.
    pub const WEAKEST_SIGNAL: i16 = -174;
}

mod group {
    /// The multiplexed data of IEEE 802.15.9, in which Wi-SUN carries 6LoWPAN.
    pub const MPX: u16 = 3;
    pub const WI_SUN: u16 = 4;
    /// The last that is assigned before the termination.
    pub const IETF: u16 = 5;
    pub const TERMINATION: u16 = 15;
}

/// The top bit of a descriptor. It marks a payload element, and a long one among those nested in it.
const TYPE: u16 = 0x8000;

/// What a frame's header elements say.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Elements {
    /// It is a frame of TSCH.
    pub is_tsch: bool,
    /// It is a frame of Wi-SUN.
    pub is_wisun: bool,
    /// Wi-SUN's own type for the frame.
    pub wisun_type: Option<u8>,
    /// It is part of an extended directed frame exchange.
    pub has_flow_control: bool,
    /// In an acknowledgement of Wi-SUN: how strong its sender hears the other end, in dBm.
    pub signal: Option<i16>,
    /// It is an Enh-Ack that refuses the frame.
    pub is_nack: bool,
    /// The payload starts with more elements.
    pub go_on_in_payload: bool,
}

impl Elements {
    /// Reads the header elements. Gives what follows them, unless they are broken.
    pub fn in_header(mut bytes: &[u8]) -> (Self, Option<&[u8]>) {
        const NACK: u8 = 0x80;
        let mut elements = Self::default();
        while !bytes.is_empty() {
            let Some((word, content, rest)) = split(bytes, 0x7f).filter(|it| it.0 & TYPE == 0) else {
                return (elements, None);
            };
            bytes = rest;
            match word >> 7 {
                header::TIME_CORRECTION => {
                    elements.is_tsch = true;
                    elements.is_nack = content.get(1).is_some_and(|high| high & NACK != 0);
                }
                header::WI_SUN => elements.add_wisun(content),
                id @ (header::TERMINATION_1 | header::TERMINATION_2) => {
                    elements.go_on_in_payload = id == header::TERMINATION_1;
                    break;
                }
                _ => {}
            }
        }
        (elements, Some(bytes))
    }

    fn add_wisun(&mut self, content: &[u8]) {
        /// A signal level that was not measured.
        const UNKNOWN: u8 = 0xff;
        self.is_wisun = true;
        match *content {
            [wisun::UNICAST_TIMING, frame_type, ..] => self.wisun_type = Some(frame_type & 15),
            [wisun::FLOW_CONTROL, ..] => self.has_flow_control = true,
            [wisun::SIGNAL_LEVEL, level] if level != UNKNOWN => {
                self.signal = Some(wisun::WEAKEST_SIGNAL + i16::from(level));
            }
            _ => {}
        }
    }
}

/// A MAC payload in the clear.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct MacPayload<'a> {
    /// What follows the payload elements.
    rest: &'a [u8],
    /// Its MPX element.
    pub mpx: Option<Mpx<'a>>,
    /// The name of the Wi-SUN network, which need not be text.
    pub network_name: Option<&'a [u8]>,
    /// In a PAN Advertisement of Wi-SUN: what its sender's way to the border router costs. That of the border router is 0.
    pub routing_cost: Option<u16>,
}

impl<'a> MacPayload<'a> {
    /// Reads what follows a header with these elements. Gives `None` if its own elements are broken.
    pub fn of(elements: &Elements, bytes: &'a [u8]) -> Option<Self> {
        let mut payload = Self { rest: bytes, ..Self::default() };
        while elements.go_on_in_payload && !payload.rest.is_empty() {
            let (word, content, rest) = split(payload.rest, 0x7ff).filter(|it| it.0 & TYPE != 0)?;
            payload.rest = rest;
            match (word >> 11 & 15, content) {
                (group::TERMINATION, []) => break,
                (group::MPX, _) => payload.mpx = Mpx::of(content),
                (group::WI_SUN, _) => {
                    payload.network_name = nested(content, NETWORK_NAME).or(payload.network_name);
                    // The size of the PAN comes first.
                    let cost = nested(content, PAN).and_then(|pan| array(pan, 2)).map(u16::from_le_bytes);
                    payload.routing_cost = cost.or(payload.routing_cost);
                }
                (..=group::IETF, _) => {}
                _ => return None,
            }
        }
        Some(payload)
    }

    /// Where 6LoWPAN would be: after the elements, or else whole in the MPX element.
    pub fn upper(&self) -> &'a [u8] {
        match self.mpx {
            Some(Mpx::Whole { protocol: Mpx::LOWPAN, bytes }) if self.rest.is_empty() => bytes,
            _ => self.rest,
        }
    }
}

/// Two of Wi-SUN's short nested elements.
const PAN: u16 = 4;
const NETWORK_NAME: u16 = 5;

/// The content of one of those.
fn nested(mut nested: &[u8], wanted: u16) -> Option<&[u8]> {
    loop {
        let is_long = u16::from_le_bytes(array(nested, 0)?) & TYPE != 0;
        let (word, content, rest) = split(nested, if is_long { 0x7ff } else { 0xff })?;
        if word >> 8 == wanted {
            return Some(content);
        }
        nested = rest;
    }
}

/// The first element's descriptor and content, and what follows it.
fn split(bytes: &[u8], length_bits: u16) -> Option<(u16, &[u8], &[u8])> {
    let word = u16::from_le_bytes(array(bytes, 0)?);
    let (content, rest) = bytes[2..].split_at_checked((word & length_bits).into())?;
    Some((word, content, rest))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_top_bit_of_a_time_correction_is_a_nack() {
        let read = |high| Elements::in_header(&[0x02, 0x0f, 0x10, high]).0;
        assert!(read(0x80).is_nack && read(0x0f).is_tsch && !read(0x0f).is_nack);
    }

    #[test]
    fn lowpan_lies_in_the_mpx_element_or_after_the_termination() {
        let (elements, rest) = Elements::in_header(&[0x01, 0x15, 1, 0x00, 0x3f, 9]);
        assert!(elements.is_wisun && elements.go_on_in_payload && rest == Some(&[9]));
        let upper = |bytes| MacPayload::of(&elements, bytes).map(|payload| payload.upper());
        assert_eq!(upper(&[0x04, 0x98, 0, 0xed, 0xa0, 0x78]), Some(&[0x78][..]));
        assert_eq!(upper(&[0x01, 0x88, 7, 0x00, 0xf8, 0x78]), Some(&[0x78][..]));
        assert_eq!(upper(&[0x09, 0x98, 0]), None);
    }

    #[test]
    fn the_networks_name_follows_long_elements() {
        assert_eq!(nested(&[0x01, 0x88, 0, 0x02, 0x05, b'h', b'i'], NETWORK_NAME), Some(&b"hi"[..]));
        assert_eq!(nested(&[0x01, 0x88, 0, 0x03, 0x05, b'h', b'i'], NETWORK_NAME), None);
    }
}
