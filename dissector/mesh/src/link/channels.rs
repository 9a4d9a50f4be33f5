//! Which channels the capture has, and which sniffer each interface is.

use std::collections::BTreeMap;

use super::hearing::Hopping;
use super::readability::Pan;
use crate::observe::wpan::Elements;

/// The most channels that are told apart. Wi-SUN has up to 129, and TSCH 16.
const MOST_CHANNELS: usize = 512;
const MOST_INTERFACES: usize = 16;
const MOST_PANS: usize = 64;

#[derive(Default)]
pub(super) struct Channels {
    /// By channel: the interfaces that heard it.
    interfaces: BTreeMap<u16, Vec<u32>>,
    /// How the mesh in each PAN hops, as its information elements show.
    hopping: BTreeMap<Pan, Hopping>,
}

impl Channels {
    /// Gives the number of the sniffer that heard this frame. Radios on different channels make up one
    /// sniffer, because no frame reaches two of them.
    pub fn add(&mut self, interface: u32, channel: Option<u16>) -> u8 {
        let has_room = |channel: &u16| self.interfaces.len() < MOST_CHANNELS || self.interfaces.contains_key(channel);
        let Some(channel) = channel.filter(has_room) else { return interface as u8 };
        let interfaces = self.interfaces.entry(channel).or_default();
        let place = interfaces.iter().position(|&known| known == interface).unwrap_or(interfaces.len());
        if place == interfaces.len() && place < MOST_INTERFACES {
            interfaces.push(interface);
        }
        place as u8
    }

    pub fn add_elements(&mut self, pan: Pan, elements: Elements) {
        let kind = elements.is_tsch.then_some(Hopping::Tsch).or(elements.is_wisun.then_some(Hopping::WiSun));
        if let Some(kind) = kind.filter(|_| self.hopping.len() < MOST_PANS) {
            self.hopping.entry(pan).or_insert(kind);
        }
    }

    /// Elements in frames that name no PAN count only if no others have any.
    pub fn hopping(&self, pan: Pan) -> Option<Hopping> {
        let unnamed = self.hopping.get(&None).filter(|_| self.hopping.len() == 1);
        self.hopping.get(&pan).or(unnamed).copied()
    }

    pub fn heard(&self) -> Vec<u16> {
        self.interfaces.keys().copied().collect()
    }
}
