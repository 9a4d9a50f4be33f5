//! Running tshark and browsers, and holding the command against them. It passes on all of the harness.

mod browser;
mod decoding;
mod filters;
mod oracle;
mod tshark;

use std::process::Command;
use std::sync::Once;

pub use browser::Browser;
pub use decoding::decode_differences;
pub use filters::{faulty_filters, options_in};
pub use oracle::differences;
pub use rpl_srh_harness::*;
pub use tshark::{OpenFolder, Tshark, command_equals_plugin};

/// A router with one address, to which every node is a neighbour.
struct Node(wire::Address);

impl rpl_srh::Router for Node {
    fn is_mine(&self, address: &wire::Address) -> bool {
        self.0 == *address
    }

    fn is_on_link(&self, _: &wire::Address) -> bool {
        true
    }
}

/// What our codec, as the packet's Destination, does with it and makes of it.
pub fn forward(packet: &[u8]) -> (rpl_srh::Action, Vec<u8>) {
    let (node, mut packet) = (Node(packet[24..40].try_into().unwrap()), packet.to_vec());
    (rpl_srh::forward(rpl_srh::Dialect::Rfc6554, &node, &mut packet).unwrap(), packet)
}

/// Builds the plugin, once for all the tests of a program.
pub fn build_plugin() {
    static BUILD: Once = Once::new();
    BUILD.call_once(|| drop(run(&mut make_under_test("plugin"))));
}

/// The checkout's git URL.
pub fn git_url() -> String {
    format!("file://{}", repo("").display())
}

/// A temporary clone of what is committed.
pub fn git_clone() -> tempfile::TempDir {
    let clone = tempfile::tempdir().unwrap();
    run(Command::new("git").args(["clone", "--quiet", &git_url()]).arg(clone.path()));
    clone
}
