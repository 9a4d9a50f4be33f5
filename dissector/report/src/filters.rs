//! Display filters. Each works in a stock Wireshark, and selects its own mesh only.

use std::net::Ipv6Addr;

use rpl_srh_mesh::incident::{Incident, ShownBy};
use rpl_srh_mesh::network::NodeId;
use rpl_srh_mesh::observe::exchange::{DHCP_PORT, EAPOL_RELAY_PORT};

use super::who::Identifier;
use super::words::Words;

/// The most nodes in one filter, and the most IPv6 addresses of each.
const MOST_NODES: usize = 4;
const MOST_ADDRESSES: usize = 3;

impl Words<'_> {
    /// The last success, the first and the last failure, and the recovery, as far as there are any.
    pub fn frames(&self, incident: &Incident) -> Vec<u32> {
        let ends = [incident.last_success, incident.end.map(|end| end.frame)];
        self.numbers(ends.into_iter().flatten().chain([incident.start.frame, incident.last_failure]))
    }

    /// For the frames that an incident concerns.
    pub fn filter(&self, incident: &Incident) -> Option<String> {
        let mut frames = self.frames(incident);
        let suspect = incident.suspects.first().copied();
        let sent_by_suspect =
            |filter: &str| suspect.map(|it| self.in_pan_of(it, format!("{filter} && {}", self.sent_by(it))));
        let wider = match &incident.shown_by {
            ShownBy::Nothing => return None,
            ShownBy::Routes(node) => Some(self.node_filter(*node)),
            ShownBy::Nodes(nodes) => Some(self.in_pan_of(nodes[0], self.any_of("ipv6.addr", nodes))),
            ShownBy::Fragments => sent_by_suspect("6lowpan.frag.tag"),
            ShownBy::DaoAcks(status) => sent_by_suspect(&format!("icmpv6.rpl.daoack.status == {status}")),
            ShownBy::Joining(nodes) => Some(self.joining_filter(nodes)).filter(|filter| !filter.is_empty()),
            ShownBy::Host(host) => suspect.map(|root| self.in_pan_of(root, format!("ipv6.addr == {host}"))),
            ShownBy::Frames(serials) => {
                frames = self.numbers(serials.iter().copied().chain([incident.start.frame]));
                None
            }
        };
        let frames: Vec<_> = frames.iter().map(u32::to_string).collect();
        let frames = (!frames.is_empty()).then(|| is_among("frame.number", &frames));
        Some(Vec::from_iter(wider.into_iter().chain(frames)).join(" || ")).filter(|filter| !filter.is_empty())
    }

    /// For the packets from, to and through a node.
    pub fn node_filter(&self, node: NodeId) -> String {
        let fields = ["ipv6.addr", "ipv6.routing.rpl.full_address"].map(|field| self.any_of(field, &[node]));
        let routed = self.in_pan_of(node, fields.join(" || "));
        let joining = Some(self.joining_filter(&[node]))
            .filter(|it| !it.is_empty() && self.results.network.joining(node).is_some());
        joining.map_or(routed.clone(), |joining| format!("{routed} || {joining}"))
    }

    /// For these nodes' own frames, and the EAPOL and DHCPv6 that their parents relay.
    fn joining_filter(&self, nodes: &[NodeId]) -> String {
        let euis =
            nodes.iter().take(MOST_NODES).filter_map(|&node| self.directory.eui64(self.results.network.main(node)));
        let of_node = |eui: Identifier| {
            format!("wpan.addr64 == {eui} || (udp.port in {{{DHCP_PORT}, {EAPOL_RELAY_PORT}}} && udp contains {eui})")
        };
        Vec::from_iter(euis.map(of_node)).join(" || ")
    }

    fn numbers(&self, serials: impl Iterator<Item = u32>) -> Vec<u32> {
        let numbers = serials.map(|serial| self.results.link.numbering().reported(serial));
        let mut frames: Vec<_> = numbers.filter(|&frame| frame != 0).collect();
        frames.sort_unstable();
        frames.dedup();
        frames
    }

    /// That a field holds an address of these nodes.
    fn any_of(&self, field: &str, nodes: &[NodeId]) -> String {
        let of_node = |&node: &NodeId| {
            let network = self.results.network;
            let is_routable = move |it: &Ipv6Addr| *it == network.show(node) || !it.is_unicast_link_local();
            let all = self.directory.addresses(network.main(node)).iter().filter_map(|address| match address {
                Identifier::Ipv6(address) => Some(*address),
                _ => None,
            });
            all.filter(is_routable).take(MOST_ADDRESSES)
        };
        let addresses = nodes.iter().take(MOST_NODES).flat_map(of_node);
        if !self.has_several_prefixes() {
            return is_among(field, &Vec::from_iter(addresses.map(|address| address.to_string())));
        }
        // Wireshark has one 6LoWPAN context for all PANs, so only an address's second half is sure to be right.
        let halves =
            addresses.map(|address| format!("{field}[8:8] == {}", Identifier::Eui64(address.to_bits() as u64)));
        let mut halves: Vec<_> = halves.collect();
        halves.dedup();
        halves.join(" || ")
    }

    fn sent_by(&self, node: NodeId) -> String {
        let radio = |address: &Identifier| match address {
            Identifier::Eui64(_) => Some(format!("wpan.src64 == {address}")),
            Identifier::Short(_) => Some(format!("wpan.src16 == {address}")),
            Identifier::Ipv6(_) => None,
        };
        let radios = self.directory.addresses(self.results.network.main(node)).iter().filter_map(radio);
        let radios = radios.filter(|_| self.results.network.is_heard(node)).take(MOST_ADDRESSES);
        format!("({})", Vec::from_iter([self.any_of("ipv6.src", &[node])].into_iter().chain(radios)).join(" || "))
    }

    /// The filter without the frames of other PANs. Wi-SUN names no PAN in most of a node's own.
    fn in_pan_of(&self, node: NodeId, filter: String) -> String {
        match self.results.network.pan_of(node).filter(|_| self.has_several_pans()) {
            Some(pan) => format!("(({filter}) && !(wpan.dst_pan != {pan:#06x}) && !(wpan.src_pan != {pan:#06x}))"),
            None if filter.contains("&&") => format!("({filter})"),
            None => filter,
        }
    }

    fn has_several_prefixes(&self) -> bool {
        let mut prefixes = self.results.network.meshes().filter_map(|(_, mesh)| Some((mesh.pan?, mesh.prefix?.1)));
        prefixes.next().is_some_and(|first| prefixes.any(|other| other.0 != first.0 && other.1 != first.1))
    }
}

fn is_among(field: &str, values: &[String]) -> String {
    match values {
        [only] => format!("{field} == {only}"),
        _ => format!("{field} in {{{}}}", values.join(", ")),
    }
}
