//! The header's octets (RFC 6554 section 3).
//!
//! ```text
//!  0               1               2               3
//! +---------------+---------------+---------------+---------------+
//! |  Next Header  |  Hdr Ext Len  | Routing Type  | Segments Left |
//! +-------+-------+-------+-------+---------------+---------------+
//! | CmprI | CmprE |  Pad  |               Reserved                |
//! +-------+-------+-------+---------------------------------------+
//! |   Address[1..n-1], 16 - CmprI octets each; Address[n],        |
//! |   16 - CmprE octets; then Pad octets                          |
//! +---------------------------------------------------------------+
//! ```

use core::ops::Range;

use crate::wire::vector::{Entry, Fit, Shape, Slot, Vector};
use crate::{Cause, Dialect, Error};

pub(crate) const NEXT_HEADER: usize = 0;
pub(crate) const HDR_EXT_LEN: usize = 1;
pub(crate) const ROUTING_TYPE: usize = 2;
pub(crate) const SEGMENTS_LEFT: usize = 3;
pub(crate) const CMPR: usize = 4;
pub(crate) const PAD: usize = 5;
pub(crate) const INSTANCE: usize = 7;
/// The size of the fixed fields, and so the offset of Address[1].
pub(crate) const FIXED: usize = 8;

/// The size in octets of an extension header with this Hdr Ext Len.
pub(crate) fn size_of(hdr_ext_len: u8) -> usize {
    FIXED + 8 * usize::from(hdr_ext_len)
}

/// The extension header at the start of `bytes`, if all of it is there.
#[inline(always)]
pub(crate) fn whole(bytes: &[u8]) -> Option<&[u8]> {
    bytes.get(..size_of(*bytes.get(HDR_EXT_LEN)?))
}

/// A borrowed view of a source routing header, which may be cut short or malformed.
///
/// The accessors cannot panic: the fixed fields are an array, and entries are fetched with `get`.
#[derive(Clone, Copy, Debug)]
pub struct Header<'a> {
    fixed: &'a [u8; FIXED],
    /// The header's octets that are there, the fixed ones included.
    bytes: &'a [u8],
    count: u16,
    fit: Fit,
}

impl<'a> Header<'a> {
    /// Views the header at the start of `bytes`, which may stop before its end or go on past it.
    ///
    /// # Errors
    /// [`Cause::Truncated`] without the 8 fixed octets.
    #[inline]
    pub fn new(bytes: &'a [u8]) -> Result<Self, Error> {
        let fixed = bytes.first_chunk().ok_or(Cause::Truncated.needing(FIXED))?;
        let (count, fit) = Shape::of(fixed).divide();
        Ok(Self { fixed, bytes: whole(bytes).unwrap_or(bytes), count: count as u16, fit })
    }

    /// Next Header.
    #[inline]
    pub fn next_header(&self) -> u8 {
        self.fixed[NEXT_HEADER]
    }

    /// Hdr Ext Len.
    #[inline]
    pub fn hdr_ext_len(&self) -> u8 {
        self.fixed[HDR_EXT_LEN]
    }

    /// Segments Left.
    #[inline]
    pub fn segments_left(&self) -> u8 {
        self.fixed[SEGMENTS_LEFT]
    }

    /// CmprI: the octets elided from every entry but the last.
    #[inline]
    pub fn cmpr_i(&self) -> u8 {
        self.fixed[CMPR] >> 4
    }

    /// CmprE: the octets elided from the last entry.
    #[inline]
    pub fn cmpr_e(&self) -> u8 {
        self.fixed[CMPR] & 0x0f
    }

    /// Pad.
    #[inline]
    pub fn pad(&self) -> u8 {
        self.fixed[PAD] >> 4
    }

    /// Reserved: 20 bits, or 12 where the dialect has an RPLInstanceID.
    pub fn reserved(&self, dialect: Dialect) -> u32 {
        let bits = u32::from_be_bytes([0, self.fixed[PAD] & 0x0f, self.fixed[PAD + 1], self.fixed[INSTANCE]]);
        if dialect.rules().has_instance { bits >> 8 } else { bits }
    }

    /// The RPLInstanceID, where the dialect has one.
    pub fn instance(&self, dialect: Dialect) -> Option<u8> {
        dialect.rules().has_instance.then_some(self.fixed[INSTANCE])
    }

    /// The size in octets that Hdr Ext Len gives.
    #[inline]
    pub fn size(&self) -> usize {
        size_of(self.hdr_ext_len())
    }

    /// n, the number of entries: at most 2,040, and 0 when not even one fits.
    #[inline]
    pub fn count(&self) -> usize {
        self.count.into()
    }

    /// The stored octets of Address\[`i`\], counting from 1, if they are all there.
    #[inline]
    pub fn entry(&self, i: usize) -> Option<&'a [u8]> {
        self.entry_at(i).map(|entry| entry.stored)
    }

    /// Where Address\[`i`\] lies in the header.
    #[inline]
    pub fn entry_range(&self, i: usize) -> Option<Range<usize>> {
        self.slot(i).map(Slot::range)
    }

    #[inline]
    pub(crate) fn entry_at(&self, i: usize) -> Option<Entry<'a>> {
        self.vector().entry(self.slot(i)?)
    }

    #[inline]
    fn slot(&self, i: usize) -> Option<Slot> {
        self.vector().slot(self.count().checked_sub(i)?)
    }

    #[inline]
    pub(crate) fn vector(&self) -> Vector<'a> {
        Vector::lenient(self.bytes, self.shape(), self.count())
    }

    #[inline]
    pub(crate) fn shape(&self) -> Shape {
        Shape::of(self.fixed)
    }

    #[inline]
    pub(crate) fn fit(&self) -> Fit {
        self.fit
    }
}
