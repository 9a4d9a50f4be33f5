//! Which channels the capture has, and which sniffer each interface is.

use std::collections::BTreeMap;

use crate::observe::elements::Elements;

/// The most channels that are told apart. Wi-SUN has up to 129, and TSCH 16.
const MOST_CHANNELS: usize = 512;
const MOST_INTERFACES: usize = 16;

#[derive(Default)]
pub(super) struct Channels {
    /// By channel: the interfaces that heard it.
    interfaces: BTreeMap<u16, Vec<u32>>,
    pub is_tsch: bool,
    pub is_wisun: bool,
}

impl Channels {
    /// Gives the number of the sniffer that heard this frame. Radios on different channels make up one
    /// sniffer, because no frame reaches two of them.
    pub fn add(&mut self, interface: u32, channel: Option<u16>, elements: Elements) -> u8 {
        self.is_tsch |= elements.is_tsch;
        self.is_wisun |= elements.is_wisun;
        let has_room = |channel: &u16| self.interfaces.len() < MOST_CHANNELS || self.interfaces.contains_key(channel);
        let Some(channel) = channel.filter(has_room) else { return interface as u8 };
        let interfaces = self.interfaces.entry(channel).or_default();
        let place = interfaces.iter().position(|&known| known == interface).unwrap_or(interfaces.len());
        if place == interfaces.len() && place < MOST_INTERFACES {
            interfaces.push(interface);
        }
        place as u8
    }

    pub fn heard(&self) -> Vec<u16> {
        self.interfaces.keys().copied().collect()
    }
}
