//! The reader of hex: any text gives packets or an error on one of its lines, and any octets read back from a dump.

#![no_main]

use std::fmt::Write;

use rpl_srh::Dialect;
use rpl_srh_capture::hex::{self, Dump, FirstLayer};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = String::from_utf8_lossy(bytes);
    let lines = 1..=text.split(['\n', '\r']).count();
    match hex::read(&text) {
        Ok(dumps) => {
            assert!(!dumps.is_empty() && dumps.is_sorted_by(|one, next| one.line < next.line));
            assert!(dumps.iter().all(|dump| lines.contains(&dump.line) && !dump.octets.is_empty()));
            assert!(dumps.iter().map(|dump| dump.octets.len()).sum::<usize>() <= hex::LONGEST_TEXT);
        }
        Err(error) => assert!(lines.contains(&error.line)),
    }

    if hex::first_layer(bytes, Dialect::Rfc6554) == Ok(FirstLayer::RoutingHeader) {
        assert!(hex::is_routing_header(bytes, Dialect::Rfc6554));
    }
    if !bytes.is_empty() {
        assert_eq!(hex::read(&dump(bytes)), Ok(vec![Dump { line: 1, octets: bytes.to_vec() }]));
    }
});

/// As Wireshark writes it: the text column has no frame, so it is the hardest to tell from octets.
fn dump(bytes: &[u8]) -> String {
    let mut dump = String::new();
    for (place, octets) in bytes.chunks(16).enumerate() {
        let hex: Vec<String> = octets.iter().map(|octet| format!("{octet:02x}")).collect();
        let shown = |&octet: &u8| if (b' '..=b'~').contains(&octet) { char::from(octet) } else { '.' };
        let text: String = octets.iter().map(shown).collect();
        writeln!(dump, "{:04x}  {:47}   {text}", 16 * place, hex.join(" ")).unwrap();
    }
    dump
}
