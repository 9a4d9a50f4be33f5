//! Splits a line at its white space, and says which words are octets.

/// What may stand directly before octets, as in `data=60` or `{0x60`.
const OPENERS: [char; 8] = ['=', '{', '[', '(', '"', '\'', '>', ']'];
/// What may stand directly after them. A backslash continues a line.
pub const CLOSERS: [char; 8] = [',', ';', '}', ']', ')', '"', '\'', '\\'];

/// How octets are written. All on a line are written alike, which tells them from a time or a date beside them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    /// `60 00`, `60,00` or `6000`.
    Plain,
    /// `0x60` or `\x60`.
    Marked,
    /// `60:00` or `60-00-00`, with this character.
    Joined(char),
}

/// The octets of a word.
#[derive(Clone, Copy)]
pub struct Hex<'a> {
    /// Where they start in the line. That is after the word's start, if it has a label or a bracket.
    pub start: usize,
    text: &'a str,
    pub notation: Notation,
    /// How many there are.
    pub len: usize,
}

/// What stands between two stretches of white space.
#[derive(Clone, Copy)]
pub struct Word<'a> {
    /// Where it starts in the line.
    pub start: usize,
    pub text: &'a str,
    pub hex: Option<Hex<'a>>,
}

/// The words of a line from this place on. A comment of C counts as white space.
pub fn split(line: &str, mut place: usize) -> Vec<Word<'_>> {
    let mut words = Vec::new();
    loop {
        let rest = line[place..].trim_start();
        let start = line.len() - rest.len();
        if let Some(comment) = rest.strip_prefix("/*") {
            let Some((_, after)) = comment.split_once("*/") else { return words };
            place = line.len() - after.len();
            continue;
        }
        if rest.is_empty() || rest.starts_with("//") {
            return words;
        }
        let ends_word = |&end: &usize| matches!(rest.as_bytes()[end..], [b' ' | b'\t', ..] | [b'/', b'*' | b'/', ..]);
        let text = &rest[..(1..rest.len()).find(ends_word).unwrap_or(rest.len())];
        words.push(Word { start, text, hex: Hex::in_word(text, start) });
        place = start + text.len();
    }
}

impl<'a> Word<'a> {
    /// Where it ends in the line.
    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }

    /// What stands in it before its octets.
    pub fn label(&self) -> &'a str {
        &self.text[..self.hex.map_or(0, |hex| hex.start - self.start)]
    }

    /// Whether its octets go on from those of the word before.
    pub fn continues(&self, before: &Self) -> bool {
        let (Some(these), Some(those)) = (self.hex, before.hex) else { return false };
        let is_parted = before.text.ends_with([']', ')', '}', ';']) || !matches!(self.label(), "" | "\"" | "'");
        let follows_time = those.notation == Notation::Joined(':') && those.len <= 3;
        these.notation == those.notation && !is_parted && !follows_time
    }

    /// Its digits, if it is a number as offsets are written: `0010`, `0010:` or `0x0010:`.
    pub fn number(&self) -> Option<&'a str> {
        let digits = self.text.strip_suffix(':').unwrap_or(self.text);
        let digits = digits.strip_prefix("0x").unwrap_or(digits);
        ((1..=16).contains(&digits.len()) && is_hex(digits)).then_some(digits)
    }

    /// Whether it would be octets with one more digit.
    pub fn has_odd_digit(&self) -> bool {
        let text = self.text.trim_end_matches(CLOSERS);
        let text = text.rsplit(OPENERS).next().unwrap_or(text);
        let mut groups = groups(text).map(|(digits, _)| digits);
        self.hex.is_none() && groups.clone().all(is_hex) && groups.any(|digits| digits.len() % 2 == 1)
    }
}

impl<'a> Hex<'a> {
    fn in_word(word: &'a str, start: usize) -> Option<Self> {
        let word = word.trim_end_matches(CLOSERS);
        let mut text = word.rsplit(OPENERS).next()?;
        // `rx:60` has a label, and `12:00` has none.
        if let Some((_, after)) = text.split_once(':').filter(|(label, _)| is_label(label)) {
            text = after;
        }
        let mut len = 0;
        let mut are_pairs = true;
        let mut is_marked = false;
        for (digits, has_mark) in groups(text) {
            let is_whole = digits.len() % 2 == 0 || has_mark && digits.len() == 1;
            if !is_hex(digits) || !is_whole {
                return None;
            }
            len += digits.len().div_ceil(2);
            are_pairs &= digits.len() <= 2;
            is_marked |= has_mark;
        }
        let notation = match text.chars().find(|character| [':', '-'].contains(character)) {
            None if is_marked => Notation::Marked,
            None => Notation::Plain,
            // An IPv6 address, a date, or an offset with its colon.
            Some(_) if !are_pairs || len == 1 || text.contains("::") || text.starts_with([':', '-']) => return None,
            // Some dumps have one dash in the middle of the line.
            Some('-') if len == 2 => Notation::Plain,
            Some(joint) => Notation::Joined(joint),
        };
        (len > 0).then_some(Self { start: start + word.len() - text.len(), text, notation, len })
    }

    /// Adds its octets to these.
    pub fn append_to(&self, octets: &mut Vec<u8>) {
        let value = |digit: &u8| char::from(*digit).to_digit(16).unwrap_or(0) as u8;
        for (digits, _) in groups(self.text) {
            for pair in digits.as_bytes().chunks(2) {
                octets.push(pair.iter().fold(0, |octet, digit| octet << 4 | value(digit)));
            }
        }
    }
}

/// What lies between the separators of a word, and whether `0x` or `\x` stood before it.
fn groups(text: &str) -> impl Iterator<Item = (&str, bool)> + Clone {
    let is_escaped = text.starts_with('\\');
    text.split([',', ':', '-', '\\']).filter(|group| !group.is_empty()).map(move |group| {
        let unmarked = if is_escaped { Some(group) } else { group.strip_prefix('0') };
        match unmarked.and_then(|rest| rest.strip_prefix(['x', 'X'])) {
            Some(digits) => (digits, true),
            None => (group, false),
        }
    })
}

/// Whether these are hex digits, and at least one.
pub fn is_hex(digits: &str) -> bool {
    !digits.is_empty() && digits.bytes().all(|digit| digit.is_ascii_hexdigit())
}

fn is_label(text: &str) -> bool {
    text.starts_with(char::is_alphabetic) && !is_hex(text) && !text.contains(|it: char| it.is_ascii_digit())
}
