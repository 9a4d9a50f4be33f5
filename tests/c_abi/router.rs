//! The router side through the shared library. The codec's tests cover the rules; these cover the conversion.

use std::ffi::c_void;
use std::ptr::{null, null_mut};

use wire::{Srh, addr, addrs};

use crate::c::*;
use crate::call;

pub fn address(text: &str) -> rpl_srh_address {
    rpl_srh_address { octets: addr(text) }
}

pub fn path(text: &str) -> Vec<rpl_srh_address> {
    addrs(text).into_iter().map(|octets| rpl_srh_address { octets }).collect()
}

unsafe extern "C" fn ends_in_context(context: *mut c_void, address: *const rpl_srh_address) -> bool {
    // SAFETY: the library passes a valid address.
    usize::from(unsafe { *address }.octets[15]) == context as usize
}

unsafe extern "C" fn is_even(_: *mut c_void, address: *const rpl_srh_address) -> bool {
    // SAFETY: the library passes a valid address.
    unsafe { *address }.octets[15] % 2 == 0
}

/// Router fd00::2, whose neighbours are the even nodes.
pub fn router() -> rpl_srh_router {
    rpl_srh_router { is_mine: Some(ends_in_context), is_on_link: Some(is_even), context: 2 as _, ..Default::default() }
}

fn forward(dialect: u8, srh: &Srh) -> (u8, rpl_srh_outcome) {
    let (router, mut packet, mut outcome) =
        (rpl_srh_router { dialect, ..router() }, srh.bytes(), rpl_srh_outcome::default());
    assert_eq!(call!(rpl_srh_forward(&router, packet.as_mut_ptr(), packet.len(), &mut outcome)), RPL_SRH_OK);
    (outcome.action, outcome)
}

#[test]
fn build_takes_its_options_and_gives_the_size_needed() {
    let (source, path, mut header, mut size) = (address("1"), path("2 3 104"), [0xa5; 16], 0);
    let options = rpl_srh_options {
        dialect: RPL_SRH_DIALECT_DRAFT07,
        compression: RPL_SRH_COMPRESSION_TIGHT,
        instance: 30,
        ..Default::default()
    };
    assert_eq!(
        call!(rpl_srh_build(&options, &source, path.as_ptr(), 3, 17, null_mut(), 0, &mut size)),
        i32::from(RPL_SRH_ERR_BUFFER_TOO_SMALL)
    );
    assert_eq!(
        call!(rpl_srh_build(&options, &source, path.as_ptr(), 3, 17, header.as_mut_ptr(), size, &mut size)),
        RPL_SRH_OK
    );
    assert_eq!(header[..], Srh::new("2 3 104").cmpr(15, 14).with(|s| s.reserved = 30).header());
}

#[test]
fn insert_reports_what_it_did_or_the_size_that_was_too_big() {
    let (router, path, mut len, mut inserted) = (address("1"), path("2 3 4"), 0, rpl_srh_inserted::default());
    let mut packet = [wire::ipv6(&addr("9"), &addr("4"), 3, 59, &[]), vec![0; 60]].concat();
    let options = rpl_srh_options { mtu: 95, ..Default::default() };
    let result =
        call!(rpl_srh_insert(&options, &router, path.as_ptr(), 3, packet.as_mut_ptr(), 40, 100, &mut len, null_mut()));
    assert_eq!((result, len), (i32::from(RPL_SRH_ERR_TOO_BIG), 96));
    let result =
        call!(rpl_srh_insert(null(), &router, path.as_ptr(), 3, packet.as_mut_ptr(), 40, 100, &mut len, &mut inserted));
    assert_eq!((result, len, inserted.tunnel, inserted.hops), (RPL_SRH_OK, 96, true, 2));

    let mut end = rpl_srh_address::default();
    assert_eq!(call!(rpl_srh_final_destination(0, packet.as_ptr(), len, &mut end)), RPL_SRH_OK);
    assert_eq!(end.octets, addr("3"));
}

#[test]
fn forward_gives_each_action() {
    let rfc = RPL_SRH_DIALECT_RFC6554;
    assert_eq!(forward(rfc, &Srh::new("2 4")).0, RPL_SRH_ACTION_FORWARD);
    let (action, outcome) = forward(rfc, &Srh::new("2"));
    assert_eq!((action, outcome.next_header, outcome.offset, outcome.len), (RPL_SRH_ACTION_DELIVER, 17, 48, 12));
    let (action, outcome) = forward(rfc, &Srh::new("2").carrying(41, &[0; 40]));
    assert_eq!((action, outcome.offset, outcome.len), (RPL_SRH_ACTION_LEAVE_TUNNEL, 48, 40));
    for (dialect, expected) in [(rfc, RPL_SRH_ACTION_DROP), (RPL_SRH_DIALECT_DRAFT06, RPL_SRH_ACTION_OFF_LINK)] {
        let (action, outcome) = forward(dialect, &Srh::new("2 3"));
        assert_eq!((action, outcome.cause), (expected, RPL_SRH_ERR_NOT_ON_LINK));
        assert_eq!((outcome.problem.icmp_type, outcome.problem.icmp_code), (1, 7));
    }
}

#[test]
fn a_drop_leads_to_its_error_until_the_bucket_is_empty() {
    let bad = Srh::new("2 4").with(|s| s.segments_left = 9);
    let reply = rpl_srh_reply { problem: forward(0, &bad).1.problem, router: address("2"), ..Default::default() };
    let mut limit = rpl_srh_rate_limit { burst: 1, ..Default::default() };
    let mut answer = || {
        let (mut buffer, mut len) = ([bad.bytes(), vec![0; 48]].concat(), 0);
        (call!(rpl_srh_icmp_error(&reply, &mut limit, buffer.as_mut_ptr(), 68, 116, &mut len)), len, buffer)
    };
    assert_eq!(answer(), (RPL_SRH_OK, 116, wire::error(&addr("2"), 4, 0, 43, &bad.bytes())));
    assert_eq!(answer().0, i32::from(RPL_SRH_ERR_RATE_LIMITED));
}

#[test]
fn the_border_gives_each_passage() {
    let check = |crossing: u8| {
        let border = rpl_srh_border { dialect: RPL_SRH_DIALECT_DRAFT02, crossing, ..Default::default() };
        let (mut packet, mut len, mut passage) = (Srh::new("2").with(|s| s.routing_type = 4).bytes(), 0, 9);
        assert_eq!(call!(rpl_srh_check_border(&border, packet.as_mut_ptr(), 60, &mut len, &mut passage)), RPL_SRH_OK);
        (passage, len)
    };
    assert_eq!(
        [RPL_SRH_CROSSING_ENTERING, RPL_SRH_CROSSING_STAYING, RPL_SRH_CROSSING_LEAVING].map(check),
        [(RPL_SRH_PASSAGE_DROP, 60), (RPL_SRH_PASSAGE_PASS, 60), (RPL_SRH_PASSAGE_STRIPPED, 52)]
    );
}

#[test]
fn a_spent_encapsulation_limit_gives_its_pointer() {
    let mut packet = wire::ipv6(&addr("9"), &addr("3"), 64, 60, &[59, 0, 4, 1, 0, 1, 1, 0]);
    let (root, nodes, start, mut pointer) = (address("1"), path("2 3"), packet.as_mut_ptr(), 0);
    let result = call!(rpl_srh_insert(null(), &root, nodes.as_ptr(), 2, start, 48, 48, &mut pointer, null_mut()));
    assert_eq!((result, pointer), (RPL_SRH_ERR_ENCAPSULATION_LIMIT.into(), 44));
}

/// Nodes are numbers, and the context is a count of the calls. The parent of node 0x1000 is itself.
pub unsafe extern "C" fn one_less(
    calls: *mut c_void,
    node: *const c_void,
    address: *mut rpl_srh_address,
) -> *const c_void {
    let node = node as usize;
    // SAFETY: the library passes a valid address, and each test a live count or none.
    unsafe {
        *address = self::address(&format!("{node:x}"));
        calls.cast::<usize>().as_mut().into_iter().for_each(|calls| *calls += 1);
    }
    match node {
        2 => null(),
        0x1000 => node as _,
        _ => (node - 1) as _,
    }
}

/// Routes an empty packet from fd00::9999 to this node. Gives the result, the packet and the count of calls.
fn insert_upward(mode: u8, leaf: usize, hop_limit: u8) -> (i32, Vec<u8>, usize) {
    let mut packet = wire::ipv6(&addr("9999"), &addr(&format!("{leaf:x}")), hop_limit, 59, &[]);
    packet.resize(2000, 0xa5);
    let (options, mut calls, mut len) = (rpl_srh_options { mode, ..Default::default() }, 0, 0);
    let context = (&raw mut calls).cast();
    let parents = rpl_srh_parents { leaf: leaf as _, climb: Some(one_less), context, ..Default::default() };
    let (root, start) = (address("1"), packet.as_mut_ptr());
    let result = call!(rpl_srh_insert_upward(&options, &root, &parents, start, 40, 2000, &mut len, null_mut()));
    (result, packet[..len].to_vec(), calls)
}

#[test]
fn a_root_gives_its_path_from_the_leaf_up() {
    for n in [2, 3, 20, 256] {
        let nodes: Vec<_> = (2..n + 2).map(|node| addr(&format!("{node:x}"))).collect();
        let expected = Srh::along(&nodes).carrying(59, &[]).with(|s| (s.source, s.hop_limit) = (addr("9999"), 63));
        let (result, packet, calls) = insert_upward(RPL_SRH_MODE_INLINE_FORWARDED, n + 1, 64);
        assert_eq!((result, packet), (RPL_SRH_OK, expected.bytes()));
        assert!(calls <= n * (n + 11) / 2, "{calls} calls for {n} nodes");
    }
    let (_, cut, calls) = insert_upward(RPL_SRH_MODE_AUTO, 9, 4);
    assert_eq!(Srh::parse(&cut).path(), addrs("2 3 4"));
    assert!(calls <= 8 * (8 + 11) / 2);
}

#[test]
fn parents_that_go_round_in_a_circle_are_refused_quickly() {
    let (result, _, calls) = insert_upward(RPL_SRH_MODE_AUTO, 0x1002, 64);
    assert_eq!((result, calls), (RPL_SRH_ERR_PATH_TOO_LONG.into(), 257));
    assert_eq!(insert_upward(RPL_SRH_MODE_AUTO, 0, 64).0, i32::from(RPL_SRH_ERR_EMPTY_PATH));
}
