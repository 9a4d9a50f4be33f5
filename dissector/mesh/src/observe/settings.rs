//! What the user says of the network.

use rpl_srh::{Dialect, Prefix};

use crate::time::Duration;

/// The user's preferences.
#[derive(Clone, Copy, Debug, Default)]
pub struct Settings<'a> {
    /// The specification that the network follows.
    pub dialect: Dialect,
    /// The prefixes of the routing domain, for frames that come without findings.
    pub domain: &'a [Prefix],
    /// The time limits.
    pub limits: Limits,
}

/// The time limits.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// After this long, the same bytes at the same hop are a new journey, unless the link layer says otherwise.
    pub retransmission: Duration,
    /// The longest that one hop, or an ICMPv6 error, may take.
    pub hop: Duration,
}

impl Default for Limits {
    fn default() -> Self {
        Self { retransmission: Duration::SECOND, hop: Duration::from_secs(15) }
    }
}

impl Limits {
    /// Each hop that the sniffer missed extends the time limit, up to this many hops in all.
    const MOST_HOPS: u8 = 4;

    pub(crate) fn for_hops(self, hops: u8) -> Duration {
        self.hop * hops.clamp(1, Self::MOST_HOPS).into()
    }

    /// How long a journey waits for anything more.
    pub(crate) fn longest(self) -> Duration {
        self.for_hops(Self::MOST_HOPS).max(self.retransmission)
    }
}
