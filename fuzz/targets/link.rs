//! 802.15.4 and 6LoWPAN: what is read lies in the frame, and the advice on the FCS works.

#![no_main]

use rpl_srh::Dialect;
use rpl_srh_fuzz::Packet;
use rpl_srh_mesh::observe::Decoded;
use rpl_srh_mesh::observe::lowpan::Unpadded;
use rpl_srh_mesh::observe::wpan::{Carrier, Fcs, Link, LinkAddress, Mac, Trailer};

libfuzzer_sys::fuzz_target!(|input: ([u8; 4], Packet, &[u8])| {
    let ([carrier, trailer, addresses, pans], packet, record) = input;
    let carrier = |trailer| [Carrier::Bare(trailer), Carrier::Phy(trailer), Carrier::Tap][usize::from(carrier % 3)];
    let trailer = [Trailer::None, Trailer::Metadata, Trailer::Crc16, Trailer::Crc32][usize::from(trailer % 4)];
    let address = |choice: u8| [None, Some(LinkAddress::Short(1)), Some(LinkAddress::Extended(1))][choice as usize % 3];
    let link = Link { source: address(addresses), destination: address(addresses / 3), ..Link::default() };

    if let Some(mac) = Mac::of(carrier(trailer), record) {
        if let (Fcs::Bad(Some(better)), Carrier::Bare(_) | Carrier::Phy(_)) = (mac.fcs(), carrier(trailer)) {
            assert_eq!(Mac::of(carrier(better), record).unwrap().fcs(), Fcs::Good);
        }
        let decoded = Decoded { payload: mac.payload(&link, pans % 3), lowpan: true, ..Decoded::default() };
        let first = decoded.first_fragment();
        assert!(first.is_none_or(|first| decoded.payload.unwrap().ends_with(first) && !decoded.is_rfc_8138()));
        assert!(!decoded.is_rfc_8138() || record.contains(&0xf1));
    }

    let bytes = packet.bytes(3);
    let Ok(packet) = rpl_srh::Packet::parse(&bytes, Dialect::Rfc6554) else { return };
    if let Some(unpadded) = Unpadded::of(&packet, record) {
        let header = rpl_srh::Header::new(&unpadded.bytes).unwrap();
        assert_eq!((usize::from(header.pad()), header.size()), (unpadded.filler.len(), unpadded.filler.end));
        assert!(header.entry_range(header.count()).unwrap().end <= unpadded.filler.start);
        assert!(unpadded.bytes[6..] == packet.bytes[6..] && unpadded.message().len() < 240);
    }
});
