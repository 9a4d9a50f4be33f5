//! What the header promises for wrong arguments. Each test spoils one argument of a call that works.

use std::ptr::{null, null_mut};

use wire::Srh;

use crate::c::*;
use crate::call;
use crate::reading::locate;
use crate::router::{address, one_less, path, router};

/// Right arguments for every function.
struct Arguments {
    buffer: Vec<u8>,
    len: usize,
    capacity: usize,
    dialect: u8,
    reading: u8,
    packet: rpl_srh_packet,
    context: rpl_srh_context,
    options: rpl_srh_options,
    parents: rpl_srh_parents,
    router: rpl_srh_router,
    reply: rpl_srh_reply,
    border: rpl_srh_border,
    /// The pointer argument to pass as null, counting from 0.
    null: Option<usize>,
}

const FUNCTIONS: [&str; 13] = [
    "locate",
    "read",
    "nodes",
    "diagnose",
    "describe_kind",
    "build",
    "insert",
    "insert_upward",
    "final_destination",
    "forward",
    "step",
    "icmp_error",
    "check_border",
];

/// Calls a function with arguments that `spoil` has changed. On an error, no output may change.
fn result(function: &str, spoil: impl FnOnce(&mut Arguments)) -> i32 {
    let bytes = Srh::new("2 4 2").bytes();
    let mut a = Arguments {
        buffer: [&bytes[..], &[0; 200]].concat(),
        len: bytes.len(),
        capacity: 200,
        dialect: 0,
        reading: 0,
        packet: locate(&bytes),
        context: Default::default(),
        options: Default::default(),
        parents: rpl_srh_parents { leaf: 3 as _, climb: Some(one_less), ..Default::default() },
        router: router(),
        reply: rpl_srh_reply { problem: rpl_srh_problem { icmp_type: 3, ..Default::default() }, ..Default::default() },
        border: Default::default(),
        null: None,
    };
    spoil(&mut a);

    // Room for any output, well aligned.
    let (mut out, mut small, mut size) = (vec![0u64; 200 * 32], [0u64; 2], usize::MAX);
    let (before, source, nodes) = (a.buffer.clone(), address("9"), path("5 6"));
    let mut turn = 0..;
    macro_rules! p {
        ($pointer:expr) => {
            if turn.next() == a.null { null_mut() } else { $pointer as *mut _ }
        };
    }
    let (buffer, out_p, small_p) = (a.buffer.as_mut_ptr(), out.as_mut_ptr(), small.as_mut_ptr());
    let (len, capacity, size_p, source, nodes) = (a.len, a.capacity, &raw mut size, &raw const source, nodes.as_ptr());
    let (packet, options) = (&raw const a.packet, &raw const a.options);
    let result = match function {
        "locate" => call!(rpl_srh_locate(a.dialect, p!(buffer), len, p!(out_p))),
        "read" => call!(rpl_srh_read(p!(packet), p!(out_p))),
        "nodes" => call!(rpl_srh_nodes(p!(packet), a.reading, p!(out_p), capacity, p!(size_p))),
        "diagnose" => call!(rpl_srh_diagnose(p!(packet), p!(&raw const a.context), p!(out_p), capacity, p!(size_p))),
        "describe_kind" => call!(rpl_srh_describe_kind(a.reading.into(), p!(out_p))),
        "build" => call!(rpl_srh_build(p!(options), p!(source), p!(nodes), 2, 59, p!(buffer), capacity, p!(size_p))),
        "insert" => {
            call!(rpl_srh_insert(
                p!(options),
                p!(source),
                p!(nodes),
                2,
                p!(buffer),
                len,
                capacity,
                p!(size_p),
                p!(out_p)
            ))
        }
        "insert_upward" => {
            let path = &raw const a.parents;
            call!(rpl_srh_insert_upward(
                p!(options),
                p!(source),
                p!(path),
                p!(buffer),
                len,
                capacity,
                p!(size_p),
                p!(out_p)
            ))
        }
        "final_destination" => call!(rpl_srh_final_destination(a.dialect, p!(buffer), len, p!(out_p))),
        "forward" => call!(rpl_srh_forward(p!(&raw const a.router), p!(buffer), len, p!(out_p))),
        "step" => {
            let (destination, header) = (buffer.wrapping_add(24), buffer.wrapping_add(40));
            call!(rpl_srh_step(p!(source), 1, p!(destination), p!(header), len.saturating_sub(40), p!(out_p)))
        }
        "icmp_error" => {
            call!(rpl_srh_icmp_error(p!(&raw const a.reply), p!(small_p), p!(buffer), len, capacity, p!(size_p)))
        }
        "check_border" => call!(rpl_srh_check_border(p!(&raw const a.border), p!(buffer), len, p!(size_p), p!(out_p))),
        _ => panic!("no function {function}"),
    };
    if result != RPL_SRH_OK {
        assert!(a.buffer == before && out.iter().chain(&small).all(|&word| word == 0), "{function} wrote on an error");
        assert_eq!(size != usize::MAX, result == i32::from(RPL_SRH_ERR_BUFFER_TOO_SMALL), "{function}");
    }
    result
}

fn expect(expected: impl Into<i32> + Copy, functions: &str, spoil: impl Fn(&mut Arguments)) {
    for function in functions.split(' ') {
        assert_eq!(result(function, &spoil), expected.into(), "{function}");
    }
}

#[test]
fn a_null_pointer_is_refused_unless_it_is_optional() {
    // One letter per pointer argument: needed or optional.
    let pointers = ["nn", "nn", "nnn", "nonn", "n", "onnnn", "onnnno", "onnnno", "nn", "nnn", "nnnn", "nnnn", "nnnn"];
    for (function, pointers) in FUNCTIONS.into_iter().zip(pointers) {
        expect(RPL_SRH_OK, function, |_| {});
        for (i, kind) in pointers.chars().enumerate() {
            expect(if kind == 'n' { RPL_SRH_ERR_NULL } else { RPL_SRH_OK }, function, |a| a.null = Some(i));
        }
    }
    expect(RPL_SRH_ERR_NULL, "read nodes diagnose", |a| a.packet.bytes = null());
    expect(RPL_SRH_ERR_NULL, "diagnose", |a| a.context.domain_len = 1);
    expect(RPL_SRH_ERR_NULL, "insert_upward", |a| a.parents.climb = None);
    expect(RPL_SRH_ERR_NULL, "forward", |a| a.router.is_mine = None);
    expect(RPL_SRH_ERR_NULL, "forward", |a| a.router.is_on_link = None);
}

#[test]
fn a_length_of_zero_is_just_too_short() {
    expect(RPL_SRH_ERR_TRUNCATED, "locate insert final_destination forward step icmp_error check_border", |a| {
        a.len = 0
    });
    expect(RPL_SRH_ERR_TRUNCATED, "forward check_border", |a| (a.len, a.null) = (0, Some(1)));
    expect(RPL_SRH_ERR_TRUNCATED, "read nodes", |a| (a.packet.bytes, a.packet.len) = (null(), 0));
    expect(RPL_SRH_OK, "diagnose", |a| (a.packet.bytes, a.packet.len) = (null(), 0));
    expect(RPL_SRH_ERR_BUFFER_TOO_SMALL, "nodes diagnose build", |a| a.capacity = 0);
    let empty = call!(rpl_srh_build(null(), &address("1"), null(), 0, 59, null_mut(), 0, &mut 0));
    assert_eq!(empty, i32::from(RPL_SRH_ERR_EMPTY_PATH));
}

#[test]
fn an_impossible_length_is_invalid() {
    expect(RPL_SRH_ERR_INVALID, "locate insert final_destination forward step icmp_error check_border", |a| {
        a.len = usize::MAX
    });
    expect(RPL_SRH_ERR_INVALID, "nodes diagnose build insert insert_upward icmp_error", |a| a.capacity = usize::MAX);
    expect(RPL_SRH_ERR_INVALID, "read nodes diagnose", |a| a.packet.len = usize::MAX);
    expect(RPL_SRH_ERR_INVALID, "insert insert_upward icmp_error", |a| a.capacity = a.len - 1);
}

#[test]
fn an_unknown_value_is_invalid() {
    for unknown in [100, 255] {
        expect(RPL_SRH_ERR_INVALID, "locate final_destination", |a| a.dialect = unknown);
        expect(RPL_SRH_ERR_INVALID, "read nodes diagnose", |a| a.packet.dialect = unknown);
        expect(RPL_SRH_ERR_INVALID, "nodes describe_kind", |a| a.reading = unknown);
        expect(RPL_SRH_ERR_INVALID, "build insert insert_upward", |a| a.options.dialect = unknown);
        expect(RPL_SRH_ERR_INVALID, "build insert insert_upward", |a| a.options.compression = unknown);
        expect(RPL_SRH_ERR_INVALID, "build insert insert_upward", |a| a.options.mode = unknown);
        expect(RPL_SRH_ERR_INVALID, "forward", |a| a.router.dialect = unknown);
        expect(RPL_SRH_ERR_INVALID, "icmp_error", |a| a.reply.problem.icmp_type = unknown);
        expect(RPL_SRH_ERR_INVALID, "check_border", |a| a.border.dialect = unknown);
        expect(RPL_SRH_ERR_INVALID, "check_border", |a| a.border.crossing = unknown);
        assert_eq!(call!(rpl_srh_routing_type(unknown)), -1);
    }
    let prefix = rpl_srh_prefix { len: 129, ..Default::default() };
    expect(RPL_SRH_ERR_INVALID, "diagnose", |a| (a.context.domain, a.context.domain_len) = (&prefix, 1));
}

#[test]
fn a_reserved_member_must_be_zero() {
    expect(RPL_SRH_ERR_INVALID, "read nodes diagnose", |a| a.packet.reserved[13] = 1);
    expect(RPL_SRH_ERR_INVALID, "diagnose", |a| a.context.reserved[0] = 1);
    expect(RPL_SRH_ERR_INVALID, "build insert insert_upward", |a| a.options.reserved[1] = 1);
    expect(RPL_SRH_ERR_INVALID, "insert_upward", |a| a.parents.reserved[1] = 1);
    expect(RPL_SRH_ERR_INVALID, "forward", |a| a.router.reserved = 1);
    expect(RPL_SRH_ERR_INVALID, "icmp_error", |a| a.reply.reserved[6] = 1);
    expect(RPL_SRH_ERR_INVALID, "check_border", |a| a.border.reserved[10] = 1);
}

#[test]
fn an_output_array_may_touch_an_input_but_not_overlap_it() {
    let mut memory = [[0; 32].to_vec(), wire::addrs("2 3").concat(), [0; 32].to_vec()].concat();
    let (start, before, source) = (memory.as_mut_ptr(), memory.clone(), address("1"));
    let (nodes, at) = (start.wrapping_add(32).cast(), |offset| start.wrapping_add(offset));
    let build = |offset| call!(rpl_srh_build(null(), &source, nodes, 2, 59, at(offset), 16, &mut 0));
    assert_eq!([17, 32, 63].map(build), [RPL_SRH_ERR_OVERLAP; 3]);
    assert_eq!(call!(rpl_srh_insert(null(), &source, nodes, 2, start, 0, 96, &mut 0, null_mut())), RPL_SRH_ERR_OVERLAP);
    assert_eq!(memory, before);
    assert_eq!([16, 64].map(build), [RPL_SRH_OK; 2]);

    let mut words = [0u64; 64];
    let shared = words.as_mut_ptr();
    let packet = rpl_srh_packet { bytes: shared.cast(), len: 8, declared_len: 8, ..Default::default() };
    assert_eq!(call!(rpl_srh_nodes(&packet, 0, shared.cast(), 1, &mut 0)), RPL_SRH_ERR_OVERLAP);
    assert_eq!(call!(rpl_srh_diagnose(&packet, null(), shared.cast(), 1, &mut 0)), RPL_SRH_ERR_OVERLAP);
    let context = rpl_srh_context { domain: shared.cast(), domain_len: 1, ..Default::default() };
    assert_eq!(call!(rpl_srh_diagnose(&Default::default(), &context, shared.cast(), 1, &mut 0)), RPL_SRH_ERR_OVERLAP);
}

#[test]
fn a_single_address_may_lie_inside_the_packet() {
    let mut packet = [wire::ipv6(&wire::addr("1"), &wire::addr("3"), 64, 59, &[]), vec![0; 16]].concat();
    let (start, nodes) = (packet.as_mut_ptr(), path("2 3"));
    let source = start.wrapping_add(8).cast();
    assert_eq!(call!(rpl_srh_insert(null(), source, nodes.as_ptr(), 2, start, 40, 56, &mut 0, null_mut())), RPL_SRH_OK);
    assert_eq!(packet, Srh::new("2 3").carrying(59, &[]).bytes());
}

#[test]
fn a_router_may_give_the_destination_as_its_own_address_but_not_a_part_of_the_header() {
    let srh = Srh::new("2 3 4").cmpr(0, 0);
    let (mut packet, mut outcome) = (srh.bytes(), rpl_srh_outcome::default());
    let start = packet.as_mut_ptr();
    let at = |offset| start.wrapping_add(offset);
    let mut step = |own| call!(rpl_srh_step(at(own).cast(), 1, at(24).cast(), at(40), 40, &mut outcome));
    assert_eq!([25, 48].map(&mut step), [RPL_SRH_ERR_OVERLAP; 2]);
    assert_eq!(step(24), RPL_SRH_OK);
    assert_eq!(packet, srh.swapped().with(|s| s.hop_limit = srh.hop_limit).bytes());
}
