//! The capture crate's frames, beside a stock tshark's.

use std::net::Ipv6Addr;

use rpl_srh::Prefix;
use rpl_srh_capture::ipv6::Payload;
use rpl_srh_capture::wpan::{Key, LinkAddress};
use rpl_srh_capture::{Decoder, Frame, Options, Records, Source};

use crate::{Capture, Tshark};

const FIELDS: [&str; 16] = [
    "frame.number",
    "frame.time_epoch",
    "frame.cap_len",
    "frame.protocols",
    "wpan.seq_no",
    "wpan.src_pan",
    "wpan.dst_pan",
    "wpan.src16",
    "wpan.src64",
    "wpan.aux_sec.frame_counter",
    "ipv6.src",
    "ipv6.dst",
    "ipv6.hlim",
    "ipv6.nxt",
    "udp.payload",
    "icmpv6.checksum.status",
];

/// The same as tshark's `-o` for a context or a key.
fn options(arguments: &[&str]) -> Options {
    let mut options = Options::default();
    for argument in arguments.iter().filter(|&&argument| argument != "-o") {
        if let [_, key, _, index, ..] = argument.split('"').collect::<Vec<_>>()[..] {
            options.keys.push(Key { value: u128::from_str_radix(key, 16).unwrap(), index: index.parse().ok() });
        } else {
            let (context, prefix) = argument.strip_prefix("6lowpan.context").unwrap().split_once(':').unwrap();
            let (address, len) = prefix.split_once('/').unwrap();
            let prefix = Prefix { address: address.parse::<Ipv6Addr>().unwrap().octets(), len: len.parse().unwrap() };
            options.contexts.set(None, context.parse().unwrap(), prefix);
        }
    }
    options
}

/// Each way in which we read a capture otherwise than tshark does, as "frame N: field: ours, and not tshark's".
pub fn differences(capture: &Capture, arguments: &[&str]) -> Vec<String> {
    let tshark = Tshark::stock(capture).without_rf4ce().args(arguments);
    let theirs = tshark.args(["-n", "-o", "ipv6.defragment:FALSE"]).fields(&FIELDS);
    let mut records = Records::open(&Source::at(capture.path()).unwrap()).unwrap();
    let mut decoder = Decoder::new(options(arguments));
    let (mut differences, mut frames) = (Vec::new(), 0);
    while let Some(record) = records.next().unwrap() {
        frames += 1;
        let Some(row) = theirs.get(frames - 1) else { break };
        let cell = |field: &str| &*row[FIELDS.iter().position(|&it| it == field).unwrap()];
        let mut ours = of_frame(&decoder.frame(&record), cell);
        ours.extend(record.link_type.map(|_| ("frame.cap_len", record.bytes.len().to_string())));
        for (field, value) in ours {
            // A tunnel or a quote gives a field several times, and ZEP's own IPv6 header comes before the radio's.
            let is_same =
                if value.is_empty() { cell(field).is_empty() } else { cell(field).split(',').any(|it| it == value) };
            if !is_same {
                differences.push(format!("frame {frames}: {field}: {value:?}, and not {:?}", cell(field)));
            }
        }
    }
    differences.extend((frames != theirs.len()).then(|| format!("{frames} frames, and not {}", theirs.len())));
    differences
}

/// What tshark should print for the fields that this frame says something about.
fn of_frame<'a>(frame: &Frame<'_>, theirs: impl Fn(&str) -> &'a str) -> Vec<(&'static str, String)> {
    let or_empty = Option::unwrap_or_default;
    let mut fields = vec![("frame.number", frame.number.to_string())];
    fields
        .extend(frame.time.map(|it| ("frame.time_epoch", format!("{}.{:09}", it / 1_000_000_000, it % 1_000_000_000))));
    if let Some(link) =
        frame.radio.map(|radio| radio.link).filter(|link| link.sequence.is_some() || link.source.is_some())
    {
        fields.push(("wpan.seq_no", or_empty(link.sequence.map(|it| it.to_string()))));
        fields.push(("wpan.src_pan", or_empty(link.source_pan.map(|it| format!("{it:#06x}")))));
        fields.push(("wpan.dst_pan", or_empty(link.destination_pan.map(|it| format!("{it:#06x}")))));
        fields.extend(link.source.map(|source| match source {
            LinkAddress::Short(short) => ("wpan.src16", format!("{short:#06x}")),
            LinkAddress::Extended(eui) => ("wpan.src64", eui.to_be_bytes().map(|it| format!("{it:02x}")).join(":")),
        }));
        fields.extend(link.security.and_then(|it| Some(("wpan.aux_sec.frame_counter", it.counter?.to_string()))));
    }
    let Some(packet) = frame.packet else {
        let layers = theirs("frame.protocols");
        let has_packet = layers.rsplit("wpan").next().unwrap().split(':').any(|layer| layer == "ipv6");
        let is_whole =
            !theirs("ipv6.dst").is_empty() && ![":icmp:", ":sflow:"].iter().any(|quoting| layers.contains(quoting));
        fields.extend((has_packet && is_whole).then(|| ("ipv6.src", String::new())));
        return fields;
    };
    fields.push(("ipv6.src", Ipv6Addr::from(packet.source).to_string()));
    fields.push(("ipv6.dst", Ipv6Addr::from(packet.destination).to_string()));
    fields.push(("ipv6.hlim", packet.hop_limit.to_string()));
    fields.push(("ipv6.nxt", packet.protocol.to_string()));
    fields.extend(packet.innermost().and_then(|inner| of_upper_layer(&inner, &theirs)));
    fields
}

/// All of a message's octets, where tshark gives them or vouches for them.
fn of_upper_layer<'a>(inner: &Payload<'_>, theirs: impl Fn(&str) -> &'a str) -> Option<(&'static str, String)> {
    let is_routed = theirs("frame.protocols").contains("ipv6.routing");
    match inner.protocol {
        17 if !theirs("udp.payload").is_empty() && inner.bytes.get(4..6)? == (inner.len as u16).to_be_bytes() => {
            Some(("udp.payload", inner.bytes.get(8..)?.iter().map(|octet| format!("{octet:02x}")).collect()))
        }
        58 if !is_routed && theirs("icmpv6.checksum.status").starts_with('1') => {
            Some(("icmpv6.checksum.status", u8::from(inner.verifies()).to_string()))
        }
        _ => None,
    }
}
