//! From tshark's printout of a frame to the description that the mesh crate takes.

use std::net::Ipv6Addr;

use rpl_srh_capture::carrier::{Carrier, Trailer};
use rpl_srh_capture::ipv6::{FIXED, Payload};
use rpl_srh_capture::wpan::{FrameControl, Link, LinkAddress, Security};
use rpl_srh_capture::{Frame, Radio, ReadAs};

use super::printout::{Column, Printout};

/// Wiretap's numbers for the link types of IEEE 802.15.4.
mod encapsulation {
    pub const WITH_FCS: u32 = 104;
    pub const NON_ASK_PHY: u32 = 113;
    pub const WITHOUT_FCS: u32 = 127;
    pub const TAP: u32 = 206;
}

const DECRYPTED: &str = "Decrypted IEEE 802.15.4 payload";
const DECOMPRESSED: &str = "Decompressed 6LoWPAN IPHC";
/// Protocols whose IPv6 packets are copies of others, and went nowhere themselves.
const QUOTING: [&str; 2] = ["icmp", "sflow"];
/// Where the Source lies in an IPv6 header.
const SOURCE: usize = 8;

/// One description for each packet in the frame, or one with no packet.
pub fn frames(printout: &Printout, number: u32, trailer: Trailer) -> Vec<Frame<'_>> {
    let frame = Frame {
        number,
        time: time(printout.text(Column::Time)),
        interface: printout.number(Column::Interface).unwrap_or(0),
        is_cut: is_cut(printout),
        radio: radio(printout, trailer),
        ..Frame::default()
    };
    let packets = packets(printout, &frame);
    if packets.is_empty() {
        return vec![frame];
    }
    packets
        .into_iter()
        .enumerate()
        .map(|(nth, packet)| Frame { packet: Some(packet), is_continued: nth > 0, ..frame })
        .collect()
}

/// tshark also leaves out what follows the packet in a record of raw IPv6. That is no cut.
fn is_cut(printout: &Printout) -> bool {
    let record = printout.record();
    let is_one_packet = || Payload::of(record).is_some_and(|packet| FIXED + packet.len == record.len());
    printout.number(Column::Length).is_some_and(|length: usize| record.len() < length) && !is_one_packet()
}

/// Seconds since 1970, as nanoseconds.
fn time(text: &str) -> Option<i64> {
    let (seconds, fraction) = text.split_once(['.', ',']).unwrap_or((text, ""));
    let digits = fraction.chars().chain(std::iter::repeat('0')).take(9);
    let nanoseconds = i64::try_from(value(digits, 10)?).ok()?;
    let nanoseconds = if seconds.starts_with('-') { -nanoseconds } else { nanoseconds };
    Some(seconds.parse::<i64>().ok()?.saturating_mul(1_000_000_000).saturating_add(nanoseconds))
}

fn value(mut digits: impl Iterator<Item = char>, radix: u32) -> Option<u64> {
    digits.try_fold(0_u64, |value, digit| value.checked_mul(radix.into())?.checked_add(digit.to_digit(radix)?.into()))
}

fn layers(printout: &Printout) -> impl Iterator<Item = &str> {
    printout.text(Column::Protocols).split([':'])
}

/// After a short address, Wireshark adds the extended one that it has learnt for it.
fn link_address(column: &str) -> Option<LinkAddress> {
    let first = column.split_terminator([',']).next()?;
    match first.strip_prefix("0x") {
        Some(digits) => u16::from_str_radix(digits, 16).ok().map(LinkAddress::Short),
        None => value(first.chars().filter(|&digit| digit != ':'), 16).map(LinkAddress::Extended),
    }
}

fn radio(printout: &Printout, trailer: Trailer) -> Option<Radio<'_>> {
    let security = || Security {
        level: printout.number(Column::SecurityLevel).unwrap_or(0),
        key_index: printout.number(Column::KeyIndex).unwrap_or(0),
        counter: printout.number(Column::FrameCounter),
    };
    let control = FrameControl::of(printout.number(Column::FrameControl)?);
    let link = Link {
        role: control.role(),
        sequence: printout.number(Column::Sequence),
        source: link_address(printout.text(Column::Source)),
        destination: link_address(printout.text(Column::Destination)),
        source_pan: printout.number(Column::SourcePan),
        destination_pan: printout.number(Column::DestinationPan),
        wants_ack: control.wants_ack,
        has_elements: control.has_elements,
        security: control.is_secured.then(security),
    };
    let carrier = match printout.number(Column::Encapsulation) {
        Some(encapsulation::WITH_FCS) => Carrier::Bare(trailer),
        Some(encapsulation::WITHOUT_FCS) => Carrier::Bare(Trailer::None),
        Some(encapsulation::NON_ASK_PHY) => Carrier::Phy(trailer),
        Some(encapsulation::TAP) => Carrier::Tap,
        _ if layers(printout).any(|layer| layer == "zep") => Carrier::Zep(trailer),
        _ => Carrier::Other,
    };
    let read_as = layers(printout).fold(ReadAs::Other, |so_far, layer| match (so_far, layer) {
        (ReadAs::Ipv6, _) | (ReadAs::Lowpan, "ipv6") => ReadAs::Ipv6,
        (_, "6lowpan") => ReadAs::Lowpan,
        (_, "rf4ce_nwk") => ReadAs::Rf4ce,
        _ => so_far,
    });
    // Each key that was tried gives a source. So does each header of a tunnel, and the outermost comes last.
    let last = |wanted| printout.sources().rev().find(|(name, _)| name.starts_with(wanted)).map(|(_, octets)| octets);
    Some(Radio {
        link,
        record: printout.record(),
        carrier,
        fcs: None,
        decrypted: last(DECRYPTED),
        opened: None,
        decompressed: last(DECOMPRESSED).filter(|_| read_as == ReadAs::Lowpan),
        read_as,
    })
}

/// The IPv6 packets that lie in no other. tshark does not say where they are, so they are found by their Sources.
fn packets<'a>(printout: &'a Printout, frame: &Frame<'a>) -> Vec<Payload<'a>> {
    let addresses = printout.text(Column::Ipv6Sources).split(',').map_while(|text| text.parse::<Ipv6Addr>().ok());
    if frame.radio.is_some() {
        // Those before the radio's frame only carried it to Wireshark.
        let carriers =
            layers(printout).take_while(|layer| !layer.starts_with("wpan")).filter(|&layer| layer == "ipv6").count();
        let mut sources = printout.sources().rev().map(|(_, octets)| octets).chain([printout.record()]);
        let first = addresses.skip(carriers).take(1);
        return first
            .filter_map(|address| sources.find_map(|octets| find(octets, address, frame)))
            .map(|it| it.0)
            .collect();
    }
    if layers(printout).take_while(|&layer| layer != "ipv6").any(|layer| QUOTING.contains(&layer)) {
        return Vec::new();
    }
    let mut rest = printout.record();
    let next = |address| {
        let (packet, after) = find(rest, address, frame)?;
        rest = after;
        Some(packet)
    };
    addresses.filter_map(next).collect()
}

/// The first packet from this Source, and the octets after it.
fn find<'a>(octets: &'a [u8], source: Ipv6Addr, frame: &Frame<'_>) -> Option<(Payload<'a>, &'a [u8])> {
    let is_header = |header: &[u8]| header[0] >> 4 == 6 && header[SOURCE..].starts_with(&source.octets());
    let octets = &octets[octets.windows(FIXED).position(is_header)?..];
    let packet = Payload::in_frame(octets, frame.is_cut)?;
    Some((packet, &octets[FIXED + packet.bytes.len()..]))
}
