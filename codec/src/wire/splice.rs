//! Putting an elided prefix back, and swapping what is left. Forwarding spends its time here.
//!
//! There are two versions with one behaviour: whole words where speed counts, and single octets
//! where flash does. In both, `stored` is the header up to the end of an entry, so at least
//! 8 octets come before the entry.

#[cfg(not(target_pointer_width = "64"))]
pub(crate) use octets::{Splicer, swap};
#[cfg(target_pointer_width = "64")]
pub(crate) use words::{Splicer, swap};

#[cfg(any(test, target_pointer_width = "64"))]
mod words {
    use crate::Address;

    /// Expands entries that elide the same octets of the same prefix.
    #[derive(Clone, Copy)]
    pub(crate) struct Splicer {
        kept: u128,
        stored: u128,
    }

    impl Splicer {
        #[inline(always)]
        pub fn new(prefix: &Address, elided: u8) -> Self {
            // A load is quicker than a shift of 128 bits.
            const EDGE: &[[u8; 16]] = &[[0; 16], [0xff; 16]];
            let mask = EDGE.as_flattened().get(16 - usize::from(elided & 15)..).and_then(<[u8]>::first_chunk);
            let stored = mask.map_or(0, |mask| u128::from_le_bytes(*mask));
            Self { kept: u128::from_le_bytes(*prefix) & !stored, stored }
        }

        #[inline(always)]
        pub fn expand(self, address: &mut Address, stored: &[u8]) {
            let mut window = stored.last_chunk().map_or(0, |low| u128::from(u64::from_le_bytes(*low)) << 64);
            if self.stored as u64 != 0 {
                window = stored.last_chunk().map_or(0, |all| u128::from_le_bytes(*all));
            }
            *address = (self.kept | window & self.stored).to_le_bytes();
        }
    }

    /// Exchanges all but the first `elided` octets of `address` with the entry.
    #[inline(always)]
    pub(crate) fn swap(address: &mut Address, stored: &mut [u8], elided: u8) {
        let (old, splicer) = (u128::from_le_bytes(*address), Splicer::new(address, elided));
        splicer.expand(address, stored);
        let change = old ^ u128::from_le_bytes(*address);
        if let Some(all) = stored.last_chunk_mut::<16>() {
            *all = (u128::from_le_bytes(*all) ^ change).to_le_bytes();
        } else if let Some(low) = stored.last_chunk_mut::<8>() {
            *low = (u64::from_le_bytes(*low) ^ (change >> 64) as u64).to_le_bytes();
        }
    }
}

#[cfg(any(test, not(target_pointer_width = "64")))]
mod octets {
    use crate::Address;

    /// Expands entries that elide the same octets of the same prefix.
    #[derive(Clone, Copy)]
    pub(crate) struct Splicer<'a> {
        prefix: &'a Address,
        elided: u8,
    }

    impl<'a> Splicer<'a> {
        #[inline(always)]
        pub fn new(prefix: &'a Address, elided: u8) -> Self {
            Self { prefix, elided }
        }

        #[inline(never)]
        pub fn expand(self, address: &mut Address, stored: &[u8]) {
            for (i, (to, kept)) in address.iter_mut().zip(self.prefix).enumerate() {
                let new = stored.get((stored.len() + i).wrapping_sub(16));
                *to = *new.filter(|_| i >= self.elided.into()).unwrap_or(kept);
            }
        }
    }

    /// Exchanges all but the first `elided` octets of `address` with the entry.
    #[inline(always)]
    pub(crate) fn swap(address: &mut Address, stored: &mut [u8], elided: u8) {
        let pairs = address.iter_mut().rev().zip(stored.iter_mut().rev());
        pairs.take(usize::from(16 - elided)).for_each(|(a, b)| core::mem::swap(a, b));
    }
}

#[cfg(test)]
#[allow(clippy::indexing_slicing)]
mod tests {
    use super::{octets, words};

    #[test]
    fn both_versions_do_what_plain_copying_does() {
        let prefix: [u8; 16] = core::array::from_fn(|i| 0xa0 + i as u8);
        let header: [u8; 40] = core::array::from_fn(|i| 1 + i as u8);
        for elided in 0..16u8 {
            let (from, len) = (usize::from(elided), 16 - usize::from(elided));
            for end in 8 + len..header.len() {
                let (mut address, mut swapped) = (prefix, header);
                address[from..].swap_with_slice(&mut swapped[end - len..end]);

                let mut expanded = [[0xee; 16]; 2];
                words::Splicer::new(&prefix, elided).expand(&mut expanded[0], &header[..end]);
                octets::Splicer::new(&prefix, elided).expand(&mut expanded[1], &header[..end]);
                assert_eq!(expanded, [address; 2]);

                for swap in [words::swap, octets::swap] {
                    let (mut a, mut b) = (prefix, header);
                    swap(&mut a, &mut b[..end], elided);
                    assert_eq!((a, b), (address, swapped));
                }
            }
        }
    }
}
