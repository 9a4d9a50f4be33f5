//! TAP, ZEP, 802.15.4, its Information Elements and 6LoWPAN: what is read lies in the frame, and the advice on
//! the FCS works.

#![no_main]

use rpl_srh::Dialect;
use rpl_srh_fuzz::Packet;
use rpl_srh_mesh::observe::carrier::{Captured, Carrier, Fcs, Trailer};
use rpl_srh_mesh::observe::lowpan::Unpadded;
use rpl_srh_mesh::observe::wpan::{Link, LinkAddress, MacFrame, Security};
use rpl_srh_mesh::{Radio, ReadAs};

libfuzzer_sys::fuzz_target!(|input: ([u8; 4], [bool; 6], Packet, &[u8])| {
    let (
        [carrier, trailer, addresses, level],
        [has_elements, is_secured, is_counted, has_pan, is_cut, is_lowpan],
        packet,
        record,
    ) = input;
    let carrier = |trailer| {
        [Carrier::Bare(trailer), Carrier::Phy(trailer), Carrier::Tap, Carrier::Zep(trailer)][usize::from(carrier % 4)]
    };
    let trailer = [Trailer::None, Trailer::Metadata, Trailer::Crc16, Trailer::Crc32][usize::from(trailer % 4)];
    let address = |choice: u8| [None, Some(LinkAddress::Short(1)), Some(LinkAddress::Extended(1))][choice as usize % 3];
    let link = Link {
        source: address(addresses),
        destination: address(addresses / 3),
        destination_pan: has_pan.then_some(1),
        has_elements,
        security: is_secured.then_some(Security { level: level % 8, key_index: 1, counter: is_counted.then_some(1) }),
        ..Link::default()
    };
    let radio = Radio {
        link,
        record,
        carrier: carrier(trailer),
        fcs: None,
        decrypted: record.get(record.len() / 2..),
        opened: None,
        decompressed: None,
        read_as: if is_lowpan { ReadAs::Lowpan } else { ReadAs::Other },
    };

    let mac = MacFrame::of(&radio, is_cut);
    let lies_in_record =
        |part: &[u8]| part.is_empty() || record.as_ptr_range().contains(&&raw const part[part.len() - 1]);
    assert!(lies_in_record(mac.lowpan.sent) && mac.captured.is_none_or(|frame| lies_in_record(frame.bytes)));
    assert!(!mac.is_locked || is_secured && mac.lowpan.sent.is_empty());
    // A NACK is a Time Correction element, whose descriptor ends in this octet.
    assert!(!mac.elements.is_nack || record.contains(&0x0f));
    if let (Fcs::Bad(Some(better)), Carrier::Bare(_) | Carrier::Phy(_)) = (mac.fcs, carrier(trailer)) {
        assert_eq!(Captured::of(carrier(better), record).unwrap().fcs(), Fcs::Good);
    }
    assert!(mac.first_fragment().is_none_or(|first| mac.lowpan.sent.ends_with(first) && !mac.lowpan.is_rfc_8138()));
    assert!(!mac.lowpan.is_rfc_8138() || record.contains(&0xf1));
    assert!(mac.lowpan.contexts().into_iter().flatten().all(|address| address.context < 16));

    let bytes = packet.bytes(3);
    let Ok(packet) = rpl_srh::Packet::parse(&bytes, Dialect::Rfc6554) else { return };
    if let Some(unpadded) = Unpadded::of(&packet, record) {
        let header = rpl_srh::Header::new(&unpadded.bytes).unwrap();
        assert_eq!((usize::from(header.pad()), header.size()), (unpadded.filler.len(), unpadded.filler.end));
        assert!(header.entry_range(header.count()).unwrap().end <= unpadded.filler.start);
        assert!(unpadded.bytes[6..] == packet.bytes[6..] && unpadded.message().len() < 240);
    }
});
