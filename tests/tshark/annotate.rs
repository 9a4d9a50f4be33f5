//! `rpl-srh annotate`, as a stock tshark reads its output.

use std::fs;
use std::path::Path;
use std::process::Command;

use rpl_srh_tests::{Answer, Capture, Tshark, captures_in, repo, rpl_srh, run};

fn annotate(inputs: &[&Path], arguments: &[&str]) -> (Capture, Answer) {
    let output = Capture::from_bytes(b"");
    let answer = Answer::of(rpl_srh().arg("annotate").args(inputs).args(arguments).arg("--output").arg(output.path()));
    (output, answer)
}

/// What identifies each frame. A frame with no time gets 0.
fn frames(capture: &Capture) -> Vec<Vec<String>> {
    let fields = ["frame.number", "frame.time_epoch", "frame.len", "frame.md5_hash", "frame.encap_type"];
    let mut rows = Tshark::stock(capture).pref("frame.generate_md5_hash:TRUE").fields(&fields);
    rows.iter_mut().filter(|row| row[1] == "0.000000000").for_each(|row| row[1].clear());
    rows
}

fn commented(capture: &Capture, start: &str) -> Vec<u32> {
    Tshark::stock(capture).matching(&format!(r#"frame.comment contains "{start}""#))
}

#[test]
fn the_copy_has_the_same_frames() {
    let small = captures_in(&repo("captures/epan"));
    for path in small.into_iter().chain(["cases.pcap", "wisun-router-dies.pcap.gz"].map(|it| repo("captures").join(it)))
    {
        let (copy, _) = annotate(&[&path], &[]);
        assert_eq!(frames(&copy), frames(&Capture::at(path.clone())), "{}", path.display());
    }
}

#[test]
fn several_files_are_numbered_as_mergecap_does() {
    let inputs = ["captures/cases.pcap", "captures/reports/stale_parent.pcap"].map(repo);
    let merged = Capture::from_bytes(b"");
    run(Command::new("mergecap").args(["-I", "none", "-w"]).arg(merged.path()).args(&inputs));
    assert_eq!(frames(&annotate(&[&inputs[0], &inputs[1]], &[]).0), frames(&merged));
}

#[test]
fn each_fault_and_each_path_is_a_comment() {
    let cases = Capture::sample("cases.pcap");
    let (copy, answer) = annotate(&[cases.path()], &[]);
    assert_eq!(answer.status, 1);
    assert_eq!(commented(&copy, "rpl_srh: loop: "), [13, 14, 15]);
    let faults = Tshark::stock(&copy).matching(r#"frame.comment matches "^rpl_srh: [a-z_]+: ""#);
    assert_eq!(faults, Tshark::new(&cases).matching("rpl_srh.faulty"));
    assert_eq!(commented(&copy, "rpl_srh path: ").len(), 32);
    assert_eq!(commented(&copy, "fd00::2 > fd00::3 > fd00::4 > [fd00::5] (hop 4 of 4)"), [3]);
    let listed = Tshark::stock(&copy).args(["-q", "-z", "expert,comment"]).text();
    assert!(listed.contains("rpl_srh: multicast: "), "{listed}");
}

#[test]
fn incidents_names_and_the_verdict_are_there() {
    let (log, names) = (Capture::sample("contiki-ng-reporting.pcap.gz"), repo("captures/contiki-ng-reporting.csv"));
    let (copy, _) = annotate(&[log.path()], &["--names", names.to_str().unwrap()]);
    let start = Tshark::new(&log).args(["-2"]).matching("rpl_srh.incident.unreachable");
    assert!(commented(&copy, "rpl_srh: incident.unreachable: ").contains(&start[0]));

    let hosts =
        Tshark::stock(&copy).args(["-N", "n"]).filter("ipv6.src == fd00::212:4b00:2eac:dcc0").column("ipv6.src_host");
    assert_eq!(hosts[0], "8 Mill Lane");
    let about = run(Command::new("capinfos").arg("-k").arg(copy.path()));
    assert!(about.contains("8 Mill Lane is unreachable"), "{about}");
}

#[test]
fn the_users_comments_stay_and_ours_are_not_repeated() {
    let noted = Capture::from_bytes(b"");
    let comments = ["-a", "13:seen on Tuesday", "--capture-comment", "by the pump house"];
    run(Command::new("editcap").args(comments).arg(repo("captures/cases.pcap")).arg(noted.path()));
    let (once, _) = annotate(&[noted.path()], &[]);
    assert_eq!(commented(&once, "seen on Tuesday"), [13]);
    assert!(run(Command::new("capinfos").arg("-k").arg(once.path())).contains("by the pump house"));
    let (twice, _) = annotate(&[once.path()], &[]);
    assert!(fs::read(once.path()).unwrap() == fs::read(twice.path()).unwrap());
}
