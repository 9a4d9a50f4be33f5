//! Finding an address that a route has twice, in O(n log n) and without a heap.

use crate::{Address, Route};

/// The Destination and the most entries that a header can hold.
const MOST_ADDRESSES: usize = 2041;
/// Routes of usual length are compared pair by pair, which is quicker and needs less stack.
const FEW_ADDRESSES: usize = 32;

/// The first address to come up again. The Destination is number 0.
pub(crate) struct Repeat {
    pub address: Address,
    pub first: usize,
    pub again: usize,
}

pub(crate) fn find(route: &Route<'_>) -> Option<Repeat> {
    if route.header().count() < FEW_ADDRESSES { by_pairs(route) } else { by_sorting(route) }
}

fn by_pairs(route: &Route<'_>) -> Option<Repeat> {
    let mut seen = [[0; 16]; FEW_ADDRESSES];
    route.numbered().find_map(|(again, address)| {
        *seen.get_mut(again)? = address;
        let first = seen.iter().take(again).position(|earlier| *earlier == address)?;
        Some(Repeat { address, first, again })
    })
}

#[inline(never)]
fn by_sorting(route: &Route<'_>) -> Option<Repeat> {
    let mut order = [0u16; MOST_ADDRESSES];
    let present = order.iter_mut().zip(route.numbered()).map(|(slot, (i, _))| *slot = i as u16).count();
    let order = order.get_mut(..present)?;
    let value = |i: u16| route.address(i.into()).map_or(0, u128::from_be_bytes);
    order.sort_unstable_by_key(|&i| (value(i), i));

    let neighbours = order.iter().zip(order.iter().skip(1));
    let (&first, &again) = neighbours.filter(|&(&a, &b)| value(a) == value(b)).min_by_key(|&(_, &again)| again)?;
    Some(Repeat { address: value(first).to_be_bytes(), first: first.into(), again: again.into() })
}
