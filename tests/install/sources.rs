//! The codec and the command as Cargo gets them. These tests see only what is committed.

use std::fs;
use std::process::Command;

use rpl_srh_tests::{complaint, git_clone, git_url, repo, run};

#[test]
fn a_project_depends_on_the_codec_by_git_url_without_wireshark() {
    let project = tempfile::tempdir().unwrap();
    let commit = run(Command::new("git").args(["rev-parse", "HEAD"]).current_dir(repo("")));
    let manifest = format!(
        "[package]\nname = 'user'\nedition = '2021'\n[dependencies]\nrpl-srh = {{ git = '{}', rev = '{}' }}\n",
        git_url(),
        commit.trim()
    );
    let main = r#"fn main() {
        let header = rpl_srh::Header::new(&[17, 1, 3, 2, 0xff, 0x60, 0, 0, 3, 4, 0, 0, 0, 0, 0, 0]).unwrap();
        print!("{} addresses", header.count());
    }"#;
    fs::create_dir(project.path().join("src")).unwrap();
    fs::write(project.path().join("Cargo.toml"), manifest).unwrap();
    fs::write(project.path().join("src/main.rs"), main).unwrap();

    // A home of its own keeps the clone out of the user's cache.
    let mut cargo = Command::new(env!("CARGO"));
    cargo.arg("run").current_dir(&project).env("CARGO_HOME", project.path().join("home"));
    cargo.env("PKG_CONFIG_LIBDIR", "/nonexistent").env("CC", "false").env_remove("CARGO_TARGET_DIR");
    assert_eq!(run(&mut cargo), "2 addresses");
    assert_eq!(fs::read_to_string(project.path().join("Cargo.lock")).unwrap().matches("[[package]]").count(), 2);
}

#[test]
fn the_codec_packages_with_its_licences() {
    let clone = git_clone();
    let package = |arguments: &[&str]| {
        let mut cargo = Command::new(env!("CARGO"));
        run(cargo.args(["package", "-p", "rpl-srh"]).args(arguments).current_dir(&clone).env_remove("CARGO_TARGET_DIR"))
    };
    package(&[]);
    let files = package(&["--list"]);
    assert!(["LICENSE-MIT", "LICENSE-APACHE", "src/lib.rs"].iter().all(|file| files.contains(file)), "{files}");
}

#[test]
fn the_command_installs_by_git_url_with_rust_alone() {
    let folder = tempfile::tempdir().unwrap();
    let commit = run(Command::new("git").args(["rev-parse", "HEAD"]).current_dir(repo("")));
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["install", "--locked", "--debug", "--git", &git_url(), "--rev", commit.trim(), "rpl-srh-command"]);
    cargo.current_dir(&folder).env("CARGO_HOME", folder.path()).env_remove("CARGO_TARGET_DIR");
    run(cargo.env("PKG_CONFIG_LIBDIR", "/nonexistent").env("LIBCLANG_PATH", "/nonexistent").env("CC", "false"));
    let said = complaint(Command::new(folder.path().join("bin/rpl-srh")).arg(repo("captures/contiki-ng-mesh.pcap")));
    assert!(said.contains("fd00::212:4b00:60d:2 is unreachable"), "{said}");
}
