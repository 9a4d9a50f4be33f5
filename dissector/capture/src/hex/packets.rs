//! From blocks of lines to packets. Where the text leaves open what is one packet, the octets decide.

use super::blocks::{Block, Heading, Line};
use super::layer::{is_whole_ipv6, plain_layer};
use super::{Dump, Error, ErrorKind, LONGEST_TEXT, offsets};

/// Tools wrap their lines at up to this many octets.
const WIDEST_WRAP: usize = 32;

/// The packets of these blocks.
pub fn of(blocks: Vec<Block>) -> Result<Vec<Dump>, Error> {
    let mut dumps: Vec<Dump> = Vec::new();
    let mut room = LONGEST_TEXT;
    let mut is_after_frame = false;
    for block in blocks.iter().filter(|block| !is_address_in_sentence(block)) {
        let packets = packets_in(block, room)?;
        let len = packets.iter().map(|packet| packet.octets.len()).sum();
        room = room.checked_sub(len).ok_or(ErrorKind::TooLong.at(block.lines[0].number))?;

        // Other text between lines of hex is a heading if a packet follows. Otherwise it broke into a packet.
        if let Some(line) = block.interruption.filter(|_| !dumps.is_empty() && !block.starts_at_zero()) {
            if packets.first().is_some_and(|packet| plain_layer(&packet.octets).is_none()) {
                return Err(ErrorKind::NotHex.at(line));
            }
        }
        match (block.heading, dumps.last_mut()) {
            (Some(Heading::Derived), Some(frame)) if is_after_frame => prefer_ipv6(frame, packets),
            _ => {
                is_after_frame = block.heading == Some(Heading::Frame);
                dumps.extend(packets);
            }
        }
    }
    Ok(dumps)
}

/// Whether a block is only lines such as `joined 00:12:4b:00:01:02:03:04`.
fn is_address_in_sentence(block: &Block) -> bool {
    if block.prefix.is_empty() || block.starts_at_zero() || !block.lines.iter().all(|line| line.row.may_be_address) {
        return false;
    }
    let octets: Vec<u8> = block.lines.iter().flat_map(|line| &line.row.octets).copied().collect();
    plain_layer(&octets).is_none()
}

/// One frame gives one packet. Wireshark had the keys, the contexts and the other fragments, so a whole IPv6 packet
/// that it derived takes the frame's place. Of a tunnel's packets, the longest is the outer one.
fn prefer_ipv6(frame: &mut Dump, derived: Vec<Dump>) {
    for packet in derived {
        let is_better = !is_whole_ipv6(&frame.octets) || packet.octets.len() > frame.octets.len();
        if is_whole_ipv6(&packet.octets) && is_better {
            frame.octets = packet.octets;
        }
    }
}

fn packets_in(block: &Block, room: usize) -> Result<Vec<Dump>, Error> {
    let lines = &block.lines[..];
    if block.starts_at_zero() {
        return Ok(vec![Dump { line: lines[0].number, octets: offsets::counted(lines, room)? }]);
    }
    let restarts = offsets::restarts(lines)?;
    let has_one_on_each_line = is_packet_on_each_line(lines);
    let mut packets: Vec<Dump> = Vec::new();
    for (place, line) in lines.iter().enumerate().filter(|(_, line)| !line.row.octets.is_empty()) {
        let octets = &line.row.octets;
        let starts_packet = has_one_on_each_line || restarts.binary_search(&place).is_ok();
        // An IPv6 packet that has its whole Payload Length needs no empty line before the next.
        let follows_whole = |packet: &Dump| is_whole_ipv6(&packet.octets) && octets[0] >> 4 == 6;
        match packets.last_mut() {
            Some(packet) if !starts_packet && !follows_whole(packet) => packet.octets.extend(octets),
            _ => packets.push(Dump { line: line.number, octets: octets.clone() }),
        }
    }
    Ok(packets)
}

/// Whether the lines are too long to be wrapped, and each is a packet with the same first layer.
fn is_packet_on_each_line(lines: &[Line]) -> bool {
    let layer = plain_layer(&lines[0].row.octets);
    let is_long = lines.iter().any(|line| line.row.octets.len() > WIDEST_WRAP);
    is_long && layer.is_some() && lines.iter().all(|line| plain_layer(&line.row.octets) == layer)
}
