//! Reading a header.

use core::mem::MaybeUninit;

use rpl_srh::{Packet, Reading, Route, Summary};

use crate::boundary::{self, Array, Output, input, one_of};
use crate::{Failure, rpl_srh_address, rpl_srh_result, run};

/// The most nodes that rpl_srh_nodes() gives: 2,040 entries and the Destination.
pub const RPL_SRH_MAX_NODES: usize = 2041;

/// A source routing header, with the parts of its IPv6 packet that give it meaning.
/// Fill it yourself, or with rpl_srh_locate(). It borrows `bytes`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct rpl_srh_packet {
    /// The octets at hand, from the routing header's first.
    pub bytes: *const u8,
    /// How many there are.
    pub len: usize,
    /// The octets from there to the end of the payload, by the IPv6 Payload Length.
    /// The same as `len`, unless a capture or a quote cut the packet.
    pub declared_len: usize,
    /// The IPv6 Source.
    pub source: rpl_srh_address,
    /// The IPv6 Destination.
    pub destination: rpl_srh_address,
    /// The IPv6 Hop Limit.
    pub hop_limit: u8,
    /// An rpl_srh_dialect.
    pub dialect: u8,
    /// Zero.
    pub reserved: [u8; 14],
}

impl rpl_srh_packet {
    /// The codec's view of `*packet`, for the plugin's Rust side.
    pub unsafe fn view<'a>(packet: *const Self) -> Result<Packet<'a>, rpl_srh_result> {
        // SAFETY: the crate's contract, passed on.
        unsafe { view(packet) }.map_err(|failure| failure.0.into())
    }
}

pub(crate) unsafe fn view<'a>(packet: *const rpl_srh_packet) -> Result<Packet<'a>, Failure> {
    // SAFETY: the crate's contract covers the struct.
    let raw = unsafe { input(packet) }?;
    // SAFETY: and the array that it points to.
    let bytes = unsafe { Array::new(raw.bytes, raw.len) }?.borrow();
    boundary::unused(&raw.reserved)?;
    let mut packet = Packet::new(raw.source.octets, raw.destination.octets, raw.hop_limit, bytes);
    packet.dialect = boundary::dialect(raw.dialect)?;
    packet.declared_len = raw.declared_len;
    Ok(packet)
}

/// What one header says. A member that cannot be read is zero.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct rpl_srh_summary {
    /// The node after the present Destination.
    pub next_hop: rpl_srh_address,
    /// The address that upper-layer checksums cover. With `hops` above 0, the end of the path.
    pub final_destination: rpl_srh_address,
    /// The end of the path under the other reading, where that differs.
    pub final_alt: rpl_srh_address,
    /// The header's Reserved field.
    pub reserved_bits: u32,
    /// The header's size in octets, by Hdr Ext Len.
    pub size: u16,
    /// n, the number of entries.
    pub count: u16,
    /// The nodes on the path: n + 1, or 0 if a bad length or Segments Left leaves no path.
    pub hops: u16,
    /// Which of them the present Destination is, from 1.
    pub hop: u16,
    /// The octets above the tight encoding.
    pub wasted: u16,
    /// Next Header.
    pub next_header: u8,
    /// Segments Left.
    pub segments_left: u8,
    /// CmprI.
    pub cmpr_i: u8,
    /// CmprE.
    pub cmpr_e: u8,
    /// Pad.
    pub pad: u8,
    /// The RPLInstanceID.
    pub instance: u8,
    /// An rpl_srh_verdict, or 0 if the octets that decide it are cut off.
    pub verdict: u8,
    /// The rpl_srh_reading that the packet supports, and that the addresses here follow.
    pub reading: u8,
    /// The header is on an IPv6-in-IPv6 tunnel.
    pub tunnel: bool,
    /// `next_hop` is set.
    pub has_next_hop: bool,
    /// `final_destination` is set.
    pub has_final: bool,
    /// `final_alt` is set.
    pub has_final_alt: bool,
    /// `wasted` is set.
    pub has_wasted: bool,
    /// `instance` is set.
    pub has_instance: bool,
    /// For later releases.
    pub reserved: [u8; 20],
}

/// The Destination, or one of a header's entries.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct rpl_srh_node {
    /// The address, under the reading asked for.
    pub address: rpl_srh_address,
    /// The i of Address\[i\], or 0 for the Destination.
    pub entry: u16,
    /// Its place on the path, from 1, or 0 if there is no path.
    pub hop: u16,
    /// Where the entry lies in the header.
    pub offset: u16,
    /// The entry's size in octets, or 0 for the Destination.
    pub len: u8,
    /// An rpl_srh_role, or 0 if there is no path.
    pub role: u8,
    /// For later releases.
    pub reserved: [u8; 8],
}

/// The Routing Type of a dialect's header, or -1 for an unknown dialect.
#[unsafe(no_mangle)]
pub extern "C" fn rpl_srh_routing_type(dialect: u8) -> i32 {
    boundary::dialect(dialect).map_or(-1, |dialect| dialect.routing_type().into())
}

/// Finds the source routing header in the outermost header chain of an IPv6 packet.
/// The packet may be cut short, from the header's fourth octet on.
///
/// Errors: NOT_IPV6, TRUNCATED, NO_HEADER.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rpl_srh_locate(
    dialect: u8,
    ipv6: *const u8,
    len: usize,
    packet: *mut rpl_srh_packet,
) -> rpl_srh_result {
    run(|| {
        // SAFETY: the crate's contract.
        let (ipv6, out) = unsafe { (Array::new(ipv6, len)?.borrow(), Output::new(packet)?) };
        let found = Packet::parse(ipv6, boundary::dialect(dialect)?)?;
        out.set(rpl_srh_packet {
            bytes: found.bytes.as_ptr(),
            len: found.bytes.len(),
            declared_len: found.declared_len,
            source: found.source.into(),
            destination: found.destination.into(),
            hop_limit: found.hop_limit,
            dialect,
            reserved: [0; 14],
        });
        Ok(())
    })
}

/// Reads what can be read of a header. rpl_srh_diagnose() says why anything is missing.
///
/// Errors: TRUNCATED, without the 8 fixed octets.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rpl_srh_read(packet: *const rpl_srh_packet, summary: *mut rpl_srh_summary) -> rpl_srh_result {
    run(|| {
        // SAFETY: the crate's contract.
        let (packet, out) = unsafe { (view(packet)?, Output::new(summary)?) };
        let Summary { route, path, next_hop, final_destination: end, final_alt } = Summary::of(&packet)?;
        let header = route.header();
        let wasted = path.and_then(|path| path.wasted());
        let instance = header.instance(packet.dialect);
        out.set(rpl_srh_summary {
            next_hop: next_hop.unwrap_or_default().into(),
            final_destination: end.unwrap_or_default().into(),
            final_alt: final_alt.unwrap_or_default().into(),
            reserved_bits: header.reserved(packet.dialect),
            size: header.size() as u16,
            count: header.count() as u16,
            hops: path.map_or(0, |path| path.hops() as u16),
            hop: path.map_or(0, |path| path.current() as u16 + 1),
            wasted: wasted.unwrap_or(0) as u16,
            next_header: header.next_header(),
            segments_left: header.segments_left(),
            cmpr_i: header.cmpr_i(),
            cmpr_e: header.cmpr_e(),
            pad: header.pad(),
            instance: instance.unwrap_or(0),
            verdict: packet.verdict().map_or(0, |verdict| verdict as u8),
            reading: route.reading() as u8,
            tunnel: packet.is_tunnel(),
            has_next_hop: next_hop.is_some(),
            has_final: end.is_some(),
            has_final_alt: final_alt.is_some(),
            has_wasted: wasted.is_some(),
            has_instance: instance.is_some(),
            reserved: [0; 20],
        });
        Ok(())
    })
}

/// Lists the Destination and the entries whose octets are there, under an rpl_srh_reading.
/// They come in travel order or, if there is no path, with the Destination first.
/// The summary's `count` + 1 nodes are always enough.
///
/// Errors: TRUNCATED, without the 8 fixed octets; BUFFER_TOO_SMALL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rpl_srh_nodes(
    packet: *const rpl_srh_packet,
    reading: u8,
    nodes: *mut rpl_srh_node,
    capacity: usize,
    count: *mut usize,
) -> rpl_srh_result {
    run(|| {
        // SAFETY: the crate's contract.
        let (packet, nodes, count) =
            unsafe { (view(packet)?, Array::new(nodes.cast::<MaybeUninit<_>>(), capacity)?, Output::new(count)?) };
        let nodes = nodes.apart_from(packet.bytes)?.borrow_mut();
        let reading = one_of!(reading, Reading::Destination, Reading::InPlace)?;
        let header = packet.header()?;
        let present = 1 + (1..=header.count()).take_while(|&i| header.entry(i).is_some()).count();
        if present > capacity {
            return count.too_small(present);
        }

        let convert = |address: rpl_srh::Address, entry: usize, hop: usize, role: u8| {
            let bytes = header.entry_range(entry).unwrap_or_default();
            let (offset, len) = (bytes.start as u16, bytes.len() as u8);
            rpl_srh_node {
                address: address.into(),
                entry: entry as u16,
                hop: hop as u16,
                offset,
                len,
                role,
                reserved: [0; 8],
            }
        };
        if let Ok(path) = packet.path_under(reading) {
            for (slot, node) in nodes.iter_mut().zip(path.nodes()) {
                slot.write(convert(node.address, node.entry, node.position + 1, node.role as u8));
            }
        } else {
            let route = Route::new(header, packet.destination);
            for (slot, (entry, address)) in nodes.iter_mut().zip(route.addresses().enumerate()) {
                slot.write(convert(address, entry, 0, 0));
            }
        }
        count.set(present);
        Ok(())
    })
}
