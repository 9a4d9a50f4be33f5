//! The keys that may open a frame, with those that Wi-SUN derives from its GTKs.

use aes::Aes128;
use aes::cipher::KeyInit;
use sha2::{Digest, Sha256};

use super::security::Secured;

/// The most Wi-SUN networks whose names a GTK is tried with.
pub const MOST_NETWORKS: usize = 16;

/// A key of 128 bits. It has no `Debug`, so that no message can hold it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Key {
    /// Its octets, the first on top.
    pub value: u128,
    /// The key index that frames give for it. `None` is every index.
    pub index: Option<u8>,
}

impl Key {
    /// The key that Wi-SUN derives from this GTK: the first 16 octets of SHA-256 over the network's name and the GTK.
    pub fn gak(self, network_name: &[u8]) -> Self {
        let hash = Sha256::new().chain_update(network_name).chain_update(self.value.to_be_bytes()).finalize();
        Self { value: u128::from_be_bytes(std::array::from_fn(|place| hash[place])), ..self }
    }
}

struct Candidate {
    cipher: Aes128,
    index: Option<u8>,
    /// Among frames with no MIC: how many more it made sense of than not.
    score: i64,
}

#[derive(Default)]
pub(crate) struct Keyring {
    /// The one that opened the latest frame first.
    candidates: Vec<Candidate>,
    gtks: Vec<Key>,
    names: Vec<Vec<u8>>,
}

impl Keyring {
    pub fn new(keys: &[Key], gtks: &[Key], names: &[Vec<u8>]) -> Self {
        let mut keyring =
            Self { candidates: keys.iter().map(Candidate::of).collect(), gtks: gtks.into(), names: vec![] };
        for name in names {
            keyring.add_name(name);
        }
        keyring
    }

    pub fn names(&self) -> &[Vec<u8>] {
        &self.names
    }

    /// Gives whether the name makes new keys.
    pub fn add_name(&mut self, name: &[u8]) -> bool {
        if self.names.len() == MOST_NETWORKS || self.names.iter().any(|known| known == name) {
            return false;
        }
        self.names.push(name.into());
        self.candidates.extend(self.gtks.iter().map(|gtk| Candidate::of(&gtk.gak(name))));
        !self.gtks.is_empty()
    }

    /// Writes the frame's payload to `clear`. Gives whether a key opened it, or `None` if there is none to try.
    pub fn open(
        &mut self,
        frame: &Secured<'_>,
        makes_sense: impl Fn(&[u8]) -> bool,
        clear: &mut Vec<u8>,
    ) -> Option<bool> {
        let fits = |candidate: &Candidate| candidate.index.is_none_or(|index| index == frame.key_index);
        self.candidates.iter().find(|candidate| fits(candidate))?;
        if frame.is_unverifiable() {
            for candidate in self.candidates.iter_mut().filter(|candidate| fits(candidate)) {
                frame.open(&candidate.cipher, clear);
                candidate.score += if makes_sense(clear) { 1 } else { -1 };
            }
            let best = self.candidates.iter().filter(|candidate| fits(candidate)).max_by_key(|it| it.score)?;
            return Some(frame.open(&best.cipher, clear) && best.score > 0);
        }
        let place =
            self.candidates.iter().position(|candidate| fits(candidate) && frame.open(&candidate.cipher, clear));
        place.inspect(|&place| self.candidates[..=place].rotate_right(1));
        Some(place.is_some())
    }
}

impl Candidate {
    fn of(key: &Key) -> Self {
        Self { cipher: Aes128::new(&key.value.to_be_bytes().into()), index: key.index, score: 0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The pair is from the tutorial github.com/qianfan-Zhao/understand_wisun.
    #[test]
    fn a_gtk_is_hashed_with_the_networks_name() {
        let gtk = Key { value: 0x461d435d6fa20994287b108632fcf6ff, index: None };
        assert_eq!(gtk.gak(b"Wi-SUN Network").value, 0x242f63dc22a07b4c0af4563c637a2750);
    }
}
