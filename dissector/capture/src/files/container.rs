//! One file's records, in either format, and what is wrong with it.

use std::collections::BTreeSet;
use std::io::{self, ErrorKind, Read};
use std::ops::Range;

use super::blocks::Stored;
use super::compression::Decompressed;
use super::pcap::Pcap;
use super::pcapng::Pcapng;
use super::window::Window;
use super::{FlawKind, Record, pcap, pcapng};
use crate::link_types::is_read;

/// The longest record or block. Wireshark's limit for these link types is 256 KiB.
pub(super) const LONGEST_BLOCK: usize = 16 << 20;
/// So many octets tell a file's header from a record.
const MAGIC: usize = 12;
/// The octets of a record's header in pcap.
const RECORD_HEADER: usize = 16;
/// A record whose time is further than this from the one before may be none. It is a day, in nanoseconds.
const LEAP: u64 = 86_400_000_000_000;

/// A record, or another part of a file, that lies at the start of the window.
#[derive(Default)]
pub(super) struct Block {
    pub size: usize,
    /// The record without its octets, and where those lie.
    pub record: Option<(Record<'static>, Range<usize>)>,
}

impl Block {
    fn leaps_from(&self, previous: &Self) -> bool {
        let time = |block: &Self| block.record.as_ref()?.0.time;
        time(self).zip(time(previous)).is_some_and(|(time, before)| time.abs_diff(before) > LEAP)
    }
}

/// A part of a file that is no record, and that a copy of the file needs.
pub(super) enum Aside {
    PcapHeader {
        link_type: u16,
        snapshot_length: u32,
        is_in_nanoseconds: bool,
        fcs_len: Option<u8>,
    },
    /// An interface of pcapng, with the number that its records give.
    Interface(u32, Stored<Vec<u8>>),
    /// Any other block of pcapng.
    Block(Stored<Vec<u8>>),
}

pub(super) enum Stop {
    Flaw(FlawKind),
    Io(io::Error),
}

impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            ErrorKind::UnexpectedEof => Self::Flaw(FlawKind::Cut),
            ErrorKind::InvalidData => Self::Flaw(FlawKind::Damaged),
            _ => Self::Io(error),
        }
    }
}

pub(super) const DAMAGED: Stop = Stop::Flaw(FlawKind::Damaged);

/// The next `len` octets, exactly.
pub(super) fn need(window: &mut Window, len: usize) -> Result<&[u8], Stop> {
    window.fill(len)?.get(..len).ok_or(Stop::Flaw(FlawKind::Cut))
}

enum Format {
    Pcap(Pcap),
    Pcapng(Pcapng),
}

pub(super) struct Container {
    window: Window,
    format: Option<Format>,
    block: Block,
    frames: u64,
    has_ended: bool,
    unknown_links: BTreeSet<u16>,
    /// Each with the frames before it.
    pub flaws: Vec<(u64, FlawKind)>,
    /// Those that were passed, if they are wanted.
    pub asides: Option<Vec<Aside>>,
}

/// Whether a stream starts as pcap or pcapng, plain or compressed.
pub fn is_capture(stream: impl Read + 'static) -> bool {
    let window = Decompressed::of(Box::new(stream)).map(|octets| Window::new(Box::new(octets)));
    window.is_ok_and(|mut window| window.fill(MAGIC).is_ok_and(is_header))
}

fn is_header(octets: &[u8]) -> bool {
    pcap::is_header(octets) || pcapng::is_header(octets)
}

impl Container {
    /// Gives `None` for another format. An empty stream is an empty capture.
    pub fn open(stream: Box<dyn Read>) -> io::Result<Option<Self>> {
        let mut window = Window::new(Box::new(Decompressed::of(stream)?));
        let is_other = window.fill(MAGIC).is_ok_and(|start| !start.is_empty() && !is_header(start));
        Ok((!is_other).then(|| Self {
            window,
            format: None,
            block: Block::default(),
            frames: 0,
            has_ended: false,
            unknown_links: BTreeSet::new(),
            flaws: Vec::new(),
            asides: None,
        }))
    }

    /// The record that [`advance`](Self::advance) came to. Its interface has the file's own number.
    pub fn record(&self) -> Option<Record<'_>> {
        let (record, range) = self.block.record.clone()?;
        Some(Record { bytes: &self.window.octets()[range], ..record })
    }

    /// That record's block, or no octets if the file is no pcapng.
    pub fn stored(&self) -> Stored<&[u8]> {
        match &self.format {
            Some(Format::Pcapng(pcapng)) => pcapng.stored(&self.window.octets()[..self.block.size]),
            _ => Stored::default(),
        }
    }

    /// Goes to the next record, if there is one.
    pub fn advance(&mut self) -> io::Result<()> {
        loop {
            let previous = std::mem::take(&mut self.block);
            self.window.pass_and_keep(previous.size);
            if self.has_ended {
                return Ok(());
            }
            let next = self.next_block();
            let is_odd =
                next.as_ref().map_or_else(|stop| matches!(stop, Stop::Flaw(_)), |next| next.leaps_from(&previous));
            match next {
                // A writer was stopped in the middle of a frame, and has started again.
                _ if is_odd && self.window.go_back_to(MAGIC, RECORD_HEADER, is_header) => {
                    self.format = None;
                    self.flaws.push((self.frames, FlawKind::Joined));
                }
                Ok(block) => self.block = block,
                Err(Stop::Io(error)) => return Err(error),
                Err(Stop::Flaw(kind)) => {
                    self.flaws.push((self.frames, kind));
                    self.has_ended = kind == FlawKind::Cut || !self.skip_to_header();
                }
            }
            if let Some((record, _)) = &self.block.record {
                let unknown = record.link_type.filter(|&it| !is_read(it) && self.unknown_links.insert(it));
                self.flaws.extend(unknown.map(|link_type| (self.frames, FlawKind::UnknownLink(link_type))));
                self.frames += 1;
                return Ok(());
            }
            self.keep_aside();
        }
    }

    /// Keeps what was just read in place of a record, if that is wanted.
    fn keep_aside(&mut self) {
        let Some(asides) = self.asides.as_mut().filter(|_| !self.has_ended) else { return };
        match &self.format {
            // All else in a pcap file is a record.
            Some(Format::Pcap(pcap)) => asides.push(pcap.aside()),
            Some(Format::Pcapng(pcapng)) if self.block.size > 0 => {
                asides.push(pcapng.aside(&self.window.octets()[..self.block.size]));
            }
            _ => {}
        }
    }

    fn next_block(&mut self) -> Result<Block, Stop> {
        let start = self.window.fill(MAGIC)?;
        if start.is_empty() {
            self.has_ended = true;
            return Ok(Block::default());
        }
        let (is_pcap, is_pcapng) = (pcap::is_header(start), pcapng::is_header(start));
        match &mut self.format {
            // A further section is part of the format.
            Some(Format::Pcapng(pcapng)) if !is_pcap => return pcapng.block(&mut self.window),
            Some(Format::Pcap(pcap)) if !is_pcap && !is_pcapng => return pcap.record(&mut self.window),
            Some(_) => self.flaws.push((self.frames, FlawKind::Joined)),
            None => {}
        }
        self.format =
            Some(if is_pcap { Format::Pcap(Pcap::open(&mut self.window)?) } else { Format::Pcapng(Pcapng::default()) });
        Ok(Block::default())
    }

    /// Passes damage. Gives whether the header of another file follows it.
    fn skip_to_header(&mut self) -> bool {
        self.format = None;
        self.window.pass(1);
        loop {
            let Some(octets) = self.window.fill(MAGIC).ok().filter(|octets| octets.len() >= MAGIC) else {
                return false;
            };
            let header = octets.windows(MAGIC).position(is_header);
            let passed = header.unwrap_or(octets.len() - MAGIC + 1);
            self.window.pass(passed);
            if header.is_some() {
                return true;
            }
        }
    }
}
