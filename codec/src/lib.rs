//! The RPL Source Routing Header (RFC 6554, IPv6 routing type 3).
//!
//! Everything works on the caller's bytes. Nothing allocates, and no input makes anything panic.
//!
//! | To | Use |
//! |---|---|
//! | Read a header, and list its faults | [`Packet`] |
//! | Give a packet a route | [`insert`] or [`insert_upward`]; [`build`] for the header alone |
//! | Process a packet at a router | [`forward`], or [`step`] for the header alone; then [`Reply`] if an ICMPv6 error is due |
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

mod read;
mod router;
mod wire;

pub use read::diagnose::Context;
pub use read::finding::{Field, Finding, Group, Kind, Severity};
pub use read::packet::{Packet, final_destination};
pub use read::route::{Node, Path, Reading, Role, Route};
pub use router::action::Action;
pub use router::border::{Border, Crossing, Passage};
pub use router::build::{MAX_PATH, Mode, Options, build};
pub use router::forward::{Router, forward};
pub use router::icmp::{Problem, RateLimit, Reply};
pub use router::insert::{Inserted, insert, insert_upward};
pub use router::step::step;
pub use router::verdict::Verdict;
pub use wire::address::{Address, Prefix};
pub use wire::compression::Compression;
pub use wire::dialect::Dialect;
pub use wire::error::{Cause, Error};
pub use wire::header::Header;
// For the plugin and the C ABI. What is hidden from the docs may change in any release.
#[doc(hidden)]
pub use {
    read::rewrite::Sighting, read::summary::Summary, router::duty::Complaint, router::duty::Duty,
    router::exact::ExactHeader, router::step::plan_step, wire::checksum::Checksum, wire::ipv6::upper_layer,
};
