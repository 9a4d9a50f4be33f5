//! An ICMPv6 error is the one that the model writes, is never answered, and keeps to its rate.

#![no_main]

use rpl_srh::Cause;
use rpl_srh_capi::*;
use rpl_srh_fuzz::{Guarded, Node, Packet, call, result};

fn answer(reply: &rpl_srh_reply, limit: &mut rpl_srh_rate_limit, bytes: &[u8], spare: usize) -> Result<Vec<u8>, i32> {
    let (mut buffer, mut len, state) = (Guarded::new(bytes, spare), 0, limit.state);
    match call!(rpl_srh_icmp_error(reply, limit, buffer.pointer(), bytes.len(), bytes.len() + spare, &mut len)) {
        RPL_SRH_OK => Ok(buffer.first(len).to_vec()),
        refusal => {
            buffer.assert_unchanged();
            assert_eq!(limit.state, state);
            Err(refusal)
        }
    }
}

libfuzzer_sys::fuzz_target!(|input: ([u8; 3], [u32; 5], Node, bool, Packet)| {
    let ([kind, spare, repeats], [pointer, now_ms, burst, interval_ms, state], router, not_unicast, packet) = input;
    let (icmp_type, icmp_code, pointer) = [(4, 0, pointer), (3, 0, 0), (1, 7, 0), (kind, 0, 0)][usize::from(kind % 4)];
    let (problem, router) = (rpl_srh_problem { pointer, icmp_type, icmp_code }, router.address());
    let reply = rpl_srh_reply { problem, router: router.into(), now_ms, not_unicast, reserved: [0; 7] };
    let mut limit = rpl_srh_rate_limit { burst, interval_ms, state: [state, state.rotate_left(16)] };
    let bytes = packet.bytes(3);
    let Ok(error) = answer(&reply, &mut limit, &bytes, spare.into()) else { return };

    let size = 40 + usize::from(u16::from_be_bytes([bytes[4], bytes[5]]));
    assert_eq!(error, wire::error(&router, icmp_type, icmp_code, pointer, &bytes[..size.min(bytes.len()).min(1232)]));
    assert!(!not_unicast && bytes[8] != 0xff && bytes[24] != 0xff && bytes[8..24] != [0; 16]);
    assert_eq!(answer(&reply, &mut limit, &error, 48), Err(result(Cause::ReplyForbidden)));

    // While the clock stands still, no more than one burst goes out.
    let sent = 1 + (0..repeats % 16).filter(|_| answer(&reply, &mut limit, &bytes, 48).is_ok()).count();
    assert!(sent <= if burst == 0 { 10 } else { burst as usize });
});
