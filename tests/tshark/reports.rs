//! `-z rpl_srh,tree` and `-z rpl_srh,graph`.

use std::collections::BTreeMap;
use std::process::Command;

use rpl_srh_tests::{Capture, Tshark, run};
use wire::{Srh, addr};

use crate::journeys::timed;

const FAILED: &str = "fd00::212:4b00:60d:2";

fn mesh() -> Tshark {
    Tshark::new(&Capture::sample("contiki-ng-mesh.pcap")).context()
}

/// Each row's cells from Count on, by its names from the top, joined with " / ".
pub fn rows(text: &str) -> BTreeMap<String, Vec<String>> {
    let mut names: Vec<&str> = Vec::new();
    let rows = text
        .lines()
        .skip_while(|line| !line.starts_with("---"))
        .filter(|line| !line.starts_with("---") && !line.is_empty());
    rows.map(|line| {
        let (name, cells) = line.trim_start().split_once("  ").unwrap();
        names.truncate(line.len() - line.trim_start().len());
        names.push(name);
        (names.join(" / "), cells.split_whitespace().map(str::to_owned).collect())
    })
    .collect()
}

pub fn tree(tshark: Tshark, filter: &str) -> BTreeMap<String, Vec<String>> {
    rows(&tshark.args(["-q", "-z", &format!("rpl_srh,tree{filter}")]).text())
}

pub fn count(rows: &BTreeMap<String, Vec<String>>, name: &str) -> u32 {
    rows.get(name).unwrap_or_else(|| panic!("no {name} in {rows:#?}"))[0].parse().unwrap()
}

/// The DOT text, and what Graphviz draws from it as SVG.
fn graph(tshark: Tshark, filter: &str) -> (String, String) {
    let dot = tshark.args(["-q", "-z", &format!("rpl_srh,graph{filter}")]).text();
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, &dot).unwrap();
    (dot, run(Command::new("timeout").args(["120", "dot", "-Tsvg"]).arg(file.path())))
}

fn drawn_text(svg: &str) -> Vec<String> {
    let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
    let document = roxmltree::Document::parse_with_options(svg, options).unwrap();
    document
        .descendants()
        .filter(|node| node.has_tag_name("text"))
        .map(|node| node.text().unwrap().to_owned())
        .collect()
}

#[test]
fn the_tree_names_the_failed_router_in_one_pass_or_two() {
    let rows = tree(mesh(), "");
    assert_eq!(rows, tree(mesh().args(["-2"]), ""));
    for (name, expected) in [
        ("Journeys", 367),
        ("Journeys / Reached the last hop", 235),
        ("Journeys / Retransmissions", 445),
        ("Journeys / Route changes", 0),
        (&format!("Journeys not seen further, by last node / {FAILED}"), 132),
        ("Journeys not seen further, by last node", 132),
        ("Findings / unfinished", 132),
        ("Findings", 132),
        ("Header octets used / Wasted", 0),
    ] {
        assert_eq!(count(&rows, name), expected, "{name}");
    }
    assert_eq!(rows["Journeys / Hops per journey"][2..4], ["1", "5"]);

    let outcomes =
        ["Delivered", "Lost", "Unanswered", "Unknown"].map(|name| count(&rows, &format!("Journeys / {name}")));
    assert_eq!((outcomes, outcomes.iter().sum::<u32>()), (mesh().diagnosis().outcomes(), 367));

    let destinations = |item: &str| -> Vec<u32> {
        let wanted = |name: &&String| name.starts_with("By final destination / ") && name.ends_with(item);
        rows.keys().filter(wanted).map(|name| count(&rows, name)).collect()
    };
    assert_eq!(destinations("Hops per journey").len(), 11);
    assert_eq!(
        ["Hops per journey", "last hop", "Retransmissions"].map(|item| destinations(item).iter().sum::<u32>()),
        [367, 235, 445]
    );
    let octets =
        Tshark::stock(&Capture::sample("contiki-ng-mesh.pcap")).filter("ipv6.routing").column("ipv6.routing.len_oct");
    assert_eq!(count(&rows, "Header octets used"), octets.iter().map(|size| size.parse::<u32>().unwrap()).sum::<u32>());
}

#[test]
fn the_tree_counts_findings_changes_and_waste() {
    let packets = [Srh::new("2 3 9").cmpr(0, 0), Srh::new("4 9").data(b"2"), Srh::new("2 3 2").data(b"3")];
    let quoted = wire::error(&addr("2"), 4, 0, 49, &packets[2].bytes());
    let rows = tree(Tshark::new(&Capture::of(packets.iter().map(Srh::bytes).chain([quoted]))), "");
    let names = [
        "Findings / loop",
        "Findings / route_changed",
        "Findings / unfinished",
        "Header octets used",
        "Header octets used / Wasted",
    ];
    assert_eq!(names.map(|name| count(&rows, name)), [1, 1, 3, 72, 24]);
    assert_eq!(count(&rows, "By final destination / fd00::9 / Route changes"), 1);
    assert_eq!(rows["By final destination / fd00::9 / Hops per journey"][..4], ["2", "2.50", "2", "3"]);
}

#[test]
fn a_filter_picks_journeys_but_does_not_change_their_outcome() {
    for passes in [&[][..], &["-2"]] {
        let rows = tree(mesh().args(passes), ",ipv6.dst == fd00::212:4b00:60d:5");
        assert_eq!(["Journeys", "Journeys / Reached the last hop"].map(|name| count(&rows, name)), [136, 136]);
        assert_eq!(count(&rows, "Journeys not seen further, by last node"), 0);
    }
    let (dot, _) = graph(mesh(), ",rpl_srh.final == fd00::212:4b00:60d:6");
    assert_eq!(dot.matches(" -> ").count(), 2);
}

#[test]
fn the_graph_marks_the_failed_router_in_one_pass_or_two() {
    let (dot, svg) = graph(mesh(), "");
    assert_eq!(dot, graph(mesh().args(["-2"]), "").0);
    assert_eq!(
        [r#"class="node""#, r#"class="edge""#, r##"fill="#c62828""##].map(|part| svg.matches(part).count()),
        [12, 11, 1]
    );
    assert!(dot.contains(&format!(r#"{FAILED}\n132 packets not seen further"#)));
}

#[test]
fn links_give_traffic_and_hop_time() {
    let [a, b] = [b"a", b"b"].map(|data| Srh::new("2 3 4").data(data).hops(Srh::swapped));
    let frames = [(0.0, &a[0]), (0.01, &a[0]), (0.02, &a[1]), (1.0, &b[0]), (1.04, &b[1])];
    let (dot, _) = graph(Tshark::new(&timed(frames.map(|(time, srh)| (time, srh.bytes())))), "");
    for link in [
        r#""fd00::1" -> "fd00::2" [label="2 packets\n1 retransmitted""#,
        r#""fd00::2" -> "fd00::3" [label="2 packets\n30.0 ms""#,
        r#""fd00::3" -> "fd00::4" [label="0 of 2 packets", penwidth=1.0, style=dashed"#,
    ] {
        assert!(dot.contains(link), "{link} is not in {dot}");
    }
}

#[test]
fn names_and_filters_stay_text_in_the_graph() {
    let name = r#"a"];b->c;\N&lt;<b>\"#;
    let hosts = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&hosts, format!("fd00::3 {name}\n")).unwrap();
    let capture = Capture::of([Srh::new("2 3").bytes()]);
    let (_, svg) =
        graph(Tshark::new(&capture).args(["-N", "n", "-H"]).args([hosts.path()]), r#",rpl_srh.verdict != "a\\b""#);
    let text = drawn_text(&svg);
    assert!(
        text.contains(&name.to_owned()) && text.contains(&r#"Filter: rpl_srh.verdict != "a\\b""#.to_owned()),
        "{text:?}"
    );
    assert_eq!(svg.matches(r#"class="node""#).count(), 3);
}

#[test]
fn graphviz_draws_500_nodes_and_none() {
    let (_, svg) = graph(Tshark::new(&rpl_srh_tests::mesh_traffic(500, 3000)), "");
    assert_eq!(svg.matches(r#"class="node""#).count(), 500);
    assert!(graph(Tshark::new(&Capture::of([])), "").0.contains("0 packets"));
}

#[test]
fn a_mesh_with_no_shape_leaves_links_out_and_says_so() {
    let rng = &mut fastrand::Rng::with_seed(1);
    let route = |_| {
        let mut nodes = rng.choose_multiple(1..500, 4);
        rng.shuffle(&mut nodes);
        Srh::along(&nodes.into_iter().map(rpl_srh_tests::mesh_node).collect::<Vec<_>>()).bytes()
    };
    let (dot, _) = graph(Tshark::new(&Capture::of((0..2000).map(route))), "");
    assert_eq!(dot.matches(" -> ").count(), 499 + 300);
    assert!(dot.contains("little-used links left out"));
}

#[test]
fn a_bad_filter_fails_and_tracking_off_is_named() {
    for report in ["rpl_srh,graph,no.such.field", "rpl_srh,graphs", "rpl_srh,json,(", "rpl_srh,diagnosis2"] {
        let complaint = mesh().args(["-q", "-z", report]).failure();
        assert!(complaint.contains(&format!("-z {report}: ")), "{complaint}");
    }
    for report in ["rpl_srh,tree", "rpl_srh,graph", "rpl_srh,diagnosis", "rpl_srh,json"] {
        assert!(
            mesh().pref("rpl_srh.track:FALSE").args(["-q", "-z", report]).output().1.contains("rpl_srh.track is off")
        );
    }
}
