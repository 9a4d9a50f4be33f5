//! What to change in Wireshark so that it reads a capture.

use std::fmt;

/// The cure of an `unreadable` incident. It prints as what to add to tshark's command line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Cure {
    /// Set a preference.
    Preference {
        /// Such as `wpan.fcs_format`.
        name: String,
        /// As `-o` takes it.
        value: String,
    },
    /// Set this 6LoWPAN context, to a prefix that the capture does not give.
    Context(u8),
    /// Disable the protocol with this filter name.
    Disable(&'static str),
    /// Give the network's key with this index.
    Key(u8),
    /// Give any key with this index, for frames that are in the clear.
    AnyKey(u8),
}

impl Cure {
    pub(super) fn set(name: &str, value: &str) -> Self {
        Self::Preference { name: name.into(), value: value.into() }
    }
}

impl fmt::Display for Cure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut key = |key: &str, index| write!(f, r#"-o 'uat:ieee802154_keys:"{key}","{index}","No hash"'"#);
        match self {
            Self::Key(index) => key("KEY", index),
            Self::AnyKey(index) => key(&"0".repeat(32), index),
            Self::Preference { name, value } if value.contains(' ') => write!(f, "-o '{name}:{value}'"),
            Self::Preference { name, value } => write!(f, "-o {name}:{value}"),
            Self::Context(context) => write!(f, "-o 6lowpan.context{context}:PREFIX/64"),
            Self::Disable(protocol) => write!(f, "--disable-protocol {protocol}"),
        }
    }
}
