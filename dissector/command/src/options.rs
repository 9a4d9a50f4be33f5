//! What a reader is told: the user's preferences and keys, and the cures that were found.

use anyhow::{Result, bail};
use rpl_srh::Dialect;
use rpl_srh_capture::carrier::Trailer;
use rpl_srh_capture::wpan::{Key, MOST_NETWORKS};
use rpl_srh_mesh::{Analysis, Cure, Settings, Window};
use rpl_srh_report::cures;

use crate::arguments::ReaderFlags;
use crate::keys::Keys;
use crate::preferences;

pub struct Options {
    /// Each name and value.
    given: Vec<(String, String)>,
    /// The first of those that only tshark knows.
    pub foreign: Option<String>,
    pub found: Vec<Cure>,
    /// Some PAN got a context of its own, which Wireshark cannot give it.
    pub has_contexts_by_pan: bool,
    pub keys: Keys,
    pub window: Window,
    pub dialect: Dialect,
    is_searching: bool,
    decoder: rpl_srh_capture::Options,
}

impl Options {
    pub fn of(arguments: &ReaderFlags) -> Result<Self> {
        let mut options = Self {
            given: Vec::new(),
            foreign: None,
            found: Vec::new(),
            has_contexts_by_pan: false,
            keys: Keys::of(arguments)?,
            window: Window::default(),
            dialect: Dialect::default(),
            is_searching: !arguments.as_is,
            decoder: Default::default(),
        };
        for preference in &arguments.preferences {
            let Some((name, value)) = preference.split_once(':') else { bail!("-o takes NAME:VALUE") };
            if name.starts_with("rpl_srh.") {
                bail!("{name} is a preference of the plugin alone");
            } else if preferences::apply(&mut options.decoder, name, value).is_none() {
                options.foreign.get_or_insert(name.into());
            }
            options.given.push((name.into(), value.into()));
        }
        Ok(options)
    }

    /// For a subcommand, which reads every capture itself.
    pub fn without_tshark(arguments: &ReaderFlags, dialect: Dialect) -> Result<Self> {
        let options = Self { dialect, ..Self::of(arguments)? };
        if let Some(name) = &options.foreign {
            bail!("-o {name} is a preference that only tshark has, and the subcommands do not use tshark");
        }
        Ok(options)
    }

    pub fn settings(&self) -> Settings<'static> {
        Settings { dialect: self.dialect, ..Settings::default() }
    }

    /// Whether reading may show further options.
    pub fn may_grow(&self) -> bool {
        self.is_searching || !self.keys.is_empty()
    }

    /// Takes each cure that can be applied, where nothing has been set in its place. Gives whether there was any.
    pub fn add_cures(&mut self, analysis: &Analysis) -> bool {
        if !self.is_searching {
            return false;
        }
        let taken = analysis.cures().into_iter().filter(|&cure| self.add_cure(cure)).count();
        // A context is first set for all PANs, as Wireshark would have it.
        taken > 0 || self.add_contexts_by_pan(analysis)
    }

    /// Gives whether any of them makes new keys.
    pub fn add_network_names(&mut self, names: &[Vec<u8>]) -> bool {
        let known = &mut self.keys.network_names;
        let before = known.len();
        known.extend(Vec::from_iter(names.iter().filter(|name| !known.contains(name)).cloned()));
        known.truncate(MOST_NETWORKS);
        known.len() > before && !self.keys.is_empty()
    }

    pub fn for_decoder(&self) -> rpl_srh_capture::Options {
        let mut options = self.decoder.clone();
        options.keys.extend(self.plain_keys());
        options.gtks = self.keys.as_gtks().collect();
        options.network_names.clone_from(&self.keys.network_names);
        options
    }

    /// For tshark's command line. Keys do not go there.
    pub fn for_tshark(&self) -> Vec<String> {
        let mut arguments = Vec::new();
        for &cure in &self.found {
            if let Some((name, value)) = cures::preference(cure) {
                arguments.extend(["-o".into(), format!("{name}:{value}")]);
            } else if cure == Cure::DisableRf4ce {
                arguments.extend(["--disable-protocol".into(), cures::RF4CE.into()]);
            }
        }
        for (name, value) in &self.given {
            arguments.extend(["-o".into(), format!("{name}:{value}")]);
        }
        arguments
    }

    /// For a report to print beside its filters: the options that were found, and those given that can hold no key.
    pub fn for_filters(&self) -> Vec<String> {
        let is_plain = |(name, _): &&(String, String)| {
            name.starts_with("6lowpan.") || name == "wpan.fcs_format" || name == "wpan.802154_fcs_ok"
        };
        let given = self.given.iter().filter(|_| self.foreign.is_none()).filter(is_plain);
        let given = given.map(|(name, value)| cures::preference_option(name, value));
        self.found.iter().copied().map(cures::option).chain(given).collect()
    }

    /// For tshark's table.
    pub fn keys_for_tshark(&self) -> Vec<Key> {
        let gaks = self.keys.network_names.iter().flat_map(|name| self.keys.as_gtks().map(|gtk| gtk.gak(name)));
        self.plain_keys().chain(gaks).collect()
    }

    /// What Wireshark takes a frame to end in.
    pub fn trailer(&self) -> Trailer {
        self.decoder.trailer.unwrap_or(Trailer::Crc16)
    }

    fn plain_keys(&self) -> impl Iterator<Item = Key> {
        // Any key will do for frames that are in the clear.
        let any = self.found.iter().filter_map(|cure| match cure {
            &Cure::AnyKey(index) => Some(Key { value: 0, index: Some(index) }),
            _ => None,
        });
        self.keys.as_plain().chain(any)
    }

    fn add_cure(&mut self, cure: Cure) -> bool {
        let is_new = if let Some((name, value)) = cures::preference(cure) {
            let is_set =
                self.found.iter().filter_map(|&found| cures::preference(found)).any(|(other, _)| other == name);
            let is_new = !self.is_given(&name) && !is_set;
            if is_new {
                preferences::apply(&mut self.decoder, &name, &value);
            }
            is_new
        } else {
            // Only the user has a key, or a prefix that the capture does not give.
            matches!(cure, Cure::DisableRf4ce | Cure::AnyKey(_)) && !self.found.contains(&cure)
        };
        self.found.extend(is_new.then_some(cure));
        is_new
    }

    fn add_contexts_by_pan(&mut self, analysis: &Analysis) -> bool {
        let mut wanted = analysis.contexts_by_pan();
        wanted.retain(|it| !self.is_given(&preferences::context(it.context)));
        let new = wanted.iter().filter(|it| self.decoder.contexts.set(Some(it.pan), it.context, it.prefix)).count();
        self.has_contexts_by_pan |= new > 0;
        new > 0
    }

    fn is_given(&self, name: &str) -> bool {
        self.given.iter().any(|(given, _)| given == name)
    }
}
