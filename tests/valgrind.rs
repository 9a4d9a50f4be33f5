//! A sample of damaged frames under valgrind. Wireshark's simple allocator lets it see each block.
//!
//! `make test-valgrind` runs this on the plugin that is shipped. Lightly optimised code may compare the unset contents
//! of a `None` and then discard the result, which valgrind takes for an error.

use rpl_srh_tests::{Capture, Frame, Link, Tshark, cut_cases, damaged};

fn runs_clean(capture: &Capture) -> String {
    let valgrind =
        "env WIRESHARK_DEBUG_WMEM_OVERRIDE=simple G_SLICE=always-malloc timeout 900 valgrind -q --error-exitcode=99";
    let tshark = Tshark::new(capture).under(valgrind).pref("rpl_srh.domain:fd00::/64").pref("wpan.802154_fcs_ok:FALSE");
    let reports = ["tree", "graph", "json", "diagnosis"].map(|name| format!("-zrpl_srh,{name}"));
    let output = tshark.args(["-2", "-V", "-P"]).args(reports).text();
    assert!(output.contains("digraph"));
    output
}

#[test]
fn damaged_frames_run_clean_under_valgrind() {
    let ipv6 = |frame: Frame| Frame::new(frame.time, frame.bytes.get(14..).unwrap_or(&[0]).to_vec());
    let linux = damaged("linux-forwarding.pcap", 8, 5).frames().into_iter().map(ipv6);
    let cuts = cut_cases(100).frames().into_iter().step_by(11);
    let frames = linux.chain(damaged("cases.pcap", 8, 6).frames()).chain(cuts);
    assert!(runs_clean(&Capture::write(Link::Ipv6, frames)).matches("(RPL Source Route)").count() > 500);
}

#[test]
fn damaged_radio_frames_run_clean_under_valgrind() {
    let chain = damaged("contiki-ng-long-chain.pcap.gz", 1, 7);
    assert!(
        runs_clean(&chain.refilled(chain.frames().into_iter().take(1000))).matches("(RPL Source Route)").count() > 50
    );
}
