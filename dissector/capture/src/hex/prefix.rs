//! The prefix that a log puts before each line.

/// A prefix with `0` for each number and no white space, so that it stays the same while the time in it changes.
#[derive(Clone, Default)]
pub struct Shape(String);

impl Shape {
    /// The shape of a prefix. A bracket or a quote that opens the octets is no part of it.
    pub fn of(prefix: &str) -> Self {
        let mut shape = String::new();
        let mut is_in_number = false;
        for character in prefix.trim_end_matches([' ', '\t', '{', '[', '(', '"', '\'']).chars() {
            match character {
                '0'..='9' if is_in_number => {}
                '0'..='9' => shape.push('0'),
                ' ' | '\t' => {}
                _ => shape.push(character),
            }
            is_in_number = character.is_ascii_digit();
        }
        Self(shape)
    }

    /// Whether there is no prefix.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether this is the other prefix, perhaps with more after it.
    pub fn starts_with(&self, other: &Self) -> bool {
        self.0.starts_with(&other.0)
    }

    /// Where the prefix ends in a line, if the line has it.
    pub fn end_in(&self, line: &str) -> Option<usize> {
        let mut rest = line;
        for wanted in self.0.chars() {
            rest = rest.trim_start();
            rest = match wanted {
                '0' => rest.strip_prefix(is_digit)?.trim_start_matches(is_digit),
                _ => rest.strip_prefix(wanted)?,
            };
        }
        Some(line.len() - rest.len())
    }
}

fn is_digit(character: char) -> bool {
    character.is_ascii_digit()
}
