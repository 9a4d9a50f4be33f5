//! Describes a frame as a front end does, where Wireshark would dissect it. The fuzz targets share it.

use rpl_srh_mesh::observe::ipv6::Payload;
use rpl_srh_mesh::{Frame, Radio, ReadAs};

/// `ipv6` is the frame's packet, or empty. On a radio, a packet that is short in a whole frame is a first fragment.
pub fn describe<'a>(frame: Frame<'a>, ipv6: &'a [u8]) -> Frame<'a> {
    let packet = Payload::of(ipv6);
    let is_fragment = frame.radio.is_some() && !frame.is_cut && packet.is_none_or(|it| it.bytes.len() < it.len);
    let read_as = match is_fragment {
        _ if ipv6.is_empty() => ReadAs::Other,
        true => ReadAs::Lowpan,
        false => ReadAs::Ipv6,
    };
    let radio = frame.radio.map(|radio| Radio { read_as, decompressed: Some(ipv6).filter(|_| is_fragment), ..radio });
    let is_cut = frame.is_cut || radio.is_none() && packet.is_some_and(|it| it.bytes.len() < it.len);
    Frame { radio, is_cut, packet: packet.filter(|_| !is_fragment), ..frame }
}
