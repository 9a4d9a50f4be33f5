//! The first layer of the samples' packets is found without their link type.

use crc::{CRC_16_KERMIT, CRC_32_ISO_HDLC, Crc};
use rpl_srh::Dialect;
use rpl_srh_capture::carrier::Trailer;
use rpl_srh_capture::hex::{self, Doubt, FirstLayer};

use crate::sample;

fn layer(octets: &[u8]) -> Result<FirstLayer, Doubt> {
    hex::first_layer(octets, Dialect::Rfc6554)
}

#[test]
fn each_case_is_found_as_ipv6_in_ethernet_and_bare() {
    for packet in sample("cases.pcap") {
        for len in 8..=packet.len() {
            assert_eq!(layer(&packet[..len]), Ok(FirstLayer::Ipv6), "{:02x?}", &packet[..len]);
        }
        let ethernet = [&[2, 0, 3, 0, 0, 2, 2, 0, 0, 0, 0, 1, 0x86, 0xdd], &packet[..]].concat();
        assert_eq!(layer(&ethernet), Ok(FirstLayer::Ethernet));
        assert!(
            !hex::is_routing_header(&packet, Dialect::Rfc6554) && !hex::is_routing_header(&ethernet, Dialect::Rfc6554)
        );

        for next_header in [0, 6, 17, 41, 58, 59, 60] {
            let header = [&[next_header], &packet[41..]].concat();
            assert_eq!(layer(&header), Ok(FirstLayer::RoutingHeader), "{header:02x?}");
            assert!(
                hex::is_routing_header(&header, Dialect::Rfc6554) && !hex::is_routing_header(&header, Dialect::Draft02)
            );
        }
    }
}

#[test]
fn a_wrong_payload_length_is_still_ipv6() {
    for mut packet in sample("cases.pcap") {
        for (first, len) in [(0x60, 0), (0x60, 0xff), (0x6b, 1)] {
            (packet[0], packet[5]) = (first, len);
            assert_eq!(layer(&packet), Ok(FirstLayer::Ipv6), "{packet:02x?}");
        }
    }
}

#[test]
fn frames_of_a_mesh_are_found_with_each_fcs_and_with_none() {
    let frames = sample("contiki-ng-mesh.pcap");
    assert!(frames.iter().any(|frame| frame[0] == 0x61));
    for frame in frames {
        let mut body = frame[..frame.len() - 2].to_vec();
        // As a sequence number, the Routing Type makes the frame look most like a routing header.
        for sequence in [body[2], 3] {
            body[2] = sequence;
            let with_16 = [&body[..], &Crc::<u16>::new(&CRC_16_KERMIT).checksum(&body).to_le_bytes()].concat();
            let with_32 = [&body[..], &Crc::<u32>::new(&CRC_32_ISO_HDLC).checksum(&body).to_le_bytes()].concat();
            // One frame in 65,536 ends in its own checksum by chance.
            let seems_to_have_fcs = with_16.ends_with(&[0, 0]);
            assert!(seems_to_have_fcs || layer(&body) == Ok(FirstLayer::Wpan), "{body:02x?}");
            assert_eq!(layer(&with_16), Ok(FirstLayer::WpanWithFcs(Trailer::Crc16)), "{body:02x?}");
            assert_eq!(layer(&with_32), Ok(FirstLayer::WpanWithFcs(Trailer::Crc32)), "{body:02x?}");
            assert!(!hex::is_routing_header(&body, Dialect::Rfc6554));
        }
    }
}

#[test]
fn what_fits_no_layer_or_two_is_doubted() {
    for octets in [&b""[..], b"\x60", b"GET / HTTP/1.1\r\n", &[0; 64], &[0xff; 64]] {
        assert_eq!(layer(octets), Err(Doubt::Unknown), "{octets:02x?}");
    }
    // A data frame with IPHC, whose PAN ID and destination are also a right Payload Length and Next Header.
    let mut both = vec![0x61, 0x88, 7, 0x23, 0, 8, 17, 1, 0, 0x7a, 0x33];
    both.resize(48, 0);
    assert_eq!(layer(&both), Err(Doubt::Either(FirstLayer::Ipv6, FirstLayer::Wpan)));
}
