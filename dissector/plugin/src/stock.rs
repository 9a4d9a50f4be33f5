//! What stock Wireshark would say about a header, so that filters written for it keep working.
//!
//! These are stock's conditions and not ours: it knows one reading only, and rounds toward zero
//! when it counts addresses.

use std::ffi::CStr;

use hashbrown::HashSet;
use rpl_srh::{Address, Dialect, Header, Packet, Route};

type Condition = fn(&Stock<'_>) -> bool;

/// Stock's expert filters, each with the condition that raises it.
pub const FILTERS: &[(&CStr, Condition)] = &[
    (c"ipv6.dst_addr.not_multicast", |stock| is_multicast(&stock.packet.destination)),
    (c"ipv6.routing.rpl.cmprI_cmprE_pad", |stock| stock.holds(|h| h.cmpr_i() == 0 && h.cmpr_e() == 0 && h.pad() != 0)),
    (c"ipv6.routing.rpl.reserved_not0", |stock| stock.holds(|h| h.reserved(Dialect::Rfc6554) != 0)),
    (c"ipv6.routing.rpl.addr_count_ge0", |stock| stock.count < 0),
    (c"ipv6.routing.invalid_segleft", |stock| stock.holds(|h| (0..h.segments_left().into()).contains(&stock.count))),
    (c"ipv6.src_route_list.src_addr", |stock| stock.entries.iter().any(|e| e.address == stock.packet.source)),
    (c"ipv6.src_route_list.dst_addr", |stock| stock.entries.iter().any(|e| e.address == stock.packet.destination)),
    (c"ipv6.src_route_list.multicast_addr", |stock| stock.entries.iter().any(|e| is_multicast(&e.address))),
    (c"ipv6.src_route_list.mult_inst_same_addr", |stock| {
        let mut seen = HashSet::with_capacity(stock.entries.len());
        !stock.entries.iter().all(|e| seen.insert(e.address))
    }),
];

pub struct Entry {
    pub address: Address,
    pub offset: usize,
    pub len: usize,
}

pub struct Stock<'a> {
    packet: Packet<'a>,
    /// `ipv6.routing.rpl.addr_count`, which a bad length can make negative.
    pub count: i32,
    pub entries: Vec<Entry>,
}

impl<'a> Stock<'a> {
    pub fn new(packet: Packet<'a>) -> Self {
        let Ok(header) = packet.header() else { return Self { packet, count: 0, entries: Vec::new() } };
        let count = count(&header);
        let entries = if count == 1 && header.count() == 0 {
            Vec::from_iter(phantom(&packet, &header))
        } else {
            let ranges = (1..).map_while(|i| header.entry_range(i));
            let entry =
                |(address, bytes): (_, std::ops::Range<_>)| Entry { address, offset: bytes.start, len: bytes.len() };
            let mut entries = Vec::with_capacity(header.count());
            entries.extend(Route::new(header, packet.destination).entries().zip(ranges).map(entry));
            entries
        };
        Self { packet, count, entries }
    }

    fn holds(&self, condition: impl Fn(&Header<'_>) -> bool) -> bool {
        self.packet.header().is_ok_and(|header| condition(&header))
    }
}

fn count(header: &Header<'_>) -> i32 {
    let [len, pad, cmpr_i, cmpr_e] =
        [header.hdr_ext_len(), header.pad(), header.cmpr_i(), header.cmpr_e()].map(i32::from);
    if len == 0 { 0 } else { (8 * len - pad - (16 - cmpr_e)) / (16 - cmpr_i) + 1 }
}

/// The address that stock reads out of the padding, where its rounding counts one that is not there.
fn phantom(packet: &Packet<'_>, header: &Header<'_>) -> Option<Entry> {
    let (offset, elided) = (8, usize::from(header.cmpr_e()));
    let len = 16 - elided;
    let mut address = packet.destination;
    address[elided..]
        .copy_from_slice(packet.bytes.get(offset..offset + len).filter(|_| offset + len <= header.size())?);
    Some(Entry { address, offset, len })
}

fn is_multicast(address: &Address) -> bool {
    std::net::Ipv6Addr::from(*address).is_multicast()
}
