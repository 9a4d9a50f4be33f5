//! `poor_link`: a link needs far more tries than the others, or loses frames, while both its ends are alive.

use hashbrown::HashMap;

use super::{Candidate, Reach, extent};
use crate::incident::reason::{LinkFault, Signal};
use crate::incident::{Incident, Reason, ShownBy, ending};
use crate::network::NodeId;
use crate::series::{Index, Series};
use crate::symptoms::failing_hops::Pattern;
use crate::symptoms::losses::{LONGEST_FADE, Loss};
use crate::symptoms::{Symptom, Symptoms};
use crate::time::Moment;

/// A sender and a receiver.
type Link = (NodeId, NodeId);

/// The packets that a link lost or had to repeat.
struct Trouble<'a> {
    link: Link,
    attempts: &'a [Index],
    shown_by: LinkFault,
    symptoms: &'a [Symptom],
}

/// Packets no longer get past one hop, although the node there is alive, or reports still come up that way.
pub(super) fn failing_hop(series: &Series<'_>, symptoms: &Symptoms) -> Vec<Candidate> {
    let mut troubles = Vec::new();
    for hop in &symptoms.failing_hops {
        if matches!(hop.pattern, Pattern::TriedAndAlive | Pattern::OnlyDownFails) {
            let link = (hop.parent, hop.node);
            troubles.push(Trouble {
                link,
                attempts: &hop.attempts,
                shown_by: LinkFault::Loses,
                symptoms: &hop.symptoms,
            });
        }
    }
    of_troubles(series, troubles)
}

/// The sniffer hears the link's tries.
pub(super) fn troubled(series: &Series<'_>, symptoms: &Symptoms) -> Vec<Candidate> {
    let mut troubles = Vec::new();
    for link in &symptoms.troubled_links {
        troubles.push(Trouble {
            link: (link.from, link.to),
            attempts: &link.attempts,
            shown_by: link.retries.map_or(LinkFault::Loses, LinkFault::Retries),
            symptoms: std::slice::from_ref(&link.symptom),
        });
    }
    of_troubles(series, troubles)
}

fn of_troubles(series: &Series<'_>, troubles: Vec<Trouble<'_>>) -> Vec<Candidate> {
    if troubles.is_empty() {
        return Vec::new();
    }
    let uses = uses(series, troubles.iter().map(|trouble| trouble.link));
    let mut candidates = Vec::new();
    for Trouble { link: (from, to), attempts, shown_by, symptoms } in troubles {
        let reason = Reason::PoorLink { from, to, shown_by, signals: signals(series, (from, to)) };
        let mut incident = extent::of_attempts(series, reason, vec![from, to], attempts);
        incident.last_success = None;
        incident.shown_by = match incident.shown_by {
            ShownBy::Nodes(_) => ShownBy::Nodes(vec![to]),
            _ => ShownBy::Routes(to),
        };

        // One that soon recovers has only faded, as links do in any mesh.
        let recovery = ending::link_recovery(&incident, &uses[&(from, to)]);
        if recovery.is_some_and(|end| end.since(incident.start) < LONGEST_FADE) {
            continue;
        }
        incident.end = recovery.or_else(|| ending::last_use(series, from, to, &uses[&(from, to)]));
        // It silences nobody for long.
        candidates.push(Candidate {
            reach: Reach::Behind(vec![to]),
            loss: 0.0,
            ..Candidate::new(incident, symptoms.to_vec())
        });
    }
    candidates
}

/// When a packet was routed over each of these links.
fn uses(series: &Series<'_>, links: impl Iterator<Item = Link>) -> HashMap<Link, Vec<Moment>> {
    let mut uses: HashMap<_, _> = links.map(|link| (link, Vec::new())).collect();
    for (_, attempt) in series.attempts() {
        for (place, &node) in series.route(attempt).iter().enumerate() {
            if let Some(uses) = uses.get_mut(&(series.before(attempt, place), node)) {
                uses.push(attempt.at);
            }
        }
    }
    uses
}

/// A branch loses a large share of its packets, and the link above it is all that its nodes have in common.
pub(super) fn lossy_branch(series: &Series<'_>, symptoms: &Symptoms) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    for branch in &symptoms.lossy_branches {
        let (from, to) = (branch.parent, branch.top);
        let shown_by =
            LinkFault::BranchLoses { nodes: branch.nodes.len(), share: branch.share.ratio(), usual: branch.usual };
        let reason = Reason::PoorLink { from, to, shown_by, signals: signals(series, (from, to)) };
        let mut incident = Incident {
            end: branch.end,
            last_failure: branch.losses.iter().map(|loss| loss.last.frame).max().unwrap_or_default(),
            packets: branch.share.failed as u64,
            shown_by: ShownBy::Nodes(vec![to]),
            ..Incident::new(reason, vec![from, to], branch.start)
        };
        incident.affect(branch.nodes.iter().copied());

        // A packet and its answer both cross the link, and a report does so once.
        let is_polled = 2 * branch.packets.all > branch.share.all;
        let ratio = branch.share.ratio();
        let loss = if is_polled { branch.packets.ratio().max(ratio) } else { 1.0 - (1.0 - ratio).powi(2) };
        let symptoms = branch.losses.iter().map(Loss::symptom).collect();
        candidates.push(Candidate { reach: Reach::Behind(vec![to]), loss, ..Candidate::new(incident, symptoms) });
    }
    candidates
}

/// How strong the link's signal is in each direction, where the capture has that.
fn signals(series: &Series<'_>, (above, below): Link) -> Vec<Signal> {
    let mut signals = Vec::new();
    for (from, to) in [(above, below), (below, above)] {
        let Some(quality) = series.quality(from, to) else { continue };
        signals.push(match (quality.rsl.mean(), quality.rssi.mean(), quality.lqi.get()) {
            (Some(dbm), ..) => Signal::AtReceiver { from, to, dbm },
            (None, Some(dbm), _) => Signal::AtSniffer { from, dbm },
            (None, None, Some(lqi)) => Signal::LqiAtSniffer { from, lqi },
            (None, None, None) => continue,
        });
    }
    signals
}
