//! Running the command and other programs, and reading, writing and simulating captures.

mod capture;
mod command;
mod damage;
mod diagnosis;
mod following;
pub mod joining;
mod judging;
pub mod mill_lane;
mod traffic;

use std::path::{Path, PathBuf};
use std::process::Command;

pub use capture::{Capture, Frame, Link, captures_in};
pub use command::{Answer, rpl_srh};
pub use damage::{cut_cases, damaged};
pub use diagnosis::{Diagnosis, Incident};
pub use following::{Following, wait_until};
pub use judging::{probes, rules_with};
pub use traffic::{dead_router, mesh_node, mesh_traffic, reporting_mesh, roots_log, sniffed};

/// The options for the Contiki-NG captures: their 6LoWPAN context.
pub const CONTEXT: [&str; 2] = ["-o", "6lowpan.context0:fd00::/64"];
/// The options for the Wi-SUN captures: their context and their key.
pub const WISUN: [&str; 4] = [
    "-o",
    "6lowpan.context0:fd12:3456::/64",
    "-o",
    r#"uat:ieee802154_keys:"2eb03657e1ecb1e32b9afe0ad643da3c","1","No hash""#,
];
/// That key alone.
pub const KEY: &str = "2eb03657e1ecb1e32b9afe0ad643da3c";
/// No flag for the command.
pub const NO_OPTION: &[&str] = &[];

/// A path in the checkout.
pub fn repo(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).unwrap().join(path)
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

/// The Cargo profile of the plugin and the command under test. `TEST_PROFILE=release` picks the ones that are shipped,
/// and so does a benchmark.
fn profile() -> String {
    let usual = if cfg!(debug_assertions) { "test" } else { "release" };
    std::env::var("TEST_PROFILE").unwrap_or(usual.into())
}

/// [`make`], for a target that builds the plugin or the command. It uses the build that is under test.
pub fn make_under_test(target: &str) -> Command {
    let mut make = make();
    make.arg(target).arg(format!("PROFILE={}", profile()));
    make
}
