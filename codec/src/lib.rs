//! The RPL Source Routing Header (RFC 6554, IPv6 routing type 3).
//!
//! Everything works on the caller's bytes. Nothing allocates, and no input makes anything panic.

#![no_std]
#![forbid(unsafe_code)]
#![deny(clippy::indexing_slicing, clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod address;
mod border;
mod buffer;
mod build;
mod checksum;
mod compression;
mod diagnose;
mod dialect;
mod error;
mod finding;
mod forward;
mod header;
mod icmp;
mod insert;
mod ipv6;
mod packet;
mod process;
mod rewrite;
mod route;
mod splice;

pub use address::{Address, Prefix};
pub use border::{Border, Crossing, Passage};
pub use build::{MAX_PATH, Mode, Options, build};
pub use compression::Compression;
pub use diagnose::Context;
pub use dialect::Dialect;
pub use error::{Cause, Error};
pub use finding::{Field, Finding, Group, Kind, Severity};
pub use forward::{Action, Router, forward};
pub use header::Header;
pub use icmp::{Problem, RateLimit, Reply};
pub use insert::{Inserted, final_destination, insert};
pub use packet::Packet;
pub use process::Verdict;
pub use rewrite::Sighting;
pub use route::{Node, Path, Reading, Role, Route};
