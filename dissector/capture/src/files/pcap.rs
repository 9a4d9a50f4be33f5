//! Classic pcap.

use std::time::Duration;

use pcap_parser::{PcapHeader, parse_pcap_frame, parse_pcap_frame_be, parse_pcap_frame_modified, parse_pcap_header};

use super::Record;
use super::container::{Aside, Block, DAMAGED, Stop, need};
use super::window::Window;
use crate::array;
use crate::link_types::link_type;

pub(super) const FILE_HEADER: usize = 24;
/// Where a record's header has the captured length.
const CAPTURED_LENGTH: usize = 8;
/// libpcap's and Wireshark's limit.
const LONGEST_RECORD: usize = 256 << 10;

/// A magic number, and the major version 2.
pub(super) fn is_header(octets: &[u8]) -> bool {
    let is_little_endian = matches!(octets, [0xd4, 0xc3, 0xb2, 0xa1, 2, 0, ..] | [0x4d, 0x3c, 0xb2, 0xa1, 2, 0, ..]);
    let is_big_endian = matches!(octets, [0xa1, 0xb2, 0xc3, 0xd4, 0, 2, ..] | [0xa1, 0xb2, 0x3c, 0x4d, 0, 2, ..]);
    let is_modified = matches!(octets, [0x34, 0xcd, 0xb2, 0xa1, 2, 0, ..]);
    is_little_endian || is_big_endian || is_modified
}

/// A frame with a file's header in it is half of one, from a writer that has started again. No mesh carries such.
fn holds_header(frame: &[u8]) -> bool {
    // Every magic number has this octet, as its second or its third.
    let starts = memchr::memchr_iter(0xb2, frame).flat_map(|place| [place.checked_sub(1), place.checked_sub(2)]);
    starts.flatten().any(|start| is_header(&frame[start..]))
}

/// A pcap file of these IPv6 packets, each with its time since 1970.
pub fn pcap_of_ipv6(packets: &[(Duration, Vec<u8>)]) -> Vec<u8> {
    const MAGIC: u32 = 0xa1b2_c3d4;
    const VERSION_2_4: u32 = 2 | 4 << 16;

    let mut file = Vec::new();
    for word in [MAGIC, VERSION_2_4, 0, 0, LONGEST_RECORD as u32, link_type::IPV6.into()] {
        file.extend(word.to_le_bytes());
    }
    for (time, packet) in packets {
        for word in [time.as_secs() as u32, time.subsec_micros(), packet.len() as u32, packet.len() as u32] {
            file.extend(word.to_le_bytes());
        }
        file.extend(packet);
    }
    file
}

pub(super) struct Pcap(PcapHeader);

impl Pcap {
    /// Reads and passes the file's header.
    pub fn open(window: &mut Window) -> Result<Self, Stop> {
        let (_, header) = parse_pcap_header(need(window, FILE_HEADER)?).map_err(|_| DAMAGED)?;
        window.pass(FILE_HEADER);
        Ok(Self(header))
    }

    /// What the file's header says of its one interface.
    pub fn aside(&self) -> Aside {
        Aside::PcapHeader {
            link_type: self.0.network.0 as u16,
            snapshot_length: self.0.snaplen,
            is_in_nanoseconds: self.0.is_nanosecond_precision(),
            fcs_len: self.fcs_len(),
        }
    }

    pub fn record(&self, window: &mut Window) -> Result<Block, Stop> {
        let header_len = if self.0.is_modified_format() { 24 } else { 16 };
        let header = need(window, header_len)?;
        let word = |offset| {
            let octets = array(header, offset).unwrap_or_default();
            (if self.0.is_bigendian() { u32::from_be_bytes(octets) } else { u32::from_le_bytes(octets) }) as usize
        };
        let (captured, len) = (word(CAPTURED_LENGTH), word(CAPTURED_LENGTH + 4));
        // Zeros are what a file system leaves where it lost a write.
        if captured > LONGEST_RECORD || header.iter().all(|&octet| octet == 0) {
            return Err(DAMAGED);
        }
        let size = header_len + captured;
        // Some writers give a wrong length, but the last record of a file that was cut has a right one.
        let octets = need(window, size).map_err(|stop| if captured > len { DAMAGED } else { stop })?;
        let parsed = match () {
            () if self.0.is_modified_format() => parse_pcap_frame_modified(octets),
            () if self.0.is_bigendian() => parse_pcap_frame_be(octets),
            () => parse_pcap_frame(octets),
        };
        let (_, packet) = parsed.map_err(|_| DAMAGED)?;
        let unit = if self.0.is_nanosecond_precision() { 1 } else { 1000 };
        let record = Record {
            time: Some(i64::from(packet.ts_sec) * 1_000_000_000 + i64::from(packet.ts_usec) * unit),
            link_type: Some(self.0.network.0 as u16).filter(|_| !holds_header(&octets[header_len..])),
            fcs_len: self.fcs_len(),
            len,
            ..Record::default()
        };
        Ok(Block { size, record: Some((record, header_len..size)) })
    }

    /// Above the link type, one bit says that the top four count the FCS's 16-bit words.
    fn fcs_len(&self) -> Option<u8> {
        const HAS_FCS_LEN: u32 = 1 << 26;
        let field = self.0.network.0 as u32;
        (field & HAS_FCS_LEN != 0).then_some(2 * (field >> 28) as u8)
    }
}
