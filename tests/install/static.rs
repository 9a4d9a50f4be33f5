//! The command as one static file, on other processors and systems.

use std::process::Command;

use rpl_srh_tests::{Answer, make, repo, rpl_srh, run};

/// It decompresses, decrypts and diagnoses a capture as the machine's own build does, with no tshark to be found.
fn works(system: &str, program: &str, emulator: Option<&str>) {
    // The profile that is built soonest. It also checks for overflow, which 32 bits make likelier.
    run(make().args(["command", "PROFILE=quick", &format!("STATIC={system}")]));
    let program = repo("target/static").join(system).join(program);
    let wine_home = tempfile::tempdir().unwrap();
    let mut command = Command::new(emulator.map_or(program.clone(), Into::into));
    command.args(emulator.map(|_| &program)).env("WINEPREFIX", wine_home.path()).env("WINEDEBUG", "-all");
    let diagnose = |command: &mut Command| {
        command.arg("--tz=Europe/Paris");
        command.args(["--format=json", "--key=2eb03657e1ecb1e32b9afe0ad643da3c", "wisun-router-dies.pcap.gz"]);
        Answer::of(command.current_dir(repo("captures")))
    };
    let (answer, own) = (diagnose(&mut command), diagnose(&mut rpl_srh()));
    assert_eq!((answer.status, answer.diagnosis().brief()), (1, "unreachable [3] [7]".into()));
    assert_eq!(answer.report, own.report);
    if system != "windows" {
        assert!(!run(Command::new("readelf").arg("--dynamic").arg(&program)).contains("NEEDED"));
    }
}

#[test]
fn on_x86_64() {
    works("x86_64", "rpl-srh", (!cfg!(target_arch = "x86_64")).then_some("qemu-x86_64"));
}

#[test]
fn on_aarch64() {
    works("aarch64", "rpl-srh", Some("qemu-aarch64"));
}

#[test]
fn on_armv7() {
    works("armv7", "rpl-srh", Some("qemu-arm"));
}

#[test]
fn on_windows() {
    works("windows", "rpl-srh.exe", Some("wine"));
}
