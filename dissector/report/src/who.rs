//! Which node is meant: an address in any usual spelling, a name, or an ending.

use std::fmt;
use std::net::Ipv6Addr;

use hashbrown::HashMap;
use rpl_srh_mesh::network::{Network, NodeId};
use rpl_srh_mesh::observe::ipv6::{identifier, is_link_local, is_short, is_unique};
use rpl_srh_mesh::observe::wpan::LinkAddress;

use super::terms::Name;

/// The bit of an EUI-64 that is inverted in an IPv6 address (RFC 4291 appendix A).
const UNIVERSAL_LOCAL: u64 = 1 << 57;

/// One of a node's addresses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Identifier {
    /// Any of its IPv6 addresses.
    Ipv6(Ipv6Addr),
    /// Its radio's.
    Eui64(u64),
    /// Its short address in its PAN.
    Short(u16),
}

impl Identifier {
    /// Reads one, with colons, dashes, dots, spaces, `0x` or capitals.
    pub fn parse(text: &str) -> Option<Self> {
        // A spreadsheet is kept from taking digits for a number by `="…"` or `'…`.
        let text = text.trim().trim_start_matches(['=', '\'']).trim_matches(['"', '[', ']']).to_lowercase();
        let groups: Vec<_> = text.split([':', '-', '.', ' ']).map(|it| it.strip_prefix("0x").unwrap_or(it)).collect();
        let is_hex = |group: &&str| !group.is_empty() && group.bytes().all(|digit| digit.is_ascii_hexdigit());
        let are_octets = groups.iter().all(|group| group.len() <= 2);
        let digits: String =
            groups.iter().map(|it| if are_octets { format!("{it:0>2}") } else { (*it).into() }).collect();
        let is_number = groups.len() == 1 && text.starts_with("0x");
        match digits.len() {
            _ if !groups.iter().all(is_hex) => {}
            // Eight octets with colons would pass for an IPv6 address too.
            16 if groups.len() < 8 || are_octets => return u64::from_str_radix(&digits, 16).ok().map(Self::Eui64),
            // As a number it has lost its first zeros.
            13..16 if groups.len() == 1 => return u64::from_str_radix(&digits, 16).ok().map(Self::Eui64),
            len @ ..=4 if len == 4 || is_number => return u16::from_str_radix(&digits, 16).ok().map(Self::Short),
            _ => {}
        }
        text.split(['%', '/']).next()?.parse().ok().map(Self::Ipv6)
    }

    /// The link address that an IPv6 address would be made from.
    fn of_radio(address: Ipv6Addr) -> Self {
        match address.octets() {
            octets if is_short(&octets) => Self::Short(identifier(&octets) as u16),
            octets => Self::Eui64(identifier(&octets) ^ UNIVERSAL_LOCAL),
        }
    }
}

impl From<LinkAddress> for Identifier {
    fn from(address: LinkAddress) -> Self {
        match address {
            LinkAddress::Short(short) => Self::Short(short),
            LinkAddress::Extended(eui) => Self::Eui64(eui),
        }
    }
}

impl fmt::Display for Identifier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Ipv6(address) => address.fmt(f),
            Self::Eui64(eui) => f.write_str(&eui.to_be_bytes().map(|octet| format!("{octet:02x}")).join(":")),
            Self::Short(short) => write!(f, "{short:#06x}"),
        }
    }
}

/// Every node's addresses.
#[derive(Default)]
pub(super) struct Directory {
    /// By node: its IPv6 addresses, the main one first, and then the link addresses that it is known to have.
    addresses: HashMap<NodeId, Vec<Identifier>>,
    nodes: HashMap<Identifier, Vec<NodeId>>,
}

impl Directory {
    pub fn of(network: &Network, nodes: impl Iterator<Item = NodeId>) -> Self {
        let mut ipv6: Vec<_> = nodes.map(|node| (node, network.show(node))).collect();
        ipv6.extend(network.aliases());
        let mut radios: Vec<_> = network.link_addresses().map(|(node, it)| (node, Identifier::from(it))).collect();
        radios.sort_unstable();
        // DHCPv6 may give any address, and a link-local one is always the radio's.
        let mut telling: Vec<_> =
            ipv6.iter().filter(|it| is_unique(&it.1.octets()) || is_short(&it.1.octets())).collect();
        telling.sort_by_key(|(_, address)| !is_link_local(&address.octets()));
        radios.extend(telling.into_iter().map(|&(node, address)| (node, Identifier::of_radio(address))));

        let mut directory = Self::default();
        for (node, address) in ipv6.iter().map(|&(node, it)| (node, Identifier::Ipv6(it))).chain(radios) {
            push_new(directory.addresses.entry(node).or_default(), address);
            push_new(directory.nodes.entry(address).or_default(), node);
        }
        for &(node, address) in &ipv6 {
            push_new(directory.nodes.entry(Identifier::of_radio(address)).or_default(), node);
        }
        directory
    }

    pub fn addresses(&self, node: NodeId) -> &[Identifier] {
        self.addresses.get(&node).map_or(&[], Vec::as_slice)
    }

    pub fn eui64(&self, node: NodeId) -> Option<Identifier> {
        self.addresses(node).iter().copied().find(|it| matches!(it, Identifier::Eui64(_)))
    }

    /// The nodes with this address. Each PAN has the same short ones.
    pub fn nodes(&self, address: Identifier) -> &[NodeId] {
        let other_form = match address {
            Identifier::Ipv6(it) if is_unique(&it.octets()) || is_link_local(&it.octets()) => Identifier::of_radio(it),
            // It was copied from the end of an IPv6 address.
            Identifier::Eui64(eui) => Identifier::Eui64(eui ^ UNIVERSAL_LOCAL),
            _ => address,
        };
        self.nodes.get(&address).or_else(|| self.nodes.get(&other_form)).map_or(&[], Vec::as_slice)
    }

    /// The nodes that a user may mean, in order.
    pub fn find(&self, who: &str, names: &[Name]) -> Vec<NodeId> {
        let named: Vec<_> = names.iter().filter(|name| is_same_name(&name.text, who)).map(|name| name.of).collect();
        let mut nodes = match Identifier::parse(who) {
            _ if !named.is_empty() => named.into_iter().flat_map(|address| self.nodes(address)).copied().collect(),
            Some(address) if !self.nodes(address).is_empty() => self.nodes(address).to_vec(),
            _ => self.ending_in(who),
        };
        nodes.sort_unstable();
        nodes.dedup();
        nodes
    }

    fn ending_in(&self, ending: &str) -> Vec<NodeId> {
        let ending = ending.trim().trim_start_matches(['…', '.']).trim_start_matches("0x").to_lowercase();
        let digits = |text: &str| text.replace([':', '-', '.', ' '], "");
        let fits = |address: &Identifier| match address {
            Identifier::Eui64(_) if !ending.starts_with(':') => {
                digits(&address.to_string()).ends_with(&digits(&ending))
            }
            Identifier::Ipv6(_) => address.to_string().ends_with(&ending),
            _ => false,
        };
        let fitting = self.addresses.iter().filter(|(_, all)| !digits(&ending).is_empty() && all.iter().any(fits));
        fitting.map(|(&node, _)| node).collect()
    }
}

/// Whether two names differ only in capitals and spaces.
pub(super) fn is_same_name(a: &str, b: &str) -> bool {
    a.split_whitespace().map(str::to_lowercase).eq(b.split_whitespace().map(str::to_lowercase))
}

fn push_new<T: PartialEq>(items: &mut Vec<T>, item: T) {
    /// More addresses of one node, or nodes of one address, are of no use to a reader.
    const MOST: usize = 64;
    if items.len() < MOST && !items.contains(&item) {
        items.push(item);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_address_is_read_in_each_spelling() {
        let spellings = "00:12:4b:00:2e:ac:dc:c0, 00-12-4B-00-2E-AC-DC-C0, 0012.4b00.2eac.dcc0, 0x00124B002EACDCC0, \
                         00 12 4b 00 2e ac dc c0, 0012:4b00:2eac:dcc0, 0:12:4b:0:2e:ac:dc:c0, 124b002eacdcc0, \
                         =\"00124b002eacdcc0\", 00124b00-2eacdcc0";
        for text in spellings.split(", ") {
            assert_eq!(Identifier::parse(text), Some(Identifier::Eui64(0x0012_4b00_2eac_dcc0)), "{text}");
        }
        for text in ["0x002a", "002A", "00:2a", "0x2a"] {
            assert_eq!(Identifier::parse(text), Some(Identifier::Short(42)), "{text}");
        }
        for text in ["FD00::3", "[fd00::3]", "fd00::3/64", "fd00::3%tun0", "fd00:0:0:0:0:0:0:3"] {
            assert_eq!(Identifier::parse(text), Some(Identifier::Ipv6("fd00::3".parse().unwrap())), "{text}");
        }
        for text in ["", "42", "12 Mill Lane", "1.24E+13", "00:12:4b:00:2e:ac:dc", "2026-09-21"] {
            assert_eq!(Identifier::parse(text), None, "{text}");
        }
    }
}
