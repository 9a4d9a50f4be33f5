//! Sending a run's packets to the router at their pace, and recording what comes back.

use std::io::ErrorKind;
use std::time::{Duration, Instant, SystemTime};

use anyhow::{Context, Result, anyhow};
use rpl_srh_capture::ipv6::Payload;
use rpl_srh_mesh::conformance::probes::{self, Run, Setup};

use super::Recording;
use super::sockets::Link;
use crate::remarks::say;

/// How long to listen after the last packet. A router gives up on a neighbour after 3 s (RFC 4861 section 10).
const LAST_WAIT: Duration = Duration::from_millis(3500);
/// The most octets that are recorded of what comes in. A run's answers take a hundredth of it.
const MOST_RECEIVED: usize = 4 << 20;

pub fn exchange(interface: &str, setup: &Setup, run: &Run) -> Result<Recording> {
    let link = Link::open(interface).map_err(|error| match error.kind() {
        ErrorKind::PermissionDenied => anyhow!("sending on {interface} needs root, or the capability CAP_NET_RAW"),
        _ => anyhow!(error).context(format!("cannot use the interface {interface}")),
    })?;
    let end = run.packets.last().map_or(Duration::ZERO, |&(time, _)| time) + LAST_WAIT;
    say(&format!(
        "sending {} packets to {} on {interface}, for {} s.",
        run.packets.len(),
        setup.router,
        end.as_secs() + 1
    ));

    let mut recorder = Recorder::new(setup);
    let mut before = Duration::ZERO;
    for (due, packet) in &run.packets {
        // Each pause counts from the packet before, so a machine that was held up sends no burst to catch up.
        recorder.listen(&link, *due - before).with_context(|| format!("cannot listen on {interface}"))?;
        before = *due;
        recorder.record(packet.clone());
        link.send(setup.router, packet).map_err(|error| match error.kind() {
            ErrorKind::NetworkUnreachable | ErrorKind::HostUnreachable => {
                anyhow!(
                    "this machine has no route to {} on {interface}. Give it the address {}/64",
                    setup.router,
                    setup.tester
                )
            }
            _ => anyhow!(error).context(format!("cannot send {} octets on {interface}", packet.len())),
        })?;
    }
    recorder.listen(&link, LAST_WAIT).with_context(|| format!("cannot listen on {interface}"))?;
    Ok(recorder.recording)
}

struct Recorder<'a> {
    setup: &'a Setup,
    /// The start, by a clock that never steps and by the wall clock.
    start: (Instant, Duration),
    received: usize,
    recording: Recording,
}

impl<'a> Recorder<'a> {
    fn new(setup: &'a Setup) -> Self {
        let since_1970 = SystemTime::now().duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
        Self { setup, start: (Instant::now(), since_1970), received: 0, recording: Recording::default() }
    }

    fn record(&mut self, packet: Vec<u8>) {
        self.recording.packets.push((self.start.1 + self.start.0.elapsed(), packet));
    }

    /// Records what the router sends, and whatever has a probe in it. Other people's traffic is left alone.
    fn listen(&mut self, link: &Link, duration: Duration) -> std::io::Result<()> {
        let deadline = Instant::now() + duration;
        while let Some(left) = deadline.checked_duration_since(Instant::now()) {
            let Some(packet) = link.receive(left)? else { continue };
            let is_answer = probes::is_among(&packet);
            let is_routers = Payload::of(&packet).is_some_and(|it| it.source == self.setup.router.octets());
            if (is_answer || is_routers) && self.received < MOST_RECEIVED {
                self.received += packet.len();
                self.recording.has_answer |= is_answer;
                self.record(packet);
            }
        }
        Ok(())
    }
}
