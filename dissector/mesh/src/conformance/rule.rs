//! The rules that a router is graded on.

use rpl_srh::Cause;

macro_rules! rules {
    ($($rule:ident, $name:literal, $section:literal;)*) => {
        /// One thing that RFC 6554 asks of a router.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        #[allow(missing_docs)]
        pub enum Rule {
            $($rule,)*
        }

        impl Rule {
            /// Every rule, in the order of their numbers.
            pub const ALL: &[Self] = &[$(Self::$rule),*];

            /// Its name in reports.
            pub fn name(self) -> &'static str {
                [$($name),*][self as usize]
            }

            /// The section of RFC 6554 that asks for it.
            pub fn section(self) -> &'static str {
                [$($section),*][self as usize]
            }
        }
    };
}

// A probe carries its rule's number, and users keep files of probes. So new rows go at the end.
rules! {
    FirstHop,          "first-hop",           "4.2";
    MiddleHop,         "middle-hop",          "4.2";
    LastHop,           "last-hop",            "4.2";
    OneAddress,        "one-address",         "4.2";
    MostAddresses,     "most-addresses",      "4.2";
    Compression,       "compression",         "3";
    Pad,               "pad",                 "3";
    Reserved,          "reserved",            "3";
    ExtensionHeaders,  "extension-headers",   "4.2";
    Deliver,           "deliver",             "4.2";
    TunnelEnd,         "tunnel-end",          "4.2";
    SegmentsLeft,      "segments-left",       "4.2";
    Multicast,         "multicast",           "4.2";
    Loop,              "loop",                "4.2";
    HopLimit,          "hop-limit",           "4.2";
    OffLink,           "off-link",            "4.2";
    BadLength,         "bad-length",          "3";
    SegmentsLeftError, "segments-left-error", "4.2";
    LoopError,         "loop-error",          "4.2";
    HopLimitError,     "hop-limit-error",     "4.2";
    OffLinkError,      "off-link-error",      "4.2";
}

impl Rule {
    /// The rule that drops a packet for this cause.
    pub(super) fn of_drop(cause: Cause) -> Self {
        match cause {
            Cause::SegmentsLeft => Self::SegmentsLeft,
            Cause::Multicast => Self::Multicast,
            Cause::Loop => Self::Loop,
            Cause::HopLimit => Self::HopLimit,
            Cause::NotOnLink => Self::OffLink,
            _ => Self::BadLength,
        }
    }

    /// The rule for the error that goes with this rule's drop.
    pub(super) fn error_rule(self) -> Option<Self> {
        match self {
            Self::SegmentsLeft => Some(Self::SegmentsLeftError),
            Self::Loop => Some(Self::LoopError),
            Self::HopLimit => Some(Self::HopLimitError),
            Self::OffLink => Some(Self::OffLinkError),
            _ => None,
        }
    }
}
