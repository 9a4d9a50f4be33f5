//! `--follow`, on each kind of source, and through what happens to those in a week.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use rpl_srh_harness::{Answer, Capture, Following, Frame, roots_log, rpl_srh, run, wait_until};
use serde_json::Value;
use wire::mesh::{Fault, Mesh, Trouble};

const START: f64 = 1.79e9;
const OPENED: &str = "opened  #1  fd00::212:4b00:60d:2 is unreachable";
const FILE_HEADER: usize = 24;

/// Nodes report once a minute. Node 2, with 4 behind it, is off from minute 60 to minute 90.
fn mesh() -> Mesh {
    let fault = Some(Fault { node: 2, trouble: Trouble::Dead, from: 60, until: 90 });
    Mesh { rounds: 120, fault, ..Mesh::reporting(vec![0, 0, 0, 1, 2, 1, 3, 3]) }
}

/// The log as two files. The habit is in the first, and the outage in the second.
fn halves() -> [Vec<u8>; 2] {
    let log = roots_log(&mesh(), START);
    let (early, late): (Vec<_>, Vec<_>) = log.frames().into_iter().partition(|frame| frame.time < START + 3660.0);
    [early, late].map(|frames| fs::read(log.refilled(frames).path()).unwrap())
}

fn piped(log: &Capture, flags: &[&str]) -> Answer {
    Answer::of(rpl_srh().args(["--follow", "-"]).args(flags).stdin(File::open(log.path()).unwrap()))
}

fn changes(log: &Capture) -> Vec<Value> {
    piped(log, &["--format=json"]).report.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn follow(path: &Path) -> Following {
    Following::start(rpl_srh().arg("--follow").arg(path))
}

#[test]
fn a_dead_router_is_told_within_ten_missed_reports_and_ends_as_in_the_whole_diagnosis() {
    let log = roots_log(&mesh(), START);
    let changes = changes(&log);
    let [opened, .., ended] = &changes[..] else { panic!("{changes:?}") };
    assert_eq!([&opened["change"], &ended["change"]], ["opened", "ended"]);
    assert!(changes.iter().all(|change| change["id"] == 1) && opened["incident"]["end"].is_null());
    let minute = |change: &Value| (change["at"].as_f64().unwrap() - START) / 60.0;
    assert!((65.0..70.0).contains(&minute(opened)) && (90.0..97.0).contains(&minute(ended)), "{changes:?}");
    let whole: Value = serde_json::from_str(&Answer::json(&log, &[""; 0]).report).unwrap();
    let [told, whole] = [&ended["incident"], &whole["incidents"][0]];
    assert!(["kind", "suspects", "affected"].iter().all(|it| told[it] == whole[it]));
    assert!(["start", "end"].iter().all(|it| (told[it].as_f64().unwrap() - whole[it].as_f64().unwrap()).abs() < 5.0));
}

#[test]
fn a_live_pipe_gives_the_lines_of_the_file_as_it_goes_and_keeps_the_files_current() {
    let (log, folder) = (roots_log(&mesh(), START), tempfile::tempdir().unwrap());
    let [page, metrics] = ["mesh.html", "mesh.prom"].map(|name| folder.path().join(name));
    let mut command = rpl_srh();
    command.args(["--follow", "-", "--page"]).arg(&page).arg("--metrics").arg(&metrics).stdin(Stdio::piped());
    let mut following = Following::start(&mut command);
    let (mut input, octets) = (following.input(), fs::read(log.path()).unwrap());
    let (first, rest) = octets.split_at(octets.len() * 65 / 100);
    input.write_all(first).unwrap();
    following.line_with(OPENED);
    let has = |path: &Path, text: &str| fs::read_to_string(path).is_ok_and(|it| it.contains(text));
    wait_until("the metrics have it", || has(&metrics, "rpl_srh_incidents_open{kind=\"unreachable\"} 1"));
    assert!(has(&page, "60d:2 is unreachable"));
    following.line_with("No node is blamed");

    input.write_all(rest).unwrap();
    assert_eq!(following.stop("TERM"), 1);
    assert!(has(&metrics, "rpl_srh_incidents_open{kind=\"unreachable\"} 0"));
    following.seen.retain(|line| !line.starts_with("rpl-srh: "));
    assert_eq!(following.seen, Vec::from_iter(piped(&log, &[]).report.lines()));
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
}

#[test]
fn a_writer_may_stop_anywhere_in_a_frame_and_start_again() {
    let [early, late] = halves();
    for lost in 1..80 {
        let answer = piped(&Capture::from_bytes(&[&early[..early.len() - lost], &late].concat()), &[]);
        assert!(answer.report.contains(OPENED) && answer.report.matches("opened").count() == 1, "{lost}: {answer:?}");
        // The new header may just fill the frame.
        assert_eq!(answer.remarks.lines().count(), usize::from(lost != FILE_HEADER), "{lost}: {answer:?}");
    }
}

#[test]
fn a_fifo_outlives_its_writers() {
    let ([early, late], folder) = (halves(), tempfile::tempdir().unwrap());
    let fifo = folder.path().join("fifo");
    run(Command::new("mkfifo").arg(&fifo));
    let mut following = follow(&fifo);
    fs::write(&fifo, &early[..early.len() - 9]).unwrap();
    following.line_with("is cut short");
    following.line_with("waits for the next");
    fs::write(&fifo, late).unwrap();
    following.line_with(OPENED);
    assert_eq!(following.stop("INT"), 1);
}

#[test]
fn a_file_may_grow_and_be_rotated_or_truncated() {
    type Change = fn(&Path, &[u8]);
    let changes: [Change; 4] = [
        |path, late| File::options().append(true).open(path).unwrap().write_all(&late[FILE_HEADER..]).unwrap(),
        |path, late| fs::rename(path, path.with_extension("1")).and_then(|()| fs::write(path, late)).unwrap(),
        |path, late| fs::write(path, late).unwrap(),
        |path, late| fs::write(path, &late[FILE_HEADER..]).unwrap(),
    ];
    let [early, late] = halves();
    for (nth, change) in changes.into_iter().enumerate() {
        let folder = tempfile::tempdir().unwrap();
        let [log, metrics] = ["log.pcap", "mesh.prom"].map(|name| folder.path().join(name));
        fs::write(&log, &early).unwrap();
        let mut following = Following::start(rpl_srh().arg("--follow").arg(&log).arg("--metrics").arg(&metrics));
        wait_until("it has read the file", || {
            fs::read_to_string(&metrics).is_ok_and(|it| it.contains("seconds 17900036"))
        });
        change(&log, &late);
        following.line_with(OPENED);
        following.stop("TERM");
        assert_eq!(following.seen.iter().filter(|line| line.contains("replaced or truncated")).count(), nth.min(1));
    }
}

#[test]
fn a_ring_buffer_is_read_in_the_order_of_its_frames_whatever_its_files_are_called() {
    let ([early, late], folder) = (halves(), tempfile::tempdir().unwrap());
    fs::write(folder.path().join("ring9"), &early).unwrap();
    fs::write(folder.path().join("copy"), &early).unwrap();
    fs::write(folder.path().join("notes.txt"), "no capture").unwrap();
    let mut following = follow(folder.path());
    fs::write(folder.path().join("ring0"), late).unwrap();
    following.line_with("ended  #1");
    following.stop("TERM");
    assert!(following.seen[0].contains(OPENED) && following.seen.iter().all(|line| !line.starts_with("rpl-srh")));
}

#[test]
fn a_step_of_the_clock_and_a_full_disk_are_one_line_each() {
    let log = roots_log(&mesh(), START);
    let set_back =
        |frame: Frame| Frame { time: frame.time - if frame.time > START + 1800.0 { 3600.0 } else { 0.0 }, ..frame };
    let answer = piped(&log.refilled(log.frames().into_iter().map(set_back)), &["--page", "/dev/full"]);
    assert!(answer.report.contains(OPENED) && answer.report.matches("opened").count() == 1, "{answer:?}");
    assert!(["steps back", "No space left"].iter().all(|it| answer.remarks.matches(it).count() == 1), "{answer:?}");
}

#[test]
fn a_node_that_is_long_gone_is_forgotten_after_it_is_told() {
    let mesh = Mesh { rounds: 12 * 96, pause: 900.0 / 7.0, periods: vec![900.0; 8], ..mesh() };
    let log = roots_log(
        &Mesh { fault: Some(Fault { node: 7, trouble: Trouble::Dead, from: 96, until: usize::MAX }), ..mesh },
        START,
    );
    let metrics = Capture::from_bytes(b"");
    let answer = piped(&log, &["--metrics", metrics.path().to_str().unwrap()]);
    assert!(answer.report.lines().count() == 1 && answer.report.contains("60d:7 is unreachable"), "{answer:?}");
    let metrics = fs::read_to_string(metrics.path()).unwrap();
    let due = metrics
        .lines()
        .find_map(|it| it.strip_prefix("rpl_srh_node_reports_due{address=\"fd00::212:4b00:60d:6\",name=\"\"} "));
    assert!(due.unwrap().parse::<usize>().unwrap().abs_diff(12 * 96) <= 2 && !metrics.contains("60d:7"), "{metrics}");
}

#[test]
fn a_wisun_mesh_is_followed_with_the_options_that_are_found() {
    let answer = piped(&Capture::sample("wisun-router-dies.pcap.gz"), &["--key", "2eb03657e1ecb1e32b9afe0ad643da3c"]);
    let blamed: Vec<_> =
        answer.report.lines().filter(|line| line.contains("opened") && line.contains("fd12:")).collect();
    assert!(blamed.len() == 1 && blamed[0].contains("fd12:3456::20b:57ff:feb2:3 is unreachable"), "{answer:?}");
}
