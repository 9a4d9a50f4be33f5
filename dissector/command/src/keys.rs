//! Keys, as people paste them. No message holds one.

use std::fmt::Write;

use anyhow::{Context, Result, bail};
use sha2::{Digest, Sha256};

use crate::arguments::Arguments;

const DIGITS: usize = 32;
/// So many hex digits in a row may be a good part of a key.
const LEAST_HIDDEN: usize = 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Key {
    value: u128,
    /// `None` for every index.
    index: Option<u8>,
}

#[derive(Default)]
pub struct Keys {
    pub plain: Vec<Key>,
    pub gtks: Vec<Key>,
}

impl Keys {
    pub fn of(arguments: &Arguments) -> Result<Self> {
        let all = |texts: &[String], flag| -> Result<Vec<_>> {
            (1..)
                .zip(texts)
                .map(|(nth, text)| Key::parse(text).with_context(|| format!("{flag} number {nth}")))
                .collect()
        };
        let mut keys = Self { plain: all(&arguments.key, "--key")?, gtks: all(&arguments.gtk, "--gtk")? };
        if let Some(path) = &arguments.keys {
            let text = std::fs::read_to_string(path).with_context(|| format!("cannot read {}", path.display()))?;
            for (number, line) in (1..).zip(text.trim_start_matches('\u{feff}').lines()) {
                keys.add_line(line).with_context(|| format!("line {number} of {}", path.display()))?;
            }
        }
        Ok(keys)
    }

    pub fn is_empty(&self) -> bool {
        self.plain.is_empty() && self.gtks.is_empty()
    }

    fn add_line(&mut self, line: &str) -> Result<()> {
        let line = line.split('#').next().unwrap_or_default().trim().to_lowercase();
        match line.split_once(char::is_whitespace) {
            Some(("key", text)) => self.plain.push(Key::parse(text)?),
            Some(("gtk", text)) => self.gtks.push(Key::parse(text)?),
            None if line.is_empty() => {}
            _ => bail!(r#"it must be "key" or "gtk", a space, and then the key"#),
        }
        Ok(())
    }
}

impl Key {
    /// Any key will do for frames that are in the clear.
    pub fn any(index: u8) -> Self {
        Self { value: 0, index: Some(index) }
    }

    fn parse(text: &str) -> Result<Self> {
        let digits_of = |text: &str| text.to_lowercase().replace("0x", "").replace(is_separator, "");
        let (digits, index) = match text.rsplit_once(':').map(|(key, index)| (digits_of(key), index.trim())) {
            Some((digits, index)) if digits.len() == DIGITS => {
                (digits, Some(index.parse().ok().context("its index must be a number from 0 to 255")?))
            }
            _ => (digits_of(text), None),
        };
        if !digits.chars().all(|digit| digit.is_ascii_hexdigit()) {
            bail!("it has something other than hex digits");
        } else if digits.len() != DIGITS {
            bail!("a key has {DIGITS} hex digits, and this has {}", digits.len());
        }
        Ok(Self { value: u128::from_str_radix(&digits, 16)?, index })
    }

    /// The key that Wi-SUN derives from this GTK: the first 16 octets of SHA-256 over the network's name and the GTK.
    pub fn gak(self, network_name: &str) -> Self {
        let hash = Sha256::new().chain_update(network_name).chain_update(self.value.to_be_bytes()).finalize();
        Self { value: u128::from_be_bytes(std::array::from_fn(|i| hash[i])), ..self }
    }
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

fn is_separator(c: char) -> bool {
    c.is_whitespace() || matches!(c, ':' | '-' | ',')
}

/// A message without what may be a key. One in the wrong place is taken for a file's name, or tshark repeats it.
pub fn hidden_in(message: &str) -> String {
    let may_be_in_key = |c: char| c.is_ascii_hexdigit() || is_separator(c) || c == 'x' || c == 'X';
    let chars: Vec<_> = message.chars().collect();
    let hide = |run: &[char]| match run.iter().filter(|c| c.is_ascii_hexdigit()).count() >= LEAST_HIDDEN {
        true => " (hidden) ".into(),
        false => String::from_iter(run),
    };
    chars.chunk_by(|&a, &b| may_be_in_key(a) == may_be_in_key(b)).map(hide).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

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
        ] {
            assert!(Key::parse(text).unwrap() == Key { value: GTK, index }, "{text}");
            assert!(!hidden_in(&format!("cannot read {text}!")).to_lowercase().contains("f6"), "{text}");
        }
        for text in ["", "461d", "+61d435d6fa20994287b108632fcf6ff", "461d435d6fa20994287b108632fcf6ff:256"] {
            assert!(Key::parse(text).is_err(), "{text}");
        }
    }

    /// The pair is from the tutorial github.com/qianfan-Zhao/understand_wisun.
    #[test]
    fn a_gtk_is_hashed_with_the_networks_name() {
        assert_eq!(Key { value: GTK, index: None }.gak("Wi-SUN Network").value, 0x242f63dc22a07b4c0af4563c637a2750);
    }
}
