//! Which of a router's answers are lawful. Each expected value is read from RFC 6554 section 4.2.

use rpl_srh::{Cause, Complaint, Dialect, Duty, ExactHeader, Kind, Packet};
use wire::{Srh, addrs};

fn duty(srh: &Srh) -> Duty {
    Duty::of(&Packet::parse(&srh.bytes(), Dialect::Rfc6554).unwrap()).unwrap()
}

fn fault(srh: &Srh, kind: u8, code: u8, pointer: u32) -> Option<Kind> {
    duty(srh).fault_in(Complaint { kind, code, pointer, header_at: 40 })
}

#[test]
fn a_drop_is_due_only_whichever_further_addresses_the_router_has() {
    assert_eq!(duty(&Srh::new("2 3 4")).drop_for, None);
    assert_eq!(duty(&Srh::new("2 ff02::1a 4")).drop_for, Some(Cause::Multicast));
    assert_eq!(duty(&Srh::new("2 3 2 4 2")).drop_for, Some(Cause::Loop));
    assert_eq!(duty(&Srh::new("2 3 2 2001:db8::2 2")).drop_for, None, "it may be one node under two prefixes");
    assert_eq!(duty(&Srh::new("2 3").with(|srh| srh.hop_limit = 1)).drop_for, Some(Cause::HopLimit));
}

#[test]
fn a_sound_packet_may_be_refused_only_for_what_an_observer_cannot_see() {
    let (short, long) = (Srh::new("2 3 4"), Srh::new("2 3 4 5"));
    for pointer in [40, 41, 43, 48] {
        assert_eq!(fault(&short, 4, 0, pointer), Some(Kind::WronglyRefused), "{pointer}");
    }
    assert_eq!(fault(&long, 4, 0, 43), Some(Kind::WronglyRefused));
    assert_eq!(fault(&long, 4, 0, 50), None, "3 and 5 may both be the router's");
    assert_eq!(fault(&short, 4, 0, 6), None, "it is not about this header");
    assert_eq!(fault(&short, 1, 3, 0), None);
    assert_eq!(fault(&short, 3, 0, 0), Some(Kind::WronglyRefused));
    assert_eq!(fault(&short.with(|srh| srh.hop_limit = 2), 3, 0, 0), None, "3 may be the router's");
    assert_eq!(fault(&short.with(|srh| srh.reserved = 1), 4, 0, 45), Some(Kind::WronglyRefused));
    assert_eq!(fault(&Srh::new("2 3 1 4"), 4, 0, 43), None, "section 3 forbids the Source in the route");
}

#[test]
fn an_error_must_have_the_type_code_and_pointer_that_are_fixed() {
    let above_n = Srh::new("2 3 4").with(|srh| srh.segments_left = 3);
    assert_eq!(fault(&above_n, 4, 0, 43), None);
    for (kind, code, pointer) in [(4, 0, 3), (4, 0, 41), (4, 1, 43), (3, 0, 0), (1, 7, 0)] {
        assert_eq!(fault(&above_n, kind, code, pointer), Some(Kind::WrongError), "{kind} {code} {pointer}");
    }
    assert_eq!(fault(&above_n.with(|srh| srh.hop_limit = 1), 3, 0, 0), None, "both faults are there");

    let expired = Srh::new("2 3 4").with(|srh| srh.hop_limit = 1);
    assert_eq!([fault(&expired, 3, 0, 0), fault(&expired, 3, 1, 0)], [None, Some(Kind::WrongError)]);
    let looping = Srh::new("2 3 2 4 2");
    assert_eq!([fault(&looping, 4, 0, 0), fault(&looping, 4, 0, 43)], [None, None]);
    assert_eq!(fault(&looping, 3, 0, 0), Some(Kind::WrongError));
    assert_eq!(fault(&Srh::new("2 ff02::1a"), 3, 0, 0), None, "no error is fixed");
}

#[test]
fn an_exact_header_has_the_octets_of_the_other_writer() {
    for (cmpr_i, cmpr_e) in [(0, 0), (15, 15), (8, 3), (2, 14)] {
        let expected = Srh::new("2 3 4 5").cmpr(cmpr_i, cmpr_e).with(|srh| srh.reserved = 0xabcde);
        let header = ExactHeader {
            dialect: Dialect::Rfc6554,
            next_header: expected.next_header,
            segments_left: 3,
            cmpr_i,
            cmpr_e,
            pad: None,
            reserved: 0xabcde,
            entries: &addrs("3 4 5"),
        };
        let mut written = vec![0xee; header.size().unwrap()];
        header.write(&mut written);
        assert_eq!(written, expected.header());
    }
}
