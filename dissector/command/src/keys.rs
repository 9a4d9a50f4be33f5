//! Keys, as people paste them and as wsbrd and Wireshark store them. No message holds one.

use std::fmt::Write;

use anyhow::{Context, Result, bail};
use rpl_srh_capture::wpan::Key;

use crate::arguments::ReaderFlags;
use crate::text_file;

pub const DIGITS: usize = 32;
/// The most keys. A frame that none opens is tried with each.
const MOST_KEYS: usize = 256;

/// People take a GTK for the key that is derived from it, and the reverse. So each is tried as both.
#[derive(Default)]
pub struct Keys {
    plain: Vec<Key>,
    gtks: Vec<Key>,
    pub network_names: Vec<Vec<u8>>,
}

impl Keys {
    pub fn of(arguments: &ReaderFlags) -> Result<Self> {
        let all = |texts: &[String], flag| -> Result<Vec<_>> {
            (1..).zip(texts).map(|(nth, text)| parse(text).with_context(|| format!("{flag} number {nth}"))).collect()
        };
        let (plain, gtks) = (all(&arguments.key, "--key")?, all(&arguments.gtk, "--gtk")?);
        let mut keys = Self { plain, gtks, network_names: Vec::new() };
        arguments.network_name.iter().for_each(|name| keys.add_network_name(name.as_encoded_bytes()));
        if let Some(path) = &arguments.keys {
            for (number, line) in (1..).zip(text_file::read(path)?.lines()) {
                keys.add_line(line).with_context(|| format!("line {number} of {}", path.display()))?;
            }
        }
        if keys.plain.len() + keys.gtks.len() > MOST_KEYS {
            bail!("there are more keys than the limit of {MOST_KEYS}");
        }
        Ok(keys)
    }

    pub fn is_empty(&self) -> bool {
        self.plain.is_empty() && self.gtks.is_empty()
    }

    pub fn has_gtks(&self) -> bool {
        !self.gtks.is_empty()
    }

    /// Whether some key is for one index only.
    pub fn has_index(&self) -> bool {
        self.plain.iter().any(|key| key.index.is_some())
    }

    pub fn as_plain(&self) -> impl Iterator<Item = Key> {
        self.plain.iter().copied().chain(self.gtks.iter().map(for_any_index))
    }

    pub fn as_gtks(&self) -> impl Iterator<Item = Key> {
        self.gtks.iter().chain(&self.plain).map(for_any_index)
    }

    /// The name as it is, and with each `\x20` read as wsbrd does.
    fn add_network_name(&mut self, name: &[u8]) {
        let mut unescaped = Vec::new();
        let mut rest = name;
        while let [first, after @ ..] = rest {
            let digits = rest.strip_prefix(br"\x").and_then(|digits| std::str::from_utf8(digits.get(..2)?).ok());
            let escaped = digits.and_then(|digits| u8::from_str_radix(digits, 16).ok());
            unescaped.push(escaped.unwrap_or(*first));
            rest = if escaped.is_some() { &rest[4..] } else { after };
        }
        self.network_names.extend((unescaped != name).then_some(unescaped));
        self.network_names.push(name.into());
    }

    fn add_line(&mut self, line: &str) -> Result<()> {
        let line = line.split('#').next().unwrap_or_default().trim();
        if line.is_empty() || line.starts_with(';') || line.starts_with("//") {
            return Ok(());
        } else if let Some(key) = in_table_line(line).or_else(|| parse(line).ok()) {
            self.plain.push(key);
            return Ok(());
        }
        let (word, value) = line.split_once('=').or_else(|| line.split_once([' ', '\t', ':'])).unwrap_or((line, ""));
        let (is_setting, value) = (line.contains('='), value.trim().trim_matches(is_quote));
        let word = word.trim().trim_end_matches(|c: char| c.is_ascii_digit() || "[]: ".contains(c)).to_lowercase();
        match &*word {
            "gtk" | "lgtk" => self.gtks.push(parse(value)?),
            // In wsbrd.conf this is the file of its certificate's key.
            "key" if is_setting && value.contains(['/', '.']) => {}
            "key" | "gak" | "lgak" => self.plain.push(parse(value)?),
            "network_name" => self.add_network_name(value.as_bytes()),
            // wsbrd's other lines, such as `gtk[0].frame_counter = 5`.
            _ if is_setting => {}
            _ if line.ends_with("hash\"") => {
                bail!("a key with a hash needs tshark: give it with -o uat:ieee802154_keys")
            }
            _ => bail!(r#"it must be a key of {DIGITS} hex digits, perhaps after "key" or "gtk""#),
        }
        Ok(())
    }
}

/// wsbrd numbers its GTKs from 0 and frames from 1, so a GTK's index says little. The MIC tells the right key.
fn for_any_index(key: &Key) -> Key {
    Key { index: None, ..*key }
}

fn parse(text: &str) -> Result<Key> {
    let digits_of = |text: &str| text.to_lowercase().replace("0x", "").replace(is_separator, "").replace(is_quote, "");
    let (digits, index) = match text.rsplit_once(':').map(|(key, index)| (digits_of(key), index.trim())) {
        Some((digits, index)) if digits.len() == DIGITS => (
            digits,
            Some(index.trim_matches(is_quote).parse().ok().context("its index must be a number from 0 to 255")?),
        ),
        _ => (digits_of(text), None),
    };
    if !digits.chars().all(|digit| digit.is_ascii_hexdigit()) {
        bail!("it has something other than hex digits");
    } else if digits.len() != DIGITS {
        bail!("a key has {DIGITS} hex digits, and this has {}", digits.len());
    }
    Ok(Key { value: u128::from_str_radix(&digits, 16)?, index })
}

/// The key in a line of Wireshark's table: `"HEX","INDEX","No hash"`.
pub fn in_table_line(line: &str) -> Option<Key> {
    let [_, key, _, index, _, "No hash", _] = line.split('"').collect::<Vec<_>>()[..] else { return None };
    Some(Key { index: Some(index.parse().ok()?), ..parse(key).ok()? })
}

/// Wireshark's file `ieee802154_keys`.
pub fn table(keys: &[Key]) -> String {
    let mut table = String::new();
    for key in keys {
        for index in key.index.map_or(0..=u8::MAX, |index| index..=index) {
            let _ = writeln!(table, r#""{:032x}","{index}","No hash""#, key.value);
        }
    }
    table
}

pub fn is_separator(c: char) -> bool {
    c.is_whitespace() || matches!(c, ':' | '-' | ',')
}

fn is_quote(c: char) -> bool {
    matches!(c, '"' | '\'' | '“' | '”')
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::hiding::hidden_in;

    const GTK: u128 = 0x461d435d6fa20994287b108632fcf6ff;

    #[test]
    fn hex_is_taken_as_people_paste_it() {
        for (text, index) in [
            ("461d435d6fa20994287b108632fcf6ff", None),
            ("0x461D435D6FA20994287B108632FCF6FF:2", Some(2)),
            ("46:1D:43:5D:6F:A2:09:94:28:7B:10:86:32:FC:F6:FF", None),
            ("46:1D:43:5D:6F:A2:09:94:28:7B:10:86:32:FC:F6:FF:12", Some(12)),
            (" 46 1d 43 5d 6f a2 09 94\u{a0}28 7b 10 86 32 fc f6 ff\r\n", None),
            ("0x461d435d, 0x6fa20994, 0x287b1086, 0x32fcf6ff : 1", Some(1)),
            ("'461d435d-6fa2-0994-287b-108632fcf6ff'", None),
        ] {
            assert!(parse(text).unwrap() == Key { value: GTK, index }, "{text}");
            assert!(!hidden_in(&format!("cannot read {text}!")).to_lowercase().contains("f6"), "{text}");
        }
        for text in ["", "461d", "+61d435d6fa20994287b108632fcf6ff", "461d435d6fa20994287b108632fcf6ff:256"] {
            assert!(parse(text).is_err(), "{text}");
        }
    }

    #[test]
    fn a_line_gives_a_key_or_nothing_or_an_error() {
        let count = |line: &str| {
            let mut keys = Keys::default();
            keys.add_line(&line.replace("HEX", "46:1d:43:5d:6f:a2:09:94:28:7b:10:86:32:fc:f6:ff")).ok()?;
            Some(keys.as_plain().filter(|key| key.value == GTK).count())
        };
        for line in ["HEX", "\"HEX\"", "KEY HEX:1", "gtk = HEX", "GTK: 'HEX'", "gtk[0] = HEX # new", "lgtk[2]=HEX"] {
            assert_eq!(count(line), Some(1), "{line}");
        }
        assert_eq!(count(r#""HEX","1","No hash""#), Some(1));
        for line in ["", "# HEX", "gtk[0].frame_counter = 5", "key = examples/br_key.pem", "domain = EU"] {
            assert_eq!(count(line), Some(0), "{line}");
        }
        for line in ["gtk = 46:1d", "key", "hello", r#""HEX","1","Thread hash""#] {
            assert_eq!(count(line), None, "{line}");
        }
    }
}
