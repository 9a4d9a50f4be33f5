//! The dialect and the domain.

use rpl_srh_tests::{Capture, Tshark};
use wire::Srh;

use crate::findings;

#[test]
fn drafts_06_and_07_show_the_instance() {
    let capture = Capture::of([Srh::new("2 3").with(|s| s.reserved = 30).bytes()]);
    for (dialect, instance, finding) in
        [("rfc6554", "", "reserved"), ("draft-07", "30", ""), ("draft-06", "30", ""), ("draft-04", "", "reserved")]
    {
        let tshark = || Tshark::new(&capture).pref(&format!("rpl_srh.dialect:{dialect}"));
        assert_eq!(tshark().fields(&["rpl_srh.instance", "ipv6.routing.rpl.reserved"]), [[instance, "30"]]);
        assert_eq!(findings(tshark()), [finding]);
    }
}

#[test]
fn only_draft_02_takes_routing_type_4() {
    let long = Srh::new("2 3 4 5 6 7 8 9 a b").cmpr(0, 0);
    let capture = Capture::of(
        [Srh::new("2 3"), long]
            .map(|srh| srh.with(|s| s.routing_type = 4).bytes())
            .into_iter()
            .chain([Srh::new("2 3").bytes()]),
    );
    let draft = || Tshark::new(&capture).pref("rpl_srh.dialect:draft-02");
    assert_eq!(Tshark::new(&capture).matching("rpl_srh"), [3]);
    assert_eq!(draft().column("rpl_srh.final"), ["fd00::3", "fd00::b", ""]);
    assert_eq!(findings(draft()), ["", "oversize", ""]);
    assert!(!draft().args(["-V"]).text().contains("Segment Routing"));
}

#[test]
fn the_domain_marks_routes_that_leave_it() {
    let cases = Capture::sample("cases.pcap");
    let outside = |domain| {
        Tshark::new(&cases).pref(&format!("rpl_srh.domain:{domain}")).matching("rpl_srh.expert.outside_domain")
    };
    assert_eq!(outside("fd00::/64"), [4, 7, 17, 18, 32]);
    assert_eq!(outside("fd00::/64, 2001:db8::/32"), [17, 18]);
    assert_eq!(outside(""), [0; 0]);
}

#[test]
fn a_malformed_domain_is_named_and_ignored() {
    let tshark = Tshark::new(&Capture::sample("cases.pcap")).pref("rpl_srh.domain:fd00::/64,%s%n/8");
    let (frames, complaint) = tshark.filter("rpl_srh.expert.outside_domain").output();
    assert_eq!(frames, b"");
    assert!(
        complaint.contains(r#"rpl_srh.domain is ignored: "%s%n/8" does not start with an IPv6 address"#),
        "{complaint}"
    );
}
