//! Reading and diagnosing through the shared library.

use std::ffi::{CStr, c_char};
use std::ptr::{null, null_mut};

use wire::{Srh, addr, addrs};

use crate::c::*;
use crate::call;

pub fn locate(bytes: &[u8]) -> rpl_srh_packet {
    let mut packet = rpl_srh_packet::default();
    assert_eq!(call!(rpl_srh_locate(0, bytes.as_ptr(), bytes.len(), &mut packet)), RPL_SRH_OK);
    packet
}

pub fn text(pointer: *const c_char) -> String {
    // SAFETY: the header promises NUL-terminated text wherever it gives a `char *`.
    unsafe { CStr::from_ptr(pointer) }.to_str().unwrap().to_owned()
}

#[test]
fn the_summary() {
    let bytes = Srh::new("a01 b02 b03 b04").cmpr(14, 15).bytes();
    let mut summary = rpl_srh_summary::default();
    assert_eq!(call!(rpl_srh_read(&locate(&bytes), &mut summary)), RPL_SRH_OK);
    assert_eq!([summary.size, summary.count, summary.hops, summary.hop], [16, 3, 4, 1]);
    assert_eq!(
        [summary.next_header, summary.segments_left, summary.cmpr_i, summary.cmpr_e, summary.pad],
        [17, 3, 14, 15, 3]
    );
    assert_eq!(
        [summary.next_hop, summary.final_destination, summary.final_alt].map(|a| a.octets)[..],
        addrs("b02 b04 a04")
    );
    assert_eq!([summary.verdict, summary.reading], [RPL_SRH_VERDICT_FORWARD, RPL_SRH_READING_IN_PLACE]);
}

#[test]
fn nodes_fill_an_array_or_say_how_many_there_are() {
    let bytes = Srh::new("2 3 4").swapped().bytes();
    let (packet, mut nodes, mut count) = (locate(&bytes), [rpl_srh_node::default(); 3], 0);
    assert_eq!(
        call!(rpl_srh_nodes(&packet, 0, nodes.as_mut_ptr(), 2, &mut count)),
        i32::from(RPL_SRH_ERR_BUFFER_TOO_SMALL)
    );
    assert_eq!((count, nodes[0].hop), (3, 0));
    assert_eq!(call!(rpl_srh_nodes(&packet, 0, nodes.as_mut_ptr(), 3, &mut count)), RPL_SRH_OK);
    let seen = nodes.map(|node| (node.address.octets, node.entry, node.hop, node.offset, node.len));
    assert_eq!(seen, [(addr("2"), 1, 1, 8, 1), (addr("3"), 0, 2, 0, 0), (addr("4"), 2, 3, 9, 1)]);
}

#[test]
fn without_a_path_the_destination_comes_first() {
    let bytes = Srh::new("2 3 4").with(|s| s.segments_left = 7).bytes();
    let (mut nodes, mut count) = ([rpl_srh_node::default(); 3], 0);
    assert_eq!(call!(rpl_srh_nodes(&locate(&bytes), 0, nodes.as_mut_ptr(), 3, &mut count)), RPL_SRH_OK);
    assert_eq!(nodes.map(|node| (node.address.octets, node.hop)), [(addr("2"), 0), (addr("3"), 0), (addr("4"), 0)]);
}

#[test]
fn findings_fill_an_array_or_say_how_many_there_are() {
    let bytes = Srh::new("2 3 2").with(|s| s.hop_limit = 1).bytes();
    let (packet, mut findings, mut count) = (locate(&bytes), [rpl_srh_finding::default(); 2], 0);
    assert_eq!(
        call!(rpl_srh_diagnose(&packet, null(), null_mut(), 0, &mut count)),
        i32::from(RPL_SRH_ERR_BUFFER_TOO_SMALL)
    );
    assert_eq!(
        call!(rpl_srh_diagnose(&packet, null(), findings.as_mut_ptr(), 1, &mut count)),
        i32::from(RPL_SRH_ERR_BUFFER_TOO_SMALL)
    );
    assert_eq!((count, findings[0].message[0]), (2, 0));
    assert_eq!(call!(rpl_srh_diagnose(&packet, null(), findings.as_mut_ptr(), 2, &mut count)), RPL_SRH_OK);

    let mut kind = rpl_srh_kind::default();
    assert_eq!(call!(rpl_srh_describe_kind(findings[0].kind.into(), &mut kind)), RPL_SRH_OK);
    assert_eq!((text(kind.name).as_str(), kind.severity), ("loop", RPL_SRH_SEVERITY_ERROR));
    assert_eq!((findings[0].offset, findings[0].len), (9, 1));
    assert!(text(findings[1].message.as_ptr()).starts_with("Hop Limit is 1"));
}

#[test]
fn every_result_has_its_own_text() {
    let results = (0..=RPL_SRH_ERR_OVERLAP)
        .chain(i32::from(RPL_SRH_ERR_NOT_IPV6)..=i32::from(RPL_SRH_ERR_RATE_LIMITED))
        .chain([-1]);
    let texts: Vec<_> = results.map(|result| text(call!(rpl_srh_result_text(result)))).collect();
    assert_eq!(texts.iter().collect::<std::collections::HashSet<_>>().len(), texts.len());
    assert_eq!(texts.last().unwrap(), "unknown result");
}
