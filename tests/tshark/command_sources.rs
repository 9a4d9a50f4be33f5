//! The files, folders and pipes that `rpl-srh` reads, whole or not.

use std::fs::{self, File};
use std::path::Path;
use std::process::Command;

use rpl_srh_capture::{Records, Source};
use rpl_srh_tests::{Answer, Capture, Frame, Link, NO_OPTION, dead_router, rpl_srh, run, sniffed};
use wire::mesh::Mesh;

/// What a shell script makes of the capture `$0`.
fn made_by(script: &str, capture: &Capture) -> Capture {
    let output = Command::new("sh").args(["-ec", script]).arg(capture.path()).output().unwrap();
    assert!(output.status.success(), "{script}: {output:?}");
    Capture::from_bytes(&output.stdout)
}

#[test]
fn each_container_reads_alike_from_a_file_and_a_pipe_without_tshark() {
    let capture = dead_router();
    let expected = Answer::json(&capture, NO_OPTION);
    assert_eq!(expected.diagnosis().brief(), "unreachable [2] [3]");
    let formats = ["pcapng", "nsecpcap", "modpcap"].map(|format| format!("editcap -F {format} $0 -"));
    let halves = ["gzip", "zstd", "lz4"].map(|tool| format!("head -c 1001 $0 | {tool}; tail -c +1002 $0 | {tool}"));
    for script in formats.iter().chain(&halves) {
        let saved = made_by(script, &capture);
        let alone = || {
            let mut command = rpl_srh();
            command.env("PATH", "").env("TMPDIR", "/nonexistent").arg("--format=json");
            command
        };
        assert_eq!(Answer::of(alone().arg(saved.path())), expected, "{script}");
        assert_eq!(Answer::of(alone().arg("-").stdin(File::open(saved.path()).unwrap())), expected, "{script}");
    }
}

#[test]
fn another_format_goes_through_tshark_and_the_remark_says_why() {
    let capture = Capture::sample("linux-forwarding.pcap");
    let expected = Answer::json(&capture, NO_OPTION).report;
    let snoop = made_by("editcap -F snoop $0 -", &capture);
    let piped = Answer::of(rpl_srh().args(["--format=json", "-"]).stdin(File::open(snoop.path()).unwrap()));
    assert!(piped.report == expected && piped.remarks.contains("so tshark reads"), "{piped:?}");
    for flags in [["--tshark", "tshark"], ["-o", "udp.check_checksum:TRUE"]] {
        let answer = Answer::json(&capture, &flags);
        assert!(answer.report == expected && answer.remarks.contains("so tshark reads"), "{answer:?}");
    }

    let other_link = made_by("editcap -T user0 $0 -", &capture);
    assert!(Answer::json(&other_link, NO_OPTION).remarks.contains("link type 147, so tshark reads"));
    let alone = Answer::of(rpl_srh().env("PATH", "").arg(other_link.path()));
    assert!(alone.status == 2 && alone.report.contains("link type 147"), "{alone:?}");
}

fn frames_of(path: &Path) -> Vec<(Option<i64>, Vec<u8>)> {
    let mut records = Records::open(&Source::at(path).unwrap()).unwrap();
    std::iter::from_fn(|| records.next().unwrap().map(|record| (record.time, record.bytes.to_vec()))).collect()
}

#[test]
fn a_folder_is_merged_as_mergecap_would() {
    let (folder, rng) = (tempfile::tempdir().unwrap(), &mut fastrand::Rng::with_seed(5));
    let files = Vec::from_iter((0..80).map(|file| folder.path().join(format!("{file:02}.pcap"))));
    for file in &files {
        // Many frames have the same time, and some are out of order.
        let frames =
            (0..rng.u8(..20)).map(|nth| Frame::new((nth + rng.u8(..3)).into(), rng.u64(..).to_be_bytes().into()));
        fs::copy(Capture::write(Link::Ipv6, Vec::from_iter(frames)).path(), file).unwrap();
    }
    fs::write(folder.path().join("notes.txt"), "no capture").unwrap();
    let merged = tempfile::NamedTempFile::new().unwrap();
    run(Command::new("mergecap").args(["-I", "none", "-w"]).arg(merged.path()).args(&files));
    assert_eq!(frames_of(folder.path()), frames_of(merged.path()));
}

#[test]
fn damage_is_stated_in_every_format_and_is_no_all_clear() {
    let healthy = sniffed(&Mesh::new(vec![0, 0, 1, 2]), usize::MAX);
    for (script, status, said) in [
        ("head -c -5 $0", 0, "cut short"),
        ("gzip <$0 | head -c -30", 0, "cut short"),
        ("zstd <$0 | head -c -2", 2, "cut short"),
        ("cat $0 $0", 2, "damaged"),
        ("cat $0; head -c 4096 /dev/zero; tail -c 999 $0", 2, "damaged"),
        ("editcap $0 -; echo some text that is no block", 2, "damaged"),
    ] {
        let flawed = made_by(script, &healthy);
        let name = flawed.path().file_name().unwrap().to_str().unwrap();
        for format in ["text", "json", "dot", "html"] {
            let answer = Answer::of(rpl_srh().args(["--format", format]).arg(flawed.path()));
            let is_stated = answer.report.contains(&format!("{name} is {said}"));
            assert!(is_stated && answer.status == status, "{script}, {format}: {} {}", answer.status, answer.remarks);
        }
    }
    let later_fault = [healthy, dead_router()].map(|capture| fs::read(capture.path()).unwrap()).concat();
    assert_eq!(Answer::json(&Capture::from_bytes(&later_fault), NO_OPTION).status, 1);
}
