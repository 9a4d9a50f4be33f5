//! How a record of the capture holds an IEEE 802.15.4 frame: bare, after a TAP header or in ZEP. And the FCS,
//! whose verdict Wireshark keeps to itself.

use crc::{CRC_16_KERMIT, CRC_32_ISO_HDLC, Crc};

use crate::array;
use crate::ipv6::{Payload, UDP_HEADER, protocol};

static CRC_16: Crc<u16> = Crc::<u16>::new(&CRC_16_KERMIT);
static CRC_32: Crc<u32> = Crc::<u32>::new(&CRC_32_ISO_HDLC);

/// The preamble, the delimiter and the length.
const PHY_HEADER: usize = 6;

/// What lies around the MAC frame.
#[derive(Clone, Copy, Debug, Default)]
pub enum Carrier {
    /// Another protocol, in which the frame cannot be found.
    #[default]
    Other,
    /// Nothing.
    Bare(Trailer),
    /// The PHY's header.
    Phy(Trailer),
    /// An IEEE 802.15.4 TAP header, which names the trailer.
    Tap,
    /// The ZigBee Encapsulation Protocol, over UDP on any link. The trailer holds for its CRC mode.
    Zep(Trailer),
}

/// What a frame ends in. The values of Wireshark's preference `wpan.fcs_format`, and nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trailer {
    /// The FCS was stripped.
    None,
    /// TI CC24xx radios write the signal strength there, and one bit for a good FCS.
    Metadata,
    /// A 16-bit FCS.
    Crc16,
    /// A 32-bit FCS.
    Crc32,
}

impl Trailer {
    fn len(self) -> usize {
        match self {
            Self::None => 0,
            Self::Metadata | Self::Crc16 => 2,
            Self::Crc32 => 4,
        }
    }

    fn approves(self, frame: &[u8]) -> bool {
        let (body, trailer) = frame.split_at(frame.len().saturating_sub(self.len()));
        match self {
            Self::None => true,
            Self::Metadata => trailer.last().is_some_and(|last| last & 0x80 != 0),
            Self::Crc16 => trailer == CRC_16.checksum(body).to_le_bytes(),
            Self::Crc32 => trailer == CRC_32.checksum(body).to_le_bytes(),
        }
    }
}

/// The verdict on a frame's FCS.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Fcs {
    /// There is none, or it was not captured.
    #[default]
    Unknown,
    /// It verifies.
    Good,
    /// It does not, but would if read as this.
    Bad(Option<Trailer>),
}

/// A MAC frame as captured.
#[derive(Clone, Copy, Debug)]
pub struct Captured<'a> {
    /// The frame and its trailer.
    pub bytes: &'a [u8],
    trailer: Trailer,
    /// The radio channel.
    pub channel: Option<u16>,
    /// ZEP's device, time and number. A dispatcher that passes the datagram on repeats them.
    pub stamp: Option<&'a [u8]>,
}

impl<'a> Captured<'a> {
    /// The frame in a record.
    pub fn of(carrier: Carrier, record: &'a [u8]) -> Option<Self> {
        let plain = |bytes, trailer| Self { bytes, trailer, channel: None, stamp: None };
        match carrier {
            Carrier::Other => None,
            Carrier::Bare(trailer) => Some(plain(record, trailer)),
            Carrier::Phy(trailer) => Some(plain(record.get(PHY_HEADER..)?, trailer)),
            Carrier::Tap => Self::after_tap(record),
            Carrier::Zep(trailer) => (0..record.len()).find_map(|start| Self::in_zep(&record[start..], trailer)),
        }
    }

    /// The same frame, where the capture cut its end off.
    pub fn cut(self) -> Self {
        Self { trailer: Trailer::None, ..self }
    }

    /// Checks the FCS.
    pub fn fcs(self) -> Fcs {
        let formats = [Trailer::Crc16, Trailer::Crc32, Trailer::Metadata];
        match self.trailer {
            Trailer::None => Fcs::Unknown,
            trailer if trailer.approves(self.bytes) => Fcs::Good,
            _ => Fcs::Bad(formats.into_iter().find(|format| format.approves(self.bytes))),
        }
    }

    /// The frame without its trailer.
    pub fn body(self) -> &'a [u8] {
        &self.bytes[..self.bytes.len().saturating_sub(self.trailer.len())]
    }

    /// Each of TAP's TLVs is padded to 4 octets.
    fn after_tap(record: &'a [u8]) -> Option<Self> {
        const FCS_TYPE: u16 = 0;
        const CHANNEL: u16 = 3;
        let word = |bytes, offset| array(bytes, offset).map(u16::from_le_bytes);
        let (header, bytes) = record.split_at_checked(word(record, 2)?.into())?;
        let mut frame = Self { bytes, trailer: Trailer::None, channel: None, stamp: None };
        let mut tlvs = header.get(4..)?;
        while let (Some(kind), Some(len)) = (word(tlvs, 0), word(tlvs, 2)) {
            match (kind, tlvs.get(4)) {
                (FCS_TYPE, Some(1)) => frame.trailer = Trailer::Crc16,
                (FCS_TYPE, Some(2)) => frame.trailer = Trailer::Crc32,
                (CHANNEL, _) => frame.channel = word(tlvs, 4),
                _ => {}
            }
            tlvs = tlvs.get(4 + usize::from(len).next_multiple_of(4)..).unwrap_or_default();
        }
        Some(frame)
    }

    /// The frame, if `udp` starts with the header of a datagram that holds one in ZEP.
    fn in_zep(udp: &'a [u8], crc: Trailer) -> Option<Self> {
        let zep = udp.get(UDP_HEADER..)?;
        let (size, channel, mode, stamp) = match *zep {
            [b'E', b'X', 1, channel, _, _, mode, ..] => (16, channel, mode, None),
            [b'E', b'X', 2, 1, channel, _, _, mode, ..] => (32, channel, mode, zep.get(5..21)),
            _ => return None,
        };
        let len = usize::from(*zep.get(size - 1)?);
        let datagram = usize::from(u16::from_be_bytes(array(udp, 4)?));
        (datagram >= UDP_HEADER + size + (len & 0x7f)).then(|| Self {
            bytes: &zep[size..zep.len().min(datagram - UDP_HEADER).min(size + len)],
            trailer: if mode == 0 { Trailer::Metadata } else { crc },
            channel: Some(channel.into()),
            // Some senders leave the time and the number 0.
            stamp: stamp.filter(|stamp| stamp[4..].iter().any(|&octet| octet != 0)),
        })
    }
}

/// Whether this datagram holds a frame in ZEP.
pub fn is_zep(packet: &Payload<'_>) -> bool {
    packet.protocol == protocol::UDP && Captured::in_zep(packet.bytes, Trailer::None).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The acknowledgement that IEEE 802.15.4-2015 section 7.2.10 gives as its example.
    const ACK: [u8; 5] = [0x02, 0x00, 0x6a, 0xe4, 0x79];

    fn fcs(carrier: Carrier, record: &[u8]) -> Fcs {
        Captured::of(carrier, record).unwrap().fcs()
    }

    #[test]
    fn the_standards_example_verifies_in_each_carrier() {
        let tap = [&[0, 0, 20, 0, 3, 0, 3, 0, 11, 0, 0, 0, 0, 0, 1, 0, 1, 0, 0, 0], &ACK[..]].concat();
        assert_eq!(fcs(Carrier::Bare(Trailer::Crc16), &ACK), Fcs::Good);
        assert_eq!(fcs(Carrier::Phy(Trailer::Crc16), &[&[0, 0, 0, 0, 0xa7, 5], &ACK[..]].concat()), Fcs::Good);
        assert_eq!(fcs(Carrier::Tap, &tap), Fcs::Good);
        assert_eq!(fcs(Carrier::Tap, &[0, 0, 4, 0, 2, 0, 0x6a]), Fcs::Unknown);
    }

    #[test]
    fn a_bad_fcs_names_the_format_that_would_do() {
        assert_eq!(fcs(Carrier::Bare(Trailer::Crc32), &ACK), Fcs::Bad(Some(Trailer::Crc16)));
        assert_eq!(fcs(Carrier::Bare(Trailer::Crc16), &[2, 0, 0x6a, 0xd0, 0xec]), Fcs::Bad(Some(Trailer::Metadata)));
        assert_eq!(fcs(Carrier::Bare(Trailer::Crc16), &[2, 0, 0x6b, 0xe4, 0x79]), Fcs::Bad(None));
    }

    #[test]
    fn tap_and_zep_give_the_channel() {
        let tap = [&[0, 0, 12, 0, 3, 0, 3, 0, 26, 0, 0, 0], &ACK[..]].concat();
        assert_eq!(Captured::of(Carrier::Tap, &tap).unwrap().channel, Some(26));
        let record = wire::carriers::ethernet(&wire::carriers::zep(&ACK[..3]));
        let frame = Captured::of(Carrier::Zep(Trailer::Crc16), &record).unwrap();
        assert_eq!((frame.body(), frame.channel, frame.fcs()), (&ACK[..3], Some(11), Fcs::Good));
    }
}
