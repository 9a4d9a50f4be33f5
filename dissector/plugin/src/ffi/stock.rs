//! Stock Wireshark's view of a header.

use std::ffi::c_char;
use std::ptr;

use rpl_srh_capi::{rpl_srh_address, rpl_srh_packet};

use super::contained;
use crate::stock::{FILTERS, Stock};

/// An address as stock lists it.
#[repr(C)]
pub struct srh_stock_entry {
    address: rpl_srh_address,
    offset: u16,
    len: u16,
}

/// What stock would say about a header.
#[derive(Default)]
#[repr(C)]
pub struct srh_stock {
    /// ipv6.routing.rpl.addr_count.
    count: i32,
    /// Bit i is set if srh_stock_filter(i) matches.
    filters: u32,
    /// How many entries were written.
    entries: usize,
}

/// The name of one of stock's expert filters, or null past the last.
#[unsafe(no_mangle)]
pub extern "C" fn srh_stock_filter(index: usize) -> *const c_char {
    FILTERS.get(index).map_or(ptr::null(), |(name, _)| name.as_ptr())
}

/// Reads a header as stock does, and writes up to `capacity` entries. Only the filters whose bit is
/// set in `wanted` are tried.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn srh_stock_read(
    packet: &rpl_srh_packet,
    wanted: u32,
    entries: *mut srh_stock_entry,
    capacity: usize,
) -> srh_stock {
    contained(|| {
        // SAFETY: the shim's packet points at bytes that it holds for the whole frame.
        let Ok(packet) = (unsafe { rpl_srh_packet::view(packet) }) else { return srh_stock::default() };
        let stock = Stock::new(packet);
        for (i, entry) in stock.entries.iter().take(capacity).enumerate() {
            let entry =
                srh_stock_entry { address: entry.address.into(), offset: entry.offset as u16, len: entry.len as u16 };
            // SAFETY: the shim's array has `capacity` slots.
            unsafe { entries.add(i).write(entry) };
        }
        let filters = FILTERS
            .iter()
            .enumerate()
            .map(|(i, (_, holds))| u32::from(wanted >> i & 1 == 1 && holds(&stock)) << i)
            .sum();
        srh_stock { count: stock.count, filters, entries: stock.entries.len().min(capacity) }
    })
}
