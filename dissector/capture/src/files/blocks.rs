//! Writing pcapng's blocks, always in little-endian order, and taking options over from blocks in either order.
//!
//! ```text
//! block:   type (4)  total length (4)  body, padded to 4 octets  options  total length (4)
//! option:  code (2)  length (2)  value, padded to 4 octets                 A code of 0 ends them
//! ```

use std::io::{self, Write};

use super::pcapng::{block_type, option};
use crate::array;

/// A block's type and length, before its body.
const BEFORE_BODY: usize = 8;
/// The longest value of an option.
const LONGEST_VALUE: usize = u16::MAX as usize - 3;

/// A whole block of a file that is being read.
#[derive(Clone, Default)]
pub(super) struct Stored<Octets> {
    pub octets: Octets,
    pub is_big_endian: bool,
}

impl<Octets: AsRef<[u8]>> Stored<Octets> {
    pub fn kind(&self) -> u32 {
        self.number(self.octets.as_ref(), 0, 4)
    }

    /// What lies between its two lengths.
    pub fn body(&self) -> &[u8] {
        let octets = self.octets.as_ref();
        octets.get(BEFORE_BODY..octets.len().saturating_sub(4)).unwrap_or_default()
    }

    /// The number of `size` octets at this offset of its body, or 0.
    pub fn field(&self, offset: usize, size: usize) -> u32 {
        self.number(self.body(), offset, size)
    }

    /// Each option's code and value, from this offset of its body on. Records of names have the same form.
    pub fn options(&self, offset: usize) -> Vec<(u16, &[u8])> {
        let mut options = Vec::new();
        let mut rest = self.body().get(offset.next_multiple_of(4)..).unwrap_or_default();
        loop {
            let (code, len) = (self.number(rest, 0, 2) as u16, self.number(rest, 2, 2) as usize);
            let Some(value) = rest.get(4..4 + len).filter(|_| code != option::END) else { return options };
            options.push((code, value));
            rest = rest.get(4 + len.next_multiple_of(4)..).unwrap_or_default();
        }
    }

    fn number(&self, octets: &[u8], offset: usize, size: usize) -> u32 {
        match (size, self.is_big_endian) {
            (2, true) => array(octets, offset).map_or(0, u16::from_be_bytes).into(),
            (2, false) => array(octets, offset).map_or(0, u16::from_le_bytes).into(),
            (_, true) => array(octets, offset).map_or(0, u32::from_be_bytes),
            (_, false) => array(octets, offset).map_or(0, u32::from_le_bytes),
        }
    }
}

/// A block that is being written.
pub(super) struct NewBlock {
    kind: u32,
    body: Vec<u8>,
    has_options: bool,
}

impl NewBlock {
    pub fn new(kind: u32) -> Self {
        Self { kind, body: Vec::new(), has_options: false }
    }

    pub fn word(&mut self, value: u32) {
        self.body.extend(value.to_le_bytes());
    }

    /// Adds octets, and their padding.
    pub fn octets(&mut self, octets: &[u8]) {
        self.body.extend(octets);
        self.body.resize(self.body.len().next_multiple_of(4), 0);
    }

    pub fn option(&mut self, code: u16, value: &[u8]) {
        self.word(u32::from(code) | (value.len() as u32) << 16);
        self.octets(value);
        self.has_options = true;
    }

    /// Adds a comment, cut to the length that an option can have.
    pub fn comment(&mut self, text: &str) {
        let end = (0..=text.len().min(LONGEST_VALUE)).rfind(|&end| text.is_char_boundary(end)).unwrap_or(0);
        self.option(option::COMMENT, &text.as_bytes()[..end]);
    }

    /// Adds an option of a block of the same kind, whose numbers may be in the other order.
    pub fn copy_option(&mut self, code: u16, value: &[u8], is_big_endian: bool) {
        let mut value = value.to_vec();
        if is_big_endian {
            let number = leading_number(self.kind, code, value.len());
            value[..number].reverse();
        }
        self.option(code, &value);
    }

    pub fn write(mut self, out: &mut impl Write) -> io::Result<()> {
        if self.has_options {
            self.option(option::END, &[]);
        }
        let length = ((BEFORE_BODY + self.body.len() + 4) as u32).to_le_bytes();
        [&self.kind.to_le_bytes()[..], &length, &self.body, &length].iter().try_for_each(|part| out.write_all(part))
    }
}

/// How many octets at the start of an option's value, which has `len`, are one number in the section's byte order.
fn leading_number(block: u32, code: u16, len: usize) -> usize {
    const CUSTOM: [u16; 4] = [2988, 2989, 19372, 19373];
    /// Flags, drop count, packet ID and queue.
    const OF_PACKETS: [u16; 4] = [2, 4, 5, 6];
    /// Speed, time zone, time offset, and the speeds of each direction.
    const OF_INTERFACES: [u16; 5] = [8, 10, 14, 16, 17];

    match block {
        // A custom option starts with its owner's number.
        _ if CUSTOM.contains(&code) => len.min(4),
        block_type::ENHANCED_PACKET if OF_PACKETS.contains(&code) => len,
        block_type::INTERFACE if OF_INTERFACES.contains(&code) => len,
        _ => 0,
    }
}
