//! An incident in words, for every report.

use rpl_srh_mesh::incident::{Incident, Kind};
use rpl_srh_mesh::journeys::Outcome;
use rpl_srh_mesh::network::NodeId;
use rpl_srh_mesh::series::chance::Share;

use super::Results;
use super::naming::Naming;
use super::numbers::count;
use super::reasons::{Headline, advice, cures, evidence};
use super::terms::Terms;
use super::wall_clock::WallClock;
use super::who::Directory;

/// Wireshark cuts a line of the tree at 239 octets, and puts words of its own before a message.
const LONGEST_ALERT: usize = 200;
/// The most nodes that a sentence names.
pub(super) const MOST_NAMED: usize = 3;

/// Says things in a user's terms.
pub(super) struct Words<'a> {
    pub results: Results<'a>,
    pub clock: WallClock<'a>,
    pub directory: Directory,
    pub naming: Naming,
}

/// What to put in Expert Information for this frame: each incident that starts in it.
pub(crate) fn alerts(results: Results<'_>, frame: u32) -> Vec<(Kind, String)> {
    // The plugin has nothing to say of a capture that may be no mesh's, unless a report asks.
    let serial = results.link.numbering().serial(frame).filter(|_| !results.network.is_empty());
    let incidents = serial.into_iter().flat_map(|serial| results.diagnosis().starting_in(serial));
    let alert = |incident: &Incident| {
        let clock = WallClock::new(results.link, None);
        let words = Words { results, clock, directory: Directory::default(), naming: Naming::default() };
        let (headline, cure) = (words.headline(incident), cure(incident));
        let longer = [words.paragraph(incident), format!("{headline} {}{cure}", evidence(&words, &incident.reason))];
        (incident.kind, longer.into_iter().find(|text| text.len() <= LONGEST_ALERT).unwrap_or(headline + &cure))
    };
    incidents.filter(|it| it.kind != Kind::NoHeaders).map(alert).collect()
}

impl<'a> Words<'a> {
    /// For these nodes.
    pub fn new(results: Results<'a>, terms: &Terms, nodes: impl Iterator<Item = NodeId>) -> Self {
        let directory = Directory::of(results.network, nodes);
        let naming = Naming::of(&directory, &terms.names);
        Self { results, clock: WallClock::new(results.link, terms.zone.clone()), directory, naming }
    }

    /// A node's name, or else its address.
    pub fn node(&self, node: NodeId) -> String {
        let network = self.results.network;
        self.naming.short(network.main(node)).unwrap_or_else(|| network.show(node).to_string())
    }

    /// Both, and its PAN where there are several.
    pub fn node_in_full(&self, node: NodeId) -> String {
        let address = self.results.network.show(node);
        let both = self.naming.short(node).map_or(address.to_string(), |name| format!("{name} ({address})"));
        both + &self.in_pan(node)
    }

    /// "A and B", or "A, B, C and 4 more nodes".
    pub fn nodes(&self, nodes: &[NodeId]) -> String {
        list(nodes.iter().map(|&node| self.node(node)), "more node")
    }

    /// An incident in one paragraph.
    pub fn paragraph(&self, incident: &Incident) -> String {
        format!("{} {}{}", self.headline(incident), self.detail(incident), cure(incident))
    }

    /// What happened, with no time and no full stop.
    pub fn subject(&self, incident: &Incident) -> String {
        let pan = incident.nodes().next().map_or(String::new(), |node| self.in_pan(node));
        Headline::of(incident).text(self) + &pan
    }

    /// The same, for a sentence that goes on.
    pub fn subject_before_time(&self, incident: &Incident) -> String {
        self.subject(incident) + if Headline::of(incident).ends_in_aside() { "," } else { "" }
    }

    /// What happened, and when.
    pub fn headline(&self, incident: &Incident) -> String {
        match self.when(incident) {
            Some(when) => format!("{} {when}.", self.subject_before_time(incident)),
            None => format!("{}.", self.subject(incident)),
        }
    }

    /// `None` if the time says nothing.
    pub fn when(&self, incident: &Incident) -> Option<String> {
        self.results.link.stamp(incident.start).filter(|_| !incident.is_about_capture())?;
        Some(match incident.end {
            Some(end) => format!("{}, now over", self.clock.span(incident.start.time, end.time)),
            None => format!("since {}", self.clock.show(incident.start.time)),
        })
    }

    /// Why we think so, whom it affects, and what to check next.
    pub fn detail(&self, incident: &Incident) -> String {
        format!("{} {}", self.reasons(incident), advice(incident)).trim().into()
    }

    /// The same without the last.
    pub fn reasons(&self, incident: &Incident) -> String {
        let mut sentences = vec![evidence(self, &incident.reason)];
        if incident.is_of_attempts {
            sentences.push(format!("This was seen in {}.", count(incident.packets, "packet")));
        }
        let in_headline = Headline::of(incident).nodes();
        if !incident.affected.iter().all(|node| in_headline.contains(node)) {
            sentences.push(format!("It affects {}.", self.nodes(&incident.affected)));
        }
        sentences.join(" ")
    }

    pub fn has_several_pans(&self) -> bool {
        let mut pans = self.results.network.meshes().filter_map(|(_, mesh)| mesh.pan);
        pans.next().is_some_and(|first| pans.any(|other| other != first))
    }

    /// " in PAN 0xabcd", where there are several.
    pub fn in_pan(&self, node: NodeId) -> String {
        let pan = self.results.network.pan_of(node).filter(|_| self.has_several_pans());
        pan.map_or(String::new(), |pan| format!(" in PAN {pan:#06x}"))
    }
}

fn cure(incident: &Incident) -> String {
    incident.cure().map_or(String::new(), |cure| format!(" Use: {}", cures::option(cure)))
}

/// The first few, and a count of the rest with this noun.
pub(super) fn list(items: impl ExactSizeIterator<Item = String>, more: &str) -> String {
    let rest = items.len().checked_sub(MOST_NAMED).filter(|&rest| rest > 0);
    let mut items: Vec<_> = items.take(MOST_NAMED).chain(rest.map(|rest| count(rest, more))).collect();
    let last = items.pop().unwrap_or_default();
    if items.is_empty() { last } else { format!("{} and {last}", items.join(", ")) }
}

/// "10 delivered, 0 lost, 2 unanswered, 0 unknown", with or without the zeros.
pub(super) fn outcomes(counts: [u64; Outcome::ALL.len()], has_zeros: bool) -> String {
    let counted = Outcome::ALL.into_iter().zip(counts).filter(|&(_, count)| has_zeros || count > 0);
    counted
        .map(|(outcome, count)| format!("{count} {}", outcome.name().to_string_lossy()))
        .collect::<Vec<_>>()
        .join(", ")
}

/// Text from outside, cut to a length and with nothing that could steer a terminal.
pub(super) fn plain(text: &str, most: usize) -> String {
    let is_steering = |c: char| {
        c.is_control() || matches!(c, '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    text.chars().take(most).map(|c| if is_steering(c) { ' ' } else { c }).collect()
}

/// The share that did not fail. It is rounded down, so that "100%" means all.
pub(super) fn percent(share: Share) -> String {
    format!("{}%", (1000 * share.passed() as u64 / share.all.max(1) as u64) as f64 / 10.0)
}
