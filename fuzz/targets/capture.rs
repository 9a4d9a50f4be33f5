//! Files and frames: any octets are read to their end, and each packet lies within its length.

#![no_main]

use rpl_srh_capture::wpan::{Key, MacFrame};
use rpl_srh_capture::{Decoder, Options, Record, Records, Source};

const LINK_TYPES: [u16; 8] = [1, 101, 113, 195, 215, 230, 276, 283];
/// What a file may start with, so that the search gets past its first octets.
const STARTS: [&[u8]; 6] = [
    b"",
    b"\xd4\xc3\xb2\xa1\x02\x00",
    b"\n\r\r\n\x1c\0\0\0\x4d\x3c\x2b\x1a\x01\0\0\0\0\0\0\0\0\0\0\0\x1c\0\0\0",
    b"\x1f\x8b\x08",
    b"\x28\xb5\x2f\xfd",
    b"\x04\x22\x4d\x18",
];

fn check(decoder: &mut Decoder, record: &Record<'_>) {
    let frame = decoder.frame(record);
    assert!(frame.packet.is_none_or(|packet| packet.bytes.len() <= packet.len));
    let mac = frame.radio.map(|radio| MacFrame::of(&radio, frame.is_cut));
    assert!(mac.is_none_or(|mac| !mac.is_locked || frame.packet.is_none() || mac.link.security.is_some()));
}

type Frames<'a> = Vec<(u8, &'a [u8])>;

libfuzzer_sys::fuzz_target!(|input: (u8, Frames, &[u8])| {
    let (start, frames, file) = input;
    let keys = vec![Key { value: 0, index: None }];
    let mut decoder = Decoder::new(Options { ignores_fcs: true, gtks: keys.clone(), keys, ..Options::default() });
    for (choice, bytes) in frames {
        let link_type = Some(LINK_TYPES[usize::from(choice) % LINK_TYPES.len()]);
        check(
            &mut decoder,
            &Record { link_type, bytes, len: bytes.len() + usize::from(choice >> 6), ..Record::default() },
        );
    }

    let file = [STARTS[usize::from(start) % STARTS.len()], file].concat();
    let Ok(mut records) = Records::open(&[Source::pipe("fuzz", std::io::Cursor::new(file))]) else { return };
    let mut number = 0;
    while let Some(record) = records.next().unwrap() {
        number += 1;
        assert_eq!(record.number, number);
        check(&mut decoder, &record);
    }
});
