//! A [`Cure`] as Wireshark takes it.

use std::net::Ipv6Addr;

use rpl_srh_mesh::Cure;
use rpl_srh_mesh::observe::carrier::Trailer;

/// The filter name of the protocol that [`Cure::DisableRf4ce`] disables.
pub const RF4CE: &str = "rf4ce_nwk";

/// The name and the value of the preference that it sets, if it is one and the capture gives the value.
pub fn preference(cure: Cure) -> Option<(String, String)> {
    let (name, value) = match cure {
        Cure::FcsFormat(Trailer::Metadata) => ("wpan.fcs_format", "TI CC24xx metadata"),
        Cure::FcsFormat(Trailer::Crc32) => ("wpan.fcs_format", "ITU-T CRC-32"),
        Cure::FcsFormat(Trailer::Crc16) => ("wpan.fcs_format", "ITU-T CRC-16"),
        Cure::FcsFormat(Trailer::None) | Cure::IgnoreFcs => ("wpan.802154_fcs_ok", "FALSE"),
        Cure::Rfc4944Addresses => ("6lowpan.rfc4944_short_address_format", "TRUE"),
        Cure::Context { context, prefix: known @ Some(_) } => {
            return Some((format!("6lowpan.context{context}"), prefix(known)));
        }
        Cure::Context { .. } | Cure::DisableRf4ce | Cure::Key(_) | Cure::AnyKey(_) => return None,
    };
    Some((name.into(), value.into()))
}

/// What to add to tshark's command line. The user fills in KEY and PREFIX.
pub fn option(cure: Cure) -> String {
    let key = |key: &str, index| format!(r#"-o 'uat:ieee802154_keys:"{key}","{index}","No hash"'"#);
    match cure {
        Cure::Key(index) => key("KEY", index),
        Cure::AnyKey(index) => key(&"0".repeat(32), index),
        Cure::DisableRf4ce => format!("--disable-protocol {RF4CE}"),
        Cure::Context { context, prefix: None } => format!("-o 6lowpan.context{context}:{}", prefix(None)),
        _ => preference(cure).map(|(name, value)| preference_option(&name, &value)).unwrap_or_default(),
    }
}

/// The same for any preference.
pub fn preference_option(name: &str, value: &str) -> String {
    if value.contains(' ') { format!("-o '{name}:{value}'") } else { format!("-o {name}:{value}") }
}

/// An address's first 64 bits, or a word for the user to replace.
pub(super) fn prefix(bits: Option<u64>) -> String {
    bits.map_or("PREFIX/64".into(), |bits| format!("{}/64", Ipv6Addr::from(u128::from(bits) << 64)))
}
