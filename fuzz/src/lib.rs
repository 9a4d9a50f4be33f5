//! What the targets share: packets that are nearly right, and memory that shows stray writes.

#![allow(clippy::macro_metavars_in_unsafe, reason = "`call!` is for this package's targets alone")]

mod events;
mod guarded;
mod input;

pub use events::{Event, hear};
pub use guarded::Guarded;
pub use input::{Node, Packet, Routed};

/// Calls the C ABI. Each target passes live buffers of the sizes that it states.
#[macro_export]
macro_rules! call {
    ($function:ident($($argument:expr),* $(,)?)) => {
        // SAFETY: see above.
        unsafe { rpl_srh_capi::$function($($argument),*) }
    };
}

/// The result for one of the codec's causes.
pub fn result(cause: rpl_srh::Cause) -> rpl_srh_capi::rpl_srh_result {
    cause as _
}

/// A dialect's number, and its Routing Type. One in six is unknown.
pub fn dialect(choice: u8) -> (u8, u8) {
    let dialect = choice % 6;
    (dialect, rpl_srh_capi::rpl_srh_routing_type(dialect) as u8)
}

/// The header in a packet, found through the C ABI. It borrows `bytes`.
pub fn locate(dialect: u8, bytes: &[u8]) -> Option<rpl_srh_capi::rpl_srh_packet> {
    let mut packet = std::mem::MaybeUninit::uninit();
    let found = call!(rpl_srh_locate(dialect, bytes.as_ptr(), bytes.len(), packet.as_mut_ptr())) == 0;
    // SAFETY: success means that it was written.
    found.then(|| unsafe { packet.assume_init() })
}

/// The nodes of a header under one reading, through the C ABI.
pub fn nodes(packet: &rpl_srh_capi::rpl_srh_packet, reading: u8) -> Vec<rpl_srh_capi::rpl_srh_node> {
    let mut count = 0;
    call!(rpl_srh_nodes(packet, reading, std::ptr::null_mut(), 0, &mut count));
    let mut nodes = Vec::with_capacity(count);
    if count > 0 {
        assert_eq!(call!(rpl_srh_nodes(packet, reading, nodes.as_mut_ptr(), count, &mut count)), 0);
        // SAFETY: success means that `count` were written.
        unsafe { nodes.set_len(count) };
    }
    nodes
}
