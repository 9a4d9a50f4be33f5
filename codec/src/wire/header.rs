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

use crate::wire::splice::Splicer;
use crate::{Address, Cause, Dialect, Error};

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

/// How the octets between the fixed fields and the padding divide into addresses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fit {
    Exact,
    /// Not even Address[n] fits.
    TooShort,
    /// This many octets are left over.
    Uneven(u8),
}

/// The shape of the address vector: how many entries, and how long each is.
#[derive(Clone, Copy)]
pub(crate) struct Vector {
    pub count: u16,
    pub cmpr_i: u8,
    pub cmpr_e: u8,
}

impl Vector {
    /// Where Address[i] ends in the header, and how many of its octets are elided.
    #[inline]
    pub fn slot(self, i: usize) -> Option<(usize, u8)> {
        let (before, count) = (i.wrapping_sub(1), usize::from(self.count));
        let elided = if i == count { self.cmpr_e } else { self.cmpr_i };
        (before < count).then(|| (FIXED + before * usize::from(16 - self.cmpr_i) + usize::from(16 - elided), elided))
    }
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
        let mut header = Self { fixed, bytes, count: 0, fit: Fit::Exact };
        header.bytes = bytes.get(..header.size()).unwrap_or(bytes);

        let inner_octets = header.address_octets() - header.last_len() as i32;
        if inner_octets >= 0 {
            let (inner_octets, inner_len) = (inner_octets as u16, header.inner_len() as u16);
            header.count = inner_octets / inner_len + 1;
            if inner_octets % inner_len != 0 {
                header.fit = Fit::Uneven((inner_octets % inner_len) as u8);
            }
        } else if header.address_octets() != 0 {
            header.fit = Fit::TooShort;
        }
        Ok(header)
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
        self.bytes.get(self.entry_range(i)?)
    }

    /// Where Address\[`i`\] lies in the header.
    #[inline]
    pub fn entry_range(&self, i: usize) -> Option<Range<usize>> {
        self.vector().slot(i).map(|(end, elided)| end - usize::from(16 - elided)..end)
    }

    /// Address[i], with its elided octets taken from `against`.
    #[inline]
    pub(crate) fn expand(&self, i: usize, against: &Address) -> Option<Address> {
        let mut address = [0; 16];
        self.expand_into(&mut address, i, against).then_some(address)
    }

    /// The same without a copy, which matters on a small stack. False if the entry is not there.
    #[inline]
    pub(crate) fn expand_into(&self, address: &mut Address, i: usize, against: &Address) -> bool {
        let stored = self.vector().slot(i).and_then(|(end, elided)| Some((self.bytes.get(..end)?, elided)));
        stored.map(|(stored, elided)| Splicer::new(against, elided).expand(address, stored)).is_some()
    }

    /// The entries that are there: Address[n] against `last`, and the others against `inner`.
    #[inline]
    pub(crate) fn expand_all<'p>(&self, inner: &'p Address, last: &'p Address) -> impl Iterator<Item = Address> {
        let (mut splicer, mut len, mut end) = (Splicer::new(inner, self.cmpr_i()), self.inner_len(), FIXED);
        (0..self.count).rev().map_while(move |after| {
            if after == 0 {
                (splicer, len) = (Splicer::new(last, self.cmpr_e()), self.last_len());
            }
            end += len;
            let mut entry = [0; 16];
            splicer.expand(&mut entry, self.bytes.get(..end)?);
            Some(entry)
        })
    }

    /// Calls `visit` with each entry that is there and its place in the header, until that gives something.
    /// Unlike `expand_all` it copies no address, which keeps forwarding small on firmware.
    #[inline(always)]
    pub(crate) fn find_entry<T>(
        &self,
        against: &Address,
        mut visit: impl FnMut(&Address, Range<usize>) -> Option<T>,
    ) -> Option<T> {
        let (mut entry, mut end) = ([0; 16], FIXED);
        let (mut run, mut elided) = (self.count().checked_sub(1)?, self.cmpr_i());
        // Two runs, Address[1..n-1] and Address[n], so that the inner loop has one size of entry.
        for _ in 0..2 {
            let (splicer, len) = (Splicer::new(against, elided), usize::from(16 - elided));
            for _ in 0..run {
                end += len;
                splicer.expand(&mut entry, self.bytes.get(..end)?);
                if let found @ Some(_) = visit(&entry, end - len..end) {
                    return found;
                }
            }
            (run, elided) = (1, self.cmpr_e());
        }
        None
    }

    #[inline]
    pub(crate) fn vector(&self) -> Vector {
        Vector { count: self.count, cmpr_i: self.cmpr_i(), cmpr_e: self.cmpr_e() }
    }

    #[inline]
    pub(crate) fn fit(&self) -> Fit {
        self.fit
    }

    /// 8 × Hdr Ext Len − Pad, which a bad Pad makes negative.
    #[inline]
    pub(crate) fn address_octets(&self) -> i32 {
        8 * i32::from(self.hdr_ext_len()) - i32::from(self.pad())
    }

    #[inline]
    pub(crate) fn inner_len(&self) -> usize {
        usize::from(16 - self.cmpr_i())
    }

    #[inline]
    pub(crate) fn last_len(&self) -> usize {
        usize::from(16 - self.cmpr_e())
    }
}
