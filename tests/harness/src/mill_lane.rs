//! A mesh of meters with names, and asking the command about it as its operator would.

use std::collections::HashMap;
use std::net::Ipv6Addr;

use wire::mesh::{Fault, Mesh, Trouble, address};

use crate::{Answer, Capture, roots_log, rpl_srh};

/// `date -d '2026-09-21 00:00 CEST' +%s`, a Monday.
const MIDNIGHT: f64 = 1_789_941_600.0;
/// Each meter reports every 15 minutes.
pub const ROUNDS_A_DAY: usize = 96;
const NAMES: &str = "Name;EUI\r\n2 Mill Lane;00-12-4B-00-06-0D-00-02\r\n4 Mill Lane;0x00124b00060d0004\r\n\
                     5 Mill Lane;fd00::212:4b00:60d:5\r\nNever fitted;00:12:4b:00:06:0d:00:99\r\n";

/// A node's address, as the command prints it.
pub fn node(number: usize) -> String {
    Ipv6Addr::from(address(number)).to_string()
}

/// A root's log of three days. Node 2, with 4 behind it, is off each night from 02:00 to 05:00. Node 5 dies on
/// Wednesday at 18:00.
pub fn log() -> Capture {
    let night =
        |day| Fault { node: 2, trouble: Trouble::Dead, from: day * ROUNDS_A_DAY + 8, until: day * ROUNDS_A_DAY + 20 };
    let mesh = Mesh {
        rounds: 3 * ROUNDS_A_DAY,
        pause: 900.0 / 7.0,
        periods: vec![900.0; 8],
        fault: Some(Fault { node: 5, trouble: Trouble::Dead, from: 2 * ROUNDS_A_DAY + 72, until: usize::MAX }),
        more_faults: (0..3).map(night).collect(),
        ..Mesh::reporting(vec![0, 0, 0, 1, 2, 1, 3, 3])
    };
    roots_log(&mesh, MIDNIGHT)
}

/// Runs the command with this table of names, in the time zone of Paris.
pub fn ask_with(capture: &Capture, names: &str, flags: &[&str]) -> Answer {
    let names = Capture::from_bytes(names.as_bytes());
    Answer::of(rpl_srh().args(["--tz", "Europe/Paris", "--names"]).args([names.path(), capture.path()]).args(flags))
}

/// The same with the meters' usual names.
pub fn ask(capture: &Capture, flags: &[&str]) -> Answer {
    ask_with(capture, NAMES, flags)
}

/// A report on one line.
pub fn unwrapped(report: &str) -> String {
    report.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The rows of a report in CSV, with their cells by column.
pub fn rows(answer: &Answer) -> Vec<HashMap<String, String>> {
    csv::Reader::from_reader(answer.report.as_bytes()).deserialize().map(Result::unwrap).collect()
}
