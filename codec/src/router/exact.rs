//! Writing a header with each field as given, to test a router with. Nothing is chosen, and no MUST is checked.

use crate::wire::buffer::put;
use crate::wire::header;
use crate::{Address, Dialect};

/// The fields of a header, by their names in RFC 6554 section 3.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct ExactHeader<'a> {
    pub dialect: Dialect,
    pub next_header: u8,
    pub segments_left: u8,
    pub cmpr_i: u8,
    pub cmpr_e: u8,
    /// `None` is the least that will do.
    pub pad: Option<u8>,
    /// Its low 20 bits.
    pub reserved: u32,
    /// Whole addresses. Their elided octets are left out.
    pub entries: &'a [Address],
}

impl ExactHeader<'_> {
    /// Its size. `None` if Pad does not make that a multiple of 8, or it is above the dialect's limit.
    pub fn size(&self) -> Option<usize> {
        let size =
            self.pad.map_or(self.unpadded_size().next_multiple_of(8), |pad| self.unpadded_size() + usize::from(pad));
        (size % 8 == 0 && size <= self.dialect.rules().max_size.into()).then_some(size)
    }

    /// Writes it over all of `out`, which has its [`size`](Self::size).
    pub fn write(&self, out: &mut [u8]) {
        let pad = out.len().saturating_sub(self.unpadded_size()) as u32;
        let hdr_ext_len = (out.len().saturating_sub(header::FIXED) / 8) as u8;
        out.fill(0);
        put(
            out,
            header::NEXT_HEADER,
            &[self.next_header, hdr_ext_len, self.dialect.routing_type(), self.segments_left],
        );
        let word = u32::from(self.cmpr_i) << 28 | u32::from(self.cmpr_e) << 24 | pad << 20 | self.reserved & 0xf_ffff;
        put(out, header::CMPR, &word.to_be_bytes());

        let mut offset = header::FIXED;
        for stored in self.stored_entries() {
            put(out, offset, stored);
            offset += stored.len();
        }
    }

    fn unpadded_size(&self) -> usize {
        header::FIXED + self.stored_entries().map(<[u8]>::len).sum::<usize>()
    }

    fn stored_entries(&self) -> impl Iterator<Item = &[u8]> {
        (1..).zip(self.entries).map(|(i, entry)| {
            let elided = if i == self.entries.len() { self.cmpr_e } else { self.cmpr_i };
            entry.get(elided.into()..).unwrap_or_default()
        })
    }
}
