//! The words for one routing header. The plugin's tree and `rpl-srh decode` both take them from here.

use std::ffi::CStr;

use rpl_srh::{Role, Verdict};

/// The value of `rpl_srh.verdict`.
pub fn verdict(verdict: Verdict) -> &'static CStr {
    match verdict {
        Verdict::Deliver => c"deliver",
        Verdict::Forward => c"forward",
        Verdict::Discard => c"discard",
        Verdict::ParameterProblem => c"Parameter Problem",
        Verdict::TimeExceeded => c"Time Exceeded",
        _ => c"unknown",
    }
}

/// How far a packet has come along its path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    /// The header's fixed fields are not all there.
    CutShort,
    /// A bad length or Segments Left leaves no path.
    NoPath,
    /// It is addressed to this node of the path, counting from 1.
    Hop {
        /// The present Destination's place.
        hop: usize,
        /// The nodes on the path.
        hops: usize,
    },
}

/// What follows the header's title. `to` is the present Destination, and `end` the final one if it was captured.
pub fn summary(progress: Progress, to: &str, end: Option<&str>) -> String {
    match progress {
        Progress::CutShort => format!("to {to}, cut short"),
        Progress::NoPath => format!("to {to}, no valid path"),
        Progress::Hop { hop, hops } if hop == hops => format!("hop {hop} of {hops}, to {to} (final)"),
        Progress::Hop { hop, hops } => format!("hop {hop} of {hops}, to {to}, final {}", end.unwrap_or("cut off")),
    }
}

/// The line for one node of a path of so many `hops`. `entry` is the i of its Address\[i\], or 0 for the Destination.
pub fn node(name: &str, entry: usize, role: Role, hop: usize, hops: usize) -> String {
    let is_final = hop == hops;
    let role = match (role, is_final) {
        (Role::Visited, _) => "visited",
        (Role::Current, false) => "current",
        (Role::Current, true) => "current, final",
        (Role::Next, false) => "next",
        (Role::Next, true) => "next, final",
        (_, false) => "after next",
        (_, true) => "final",
    };
    match entry {
        0 => format!("Destination: {name} (hop {hop}, {role})"),
        _ => format!("Address[{entry}]: {name} (hop {hop}, {role})"),
    }
}
