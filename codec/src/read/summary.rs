//! What one header says, as the C ABI, the plugin and the command all show it.

use crate::{Address, Error, Packet, Path, Route};

/// The facts of one header. Each is `None` where the header is too malformed or too short to give it.
#[derive(Clone, Copy, Debug)]
pub struct Summary<'a> {
    /// The addresses, under the reading that the packet supports.
    pub route: Route<'a>,
    /// The same in travel order.
    pub path: Option<Path<'a>>,
    /// The node after the present Destination.
    pub next_hop: Option<Address>,
    /// The address that upper-layer checksums cover.
    pub final_destination: Option<Address>,
    /// The end of the path under the other reading, where that differs.
    pub final_alt: Option<Address>,
}

impl<'a> Summary<'a> {
    /// Reads a packet's header.
    ///
    /// # Errors
    /// [`Cause::Truncated`](crate::Cause::Truncated) without the 8 fixed octets.
    #[inline]
    pub fn of(packet: &Packet<'a>) -> Result<Self, Error> {
        let route = packet.route()?;
        let path = packet.path_under(route.reading()).ok();
        let next_hop = path.and_then(|path| path.node(path.current() + 1)).map(|node| node.address);
        // A header that runs past its packet has no payload for a checksum to cover.
        let final_destination = route.final_destination().filter(|_| packet.payload().is_some());
        let other_end = path.and_then(|path| path.route().other()?.final_destination());
        let final_alt = other_end.filter(|&end| Some(end) != final_destination);
        Ok(Self { route, path, next_hop, final_destination, final_alt })
    }
}
