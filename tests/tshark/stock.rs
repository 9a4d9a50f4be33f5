//! We keep everything that stock Wireshark does.

use rpl_srh_tests::{Capture, Tshark};
use wire::{Srh, addr};

const FIELDS: &[&str] = &[
    "frame.protocols",
    "ipv6.routing.rpl.cmprI",
    "ipv6.routing.rpl.cmprE",
    "ipv6.routing.rpl.pad",
    "ipv6.routing.rpl.reserved",
    "ipv6.routing.rpl.addr_count",
    "ipv6.routing.rpl.address",
    "ipv6.routing.rpl.full_address",
];

const FILTERS: &[&str] = &[
    "ipv6.dst_addr.not_multicast",
    "ipv6.routing.rpl.cmprI_cmprE_pad",
    "ipv6.routing.rpl.reserved_not0",
    "ipv6.routing.rpl.addr_count_ge0",
    "ipv6.routing.invalid_segleft",
    "ipv6.src_route_list.src_addr",
    "ipv6.src_route_list.dst_addr",
    "ipv6.src_route_list.multicast_addr",
    "ipv6.src_route_list.mult_inst_same_addr",
];

/// Headers with any length fields, and entries that often repeat.
fn odd_headers() -> Capture {
    let rng = &mut fastrand::Rng::with_seed(1);
    Capture::of((0..3000).map(|_| {
        let mut header = vec![59, rng.u8(..5), 3, rng.u8(..4), rng.u8(..), rng.u8(..) & 0xf0, 0, rng.u8(..2)];
        header[4] = rng.choice([0, 0xff, 0x0f, header[4], header[4]]).unwrap();
        header.extend((0..rng.usize(..40)).map(|_| rng.choice([0, 1, 2, 0xff]).unwrap()));
        wire::ipv6(&addr("1"), &addr(rng.choice(["2", "2", "2", "ff02::2"]).unwrap()), 64, 43, &header)
    }))
}

#[test]
fn stock_fields_have_stocks_values() {
    // On a bad length stock gives up before the payload, so the layers differ there.
    for (capture, fields) in [
        (Capture::sample("contiki-ng-mesh.pcap"), FIELDS),
        (Capture::sample("linux-forwarding.pcap"), FIELDS),
        (Capture::sample("cases.pcap"), &FIELDS[1..]),
        (odd_headers(), &FIELDS[1..]),
    ] {
        let [ours, stock] =
            [Tshark::new(&capture), Tshark::stock(&capture)].map(|tshark| tshark.context().fields(fields));
        assert_eq!(ours.len(), stock.len());
        for (frame, (ours, stock)) in ours.iter().zip(&stock).enumerate() {
            assert_eq!(ours, stock, "frame {}", frame + 1);
        }
    }
}

#[test]
fn stock_expert_filters_match_the_same_frames() {
    let capture = odd_headers();
    for filter in FILTERS {
        let stock = Tshark::stock(&capture).pref("ipv6.perform_strict_rpl_srh_rfc_checking:TRUE").matching(filter);
        assert!(!stock.is_empty(), "no frame exercises {filter}");
        assert_eq!(Tshark::new(&capture).matching(filter), stock, "{filter}");
    }
}

#[test]
fn stock_fields_match_in_a_filter_with_or_without_ours() {
    let capture = odd_headers();
    for filter in ["ipv6.routing.rpl.full_address == fd00::1", "count(ipv6.routing.rpl.address) == 2"] {
        let stock = Tshark::stock(&capture).matching(filter);
        assert!(!stock.is_empty());
        assert_eq!(Tshark::new(&capture).matching(filter), stock, "{filter}");
        assert_eq!(Tshark::new(&capture).matching(&format!("rpl_srh && {filter}")), stock, "{filter}");
    }
}

#[test]
fn other_routing_types_are_untouched() {
    let packets = [0, 1, 2, 4, 5, 6, 253].into_iter().flat_map(|routing_type| {
        let packet = Srh::new("2 3 4").cmpr(0, 0).with(|s| s.routing_type = routing_type).bytes();
        [
            wire::error(&addr("2"), 3, 0, 0, &packet),
            wire::error(&addr("2"), 3, 0, 0, &packet[..60]),
            packet[..50].to_vec(),
            packet,
        ]
    });
    let capture = Capture::of(packets);
    for view in [&["-V"][..], &[]] {
        assert_eq!(Tshark::new(&capture).args(view).text(), Tshark::stock(&capture).args(view).text());
    }
}

#[test]
fn the_payload_hooks_change_nothing_of_other_traffic() {
    let (a, b) = (addr("1"), addr("2"));
    let payloads =
        [(6, wire::tcp(&a, &b)), (17, wire::udp(&a, &b, b"data")), (58, wire::icmp(&a, &b, 128, 0, 1, b"ping"))];
    let packets = payloads.into_iter().flat_map(|(protocol, payload)| {
        let packet = wire::ipv6(&a, &b, 64, protocol, &payload);
        let with_options = wire::prepend(&wire::prepend(&packet, 60, wire::options), 0, wire::options);
        [
            wire::error(&b, 1, 4, 0, &packet),
            wire::error(&b, 3, 0, 0, &packet[..44]),
            packet[..45].to_vec(),
            with_options,
            packet,
        ]
    });
    let capture = Capture::of(packets);
    for view in [
        &["-2", "-V", "-P"][..],
        &["-q", "-z", "io,phs", "-z", "conv,tcp", "-z", "expert"],
        &["--disable-protocol", "udp", "-V"],
    ] {
        assert_eq!(Tshark::new(&capture).args(view).text(), Tshark::stock(&capture).args(view).text());
    }
}

#[test]
fn type_3_under_ipv4_is_left_to_stock() {
    let header = Srh::new("2 3").header();
    let ipv4 =
        [&[0; 12][..], &[8, 0, 0x45, 0, 0, 36, 0, 0, 0, 0, 64, 43, 0, 0, 192, 0, 2, 1, 192, 0, 2, 2], &header].concat();
    let capture = Capture::on(rpl_srh_tests::Link::Ethernet, [ipv4]);
    assert_eq!(Tshark::new(&capture).args(["-V"]).text(), Tshark::stock(&capture).args(["-V"]).text());
}

#[test]
fn disabling_the_protocol_gives_stocks_output() {
    for name in ["cases.pcap", "linux-forwarding.pcap", "contiki-ng-mesh.pcap"] {
        let capture = Capture::sample(name);
        let ours = Tshark::new(&capture).args(["--disable-protocol", "rpl_srh", "-V", "-P"]).text();
        assert!(ours == Tshark::stock(&capture).args(["-V", "-P"]).text(), "{name}");
    }
}
