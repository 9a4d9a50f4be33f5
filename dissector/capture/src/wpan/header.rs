//! The MAC header (IEEE 802.15.4-2015 section 7.2), with its auxiliary security header (section 9.4).
//!
//! ```text
//! Frame Control bit   0-2    3         4        5     6        8         9    10-11   12-13    14-15
//! general             type   security  pending  ack   PAN ID   no        IEs  dest.   version  source
//!                                               req.  compr.   sequence       mode             mode
//!
//! Frame Control bit   0-2    3     4-5    6-7     8        9         10        14    15
//! multipurpose        type   long  dest.  source  PAN ID   security  no        ack   IEs
//!                                  mode   mode    present            sequence  req.
//! ```

use super::{Link, LinkAddress, Role, Security};
use crate::cursor::Cursor;

const COMMAND: u8 = 3;
pub(super) const MULTIPURPOSE: u8 = 5;

const VERSION_2003: u16 = 0;
const VERSION_2015: u16 = 2;

mod mode {
    pub const NONE: u16 = 0;
    pub const SHORT: u16 = 2;
    pub const EXTENDED: u16 = 3;
}

/// What a Frame Control field says.
#[derive(Clone, Copy, Debug)]
pub struct FrameControl {
    frame_type: u8,
    /// Security Enabled.
    pub is_secured: bool,
    /// Acknowledgement Request.
    pub wants_ack: bool,
    /// IE Present.
    pub has_elements: bool,
    has_sequence: bool,
    compresses_pan: bool,
    version: u16,
    destination_mode: u16,
    source_mode: u16,
}

impl FrameControl {
    /// Reads the field. For the short form of a multipurpose frame, its second octet is 0.
    pub fn of(field: u16) -> Self {
        let bit = |place: u16| field >> place & 1 == 1;
        let two_bits = |place: u16| field >> place & 3;
        let frame_type = (field & 7) as u8;
        if frame_type == MULTIPURPOSE {
            return Self {
                frame_type,
                is_secured: bit(9),
                wants_ack: bit(14),
                has_elements: bit(15),
                has_sequence: !bit(10),
                compresses_pan: !bit(8),
                version: VERSION_2015,
                destination_mode: two_bits(4),
                source_mode: two_bits(6),
            };
        }
        Self {
            frame_type,
            is_secured: bit(3),
            wants_ack: bit(5),
            has_elements: bit(9),
            has_sequence: !bit(8),
            compresses_pan: bit(6),
            version: two_bits(12),
            destination_mode: two_bits(10),
            source_mode: two_bits(14),
        }
    }

    /// What the frame is for.
    pub fn role(self) -> Role {
        Role::of(self.frame_type)
    }

    fn read(cursor: &mut Cursor<'_>) -> Option<Self> {
        const LONG: u8 = 0x08;
        let first = cursor.octet()?;
        let is_short = first & 7 == MULTIPURPOSE && first & LONG == 0;
        let second = if is_short { 0 } else { cursor.octet()? };
        Some(Self::of(u16::from_le_bytes([first, second])))
    }

    /// Whether there is a Destination PAN ID, and a Source PAN ID. Table 7-2 has the rules of 2015.
    fn pans(self) -> Option<(bool, bool)> {
        let is_whole = !self.compresses_pan;
        let modes = (self.destination_mode, self.source_mode);
        Some(match (self.version, modes) {
            _ if self.frame_type == MULTIPURPOSE => (is_whole, false),
            (VERSION_2015, (mode::NONE, mode::NONE)) => (!is_whole, false),
            (VERSION_2015, (_, mode::NONE) | (mode::EXTENDED, mode::EXTENDED)) => (is_whole, false),
            (VERSION_2015, (mode::NONE, _)) => (false, is_whole),
            (VERSION_2015, _) => (true, is_whole),
            (3, _) => return None,
            (_, (mode::NONE, _) | (_, mode::NONE)) if !is_whole => return None,
            (_, (destination, source)) => (destination != mode::NONE, source != mode::NONE && is_whole),
        })
    }
}

/// A MAC header, up to its Information Elements.
#[derive(Clone, Copy, Debug)]
pub struct Header {
    /// Its fields.
    pub link: Link,
    /// Its octets.
    pub len: usize,
    pub(crate) is_command: bool,
    /// TSCH puts the slot's number in the nonce, where others put the frame counter.
    pub(crate) has_asn_in_nonce: bool,
}

impl Header {
    /// The header that a frame starts with, unless it is cut short or has a reserved value.
    pub fn of(frame: &[u8]) -> Option<Self> {
        let mut cursor = Cursor::new(frame);
        let control = FrameControl::read(&mut cursor)?;
        let (has_destination_pan, has_source_pan) = control.pans()?;
        let sequence = if control.has_sequence { Some(cursor.octet()?) } else { None };
        let destination_pan = if has_destination_pan { Some(u16::from_le_bytes(cursor.array()?)) } else { None };
        let destination = address(&mut cursor, control.destination_mode)?;
        let source_pan = if has_source_pan { Some(u16::from_le_bytes(cursor.array()?)) } else { None };
        let source = address(&mut cursor, control.source_mode)?;
        let (security, has_asn_in_nonce) = match (control.is_secured, control.version) {
            (false, _) => (None, false),
            // The frames of 2003 do not say how they are secured.
            (true, VERSION_2003) => (Some(Security { level: 6, key_index: 0, counter: None }), false),
            (true, _) => security(&mut cursor).map(|(security, has_asn)| (Some(security), has_asn))?,
        };
        let link = Link {
            role: control.role(),
            sequence,
            source,
            destination,
            source_pan,
            destination_pan,
            wants_ack: control.wants_ack,
            has_elements: control.has_elements,
            security,
        };
        let len = frame.len() - cursor.rest().len();
        Some(Self { link, len, is_command: control.frame_type == COMMAND, has_asn_in_nonce })
    }
}

fn address(cursor: &mut Cursor<'_>, mode: u16) -> Option<Option<LinkAddress>> {
    match mode {
        mode::NONE => Some(None),
        mode::SHORT => Some(Some(LinkAddress::Short(u16::from_le_bytes(cursor.array()?)))),
        mode::EXTENDED => Some(Some(LinkAddress::Extended(u64::from_le_bytes(cursor.array()?)))),
        _ => None,
    }
}

/// Also gives whether the nonce has the ASN.
fn security(cursor: &mut Cursor<'_>) -> Option<(Security, bool)> {
    const NO_COUNTER: u8 = 0x20;
    const ASN_IN_NONCE: u8 = 0x40;
    /// The octets of Key Source and Key Index together, by Key Identifier Mode.
    const KEY_IDENTIFIER: [usize; 4] = [0, 1, 5, 9];
    let control = cursor.octet()?;
    let counter = if control & NO_COUNTER == 0 { Some(u32::from_le_bytes(cursor.array()?)) } else { None };
    let identifier = cursor.take(KEY_IDENTIFIER[usize::from(control >> 3 & 3)])?;
    let key_index = identifier.last().copied().unwrap_or(0);
    Some((Security { level: control & 7, key_index, counter }, control & (NO_COUNTER | ASN_IN_NONCE) != 0))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Table 7-2 of the standard, row by row.
    #[test]
    fn frames_of_2015_have_the_pan_ids_of_the_standards_table() {
        use mode::{EXTENDED, NONE, SHORT};
        for (destination, source, without, with) in [
            (NONE, NONE, (false, false), (true, false)),
            (SHORT, NONE, (true, false), (false, false)),
            (NONE, EXTENDED, (false, true), (false, false)),
            (EXTENDED, EXTENDED, (true, false), (false, false)),
            (SHORT, SHORT, (true, true), (true, false)),
            (SHORT, EXTENDED, (true, true), (true, false)),
            (EXTENDED, SHORT, (true, true), (true, false)),
        ] {
            let field = 1 | destination << 10 | VERSION_2015 << 12 | source << 14;
            assert_eq!(FrameControl::of(field).pans(), Some(without));
            assert_eq!(FrameControl::of(field | 1 << 6).pans(), Some(with));
        }
    }
}
