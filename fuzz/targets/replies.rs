//! Tunnels, ICMPv6 errors, Echo, CoAP and TCP: what is read lies in the packet, and nothing answers itself.

#![no_main]

use rpl_srh::Dialect;
use rpl_srh_fuzz::Packet;
use rpl_srh_mesh::observe::error::Error;
use rpl_srh_mesh::observe::exchange::{reply, request};
use rpl_srh_mesh::observe::ipv6::{Payload, identifier};

libfuzzer_sys::fuzz_target!(|packet: Packet| {
    let bytes = packet.bytes(3);
    assert!(Payload::of(&bytes).into_iter().flat_map(Payload::layers).all(|layer| layer.bytes.len() <= layer.len));
    let Some(payload) = Payload::of(&bytes).and_then(Payload::innermost) else { return };
    assert!(payload.bytes.len() <= payload.len && payload.bytes.len() + 40 <= bytes.len());

    if let Some(sum) = payload.elided_checksum() {
        let restored = [&payload.bytes[..6], &sum, &payload.bytes[8..]].concat();
        assert!(matches!(wire::checksum(&payload.source, &payload.destination, 17, &restored), 0 | 0xffff));
    }
    if let Some(error) = Error::of(&payload) {
        assert!(payload.bytes[0] < 128 && payload.bytes[8..] == *error.quote);
        assert!(error.header(Dialect::Rfc6554).is_none_or(|header| header.bytes.len() + 40 <= error.quote.len()));
        assert!(request(&payload).is_none() && reply(&payload).is_none());
    }
    if let (Some(asked), Some(answered)) = (request(&payload), reply(&payload)) {
        let answers_itself = asked.exchanges.iter().flatten().any(|it| answered.exchanges.contains(&Some(*it)));
        assert!(!answers_itself || identifier(&payload.source) == identifier(&payload.destination));
    }
});
