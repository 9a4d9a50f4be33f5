//! `rpl-srh` beside the plugin, and where it runs tshark.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::{Command, Stdio};
use std::thread::sleep;
use std::time::Duration;

use rpl_srh_tests::{
    Answer, CONTEXT, Capture, KEY, Link, NO_OPTION, WISUN, captures_in, command_equals_plugin, repo, reporting_mesh,
    rpl_srh, run, sniffed,
};
use wire::carriers::*;
use wire::mesh::Mesh;
use wire::{Srh, addr};

const DEAD_ROUTER: &str = "unreachable [3] [7]";

fn wisun() -> Capture {
    Capture::sample("wisun-router-dies.pcap.gz")
}

#[test]
fn it_equals_the_plugin_on_every_sample() {
    let samples = captures_in(&repo("captures"));
    assert!(samples.len() >= 40);
    for path in samples {
        let options = if path == wisun().path() { &WISUN[..] } else { &CONTEXT };
        assert!(command_equals_plugin(&Capture::at(path.clone()), options), "{}", path.display());
    }
    assert!(command_equals_plugin(&wisun(), &[]));
}

#[test]
fn it_finds_the_same_through_tshark() {
    for file in
        ["contiki-ng-mesh.pcap", "wisun-router-dies.pcap.gz", "cases.pcap", "reports/radio_metadata_for_fcs.pcap"]
    {
        let [own, theirs] = [&[][..], &["--tshark", "tshark"]]
            .map(|flags| Answer::json(&Capture::sample(file), &[flags, &["--key", KEY]].concat()).report);
        assert_eq!(own, theirs, "{file}");
    }
}

#[test]
fn it_equals_the_plugin_whatever_carries_the_packets() {
    let hops = Srh::new("2 3 4 3").hops(Srh::swapped);
    type Carry = fn(&[u8]) -> Vec<Vec<u8>>;
    let carriers: [(Link, Carry); 9] = [
        (Link::Ethernet, |p| vec![vlan(p)]),
        (Link::Cooked, |p| vec![cooked(p)]),
        (Link::Wpan, |p| vec![wpan(&lowpan(p))]),
        (Link::Wpan, |p| vec![wpan(&nhc(p))]),
        (Link::Wpan, |p| lowpan_fragments(p, p[7]).map(|fragment| wpan(&fragment)).to_vec()),
        (Link::Ipv6, |p| vec![zep(&wpan(&iphc(p)))]),
        (Link::Ipv6, |p| vec![wire::prepend(p, 0, wire::options)]),
        (Link::Ipv6, |p| vec![tunnel(p)]),
        (Link::Ipv6, |p| vec![p.to_vec(), wire::error(&addr("2"), 1, 7, 0, p)]),
    ];
    for (nth, (link, carry)) in carriers.into_iter().enumerate() {
        assert!(
            command_equals_plugin(&Capture::on(link, hops.iter().flat_map(|hop| carry(&hop.bytes()))), &[]),
            "{nth}"
        );
    }
}

#[test]
fn the_exit_status_tells_a_fault_from_no_incident_and_from_no_answer() {
    let healthy = sniffed(&Mesh::new(vec![0, 0, 1, 2]), usize::MAX);
    for (capture, flags, status, said) in [
        (healthy, NO_OPTION, 0, "No incident."),
        (Capture::sample("contiki-ng-mesh.pcap"), NO_OPTION, 1, "is unreachable"),
        (Capture::sample("linux-forwarding.pcap"), NO_OPTION, 1, "visits a node twice"),
        (Capture::sample("epan/short_on_wire.pcap"), NO_OPTION, 1, "header"),
        (wisun(), NO_OPTION, 2, "--key"),
        (Capture::sample("reports/radio_metadata_for_fcs.pcap"), &["--as-is"], 2, "wpan.fcs_format"),
        (Capture::sample("reports/host_side_only.pcap"), NO_OPTION, 2, "No frame has"),
        (Capture::of([]), NO_OPTION, 2, "capture is empty"),
        (Capture::from_bytes(b"no capture"), NO_OPTION, 2, "isn't a capture file"),
        (Capture::sample("no-such.pcap"), NO_OPTION, 2, "cannot read"),
        (wisun(), &["--format", "xml"], 2, "possible values"),
        (wisun(), &["-o", "no.such:1"], 2, "no.such"),
        (wisun(), &["--tshark", "/no/tshark"], 2, "comes with Wireshark"),
    ] {
        let answer = Answer::of(rpl_srh().args(flags).arg(capture.path()));
        assert!(answer.status == status && format!("{}{}", answer.report, answer.remarks).contains(said), "{answer:?}");
    }
    assert!(!Answer::of(rpl_srh().arg(Capture::of([]).path())).report.contains("rpl_srh."));
    let without_tshark =
        Answer::of(rpl_srh().env("PATH", "").args(["-o", "udp.check_checksum:TRUE"]).arg(wisun().path()));
    assert!(without_tshark.status == 2 && without_tshark.remarks.contains("wireshark.org/download"));
}

#[test]
fn a_key_opens_the_capture_and_is_left_nowhere() {
    let folder = tempfile::tempdir().unwrap();
    let keys = tempfile::NamedTempFile::new().unwrap();
    fs::write(&keys, format!("# The first is an old one.\r\nkey {}\r\nKEY 0x{KEY}:1\r\n", "7".repeat(32))).unwrap();
    let pasted = "2E:B0:36:57:E1:EC:B1:E3:2B:9A:FE:0A:D6:43:DA:3C";
    for flags in [["--key", pasted], ["--keys", keys.path().to_str().unwrap()]] {
        let answer =
            Answer::of(rpl_srh().env("TMPDIR", folder.path()).arg("--format=json").args(flags).arg(wisun().path()));
        assert_eq!((answer.status, answer.diagnosis().brief()), (1, DEAD_ROUTER.into()));
        assert!(!format!("{answer:?}").contains(&KEY[..8]));
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
    }
    assert_eq!(Answer::json(&wisun(), &["--key", &format!("{KEY}:2")]).status, 2);
    for misplaced in [&[KEY][..], &["--key", &KEY[1..]], &["--format", KEY], &["-o", &format!("uat:none:{KEY}")]] {
        let answer = Answer::of(rpl_srh().args(misplaced).arg(wisun().path()));
        assert!(answer.status == 2 && !answer.remarks.contains(&KEY[1..9]), "{answer:?}");
    }
}

#[test]
fn the_users_profile_columns_and_language_change_nothing() {
    let home = tempfile::tempdir().unwrap();
    let settings = home.path().join(".config/wireshark");
    fs::create_dir_all(&settings).unwrap();
    fs::write(settings.join("disabled_protos"), "6lowpan\n").unwrap();
    fs::write(settings.join("preferences"), "gui.column.hidden: %m\nwpan.fcs_format: ITU-T CRC-32\n").unwrap();
    let capture = Capture::sample("contiki-ng-mesh.pcap");
    let (mut own, flags) = (rpl_srh(), ["--tshark", "tshark"]);
    own.env("HOME", home.path())
        .env("WIRESHARK_CONFIG_DIR", &settings)
        .env("LC_ALL", "de_DE.UTF-8")
        .env("TZ", "Asia/Tokyo")
        .arg("--tz=UTC");
    assert_eq!(Answer::of(own.arg("--format=json").args(flags).arg(capture.path())), Answer::json(&capture, &flags));
}

#[test]
fn ctrl_c_leaves_no_tshark_and_no_file() {
    let (capture, folder) = (reporting_mesh(500, 50_000), tempfile::tempdir().unwrap());
    let mut command = rpl_srh();
    command
        .env("TMPDIR", folder.path())
        .args(["--tshark=tshark", "--as-is", "--key", &"7".repeat(32)])
        .arg(capture.path());
    let mut child = command.stdout(Stdio::null()).spawn().unwrap();
    let tshark = |_| {
        sleep(Duration::from_millis(10));
        let children = fs::read_to_string(format!("/proc/{0}/task/{0}/children", child.id())).unwrap();
        children.trim().parse::<u32>().ok()
    };
    let tshark = (0..3000).find_map(tshark).expect("no tshark started");
    assert!(!String::from_utf8_lossy(&fs::read(format!("/proc/{tshark}/cmdline")).unwrap()).contains("77777777"));

    let scratch = fs::read_dir(&folder).unwrap().next().unwrap().unwrap();
    assert_eq!(scratch.metadata().unwrap().permissions().mode() & 0o777, 0o700);

    run(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]));
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert!(!Path::new(&format!("/proc/{tshark}")).exists());
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
}
