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

/// Hides each run of hex digits and separators that may be a key.
fn hide_runs(text: &str) -> String {
    let may_be_in_key = |c: char| c.is_ascii_hexdigit() || is_separator(c) || c == 'x' || c == 'X';
    let mut shown = String::new();
    let mut rest = text;
    while let Some(start) = rest.find(may_be_in_key) {
        let (before, from_run) = rest.split_at(start);
        let (run, after) = from_run.split_at(from_run.find(|c| !may_be_in_key(c)).unwrap_or(from_run.len()));
        let core = without_neighbours(before, run, after);
        shown += before;
        shown += &if may_be_key(core) { run.replacen(core, "(hidden)", 1) } else { run.into() };
        rest = after;
    }
    shown + rest
}

/// A run without its outer separators, and without the letters that it took from the words beside it, as the "ead"
/// of "read". Digits that touch a word stay in the run, since they may be the key's.
fn without_neighbours<'a>(before: &str, run: &'a str, after: &str) -> &'a str {
    let are_letters = |part: &str| part.chars().all(char::is_alphabetic);
    let mut core = run;
    match core.split_once(is_separator) {
        Some((tail, rest)) if before.ends_with(char::is_alphabetic) && are_letters(tail) => core = rest,
        _ => {}
    }
    match core.rsplit_once(is_separator) {
        Some((rest, head)) if after.starts_with(char::is_alphabetic) && are_letters(head) => core = rest,
        _ => {}
    }
    core.trim_matches(is_separator)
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
    fn the_words_beside_a_key_stay_whole() {
        for key in ["461d435d6fa20994287b108632fcf6ff", "ab cd 43 5d 6f a2 09 94 28 7b 10 86 32 fc f6 ff"] {
            assert_eq!(hidden_in(&format!("cannot read {key}: No such file")), "cannot read (hidden): No such file");
            assert_eq!(hidden_in(&format!("invalid value {key} found")), "invalid value (hidden) found");
        }
        assert_eq!(hidden_in("key461d435d6fa20994287b108632fcf6ffok"), "key(hidden)ok");
    }

    #[test]
    fn the_names_of_files_stay_whole() {
        for name in ["sniffer-00124b00256fb257-20261224", "00124b00256fb257-00124b00256fb258-20261224.pcap.gz"] {
            let message = format!("cannot read {name}: No such file");
            assert_eq!(hidden_in(&message), message);
        }
    }
}
