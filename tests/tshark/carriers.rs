//! The result depends neither on what carries the packet nor on how tshark is run.

use rpl_srh_tests::{Capture, Link, Tshark};
use wire::carriers::*;
use wire::{Srh, addr};

use crate::name;

/// Every per-packet field and finding, for each frame that has a header.
fn results(tshark: Tshark) -> Vec<Vec<String>> {
    let fields = ["path", "next_hop", "final", "final_alt", "hops", "verdict", "tunnel", "wasted"]
        .map(|f| format!("rpl_srh.{f}"));
    let per_packet = crate::per_packet().map(name);
    let fields: Vec<_> = fields.into_iter().chain(per_packet.map(|name| format!("rpl_srh.expert.{name}"))).collect();
    tshark.filter("rpl_srh").fields(&fields.iter().map(String::as_str).collect::<Vec<_>>())
}

/// The cases that are whole and fit one radio frame.
fn cases() -> Vec<Vec<u8>> {
    let frames = Capture::sample("cases.pcap").frames();
    frames
        .into_iter()
        .filter(|frame| frame.bytes.len() == frame.len && frame.len < 100)
        .map(|frame| frame.bytes)
        .collect()
}

#[track_caller]
fn check(cases: &[Vec<u8>], link: Link, carry: impl Fn(&[u8]) -> Vec<Vec<u8>>) {
    let expected = results(Tshark::new(&Capture::of(cases.to_vec())));
    assert_eq!(expected.len(), cases.len());
    assert_eq!(results(Tshark::new(&Capture::on(link, cases.iter().flat_map(|case| carry(case))))), expected);
}

#[test]
fn link_layers() {
    check(&cases(), Link::Ethernet, |p| vec![ethernet(p)]);
    check(&cases(), Link::Ethernet, |p| vec![vlan(p)]);
    check(&cases(), Link::Cooked, |p| vec![cooked(p)]);
}

#[test]
fn sixlowpan() {
    check(&cases(), Link::Wpan, |p| vec![wpan(&lowpan(p))]);
    check(&cases(), Link::Wpan, |p| vec![wpan(&iphc(p))]);
    check(&cases(), Link::Wpan, |p| lowpan_fragments(p, p[p.len() - 5]).map(|f| wpan(&f)).to_vec());
    check(&cases(), Link::Ipv6, |p| vec![zep(&wpan(&iphc(p)))]);
    // NHC gives the header's length itself, so it cannot carry an overrun.
    let whole: Vec<_> = cases().into_iter().filter(|p| 48 + 8 * usize::from(p[41]) <= p.len()).collect();
    check(&whole, Link::Wpan, |p| vec![wpan(&nhc(p))]);
}

#[test]
fn other_extension_headers() {
    check(&cases(), Link::Ipv6, |p| vec![wire::prepend(p, 0, wire::options)]);
    check(&cases(), Link::Ipv6, |p| vec![wire::prepend(&wire::prepend(p, 60, wire::options), 0, wire::options)]);
}

#[test]
fn tunnels_and_quotes() {
    check(&cases(), Link::Ipv6, |p| vec![tunnel(p)]);
    check(&cases(), Link::Ipv6, |p| vec![wire::error(&addr("2"), 1, 7, 0, p)]);
    check(&cases(), Link::Ipv6, |p| vec![wire::redirect(&addr("fe80::2"), p)]);
    check(&cases(), Link::Ipv6, |p| vec![wire::error(&addr("2"), 1, 7, 0, &wire::prepend(p, 0, wire::options))]);
}

#[test]
fn fragments_reassemble_and_verify_against_the_final_address() {
    let route = Srh::new("2 3 4").data(&[7; 40]);
    let piece = |offset: u16, more, part: &[u8]| {
        route.carrying(44, &[&wire::fragment(17, offset, more), part].concat()).bytes()
    };
    let capture = Capture::of([piece(0, true, &route.payload[..24]), piece(24, false, &route.payload[24..])]);
    let whole = results(Tshark::new(&Capture::of([route.bytes()]))).remove(0);
    assert_eq!(results(Tshark::new(&capture)), [whole.clone(), whole]);
    assert_eq!(Tshark::new(&capture).pref("udp.check_checksum:TRUE").matching("udp.checksum.status == Good"), [2]);
}

#[test]
fn two_headers_in_one_frame_keep_their_own_results() {
    let inner =
        Srh::new("13 14 13 15").carrying(41, &Srh::new("15").carrying(59, &[]).with(|s| s.routing_type = 0).bytes());
    let outer = Srh::new("2 3").with(|s| s.hop_limit = 1).carrying(41, &inner.bytes());
    let fields = ["rpl_srh.final", "rpl_srh.verdict", "rpl_srh.hops", "_ws.col.Info"];
    let row = Tshark::new(&Capture::of([outer.bytes()])).fields(&fields).remove(0);
    assert_eq!(row[..3], ["fd00::3,fd00::15", "Time Exceeded,forward", "2,4"]);
    assert!(row[3].starts_with("[SRH: loop] [SRH: hop_limit] "), "{}", row[3]);
}

#[test]
fn a_quote_that_ends_inside_the_header_is_truncated_and_not_malformed() {
    let packet = wire::prepend(&Srh::new("2 3 4").cmpr(8, 8).bytes(), 0, wire::options);
    let capture = Capture::of((51..72).map(|len| wire::error(&addr("2"), 3, 0, 0, &packet[..len])));
    assert_eq!(crate::findings(Tshark::new(&capture)), ["truncated"; 21]);
    assert_eq!(Tshark::new(&capture).matching(&format!("_ws.malformed || {}", crate::WARNING_OR_WORSE)), [0; 0]);
}

#[test]
fn the_kind_of_tree_and_the_number_of_passes_do_not_matter() {
    let cases = Capture::sample("cases.pcap");
    assert_eq!(results(Tshark::new(&cases).args(["-2"])), results(Tshark::new(&cases)));

    let experts = |args: &[&str]| {
        let text = Tshark::new(&cases).args(["-z", "expert"]).args(args).text();
        text[text.find("\nErrors (").unwrap()..].to_owned()
    };
    let with_no_tree = experts(&["-q"]);
    assert_eq!(experts(&["-q", "-Y", "ipv6"]), with_no_tree);
    assert_eq!(experts(&["-V"]), with_no_tree);

    // A filter gets only the fields that it names.
    for (filter, frames) in [
        ("rpl_srh.path == fd00::a01", &[27, 28, 29, 31][..]),
        ("rpl_srh.final_alt == fd00::a04", &[27]),
        ("rpl_srh.verdict == \"discard\"", &[17, 18]),
        ("rpl_srh.hops > 300", &[11]),
        ("rpl_srh.expert.too_short", &[22, 23]),
        ("ipv6.routing.rpl.full_address == ff02::1a", &[17]),
    ] {
        assert_eq!(Tshark::new(&cases).matching(filter), frames, "{filter}");
    }
}
