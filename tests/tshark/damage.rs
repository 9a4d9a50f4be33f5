//! Damaged captures give no crash, hang or dissector bug. The runner bounds the time, and a
//! panic that the plugin caught shows on standard error.

use rpl_srh_tests::{Capture, Tshark, cut_cases, damaged};

fn survives(capture: &Capture, settings: &[&str]) {
    let tshark = || {
        let tshark = Tshark::new(capture).wisun().context().pref("wpan.802154_fcs_ok:FALSE");
        settings.iter().fold(tshark, |tshark, setting| tshark.pref(setting))
    };
    let tree = tshark()
        .args([
            "-2",
            "-V",
            "-z",
            "rpl_srh,tree",
            "-z",
            "rpl_srh,graph",
            "-z",
            "rpl_srh,json",
            "-z",
            "rpl_srh,diagnosis",
        ])
        .text();
    assert_eq!(tree.lines().filter(|line| line.starts_with("Frame ")).count(), capture.frames().len());
    assert!(tree.matches("(RPL Source Route)").count() > 500, "too few headers got through");
    for output in [tree, tshark().text(), tshark().args(["-q", "-z", "expert"]).text()] {
        assert_eq!(output.lines().find(|line| line.contains("Dissector bug")), None);
    }
}

#[test]
fn damaged_copies_of_the_samples() {
    survives(&damaged("cases.pcap", 150, 1), &[]);
    survives(&damaged("linux-forwarding.pcap", 150, 2), &[]);
    survives(&damaged("contiki-ng-mesh.pcap", 3, 3), &[]);
    survives(&damaged("cases.pcap", 50, 4), &["rpl_srh.dialect:draft-06", "rpl_srh.domain:fd00::/64"]);
}

#[test]
fn damaged_acknowledgements_fragments_replies_and_daos() {
    survives(&damaged("contiki-ng-long-chain.pcap.gz", 3, 5), &[]);
    survives(&damaged("wisun-router-dies.pcap.gz", 10, 6), &[]);
    survives(&damaged("reports/stale_parent.pcap", 200, 7), &[]);
    survives(&damaged("reports/traceroute_contiki.pcap", 80, 8), &[]);
}

#[test]
fn every_case_cut_at_every_length() {
    survives(&cut_cases(usize::MAX), &[]);
}
