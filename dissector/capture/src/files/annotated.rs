//! A copy of a capture as one section of pcapng, with further comments and names. It is written as it is read.
//!
//! Each record keeps its number, time, octets and options. So do the interfaces, the names and the secrets.

use std::collections::{BTreeMap, HashMap};
use std::io::{self, Read, Write};
use std::net::Ipv6Addr;

use super::blocks::{NewBlock, Stored};
use super::container::Aside;
use super::pcapng::{self, block_type, option};
use super::{Error, Record, Records, Source};

/// What the copy gives as the program that wrote it.
const APPLICATION: &str = "rpl-srh annotate";
/// Where the options start in the body of a Section Header Block and of an Interface Description Block.
const SECTION_OPTIONS: usize = 16;
const INTERFACE_OPTIONS: usize = 8;
/// Where the packet starts in the body of an Enhanced Packet Block.
const PACKET_DATA: usize = 20;
/// The record of an IPv6 address, in a Name Resolution Block.
const IPV6_NAME: u16 = 2;
/// So many names go in one block, which keeps it far below any reader's limit.
const NAMES_IN_BLOCK: usize = 256;
/// The most comments that are taken over from the sections of the sources.
const MOST_SECTION_COMMENTS: usize = 64;

/// Why a copy could not be made.
#[derive(Debug)]
pub enum CopyError {
    /// A source failed.
    Read(Error),
    /// The output failed.
    Write(io::Error),
}

impl From<Error> for CopyError {
    fn from(error: Error) -> Self {
        Self::Read(error)
    }
}

impl From<io::Error> for CopyError {
    fn from(error: io::Error) -> Self {
        Self::Write(error)
    }
}

/// Whether a stream starts as a copy that [`write_annotated`] made.
pub fn is_annotated(stream: impl Read) -> bool {
    let mut start = Vec::new();
    let is_read = stream.take(64).read_to_end(&mut start).is_ok();
    is_read && pcapng::is_header(&start) && memchr::memmem::find(&start, APPLICATION.as_bytes()).is_some()
}

/// Copies the sources' records to `out`, each with the comments that `comments_for` gives and it does not have yet.
pub fn write_annotated(
    sources: &[Source],
    section_comment: &str,
    names: &BTreeMap<Ipv6Addr, String>,
    mut comments_for: impl FnMut(&Record<'_>) -> Vec<String>,
    out: &mut impl Write,
) -> Result<(), CopyError> {
    section(section_comment, &section_comments(sources)?).write(out)?;
    for names in Vec::from_iter(names).chunks(NAMES_IN_BLOCK) {
        name_block(names).write(out)?;
    }

    let mut records = Records::open_with_asides(sources)?;
    let mut interfaces = Interfaces::default();
    loop {
        let comments = records.next()?.map(|record| comments_for(&record));
        for (source, aside) in records.take_asides() {
            if let Some(block) = interfaces.copy_aside(source, &aside) {
                block.write(out)?;
            }
        }
        let (Some(comments), Some((source, record, stored))) = (comments, records.current()) else { return Ok(()) };
        packet(&record, &stored, interfaces.find(source, record.interface), &comments).write(out)?;
    }
}

/// The comments of the sources' sections. A section can start anywhere in a file, so this takes a pass of its own.
fn section_comments(sources: &[Source]) -> Result<Vec<Vec<u8>>, Error> {
    let mut comments = Vec::new();
    let mut records = Records::open_with_asides(sources)?;
    let mut has_more = true;
    while has_more {
        has_more = records.next()?.is_some();
        for (_, aside) in records.take_asides() {
            let Aside::Block(block) = aside else { continue };
            let options = if block.kind() == block_type::SECTION { block.options(SECTION_OPTIONS) } else { Vec::new() };
            // An earlier copy starts with its verdict, which the new one replaces.
            let verdicts = usize::from(options.contains(&(option::APPLICATION, APPLICATION.as_bytes())));
            for (_, comment) in options.into_iter().filter(|&(code, _)| code == option::COMMENT).skip(verdicts) {
                if comments.len() < MOST_SECTION_COMMENTS && !comments.iter().any(|known| known == comment) {
                    comments.push(comment.to_vec());
                }
            }
        }
    }
    Ok(comments)
}

fn section(comment: &str, earlier_comments: &[Vec<u8>]) -> NewBlock {
    const BYTE_ORDER_MAGIC: u32 = 0x1a2b_3c4d;
    const VERSION_1_0: u32 = 1;
    const UNKNOWN_LENGTH: [u8; 8] = [0xff; 8];

    let mut block = NewBlock::new(block_type::SECTION);
    block.word(BYTE_ORDER_MAGIC);
    block.word(VERSION_1_0);
    block.octets(&UNKNOWN_LENGTH);
    block.option(option::APPLICATION, APPLICATION.as_bytes());
    block.comment(comment);
    for comment in earlier_comments {
        block.option(option::COMMENT, comment);
    }
    block
}

fn name_block(names: &[(&Ipv6Addr, &String)]) -> NewBlock {
    let mut block = NewBlock::new(block_type::NAMES);
    for (address, name) in names {
        block.option(IPV6_NAME, &[&address.octets(), name.as_bytes(), b"\0"].concat());
    }
    block
}

/// An interface of the copy.
#[derive(Clone, Copy, Default)]
struct Interface {
    number: u32,
    /// For one that comes from a pcap file: the nanoseconds in one unit of its times.
    unit: u64,
}

/// Every interface of every source is one of the copy's.
#[derive(Default)]
struct Interfaces {
    written: u32,
    /// By source, and by the number that its records give.
    known: HashMap<(usize, u32), Interface>,
}

impl Interfaces {
    fn find(&self, source: usize, number: u32) -> Interface {
        self.known.get(&(source, number)).copied().unwrap_or_default()
    }

    fn add(&mut self, source: usize, number: u32, unit: u64) {
        self.known.insert((source, number), Interface { number: self.written, unit });
        self.written += 1;
    }

    /// The copy's block for a part of a file that is no record.
    fn copy_aside(&mut self, source: usize, aside: &Aside) -> Option<NewBlock> {
        match aside {
            &Aside::PcapHeader { link_type, snapshot_length, is_in_nanoseconds, fcs_len } => {
                self.add(source, 0, if is_in_nanoseconds { 1 } else { 1000 });
                let mut block = NewBlock::new(block_type::INTERFACE);
                block.word(link_type.into());
                block.word(snapshot_length);
                block.option(option::RESOLUTION, &[if is_in_nanoseconds { 9 } else { 6 }]);
                if let Some(octets) = fcs_len {
                    block.option(option::FCS_LENGTH, &[8 * octets]);
                }
                Some(block)
            }
            Aside::Interface(number, stored) => {
                self.add(source, *number, 1);
                let mut block = NewBlock::new(block_type::INTERFACE);
                block.word(stored.field(0, 2));
                block.word(stored.field(4, 4));
                for (code, value) in stored.options(INTERFACE_OPTIONS) {
                    block.copy_option(code, value, stored.is_big_endian);
                }
                Some(block)
            }
            Aside::Block(stored) => names_or_secrets(stored),
        }
    }
}

fn names_or_secrets(stored: &Stored<Vec<u8>>) -> Option<NewBlock> {
    let mut block = NewBlock::new(stored.kind());
    match stored.kind() {
        block_type::NAMES => {
            let records = stored.options(0);
            records.first()?;
            records.into_iter().for_each(|(kind, record)| block.option(kind, record));
        }
        block_type::SECRETS => {
            let (kind, len) = (stored.field(0, 4), stored.field(4, 4));
            block.word(kind);
            block.word(len);
            block.octets(stored.body().get(8..)?.get(..len as usize)?);
        }
        _ => return None,
    }
    Some(block)
}

/// The block for a record. `stored` is empty if that comes from a pcap file.
fn packet(record: &Record<'_>, stored: &Stored<&[u8]>, interface: Interface, comments: &[String]) -> NewBlock {
    if block_type::NUMBERED.contains(&stored.kind()) {
        return other_record(stored);
    }
    // The old Packet Block has the same layout. A Simple Packet Block has no time, and no options.
    let is_enhanced = matches!(stored.kind(), block_type::ENHANCED_PACKET | block_type::PACKET);
    let units = record.time.unwrap_or(0) as u64 / interface.unit.max(1);
    let [high, low] =
        if is_enhanced { [4, 8].map(|at| stored.field(at, 4)) } else { [(units >> 32) as u32, units as u32] };

    let mut block = NewBlock::new(block_type::ENHANCED_PACKET);
    for word in [interface.number, high, low, record.bytes.len() as u32, record.len as u32] {
        block.word(word);
    }
    block.octets(record.bytes);

    let options = if is_enhanced { stored.options(PACKET_DATA + record.bytes.len()) } else { Vec::new() };
    for &(code, value) in &options {
        block.copy_option(code, value, stored.is_big_endian);
    }
    for comment in comments {
        if !options.contains(&(option::COMMENT, comment.as_bytes())) {
            block.comment(comment);
        }
    }
    block
}

/// A block that is no packet is copied too, because Wireshark gives it a frame number.
fn other_record(stored: &Stored<&[u8]>) -> NewBlock {
    let mut block = NewBlock::new(stored.kind());
    let mut body = stored.body();
    if block_type::CUSTOM.contains(&stored.kind()) {
        // The owner's number is all that is known of its layout.
        block.word(stored.field(0, 4));
        body = body.get(4..).unwrap_or_default();
    }
    block.octets(body);
    block
}
