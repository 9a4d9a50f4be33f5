//! The prefixes that IPHC leaves out of addresses.

use std::collections::BTreeMap;

use rpl_srh::Prefix;

use crate::ipv6::{Payload, protocol};

/// The most contexts that are kept. A frame with no FCS may name any PAN.
const MOST_CONTEXTS: usize = 1024;
/// What a context that nobody gave stands for, as in Wireshark.
const UNKNOWN: Prefix = Prefix { address: [0; 16], len: 64 };

/// Contexts, by PAN and number. One with no PAN holds for each PAN that has none of its own.
#[derive(Clone, Debug, Default)]
pub struct Contexts(BTreeMap<(Option<u16>, u8), Prefix>);

impl Contexts {
    /// Sets a context. Gives whether it is a new one.
    pub fn set(&mut self, pan: Option<u16>, context: u8, prefix: Prefix) -> bool {
        self.0.len() < MOST_CONTEXTS && self.0.insert((pan, context), prefix).is_none()
    }

    pub(crate) fn get(&self, pan: Option<u16>, context: u8) -> Prefix {
        self.0.get(&(pan, context)).or_else(|| self.0.get(&(None, context))).copied().unwrap_or(UNKNOWN)
    }

    /// Takes the 6LoWPAN Context Options (RFC 6775 section 4.2) of a Router Advertisement.
    pub(crate) fn learn(&mut self, pan: Option<u16>, packet: &Payload<'_>) {
        const ROUTER_ADVERTISEMENT: u8 = 134;
        const FIRST_OPTION: usize = 16;
        const CONTEXT_OPTION: u8 = 34;
        if packet.protocol != protocol::ICMPV6 || packet.bytes.first() != Some(&ROUTER_ADVERTISEMENT) {
            return;
        }
        let mut options = packet.bytes.get(FIRST_OPTION..).unwrap_or_default();
        while let [_, units @ 1..=255, ..] = *options {
            let Some((option, rest)) = options.split_at_checked(8 * usize::from(units)) else { return };
            if let [CONTEXT_OPTION, 2 | 3, len @ ..=128, context, _, _, _, _, ref octets @ ..] = *option {
                let mut address = [0; 16];
                address[..octets.len()].copy_from_slice(octets);
                self.set(pan, context & 15, Prefix { address, len });
            }
            options = rest;
        }
    }
}
