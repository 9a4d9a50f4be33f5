//! CCM* (IEEE 802.15.4-2015 section 9.3).

use aes::Aes128;
use aes::cipher::{InnerIvInit, StreamCipherCore};
use ccm::consts::{U4, U8, U13, U16};
use ccm::{AeadInPlace, Ccm};

use super::{LinkAddress, Parts};

/// The bit of a security level that says that the payload is encrypted. The two below it give the size of the MIC.
const ENCRYPTED: u8 = 4;

type Nonce = [u8; 13];

/// The octets of MIC at this security level.
pub(super) fn mic_len(level: u8) -> usize {
    [0, 4, 8, 16][usize::from(level & 3)]
}

/// A secured frame, with all that opening it takes but the key.
pub(crate) struct Secured<'a> {
    level: u8,
    pub key_index: u8,
    nonce: Nonce,
    /// The frame up to its MIC.
    covered: &'a [u8],
    payload: &'a [u8],
    mic: &'a [u8],
}

impl<'a> Secured<'a> {
    /// `extended` is the sender's EUI-64, and `asn` the number of the slot, where those are known.
    pub fn of(parts: &Parts<'a>, extended: Option<u64>, asn: Option<u64>) -> Option<Self> {
        let security = parts.header.link.security?;
        let nonce = if security.level == 0 { Nonce::default() } else { nonce(parts, extended, asn)? };
        let (covered, mic) = parts.frame.split_at_checked(parts.frame.len().checked_sub(mic_len(security.level))?)?;
        Some(Self {
            level: security.level,
            key_index: security.key_index,
            nonce,
            covered,
            payload: parts.payload?,
            mic,
        })
    }

    /// Whether it is encrypted with no MIC, so that any key seems to open it.
    pub fn is_unverifiable(&self) -> bool {
        self.level == ENCRYPTED
    }

    /// Writes the payload to `clear`. Gives whether the MIC, if there is one, verifies.
    pub fn open(&self, cipher: &Aes128, clear: &mut Vec<u8>) -> bool {
        clear.clear();
        clear.extend(self.payload);
        let (authenticated, encrypted) = match self.level & ENCRYPTED != 0 {
            true => (&self.covered[..self.covered.len() - self.payload.len()], &mut clear[..]),
            false => (self.covered, &mut [][..]),
        };
        let cipher = cipher.clone();
        match self.mic.len() {
            4 => self.verify(&Ccm::<_, U4, U13>::from(cipher), authenticated, encrypted),
            8 => self.verify(&Ccm::<_, U8, U13>::from(cipher), authenticated, encrypted),
            16 => self.verify(&Ccm::<_, U16, U13>::from(cipher), authenticated, encrypted),
            _ => {
                self.decrypt_without_mic(cipher, encrypted);
                true
            }
        }
    }

    fn verify(&self, ccm: &impl AeadInPlace<NonceSize = U13>, authenticated: &[u8], encrypted: &mut [u8]) -> bool {
        ccm.decrypt_in_place_detached(&self.nonce.into(), authenticated, encrypted, self.mic.into()).is_ok()
    }

    /// CCM's counter mode alone. Its first block has a flag for a counter of 2 octets, the nonce, and the count 1.
    fn decrypt_without_mic(&self, cipher: Aes128, encrypted: &mut [u8]) {
        let mut first_block = [0; 16];
        first_block[0] = 1;
        first_block[1..14].copy_from_slice(&self.nonce);
        first_block[15] = 1;
        let counter = ctr::CtrCore::<_, ctr::flavors::Ctr128BE>::inner_iv_init(cipher, &first_block.into());
        counter.apply_keystream_partial(encrypted.into());
    }
}

/// Section 9.3.2: the sender, and then the frame counter and the level, or TSCH's slot number.
fn nonce(parts: &Parts<'_>, extended: Option<u64>, asn: Option<u64>) -> Option<Nonce> {
    /// IEEE 802.15's company identifier and an octet of 0, which TSCH puts before a PAN ID and a short address.
    const SHORT_SOURCE: u64 = 0xba55_ec00;
    let link = parts.header.link;
    let security = link.security?;
    let (source, count) = match (parts.header.has_asn_in_nonce, link.source) {
        (true, Some(LinkAddress::Short(short))) => {
            (SHORT_SOURCE << 32 | u64::from(link.pan()?) << 16 | u64::from(short), asn?)
        }
        (true, _) => (extended?, asn?),
        (false, _) => (extended?, u64::from(security.counter?) << 8 | u64::from(security.level)),
    };
    let mut nonce = Nonce::default();
    nonce[..8].copy_from_slice(&source.to_be_bytes());
    nonce[8..].copy_from_slice(&count.to_be_bytes()[3..]);
    Some(nonce)
}

#[cfg(test)]
mod tests {
    use aes::cipher::KeyInit;

    use super::*;

    fn open(hex: &str) -> Option<Vec<u8>> {
        let frame: Vec<_> = hex.split_whitespace().map(|octet| u8::from_str_radix(octet, 16).unwrap()).collect();
        let cipher = Aes128::new(&0xc0c1c2c3c4c5c6c7c8c9cacbcccdcecf_u128.to_be_bytes().into());
        let secured = Secured::of(&Parts::of(&frame)?, Some(0xacde480000000001), None)?;
        let mut clear = Vec::new();
        secured.open(&cipher, &mut clear).then_some(clear)
    }

    /// IEEE 802.15.4-2006 annex C.2: a beacon at level 2, and a data frame at level 4.
    #[test]
    fn the_standards_examples_open() {
        let beacon =
            "08 D0 84 21 43 01 00 00 00 00 48 DE AC 02 05 00 00 00 55 CF 00 00 51 52 53 54 22 3B C1 EC 84 1A B5 53";
        assert_eq!(open(beacon).unwrap(), [0x55, 0xcf, 0, 0, 0x51, 0x52, 0x53, 0x54]);
        assert_eq!(open(&beacon.replace("51", "50")), None);
        let data = "69 DC 84 21 43 02 00 00 00 00 48 DE AC 01 00 00 00 00 48 DE AC 04 05 00 00 00 D4 3E 02 2B";
        assert_eq!(open(data).unwrap(), b"abcd");
    }
}
