//! Octets: the header, IPv6, addresses and checksums.

pub(crate) mod address;
pub(crate) mod buffer;
pub(crate) mod checksum;
pub(crate) mod compression;
pub(crate) mod dialect;
pub(crate) mod error;
pub(crate) mod header;
pub(crate) mod ipv6;
pub(crate) mod vector;
