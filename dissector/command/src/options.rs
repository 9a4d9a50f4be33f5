//! What tshark is told: the user's preferences and keys, and the cures that were found.

use anyhow::{Result, bail};
use rpl_srh_mesh::Cure;
use rpl_srh_mesh::observe::carrier::Trailer;

use crate::keys::Key;

pub struct Options {
    /// Each as `NAME:VALUE`.
    given: Vec<String>,
    pub found: Vec<Cure>,
    pub keys: Vec<Key>,
}

impl Options {
    pub fn new(given: &[String], keys: &[Key]) -> Result<Self> {
        for preference in given {
            match preference.split_once(':') {
                None => bail!("-o takes NAME:VALUE"),
                Some((name, _)) if name.starts_with("rpl_srh.") => bail!("{name} is a preference of the plugin alone"),
                Some(_) => {}
            }
        }
        Ok(Self { given: given.to_vec(), found: Vec::new(), keys: keys.to_vec() })
    }

    /// Takes a cure, if it can be applied and nothing has been set in its place. Gives whether it did.
    pub fn add(&mut self, cure: Cure) -> bool {
        let is_new = match &cure {
            Cure::Preference { name, .. } => self.value_of(name).is_none(),
            Cure::Disable(_) | Cure::AnyKey(_) => !self.found.contains(&cure),
            Cure::Context(_) | Cure::Key(_) => false,
        };
        if let (&Cure::AnyKey(index), true) = (&cure, is_new) {
            self.keys.push(Key::any(index));
        }
        self.found.extend(is_new.then_some(cure));
        is_new
    }

    /// For tshark's command line. Keys do not go there.
    pub fn arguments(&self) -> Vec<String> {
        let found = self.found.iter().filter_map(|cure| match cure {
            Cure::Preference { name, value } => Some(["-o".into(), format!("{name}:{value}")]),
            Cure::Disable(protocol) => Some(["--disable-protocol".into(), (*protocol).into()]),
            _ => None,
        });
        found.chain(self.given.iter().map(|preference| ["-o".into(), preference.clone()])).flatten().collect()
    }

    /// What Wireshark takes a frame to end in. It knows each value by a short name and by a description.
    pub fn trailer(&self) -> Trailer {
        match self.value_of("wpan.fcs_format").map(str::to_lowercase) {
            Some(value) if value.contains("cc24") => Trailer::Metadata,
            Some(value) if value.contains("32") => Trailer::Crc32,
            _ => Trailer::Crc16,
        }
    }

    fn value_of(&self, wanted: &str) -> Option<&str> {
        let given = self.given.iter().rev().filter_map(|preference| preference.split_once(':'));
        let found = self.found.iter().filter_map(|cure| match cure {
            Cure::Preference { name, value } => Some((name.as_str(), value.as_str())),
            _ => None,
        });
        given.chain(found).find(|&(name, _)| name == wanted).map(|(_, value)| value)
    }
}
