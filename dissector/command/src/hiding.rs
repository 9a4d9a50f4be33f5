//! Keeping keys out of messages. One in the wrong place is taken for a file's name, or tshark repeats it.

use crate::keys::{DIGITS, is_separator};

/// So many hex digits, in groups of one size, may be a good part of a key.
const LEAST_HIDDEN: usize = 20;

/// A message without what may be a key.
pub fn hidden_in(message: &str) -> String {
    let words: Vec<_> = message.split_inclusive(char::is_whitespace).collect();
    let parts = words.chunk_by(|a, b| is_file_name(a) == is_file_name(b));
    parts.map(|part| if is_file_name(part[0]) { part.concat() } else { hide_runs(&part.concat()) }).collect()
}

/// Whether a word ends in an extension.
fn is_file_name(word: &str) -> bool {
    let extension = word.trim_end_matches(|c: char| !c.is_alphanumeric()).rsplit_once('.').map(|(_, last)| last);
    extension.is_some_and(|it| it.chars().all(char::is_alphanumeric) && !it.chars().all(|c| c.is_ascii_hexdigit()))
}

fn hide_runs(text: &str) -> String {
    let may_be_in_key = |c: char| c.is_ascii_hexdigit() || is_separator(c) || c == 'x' || c == 'X';
    let chars: Vec<_> = text.chars().collect();
    let runs = chars.chunk_by(|&a, &b| may_be_in_key(a) == may_be_in_key(b)).map(String::from_iter);
    runs.map(|run| if may_be_key(&run) { " (hidden) ".into() } else { run }).collect()
}

fn may_be_key(run: &str) -> bool {
    let digits = run.to_lowercase().replace("0x", " ");
    let groups: Vec<_> = digits.split(|c: char| !c.is_ascii_hexdigit()).map(str::len).filter(|&len| len > 0).collect();
    let is_long = |alike: &[usize]| alike.iter().sum::<usize>() >= LEAST_HIDDEN;
    groups.iter().sum::<usize>() >= DIGITS || groups.chunk_by(|a, b| a == b).any(is_long)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_names_of_files_stay_whole() {
        for name in ["sniffer-00124b00256fb257-20261224", "00124b00256fb257-00124b00256fb258-20261224.pcap.gz"] {
            let message = format!("cannot read {name}: No such file");
            assert_eq!(hidden_in(&message), message);
        }
    }
}
