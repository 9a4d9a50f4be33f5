//! What `rpl-srh probe` writes, as tshark reads it.

use rpl_srh_tests::{Tshark, probes};

#[test]
fn the_probes_are_what_they_claim_to_stock_tshark() {
    let (all, _) = probes(["fd00::1", "fd00::2", "fd00::3"], &[]);
    let fields = ["cmprI", "cmprE", "pad"].map(|field| format!("ipv6.routing.rpl.{field}"));
    let rows = Tshark::stock(&all).filter("ipv6.routing").fields(&fields.each_ref().map(String::as_str));
    let distinct = |cells: std::ops::Range<usize>| {
        std::collections::BTreeSet::from_iter(rows.iter().map(|row| row[cells.clone()].to_vec())).len()
    };
    assert_eq!([distinct(0..2), distinct(2..3)], [256, 16]);
    let is_bad = "_ws.malformed || ipv6.src != fd00::1 || ipv6.dst != fd00::2 || icmpv6.checksum.status != Good";
    assert_eq!(Tshark::stock(&all).matching(&format!("({is_bad}) && !(ipv6.routing.segleft > 3)")), [0; 0]);
    assert_eq!(Tshark::new(&all).matching(r#"rpl_srh.finding in {"overrun", "too_short", "uneven_length"}"#), [0; 0]);
    let frames = all.frames();
    assert!(frames.last().unwrap().time < 45.0 && frames.iter().all(|frame| frame.len <= 1280));
}
