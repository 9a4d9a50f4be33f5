//! Each row of the table of evidence: what a frame proves, and what it does not.

use rpl_srh_mesh::Outcome::{Delivered, Lost, Unanswered, Unknown};
use rpl_srh_mesh::observe::carrier::{Carrier, Trailer};
use rpl_srh_mesh::{Frame, Radio};
use wire::mesh::address;
use wire::{Srh, icmp, ipv6};

use crate::sniffer::{Sniffer, ack, data};

/// A packet from the root, node 0, through node 1 to node 2.
fn down(protocol: u8, payload: &[u8]) -> Srh {
    Srh::along(&[address(1), address(2)]).with(|srh| srh.source = address(0)).carrying(protocol, payload)
}

fn up(protocol: u8, payload: &[u8]) -> Vec<u8> {
    ipv6(&address(2), &address(0), 63, protocol, payload)
}

fn ping(kind: u8, number: u32) -> Vec<u8> {
    icmp(&address(0), &address(2), kind, 0, number, b"")
}

/// CoAP from one port to another, with a token of one octet.
fn coap(ports: [u16; 2], kind: u8, code: u8, id: u8, token: u8) -> Vec<u8> {
    [&ports.map(u16::to_be_bytes).concat()[..], &[0, 13, 1, 1, 0x41 | kind << 4, code, 0, id, token]].concat()
}

fn tcp(ports: [u16; 2], sequence: u32, acknowledged: u32, data: &[u8]) -> Vec<u8> {
    let numbers = [sequence, acknowledged].map(u32::to_be_bytes).concat();
    [&ports.map(u16::to_be_bytes).concat()[..], &numbers, &[0x50, 16, 1, 0, 0, 0, 0, 0], data].concat()
}

fn log(packets: &[Vec<u8>]) -> Sniffer {
    let mut sniffer = Sniffer::default();
    packets.iter().zip(0..).for_each(|(packet, time)| sniffer.hear(f64::from(time) / 10.0, packet));
    sniffer
}

#[test]
fn an_echo_reply_must_match_and_either_way_may_be_tunnelled() {
    let tunnelled = down(41, &ipv6(&address(0), &address(2), 64, 58, &ping(128, 2)));
    let sent = [down(58, &ping(128, 1)), tunnelled, down(58, &ping(128, 3))].map(|srh| srh.bytes());
    let stranger = ipv6(&address(1), &address(0), 63, 58, &ping(129, 3));
    let replies =
        [wire::carriers::tunnel(&up(58, &ping(129, 1))), up(58, &ping(129, 2)), stranger, up(58, &ping(129, 4))];
    assert_eq!(
        log(&[&sent[..], &replies].concat()).outcomes(),
        [(1, Delivered, 4), (2, Delivered, 5), (3, Unanswered, 0)]
    );
}

#[test]
fn coap_matches_by_message_id_or_by_token() {
    let (out, back) = ([40000, 5683], [5683, 40000]);
    let sent = [(0, 1), (1, 1), (0, 1), (1, 2)]
        .into_iter()
        .zip(1..)
        .map(|((kind, code), n)| down(17, &coap(out, kind, code, n, n)).bytes());
    let replies =
        [coap(back, 2, 0, 1, 0), coap(back, 1, 69, 9, 2), coap([5683, 40001], 2, 69, 3, 3)].map(|reply| up(17, &reply));
    let outcomes = log(&sent.chain(replies).collect::<Vec<_>>()).outcomes();
    assert_eq!(outcomes, [(1, Delivered, 5), (2, Delivered, 6), (3, Unanswered, 0), (4, Unknown, 0)]);
}

#[test]
fn a_tcp_acknowledgement_covers_the_segments_before_it_across_the_wrap() {
    let sent = [u32::MAX - 1, 2, 6].map(|sequence| down(6, &tcp([9, 80], sequence, 0, b"four")).bytes());
    let outcomes = log(&[&sent[..], &[up(6, &tcp([80, 9], 0, 6, b""))]].concat()).outcomes();
    assert_eq!(outcomes, [(1, Delivered, 4), (2, Delivered, 4), (3, Unanswered, 0)]);
}

#[test]
fn an_error_means_lost_unless_it_says_that_the_packet_arrived() {
    let sent = [1, 2].map(|n| down(17, &wire::udp(&address(0), &address(2), &[n])));
    let errors = [
        wire::error(&address(1), 1, 7, 0, &sent[0].swapped().bytes()),
        wire::error(&address(2), 1, 4, 0, &sent[1].swapped().bytes()),
    ];
    assert_eq!(log(&[sent.map(|srh| srh.bytes()), errors].concat()).outcomes(), [(1, Lost, 3), (2, Delivered, 4)]);
}

#[test]
fn an_imm_ack_needs_the_number_the_interface_the_moment_and_a_good_fcs() {
    let ack = |sequence| Radio { link: ack(sequence).unwrap(), ..Radio::default() };
    let bad = Radio { record: &[2, 0, 7, 0, 0], carrier: Carrier::Bare(Trailer::Crc16), ..ack(7) };
    for (time, interface, radio, outcome) in [
        (0.002, 0, ack(7), Delivered),
        (0.002, 0, ack(8), Unknown),
        (0.002, 1, ack(7), Unknown),
        (0.5, 0, ack(7), Unknown),
        (0.002, 0, bad, Unknown),
    ] {
        let mut sniffer = Sniffer::default();
        sniffer.hear_on(0.0, data(7, 1, 2), &down(59, b"").swapped().bytes());
        sniffer.interface = interface;
        sniffer.hear_frame(time, Frame { radio: Some(radio), ..Frame::default() }, &[]);
        let ack_in = if outcome == Delivered { 2 } else { 0 };
        assert_eq!(
            (sniffer.outcomes(), sniffer.each(|links| links.ack_in.unwrap_or(0))),
            (vec![(1, outcome, ack_in)], vec![ack_in])
        );
    }
}

#[test]
fn retries_copies_and_duplicates_are_told_apart() {
    let (mut sniffer, packet) = (Sniffer::default(), down(59, b"").bytes());
    // A second sniffer whose clock is ahead, a retry after seconds, its copy, and a new link frame.
    for (time, interface, sequence) in [(0.0, 0, 7), (0.9, 1, 7), (5.0, 0, 7), (5.0001, 0, 7), (5.1, 0, 8)] {
        sniffer.interface = interface;
        sniffer.hear_on(time, data(sequence, 0, 1), &packet);
    }
    let links = sniffer.each(|links| (links.journey, links.retransmission_of.unwrap_or(0), links.copy_of.unwrap_or(0)));
    assert_eq!(links, [(1, 0, 0), (1, 0, 1), (1, 1, 0), (1, 0, 3), (1, 0, 0)]);
}

#[test]
fn a_first_fragment_that_is_never_completed_is_a_try() {
    let (mut sniffer, sent) = (Sniffer::default(), down(59, &[7; 200]));
    sniffer.hear_on(0.0, data(1, 0, 1), &sent.bytes());
    (1..=8).for_each(|n| sniffer.hear_on(f64::from(n) / 10.0, data(9, 1, 2), &sent.swapped().bytes()[..96]));
    assert_eq!(sniffer.outcomes(), [(1, Lost, 9)]);
}
