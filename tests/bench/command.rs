//! `rpl-srh` and its stock tshark, against tshark with the plugin.

use std::process::Command;

use rpl_srh_tests::{Answer, CONTEXT, Capture, Tshark, WISUN, reporting_mesh, rpl_srh};

use crate::row;
use crate::tshark::{Cost, cost, replayed};

/// The CPU time of the command and its tshark together, and the memory of the larger.
fn command(capture: &Capture, flags: &[&str]) -> Cost {
    let mut timed = Command::new("time");
    timed.args(["-f", Cost::FORMAT]).arg(rpl_srh().get_program()).args(flags).arg(capture.path());
    Cost::parse(&Answer::of(&mut timed).remarks)
}

/// One reading by each. Of three rounds, it gives the one with the median ratio of times.
fn both(capture: &Capture, options: &[&str]) -> [Cost; 2] {
    let plugin = || cost(Tshark::new(capture).args(options).args(["-q", "-z", "rpl_srh,diagnosis"]));
    let mut rounds = [(); 3].map(|()| [command(capture, &[&["--as-is"], options].concat()), plugin()]);
    rounds.sort_by(|a, b| (a[0].seconds / a[1].seconds).total_cmp(&(b[0].seconds / b[1].seconds)));
    rounds[1]
}

pub fn against_plugin() {
    let [contiki, wisun] = ["contiki-ng-mesh.pcap", "wisun-router-dies.pcap.gz"].map(|file| replayed(file, 100_000));
    let seconds = |costs: [Cost; 2]| costs.map(|cost| cost.seconds);
    let one_reading = both(&contiki, &CONTEXT);
    row("The command, 100,000 frames of Contiki-NG", seconds(one_reading), "s", "at most 3");
    row("The command, 100,000 frames of Wi-SUN", seconds(both(&wisun, &WISUN)), "s", "at most 3");
    row("Finding the context itself, against one reading", seconds([command(&contiki, &[]), one_reading[0]]), "s", "");

    let [few, many] =
        [(500, 100_000), (5000, 1_000_000)].map(|(nodes, frames)| both(&reporting_mesh(nodes, frames), &[]));
    row("The command, 5,000 nodes and 1,000,000 frames", seconds(many), "s", "at most 3");
    row("Its time against that for a tenth of both", seconds([many[0], few[0]]), "s", "at most 11");
    row("Its larger process against the plugin's tshark", many.map(|cost| cost.mebibytes), "MiB", "about 1");
}
