//! Finds the prefix, the offset and the octets of one line.

use std::ops::Range;

use super::ErrorKind;
use super::prefix::Shape;
use super::tail::{self, WIDEST_DUMP};
use super::words::{self, Notation, Word, is_hex};

/// After a prefix, fewer octets than this start no packet: a time has three, and many a number has two.
const FEWEST_AFTER_PREFIX: usize = 4;
/// A word of up to this many octets, in a sentence, is a link address.
const LONGEST_ADDRESS: usize = 8;
/// No address has more groups of digits than a link address with its PAN ID before it.
const MOST_GROUPS: usize = 9;
/// The ends of labels that a number follows, as in `len=80 60 00`. That number looks like an octet, and is none.
const NUMBER_LABELS: [&str; 9] = ["len", "length", "size", "id", "node", "seq", "channel", "rssi", "lqi"];

/// The part of a line after its prefix.
#[derive(Default)]
pub struct Row {
    /// The digits of its offset, whose base is not known yet.
    pub offset: Option<String>,
    pub octets: Vec<u8>,
    /// The octets are one short word, as a link address is.
    pub may_be_address: bool,
    /// They are written as in C, with `0x`.
    pub is_marked: bool,
}

impl Row {
    fn new(offset: Option<&str>, octets: Vec<u8>, first_word: &Word<'_>) -> Self {
        let is_marked = first_word.hex.is_some_and(|hex| hex.notation == Notation::Marked);
        let is_one_word = first_word.hex.is_some_and(|hex| hex.len == octets.len());
        let may_be_address = is_one_word && !is_marked && octets.len() <= LONGEST_ADDRESS;
        Self { offset: offset.map(str::to_owned), octets, may_be_address, is_marked }
    }
}

/// Reads a line with nothing known of it. Gives `None` for a line of other text.
pub fn first(line: &str) -> Result<Option<(Shape, Row)>, ErrorKind> {
    let words = words::split(line, 0);
    if words.first().is_some_and(|word| word.text == "#") {
        return Ok(None);
    }
    let Some(mut run) = longest_run(&words) else { return as_other_text(&words) };
    // The prefix may end in a number, and an offset may follow that.
    for _ in 0..2 {
        run.start += usize::from(starts_with_number(line, &words, &run));
    }
    let first_word = words[run.start];
    let offset = offset_before(&words, run.start);
    let before = &words[..offset.unwrap_or(run.start)];
    let prefix_end = offset.map_or(first_word.start + first_word.label().len(), |place| words[place].start);
    let shape = Shape::of(&line[..prefix_end]);
    let offset = offset.and_then(|place| words[place].number());

    let len = octets_in(&words[run.clone()]);
    let is_at_zero = offset.is_some_and(is_zero);
    let opens_array = line[..prefix_end].trim_end().ends_with('{');
    if len < FEWEST_AFTER_PREFIX && !shape.is_empty() && !is_at_zero && !opens_array {
        return as_other_text(&words);
    }
    if before.iter().any(is_damaged_hex) || offset.is_none() && is_broken_off(before, &first_word) {
        return Err(cause(before));
    }
    match octets(line, &words[run.start..]) {
        Ok(octets) => Ok(Some((shape, Row::new(offset, octets, &first_word)))),
        Err(cause) if len > LONGEST_ADDRESS || run.len() >= FEWEST_AFTER_PREFIX => Err(cause),
        Err(_) => as_other_text(&words),
    }
}

/// Reads a later line of a packet, from the end of its prefix. A row with no octets is an empty line, or the lone
/// offset that ends a dump.
pub fn later(line: &str, prefix_end: usize, has_offset: bool) -> Result<Row, ErrorKind> {
    let words = words::split(line, prefix_end);
    let (offset, rest) = match &words[..] {
        [] => return Ok(Row::default()),
        [offset, bar, rest @ ..] if has_offset && is_bar(bar) => (offset.number(), rest),
        [offset, rest @ ..] if has_offset => (offset.number(), rest),
        all => (None, all),
    };
    let has_label = rest.first().is_some_and(|word| !Shape::of(word.label()).is_empty());
    if has_offset && offset.is_none() || has_label {
        return Err(ErrorKind::NotHex);
    }
    match rest.first() {
        Some(first_word) => Ok(Row::new(offset, octets(line, rest)?, first_word)),
        None => Ok(Row { offset: offset.map(str::to_owned), ..Row::default() }),
    }
}

/// Whether what follows a prefix was meant as octets, although it cannot be read.
pub fn is_meant_as_hex(line: &str, prefix_end: usize) -> bool {
    match &words::split(line, prefix_end)[..] {
        [word] => is_mostly_hex(word.text),
        words => is_all_damaged_hex(words),
    }
}

/// Whether these digits are 0 in any base.
pub fn is_zero(digits: &str) -> bool {
    digits.bytes().all(|digit| digit == b'0')
}

/// The octets that these words start with. What follows them must be harmless.
fn octets(line: &str, words: &[Word<'_>]) -> Result<Vec<u8>, ErrorKind> {
    let line = line.trim_end();
    let mut octets = Vec::new();
    let mut taken = 0;
    for (place, word) in words.iter().enumerate() {
        let Some(hex) = word.hex.filter(|_| place == 0 || word.continues(&words[place - 1])) else { break };
        hex.append_to(&mut octets);
        taken += 1;
        // The text column may look like more octets, so it is tried after each word.
        if octets.len() <= WIDEST_DUMP && tail::is_text_of(&octets, &line[word.end()..]) {
            return Ok(octets);
        }
    }
    let (run, rest) = words.split_at(taken);
    match run.last() {
        Some(last) if tail::is_remark(rest) || tail::is_stale_text(&octets, &line[last.end()..]) => Ok(octets),
        _ => Err(cause(&rest[..rest.len().min(1)])),
    }
}

/// The stretch of words in one notation that has the most octets. A text column has at most half as many as its line.
fn longest_run(words: &[Word<'_>]) -> Option<Range<usize>> {
    let mut longest = None;
    let mut most = 0;
    let mut start = 0;
    for end in 1..=words.len() {
        if words.get(end).is_some_and(|next| next.continues(&words[end - 1])) {
            continue;
        }
        let len = octets_in(&words[start..end]);
        if len > most {
            (longest, most) = (Some(start..end), len);
        }
        start = end;
    }
    longest
}

fn octets_in(words: &[Word<'_>]) -> usize {
    words.iter().filter_map(|word| word.hex).map(|hex| hex.len).sum()
}

/// Whether the first word of a run is an offset, a time or a length, and only looks like octets.
fn starts_with_number(line: &str, words: &[Word<'_>], run: &Range<usize>) -> bool {
    let [first, rest @ ..] = &words[run.clone()] else { return false };
    let Some(second) = rest.first() else { return false };
    let label = match (first.label(), run.start.checked_sub(1)) {
        ("", Some(before)) => words[before].text,
        (label, _) => label,
    };
    let name = label.trim_end_matches(['=', ':']).rsplit(|it: char| !it.is_alphabetic()).next().unwrap_or_default();
    let is_decimal = first.text[first.label().len()..].trim_end_matches(',').bytes().all(|it| it.is_ascii_digit());
    if is_decimal && NUMBER_LABELS.iter().any(|known| name.eq_ignore_ascii_case(known)) {
        return true;
    }
    let Some(digits) = first.number() else { return false };
    let is_wider = first.text.len() > second.text.len() && digits.len() > 2;
    let gap = |left: &Word<'_>, right: &Word<'_>| line[left.end()..right.start].replace('\t', "  ").len();
    let is_apart = gap(first, second) > rest.get(1).map_or(1, |third| gap(second, third));
    if is_zero(digits) {
        return is_apart || first.text.len() != second.text.len() && digits.len() > 2;
    }
    // Hex that was grouped by hand, field by field, has words of many sizes. A dump's are alike.
    let are_alike = |next: &[Word<'_>]| next.iter().all(|word| word.text.len() == second.text.len());
    (is_wider || is_apart) && rest.get(..8).is_some_and(are_alike)
}

/// The place of the word before the octets, if it may be an offset or an address in memory.
fn offset_before(words: &[Word<'_>], run_start: usize) -> Option<usize> {
    let mut place = run_start.checked_sub(1)?;
    if is_bar(&words[place]) {
        place = place.checked_sub(1)?;
    }
    let word = words[place];
    let digits = word.number()?;
    let is_padded = word.text.starts_with('0') && digits.len() >= 2;
    let is_address = digits.len() >= 8 && digits.contains(char::is_alphabetic);
    (is_padded || is_address).then_some(place)
}

/// Some dumps have a lone mark between the offset and the octets.
fn is_bar(word: &Word<'_>) -> bool {
    matches!(word.text, "-" | "|" | ":")
}

/// Whether what seems a prefix is the line's first octets, up to a damaged one, as in `60 0O 00 00 00 00`.
fn is_broken_off(before: &[Word<'_>], first: &Word<'_>) -> bool {
    let Some((last, earlier)) = before.split_last() else { return false };
    let ends_prefix = last.text.ends_with([':', ']', '>', ')', '=', '{']) || !first.label().is_empty();
    if ends_prefix || last.hex.is_some() {
        return false;
    }
    let is_alike = |word: &Word<'_>| {
        let notation = |word: &Word<'_>| word.hex.map(|hex| (hex.notation, hex.len));
        notation(word) == notation(first)
    };
    let is_near_miss = last.text.len().abs_diff(first.text.len()) <= 1 && is_mostly_hex(last.text);
    let is_marked = first.hex.is_some_and(|hex| hex.notation == Notation::Marked);
    let strangers = last.text.matches(char::is_alphabetic).filter(|&letter| !is_hex(letter) && letter != "x").count();
    let is_mistyped = is_near_miss && last.text.len() == first.text.len() && strangers == 1 && !last.text.contains(':');
    match earlier {
        _ if is_mistyped => true,
        [] => is_near_miss && last.text.len() <= first.text.len(),
        [only] => is_alike(only),
        [.., one, two] if is_alike(two) => is_alike(one) || is_near_miss || one.number().is_some_and(is_zero),
        _ => is_marked && earlier.iter().any(is_alike),
    }
}

/// A line with no octets to read is other text, unless it is hex with a mistake in it.
fn as_other_text<T>(words: &[Word<'_>]) -> Result<Option<T>, ErrorKind> {
    let is_damaged = words.iter().any(is_damaged_hex) || is_all_damaged_hex(words);
    if is_damaged { Err(cause(words)) } else { Ok(None) }
}

/// Whether a word is a long stretch of hex with a mistake in it.
fn is_damaged_hex(word: &Word<'_>) -> bool {
    if word.hex.is_some() || word.text.len() <= 2 * LONGEST_ADDRESS {
        return false;
    }
    let parts = || word.text.split(|character: char| !character.is_alphanumeric());
    let has_long_part = parts().any(|part| part.len() > 2 * LONGEST_ADDRESS && is_mostly_hex(part));
    let is_time = word.text.contains(['.', 'T']);
    has_long_part
        || !is_time && parts().filter(|part| !part.is_empty()).count() > MOST_GROUPS && is_mostly_hex(word.text)
}

/// Whether a line is nearly all hex digits, with no time or address among them.
fn is_all_damaged_hex(words: &[Word<'_>]) -> bool {
    let text: String = words.iter().map(|word| word.text).collect();
    let has_hex = words.iter().any(|word| word.hex.is_some() || word.text.len() > 2 && word.has_odd_digit());
    has_hex && !text.contains([':', '.', '-', '=', '[']) && is_mostly_hex(&text) && text.contains(char::is_numeric)
}

/// Whether at least half of a short text's letters and digits are hex digits, or three in four of a longer one's.
fn is_mostly_hex(text: &str) -> bool {
    let all = text.chars().filter(|&it| it.is_alphanumeric() && it != 'x').count();
    let hex = text.chars().filter(char::is_ascii_hexdigit).count();
    let is_enough = if all <= 4 { 2 * hex >= all } else { 4 * hex >= 3 * all };
    is_enough && text.contains(char::is_numeric)
}

fn cause(words: &[Word<'_>]) -> ErrorKind {
    if words.last().is_some_and(Word::has_odd_digit) { ErrorKind::OddDigit } else { ErrorKind::NotHex }
}
