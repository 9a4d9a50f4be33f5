//! RFC 6554 and its drafts. Every difference between them is in [`Dialect::rules`].

/// Which version of the specification to follow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[repr(u8)]
pub enum Dialect {
    /// RFC 6554.
    #[default]
    Rfc6554 = 0,
    /// draft-ietf-6man-rpl-routing-header-07.
    Draft07 = 1,
    /// draft-ietf-6man-rpl-routing-header-06.
    Draft06 = 2,
    /// draft-ietf-6man-rpl-routing-header-04.
    Draft04 = 3,
    /// draft-ietf-6man-rpl-routing-header-02, whose routing type 4 is SRv6 today.
    Draft02 = 4,
}

pub(crate) struct Rules {
    /// Drafts 04 to 07 leave the number to IANA, which chose 3.
    pub routing_type: u8,
    /// The largest header, in octets.
    pub max_size: u16,
    /// The last octet of Reserved is an RPLInstanceID, and the border is that of an instance.
    pub has_instance: bool,
    /// A loop is answered with Parameter Problem, not just discarded.
    pub reports_loop: bool,
    /// A next hop that is not on-link must be dropped. Otherwise only the error is asked for.
    pub drops_off_link: bool,
    /// A router may put the header inline in a packet that it did not originate.
    pub forwarder_inline: bool,
    pub hop_limit: HopLimitRule,
    pub exit: ExitRule,
}

/// What section 4.1 asks of Segments Left, against the original packet's Hop Limit.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum HopLimitRule {
    /// Nothing. A tunnel counts as one hop.
    Free,
    /// No greater, inline or tunnelled.
    AtMost,
    /// Less, when tunnelled.
    Below,
}

/// What becomes of a packet that leaves the domain with a header.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ExitRule {
    /// It is dropped, unless this router generated the header.
    IfOwn,
    /// It is dropped.
    Never,
    /// A spent header is removed, and any other packet dropped.
    Strip,
}

impl Dialect {
    /// Every dialect, in the order of their numbers.
    pub const ALL: &'static [Self] = &[Self::Rfc6554, Self::Draft07, Self::Draft06, Self::Draft04, Self::Draft02];

    #[rustfmt::skip]
    #[inline(always)]
    pub(crate) const fn rules(self) -> Rules {
        use {ExitRule::*, HopLimitRule::*};
        match self {
            Self::Rfc6554 => Rules { routing_type: 3, max_size: 2048, has_instance: false, reports_loop: true,  drops_off_link: true,  forwarder_inline: false, hop_limit: Below,  exit: IfOwn },
            Self::Draft07 => Rules { routing_type: 3, max_size: 2048, has_instance: true,  reports_loop: true,  drops_off_link: true,  forwarder_inline: false, hop_limit: AtMost, exit: IfOwn },
            Self::Draft06 => Rules { routing_type: 3, max_size: 2048, has_instance: true,  reports_loop: true,  drops_off_link: false, forwarder_inline: false, hop_limit: AtMost, exit: IfOwn },
            Self::Draft04 => Rules { routing_type: 3, max_size: 2048, has_instance: false, reports_loop: true,  drops_off_link: false, forwarder_inline: false, hop_limit: Free,   exit: Never },
            Self::Draft02 => Rules { routing_type: 4, max_size: 136,  has_instance: false, reports_loop: false, drops_off_link: false, forwarder_inline: true,  hop_limit: Free,   exit: Strip },
        }
    }

    /// The Routing Type that marks a source routing header.
    #[inline]
    pub const fn routing_type(self) -> u8 {
        self.rules().routing_type
    }
}
