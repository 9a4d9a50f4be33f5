//! A sample of damaged frames under valgrind. Wireshark's simple allocator lets it see each block.

use rpl_srh_tests::{Capture, Frame, Link, Tshark, cut_cases, damaged};

#[test]
fn damaged_frames_run_clean_under_valgrind() {
    let ipv6 = |frame: Frame| Frame::new(frame.time, frame.bytes.get(14..).unwrap_or(&[0]).to_vec());
    let linux = damaged("linux-forwarding.pcap", 8, 5).frames().into_iter().map(ipv6);
    let cuts = cut_cases(100).frames().into_iter().step_by(11);
    let frames = linux.chain(damaged("cases.pcap", 8, 6).frames()).chain(cuts);
    let capture = Capture::write(Link::Ipv6, frames);

    let valgrind =
        "env WIRESHARK_DEBUG_WMEM_OVERRIDE=simple G_SLICE=always-malloc timeout 900 valgrind -q --error-exitcode=99";
    let output = Tshark::new(&capture)
        .under(valgrind)
        .pref("rpl_srh.domain:fd00::/64")
        .args(["-2", "-V", "-P", "-z", "rpl_srh,tree", "-z", "rpl_srh,graph"])
        .text();
    assert!(output.matches("(RPL Source Route)").count() > 500 && output.contains("digraph"));
}
