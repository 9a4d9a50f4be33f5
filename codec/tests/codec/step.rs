//! Section 4.2 on the header alone.

use rpl_srh::{Action, Cause, Dialect, Problem};
use wire::{Address, Srh, addr, addrs};

use crate::for_seeds;
use crate::forward::Node;

/// Steps the header that follows the IPv6 header. Only a packet that goes on may change.
fn step(own: &[Address], packet: &[u8]) -> (Result<Action, Cause>, Vec<u8>) {
    let mut after = packet.to_vec();
    let (ip, header) = after.split_at_mut(40);
    let result = rpl_srh::step(own, ip.last_chunk_mut().unwrap(), header).map_err(|error| error.cause());
    assert!(result == Ok(Action::Forward) || after == packet);
    (result, after)
}

fn pointing(cause: Cause, pointer: u32) -> Result<Action, Cause> {
    Ok(Action::Drop { cause, problem: Some(Problem::Parameter { pointer }) })
}

#[test]
fn a_step_swaps_and_leaves_the_hop_limit_to_the_stack() {
    let srh = Srh::new("2 3 4").with(|s| s.hop_limit = 1);
    assert_eq!(step(&addrs("2"), &srh.bytes()), (Ok(Action::Forward), srh.swapped().with(|s| s.hop_limit = 1).bytes()));
}

#[test]
fn offsets_and_pointers_count_from_the_header() {
    let action = |own, srh: Srh| step(&addrs(own), &srh.bytes()).0;
    assert_eq!(action("3", Srh::new("2 3").swapped()), Ok(Action::Deliver { next_header: 17, offset: 16, len: 12 }));
    assert_eq!(action("2", Srh::new("2 3").with(|s| s.segments_left = 2)), pointing(Cause::SegmentsLeft, 3));
    assert_eq!(action("2", Srh::new("2 3").with(|s| s.wrong_len = Some(9))), pointing(Cause::BadLength, 1));
    assert_eq!(action("2 a b", Srh::new("2 3 a 4 b")), pointing(Cause::Loop, 11));
    assert_eq!(action("", Srh::new("2 3 a 4 a")), Ok(Action::Forward));
}

#[test]
fn a_header_that_is_cut_or_of_another_type_is_refused() {
    let packet = Srh::new("2 3").bytes();
    for len in 0..16 {
        let expected = if len < 4 { Err(Cause::Truncated) } else { pointing(Cause::BadLength, 1) };
        assert_eq!(step(&addrs("2"), &packet[..40 + len]).0, expected);
    }
    assert_eq!(step(&addrs("2"), &Srh::new("2 3").with(|s| s.routing_type = 4).bytes()).0, Err(Cause::NoHeader));
}

/// What a stack makes of `step`: it steps again while the Destination is its own, and counts from the packet.
fn stack(own: &[Address], packet: &[u8]) -> (Action, Vec<u8>) {
    let mut now = packet.to_vec();
    loop {
        let result;
        (result, now) = step(own, &now);
        match result.unwrap() {
            Action::Forward => now[7] -= 1,
            Action::Deliver { next_header, offset, len } => {
                return (Action::Deliver { next_header, offset: offset + 40, len }, now);
            }
            Action::LeaveTunnel { offset, len } => return (Action::LeaveTunnel { offset: offset + 40, len }, now),
            Action::Drop { cause, problem: Some(Problem::Parameter { pointer }) } => {
                return (pointing(cause, pointer + 40).unwrap(), packet.to_vec());
            }
            dropped => return (dropped, packet.to_vec()),
        }
        if !own.iter().any(|address| *address == now[24..40]) {
            return (Action::Forward, now);
        }
    }
}

#[test]
fn stepping_is_forwarding() {
    let seen = std::sync::Mutex::new(std::collections::BTreeSet::new());
    for_seeds(30_000, |rng| {
        // Few addresses, which differ at both ends, so that loops and own next hops are common.
        let pool = addrs("2 3 4 5 102 fd01::2 fd00::1:0:0:2 ff02::2");
        let own = [addr("2"), pool[rng.usize(..7)]];
        let path: Vec<_> = [own[0]].into_iter().chain((0..rng.usize(1..7)).map(|_| pool[rng.usize(..8)])).collect();
        let mut packet = Srh::along(&path)
            .cmpr(rng.u8(..16), rng.u8(..16))
            .with(|s| (s.segments_left, s.next_header) = (rng.u8(..=s.segments_left + 1), [17, 41][rng.usize(..2)]))
            .bytes();
        if rng.u8(..4) == 0 {
            packet[[41, 44, 45][rng.usize(..3)]] = rng.u8(..);
        }

        let mut forwarded = packet.clone();
        let action = rpl_srh::forward(Dialect::Rfc6554, &Node::new(&own), &mut forwarded).unwrap();
        assert_eq!(stack(&own, &packet), (action, forwarded));
        seen.lock().unwrap().insert(match action {
            Action::Drop { cause, .. } => cause as u8,
            other => matches!(other, Action::Forward).into(),
        });
    });
    let refusals = [Cause::BadLength, Cause::SegmentsLeft, Cause::Multicast, Cause::Loop].map(|cause| cause as u8);
    assert!(seen.into_inner().unwrap().into_iter().eq([0, 1].into_iter().chain(refusals)));
}

#[test]
fn the_loop_check_compares_every_octet_under_every_compression() {
    let me: Address = std::array::from_fn(|i| 0x20 + i as u8);
    let unlike = |octet: usize| -> Address { std::array::from_fn(|i| me[i] + u8::from(i == octet)) };
    for (cmpr_i, cmpr_e) in (0..=255).map(|cmpr: u8| (cmpr >> 4, cmpr & 15)) {
        // The entry before the last differs from us in the octets that the last may elide.
        let (next, other) = (unlike(15), unlike(cmpr_i.into()));
        let packet = Srh::along(&[me, next, me, other, me]).cmpr(cmpr_i, cmpr_e).bytes();
        let pointer = 8 + 3 * (16 - u32::from(cmpr_i));
        assert_eq!(step(&[me], &packet).0, pointing(Cause::Loop, pointer));
        for octet in (0..15).filter(|&octet| octet != cmpr_i.into()) {
            assert_eq!(step(&[unlike(octet)], &packet).0, Ok(Action::Forward));
            assert_eq!(step(&[unlike(octet), me], &packet).0, pointing(Cause::Loop, pointer));
        }
    }
}
