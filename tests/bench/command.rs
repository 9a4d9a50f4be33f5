//! `rpl-srh`'s whole diagnosis, against a stock `tshark -n -r`.

use std::process::Command;
use std::time::Duration;

use rpl_srh_tests::{
    Answer, CONTEXT, Capture, Following, Tshark, WISUN, repo, reporting_mesh, roots_log, rpl_srh, run,
};
use wire::mesh::{Fault, Mesh, Trouble};

use crate::row;
use crate::tshark::{Cost, cost, replayed};

const FRAMES: usize = 170_000;

pub fn command(capture: &Capture, flags: &[&str]) -> Cost {
    Cost::parse(&Answer::of(timed().args(flags).arg(capture.path())).remarks)
}

fn timed() -> Command {
    let mut timed = Command::new("time");
    timed.args(["-f", Cost::FORMAT]).arg(rpl_srh().get_program());
    timed
}

/// Of three rounds, it prints the one with the median ratio of times. The command finds its options itself.
fn compare(job: &str, capture: &Capture, flags: &[&str], options: &[&str]) {
    let stock = || cost(Tshark::stock(capture).args(options).args(["-n"]));
    let mut rounds = [(); 3].map(|()| [command(capture, flags), stock()]);
    rounds.sort_by(|a, b| (a[0].seconds / a[1].seconds).total_cmp(&(b[0].seconds / b[1].seconds)));
    row(job, rounds[1].map(|cost| cost.seconds), "s", "at most 0.25");
    row("Its memory", rounds[1].map(|cost| cost.mebibytes), "MiB", "at most 64 MB");
}

pub fn against_tshark() {
    let wisun = replayed("captures/wisun-router-dies.pcap.gz", FRAMES);
    compare("The command, 170,000 frames of Wi-SUN", &wisun, &["--key=2eb03657e1ecb1e32b9afe0ad643da3c"], &WISUN);
    let contiki = replayed("captures/contiki-ng-mesh.pcap", FRAMES);
    compare("The command, 170,000 frames of Contiki-NG", &contiki, &[], &CONTEXT);
    if repo("../shared/days").is_dir() {
        let pinged = replayed("../shared/meshes/dead-router-ping/beside-root.pcap.gz", FRAMES);
        compare("The command, 170,000 frames beside a pinging root", &pinged, &[], &[]);
        let log = Capture::from_bytes(b"");
        run(Command::new(repo("../shared/days/days.py")).arg("1").arg(log.path()));
        compare("The command, a root's log of several days", &log, &[], &[]);
    } else {
        eprintln!("NOT RUN: the pinging root and the log of several days, because ../shared is not here.");
    }

    // The mesh reports every 15 minutes, and the sniffer hears two frames for each report.
    let week = 2 * 1000 * 7 * 96;
    let meshes = [reporting_mesh(1000, week), reporting_mesh(100, week / 10)];
    // `time` counts hundredths of a second, which is too coarse for one short run.
    let mean = |capture: &Capture, runs: u32| {
        let mut repeated = Command::new("time");
        repeated.args(["-f", Cost::FORMAT, "sh", "-c", r#"for _ in $(seq "$1"); do "$2" "$3"; done; :"#, "sh"]);
        repeated.arg(runs.to_string()).arg(rpl_srh().get_program()).arg(capture.path());
        Cost::parse(&Answer::of(&mut repeated).remarks).seconds / f64::from(runs)
    };
    let mut rounds = [(); 5].map(|()| [mean(&meshes[0], 1), mean(&meshes[1], 10)]);
    rounds.sort_by(|a, b| (a[0] / a[1]).total_cmp(&(b[0] / b[1])));
    row("A week of 1,000 nodes, against a tenth of it", rounds[2], "s", "at most 12");
}

/// A root's log of nodes that report every 15 minutes. Each day one of them is off for six hours.
fn days(nodes: usize, days: usize) -> Capture {
    let outage = |day| Fault { node: 30 + day, trouble: Trouble::Dead, from: 96 * day + 40, until: 96 * day + 64 };
    let mesh = Mesh {
        rounds: 96 * days,
        pause: 900.0 / (nodes - 1) as f64,
        periods: vec![900.0; nodes],
        more_faults: (0..days).map(outage).collect(),
        ..Mesh::reporting((0..nodes).map(|node| node.saturating_sub(1) / 4).collect())
    };
    roots_log(&mesh, 1.79e9)
}

pub fn following() {
    let follow = |log: &Capture| {
        let answer = Answer::of(timed().args(["--follow", "-"]).stdin(std::fs::File::open(log.path()).unwrap()));
        assert!(answer.report.contains("opened"), "{answer:?}");
        Cost::parse(&answer.remarks)
    };
    let (short, long) = (days(5000, 3), days(5000, 30));
    let mut rounds = [(); 3].map(|()| [follow(&short), command(&short, &[])]);
    rounds.sort_by(|a, b| (a[0].seconds / a[1].seconds).total_cmp(&(b[0].seconds / b[1].seconds)));
    row(
        "Following 5,000 nodes for 3 days, against reading them once",
        rounds[1].map(|it| it.seconds),
        "s",
        "at most 2",
    );
    let [month, three_days, few] = [follow(&long), rounds[1][0], follow(&days(100, 3))].map(|it| it.mebibytes);
    row("Its memory in 30 days, against 3", [month, three_days], "MiB", "at most 1.25");
    println!("That is {:.1} KiB for each node.", (month - few) * 1024.0 / 4900.0);

    let mut idle = Following::start(rpl_srh().arg("--follow").arg(short.path()));
    idle.line_with("ended  #3");
    std::thread::sleep(Duration::from_secs(3));
    let before = idle.cpu_seconds();
    std::thread::sleep(Duration::from_secs(20));
    row(
        "Its CPU time while the file does not grow, against the wall's",
        [idle.cpu_seconds() - before, 20.0],
        "s",
        "about 0",
    );
}
