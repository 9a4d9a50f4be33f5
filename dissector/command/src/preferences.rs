//! Wireshark's preferences, as far as the capture crate has their like.

use std::net::Ipv6Addr;

use rpl_srh::Prefix;
use rpl_srh_capture::Options;
use rpl_srh_capture::carrier::Trailer;

use crate::keys;

const CONTEXT: &str = "6lowpan.context";

/// Sets an option as `-o NAME:VALUE` would. Gives `None` if only tshark knows what that does.
pub fn apply(options: &mut Options, name: &str, value: &str) -> Option<()> {
    let value = value.trim();
    match name {
        "wpan.fcs_format" => options.trailer = Some(trailer(value)?),
        "wpan.802154_fcs_ok" => options.ignores_fcs = !is_true(value),
        "6lowpan.rfc4944_short_address_format" => options.has_rfc_4944_addresses = is_true(value),
        "uat" => options.keys.push(keys::in_table_line(value.strip_prefix("ieee802154_keys:")?)?),
        _ => {
            let context = name.strip_prefix(CONTEXT)?.parse().ok().filter(|&context| context < 16)?;
            options.contexts.set(None, context, prefix(value)?);
        }
    }
    Some(())
}

/// The name of the preference for a 6LoWPAN context.
pub fn context(number: u8) -> String {
    format!("{CONTEXT}{number}")
}

fn is_true(value: &str) -> bool {
    value.eq_ignore_ascii_case("true")
}

/// Wireshark knows each value by a short name and by a description.
fn trailer(value: &str) -> Option<Trailer> {
    match &*value.to_lowercase() {
        "cc24xx" | "ti cc24xx metadata" => Some(Trailer::Metadata),
        "16" | "itu-t crc-16" => Some(Trailer::Crc16),
        "32" | "itu-t crc-32" => Some(Trailer::Crc32),
        _ => None,
    }
}

fn prefix(value: &str) -> Option<Prefix> {
    let (address, len) = value.split_once('/').unwrap_or((value, "64"));
    Some(Prefix {
        address: address.parse::<Ipv6Addr>().ok()?.octets(),
        len: len.parse().ok().filter(|&len| len <= 128)?,
    })
}
