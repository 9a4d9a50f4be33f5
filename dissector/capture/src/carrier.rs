//! How a record of the capture holds an IEEE 802.15.4 frame: bare, after a TAP header, in ZEP or in TI's UDP. And
//! the FCS.

use crc::{CRC_16_KERMIT, CRC_32_ISO_HDLC, Crc, Table};

use crate::array;
use crate::ipv6::{Payload, UDP_HEADER, protocol};

// Sixteen octets at a step: one at a time, the FCS is a tenth of a diagnosis.
static CRC_16: Crc<u16, Table<16>> = Crc::<u16, Table<16>>::new(&CRC_16_KERMIT);
static CRC_32: Crc<u32, Table<16>> = Crc::<u32, Table<16>>::new(&CRC_32_ISO_HDLC);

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
    /// The header of TI's Packet Sniffer 2, which has the verdict on the FCS.
    Ti,
}

/// What a frame ends in. The values of Wireshark's preference `wpan.fcs_format`, and nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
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
    pub(crate) fn len(self) -> usize {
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
    pub(crate) trailer: Trailer,
    /// The sniffer's own verdict on the FCS, where it keeps no FCS that can be checked.
    is_good: Option<bool>,
    /// The radio channel.
    pub channel: Option<u16>,
    /// The number of its TSCH slot.
    pub asn: Option<u64>,
    /// How strong the sniffer heard it, in dBm.
    rssi: Option<f32>,
    /// The sniffer's Link Quality Indicator.
    pub lqi: Option<u8>,
    /// ZEP's device, time and number. A dispatcher that passes the datagram on repeats them.
    pub stamp: Option<&'a [u8]>,
}

impl<'a> Captured<'a> {
    /// The frame in a record.
    pub fn of(carrier: Carrier, record: &'a [u8]) -> Option<Self> {
        match carrier {
            Carrier::Other => None,
            Carrier::Bare(trailer) => Some(Self::plain(record, trailer)),
            Carrier::Phy(trailer) => Some(Self::plain(record.get(PHY_HEADER..)?, trailer)),
            Carrier::Tap => Self::after_tap(record),
            Carrier::Zep(trailer) => (0..record.len()).find_map(|start| Self::in_zep(&record[start..], trailer)),
            Carrier::Ti => Self::after_ti(record),
        }
    }

    /// How strong the sniffer heard it, in dBm.
    pub fn rssi(self) -> Option<f32> {
        match (self.trailer, self.bytes) {
            (Trailer::Metadata, &[.., rssi, _]) if self.is_good.is_none() => Some((rssi as i8).into()),
            _ => self.rssi,
        }
    }

    /// The same frame, where the capture cut its end off.
    pub fn cut(self) -> Self {
        Self { trailer: Trailer::None, ..self }
    }

    /// Checks the FCS.
    pub fn fcs(self) -> Fcs {
        let formats = [Trailer::Crc16, Trailer::Crc32, Trailer::Metadata];
        match (self.is_good, self.trailer) {
            (Some(true), _) => Fcs::Good,
            (Some(false), _) => Fcs::Bad(None),
            (None, Trailer::None) => Fcs::Unknown,
            (None, trailer) if trailer.approves(self.bytes) => Fcs::Good,
            _ => Fcs::Bad(formats.into_iter().find(|format| format.approves(self.bytes))),
        }
    }

    /// The frame without its trailer.
    pub fn body(self) -> &'a [u8] {
        &self.bytes[..self.bytes.len().saturating_sub(self.trailer.len())]
    }

    fn plain(bytes: &'a [u8], trailer: Trailer) -> Self {
        Self { bytes, trailer, is_good: None, channel: None, asn: None, rssi: None, lqi: None, stamp: None }
    }

    /// Each of TAP's TLVs is padded to 4 octets.
    fn after_tap(record: &'a [u8]) -> Option<Self> {
        const FCS_TYPE: u16 = 0;
        const RSS: u16 = 1;
        const CHANNEL: u16 = 3;
        const ASN: u16 = 7;
        const LQI: u16 = 10;
        let word = |bytes, offset| array(bytes, offset).map(u16::from_le_bytes);
        let (header, bytes) = record.split_at_checked(word(record, 2)?.into())?;
        let mut frame = Self::plain(bytes, Trailer::None);
        let mut tlvs = header.get(4..)?;
        while let (Some(kind), Some(len)) = (word(tlvs, 0), word(tlvs, 2)) {
            match (kind, tlvs.get(4)) {
                (FCS_TYPE, Some(1)) => frame.trailer = Trailer::Crc16,
                (FCS_TYPE, Some(2)) => frame.trailer = Trailer::Crc32,
                (RSS, _) => frame.rssi = array(tlvs, 4).map(f32::from_le_bytes).filter(|rssi| rssi.is_finite()),
                (CHANNEL, _) => frame.channel = word(tlvs, 4),
                (ASN, _) => frame.asn = array(tlvs, 4).map(u64::from_le_bytes),
                (LQI, lqi) => frame.lqi = lqi.copied(),
                _ => {}
            }
            tlvs = tlvs.get(4 + usize::from(len).next_multiple_of(4)..).unwrap_or_default();
        }
        Some(frame)
    }

    /// The frame, if `udp` starts with the header of a datagram that holds one in ZEP.
    fn in_zep(udp: &'a [u8], crc: Trailer) -> Option<Self> {
        let zep = udp.get(UDP_HEADER..)?;
        let (size, channel, mode, lqi, stamp) = match *zep {
            [b'E', b'X', 1, channel, _, _, mode, lqi, ..] => (16, channel, mode, lqi, None),
            [b'E', b'X', 2, 1, channel, _, _, mode, lqi, ..] => (32, channel, mode, lqi, zep.get(5..21)),
            _ => return None,
        };
        let len = usize::from(*zep.get(size - 1)?);
        let datagram = usize::from(u16::from_be_bytes(array(udp, 4)?));
        if datagram < UDP_HEADER + size + (len & 0x7f) {
            return None;
        }
        let bytes = &zep[size..zep.len().min(datagram - UDP_HEADER).min(size + len)];
        Some(Self {
            channel: Some(channel.into()),
            lqi: Some(lqi),
            // Some senders leave the time and the number 0.
            stamp: stamp.filter(|stamp| stamp[4..].iter().any(|&octet| octet != 0)),
            ..Self::plain(bytes, if mode == 0 { Trailer::Metadata } else { crc })
        })
    }

    /// The header has the protocol at 6, the channel at 12, the signal strength at 14 and the status at 15.
    fn after_ti(record: &'a [u8]) -> Option<Self> {
        const SUN: u8 = 1;
        const O_QPSK: u8 = 2;
        const GOOD: u8 = 0x80;
        let (&[_, _, _, _, _, _, protocol, .., low, high, rssi, status], rest) = record.split_first_chunk::<16>()?;
        let (bytes, trailer) = match protocol {
            SUN => after_sun_header(rest)?,
            O_QPSK => (rest, Trailer::Crc16),
            _ => return None,
        };
        Some(Self {
            is_good: Some(status & GOOD != 0),
            channel: Some(u16::from_le_bytes([low, high])),
            rssi: Some((rssi as i8).into()),
            ..Self::plain(bytes, trailer)
        })
    }
}

/// SUN's PHY header has the frame's length in 11 bits, and then the size of its FCS. The length shows its byte order.
fn after_sun_header(packet: &[u8]) -> Option<(&[u8], Trailer)> {
    const LENGTH: u16 = 0x07ff;
    const SHORT_FCS: u16 = 0x1000;
    let (&octets, frame) = packet.split_first_chunk()?;
    let readings = [u16::from_be_bytes(octets), u16::from_le_bytes(octets)];
    let header = readings.into_iter().find(|header| usize::from(header & LENGTH) == frame.len()).unwrap_or(readings[0]);
    Some((frame, if header & SHORT_FCS != 0 { Trailer::Crc16 } else { Trailer::Crc32 }))
}

/// Whether this datagram holds a frame in ZEP.
pub fn is_zep(packet: &Payload<'_>) -> bool {
    packet.protocol == protocol::UDP && holds_zep(packet.bytes)
}

/// The same, for a UDP datagram over any network layer.
pub(crate) fn holds_zep(udp: &[u8]) -> bool {
    Captured::in_zep(udp, Trailer::None).is_some()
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
