//! The packets that test a router. Each is a ping from the tester, with the router as its Destination.

mod catalogue;
mod packet;

use std::net::Ipv6Addr;
use std::time::Duration;

use rpl_srh::Dialect;

pub use catalogue::Probe;

use super::Rule;
use super::marker::Marker;

/// The time between packets that are to be forwarded or delivered.
const PACE: Duration = Duration::from_millis(50);
/// The time around one that is to be dropped. Routers limit their errors, and Linux to one in a second.
const ERROR_PACE: Duration = Duration::from_millis(1200);

/// Who takes part in a test.
#[derive(Clone, Copy, Debug)]
pub struct Setup {
    /// The Source of each packet.
    pub tester: Ipv6Addr,
    /// The router under test.
    pub router: Ipv6Addr,
    /// A neighbour of the router.
    pub next: Ipv6Addr,
    /// The largest packet.
    pub mtu: usize,
    /// The specification that the router follows.
    pub dialect: Dialect,
}

/// Why a probe has no packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LeftOut {
    /// The router and its neighbour share only so many octets.
    Prefix(u8),
    /// No packet fits the MTU, or the dialect's largest header.
    Size,
}

/// The packets of one run.
#[derive(Debug, Default)]
pub struct Run {
    /// Each whole IPv6 packet, and how long after the start it is due.
    pub packets: Vec<(Duration, Vec<u8>)>,
    /// The probes that the setup rules out.
    pub left_out: Vec<(Probe, LeftOut)>,
}

impl Run {
    /// Makes the packets of these probes, in their order.
    pub fn of(setup: &Setup, probes: &[Probe]) -> Self {
        let mut run = Self::default();
        let (mut time, mut pause_after) = (Duration::ZERO, Duration::ZERO);
        for &probe in probes {
            let shapes = probe.shapes(setup);
            let before = run.packets.len();
            for shape in &shapes {
                let Some(packet) = shape.packet(setup, probe.rule(), run.packets.len() as u16) else { continue };
                let pause = if is_dropped(probe.rule()) { ERROR_PACE } else { PACE };
                if !run.packets.is_empty() {
                    time += pause.max(pause_after);
                }
                pause_after = pause;
                run.packets.push((time, packet));
            }
            if run.packets.len() == before {
                let reason = if shapes.is_empty() { LeftOut::Prefix(setup.shared_octets()) } else { LeftOut::Size };
                run.left_out.push((probe, reason));
            }
        }
        run
    }
}

/// Whether some probe is among these octets of a file.
pub fn is_among(octets: &[u8]) -> bool {
    Marker::find(octets).is_some()
}

fn is_dropped(rule: Rule) -> bool {
    rule.error_rule().is_some() || matches!(rule, Rule::Multicast | Rule::BadLength)
}
