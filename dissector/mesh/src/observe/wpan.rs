//! IEEE 802.15.4: what Wireshark read of the MAC header, and the FCS, whose verdict it keeps to itself.

use crc::{CRC_16_KERMIT, CRC_32_ISO_HDLC, Crc, Table};

use super::array;

static CRC_16: Crc<u16, Table<16>> = Crc::<u16, Table<16>>::new(&CRC_16_KERMIT);
static CRC_32: Crc<u32, Table<16>> = Crc::<u32, Table<16>>::new(&CRC_32_ISO_HDLC);

/// A link address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LinkAddress {
    /// 16 bits.
    Short(u16),
    /// An EUI-64.
    Extended(u64),
}

impl LinkAddress {
    /// Its size in a MAC header.
    pub fn size(self) -> usize {
        if matches!(self, Self::Short(_)) { 2 } else { 8 }
    }

    /// The interface identifier that RFC 6282 section 3.2.2 derives from it.
    pub fn identifier(self) -> u64 {
        match self {
            Self::Short(short) => 0x00ff_fe00_0000 | u64::from(short),
            Self::Extended(eui) => eui ^ 1 << 57,
        }
    }
}

/// The frame types that matter here.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(u8)]
pub enum Role {
    /// It may carry 6LoWPAN.
    #[default]
    Data,
    /// An Imm-Ack or an Enh-Ack.
    Ack,
    /// A beacon or a command.
    Other,
}

/// The auxiliary security header.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Security {
    /// At 0 the payload is in the clear, but Wireshark still wants a key.
    pub level: u8,
    /// Which key.
    pub key_index: u8,
}

/// A frame's MAC header and FCS.
#[derive(Clone, Copy, Debug, Default)]
pub struct Link {
    /// The frame type.
    pub role: Role,
    /// The sequence number, unless it is suppressed.
    pub sequence: Option<u8>,
    /// The sender.
    pub source: Option<LinkAddress>,
    /// The receiver.
    pub destination: Option<LinkAddress>,
    /// The sender asks for an acknowledgement.
    pub wants_ack: bool,
    /// Its security, if enabled.
    pub security: Option<Security>,
    /// What its FCS says.
    pub fcs: Fcs,
}

/// What a frame ends in. The values of Wireshark's preference `wpan.fcs_format`, and nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u8)]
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

/// The link types whose records hold one MAC frame.
#[derive(Clone, Copy, Debug)]
pub enum Carrier {
    /// The frame alone.
    Bare(Trailer),
    /// After the preamble, the delimiter and the length.
    Phy(Trailer),
    /// After an IEEE 802.15.4 TAP header, which names the trailer.
    Tap,
}

/// A MAC frame as captured.
#[derive(Clone, Copy, Debug)]
pub struct Mac<'a> {
    bytes: &'a [u8],
    trailer: Trailer,
}

impl<'a> Mac<'a> {
    /// The frame in a record that was captured whole.
    pub fn of(carrier: Carrier, record: &'a [u8]) -> Option<Self> {
        match carrier {
            Carrier::Bare(trailer) => Some(Self { bytes: record, trailer }),
            Carrier::Phy(trailer) => Some(Self { bytes: record.get(6..)?, trailer }),
            Carrier::Tap => {
                let (header, bytes) = record.split_at_checked(u16::from_le_bytes(array(record, 2)?).into())?;
                Some(Self { bytes, trailer: tap_trailer(header.get(4..)?) })
            }
        }
    }

    /// Checks the FCS.
    pub fn fcs(self) -> Fcs {
        match self.trailer {
            Trailer::None => Fcs::Unknown,
            trailer if trailer.approves(self.bytes) => Fcs::Good,
            _ => Fcs::Bad(
                [Trailer::Crc16, Trailer::Crc32, Trailer::Metadata].into_iter().find(|t| t.approves(self.bytes)),
            ),
        }
    }

    /// The payload of a frame with no security and no Information Elements, given its count of PAN identifiers.
    pub fn payload(self, link: &Link, pans: u8) -> Option<&'a [u8]> {
        let addresses: usize = [link.source, link.destination].into_iter().flatten().map(LinkAddress::size).sum();
        let header = 2 + usize::from(link.sequence.is_some()) + 2 * usize::from(pans) + addresses;
        self.bytes.get(header..self.bytes.len().checked_sub(self.trailer.len())?)
    }
}

/// Finds TLV 0, the FCS type. Each TLV is padded to 4 octets.
fn tap_trailer(mut tlvs: &[u8]) -> Trailer {
    while let Some(&[low, high, len_low, len_high, value]) = tlvs.first_chunk() {
        match (u16::from_le_bytes([low, high]), value) {
            (0, 1) => return Trailer::Crc16,
            (0, 2) => return Trailer::Crc32,
            _ => {}
        }
        let len = usize::from(u16::from_le_bytes([len_low, len_high]));
        tlvs = tlvs.get(4 + len.next_multiple_of(4)..).unwrap_or_default();
    }
    Trailer::None
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The acknowledgement that IEEE 802.15.4-2015 section 7.2.10 gives as its example.
    const ACK: [u8; 5] = [0x02, 0x00, 0x6a, 0xe4, 0x79];

    fn fcs(carrier: Carrier, record: &[u8]) -> Fcs {
        Mac::of(carrier, record).unwrap().fcs()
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
}
