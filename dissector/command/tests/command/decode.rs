//! `rpl-srh decode` on headers from a capture or from hex.

use std::fs;
use std::process::Stdio;

use rpl_srh_harness::{Answer, Capture, repo, rpl_srh};
use serde_json::{Value, json};
use wire::Srh;

fn hex(octets: &[u8]) -> String {
    octets.iter().map(|octet| format!("{octet:02x}")).collect()
}

fn decode(arguments: &[&str]) -> Answer {
    Answer::of(rpl_srh().arg("decode").args(arguments))
}

fn lines(answer: &Answer) -> Vec<Value> {
    answer.report.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn finding_names(header: &Value) -> Vec<&str> {
    header["findings"].as_array().unwrap().iter().map(|finding| finding["name"].as_str().unwrap()).collect()
}

#[test]
fn each_case_pasted_as_hex_matches_its_row() {
    let table = fs::read_to_string(repo("captures/cases.tsv")).unwrap();
    for (row, frame) in table.lines().skip(1).zip(Capture::sample("cases.pcap").frames()) {
        let [_, case, findings, end, _] = row.split('\t').collect::<Vec<_>>()[..] else { panic!("{row}") };
        let answer = decode(&["--format", "json", &hex(&frame.bytes)]);
        let [header] = &lines(&answer)[..] else { panic!("{case}: {answer:?}") };
        assert_eq!(finding_names(header).join(","), findings, "{case}");
        assert!(end.is_empty() || header["final"] == end, "{case}");
        let is_sound = ["", "truncated", "ambiguous_visited"].contains(&findings);
        assert_eq!(answer.status, if is_sound { 0 } else { 1 }, "{case}");
    }
}

#[test]
fn offsets_count_from_the_ipv6_header() {
    let faulty = Srh::new("ff02::1 3").with(|srh| srh.reserved = 1).bytes();
    let packet = wire::carriers::ethernet(&wire::prepend(&faulty, 0, wire::options));
    let header = &lines(&decode(&["--format", "json", &hex(&packet)]))[0];
    let place = |nth: usize| ["name", "offset", "length"].map(|member| header["findings"][nth][member].clone());
    assert_eq!(place(0), [json!("reserved"), json!(40 + 8 + 5), json!(3)]);
    assert_eq!(place(1), [json!("multicast"), json!(24), json!(16)]);
}

#[test]
fn a_bare_header_needs_its_destination() {
    let header = hex(&Srh::new("2 3 4").header());
    let refused = decode(&[&header]);
    assert!(refused.status == 2 && refused.remarks.contains("--destination"), "{refused:?}");

    let answer = decode(&["--format", "json", "--destination", "fd00::2", &header]);
    let expected = json!({"frame": 1, "source": null, "path": ["fd00::2", "fd00::3", "fd00::4"], "hop": 1,
        "final": "fd00::4", "verdict": "forward", "quoted": false, "findings": []});
    assert_eq!((answer.status, lines(&answer)), (0, vec![expected]));
}

#[test]
fn the_dialect_decides_what_reserved_holds() {
    let packet = hex(&Srh::new("2 3").with(|srh| srh.reserved = 30).bytes());
    assert_eq!(decode(&[&packet]).status, 1);
    let answer = decode(&["--dialect", "draft-07", &packet]);
    assert!(answer.status == 0 && answer.report.contains("RPLInstanceID 30"), "{answer:?}");
}

#[test]
fn a_log_and_a_capture_may_come_through_a_pipe() {
    for (file, headers) in [("captures/serial.log", 1), ("captures/cases.pcap", 32)] {
        let input = Stdio::from(fs::File::open(repo(file)).unwrap());
        let answer = Answer::of(rpl_srh().args(["decode", "--format", "json", "-"]).stdin(input));
        assert_eq!((answer.status, lines(&answer).len()), (1, headers), "{answer:?}");
    }
}

#[test]
fn what_is_no_header_gets_status_2_and_a_reason() {
    let plain = hex(&wire::ipv6(&wire::addr("1"), &wire::addr("2"), 64, 59, &[]));
    let odd = Capture::from_bytes(b"60 00 00 00\n00 00 3b 4\n");
    for (argument, reason) in [
        (&*plain, "no source routing header"),
        (odd.path().to_str().unwrap(), "line 2"),
        ("missing.pcap", "no such file"),
    ] {
        let answer = decode(&[argument]);
        assert!(answer.status == 2 && answer.remarks.contains(reason), "{answer:?}");
    }
}

#[test]
fn hex_where_a_capture_is_expected_points_to_decode() {
    let packet = hex(&Srh::new("2 3").bytes());
    for argument in [&*packet, repo("captures/serial.log").to_str().unwrap()] {
        let answer = Answer::of(rpl_srh().arg(argument));
        assert!(answer.status == 2 && answer.remarks.contains("rpl-srh decode"), "{answer:?}");
    }
}

#[test]
fn a_capture_with_a_subcommands_name_stays_a_capture() {
    let folder = tempfile::tempdir().unwrap();
    fs::copy(repo("captures/contiki-ng-reporting.pcap.gz"), folder.path().join("decode")).unwrap();
    assert!(Answer::of(rpl_srh().arg("decode").current_dir(&folder)).report.contains("is unreachable"));
}
