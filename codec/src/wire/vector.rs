//! The address vector: finding its entries, putting their prefix back, comparing and swapping them.
//! Forwarding spends its time here, so check `make firmware` after any change.

use core::cell::Cell;
use core::ops::Range;

use crate::Address;
use crate::wire::address::{copy, is_multicast};
use crate::wire::header::{CMPR, FIXED, HDR_EXT_LEN, PAD};

/// How the octets between the fixed fields and the padding divide into addresses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fit {
    Exact,
    /// Not even Address[n] fits.
    TooShort,
    /// This many octets are left over.
    Uneven(u8),
}

/// What the fixed fields say of the vector.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    /// 8 × Hdr Ext Len − Pad, which a bad Pad makes negative.
    pub octets: isize,
    pub inner_len: usize,
    pub last_len: usize,
}

impl Shape {
    #[inline(always)]
    pub fn of(fixed: &[u8; FIXED]) -> Self {
        Self {
            octets: 8 * isize::from(fixed[HDR_EXT_LEN]) - isize::from(fixed[PAD] >> 4),
            inner_len: usize::from(16 - (fixed[CMPR] >> 4)),
            last_len: usize::from(16 - (fixed[CMPR] & 0x0f)),
        }
    }

    /// n as section 4.2 computes it, and what that division overlooks.
    #[inline(always)]
    pub fn divide(self) -> (usize, Fit) {
        if self.octets == 0 {
            return (0, Fit::Exact);
        }
        match u32::try_from(self.octets as i32 - self.last_len as i32).map(|inner| (inner, self.inner_len as u32)) {
            Ok((inner, len)) if inner % len == 0 => ((inner / len + 1) as usize, Fit::Exact),
            Ok((inner, len)) => ((inner / len + 1) as usize, Fit::Uneven((inner % len) as u8)),
            Err(_) => (0, Fit::TooShort),
        }
    }
}

/// Address[1..n].
#[derive(Clone, Copy)]
pub(crate) struct Vector<'a> {
    /// The octets of the entries, as far as they go.
    stored: &'a [u8],
    /// The size of the entries together.
    size: usize,
    inner_len: usize,
    last_len: usize,
}

impl<'a> Vector<'a> {
    /// The vector of a header that is all there, if its length divides into addresses.
    #[inline(always)]
    pub fn exact(header: &'a [u8]) -> Option<Self> {
        let (fixed, rest) = header.split_first_chunk()?;
        let shape = Shape::of(fixed);
        let stored = rest.get(..shape.octets as usize)?;
        let Fit::Exact = shape.divide().1 else { return None };
        Some(Self { stored, size: stored.len(), inner_len: shape.inner_len, last_len: shape.last_len })
    }

    /// The first `count` entries of a header that may be cut short, or have octets left over.
    #[inline]
    pub fn lenient(header: &'a [u8], Shape { inner_len, last_len, .. }: Shape, count: usize) -> Self {
        let size = count.checked_sub(1).map_or(0, |inner| inner * inner_len + last_len);
        let rest = header.get(FIXED..).unwrap_or_default();
        Self { stored: rest.get(..size).unwrap_or(rest), size, inner_len, last_len }
    }

    /// Where the entry lies that has this many after it.
    #[inline(always)]
    pub fn slot(&self, after: usize) -> Option<Slot> {
        let left = after * self.inner_len + self.last_len;
        (left <= self.size).then(|| self.slot_at(left))
    }

    #[inline(always)]
    fn slot_at(&self, left: usize) -> Slot {
        Slot { before: self.size - left, left, len: if left == self.last_len { self.last_len } else { self.inner_len } }
    }

    /// The entry in `slot`, if its octets are there.
    #[inline(always)]
    pub fn entry(&self, slot: Slot) -> Option<Entry<'a>> {
        Some(Entry { stored: self.stored.get(slot.before..)?.get(..slot.len)?, slot })
    }

    /// The entries that are there.
    #[inline(always)]
    pub fn entries(self) -> Entries<'a> {
        Entries { vector: self, rest: self.stored }
    }
}

/// The one walk over a vector.
pub(crate) struct Entries<'a> {
    vector: Vector<'a>,
    rest: &'a [u8],
}

impl<'a> Iterator for Entries<'a> {
    type Item = Entry<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Entry<'a>> {
        let slot = self.vector.slot_at(self.rest.len() + (self.vector.size - self.vector.stored.len()));
        let stored;
        (stored, self.rest) = self.rest.split_at_checked(slot.len)?;
        Some(Entry { stored, slot })
    }
}

/// Where an entry lies.
#[derive(Clone, Copy)]
pub(crate) struct Slot {
    /// The octets of the entries before it.
    before: usize,
    /// The octets of this entry and those after it.
    pub left: usize,
    /// From 1 to 16.
    pub len: usize,
}

impl Slot {
    /// Whether it holds Address\[n\].
    #[inline(always)]
    pub fn is_last(self) -> bool {
        self.left == self.len
    }

    /// Its place in the header.
    #[inline(always)]
    pub fn range(self) -> Range<usize> {
        FIXED + self.before..FIXED + self.before + self.len
    }

    /// Exchanges the entry here with as many octets from the end of `address`.
    #[inline(always)]
    pub fn swap(self, header: &[Cell<u8>], address: &[Cell<u8>]) {
        if let (Some(stored), Some(tail)) = (header.get(self.range()), address.get(16 - self.len..)) {
            stored.iter().zip(tail).for_each(|(a, b)| a.set(b.replace(a.get())));
        }
    }
}

/// One address, without its elided octets.
#[derive(Clone, Copy)]
pub(crate) struct Entry<'a> {
    pub stored: &'a [u8],
    pub slot: Slot,
}

impl Entry<'_> {
    /// The address, with its elided octets taken from `prefix`.
    #[inline(always)]
    pub fn expand(self, prefix: &Address) -> Address {
        let mut address = copy(prefix);
        self.splice(&mut address);
        address
    }

    /// Writes the stored octets over the end of `address`.
    #[inline(always)]
    pub fn splice(self, address: &mut Address) {
        if cfg!(target_os = "none") { splice(address, self.stored) } else { splice_in_registers(address, self.stored) }
    }

    /// Whether it is a multicast address under a prefix that is not.
    #[inline(always)]
    pub fn is_multicast(self) -> bool {
        self.stored.first_chunk().is_some_and(is_multicast)
    }
}

/// Writes `stored` over the end of `address`. From 4 octets up, two copies of a fixed size cover any
/// length, where a loop or `memcpy` takes a turn for each octet.
#[inline(always)]
fn splice(address: &mut Address, stored: &[u8]) {
    #[inline(always)]
    fn ends<const N: usize>(address: &mut Address, stored: &[u8]) -> Option<()> {
        let (first, last) = (stored.get(..N)?, stored.get(stored.len() - N..)?);
        address.get_mut(16_usize.checked_sub(stored.len())?..)?.get_mut(..N)?.copy_from_slice(first);
        address.get_mut(16 - N..)?.copy_from_slice(last);
        Some(())
    }
    match stored.len() {
        9.. => _ = ends::<8>(address, stored),
        4.. => _ = ends::<4>(address, stored),
        _ => {
            for (to, from) in address.iter_mut().rev().zip(stored.iter().rev()) {
                *to = *from;
            }
        }
    }
}

/// [`splice`], compiled once for each length, so that it happens in registers. A large processor
/// stalls when it reads a word that was just written in pieces.
#[inline(always)]
fn splice_in_registers(address: &mut Address, stored: &[u8]) {
    macro_rules! for_lengths {
        ($($len:literal)+) => {
            match stored.len() {
                $($len => {
                    let mut tail = [0; 16];
                    splice(&mut tail, stored);
                    let kept = u128::from_le_bytes(*address) & !(u128::MAX << (128 - 8 * $len));
                    *address = (kept | u128::from_le_bytes(tail)).to_le_bytes();
                })+
                _ => {}
            }
        };
    }
    for_lengths!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16);
}

#[cfg(test)]
#[allow(clippy::indexing_slicing, clippy::unwrap_used)]
mod tests {
    use super::*;
    use crate::wire::buffer::cells;

    #[test]
    fn every_length_and_place_is_handled_as_plain_copying_would() {
        let prefix: Address = core::array::from_fn(|i| 0xa0 + i as u8);
        for (inner_len, last_len, after) in (0..16 * 16 * 3).map(|n| (1 + n % 16, 1 + n / 16 % 16, n / 256)) {
            let before: [u8; FIXED + 48] = core::array::from_fn(|i| i as u8);
            let start = FIXED + (2 - after) * inner_len;
            let range = start..start + if after == 0 { last_len } else { inner_len };
            let mut expected = prefix;
            expected[16 - range.len()..].copy_from_slice(&before[range.clone()]);

            let vector = Vector::lenient(&before, Shape { octets: 0, inner_len, last_len }, 3);
            let entry = vector.entry(vector.slot(after).unwrap()).unwrap();
            assert_eq!(entry.slot.range(), range);
            assert_eq!(vector.entries().nth(2 - after).unwrap().slot.range(), range);
            assert_eq!(entry.expand(&prefix), expected);
            let mut as_firmware_does = prefix;
            splice(&mut as_firmware_does, entry.stored);
            assert_eq!(as_firmware_does, expected);

            let (mut header, mut swapped, mut address) = (before, before, prefix);
            swapped[range.clone()].copy_from_slice(&prefix[16 - range.len()..]);
            entry.slot.swap(cells(&mut header), cells(&mut address));
            assert_eq!((header, address), (swapped, expected));
        }
    }
}
