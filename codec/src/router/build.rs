//! Writing a header for a path (RFC 6554 section 3).

use core::borrow::Borrow;

use crate::router::path::Upward;
use crate::wire::buffer::put;
use crate::wire::compression::Layout;
use crate::wire::header;
use crate::{Address, Cause, Compression, Dialect, Error};

/// The most nodes on a path: the first hop, and as many entries as Segments Left can count.
pub const MAX_PATH: usize = 256;

/// Where a new header goes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[repr(u8)]
pub enum Mode {
    /// As section 4.1 says: inline if the router is the packet's Source and the path ends at its
    /// Destination, and on a tunnel otherwise.
    #[default]
    Auto = 0,
    /// In the packet itself, or not at all where the dialect forbids that.
    Inline = 1,
    /// On an IPv6-in-IPv6 tunnel.
    Tunnel = 2,
    /// In the packet itself, even one that the router only forwards, as Contiki-NG's root does.
    /// This departs from RFC 6554 section 4.1 and RFC 8200 section 4, for meshes without IPv6-in-IPv6.
    /// The path may pass the packet's Source, and ICMPv6 errors go to that Source, not to the router.
    InlineForwarded = 3,
}

/// How to generate a header. Start from the default.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The specification to follow.
    pub dialect: Dialect,
    /// How much to elide.
    pub compression: Compression,
    /// The RPLInstanceID. Dialects without one ignore it.
    pub instance: u8,
    /// For [`insert`](crate::insert): where the header goes.
    pub mode: Mode,
    /// For [`insert`](crate::insert): the largest packet that may result, or 0 for no limit.
    pub mtu: usize,
}

/// Writes the header for a packet that `source` sends along `path`, and gives its size.
///
/// `path[0]` belongs in the IPv6 Destination. A path of one node needs no header, so its size is 0.
///
/// # Errors
/// [`Cause::EmptyPath`], [`Cause::PathTooLong`], [`Cause::Multicast`], [`Cause::Loop`],
/// [`Cause::SourceInRoute`] or [`Cause::BufferTooSmall`].
pub fn build(
    options: &Options,
    source: &Address,
    path: &[Address],
    next_header: u8,
    out: &mut [u8],
) -> Result<usize, Error> {
    let path = Upward::new(path.iter().rev());
    path.check(source)?;
    let plan = Plan::new(options, &path)?;
    plan.write(next_header, out.get_mut(..plan.size).ok_or(Cause::BufferTooSmall.needing(plan.size))?);
    Ok(plan.size)
}

/// A header that is known to be writable.
pub(crate) struct Plan<'a, I> {
    options: &'a Options,
    path: &'a Upward<I>,
    layout: Layout,
    pub size: usize,
}

impl<'a, I: Iterator<Item: Borrow<Address>> + Clone> Plan<'a, I> {
    /// `path` has passed its [`check`](Upward::check).
    pub fn new(options: &'a Options, path: &'a Upward<I>) -> Result<Self, Cause> {
        let layout = Layout::new(options.compression, path.nodes());
        let size = if layout.count == 0 { 0 } else { layout.size() };
        if size > options.dialect.rules().max_size.into() {
            return Err(Cause::PathTooLong);
        }
        Ok(Self { options, path, layout, size })
    }

    /// Writes `size` octets at the start of `out`.
    pub fn write(&self, next_header: u8, out: &mut [u8]) {
        let Some((fixed, vector)) =
            out.get_mut(..self.size).and_then(<[u8]>::split_first_chunk_mut::<{ header::FIXED }>)
        else {
            return;
        };
        let (rules, Layout { cmpr_i, cmpr_e, count }) = (self.options.dialect.rules(), self.layout);
        *fixed = [0; header::FIXED];
        fixed[header::NEXT_HEADER] = next_header;
        fixed[header::HDR_EXT_LEN] = (vector.len() / 8) as u8;
        fixed[header::ROUTING_TYPE] = rules.routing_type;
        fixed[header::SEGMENTS_LEFT] = count as u8;
        fixed[header::CMPR] = cmpr_i << 4 | cmpr_e;
        fixed[header::PAD] = ((self.size - self.layout.unpadded_size()) as u8) << 4;
        fixed[header::INSTANCE] = if rules.has_instance { self.options.instance } else { 0 };

        vector.fill(0);
        for (before, entry) in (0..count).rev().zip(self.path.nodes()) {
            let elided = if before + 1 == count { cmpr_e } else { cmpr_i };
            put(vector, before * usize::from(16 - cmpr_i), entry.borrow().get(elided.into()..).unwrap_or_default());
        }
    }
}
