//! Writing into the caller's buffer with no path to a panic, so that firmware links no panic code.
//!
//! Callers check sizes before their first write. These helpers stop at the buffer's end regardless.

use core::cell::Cell;

#[inline]
pub(crate) fn put(buffer: &mut [u8], offset: usize, octets: &[u8]) {
    for (to, from) in buffer.iter_mut().skip(offset).zip(octets) {
        *to = *from;
    }
}

#[inline(always)]
pub(crate) fn cells(buffer: &mut [u8]) -> &[Cell<u8>] {
    Cell::from_mut(buffer).as_slice_of_cells()
}

/// Opens a gap of `len` octets at `offset`. The buffer's last `len` octets are overwritten.
pub(crate) fn open_gap(buffer: &mut [u8], offset: usize, len: usize) {
    let cells = cells(buffer);
    let from = cells.get(offset..cells.len().saturating_sub(len)).unwrap_or_default();
    cells.iter().rev().zip(from.iter().rev()).for_each(|(to, from)| to.set(from.get()));
}

/// Removes the `len` octets at `offset`.
pub(crate) fn close_gap(buffer: &mut [u8], offset: usize, len: usize) {
    let cells = cells(buffer).get(offset..).unwrap_or_default();
    cells.iter().zip(cells.iter().skip(len)).for_each(|(to, from)| to.set(from.get()));
}
