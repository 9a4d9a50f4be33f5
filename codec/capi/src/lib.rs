//! The C ABI over [`rpl_srh`]: pointer checks and conversion, and no protocol logic.
//!
//! cbindgen turns the doc comments here into `include/rpl_srh.h`, so they speak C.
//!
//! # Safety
//! For every function: each pointer is null, or valid and aligned for its type and stated length,
//! and nothing else uses that memory during the call.

#![cfg_attr(target_os = "none", no_std)]
#![allow(non_camel_case_types)]
#![allow(clippy::missing_safety_doc, reason = "the contract is stated once, above")]

mod border;
mod boundary;
mod findings;
mod forward;
mod generate;
mod icmp;
mod read;
mod result;

pub use border::*;
pub use findings::*;
pub use forward::*;
pub use generate::*;
pub use icmp::*;
pub use read::*;
pub use result::*;

/// An IPv6 address in network order, laid out like `struct in6_addr`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C)]
pub struct rpl_srh_address {
    /// The 16 octets.
    pub octets: [u8; 16],
}

/// Bare metal needs one, but nothing refers to it: `make firmware` checks that no panic code is linked.
#[cfg(target_os = "none")]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {
        core::hint::spin_loop();
    }
}

/// What the header asks for on Armv6-M, the only Cortex-M without atomics.
#[cfg(all(target_arch = "arm", not(target_has_atomic = "32")))]
#[unsafe(no_mangle)]
pub static rpl_srh_needs_the_cortex_m0_archive: u8 = 0;

impl From<rpl_srh::Address> for rpl_srh_address {
    fn from(octets: rpl_srh::Address) -> Self {
        Self { octets }
    }
}
