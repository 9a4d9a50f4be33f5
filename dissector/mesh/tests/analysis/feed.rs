//! Hands a frame to the evidence as the shim does, where Wireshark would dissect it. The fuzz targets share it.

use rpl_srh::{Context, Dialect, Packet};
use rpl_srh_mesh::journeys::{Evidence, Limits};
use rpl_srh_mesh::observe::ipv6::Payload;
use rpl_srh_mesh::observe::{Decoded, Frame};

/// `ipv6` is the frame's packet, or empty. With a link header, a packet that is cut short is a first fragment.
pub fn feed(evidence: &mut Evidence, limits: Limits, frame: &Frame, ipv6: &[u8]) {
    evidence.begin(limits, Dialect::Rfc6554, frame);
    let is_fragment = frame.link.is_some() && Payload::of(ipv6).is_none_or(|payload| payload.bytes.len() < payload.len);
    let mut payload = Payload::of(ipv6).filter(|_| !is_fragment);
    if let Some(packet) = Packet::parse(ipv6, Dialect::Rfc6554).ok().filter(|_| !is_fragment) {
        let mut findings = 0;
        packet.diagnose(&Context::default(), |finding| findings |= 1 << finding.kind as u8);
        evidence.add_header(&packet, 0, findings, frame.link.is_some());
        payload = packet.route().ok().and_then(|route| Payload::after(&packet, route.final_destination()?));
    }
    if let Some(payload) = payload.and_then(Payload::innermost) {
        evidence.add_payload(&payload);
    }
    let lowpan = !ipv6.is_empty();
    evidence.end(&Decoded { lowpan, ipv6: lowpan && !is_fragment, decompressed: Some(ipv6), ..Decoded::default() });
}
