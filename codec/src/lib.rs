//! The RPL Source Routing Header (RFC 6554, IPv6 routing type 3).
//!
//! Everything works on the caller's bytes. Nothing allocates, and no input makes anything panic.
//!
//! | To | Use |
//! |---|---|
//! | Read a header, and list its faults | [`Packet`] |
//! | Give a packet a route | [`insert`], or [`build`] for the header alone |
//! | Process a packet at a router | [`forward`], then [`Reply`] if an ICMPv6 error is due |
//! | Guard the routing domain | [`Border`] |
//!
//! ```
//! use core::net::Ipv6Addr;
//! use rpl_srh::{Action, Address, Context, Dialect, Options, Packet, Router};
//!
//! let node = |id| Ipv6Addr::new(0xfd00, 0, 0, 0, 0, 0, 0, id).octets();
//! let (root, path) = (node(1), [node(2), node(3), node(4)]);
//!
//! // An IPv6 packet with no payload, from the root to the end of the path.
//! let mut buffer = [0; 128];
//! buffer[..8].copy_from_slice(&[0x60, 0, 0, 0, 0, 0, 59, 64]);
//! buffer[8..24].copy_from_slice(&root);
//! buffer[24..40].copy_from_slice(&path[2]);
//! let len = rpl_srh::insert(&Options::default(), &root, &path, &mut buffer, 40)?.len;
//!
//! // The first router forwards it.
//! struct Node(Address);
//! impl Router for Node {
//!     fn is_mine(&self, address: &Address) -> bool { *address == self.0 }
//!     fn is_on_link(&self, _: &Address) -> bool { true }
//! }
//! let action = rpl_srh::forward(Dialect::Rfc6554, &Node(path[0]), &mut buffer[..len])?;
//! assert_eq!(action, Action::Forward);
//!
//! // A sniffer sees it on its way to the second, with the same path and nothing wrong.
//! let packet = Packet::parse(&buffer[..len], Dialect::Rfc6554)?;
//! assert_eq!(packet.destination, path[1]);
//! assert!(packet.path()?.addresses().eq(path));
//! packet.diagnose(&Context::default(), |finding| panic!("{}", finding.message));
//! # Ok::<(), rpl_srh::Error>(())
//! ```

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
pub use route::{Node, Path, Reading, Role, Route};
// For the plugin. What is hidden from the docs may change in any release.
#[doc(hidden)]
pub use {checksum::Checksum, ipv6::upper_layer, rewrite::Sighting};
