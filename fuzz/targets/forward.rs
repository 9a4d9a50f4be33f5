//! Forwarding and stepping change only what section 4.2 says, and the border only ever removes a header.

#![no_main]

use std::ffi::c_void;

use rpl_srh_capi::*;
use rpl_srh_fuzz::{Guarded, Node, Packet, call, dialect, locate};
use wire::{Address, Srh};

unsafe extern "C" fn is_mine(own: *mut c_void, address: *const rpl_srh_address) -> bool {
    // SAFETY: `forward` gives its list as the context, and the library a valid address.
    unsafe { (*own.cast::<Vec<Address>>()).contains(&(*address).octets) }
}

unsafe extern "C" fn is_on_link(_: *mut c_void, address: *const rpl_srh_address) -> bool {
    // SAFETY: the library gives a valid address.
    unsafe { *address }.octets[15] % 8 != 7
}

fn forward(dialect: u8, mut own: Vec<Address>, bytes: &[u8]) {
    let (is_mine, is_on_link) = (Some(is_mine as _), Some(is_on_link as _));
    let router = rpl_srh_router { is_mine, is_on_link, context: (&raw mut own).cast(), reserved: 0, dialect };
    let (mut buffer, mut outcome) = (Guarded::new(bytes, 0), rpl_srh_outcome::default());
    let result = call!(rpl_srh_forward(&router, buffer.pointer(), bytes.len(), &mut outcome));
    assert_eq!(result == RPL_SRH_OK, outcome.action != 0);
    if result != RPL_SRH_OK || outcome.action == rpl_srh_action::Drop as u8 {
        return buffer.assert_unchanged();
    }
    assert!((outcome.offset + outcome.len) as usize <= bytes.len());

    let at = locate(dialect, bytes).unwrap().bytes as usize - bytes.as_ptr() as usize;
    let end = at + 8 + 8 * usize::from(bytes[at + 1]);
    let after = buffer.first(end);
    for fixed in [0..7, 8..24, 40..at + 3, at + 4..at + 8] {
        assert_eq!(after[fixed.clone()], bytes[fixed]);
    }
    let hops = bytes[at + 3] - after[at + 3];
    assert_eq!(bytes[7] - after[7], hops);
    if hops == 0 {
        return buffer.assert_unchanged();
    }

    // The same swaps by the model, which wants the routing header first.
    let model = |packet: &[u8]| Srh::parse(&[&packet[..40], &packet[at..end]].concat());
    let expected = (0..hops).fold(model(bytes), |srh, _| srh.swapped());
    assert_eq!(model(after).bytes(), expected.bytes());
    assert!(after[7] > 0 && expected.destination[0] != 0xff);
    assert_eq!(own.contains(&expected.destination), outcome.offset != 0);
}

fn step(own: &[Address], bytes: &[u8]) {
    let Some((ip, header)) = bytes.split_first_chunk::<40>() else { return };
    let mut destination = rpl_srh_address::from(*ip.last_chunk().unwrap());
    let (mut buffer, mut outcome, own, count) =
        (Guarded::new(header, 0), rpl_srh_outcome::default(), own.as_ptr(), own.len());
    let result = call!(rpl_srh_step(own.cast(), count, &mut destination, buffer.pointer(), header.len(), &mut outcome));
    assert_eq!(result == RPL_SRH_OK, outcome.action != 0);
    if outcome.action != rpl_srh_action::Forward as u8 {
        assert_eq!(destination.octets, ip[24..]);
        return buffer.assert_unchanged();
    }
    let size = 8 + 8 * usize::from(header[1]);
    let expected = Srh::parse(&bytes[..40 + size]).with(|srh| srh.hop_limit = 1).swapped();
    let after = Srh::parse(&[&ip[..24], &destination.octets, buffer.first(size)].concat());
    assert_eq!((after.destination, after.header()), (expected.destination, expected.header()));
}

fn cross_border(border: &rpl_srh_border, bytes: &[u8]) {
    let (mut buffer, mut len, mut passage) = (Guarded::new(bytes, 0), 0, u8::MAX);
    let result = call!(rpl_srh_check_border(border, buffer.pointer(), bytes.len(), &mut len, &mut passage));
    assert_eq!(result == RPL_SRH_OK, passage != u8::MAX);
    if passage == rpl_srh_passage::Stripped as u8 {
        assert!(len < bytes.len() && locate(border.dialect, &buffer.first(bytes.len())[..len]).is_none());
    } else {
        buffer.assert_unchanged();
        let enters = passage == rpl_srh_passage::Pass as u8 && border.crossing == 0;
        assert!(!enters || locate(border.dialect, bytes).is_none());
    }
}

libfuzzer_sys::fuzz_target!(|input: (u8, [u8; 2], [bool; 2], Vec<Node>, Packet)| {
    let (choice, [crossing, instance], [generated_here, addressed_here], own, packet) = input;
    let (dialect, routing_type) = dialect(choice);
    let bytes = packet.bytes(routing_type);
    let destination = bytes.get(24..40).filter(|_| addressed_here).map(|octets| octets.try_into().unwrap());
    let own: Vec<_> = own.iter().map(|node| node.address()).chain(destination).collect();
    step(&own, &bytes);
    forward(dialect, own, &bytes);

    let (crossing, reserved) = (crossing % 4, [0; 11]);
    cross_border(&rpl_srh_border { dialect, crossing, instance, generated_here, addressed_here, reserved }, &bytes);
});
