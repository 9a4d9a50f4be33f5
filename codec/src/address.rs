//! IPv6 addresses, and putting back an elided prefix.

use core::net::Ipv6Addr;

/// An IPv6 address in network order. [`Ipv6Addr`] converts to and from it.
pub type Address = [u8; 16];

pub(crate) fn is_multicast(address: &Address) -> bool {
    address[0] == 0xff
}

/// How many leading octets `a` and `b` share.
pub(crate) fn shared_octets(a: &Address, b: &Address) -> u8 {
    a.iter().zip(b).take_while(|(a, b)| a == b).count() as u8
}

/// The address that ends in `stored` and takes the rest from `against`.
#[inline]
pub(crate) fn expand(stored: &[u8], against: &Address) -> Address {
    let mut address = *against;
    for (to, from) in address.iter_mut().rev().zip(stored.iter().rev()) {
        *to = *from;
    }
    address
}

/// The address in a form that messages can print.
pub(crate) fn show(address: Address) -> Ipv6Addr {
    address.into()
}
