//! What a person sees: the tree, the columns, and the bytes that a click highlights.

use rpl_srh_tests::{Capture, Tshark};
use wire::{Srh, addr};

/// Our layers out of `-V`, leaving out the lines that versions word differently or that repeat a message.
pub fn routing_headers(tshark: Tshark) -> String {
    let (text, mut depth) = (tshark.args(["-V"]).text(), None);
    let lines = text.lines().filter(|line| {
        let indent = line.len() - line.trim_start().len();
        let starts = line.trim_start().starts_with("RPL Source Routing Header");
        depth = if starts { Some(indent) } else { depth.filter(|&depth| indent > depth) };
        depth.is_some_and(|depth| indent - depth <= 8) && !line.contains("[Expert Info")
    });
    lines.collect::<Vec<_>>().join("\n")
}

#[test]
fn the_tree() {
    let tshark = Tshark::new(&Capture::sample("cases.pcap")).filter("frame.number in {2, 5, 14, 19, 27, 32}");
    insta::assert_snapshot!(routing_headers(tshark));
}

#[test]
fn the_info_column_names_errors_and_warnings() {
    let info = |name| Tshark::new(&Capture::sample(name)).column("_ws.col.Info");
    let lines = info("cases.pcap").into_iter().chain(info("linux-forwarding.pcap").drain(23..28).collect::<Vec<_>>());
    insta::assert_snapshot!(
        lines.map(|line| line.split([',', '(']).next().unwrap().trim().to_owned()).collect::<Vec<_>>().join("\n")
    );
}

#[test]
fn expert_information_lists_each_fault_once() {
    let text = Tshark::new(&Capture::sample("cases.pcap")).args(["-q", "-z", "expert"]).text();
    let lines = text.lines().filter(|line| line.contains("  ") && !line.contains("Frequency"));
    insta::assert_snapshot!(
        lines.map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect::<Vec<_>>().join("\n")
    );
}

#[test]
fn addresses_and_findings_sit_on_their_bytes() {
    let packets =
        [Srh::new("2 3 104 3").swapped().with(|s| s.reserved = 1), Srh::new("ff02::1 3").with(|s| s.segments_left = 2)];
    let capture = Capture::on(
        rpl_srh_tests::Link::Ethernet,
        packets.map(|p| wire::carriers::ethernet(&wire::prepend(&p.bytes(), 0, wire::options))),
    );
    let pdml = Tshark::new(&capture).args(["-T", "pdml"]).text();
    let document = roxmltree::Document::parse(&pdml).unwrap();
    let places = |name: &str| -> Vec<[usize; 2]> {
        let fields = document.descendants().filter(|node| node.attribute("name") == Some(name));
        fields.map(|field| ["pos", "size"].map(|key| field.attribute(key).unwrap().parse().unwrap())).collect()
    };
    // Ethernet takes 14 octets, so the Destination is at 38, the header at 62 and Address[1] at 70.
    assert_eq!(places("rpl_srh.path"), [[70, 2], [38, 16], [72, 2], [74, 2]]);
    assert_eq!(places("rpl_srh.next_hop"), [[72, 2]]);
    assert_eq!(places("rpl_srh.final"), [[74, 2]]);
    assert_eq!(places("rpl_srh.expert.loop"), [[74, 2]]);
    assert_eq!(places("rpl_srh.expert.reserved"), [[67, 3]]);
    assert_eq!(places("rpl_srh.expert.multicast"), [[38, 16]]);
    assert_eq!(places("rpl_srh.expert.segments_left"), [[65, 1]]);
}

#[test]
fn names_are_resolved() {
    let hosts = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&hosts, "fd00::3 lamp\n").unwrap();
    let capture = Capture::of([Srh::along(&[addr("2"), addr("3")]).bytes()]);
    let text = routing_headers(Tshark::new(&capture).args(["-N", "n", "-H"]).args([hosts.path()]));
    assert!(
        text.contains("final lamp (fd00::3)") && text.contains("Address[1]: lamp (fd00::3) (hop 2, next, final)"),
        "{text}"
    );
}
