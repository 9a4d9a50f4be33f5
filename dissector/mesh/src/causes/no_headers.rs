//! `no_headers`: nothing is unreadable, and no frame has the header.

use crate::incident::reason::NoHeaders;
use crate::incident::{Incident, Reason};
use crate::observe::rpl::Mode;
use crate::series::Series;

pub(crate) fn find(series: &Series<'_>) -> Option<Incident> {
    // Errors and packets with no header may still tell of the mesh.
    if series.has_headers() || series.attempts().any(|(_, attempt)| attempt.journey.is_none() || attempt.is_remote) {
        return None;
    }
    let frames = series.frames();
    let all_are = |mode| series.meshes().next().is_some() && series.meshes().all(|mesh| mesh.mode == Some(mode));
    let why = if frames.rfc_8138 > 0 || series.meshes().any(|mesh| mesh.compresses) {
        NoHeaders::Rfc8138
    } else if all_are(Mode::Storing) {
        NoHeaders::StoringMode
    } else if all_are(Mode::Upward) {
        NoHeaders::NoDownwardRoutes
    } else if frames.all.frames == 0 {
        NoHeaders::EmptyCapture
    } else if series.has_rpl_messages() {
        NoHeaders::NothingSentDown
    } else if frames.wpan > 0 {
        NoHeaders::NoRpl
    } else {
        NoHeaders::NoMeshTraffic
    };
    Some(Incident { packets: frames.all.frames, ..Incident::new(Reason::NoHeaders(why), Vec::new(), frames.all.first) })
}
