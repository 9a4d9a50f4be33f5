//! The RPL Source Routing Header (RFC 6554, IPv6 routing type 3).
//!
//! Everything works on the caller's bytes. Nothing allocates, and no input makes anything panic.

#![no_std]
#![forbid(unsafe_code)]
#![deny(clippy::indexing_slicing, clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod address;
mod checksum;
mod compression;
mod diagnose;
mod dialect;
mod error;
mod finding;
mod header;
mod ipv6;
mod packet;
mod process;
mod route;

pub use address::Address;
pub use diagnose::Context;
pub use dialect::Dialect;
pub use error::{Cause, Error};
pub use finding::{Field, Finding, Group, Kind, Severity};
pub use header::Header;
pub use packet::Packet;
pub use process::Verdict;
pub use route::{Node, Path, Reading, Role, Route};
