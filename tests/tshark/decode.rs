//! `rpl-srh decode` reads every header as the plugin does.

use rpl_srh_tests::{Answer, Capture, Tshark, WISUN, captures_in, decode_differences, repo, rpl_srh};

#[test]
fn every_sample_reads_as_in_the_plugin() {
    for path in captures_in(&repo("captures")) {
        let name = path.file_name().unwrap().to_str().unwrap().to_owned();
        // 802.11, ESP and sFlow are left to Wireshark.
        if ["aggregated.pcap", "esp_null.pcap", "sampled_02.pcap"].contains(&&*name) {
            continue;
        }
        let options: &[&str] = if name.starts_with("wisun-") { &WISUN } else { &[] };
        assert_eq!(decode_differences(&Capture::at(path), options), [""; 0], "{name}");
    }
}

#[test]
fn the_text_has_the_lines_of_the_tree() {
    let cases = Capture::sample("cases.pcap");
    let tree = Tshark::new(&cases).args(["-O", "rpl_srh"]).text();
    let mut tree = tree.lines().map(str::trim);
    let text = Answer::of(rpl_srh().arg("decode").arg(cases.path())).report;
    // The title and the fixed fields are stock's lines in Wireshark, and so are the entries of a header with no path.
    let is_stocks = |line: &str| ["Frame ", "Next Header ", "Address["].iter().any(|start| line.starts_with(start));
    let ours: Vec<_> = text.lines().map(str::trim).filter(|line| !line.is_empty() && !is_stocks(line)).collect();
    assert!(ours.len() > 500);
    for line in ours {
        assert!(tree.any(|other| other == line), "{line}");
    }
}
