//! ICMPv6 errors, and RFC 4443 section 2.4.

use rpl_srh::{Cause, Error, Problem, RateLimit, Reply};
use wire::{Srh, addr};

/// Answers in a dirty buffer of `capacity` octets. A refusal must change nothing.
fn write(reply: &Reply, limit: &mut RateLimit, packet: &[u8], capacity: usize) -> Result<Vec<u8>, Error> {
    let mut buffer = packet.to_vec();
    buffer.resize(capacity, 0xa5);
    let before = (buffer.clone(), *limit);
    let result = reply.write(limit, &mut buffer, packet.len());
    let written = result.unwrap_or(0);
    assert_eq!(buffer[written..], before.0[written..]);
    assert!(result.is_ok() || *limit == before.1);
    Ok(buffer[..result?].to_vec())
}

fn reply_at(now_ms: u32) -> Reply {
    Reply::new(Problem::TimeExceeded, addr("2"), now_ms)
}

fn answer(packet: &[u8]) -> Result<Vec<u8>, Cause> {
    write(&reply_at(0), &mut RateLimit::default(), packet, 2000).map_err(|error| error.cause())
}

#[test]
fn each_error_is_a_whole_packet_to_the_source() {
    let packet = Srh::new("2 3").data(b"odd").bytes();
    for (problem, kind, code, word) in [
        (Problem::Parameter { pointer: 43 }, 4, 0, 43),
        (Problem::TimeExceeded, 3, 0, 0),
        (Problem::NotOnLink, 1, 7, 0),
    ] {
        let reply = write(&Reply::new(problem, addr("2"), 0), &mut RateLimit::default(), &packet, 200);
        assert_eq!(reply.unwrap(), wire::error(&addr("2"), kind, code, word, &packet));
    }
}

#[test]
fn an_error_has_at_most_1280_octets() {
    for len in [1231, 1232, 1233, 1900] {
        let packet = Srh::new("2 3").data(&vec![7; len - 64]).bytes();
        assert_eq!(answer(&packet).unwrap(), wire::error(&addr("2"), 3, 0, 0, &packet[..len.min(1232)]));
    }
}

#[test]
fn some_packets_are_never_answered() {
    let route = Srh::new("2 3");
    let icmp = |kind| wire::icmp(&addr("1"), &addr("3"), kind, 0, 0, &[]);
    for forbidden in [
        route.carrying(58, &icmp(1)),
        route.carrying(58, &icmp(127)),
        route.carrying(58, &icmp(137)),
        route.carrying(60, &[wire::options(44), wire::fragment(58, 0, true), icmp(3)].concat()),
        route.with(|s| s.source = addr("::")),
        route.with(|s| s.source = addr("ff02::1")),
        Srh::new("ff02::1 3"),
    ] {
        assert_eq!(answer(&forbidden.bytes()), Err(Cause::ReplyForbidden), "{forbidden:?}");
    }
    for protocol in [135, 139, 140, 253, 254] {
        let hidden = route.carrying(protocol, &[wire::options(58), icmp(1)].concat());
        assert_eq!(answer(&hidden.bytes()), Err(Cause::ReplyForbidden), "{protocol}");
    }
    for answered in [
        route.carrying(58, &icmp(128)),
        route.carrying(44, &[wire::fragment(58, 8, false), icmp(3)].concat()),
        route.carrying(58, &icmp(128)).with(|s| s.wrong_len = Some(99)),
    ] {
        assert!(answer(&answered.bytes()).is_ok(), "{answered:?}");
    }
    let mut reply = reply_at(0);
    reply.not_unicast = true;
    assert_eq!(
        write(&reply, &mut RateLimit::default(), &route.bytes(), 200).unwrap_err().cause(),
        Cause::ReplyForbidden
    );
}

#[test]
fn a_short_buffer_gives_the_size_needed() {
    let error = write(&reply_at(0), &mut RateLimit::default(), &Srh::new("2 3").bytes(), 115).unwrap_err();
    assert_eq!((error.cause(), error.needed()), (Cause::BufferTooSmall, Some(116)));
}

#[test]
fn errors_are_rate_limited_on_the_callers_clock() {
    let packet = Srh::new("2 3").bytes();
    // The second start makes the clock wrap on the way.
    for start in [0, u32::MAX - 150] {
        let limit = &mut RateLimit::default();
        let mut sent_at =
            |ms: u32| (0..20).filter(|_| write(&reply_at(start.wrapping_add(ms)), limit, &packet, 200).is_ok()).count();
        assert_eq!([0, 99, 100, 250, 300, 60_000].map(&mut sent_at), [10, 0, 1, 1, 1, 10]);
    }

    let limit = &mut RateLimit::default();
    (limit.burst, limit.interval_ms) = (1, 1000);
    let outcomes = [5, 1004, 1005].map(|ms| write(&reply_at(ms), limit, &packet, 200).err().map(|error| error.cause()));
    assert_eq!(outcomes, [None, Some(Cause::RateLimited), None]);
}
