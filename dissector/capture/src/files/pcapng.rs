//! pcapng.

use pcap_parser::{Block as Parsed, InterfaceDescriptionBlock, PcapNGOption, parse_block_be, parse_block_le};

use super::Record;
use super::blocks::Stored;
use super::container::{Aside, Block, DAMAGED, LONGEST_BLOCK, Stop, need};
use super::window::Window;
use crate::array;

/// The most interfaces in one section.
const MOST_INTERFACES: usize = 1 << 16;
/// A block's type and length, and its length again.
const FRAMING: usize = 12;
/// Where the packet lies in its block.
const IN_ENHANCED_BLOCK: usize = 28;
const IN_SIMPLE_BLOCK: usize = 12;

pub(super) mod block_type {
    pub const SECTION: u32 = 0x0a0d_0d0a;
    pub const INTERFACE: u32 = 1;
    /// The forerunner of the enhanced one, with the same layout but for a shorter interface number.
    pub const PACKET: u32 = 2;
    pub const SIMPLE_PACKET: u32 = 3;
    pub const NAMES: u32 = 4;
    pub const ENHANCED_PACKET: u32 = 6;
    pub const SECRETS: u32 = 10;
    pub const CUSTOM: [u32; 2] = [0xbad, 0x4000_0bad];
    /// Those that hold no packet, and that Wireshark numbers as frames: journal entries, system calls and custom ones.
    pub const NUMBERED: [u32; 6] = [9, 0x204, 0x216, 0x221, CUSTOM[0], CUSTOM[1]];
}

pub(super) mod option {
    pub const END: u16 = 0;
    pub const COMMENT: u16 = 1;
    pub const PACKET_FLAGS: u16 = 2;
    pub const APPLICATION: u16 = 4;
    pub const RESOLUTION: u16 = 9;
    pub const FCS_LENGTH: u16 = 13;
    pub const TIME_OFFSET: u16 = 14;
}

/// A Section Header Block, with its byte-order magic.
pub(super) fn is_header(octets: &[u8]) -> bool {
    octets.starts_with(b"\n\r\r\n")
        && matches!(array(octets, 8), Some([0x1a, 0x2b, 0x3c, 0x4d] | [0x4d, 0x3c, 0x2b, 0x1a]))
}

struct Interface {
    link_type: u16,
    snapshot_length: usize,
    units_per_second: u128,
    /// In seconds.
    offset: i64,
    fcs_len: Option<u8>,
}

/// The section in hand.
#[derive(Default)]
pub(super) struct Pcapng {
    is_big_endian: bool,
    interfaces: Vec<Interface>,
    /// How many the earlier sections had.
    earlier_interfaces: u32,
}

impl Pcapng {
    pub fn block(&mut self, window: &mut Window) -> Result<Block, Stop> {
        let start = need(window, FRAMING)?;
        if is_header(start) {
            self.is_big_endian = start[8] == 0x1a;
            self.earlier_interfaces = self.earlier_interfaces.wrapping_add(self.interfaces.len() as u32);
            self.interfaces.clear();
        }
        let (kind, declared) = (self.word(start, 0)?, self.word(start, 4)? as usize);
        if !(FRAMING..=LONGEST_BLOCK).contains(&declared) {
            return Err(DAMAGED);
        }
        let size = declared.next_multiple_of(4);
        let octets = need(window, size)?;
        if self.word(octets, size - 4)? as usize != declared {
            return Err(DAMAGED);
        }
        let record = match kind {
            block_type::INTERFACE | block_type::SIMPLE_PACKET | block_type::ENHANCED_PACKET => self.parse(octets)?,
            block_type::PACKET => Some(self.old_packet(octets)?),
            _ => block_type::NUMBERED.contains(&kind).then(Default::default),
        };
        Ok(Block { size, record })
    }

    /// A block that was just read, in this section's byte order.
    pub fn stored<Octets>(&self, octets: Octets) -> Stored<Octets> {
        Stored { octets, is_big_endian: self.is_big_endian }
    }

    /// The same for one that is no record.
    pub fn aside(&self, octets: &[u8]) -> Aside {
        let stored = self.stored(octets.to_vec());
        if stored.kind() != block_type::INTERFACE {
            return Aside::Block(stored);
        }
        Aside::Interface(self.earlier_interfaces.wrapping_add(self.interfaces.len() as u32 - 1), stored)
    }

    fn parse(&mut self, octets: &[u8]) -> Result<Option<Located>, Stop> {
        let parsed = if self.is_big_endian { parse_block_be(octets) } else { parse_block_le(octets) };
        match parsed.map_err(|_| DAMAGED)?.1 {
            Parsed::InterfaceDescription(block) if self.interfaces.len() < MOST_INTERFACES => {
                self.interfaces.push(self.interface(&block));
                Ok(None)
            }
            Parsed::EnhancedPacket(block) => {
                let mut record = self.record(block.if_id, Some([block.ts_high, block.ts_low]), block.origlen)?;
                let flags = value(&block.options, option::PACKET_FLAGS).and_then(|flags| self.word(flags, 0).ok());
                record.fcs_len = flags.map(|flags| (flags >> 5 & 15) as u8).filter(|&len| len > 0).or(record.fcs_len);
                locate(record, octets, IN_ENHANCED_BLOCK, block.caplen as usize).map(Some)
            }
            Parsed::SimplePacket(block) => {
                let record = self.record(0, None, block.origlen)?;
                let captured = record.len.min(self.interfaces[0].snapshot_length);
                locate(record, octets, IN_SIMPLE_BLOCK, captured).map(Some)
            }
            _ => Err(DAMAGED),
        }
    }

    fn old_packet(&self, octets: &[u8]) -> Result<Located, Stop> {
        let [both, high, low, captured, len] = [8, 12, 16, 20, 24].map(|offset| self.word(octets, offset));
        let interface = if self.is_big_endian { both? >> 16 } else { both? & 0xffff };
        locate(self.record(interface, Some([high?, low?]), len?)?, octets, IN_ENHANCED_BLOCK, captured? as usize)
    }

    fn interface(&self, block: &InterfaceDescriptionBlock<'_>) -> Interface {
        const BINARY: u8 = 0x80;
        let first_octet = |code| value(&block.options, code)?.first().copied();
        let resolution = first_octet(option::RESOLUTION).unwrap_or(6);
        let base: u128 = if resolution & BINARY != 0 { 2 } else { 10 };
        let offset = value(&block.options, option::TIME_OFFSET).and_then(|offset| array(offset, 0));
        Interface {
            link_type: block.linktype.0 as u16,
            snapshot_length: if block.snaplen == 0 { usize::MAX } else { block.snaplen as usize },
            units_per_second: base.saturating_pow((resolution & !BINARY).into()),
            offset: offset.map_or(0, if self.is_big_endian { i64::from_be_bytes } else { i64::from_le_bytes }),
            // It counts bits. Some writers count octets.
            fcs_len: first_octet(option::FCS_LENGTH).map(|len| if len < 8 { len } else { len / 8 }),
        }
    }

    fn record(&self, number: u32, stamp: Option<[u32; 2]>, len: u32) -> Result<Record<'static>, Stop> {
        const SECOND: i64 = 1_000_000_000;
        let interface = self.interfaces.get(number as usize).ok_or(DAMAGED)?;
        let time = stamp.map(|[high, low]| {
            let units = u128::from(high) << 32 | u128::from(low);
            let nanoseconds = i64::try_from(units * SECOND as u128 / interface.units_per_second).unwrap_or(i64::MAX);
            nanoseconds.saturating_add(interface.offset.saturating_mul(SECOND))
        });
        Ok(Record {
            time,
            interface: self.earlier_interfaces.wrapping_add(number),
            link_type: Some(interface.link_type),
            fcs_len: interface.fcs_len,
            len: len as usize,
            ..Record::default()
        })
    }

    fn word(&self, octets: &[u8], offset: usize) -> Result<u32, Stop> {
        array(octets, offset)
            .map(if self.is_big_endian { u32::from_be_bytes } else { u32::from_le_bytes })
            .ok_or(DAMAGED)
    }
}

type Located = (Record<'static>, std::ops::Range<usize>);

/// The record with the place of its octets, which must end before the block's closing length.
fn locate(record: Record<'static>, block: &[u8], start: usize, captured: usize) -> Result<Located, Stop> {
    let end = start.checked_add(captured).filter(|&end| end <= block.len() - 4).ok_or(DAMAGED)?;
    Ok((record, start..end))
}

fn value<'a>(options: &'a [PcapNGOption<'_>], code: u16) -> Option<&'a [u8]> {
    options.iter().find(|option| option.code.0 == code).map(PcapNGOption::value)
}
