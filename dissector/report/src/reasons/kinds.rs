//! What holds for every incident of a kind.

use std::ffi::CStr;

use rpl_srh_mesh::Kind;

/// One line, for Wireshark's Expert Information.
pub fn summary(kind: Kind) -> &'static CStr {
    match kind {
        Kind::Unreachable => c"A node has stopped answering or reporting",
        Kind::NotForwarding => c"A router is alive, and passes nothing on",
        Kind::PoorLink => c"A link needs many tries, or loses frames",
        Kind::TooBig => c"Only long routes or large packets fail",
        Kind::Incomplete => c"A node sends only some fragments of its datagrams",
        Kind::Misdirected => c"A router sends frames to the wrong link address",
        Kind::BadHeader => c"A node sends faulty routing headers",
        Kind::StaleRoute => c"The root routes by a parent or a DODAG that a node has left",
        Kind::NoRoute => c"The root has no route to a node",
        Kind::Unreadable => c"Frames cannot be read",
        Kind::NoHeaders => c"No frame has a source routing header",
        Kind::Deaf => c"A node still sends, and takes nothing from anyone",
        Kind::Restarted => c"A node keeps restarting, or a restart does harm",
        Kind::UnstableRoute => c"A node keeps changing parent, and loses packets by it",
        Kind::Flood => c"A source sends far more than is usual",
        Kind::Loop => c"Packets circle on their way up",
        Kind::NotJoined => c"A node keeps trying to join, and does not",
        Kind::Unexplained => c"Delivery got worse, and the capture does not show why",
        Kind::WidespreadLoss => c"Links that share no node get worse together",
        Kind::Backhaul => c"Packets reach the root, and not the host beyond it",
    }
}

/// What to check next, or nothing if the evidence says so.
pub(super) fn advice(kind: Kind) -> &'static str {
    match kind {
        Kind::Unreachable => "Check its power and its antenna.",
        Kind::NotForwarding => "Check its neighbour table and its queues.",
        Kind::PoorLink => "Check the distance, the antennas and interference.",
        Kind::TooBig => "Check the stack's buffer sizes.",
        Kind::Incomplete => "Check the size of its queue.",
        Kind::Misdirected => "Check how it looks its next hop up.",
        Kind::BadHeader => "Open the first failure to see the field.",
        Kind::StaleRoute => "Check the root's table of routes.",
        Kind::NoRoute => "Check the root's log and its table of routes.",
        Kind::Deaf => "Check its receiver and its keys, and for interference beside it.",
        Kind::Restarted => "Check its power supply, its watchdog and what it stores across a reset.",
        Kind::UnstableRoute => "Check its links to those parents, in both directions.",
        Kind::Flood => "Check its timers and its application.",
        Kind::Loop => "Check these routers' parents. Having the root rebuild its mesh (a global repair) ends it.",
        Kind::NotJoined => "Check its receiver, its keys and its distance from the nearest router.",
        Kind::Unexplained => "Put a sniffer nearer to these nodes.",
        Kind::WidespreadLoss => "Look for interference or heavy traffic at those times.",
        Kind::Backhaul => "Check the border router's uplink, and the host.",
        Kind::Unreadable | Kind::NoHeaders => "",
    }
}
