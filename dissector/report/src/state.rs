//! How one node is at the end of the report's time, in a word and in a sentence.

use rpl_srh_mesh::incident::{Incident, Kind};
use rpl_srh_mesh::network::NodeId;
use rpl_srh_mesh::series::reports::LEAST_MISSED;

use super::reasons::Headline;
use super::view::View;
use super::{joining, overview};

#[derive(Clone, Copy)]
pub(super) enum State<'a> {
    Well,
    /// It is the likeliest suspect of this outage.
    Silent(&'a Incident),
    /// It is not heard, and this incident of another node says why.
    CutOff(&'a Incident),
    /// It is heard, and causes or suffers this incident.
    Troubled(&'a Incident),
    /// Too little is seen.
    Unknown,
}

impl<'a> State<'a> {
    pub fn of(view: &View<'a>, node: NodeId) -> Self {
        let lasting = || view.incidents_of(node).iter().copied().filter(|it| it.span().end_or_max() > view.until());
        let is_heard = is_heard_lately(view, node);
        let is_own = |it: &&Incident| it.suspects.first() == Some(&node);
        // The nodes behind a dead router may have found another way.
        let is_past_it =
            |it: &Incident| it.kind.is_outage() && is_heard && it.starts_in_silence && !it.suspects.contains(&node);
        let outage = lasting().filter(is_own).find(|it| it.kind == Kind::Unreachable);
        let other = lasting().find(is_own).or_else(|| lasting().find(|it| !is_past_it(it)));
        let is_doubted = |it: &Incident| is_heard && it.suspects.contains(&node);
        let cuts_off = |it: &Incident| !is_own(&it) && !is_doubted(it) && it.kind.is_outage();
        match (outage, other) {
            (Some(outage), _) => Self::Silent(outage),
            (None, Some(other)) if cuts_off(other) => Self::CutOff(other),
            (None, Some(other)) => Self::Troubled(other),
            (None, None) if joining::is_joining(view, node) => Self::Unknown,
            (None, None) if is_heard && overview::clears_mesh(view) => Self::Well,
            (None, None) => Self::Unknown,
        }
    }

    /// For scripts.
    pub fn name(self) -> &'static str {
        match self {
            Self::Well => "well",
            Self::Silent(_) => "silent",
            Self::CutOff(_) => "cut_off",
            Self::Troubled(_) => "troubled",
            Self::Unknown => "unknown",
        }
    }

    pub fn sentence(self, view: &View<'_>, node: NodeId) -> String {
        let (words, who) = (&view.words, view.words.node(node));
        let last = view.last_heard(node).map(|at| words.clock.show(at.time));
        let since = |incident: &Incident| words.clock.show(incident.start.time);
        match (self, last) {
            (Self::Well, Some(last)) => format!("{who} is well, and was last heard at {last}."),
            (Self::Well, None) => format!("{who} is well."),
            (Self::Silent(it), Some(last)) if it.starts_in_silence => format!("{who} has been silent since {last}."),
            (Self::Silent(it), _) => format!("{who} has been silent since {}.", since(it)),
            (Self::CutOff(it), _) => {
                let why = words.subject(it);
                let verb = if it.suspects.contains(&node) { "has failed or been cut off" } else { "has been cut off" };
                format!("{who} {verb} since {}: {}.", since(it), within_sentence(it, why))
            }
            (Self::Troubled(it), _) if it.kind == Kind::NotJoined && joining::is_joining(view, node) => {
                let step = joining::latest(view, node).map_or("", |join| join.furthest().name());
                format!("{who} has been trying to join since {}, and gets no further than {step}.", since(it))
            }
            (Self::Unknown, _) if joining::is_joining(view, node) => {
                format!(
                    "Too little is seen of {who} to say whether it is well: it began to join, and is not seen to finish."
                )
            }
            (Self::Troubled(it), _) if it.suspects.first() == Some(&node) => words.headline(it),
            (Self::Troubled(it), _) if it.suspects.contains(&node) => {
                format!("{who} is alive, and may be the cause of a fault: {}", within_sentence(it, words.headline(it)))
            }
            (Self::Troubled(it), _) => {
                format!("{who} is affected by a fault: {}", within_sentence(it, words.headline(it)))
            }
            (Self::Unknown, Some(last)) => {
                format!("Too little is seen of {who} to say whether it is well: it was last heard at {last}.")
            }
            (Self::Unknown, None) => {
                format!("Too little is seen of {who} to say whether it is well: it is never heard.")
            }
        }
    }
}

/// A headline within a sentence. A name keeps its capital.
fn within_sentence(incident: &Incident, mut headline: String) -> String {
    if !Headline::of(incident).begins_with_name() {
        headline[..1].make_ascii_lowercase();
    }
    headline
}

/// Whether its last sign of life is so recent that it may still keep its habit, or that of its peers.
fn is_heard_lately(view: &View<'_>, node: NodeId) -> bool {
    let reporters = &view.results.diagnosis().reporters;
    let period = reporters.get(node).map_or(reporters.usual_period, |it| it.habit.period);
    let longest = match reporters.are_regular() {
        true => period * (LEAST_MISSED + 1),
        false => view.hearing.was_on(view.hearing.kept_since, view.until()) / 2,
    };
    // What a root receives shows it alive.
    view.network.is_root(node)
        || view.last_heard(node).is_some_and(|at| view.hearing.was_on(at.time, view.until()) <= longest)
}
