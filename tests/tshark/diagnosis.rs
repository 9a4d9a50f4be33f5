//! Outcomes and incidents in real tshark. `captures/README.md` says what happened in each capture.

use rpl_srh_tests::{Capture, Link, Tshark, sniffed};
use wire::mesh::{Fault, Mesh, Trouble};
use wire::{Srh, addr, carriers};

fn report(name: &str) -> Tshark {
    guessing(name).without_rf4ce()
}

/// With all of Wireshark's heuristics.
fn guessing(name: &str) -> Tshark {
    Tshark::new(&Capture::sample(&format!("reports/{name}.pcap"))).pref("6lowpan.context0:2001:db8::/64")
}

fn wisun() -> Tshark {
    Tshark::new(&Capture::sample("wisun-router-dies.pcap.gz"))
}

/// One test for each capture: its outcomes (delivered, lost, unanswered, unknown), and its incidents.
macro_rules! answers {
    ($($name:ident: $outcomes:pat, $incidents:literal;)*) => {$(
        #[test]
        fn $name() {
            let diagnosis = report(stringify!($name)).diagnosis();
            assert_eq!(diagnosis.brief(), $incidents);
            assert!(matches!(diagnosis.outcomes(), $outcomes), "{:?}", diagnosis.outcomes());
            assert_eq!(diagnosis, report(stringify!($name)).args(["-2"]).diagnosis());
            for filter in diagnosis.incidents.iter().filter_map(|incident| incident.filter.as_ref()) {
                assert!(!report(stringify!($name)).matching(filter).is_empty(), "{filter} shows nothing");
            }
        }
    )*};
}

answers! {
    wisun_slow_retry: [4, 0, 0, 0], "";
    several_sniffers: [3, 0, 0, 0], "";
    duplicate_forwarded: [3, 0, 0, 0], "";
    ack_not_heard: [3, 0, 0, 0], "poor_link [1 2] [3]";
    duty_cycle_strobes: [2, 0, 0, 0], "";
    border_router_view: [6, 0, 2, 0], "";
    border_router_receive_only: [0, ..], "unreachable [4] []";
    traceroute_contiki: [3, 6, 0, 0], "";

    stale_parent: [1, 3, 0, 0], "stale_route [1] [4]";
    root_sends_no_header: [0, ..], "no_route [1] [3]";
    root_restarted: [_, 0, ..], "";
    fragment_lost_on_link: [0, 3, 0, 0], "poor_link [3 4] [5]";
    only_first_fragments: [1, ..], "incomplete [1] [3]";
    payload_length_after_resize: [0, ..], "bad_header [4] [5]";
    next_header_zeroed: [0, ..], "bad_header [2] [4]";
    node_to_node: [2, 0, 0, 0], "bad_header [1] [4]";
    nhc_unpadded: [0, ..], "bad_header [1] [3]";
    link_local_destination: [3, ..], "bad_header [1] [4]";
    radio_metadata_for_fcs: [0, 0, 0, 0], "unreadable [] []";
    wisun_level_0: [0, 0, 0, 0], "unreadable [] []";
    host_side_only: [0, 0, 0, 0], "no_headers [] []";
}

#[test]
fn only_the_link_layer_makes_a_retransmission() {
    let receivers = |name| report(name).filter("rpl_srh.retransmission_of").column("ipv6.dst");
    assert_eq!(receivers("wisun_slow_retry").len(), 3);
    assert_eq!(receivers("duplicate_forwarded"), ["2001:db8::200:5eef:1000:2"; 3]);
    assert!(
        receivers("several_sniffers").is_empty() && !report("several_sniffers").matching("rpl_srh.copy_of").is_empty()
    );
    assert!(report("ack_not_heard").diagnosis().incidents[0].text.contains("1000:1 misses acknowledgements"));
}

#[test]
fn errors_that_quote_no_header_are_linked_and_are_no_headers() {
    assert_eq!(report("traceroute_contiki").args(["-2"]).matching("rpl_srh.error_in").len(), 9);
    let mut answered = report("traceroute_contiki").filter("rpl_srh.error_for && !rpl_srh").column("rpl_srh.error_for");
    answered.dedup();
    assert_eq!(answered.len(), 9);
}

#[test]
fn a_spoiled_field_is_named_with_its_router() {
    for (name, field, router) in
        [("payload_length_after_resize", "Payload Length", 4), ("next_header_zeroed", "Next Header", 2)]
    {
        let messages = report(name).filter("rpl_srh.expert.bad_rewrite").column("_ws.expert.message");
        let router = format!("by 2001:db8::200:5eef:1000:{router}");
        assert!(
            messages.len() == 3 && messages.iter().all(|it| it.contains(field) && it.contains(&router)),
            "{messages:?}"
        );
    }
    let hops = Srh::new("2 3 4").hops(Srh::swapped);
    let spoiled = hops[1..].iter().map(|hop| hop.with(|s| s.source = addr("2")));
    let capture = crate::journeys::timed([hops[0].clone()].into_iter().chain(spoiled).map(|hop| (0.0, hop.bytes())));
    assert_eq!(Tshark::new(&capture).column("rpl_srh.journey"), ["1"; 3]);
    assert!(Tshark::new(&capture).diagnosis().incidents[0].text.starts_with("fd00::2 damages the Source"));
}

#[test]
fn packets_between_nodes_pass_the_root() {
    let dot = report("node_to_node").args(["-q", "-z", "rpl_srh,graph"]).text().replace("2001:db8::200:5eef:1000:", "");
    let links: Vec<_> =
        dot.lines().filter(|line| line.contains(" -> ")).map(|line| line.trim()[..10].replace('"', "")).collect();
    assert_eq!(links, ["1 -> 2", "2 -> 1", "2 -> 3", "3 -> 4", "5 -> 1"]);
}

#[test]
fn the_two_findings_of_one_packet() {
    assert_eq!(crate::findings(report("nhc_unpadded").filter("rpl_srh")), ["unpadded"; 3]);
    assert_eq!(
        report("nhc_unpadded").filter("rpl_srh").fields(&["rpl_srh.hops", "rpl_srh.final"]),
        [["2", "2001:db8::200:5eef:1000:3"]; 3]
    );
    assert_eq!(report("link_local_destination").matching("rpl_srh.expert.link_local").len(), 9);
}

/// Reads a capture again with the option that its diagnosis gives.
fn advised(tshark: impl Fn() -> Tshark) -> (String, Tshark) {
    let diagnosis = tshark().diagnosis();
    assert_eq!(diagnosis.incidents[0].kind, "unreadable");
    let option = diagnosis.incidents[0].option.as_ref().unwrap().strip_prefix("-o ").unwrap().trim_matches('\'');
    (option.to_owned(), tshark().pref(option))
}

#[test]
fn the_option_that_unreadable_gives_makes_the_capture_read() {
    let (option, tshark) = advised(|| report("wrong_context").context());
    assert_eq!((&*option, &*tshark.diagnosis().brief()), ("6lowpan.context0:2001:db8::/64", ""));
    assert!(!advised(|| report("radio_metadata_for_fcs")).1.matching("rpl_srh.expert.loop").is_empty());
    assert_eq!(advised(|| report("wisun_level_0")).1.matching("ipv6"), [1]);
    assert_eq!(advised(|| Tshark::new(&Capture::sample("contiki-ng-mesh.pcap"))).0, "6lowpan.context0:fd00::/64");
    let locked = wisun().diagnosis();
    assert!(locked.brief() == "unreadable [] []" && locked.incidents[0].text.contains("GAK"));
}

#[test]
fn frames_that_wireshark_takes_for_rf4ce_are_unreadable() {
    let taken = guessing("ack_not_heard").matching(r#"frame.protocols contains "rf4ce""#);
    assert_eq!(taken.is_empty(), Tshark::is_4_0());
    let incidents = guessing("ack_not_heard").diagnosis().incidents;
    let advice = incidents.iter().filter_map(|it| Some((it.option.as_deref()?, it.packets as usize)));
    assert!(advice.eq((!taken.is_empty()).then_some(("--disable-protocol rf4ce_nwk", taken.len()))), "{incidents:?}");
}

#[test]
fn no_headers_says_why() {
    let why = |capture: &Capture| Tshark::new(capture).diagnosis().incidents.remove(0).text;
    assert!(why(&Capture::of([wire::rpl::dio(&addr("1"), 2)])).contains("storing mode"));
    // Page 1, an SRH-6LoRH with one hop of two octets, and IPHC.
    let compressed =
        [&[0xf1, 0x80, 1, 0, 2][..], &carriers::iphc(&wire::ipv6(&addr("1"), &addr("3"), 9, 59, &[]))].concat();
    assert!(why(&Capture::on(Link::Wpan, [carriers::wpan(&compressed)])).contains("RFC 8138"));
    assert!(why(&Capture::of([])).contains("empty"));
}

#[test]
fn a_border_routers_radio_names_the_dead_router_everywhere() {
    let diagnosis = wisun().wisun().diagnosis();
    assert_eq!((diagnosis.format, &*diagnosis.brief(), diagnosis.incidents[0].end), (1, "unreachable [3] [7]", None));
    assert_eq!((diagnosis.nodes.len(), diagnosis.nodes.iter().filter(|node| node.heard).count()), (8, 2));
    let alerts = wisun()
        .wisun()
        .args(["-2"])
        .filter("rpl_srh.incident.unreachable")
        .fields(&["frame.number", "_ws.expert.message"]);
    assert!(alerts.len() == 1 && diagnosis.incidents[0].frames.contains(&alerts[0][0].parse().unwrap()));
    assert!(alerts[0][1].contains("fd12:3456::20b:57ff:feb2:3 is unreachable"), "{alerts:?}");
    let dot = wisun().wisun().args(["-q", "-z", "rpl_srh,graph"]).text();
    let red: Vec<_> = dot.lines().filter(|line| line.contains("#c62828")).collect();
    assert!(red.len() == 1 && red[0].contains("feb2:3"), "{dot}");
}

#[test]
fn outcomes_link_to_their_evidence_on_the_second_pass() {
    let fault = Some(Fault { node: 2, trouble: Trouble::Dead, from: 1, until: 9 });
    let capture = sniffed(&Mesh { rounds: 8, fault, ..Mesh::new(vec![0, 0, 1]) }, usize::MAX);
    let fields = ["frame.number", "rpl_srh.outcome", "rpl_srh.evidence_in", "rpl_srh.ack_in"];
    // Each frame is followed by its acknowledgement: 1 and 3 are node 1's ping, 5 to 11 node 2's.
    let rows = Tshark::new(&capture).args(["-2"]).filter("frame.number in {5, 7, 17}").fields(&fields);
    assert_eq!(rows, [["5", "delivered", "9", "6"], ["7", "delivered", "9", "8"], ["17", "lost", "22", "18"]]);
    assert!(Tshark::new(&capture).matching("rpl_srh.outcome").is_empty());
}

#[test]
fn long_routes_die_where_their_headers_no_longer_fit() {
    let diagnosis = Tshark::new(&Capture::sample("contiki-ng-long-chain.pcap.gz")).context().diagnosis();
    let [incident] = &diagnosis.incidents[..] else { panic!("{}", diagnosis.brief()) };
    assert!(
        incident.kind == "too_big"
            && incident.text.contains("more than 9 hops")
            && incident.text.contains("first 6LoWPAN fragment")
    );
    let parent = |node: &String| diagnosis.nodes.iter().find(|it| it.address == *node).unwrap().parent.clone();
    let [first, second] = &incident.suspects[..] else { panic!("{incident:?}") };
    assert_eq!((parent(second).as_ref(), parent(&parent(first).unwrap())), (Some(first), None));
}

#[test]
fn routers_that_send_to_the_wrong_link_address_are_named() {
    let diagnosis = Tshark::new(&Capture::sample("smoltcp-misdirected.pcap")).diagnosis();
    let blamed = diagnosis.incidents.iter().map(|it| (&*it.kind, &it.suspects[0][14..], it.packets));
    assert_eq!(
        blamed.collect::<Vec<_>>(),
        [("bad_header", "1", 24), ("misdirected", "2", 12), ("misdirected", "3", 12)]
    );
}

#[test]
fn a_filter_keeps_the_incidents_of_its_nodes() {
    let brief = |node| {
        let option = format!("rpl_srh,json,rpl_srh.final == fd12:3456::{node}");
        rpl_srh_tests::Diagnosis::parse(&wisun().wisun().args(["-q", "-z", &option]).text()).brief()
    };
    assert_eq!([brief("212:4b00:14f9:7"), brief("20b:57ff:fea1:6")], ["unreachable [3] [7]", ""]);
}

#[test]
fn names_stay_text_in_the_diagnosis_and_stay_out_of_the_json() {
    let hosts = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&hosts, "2001:db8::200:5eef:1000:4 lamp\"%s\u{1b}[2J\n").unwrap();
    let named = || report("border_router_receive_only").args(["-N", "n", "-H"]).args([hosts.path()]);
    assert!(named().args(["-q", "-z", "rpl_srh,diagnosis"]).text().contains("lamp\"%s [2J is unreachable"));
    assert_eq!(named().diagnosis(), report("border_router_receive_only").diagnosis());
}
