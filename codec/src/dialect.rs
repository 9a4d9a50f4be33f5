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
    Draft07 = 7,
    /// draft-ietf-6man-rpl-routing-header-06.
    Draft06 = 6,
    /// draft-ietf-6man-rpl-routing-header-04.
    Draft04 = 4,
    /// draft-ietf-6man-rpl-routing-header-02, whose routing type 4 is SRv6 today.
    Draft02 = 2,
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
}

impl Dialect {
    /// Every dialect, newest first.
    pub const ALL: &'static [Self] = &[Self::Rfc6554, Self::Draft07, Self::Draft06, Self::Draft04, Self::Draft02];

    #[rustfmt::skip]
    pub(crate) const fn rules(self) -> &'static Rules {
        match self {
            Self::Rfc6554 => &Rules { routing_type: 3, max_size: 2048, has_instance: false, reports_loop: true },
            Self::Draft07 => &Rules { routing_type: 3, max_size: 2048, has_instance: true,  reports_loop: true },
            Self::Draft06 => &Rules { routing_type: 3, max_size: 2048, has_instance: true,  reports_loop: true },
            Self::Draft04 => &Rules { routing_type: 3, max_size: 2048, has_instance: false, reports_loop: true },
            Self::Draft02 => &Rules { routing_type: 4, max_size: 136,  has_instance: false, reports_loop: false },
        }
    }

    /// The Routing Type that marks a source routing header.
    pub const fn routing_type(self) -> u8 {
        self.rules().routing_type
    }
}
