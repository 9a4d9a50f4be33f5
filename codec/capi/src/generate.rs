//! Generating a header.

use core::ffi::c_void;

use rpl_srh::{Address, Compression, Inserted, Mode, Options};

use crate::boundary::{self, Array, INVALID, NULL, Output, input, one_of};
use crate::{Failure, rpl_srh_address, rpl_srh_result, run};

/// The most nodes on a path to build from.
pub const RPL_SRH_MAX_PATH: usize = 256;
const _: () = assert!(RPL_SRH_MAX_PATH == rpl_srh::MAX_PATH);

/// How to generate a header. All zero is the default: RFC 6554, portable, automatic, no MTU.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct rpl_srh_options {
    /// For rpl_srh_insert(): the largest packet that may result, or 0 for no limit.
    pub mtu: u32,
    /// An rpl_srh_dialect.
    pub dialect: u8,
    /// An rpl_srh_compression.
    pub compression: u8,
    /// For rpl_srh_insert(): an rpl_srh_mode.
    pub mode: u8,
    /// The RPLInstanceID. Dialects without one ignore it.
    pub instance: u8,
    /// Zero.
    pub reserved: [u32; 2],
}

/// What rpl_srh_insert() did.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct rpl_srh_inserted {
    /// How many of the path's nodes the packet will visit: fewer than all if its Hop Limit cut the route.
    pub hops: u16,
    /// The packet is now inside an IPv6-in-IPv6 tunnel.
    pub tunnel: bool,
    /// For later releases.
    pub reserved: [u8; 13],
}

/// Stores the address of `node`, and gives its parent: null if that is the router itself. It must
/// answer the same throughout one call, and must not touch the packet.
pub type rpl_srh_climb = Option<
    unsafe extern "C" fn(context: *mut c_void, node: *const c_void, address: *mut rpl_srh_address) -> *const c_void,
>;

/// A path as a root keeps it: a node, and a way from each node to its parent.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct rpl_srh_parents {
    /// The node at the path's end, in your own form. Null is an empty path.
    pub leaf: *const c_void,
    /// Called at most n * (n + 11) / 2 times for a path of n nodes.
    pub climb: rpl_srh_climb,
    /// Passed to it. Optional.
    pub context: *mut c_void,
    /// Zero.
    pub reserved: [u32; 2],
}

impl rpl_srh_parents {
    fn upward(self) -> Result<impl Iterator<Item = Address> + Clone, Failure> {
        boundary::unused(&self.reserved)?;
        let (climb, context, mut node) = (self.climb.ok_or(NULL)?, self.context, self.leaf);
        Ok(core::iter::from_fn(move || {
            (!node.is_null()).then(|| {
                let mut address = rpl_srh_address::default();
                // SAFETY: the caller gave us the function and its context, and the node is one of theirs.
                node = unsafe { climb(context, node, &mut address) };
                address.octets
            })
        }))
    }
}

unsafe fn read_options(given: *const rpl_srh_options) -> Result<Options, Failure> {
    let mut options = Options::default();
    // SAFETY: the crate's contract.
    if let Ok(given) = unsafe { input(given) } {
        boundary::unused(&given.reserved)?;
        options.dialect = boundary::dialect(given.dialect)?;
        options.compression = one_of!(given.compression, Compression::Portable, Compression::Tight)?;
        options.mode = one_of!(given.mode, Mode::Auto, Mode::Inline, Mode::Tunnel, Mode::InlineForwarded)?;
        (options.instance, options.mtu) = (given.instance, given.mtu as usize);
    }
    Ok(options)
}

/// Writes the header for a packet that `source` sends along `path`. `options` is optional.
/// path\[0\] belongs in the IPv6 Destination. A path of one node needs no header: its size is 0.
///
/// Errors: EMPTY_PATH, PATH_TOO_LONG, MULTICAST, LOOP, SOURCE_IN_ROUTE, BUFFER_TOO_SMALL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rpl_srh_build(
    options: *const rpl_srh_options,
    source: *const rpl_srh_address,
    path: *const rpl_srh_address,
    path_len: usize,
    next_header: u8,
    header: *mut u8,
    capacity: usize,
    size: *mut usize,
) -> rpl_srh_result {
    run(|| {
        // SAFETY: the crate's contract. An rpl_srh_address is an Address and nothing more.
        let (options, source, path, header, size) = unsafe {
            (
                read_options(options)?,
                input(source)?,
                Array::new(path.cast::<Address>(), path_len)?.borrow(),
                Array::new(header, capacity)?,
                Output::new(size)?,
            )
        };
        let header = header.apart_from(path)?.borrow_mut();
        let built = size.size_of(rpl_srh::build(&options, &source.octets, path, next_header, header))?;
        size.set(built);
        Ok(())
    })
}

/// Routes the IPv6 packet in the first `len` octets of `packet` along `path`, in place, inline or
/// on a tunnel. Send the result to path\[0\]. `options` and `inserted` are optional.
///
/// `router` is this router's address, and a tunnel's Source. The packet counts as the router's own
/// if its Source is that address. If not, this call lowers its Hop Limit for the hop through here.
/// Upper-layer checksums stay valid. A route of one node gets no routing header.
///
/// Errors: those of rpl_srh_build(); NOT_IPV6, TRUNCATED, TUNNEL_REQUIRED, TOO_BIG; HOP_LIMIT,
/// which calls for Time Exceeded; and ENCAPSULATION_LIMIT, which calls for Parameter Problem with
/// the pointer in `new_len`. A `len` above `capacity` is INVALID.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rpl_srh_insert(
    options: *const rpl_srh_options,
    router: *const rpl_srh_address,
    path: *const rpl_srh_address,
    path_len: usize,
    packet: *mut u8,
    len: usize,
    capacity: usize,
    new_len: *mut usize,
    inserted: *mut rpl_srh_inserted,
) -> rpl_srh_result {
    run(|| {
        // SAFETY: the crate's contract. An rpl_srh_address is an Address and nothing more.
        let (options, router, path, packet, new_len, inserted) = unsafe {
            let path = Array::new(path.cast::<Address>(), path_len)?.borrow();
            (
                read_options(options)?,
                input(router)?,
                path,
                Array::new(packet, capacity)?,
                Output::new(new_len)?,
                Output::new(inserted),
            )
        };
        if len > capacity {
            return Err(INVALID);
        }
        let packet = packet.apart_from(path)?.borrow_mut();
        report(rpl_srh::insert(&options, &router.octets, path, packet, len), new_len, inserted.ok())
    })
}

/// rpl_srh_insert(), for a root that walks from a node up through its parents, and keeps no array.
/// Send the result to its Destination. `options` and `inserted` are optional.
///
/// Errors: those of rpl_srh_insert(). Parents that go round in a circle give PATH_TOO_LONG.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rpl_srh_insert_upward(
    options: *const rpl_srh_options,
    router: *const rpl_srh_address,
    path: *const rpl_srh_parents,
    packet: *mut u8,
    len: usize,
    capacity: usize,
    new_len: *mut usize,
    inserted: *mut rpl_srh_inserted,
) -> rpl_srh_result {
    run(|| {
        // SAFETY: the crate's contract.
        let (options, router, path, packet, new_len, inserted) = unsafe {
            (
                read_options(options)?,
                input(router)?,
                input(path)?.upward()?,
                Array::new(packet, capacity)?.borrow_mut(),
                Output::new(new_len)?,
                Output::new(inserted),
            )
        };
        if len > capacity {
            return Err(INVALID);
        }
        report(rpl_srh::insert_upward(&options, &router.octets, path, packet, len), new_len, inserted.ok())
    })
}

fn report(
    result: Result<Inserted, rpl_srh::Error>,
    new_len: Output<usize>,
    inserted: Option<Output<rpl_srh_inserted>>,
) -> Result<(), Failure> {
    let done = new_len.size_of(result)?;
    new_len.set(done.len);
    if let Some(inserted) = inserted {
        inserted.set(rpl_srh_inserted { hops: done.hops as u16, tunnel: done.tunnel, reserved: [0; 13] });
    }
    Ok(())
}

/// The destination that an IPv6 packet's upper-layer checksum covers: the end of its source route,
/// or its Destination if it has none left.
///
/// Errors: NOT_IPV6, TRUNCATED, BAD_LENGTH, SEGMENTS_LEFT.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rpl_srh_final_destination(
    dialect: u8,
    packet: *const u8,
    len: usize,
    destination: *mut rpl_srh_address,
) -> rpl_srh_result {
    run(|| {
        // SAFETY: the crate's contract.
        let (packet, out) = unsafe { (Array::new(packet, len)?.borrow(), Output::new(destination)?) };
        out.set(rpl_srh::final_destination(boundary::dialect(dialect)?, packet)?.into());
        Ok(())
    })
}
