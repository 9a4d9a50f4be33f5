//! One node's story: how it is, what it did, the incidents that it causes or suffers, and what to check.

use rpl_srh_mesh::network::{Event, EventKind, NodeId};
use rpl_srh_mesh::series::chance::Share;

use super::folding::Entry;
use super::numbers::{count, duration};
use super::state::State;
use super::text::{self, wrap};
use super::view::View;
use super::who::is_same_name;
use super::{folding, joining, naming, overview, words};

/// The latest so many are listed.
const MOST_EVENTS: usize = 10;
const MOST_ENTRIES: usize = 10;
const MOST_TIMES: usize = 14;
const MOST_MATCHES: usize = 20;

/// The one node that a user means, or why there is none.
pub(super) fn find(view: &View<'_>, who: &str) -> Result<NodeId, String> {
    let mut nodes = view.words.directory.find(who, &view.terms.names);
    nodes.retain(|&node| view.place(node).is_some());
    let who = naming::short(who);
    let listed = view.terms.names.iter().find(|name| is_same_name(&name.text, &who));
    match (&nodes[..], listed) {
        (&[only], _) => Ok(only),
        ([], Some(name)) => Err(format!("{who} ({}) never appears in the capture", name.of)),
        ([], None) => Err(format!("no node in the capture has the name, the address or the ending {who}")),
        (several, _) => {
            let first: Vec<_> = several.iter().take(MOST_MATCHES).map(|&node| view.words.node_in_full(node)).collect();
            let more = if several.len() > MOST_MATCHES { ", and more" } else { "" };
            Err(format!("{who} fits {} nodes: {}{more}", several.len(), first.join(", ")))
        }
    }
}

pub(super) fn write(view: &View<'_>, node: NodeId, columns: usize) -> String {
    let state = State::of(view, node);
    let mut lines = vec![state.sentence(view, node), String::new()];
    for (label, value) in facts(view, node) {
        lines.extend(wrap(&value, columns, &format!("{:<12}", format!("{label}:")), &" ".repeat(12)));
    }
    lines.push(format!("Filter:     {}", view.words.node_filter(node)));
    lines.extend(overview::options(view));

    let entries = folding::fold(&view.incidents);
    for (number, entry) in (1..).zip(entries.iter().take(MOST_ENTRIES)) {
        lines.push(String::new());
        lines.extend(text::entry(view, columns, number, entry, &view.words.reasons(entry.latest())));
        lines.extend(times(view, entry));
    }
    lines.extend(text::rest(entries.get(MOST_ENTRIES..).unwrap_or_default(), columns));
    lines.extend(events(view));
    let doubts = overview::doubts(view);
    lines.extend((!doubts.is_empty()).then(String::new));
    lines.extend(doubts.iter().flat_map(|sentence| wrap(sentence, columns, "", "")));
    lines.push(String::new());
    lines.extend(wrap(&advice(view, node, state), columns, "", ""));
    lines.join("\n") + "\n"
}

/// Each label, and what the capture shows for it.
fn facts(view: &View<'_>, node: NodeId) -> Vec<(&'static str, String)> {
    let words = &view.words;
    let addresses = Vec::from_iter(words.directory.addresses(node).iter().map(ToString::to_string));
    let heard =
        view.first_heard(node).zip(view.last_heard(node)).map(|(first, last)| words.clock.span(first.time, last.time));
    let period = view.results.diagnosis().reporters.get(node).map(|it| duration(it.habit.period));
    let reports =
        view.reports(node).zip(period).map(|(all, period)| format!("every {period}. {}", share(all, "heard")));
    let polls = view.polls().remove(&node).map(|polls| share(polls, "delivered"));
    let facts = [
        ("Addresses", Some(addresses.join(", ") + &words.in_pan(node))),
        ("Parent", parent(view, node)),
        ("Heard", heard),
        ("Joining", joining::sentence(view, node)),
        ("Reports", reports),
        ("Polls", polls),
        ("Signal", signal(view, node)),
    ];
    facts.into_iter().filter_map(|(label, value)| Some((label, value?))).collect()
}

/// "412 of 430 were heard (95.8%)."
pub(super) fn share(share: Share, verb: &str) -> String {
    format!("{} of {} were {verb} ({}).", share.passed(), share.all, words::percent(share))
}

fn parent(view: &View<'_>, node: NodeId) -> Option<String> {
    let way: Vec<_> = view.way_up(node).skip(1).map(|above| view.words.node(above)).collect();
    let hops = view.hops(node).map_or(String::new(), |hops| format!(" It is {} from the root.", count(hops, "hop")));
    match &way[..] {
        [] => view.network.is_root(node).then(|| "none. It is the root.".into()),
        [parent] => Some(format!("{parent}.{hops}")),
        [parent, further @ ..] => Some(format!("{parent}, and then {}.{hops}", further.join(", "))),
    }
}

fn signal(view: &View<'_>, node: NodeId) -> Option<String> {
    let qualities = view.results.stages.qualities();
    let (&(_, to), link) =
        qualities.iter().filter(|((from, _), _)| *from == node).max_by_key(|(_, link)| link.frames)?;
    let to = view.words.node(to);
    let sentences = [
        (link.frames > 0).then(|| {
            format!("It sent {} to {to}, with {}.", count(link.frames, "frame"), count(link.retransmissions, "repeat"))
        }),
        link.rsl.mean().map(|level| format!("{to} hears it at {level:.0} dBm.")),
        link.rssi.mean().map(|level| format!("The sniffer hears it at {level:.0} dBm.")),
    ];
    Some(Vec::from_iter(sentences.into_iter().flatten()).join(" "))
}

/// When a fault that repeats came.
fn times(view: &View<'_>, entry: &Entry<'_>) -> Vec<String> {
    let latest = &entry.times[entry.times.len().saturating_sub(MOST_TIMES)..];
    let title = if latest.len() < entry.times.len() {
        format!("   The last {MOST_TIMES} times:")
    } else {
        "   Each time:".into()
    };
    let times =
        latest.iter().filter_map(|it| Some(format!("     {}", view.words.when(it)?.trim_end_matches(", now over"))));
    if latest.len() > 1 { [title].into_iter().chain(times).collect() } else { Vec::new() }
}

fn events(view: &View<'_>) -> Vec<String> {
    let what = |event: &Event| {
        let parent = event.parent.map(|parent| view.words.node(parent));
        match (event.kind, parent) {
            (EventKind::Restarted, _) => Some("restarted".into()),
            (EventKind::Joined, Some(parent)) => Some(format!("joined, with the parent {parent}")),
            (EventKind::ChangedParent, Some(parent)) => Some(format!("changed parent to {parent}")),
            (EventKind::FirstParent, Some(parent)) => Some(format!("had the parent {parent}")),
            _ => None,
        }
    };
    let line = |event: &Event| Some(format!("  {}  {}", view.words.clock.show(event.at.time), what(event)?));
    let mut lines: Vec<_> = view.events().iter().filter_map(line).collect();
    let title = match lines.len() {
        0 => return lines,
        1..=MOST_EVENTS => "Events:".into(),
        all => format!("The last {MOST_EVENTS} of {all} events:"),
    };
    lines.splice(..lines.len().saturating_sub(MOST_EVENTS), [String::new(), title]);
    lines
}

fn advice(view: &View<'_>, node: NodeId, state: State<'_>) -> String {
    let past = view.incidents.iter().copied().filter(|it| !it.is_about_capture()).max_by_key(|it| it.start.frame);
    let at = |suspects: &[NodeId]| match suspects {
        [] => String::new(),
        _ => format!("The first suspect is {}. ", view.words.node_in_full(suspects[0])),
    };
    match (state, past) {
        (State::Unknown, _) => {
            format!("To check it, ping {} while you capture, or put a sniffer near it.", view.words.node_in_full(node))
        }
        (State::Well, None) => "There is nothing to check.".into(),
        (State::Well, Some(past)) => format!(
            "There is nothing to check now, unless the fault comes back. {}{}",
            at(&past.suspects),
            crate::reasons::advice(past)
        ),
        (State::Silent(it) | State::CutOff(it) | State::Troubled(it), _) => {
            at(&it.suspects) + crate::reasons::advice(it)
        }
    }
}
