//! Choosing CmprI and CmprE for a path.

use crate::address::shared_octets;
use crate::{Address, header};

/// The most that a 4-bit field can elide.
const MOST_ELIDED: u8 = 15;

/// The fields that fix a header's size.
#[derive(Clone, Copy)]
pub(crate) struct Layout {
    pub cmpr_i: u8,
    pub cmpr_e: u8,
    pub count: usize,
}

impl Layout {
    /// The shortest layout that routes correctly on both kinds of router.
    ///
    /// The end's shortest match with any earlier node is the prefix common to the whole path.
    pub fn tight(mut path: impl Iterator<Item = Address>) -> Self {
        let mut layout = Self { cmpr_i: MOST_ELIDED, cmpr_e: MOST_ELIDED, count: 0 };
        let Some(first) = path.next() else { return layout };
        for node in path {
            layout.cmpr_i = layout.cmpr_e;
            layout.cmpr_e = layout.cmpr_e.min(shared_octets(&first, &node));
            layout.count += 1;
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
