//! The formats below IPv6's upper layers.

#![forbid(unsafe_code)]

pub mod carrier;
mod frame;
pub mod ipv6;
pub mod lowpan;
pub mod wpan;

pub use frame::{Frame, Radio, ReadAs};

/// The `N` octets at `offset`.
pub fn array<const N: usize>(bytes: &[u8], offset: usize) -> Option<[u8; N]> {
    bytes.get(offset..)?.first_chunk().copied()
}
