//! The one table of findings. Wireshark and the C ABI both register from it.

use core::ffi::CStr;
use core::fmt;
use core::ops::Range;

use crate::wire::header;

/// How much a finding matters, in Wireshark's terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u8)]
pub enum Severity {
    /// Ordinary behaviour that is worth knowing.
    Chat = 1,
    /// No fault, but it limits or explains what is shown.
    Note = 2,
    /// It may well keep the packet from its node.
    Warning = 3,
    /// It breaks the specification.
    Error = 4,
}

/// What a finding is about, in Wireshark's terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[repr(u8)]
pub enum Group {
    /// The header cannot be read as it stands.
    Malformed = 1,
    /// It can be read, and breaks a rule.
    Protocol = 2,
    /// The payload's checksum.
    Checksum = 3,
    /// How one packet relates to others.
    Sequence = 4,
    /// Something that the reader lacks.
    Undecoded = 5,
}

/// The part of the packet that a finding sits on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[repr(u8)]
pub enum Field {
    /// The routing header as a whole.
    Header = 0,
    /// Hdr Ext Len.
    HdrExtLen = 1,
    /// Segments Left.
    SegmentsLeft = 2,
    /// Pad.
    Pad = 3,
    /// Reserved.
    Reserved = 4,
    /// One of the header's addresses.
    Entry = 5,
    /// The IPv6 Destination, which lies outside the routing header.
    Destination = 6,
}

impl Field {
    /// Where a fixed field lies in the routing header. Empty for the others.
    #[doc(hidden)]
    pub const fn octets(self) -> Range<usize> {
        match self {
            Self::HdrExtLen => header::HDR_EXT_LEN..header::HDR_EXT_LEN + 1,
            Self::SegmentsLeft => header::SEGMENTS_LEFT..header::SEGMENTS_LEFT + 1,
            Self::Pad => header::PAD..header::PAD + 1,
            Self::Reserved => header::PAD..header::FIXED,
            Self::Header | Self::Entry | Self::Destination => 0..0,
        }
    }
}

/// One thing that is wrong with a packet, or worth knowing about it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding<'a> {
    /// Which finding it is.
    pub kind: Kind,
    /// What it sits on.
    pub field: Field,
    /// Where that lies in the routing header. Empty for [`Field::Destination`].
    pub bytes: Range<usize>,
    /// The values involved, and what a router will do. Under 240 octets of ASCII.
    pub message: fmt::Arguments<'a>,
}

macro_rules! findings {
    ($($kind:ident, $name:literal, $severity:ident, $group:ident, $summary:literal;)*) => {
        /// A kind of finding. Its number (`as u8`) is its place in [`Kind::ALL`], and is stable.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Kind {
            $(#[doc = $summary] $kind,)*
        }

        impl Kind {
            /// Every kind.
            pub const ALL: &'static [Self] = &[$(Self::$kind),*];

            fn row(self) -> (&'static CStr, Severity, Group, &'static CStr) {
                match self {
                    $(Self::$kind => const {
                        (c_str(concat!($name, "\0")), Severity::$severity, Group::$group, c_str(concat!($summary, "\0")))
                    },)*
                }
            }
        }
    };
}

// New rows go at the end, because the numbers are stable.
findings! {
    Overrun,          "overrun",            Error,   Malformed, "Header runs past the end of the IPv6 payload";
    TooShort,         "too_short",          Error,   Malformed, "Header has no room for one address";
    UnevenLength,     "uneven_length",      Error,   Malformed, "Header length is no whole number of addresses";
    SegmentsLeft,     "segments_left",      Error,   Protocol,  "Segments Left is above the number of addresses";
    Pad,              "pad",                Warning, Protocol,  "Pad is not 0 although nothing is compressed";
    Reserved,         "reserved",           Warning, Protocol,  "Reserved is not 0";
    Multicast,        "multicast",          Error,   Protocol,  "Multicast address in the route";
    Loop,             "loop",               Error,   Protocol,  "Route visits a node twice";
    SourceInRoute,    "source_in_route",    Error,   Protocol,  "Route contains the packet's Source";
    HopLimit,         "hop_limit",          Warning, Protocol,  "Hop Limit runs out before the route ends";
    AmbiguousFinal,   "ambiguous_final",    Warning, Protocol,  "Stacks disagree on the final address";
    AmbiguousVisited, "ambiguous_visited",  Note,    Protocol,  "Visited hops may have lost their prefix";
    ChecksumWrongHop, "checksum_wrong_hop", Warning, Checksum,  "Payload checksum is for another node than the final one";
    Truncated,        "truncated",          Note,    Undecoded, "Capture or quote ends inside the header";
    NoContext,        "no_context",         Note,    Undecoded, "6LoWPAN context is not set";
    OutsideDomain,    "outside_domain",     Warning, Protocol,  "Route leaves the RPL routing domain";
    Oversize,         "oversize",           Warning, Protocol,  "Header is longer than RH4_MAX_SIZE";
    BadRewrite,       "bad_rewrite",        Error,   Sequence,  "A router rewrote the packet wrongly";
    Unfinished,       "unfinished",         Note,    Sequence,  "Journey was not seen past this hop";
    RouteChanged,     "route_changed",      Chat,    Sequence,  "Path to this destination has changed";
    Unpadded,         "unpadded",           Error,   Malformed, "Header lacks its padding under 6LoWPAN compression";
    LinkLocal,        "link_local",         Warning, Protocol,  "Destination is link-local on a route of several hops";
    NotDropped,       "not_dropped",        Error,   Sequence,  "A router sent on a packet that it must drop";
    WronglyRefused,   "wrongly_refused",    Error,   Sequence,  "A router refused a sound packet";
    WrongError,       "wrong_error",        Error,   Sequence,  "A router dropped a packet with the wrong ICMPv6 error";
}

const fn c_str(text: &'static str) -> &'static CStr {
    match CStr::from_bytes_with_nul(text.as_bytes()) {
        Ok(text) => text,
        Err(_) => c"",
    }
}

impl Kind {
    /// The name that follows `rpl_srh.expert.` in a Wireshark filter.
    pub fn name(self) -> &'static CStr {
        self.row().0
    }

    /// How much it matters.
    pub fn severity(self) -> Severity {
        self.row().1
    }

    /// What it is about.
    pub fn group(self) -> Group {
        self.row().2
    }

    /// One line that holds for every finding of this kind.
    pub fn summary(self) -> &'static CStr {
        self.row().3
    }
}
