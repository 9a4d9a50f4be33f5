//! IPv6 addresses and prefixes.

use core::net::Ipv6Addr;

/// An IPv6 address in network order. [`Ipv6Addr`] converts to and from it.
pub type Address = [u8; 16];

/// The addresses that start with the same `len` bits as `address`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct Prefix {
    /// Any address within the prefix.
    pub address: Address,
    /// The length in bits. Above 128 it counts as 128.
    pub len: u8,
}

impl Prefix {
    pub(crate) fn contains(&self, address: &Address) -> bool {
        let difference = u128::from_be_bytes(self.address) ^ u128::from_be_bytes(*address);
        difference.leading_zeros() >= self.len.min(128).into()
    }
}

/// `*address`, as a number. On Cortex-M3 that is four loads, where the array is a call of `memcpy`.
#[inline(always)]
pub(crate) fn copy(address: &Address) -> Address {
    u128::from_ne_bytes(*address).to_ne_bytes()
}

/// `addresses.contains(address)`, which is a call of `memcmp` for each.
#[inline(always)]
pub(crate) fn is_among(address: &Address, addresses: &[Address]) -> bool {
    for other in addresses {
        // Nodes differ at the end, so that comes first.
        let agree_at = |start| word(address, start) == word(other, start);
        if agree_at(12) && agree_at(8) && agree_at(4) && agree_at(0) {
            return true;
        }
    }
    false
}

#[inline(always)]
fn word(address: &Address, start: usize) -> Option<u32> {
    Some(u32::from_ne_bytes(*address.get(start..)?.first_chunk()?))
}

pub(crate) fn is_multicast(address: &Address) -> bool {
    address[0] == 0xff
}

/// How many leading octets `a` and `b` share.
pub(crate) fn shared_octets(a: &Address, b: &Address) -> u8 {
    a.iter().zip(b).take_while(|(a, b)| a == b).count() as u8
}

/// The address in a form that messages can print.
pub(crate) fn show(address: Address) -> Ipv6Addr {
    address.into()
}
