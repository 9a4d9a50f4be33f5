//! Reading and diagnosing stay inside the packet, and agree with each other.

#![no_main]

use std::collections::HashSet;
use std::ffi::CStr;

use rpl_srh::{Cause, Field, Kind};
use rpl_srh_capi::*;
use rpl_srh_fuzz::{Node, Packet, call, dialect, locate, nodes, result};

libfuzzer_sys::fuzz_target!(|input: (u8, Packet, Vec<(Node, u8)>, [bool; 2])| {
    let (choice, packet, domain, [lowpan, quoted]) = input;
    let (dialect, routing_type) = dialect(choice);
    let bytes = packet.bytes(routing_type);
    let Some(packet) = locate(dialect, &bytes) else { return };
    let header = &bytes[packet.bytes as usize - bytes.as_ptr() as usize..][..packet.len];

    let prefix = |&(node, len): &(Node, u8)| rpl_srh_prefix { address: node.address().into(), len: len % 129 };
    let domain: Vec<_> = domain.iter().map(prefix).collect();
    let context =
        rpl_srh_context { domain: domain.as_ptr(), domain_len: domain.len(), lowpan, quoted, reserved: [0; 14] };
    let blank = rpl_srh_finding::new(Kind::Pad, Field::Pad, 0..0, format_args!(""));
    let (mut findings, mut count) = (vec![blank; rpl_srh_kind_count()], 0);
    assert_eq!(call!(rpl_srh_diagnose(&packet, &context, findings.as_mut_ptr(), findings.len(), &mut count)), 0);

    let mut kinds = HashSet::new();
    for finding in &findings[..count] {
        assert!(kinds.insert(Kind::ALL[usize::from(finding.kind)]), "a kind comes twice");
        assert!(usize::from(finding.offset + finding.len) <= header.len());
        let message = finding.message.map(|octet| octet as u8);
        let message = CStr::from_bytes_until_nul(&message).unwrap().to_str().unwrap();
        assert!(message.is_ascii() && (1..RPL_SRH_MESSAGE_SIZE - 1).contains(&message.len()), "{message}");
    }

    let mut summary = rpl_srh_summary::default();
    let read = call!(rpl_srh_read(&packet, &mut summary));
    assert_eq!(read, if header.len() < 8 { result(Cause::Truncated) } else { RPL_SRH_OK });
    if read != RPL_SRH_OK || summary.hops == 0 {
        let reasons = [Kind::Truncated, Kind::Overrun, Kind::TooShort, Kind::SegmentsLeft];
        return assert!(reasons.iter().any(|kind| kinds.contains(kind)), "no path, and no reason");
    }

    let path = nodes(&packet, summary.reading);
    for node in &path {
        assert!(node.address.octets.ends_with(&header[node.offset.into()..][..node.len.into()]));
    }
    assert!(path.is_sorted_by(|a, b| a.hop < b.hop));
    if !kinds.contains(&Kind::Truncated) {
        assert_eq!(path.len(), usize::from(summary.hops));
        assert_eq!(path[usize::from(summary.hop) - 1].address, packet.destination);
        assert_eq!(path[path.len() - 1].address, summary.final_destination);
        assert_eq!(summary.has_final_alt, kinds.contains(&Kind::AmbiguousFinal));

        let repeats = |reading| {
            let mut seen = HashSet::new();
            !nodes(&packet, reading).iter().all(|node| seen.insert(node.address.octets))
        };
        assert_eq!(kinds.contains(&Kind::Loop), repeats(0) && repeats(1));
    }
});
