//! What a correct router may change between two sightings of one packet.

use crate::{Address, Path};

/// The counters of a packet at one hop, and what is needed of its header to judge a later hop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sighting {
    segments_left: u8,
    hop_limit: u8,
    cmpr_e: u8,
}

impl Sighting {
    /// From the packet's Segments Left, Hop Limit and CmprE.
    pub fn new(segments_left: u8, hop_limit: u8, cmpr_e: u8) -> Self {
        Self { segments_left, hop_limit, cmpr_e }
    }

    /// Segments Left.
    pub fn segments_left(self) -> u8 {
        self.segments_left
    }

    /// The Hop Limit.
    pub fn hop_limit(self) -> u8 {
        self.hop_limit
    }

    /// How many hops lead from here to `later`, if the two counters fell together.
    pub fn hops_to(self, later: Self) -> Option<u8> {
        let hops = self.segments_left.checked_sub(later.segments_left)?;
        (self.hop_limit.checked_sub(later.hop_limit)? == hops).then_some(hops)
    }

    /// Checks that `later` is still the `path` that the packet had here, after routers that swap in
    /// place, compress again, or both. Gives `later` under the reading that makes it so.
    ///
    /// # Errors
    /// The position of the first node that differs.
    pub fn check_path<'a>(self, path: &[Address], later: &Path<'a>) -> Result<Path<'a>, usize> {
        match (self.first_change(path, later), later.other()) {
            (None, _) => Ok(*later),
            (Some(_), Some(other)) if self.first_change(path, &other).is_none() => Ok(other),
            (Some(position), _) => Err(position),
        }
    }

    fn first_change(self, path: &[Address], later: &Path<'_>) -> Option<usize> {
        let same = path.iter().zip(later.addresses()).take_while(|(was, is)| *was == is).count();
        let left = later.route().header().segments_left();
        let unchanged = path.len() == later.hops()
            && (same == path.len()
                || same + 1 == path.len()
                    && later.node(same).is_some_and(|end| self.may_end_at(path, left, &end.address)));
        (!unchanged).then_some(same)
    }

    /// Whether correct routers can have turned the path's end into `end`, by Segments Left `left`.
    fn may_end_at(self, path: &[Address], left: u8, end: &Address) -> bool {
        let Some((was, routers)) = path.split_last() else { return false };
        let routers = || routers.iter().rev().take(self.segments_left.into());
        if self.segments_left.saturating_sub(left) >= 2 {
            // An unseen router may have chosen another CmprE, for a swap in place to act on.
            // Then any octet but the last can come from a router on the way.
            let inherited = |(i, octet): (usize, &u8)| {
                was.get(i) == Some(octet) || i < 15 && routers().any(|router| router.get(i) == Some(octet))
            };
            return end.iter().enumerate().all(inherited);
        }
        // The last entry takes its prefix from whichever router expands it first.
        let elided = usize::from(self.cmpr_e);
        end.get(elided..) == was.get(elided..) && routers().any(|router| router.get(..elided) == end.get(..elided))
    }
}
