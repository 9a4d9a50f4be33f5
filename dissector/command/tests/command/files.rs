//! What `rpl-srh` does with files, pipes and processes.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};
use std::thread::sleep;
use std::time::Duration;

use rpl_srh_harness::{Answer, Capture, dead_router, rpl_srh, run};

fn sample() -> Capture {
    Capture::sample("linux-forwarding.pcap")
}

fn plain() -> Answer {
    Answer::of(rpl_srh().arg(sample().path()))
}

#[test]
fn any_name_is_only_a_name() {
    let folder = tempfile::tempdir().unwrap();
    let names = ["a b;c.pcap", "$(touch made).pcap", "-r", "é\"'.pcap"];
    for name in names {
        fs::copy(sample().path(), folder.path().join(name)).unwrap();
        assert_eq!(Answer::of(rpl_srh().current_dir(&folder).args(["--", name])), plain(), "{name}");
    }
    assert_eq!(Answer::of(rpl_srh().current_dir(&folder).arg("--").args(names)).status, 1);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), names.len());
}

#[test]
fn a_files_name_stays_text_on_the_page() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("<b onload=x>.pcap");
    fs::copy(sample().path(), &file).unwrap();
    let page = Answer::of(rpl_srh().arg("--format=html").arg(&file)).report;
    assert!(page.contains("b onload=x") && !page.contains("<b onload"));
}

#[test]
fn a_dash_is_standard_input() {
    assert_eq!(Answer::of(rpl_srh().arg("-").stdin(File::open(sample().path()).unwrap())), plain());
}

#[test]
fn a_capture_that_is_cut_short_gives_what_is_there() {
    let (frames, octets) = (sample().frames(), fs::read(sample().path()).unwrap());
    let cut = Capture::from_bytes(&octets[..octets.len() - 5]);
    let answer = Answer::of(rpl_srh().arg(cut.path()));
    let all_but_last = sample().refilled(frames[..frames.len() - 1].to_vec());
    let but_for_cut =
        |report: &str| Vec::from_iter(report.lines().filter(|line| !line.contains("cut short"))).join("\n");
    assert_eq!(but_for_cut(&answer.report), Answer::of(rpl_srh().arg(all_but_last.path())).report.trim_end());
    assert!(answer.remarks.contains("cut short"), "{}", answer.remarks);

    // The other sniffer's frames after the cut still count.
    let start = Capture::from_bytes(&octets[..60]);
    let both = Answer::of(rpl_srh().arg(start.path()).arg(sample().path()));
    assert!(but_for_cut(&both.report) == plain().report.trim_end() && both.remarks.contains("cut short"), "{both:?}");
}

#[test]
fn the_output_is_replaced_only_by_a_whole_report_and_is_never_an_input() {
    let folder = tempfile::tempdir().unwrap();
    let [input, link, output] = ["input", "link", "output"].map(|name| folder.path().join(name));
    fs::copy(sample().path(), &input).unwrap();
    fs::hard_link(&input, &link).unwrap();
    fs::write(&output, "older").unwrap();
    let status = |input: &Path, output: &Path| Answer::of(rpl_srh().arg(input).arg("--output").arg(output)).status;

    assert_eq!([status(&input, &input), status(&input, &link)], [2, 2]);
    assert_eq!(fs::read(&input).unwrap(), fs::read(sample().path()).unwrap());
    assert_eq!(status(Capture::from_bytes(b"no capture").path(), &output), 2);
    assert_eq!(fs::read_to_string(&output).unwrap(), "older");
    assert_eq!(status(&input, &output), 1);
    assert_eq!(fs::read_to_string(&output).unwrap(), plain().report);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 3);
}

#[test]
fn the_output_replaces_no_capture_and_erases_no_log() {
    let folder = tempfile::tempdir().unwrap();
    let in_shell = |script: &str| {
        Answer::of(Command::new("sh").args(["-c", script]).arg(rpl_srh().get_program()).current_dir(&folder)).status
    };
    let capture = fs::read(sample().path()).unwrap();
    ["a.pcap", "b.pcap"].iter().for_each(|name| fs::write(folder.path().join(name), &capture).unwrap());
    assert_eq!([in_shell("$0 --output *.pcap"), in_shell("gzip -k a.pcap; $0 --output a.pcap.gz b.pcap")], [2, 2]);
    assert_eq!(fs::read(folder.path().join("a.pcap")).unwrap(), capture);

    in_shell("echo older >log; $0 a.pcap --output /dev/stdout >>log; $0 a.pcap --output /dev/fd/3 3>>log");
    assert_eq!(fs::read_to_string(folder.path().join("log")).unwrap(), format!("older\n{0}{0}", plain().report));
}

#[test]
fn under_nohup_a_hangup_changes_nothing() {
    let mut nohup = Command::new("nohup");
    nohup.arg(rpl_srh().get_program()).arg("-").stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = nohup.spawn().unwrap();
    // It has set its handlers up once it has a second thread.
    let is_ready = |_| {
        sleep(Duration::from_millis(10));
        fs::read_dir(format!("/proc/{}/task", child.id())).unwrap().count() > 1
    };
    assert!((0..3000).any(is_ready));
    run(Command::new("sh").args(["-c", &format!("kill -HUP {}", child.id())]));
    sleep(Duration::from_millis(100));
    child.stdin.take().unwrap().write_all(&fs::read(sample().path()).unwrap()).unwrap();
    assert_eq!(child.wait_with_output().unwrap().stdout, plain().report.as_bytes());
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let mut child = rpl_srh().arg(sample().path()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(1), Vec::new()));
}

#[test]
fn a_terminal_gets_colour_unless_no_color_is_set() {
    let on_terminal = |no_color| {
        let line = format!("'{}' '{}'", Path::new(rpl_srh().get_program()).display(), sample().path().display());
        let mut script = Command::new("script");
        script.args(["--quiet", "--command", &line, "/dev/null"]).env("TERM", "xterm").env("NO_COLOR", no_color);
        Answer::of(&mut script).report
    };
    const RED: &str = "\x1b[31m";
    assert!(on_terminal("").contains(RED));
    assert!(!on_terminal("1").contains(RED) && !plain().report.contains('\x1b'));
}

#[test]
fn more_files_than_may_be_open_are_read() {
    let (capture, folder) = (dead_router(), tempfile::tempdir().unwrap());
    let frames = capture.frames();
    for file in 0..1100 {
        let part = frames.iter().skip(file).step_by(1100).cloned();
        fs::copy(capture.refilled(part).path(), folder.path().join(format!("{file}.pcap"))).unwrap();
    }
    let mut limited = Command::new("sh");
    limited.args(["-c", r#"ulimit -n 100; "$0" --format=json "$1"/*"#]).arg(rpl_srh().get_program()).arg(folder.path());
    assert_eq!(Answer::of(&mut limited).diagnosis().brief(), "unreachable [2] [3]");
}
