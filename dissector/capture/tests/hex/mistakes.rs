//! A text with a mistake is refused, with its line.

use rpl_srh_capture::hex::{self, ErrorKind, LONGEST_TEXT};

const ROW: &str = "60 00 00 00 00 1c 2b 40 fd 00 00 00 00 00 00 00";
const NEXT: &str = "00 00 00 00 00 00 00 01 fd 00 00 00 00 00 00 00";

#[track_caller]
fn assert_refused(text: &str, line: usize, kind: ErrorKind) {
    assert_eq!(hex::read(text), Err(hex::Error { line, kind }), "{text}");
}

#[test]
fn text_with_no_hex() {
    assert_refused("", 1, ErrorKind::NoHex);
    assert_refused("\n\nno packet was added\n", 3, ErrorKind::NoHex);
    assert_refused("12:00:01 node 00:12:4b:00:01:02:03:04 joined as fd00::212:4b00:102:304", 1, ErrorKind::NoHex);
}

#[test]
fn a_missing_line() {
    let after = |octets_before| ErrorKind::WrongOffset { octets_before };
    assert_refused(&format!("0000  {ROW}\n0020  {NEXT}"), 2, after(16));
    assert_refused(&format!("0000  {ROW}\n0010  {NEXT}\n0030  00"), 3, after(32));
    assert_refused(&format!("0010  {ROW}\n0020  {NEXT}"), 1, after(0));
    assert_refused(&format!("000000 {ROW}\n000018"), 2, after(16));
    assert_refused(&format!("0x3ffb4280  {ROW}\n0x3ffb4290  {NEXT}\n0x3ffb42b0  00"), 3, after(32));
}

#[test]
fn an_odd_digit() {
    for line in
        ["600", "60 00 0", "60 0 00 00 00 00", "6 00 00 00 00 00", "rx: 60000000001c2b40fd0", "rx: 60 00 00 00 1"]
    {
        assert_refused(line, 1, ErrorKind::OddDigit);
    }
    assert_refused(&format!("{ROW}\n0"), 2, ErrorKind::OddDigit);
    assert_refused(&format!("0000  {ROW}\n0010  00 1"), 2, ErrorKind::OddDigit);
}

#[test]
fn a_wrong_character_anywhere_in_a_packet() {
    for separator in [" ", "", ":", ", 0x"] {
        let [first, next] = [ROW, NEXT].map(|row| format!(" {row}").replace(' ', separator));
        let [first, next] = [&first, &next].map(|row| row.trim_start_matches([' ', ':', ',']));
        for prefixes in [["", "", ""], ["net: ", "net: ", "net: "], ["0000  ", "0010  ", "0020  "]] {
            for (line, place) in (0..3).flat_map(|line| (0..first.len()).map(move |place| (line, place))) {
                let mut rows = [first, next, next].map(str::to_owned);
                if rows[line].as_bytes()[place].is_ascii_hexdigit() {
                    rows[line].replace_range(place..=place, "O");
                    let text: String =
                        prefixes.iter().zip(rows).map(|(start, row)| format!("{start}{row}\n")).collect();
                    assert_refused(&text, line + 1, ErrorKind::NotHex);
                }
            }
        }
    }
}

#[test]
fn other_text_inside_a_packet() {
    assert_refused(&format!("net: {ROW}\nmac: queue is full\nnet: {NEXT}"), 2, ErrorKind::NotHex);
    assert_refused(&format!("{ROW}\n...\n{NEXT}"), 2, ErrorKind::NotHex);
    // With offsets, it is sure that nothing is missing.
    assert_eq!(crate::packets(&format!("net: 0000 {ROW}\nmac: queue is full\nnet: 0010 {NEXT}"))[0].len(), 32);
}

#[test]
fn repeats_that_cannot_be_counted() {
    assert_refused(&format!("000000 {ROW}\n*"), 2, ErrorKind::UnknownRepeats);
    // That is 32 in octal, and 64 in hex.
    assert_refused(&format!("0000000 {ROW}\n*\n0000040"), 2, ErrorKind::UnknownRepeats);
}

#[test]
fn the_limit_holds_for_the_text_and_for_its_repeats() {
    assert_refused(&"0".repeat(LONGEST_TEXT + 1), 1, ErrorKind::TooLong);
    assert_refused(&format!("000000 {ROW}\n*\nfffffff0"), 3, ErrorKind::TooLong);
    assert_refused(&format!("000000 {ROW}\n*\nf00000\n").repeat(2), 6, ErrorKind::TooLong);
}

#[test]
fn a_message_names_the_line_and_repeats_no_text() {
    let message = hex::read("\n00112233445566778899aabbccddeef").unwrap_err().to_string();
    assert!(message.starts_with("line 2: ") && !message.contains("0011"), "{message}");
}
