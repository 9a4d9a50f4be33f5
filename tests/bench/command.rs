//! `rpl-srh`'s whole diagnosis, against a stock `tshark -n -r`.

use std::process::Command;

use rpl_srh_tests::{Answer, CONTEXT, Capture, Tshark, WISUN, repo, reporting_mesh, rpl_srh, run};

use crate::row;
use crate::tshark::{Cost, cost, replayed};

const FRAMES: usize = 170_000;

pub fn command(capture: &Capture, flags: &[&str]) -> Cost {
    let mut timed = Command::new("time");
    timed.args(["-f", Cost::FORMAT]).arg(rpl_srh().get_program()).args(flags).arg(capture.path());
    Cost::parse(&Answer::of(&mut timed).remarks)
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
    let wisun = replayed("wisun-router-dies.pcap.gz", FRAMES);
    compare("The command, 170,000 frames of Wi-SUN", &wisun, &["--key=2eb03657e1ecb1e32b9afe0ad643da3c"], &WISUN);
    compare("The command, 170,000 frames of Contiki-NG", &replayed("contiki-ng-mesh.pcap", FRAMES), &[], &CONTEXT);
    if repo("../shared/days").is_dir() {
        let log = Capture::from_bytes(b"");
        run(Command::new(repo("../shared/days/days.py")).arg("1").arg(log.path()));
        compare("The command, a root's log of several days", &log, &[], &[]);
    } else {
        eprintln!("NOT RUN: the log of several days, because ../shared is not here.");
    }

    // The mesh reports every 15 minutes, and the sniffer hears two frames for each report.
    let week = 2 * 1000 * 7 * 96;
    let [few, many] =
        [(100, week / 10), (1000, week)].map(|(nodes, frames)| command(&reporting_mesh(nodes, frames), &[]));
    row("A week of 1,000 nodes, against a tenth of it", [many.seconds, few.seconds], "s", "at most 12");
}
