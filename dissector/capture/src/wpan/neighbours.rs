//! What earlier frames said of each radio, and a later one leaves out.

use hashbrown::HashMap;

use super::{Link, LinkAddress, Parts};

/// The most radios in each table.
const MOST_RADIOS: usize = 1 << 16;

#[derive(Default)]
pub(crate) struct Neighbours {
    pans: HashMap<LinkAddress, u16>,
    /// By PAN and short address.
    extended: HashMap<(Option<u16>, u16), u64>,
}

impl Neighbours {
    pub fn add(&mut self, parts: &Parts<'_>) {
        const ASSOCIATION_RESPONSE: u8 = 2;
        const SUCCESS: u8 = 0;
        let link = &parts.header.link;
        if let (Some(source @ LinkAddress::Extended(_)), Some(pan)) = (link.source, link.pan()) {
            if self.pans.len() < MOST_RADIOS {
                self.pans.insert(source, pan);
            }
        }
        let command = parts.payload.filter(|_| parts.header.is_command && self.extended.len() < MOST_RADIOS);
        if let (Some(&[ASSOCIATION_RESPONSE, low, high, SUCCESS]), Some(LinkAddress::Extended(eui))) =
            (command, link.destination)
        {
            self.extended.insert((link.pan(), u16::from_le_bytes([low, high])), eui);
        }
    }

    /// The frame's PAN. Wi-SUN names it only in broadcasts.
    pub fn pan(&self, link: &Link) -> Option<u16> {
        let known = |address: Option<LinkAddress>| self.pans.get(&address?).copied();
        link.pan().or_else(|| known(link.source)).or_else(|| known(link.destination))
    }

    /// The EUI-64 of the frame's sender.
    pub fn extended(&self, link: &Link) -> Option<u64> {
        match link.source? {
            LinkAddress::Extended(eui) => Some(eui),
            LinkAddress::Short(short) => self.extended.get(&(link.pan(), short)).copied(),
        }
    }
}
