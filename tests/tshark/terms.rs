//! The command's tables and filters, beside what a stock tshark lists.

use rpl_srh_tests::mill_lane::{ROUNDS_A_DAY, ask, log, node, rows, unwrapped};
use rpl_srh_tests::{Capture, Frame, Link, Tshark, WISUN, captures_in, faulty_filters, repo};
use wire::mesh::{Heard, Mesh};

#[test]
fn the_tables_count_what_the_capture_holds() {
    let (log, tuesday) = (log(), ["--from", "2026-09-22", "--to", "2026-09-23"]);
    let table = |name: &str| rows(&ask(&log, &[&["--format", "csv", "--table", name], &tuesday[..]].concat()));
    let nodes = table("nodes");
    let row = nodes.iter().find(|row| row["name"] == "4 Mill Lane").unwrap();
    let in_window = format!("udp && ipv6.src == {} && frame.time_epoch in {{1790028000..1790114400}}", node(4));
    assert_eq!(row["reports_heard"], Tshark::stock(&log).matching(&in_window).len().to_string());
    assert!(row["reports_due"].parse::<usize>().unwrap().abs_diff(ROUNDS_A_DAY) <= 1);
    assert_eq!([&row["eui64"], &row["parent"], &row["hops"]], ["00:12:4b:00:06:0d:00:04", &node(2), "2"]);
    assert_eq!((nodes.len(), &*nodes[0]["reports_due"], table("links").len()), (8, "", 7));
    let [incident] = &table("incidents")[..] else { panic!() };
    assert!(incident["start"].starts_with("2026-09-22T02:") && incident["end"].ends_with("+02:00"));
    assert_eq!([&incident["suspects"], &incident["affected"]], [&node(2), &node(4)]);
    assert!(table("events").iter().all(|event| event["time"].starts_with("2026-09-22T")));
    assert_eq!(ask(&log, &["--format", "csv"]).status, 2);
}

/// What a sniffer writes that hears node n at -50 - n dBm.
fn with_signal(heard: &Heard) -> Frame {
    let level = -50.0 - heard.link.map_or(0.0, |(from, _)| from as f32);
    let tap = [&[0, 0, 20, 0, 0, 0, 1, 0, 0, 0, 0, 0, 1, 0, 4, 0][..], &level.to_le_bytes(), &heard.frame()];
    Frame::new(heard.time, tap.concat())
}

#[test]
fn links_and_packets_are_those_that_tshark_lists() {
    let mesh = Mesh { loss: vec![0.0, 0.0, 0.65, 0.0], rounds: 60, ..Mesh::new(vec![0, 0, 1, 0]) };
    let capture = Capture::write(Link::WpanTap, mesh.run(&mut fastrand::Rng::with_seed(1)).iter().map(with_signal));
    let table = |name: &str| rows(&ask(&capture, &["--format", "csv", "--table", name]));
    let link = table("links").into_iter().find(|row| [&row["from"], &row["to"]] == [&node(1), &node(2)]).unwrap();
    let on_link = "wpan.src64 == 00:12:4b:00:06:0d:00:01 && wpan.dst64 == 00:12:4b:00:06:0d:00:02";
    let mut numbers = Tshark::stock(&capture).filter(on_link).column("wpan.seq_no");
    assert_eq!([&link["frames"], &link["rssi"]], [&numbers.len().to_string(), "-51.0"]);
    let frames = numbers.len();
    numbers.dedup();
    assert_eq!(link["retransmissions"], (frames - numbers.len()).to_string());
    assert!(unwrapped(&ask(&capture, &[]).report).contains("The sniffer hears 2 Mill Lane at -52 dBm."));

    let packets = table("packets");
    assert_eq!(packets.iter().filter(|row| row["destination"] == node(2) && row["hops"] == "2").count(), 60);
    let answered = packets.iter().filter(|row| !row["round_trip"].is_empty());
    assert!(answered.clone().count() > 20 && answered.clone().all(|row| row["outcome"] == "delivered"));
}

#[test]
fn every_filter_of_every_sample_works_in_a_stock_tshark() {
    let keys = |name: &str| if name.contains("wisun-router") { &WISUN[2..] } else { &[] };
    let check = |path: std::path::PathBuf| faulty_filters(&Capture::at(path.clone()), keys(&path.to_string_lossy()));
    assert_eq!(Vec::from_iter(captures_in(&repo("captures")).into_iter().flat_map(check)), [""; 0]);
}
