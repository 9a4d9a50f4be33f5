//! Takes out of a line what terminals, editors and Python put in.

use std::fmt::Write;

const ESCAPE: char = '\x1b';
/// The characters in the text column of a line of 16 octets, with its frame.
const USUAL_COLUMN: usize = 18;

/// The lines of a text, be they ended by LF, CRLF or CR.
pub fn lines(text: &str) -> impl Iterator<Item = String> {
    text.lines().flat_map(|line| line.trim_matches('\r').split('\r')).map(clean)
}

/// The line without colours and invisible characters. Its only white space is spaces and tabs.
fn clean(line: &str) -> String {
    let mut cleaned = String::with_capacity(line.len());
    let mut characters = line.chars().peekable();
    while let Some(character) = characters.next() {
        match character {
            // A control sequence of ECMA-48 ends at its first character from `@` to `~`.
            ESCAPE if characters.next_if_eq(&'[').is_some() => _ = characters.find(|last| ('@'..='~').contains(last)),
            '\t' => cleaned.push('\t'),
            '\u{feff}' | '\u{200b}' => {}
            _ if character.is_whitespace() => cleaned.push(' '),
            _ if character.is_control() => {}
            _ => cleaned.push(character),
        }
    }
    with_all_octets_escaped(&cleaned).unwrap_or(cleaned)
}

/// Python shows printable octets as themselves, as in `b'\x1c+@'`. This writes them as `\x2b\x40`.
fn with_all_octets_escaped(line: &str) -> Option<String> {
    let start = [line.find("b'"), line.find("b\"")].into_iter().flatten().min()?;
    let (before, literal) = line.split_at(start);
    let may_be_text_column = before.contains("  ") && literal.len() <= USUAL_COLUMN;
    if may_be_text_column || !literal.contains("\\x") || before.ends_with(char::is_alphanumeric) {
        return None;
    }
    let quote = char::from(literal.as_bytes()[1]);
    let mut escaped = format!("{before}\"");
    let mut characters = literal[2..].chars();
    loop {
        let character = match characters.next()? {
            '\\' => match characters.next()? {
                'x' => {
                    escaped.extend(['\\', 'x', characters.next()?, characters.next()?]);
                    continue;
                }
                't' => '\t',
                'n' => '\n',
                'r' => '\r',
                itself @ ('\\' | '\'' | '"') => itself,
                _ => return None,
            },
            end if end == quote => return Some(format!("{escaped}\"{}", characters.as_str())),
            itself => itself,
        };
        write!(escaped, "\\x{:02x}", u32::from(character)).ok()?;
    }
}
