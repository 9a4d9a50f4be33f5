//! The kinds of incident.

use std::ffi::CStr;

macro_rules! kinds {
    ($($kind:ident = $name:literal,)*) => {
        /// A kind of incident. Each has one file in `causes/`, and is described in docs/incidents.md.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[allow(missing_docs)]
        pub enum Kind {
            $($kind,)*
        }

        impl Kind {
            /// Every kind, in the order of their numbers.
            pub const ALL: &[Self] = &[$(Self::$kind),*];

            /// Its name in reports, and after `rpl_srh.incident.` in a filter.
            pub fn name(self) -> &'static CStr {
                [$($name),*][self as usize]
            }
        }
    };
}

kinds! {
    Unreachable = c"unreachable",
    NotForwarding = c"not_forwarding",
    PoorLink = c"poor_link",
    TooBig = c"too_big",
    Incomplete = c"incomplete",
    Misdirected = c"misdirected",
    BadHeader = c"bad_header",
    StaleRoute = c"stale_route",
    NoRoute = c"no_route",
    Unreadable = c"unreadable",
    NoHeaders = c"no_headers",
    Deaf = c"deaf",
    Restarted = c"restarted",
    UnstableRoute = c"unstable_route",
    Flood = c"flood",
    Loop = c"loop",
    NotJoined = c"not_joined",
    Unexplained = c"unexplained",
    WidespreadLoss = c"widespread_loss",
    Backhaul = c"backhaul",
}

impl Kind {
    /// Whether it cuts off the nodes behind its suspect.
    pub fn is_outage(self) -> bool {
        matches!(self, Self::Unreachable | Self::NotForwarding)
    }
}
