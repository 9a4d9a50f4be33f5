//! The octets in a probe's payload that name it, so that it is known again however a router damages its headers.
//!
//! ```text
//! "rpl-srh" and a version (8)   rule (1)   serial (2)   the end of the router's address (4)   XOR of all before (1)
//! ```

use rpl_srh::Address;
use rpl_srh_capture::array;

use super::Rule;

const MAGIC: &[u8; 8] = b"rpl-srh\x01";
const SIZE: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Marker {
    pub rule: Rule,
    pub serial: u16,
    router: [u8; 4],
}

impl Marker {
    pub fn new(rule: Rule, serial: u16, router: &Address) -> Self {
        Self { rule, serial, router: array(router, 12).unwrap_or_default() }
    }

    pub fn is_for(self, router: &Address) -> bool {
        router.ends_with(&self.router)
    }

    pub fn octets(self) -> Vec<u8> {
        let mut octets = [&MAGIC[..], &[self.rule as u8], &self.serial.to_be_bytes(), &self.router].concat();
        octets.push(parity(&octets));
        octets
    }

    /// The first whole one among these octets.
    pub fn find(octets: &[u8]) -> Option<Self> {
        for window in octets.windows(SIZE) {
            if window.starts_with(MAGIC) && parity(window) == 0 {
                let rule = *Rule::ALL.get(usize::from(window[8]))?;
                return Some(Self { rule, serial: u16::from_be_bytes(array(window, 9)?), router: array(window, 11)? });
            }
        }
        None
    }
}

fn parity(octets: &[u8]) -> u8 {
    octets.iter().fold(0, |parity, octet| parity ^ octet)
}
