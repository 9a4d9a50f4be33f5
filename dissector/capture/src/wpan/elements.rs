//! Information Elements (IEEE 802.15.4-2015 section 7.4): signs of channel hopping, NACKs, and where 6LoWPAN starts.

use crate::array;

mod header {
    pub const TIME_CORRECTION: u16 = 0x1e;
    pub const WI_SUN: u16 = 0x2a;
    /// Payload elements follow.
    pub const TERMINATION_1: u16 = 0x7e;
    /// The payload follows.
    pub const TERMINATION_2: u16 = 0x7f;
}

mod group {
    /// The multiplexed data of IEEE 802.15.9, in which Wi-SUN carries 6LoWPAN.
    pub const MPX: u16 = 3;
    /// The last that is assigned before the termination.
    pub const IETF: u16 = 5;
    pub const TERMINATION: u16 = 15;
}

const IS_PAYLOAD_ELEMENT: u16 = 0x8000;

/// What a frame's header elements say.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Elements {
    /// It is a frame of TSCH.
    pub is_tsch: bool,
    /// It is a frame of Wi-SUN.
    pub is_wisun: bool,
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
            let Some((word, content, rest)) = split(bytes, 0x7f).filter(|it| it.0 & IS_PAYLOAD_ELEMENT == 0) else {
                return (elements, None);
            };
            bytes = rest;
            match word >> 7 {
                header::TIME_CORRECTION => {
                    elements.is_tsch = true;
                    elements.is_nack = content.get(1).is_some_and(|high| high & NACK != 0);
                }
                header::WI_SUN => elements.is_wisun = true,
                id @ (header::TERMINATION_1 | header::TERMINATION_2) => {
                    elements.go_on_in_payload = id == header::TERMINATION_1;
                    break;
                }
                _ => {}
            }
        }
        (elements, Some(bytes))
    }

    /// The upper layer's octets in a payload that starts with elements, unless those are broken.
    pub fn skip_in_payload(mut bytes: &[u8]) -> Option<&[u8]> {
        let mut upper: &[u8] = &[];
        while !bytes.is_empty() {
            let (word, content, rest) = split(bytes, 0x7ff).filter(|it| it.0 & IS_PAYLOAD_ELEMENT != 0)?;
            match (word >> 11 & 15, content) {
                (group::TERMINATION, []) => return Some(if rest.is_empty() { upper } else { rest }),
                // A full frame, with the multiplex ID of 6LoWPAN.
                (group::MPX, [control, 0xed, 0xa0, lowpan @ ..]) if control & 7 == 0 => upper = lowpan,
                (..=group::IETF, _) => {}
                _ => return None,
            }
            bytes = rest;
        }
        Some(upper)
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
        assert_eq!(Elements::skip_in_payload(&[0x04, 0x98, 0, 0xed, 0xa0, 0x78]), Some(&[0x78][..]));
        assert_eq!(Elements::skip_in_payload(&[0x01, 0x88, 7, 0x00, 0xf8, 0x78]), Some(&[0x78][..]));
        assert_eq!(Elements::skip_in_payload(&[0x09, 0x98, 0]), None);
    }
}
