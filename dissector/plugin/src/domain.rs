//! The text of the `rpl_srh.domain` preference.

use std::net::Ipv6Addr;

use rpl_srh::Prefix;

/// Every address of every header is tried against each prefix, so their number is bounded.
pub const MAX_PREFIXES: usize = 64;

/// Parses prefixes with commas between them. Blanks and empty items are ignored.
pub fn parse(text: &str) -> Result<Vec<Prefix>, String> {
    let items = text.split(',').map(str::trim).filter(|item| !item.is_empty());
    let prefixes: Vec<_> = items.take(MAX_PREFIXES + 1).map(prefix).collect::<Result<_, _>>()?;
    if prefixes.len() > MAX_PREFIXES {
        return Err(format!("it has more than {MAX_PREFIXES} prefixes"));
    }
    Ok(prefixes)
}

fn prefix(item: &str) -> Result<Prefix, String> {
    let fault = |what| format!("{:?} {what}", item.chars().take(60).collect::<String>());
    // A bare address could be meant as a /64 or as a /128, and a wrong guess would cry wolf.
    let (address, len) = item.split_once('/').ok_or_else(|| fault("has no length, such as /64"))?;
    let address: Ipv6Addr = address.trim().parse().map_err(|_| fault("does not start with an IPv6 address"))?;
    let len = len.trim().parse().ok().filter(|&len| len <= 128).ok_or_else(|| fault("needs a length from 0 to 128"))?;
    Ok(Prefix { address: address.octets(), len })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_may_be_untidy() {
        let prefix = |address, len| Prefix { address: wire::addr(address), len };
        assert_eq!(
            parse(" FD00::/64 ,,2001:db8::1 / 128,"),
            Ok(vec![prefix("fd00::", 64), prefix("2001:db8::1", 128)])
        );
        assert_eq!(parse(" "), Ok(vec![]));
    }

    #[test]
    fn a_fault_is_named() {
        for (text, says) in [
            ("fd00::/64,fd01::", "\"fd01::\" has no length"),
            ("10.0.0.0/8", "does not start with an IPv6 address"),
            ("fd00::/129", "from 0 to 128"),
            ("fd00::/64 fd01::/64", "from 0 to 128"),
            (&"::/0,".repeat(65), "more than 64"),
        ] {
            assert!(parse(text).unwrap_err().contains(says), "{text}");
        }
        assert!(parse(&"::/0,".repeat(64)).is_ok());
    }
}
