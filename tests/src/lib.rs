//! Running real programs, and reading and writing captures.

mod browser;
mod capture;
mod command;
mod damage;
mod decoding;
mod diagnosis;
mod filters;
mod following;
mod judging;
mod oracle;
mod traffic;
mod tshark;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Once;

pub use browser::Browser;
pub use capture::{Capture, Frame, Link};
pub use command::{Answer, captures_in, command_equals_plugin, rpl_srh};
pub use damage::{cut_cases, damaged};
pub use decoding::decode_differences;
pub use diagnosis::{Diagnosis, Incident};
pub use filters::{faulty_filters, options_in};
pub use following::{Following, wait_until};
pub use judging::{probes, rules_with};
pub use oracle::differences;
pub use traffic::{mesh_node, mesh_traffic, reporting_mesh, roots_log, sniffed};
pub use tshark::{CONTEXT, OpenFolder, Tshark, WISUN};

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

/// A path in the checkout.
pub fn repo(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap().join(path)
}

/// Runs a command that must succeed, and gives its output.
pub fn run(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}. Try `make setup`"));
    let [stdout, stderr] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    assert!(output.status.success(), "{command:?}: {}\n{stdout}\n{stderr}", output.status);
    stdout.into_owned()
}

/// Runs a command that must fail, and gives all that it printed.
pub fn complaint(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(!output.status.success(), "{command:?} succeeded:\n{said}");
    said
}

/// Builds the plugin, once for all the tests of a program.
pub fn build_plugin() {
    static BUILD: Once = Once::new();
    BUILD.call_once(|| drop(run(make().arg("plugin"))));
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

/// `make` in the checkout, free of the settings that cargo gives a test, which would force rebuilds.
pub fn make() -> Command {
    let mut make = Command::new("make");
    make.args(["--silent", "--no-print-directory", "-C"]).arg(repo(""));
    for (name, _) in std::env::vars() {
        if name.starts_with("CARGO_PKG")
            || name.starts_with("CARGO_MANIFEST")
            || ["OUT_DIR", "TARGET", "MAKEFLAGS"].contains(&&*name)
        {
            make.env_remove(name);
        }
    }
    make
}
