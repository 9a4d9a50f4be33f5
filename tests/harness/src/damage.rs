use crate::{Capture, Frame};

/// A sample capture, `copies` times over, with a few octets of most frames overwritten and some frames cut.
pub fn damaged(sample: &str, copies: usize, seed: u64) -> Capture {
    let (rng, is_zipped, sample) =
        (&mut fastrand::Rng::with_seed(seed), sample.ends_with(".gz"), Capture::sample(sample));
    let sample = if is_zipped { sample.unzipped() } else { sample };
    let frames = sample.frames();
    let damage = |frame: &Frame| {
        let mut frame = frame.clone();
        for _ in 0..rng.usize(..4) {
            let place = rng.usize(..frame.bytes.len());
            let near = frame.bytes[place] ^ 1 << rng.u8(..8);
            frame.bytes[place] = [0, 0xff, 3, 41, 43, near, near, rng.u8(..)][rng.usize(..8)];
        }
        if rng.u8(..8) == 0 { frame.cut(rng.usize(1..=frame.len)) } else { frame }
    };
    sample.refilled(frames.iter().cycle().take(copies * frames.len()).map(damage))
}

/// Each case cut at every length: by the capture, on the wire, and in the quote of an ICMPv6 error.
pub fn cut_cases(longest: usize) -> Capture {
    let cases = Capture::sample("cases.pcap");
    let cuts = |frame: Frame| {
        (1..=frame.bytes.len().min(longest)).flat_map(move |len| {
            let (router, short) = (wire::addr("2"), frame.cut(len));
            let quote = wire::icmp(&router, &wire::addr("1"), 3, 0, 0, &short.bytes);
            let error = wire::ipv6(&router, &wire::addr("1"), 64, 58, &quote);
            [Frame::new(frame.time, short.bytes.clone()), Frame::new(frame.time, error), short]
        })
    };
    cases.refilled(cases.frames().into_iter().flat_map(cuts))
}
