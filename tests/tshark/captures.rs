//! The sample captures.

use std::fs;

use rpl_srh_tests::{Capture, Tshark, repo};

use crate::{WARNING_OR_WORSE, findings};

#[test]
fn every_case_matches_its_row() {
    let cases = Capture::sample("cases.pcap");
    let table = fs::read_to_string(repo("captures/cases.tsv")).unwrap();
    let found = findings(Tshark::new(&cases));
    let shown = Tshark::new(&cases).fields(&["rpl_srh.final", "rpl_srh.path"]);
    assert_eq!([found.len(), table.lines().count() - 1], [32, 32]);

    for ((row, found), shown) in table.lines().skip(1).zip(found).zip(shown) {
        let [_, case, expected, end, path] = row.split('\t').collect::<Vec<_>>()[..] else { panic!("{row}") };
        assert_eq!(found, expected, "{case}");
        assert!(end.is_empty() || shown[0] == end, "{case}: {}", shown[0]);
        assert!(path.is_empty() || shown[1] == path, "{case}: {}", shown[1]);
    }
}

#[test]
fn a_fault_does_not_cost_the_payload() {
    let without_payload = Tshark::new(&Capture::sample("cases.pcap")).matching("!icmpv6");
    assert_eq!(without_payload, [24, 32], "only the overrun and the cut header");
}

#[test]
fn the_contiki_mesh_raises_no_alarm_but_for_its_dead_router() {
    let mesh = Capture::sample("contiki-ng-mesh.pcap");
    let tshark = || Tshark::new(&mesh).context().pref("udp.check_checksum:TRUE");
    assert_eq!(tshark().matching("rpl_srh.final").len(), 1103);
    let alarms = tshark().args(["-2"]).matching(&format!("rpl_srh && {WARNING_OR_WORSE}"));
    assert_eq!((alarms.len(), &alarms), (1, &tshark().args(["-2"]).matching("rpl_srh.incident.unreachable")));
}

#[test]
fn without_its_context_the_mesh_says_what_to_set() {
    let mesh = Capture::sample("contiki-ng-mesh.pcap");
    assert_eq!(
        Tshark::new(&mesh)
            .matching(r#"rpl_srh.expert.no_context && _ws.expert.message contains "6lowpan.context0""#)
            .len(),
        1103
    );
    assert_eq!(Tshark::new(&mesh).context().matching("rpl_srh.expert.no_context"), [0; 0]);
}

#[test]
fn the_linux_loop_is_flagged_on_every_hop() {
    let linux = Capture::sample("linux-forwarding.pcap");
    assert_eq!(Tshark::new(&linux).matching("rpl_srh.expert.loop"), [29, 30, 31, 32, 33, 34]);
}

#[test]
fn checksums_in_quotes_verify_where_stock_calls_them_bad() {
    let linux = Capture::sample("linux-forwarding.pcap");
    let with_status = |tshark: Tshark, status| {
        tshark
            .pref("udp.check_checksum:TRUE")
            .matching(&format!("frame.number in {{28, 38}} && udp.checksum.status == {status}"))
    };
    assert_eq!(with_status(Tshark::stock(&linux), "Bad"), [28, 38]);
    assert_eq!(with_status(Tshark::new(&linux), "Good"), [28, 38]);
}

#[test]
fn the_fields_for_scripts_follow_the_findings() {
    let cases = Capture::sample("cases.pcap");
    let table = fs::read_to_string(repo("captures/cases.tsv")).unwrap();
    let rows = Tshark::new(&cases).fields(&["rpl_srh.finding", "rpl_srh.faulty", "rpl_srh.hop"]);
    for (row, shown) in table.lines().skip(1).zip(&rows) {
        let expected = row.split('\t').nth(2).unwrap();
        let names: Vec<_> = shown[0].split(',').filter(|&name| name != "route_changed").collect();
        assert_eq!(names.join(","), expected, "{row}");
        assert_eq!(shown[1].is_empty(), ["", "truncated", "ambiguous_visited"].contains(&expected), "{row}");
    }
    assert_eq!([&rows[0][2], &rows[2][2], &rows[18][2]], ["1", "4", ""], "first hop, last hop, and no path");
}

#[test]
fn sound_headers_are_not_faulty_and_leave_expert_information_alone() {
    let mesh = Capture::sample("wisun-router-dies.pcap.gz");
    let tshark = || Tshark::new(&mesh).wisun().args(["-2"]);
    assert_eq!(tshark().matching("rpl_srh.faulty"), [0; 0]);
    assert!(tshark().matching("rpl_srh.expert.unfinished").len() > 100);
    let listed = tshark().args(["-q", "-z", "expert"]).text();
    let ours: Vec<_> = listed.lines().filter(|line| line.contains("RPL SRH")).collect();
    assert!(ours.iter().all(|line| line.contains("is unreachable")), "{ours:#?}");
}
