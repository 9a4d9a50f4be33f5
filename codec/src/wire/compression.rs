//! Choosing CmprI and CmprE for a path.

use core::borrow::Borrow;

use crate::Address;
use crate::wire::address::shared_octets;
use crate::wire::header;

/// The most that a 4-bit field can elide.
const MOST_ELIDED: u8 = 15;

/// How much of each address a new header elides.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[repr(u8)]
pub enum Compression {
    /// The prefix common to the whole path. Every entry is right at every hop, on every stack.
    #[default]
    Portable = 0,
    /// More for the entries before the last, where they share more. It routes correctly on every
    /// stack, but after the last swap in place the visited entries read under the wrong prefix.
    Tight = 1,
}

/// The fields that fix a header's size.
#[derive(Clone, Copy)]
pub(crate) struct Layout {
    pub cmpr_i: u8,
    pub cmpr_e: u8,
    pub count: usize,
}

impl Layout {
    /// `upward` is the path from its end back. A tight CmprI is the prefix common to the path without
    /// its end, and CmprE the prefix common to the whole path.
    pub fn new(compression: Compression, mut upward: impl Iterator<Item: Borrow<Address>>) -> Self {
        let mut layout = Self { cmpr_i: MOST_ELIDED, cmpr_e: MOST_ELIDED, count: 0 };
        let (Some(end), Some(parent)) = (upward.next(), upward.next()) else { return layout };
        layout.count = 1;
        for node in upward {
            layout.cmpr_i = layout.cmpr_i.min(shared_octets(parent.borrow(), node.borrow()));
            layout.count += 1;
        }
        layout.cmpr_e = layout.cmpr_i.min(shared_octets(parent.borrow(), end.borrow()));
        if compression == Compression::Portable {
            layout.cmpr_i = layout.cmpr_e;
        }
        layout
    }

    /// The size of the header up to its padding.
    pub fn unpadded_size(self) -> usize {
        match self.count.checked_sub(1) {
            Some(inner) => header::FIXED + inner * usize::from(16 - self.cmpr_i) + usize::from(16 - self.cmpr_e),
            None => header::FIXED,
        }
    }

    pub fn size(self) -> usize {
        self.unpadded_size().next_multiple_of(8)
    }
}
