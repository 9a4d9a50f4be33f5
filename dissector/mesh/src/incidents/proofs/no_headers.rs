//! `no_headers`: nothing is unreadable, and no frame has the header.

use crate::incidents::{Incident, Kind};
use crate::observe::rpl::Mode;
use crate::series::Series;

pub(in crate::incidents) fn find(series: &Series<'_>) -> Option<Incident> {
    let frames = series.hearing.frames;
    let meshes: Vec<_> = series.network.meshes().map(|(_, mesh)| mesh).collect();
    // Errors and packets with no header may still tell of the mesh.
    if series.journeys.headers() > 0
        || series.attempts().any(|(_, attempt)| attempt.journey.is_none() || attempt.is_remote)
    {
        return None;
    }
    let all_are = |mode| !meshes.is_empty() && meshes.iter().all(|mesh| mesh.mode == Some(mode));
    let detail = match () {
        () if frames.rfc_8138 > 0 || meshes.iter().any(|mesh| mesh.compresses) => {
            "The mesh uses the compression of RFC 8138, which has its own form of the route. That form is not read."
        }
        () if all_are(Mode::Storing) => {
            "The mesh runs in storing mode, where each router has a table and none is needed."
        }
        () if all_are(Mode::Upward) => "The mesh is set up with no downward routes.",
        () if frames.all.frames == 0 => "No frame was read: the capture is empty.",
        () if series.network.has_rpl_messages() => {
            "RPL is running, but the sniffer heard no packet on its way down to a node beyond the first hop."
        }
        () if frames.wpan > 0 => {
            "The 802.15.4 frames hold no RPL messages. The sniffer may be on another channel or network."
        }
        () => {
            "There is no mesh traffic, as on a host's tun interface, before the border router adds the header. Capture on the radio's side."
        }
    };
    let headline = "No frame has a source routing header".into();
    let incident = Incident::new(Kind::NoHeaders, Vec::new(), frames.all.first, headline, detail.into());
    Some(Incident { packets: frames.all.frames, ..incident })
}
