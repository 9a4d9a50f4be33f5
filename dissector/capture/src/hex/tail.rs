//! What may follow the octets of a line: a text column, closing brackets or a remark.

use super::words::{CLOSERS, Word};

/// The most octets on a line that has a text column. It is the limit of `xxd -c`.
pub const WIDEST_DUMP: usize = 256;

/// Whether `tail`, which is all that follows these octets, shows them as text.
pub fn is_text_of(octets: &[u8], tail: &str) -> bool {
    let shows_octets = |column: &str| visible(column.as_bytes()) == visible(octets);
    let text = tail.trim();
    if !fits(octets, text) {
        return false;
    }
    let framed = text.strip_prefix(['|', '>']);
    let closed = framed.and_then(|inner| inner.strip_suffix(['|', '<']));
    // With no frame, only a wide gap tells the text `ab` from the octet after `61 62`.
    let is_apart = tail.starts_with("  ") || tail.starts_with('\t');
    let is_narrow = text.chars().count() <= octets.len() + octets.len() / 8;
    closed.is_some_and(shows_octets) || framed.is_some_and(shows_octets) || is_apart && is_narrow && shows_octets(text)
}

/// Whether `tail` is the text column of other octets, as after somebody has edited the hex.
pub fn is_stale_text(octets: &[u8], tail: &str) -> bool {
    let text = tail.trim();
    let is_apart = tail.starts_with("  ") || text.starts_with('|');
    is_apart && fits(octets, text) && text.chars().count() >= octets.len() && text.contains(['.', '·'])
}

/// The characters that each tool shows alike. Tools differ for a space and for what is not printable. They are sorted,
/// since a dump in words has its octets in another order than its text.
fn visible(octets: &[u8]) -> Vec<u8> {
    let mut visible: Vec<u8> = octets.iter().copied().filter(|&it| it.is_ascii_graphic() && it != b'.').collect();
    visible.sort_unstable();
    visible
}

/// A column has a character for each octet, perhaps a space after each 8, and a frame.
fn fits(octets: &[u8], text: &str) -> bool {
    let widest = octets.len() + octets.len() / 8 + 2;
    octets.len() <= WIDEST_DUMP && text.chars().nth(widest).is_none()
}

/// Whether these last words of a line are only brackets, or a remark such as `(68 bytes)`, `# UDP` or `rssi=-70`.
pub fn is_remark(words: &[Word<'_>]) -> bool {
    let Some(first) = words.iter().find(|word| !word.text.trim_matches(CLOSERS).is_empty()) else { return true };
    let is_named_value = first.text.starts_with(char::is_alphabetic) && first.text.contains('=');
    let is_bracketed =
        first.text.starts_with(['(', '[']) && words.last().is_some_and(|it| it.text.ends_with([')', ']']));
    first.text.starts_with('#') || is_named_value || is_bracketed
}
