//! When two findings are the same incident, and when one of an earlier stretch is over. `fixture` has the tree.

use wire::mesh::Trouble;

use super::ending::of_earlier;
use super::identity::{identities, merge_duplicates};
use super::reason::{Blockage, LinkFault};
use super::{Incident, Reason};
use crate::fixture::{Capture, assert_within, logged, only, pinged, reporting, with_fault};
use crate::network::NodeId;
use crate::time::{Duration, Instant, Moment};

fn unreachable(suspects: &[NodeId]) -> Incident {
    Incident::new(Reason::Left { node: suspects[0] }, suspects.to_vec(), Moment::default())
}

fn not_forwarding(router: NodeId) -> Incident {
    let reason = Reason::NotForwarding { router, shown_by: Blockage::AllChildrenFail };
    Incident::new(reason, vec![router], Moment::default())
}

fn poor_link(from: NodeId, to: NodeId) -> Incident {
    let reason = Reason::PoorLink { from, to, shown_by: LinkFault::Loses, signals: Vec::new() };
    Incident { is_of_attempts: true, ..Incident::new(reason, vec![from, to], Moment::default()) }
}

fn rejection(by: NodeId, status: u8) -> Incident {
    let reason = Reason::DaosRejected { by, is_root: true, nodes: Vec::new(), daos: 3, status };
    Incident::new(reason, vec![by], Moment::default())
}

fn during(start: u64, end: Option<u64>, incident: Incident) -> Incident {
    Incident { start: Moment::at_second(start), end: end.map(Moment::at_second), ..incident }
}

fn share_an_identity(a: &Incident, b: &Incident) -> bool {
    identities(a).iter().any(|identity| identities(b).contains(identity))
}

#[test]
fn an_outage_stays_the_same_when_it_moves_to_another_of_its_suspects_or_changes_kind() {
    let [node, parent, other] = [1, 2, 3].map(NodeId::nth);
    let outage = unreachable(&[node, parent]);
    assert!(share_an_identity(&outage, &unreachable(&[parent])));
    assert!(share_an_identity(&outage, &not_forwarding(parent)));
    assert!(!share_an_identity(&outage, &unreachable(&[other])));
    assert!(!share_an_identity(&outage, &poor_link(parent, node)));
}

#[test]
fn a_poor_link_goes_by_its_receiver() {
    let [a, b, c] = [1, 2, 3].map(NodeId::nth);
    assert!(share_an_identity(&poor_link(a, c), &poor_link(b, c)));
    assert!(!share_an_identity(&poor_link(a, b), &poor_link(a, c)));
}

#[test]
fn rejections_with_another_status_are_another_incident() {
    let root = NodeId::nth(0);
    assert!(share_an_identity(&rejection(root, 130), &rejection(root, 130)));
    assert!(!share_an_identity(&rejection(root, 130), &rejection(root, 131)));
}

#[test]
fn duplicates_that_overlap_become_one_and_count_their_packets_once() {
    let [router, a, b] = [1, 2, 3].map(NodeId::nth);
    let mut incidents = vec![
        Incident { affected: vec![b], packets: 8, ..during(20, Some(50), unreachable(&[router])) },
        Incident { affected: vec![a], packets: 5, ..during(10, Some(30), unreachable(&[router])) },
    ];
    merge_duplicates(&mut incidents);
    let merged = only(&incidents);
    assert_eq!((merged.start, merged.end), (Moment::at_second(10), Some(Moment::at_second(50))));
    assert_eq!((&merged.affected[..], merged.packets), (&[a, b][..], 8));
}

#[test]
fn duplicates_last_as_long_as_the_longer_one() {
    let outage = unreachable(&[NodeId::nth(1)]);
    for (first_end, second_end, end) in [(Some(50), Some(30), Some(50)), (None, Some(30), None), (Some(30), None, None)]
    {
        let mut incidents = vec![during(10, first_end, outage.clone()), during(20, second_end, outage.clone())];
        merge_duplicates(&mut incidents);
        assert_eq!(only(&incidents).end, end.map(Moment::at_second));
    }
}

#[test]
fn findings_stay_apart_if_their_times_kinds_suspects_or_topics_differ() {
    let [a, b] = [1, 2].map(NodeId::nth);
    let with_no_suspect = Incident { suspects: Vec::new(), ..unreachable(&[a]) };
    for pair in [
        [during(10, Some(20), unreachable(&[a])), during(21, None, unreachable(&[a]))],
        [unreachable(&[a]), not_forwarding(a)],
        [unreachable(&[a]), unreachable(&[a, b])],
        [rejection(a, 130), rejection(a, 131)],
        [with_no_suspect.clone(), with_no_suspect],
    ] {
        let mut incidents = pair.to_vec();
        merge_duplicates(&mut incidents);
        assert_eq!(incidents.len(), 2, "{pair:?}");
    }
}

/// When an incident ends whose stretch was judged up to this second.
fn end_of(capture: &Capture, incident: &Incident, judged: u64) -> Option<Instant> {
    let judged = Instant::default() + Duration::from_secs(judged);
    capture.with_series(|series| of_earlier(series, incident, judged)).map(|end| end.time)
}

/// Thirty rounds of pings, in whose first rounds node 3 still has a trouble. It is over for the ping at `7r + 3` s.
fn pinged_after(trouble: Trouble, rounds: usize) -> Capture {
    Capture::of(&logged(with_fault(pinged(30), 3, trouble, 0..rounds)))
}

#[test]
fn an_earlier_outage_ends_at_the_next_sign_of_life() {
    let back = pinged_after(Trouble::Dead, 10);
    assert_within(end_of(&back, &unreachable(&[back.node(3)]), 0).unwrap(), 73.0..74.0);

    let dead = pinged_after(Trouble::Dead, 30);
    assert_eq!(end_of(&dead, &unreachable(&[dead.node(3)]), 0), None);
}

#[test]
fn a_router_forwards_again_when_a_packet_gets_past_it_and_not_when_it_answers_itself() {
    let mended = pinged_after(Trouble::NotForwarding, 10);
    assert_within(end_of(&mended, &not_forwarding(mended.node(3)), 0).unwrap(), 75.0..76.0);

    let blocked = pinged_after(Trouble::NotForwarding, 30);
    assert_eq!(end_of(&blocked, &not_forwarding(blocked.node(3)), 0), None);
}

#[test]
fn an_earlier_poor_link_ends_only_after_many_packets_have_crossed_it() {
    let end_after = |rounds| {
        let capture = Capture::of(&logged(pinged(rounds)));
        end_of(&capture, &poor_link(capture.node(1), capture.node(4)), 0)
    };
    assert_within(end_after(40).unwrap(), 4.0..5.0);
    assert_eq!(end_after(10), None);
}

#[test]
fn a_limit_on_size_never_ends() {
    let capture = Capture::of(&logged(pinged(60)));
    let router = capture.node(1);
    let incident = Incident::new(Reason::AboveMtu { router, mtu: 1280 }, vec![router], Moment::default());
    let incident = Incident { is_of_attempts: true, affected: vec![capture.node(4)], ..incident };
    assert_eq!(end_of(&capture, &incident, 0), None);
}

#[test]
fn an_earlier_incident_of_failed_packets_ends_at_the_first_delivery_to_one_of_its_nodes() {
    let capture = pinged_after(Trouble::Dead, 10);
    let router = capture.node(1);
    let incident = Incident::new(Reason::Incomplete { sender: router }, vec![router], Moment::default());
    let incident = Incident { is_of_attempts: true, affected: vec![capture.node(7), capture.node(6)], ..incident };
    assert_within(end_of(&capture, &incident, 0).unwrap(), 76.0..77.0);
}

#[test]
fn any_other_earlier_incident_ends_once_it_has_not_been_seen_for_five_minutes() {
    let capture = Capture::of(&logged(reporting(20)));
    let node = capture.node(5);
    let reason = Reason::KeepsRestarting { node, is_root: false, times: 3, mean_gap: Duration::from_secs(60) };
    let incident = Incident::new(reason, vec![node], Moment::default());
    assert_within(end_of(&capture, &incident, 600).unwrap(), 600.0..670.0);
    assert_eq!(end_of(&capture, &incident, 1000), None);
}
