//! Why frames cannot be read, and what to change so that they can.

use crate::observe::carrier::Trailer;

/// The reason of an `unreadable` incident. The incident's `packets` are the frames that it concerns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unreadable {
    /// Most of `all` frames have a bad FCS. Another format may suit them.
    BadFcs {
        all: u64,
        suits: Option<Trailer>,
    },
    /// TSCH frames under this key index lack the number of their slot.
    NoAsn {
        index: u8,
    },
    Locked(Locked),
    /// Wireshark takes them for RF4CE.
    Rf4ce,
    /// The snapshot length is too short.
    Cut,
    /// The mesh puts the PAN ID in its addresses.
    Rfc4944Addresses,
    /// A 6LoWPAN context gives the prefix `used`, which is 0 if it is not set. A prefix is an address's first 64 bits.
    WrongContext {
        context: u8,
        used: u64,
        advertised: Option<u64>,
    },
    /// The same, where `used` is right for another PAN than this one.
    SharedContext {
        context: u8,
        pan: u16,
        used: u64,
        advertised: Option<u64>,
    },
}

/// Frames under one key index that no key opens.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Locked {
    pub index: u8,
    /// Frames at security level 0 are not, and Wireshark still wants a key.
    pub is_encrypted: bool,
    /// Some key with that index was given.
    pub was_tried: bool,
    /// And it opens other frames.
    pub opens_others: bool,
    /// The index is one of Wi-SUN's for limited function nodes.
    pub is_lgtk: bool,
}

/// What to change in the reader of a capture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Cure {
    /// Take frames to end in this.
    FcsFormat(Trailer),
    /// Read frames whose FCS is bad.
    IgnoreFcs,
    /// Do not try RF4CE.
    DisableRf4ce,
    /// Make addresses from short addresses as in RFC 4944.
    Rfc4944Addresses,
    /// Set a 6LoWPAN context.
    Context {
        /// Its number.
        context: u8,
        /// The first 64 bits of the mesh's addresses, if the capture gives them.
        prefix: Option<u64>,
    },
    /// Give the network's key with this index.
    Key(u8),
    /// Give any key with this index, for frames that are in the clear.
    AnyKey(u8),
}

impl Unreadable {
    pub fn cure(self) -> Option<Cure> {
        Some(match self {
            Self::BadFcs { suits: Some(format), .. } => Cure::FcsFormat(format),
            Self::BadFcs { suits: None, .. } => Cure::IgnoreFcs,
            Self::Locked(Locked { index, is_encrypted: true, .. }) => Cure::Key(index),
            Self::Locked(Locked { index, .. }) => Cure::AnyKey(index),
            Self::Rf4ce => Cure::DisableRf4ce,
            Self::Rfc4944Addresses => Cure::Rfc4944Addresses,
            Self::WrongContext { context, advertised, .. } => Cure::Context { context, prefix: advertised },
            Self::NoAsn { .. } | Self::Cut | Self::SharedContext { .. } => return None,
        })
    }

    /// Whether the frames are read, and their addresses come out wrong.
    pub fn is_about_addresses(self) -> bool {
        matches!(self, Self::Rfc4944Addresses | Self::WrongContext { .. } | Self::SharedContext { .. })
    }
}
