//! What is told of each new diagnosis, and when one is due. `fixture` has the tree.

use wire::mesh::{Heard, Mesh, Trouble};

use super::Change::{self, Ended, Opened, Updated, Withdrawn};
use super::Follower;
use super::schedule::Schedule;
use super::told::Told;
use crate::fixture::{Capture, logged, pinged, reporting, with_fault};
use crate::time::{Duration, Instant};

/// The frames of a mesh's log from one second until another.
fn between(mesh: &Mesh, from: f64, until: f64) -> Vec<Heard> {
    let mut frames = logged(mesh.clone());
    frames.retain(|frame| (from..until).contains(&frame.time));
    frames
}

/// Each change, with its incident's id and the number of its first suspect.
fn tell_since(told: &mut Told, capture: &Capture, kept_since: Instant) -> Vec<(Change, u64, usize)> {
    let results = capture.analysis.results();
    let changes = told.update(results.network, results.diagnosis(), kept_since);
    changes.into_iter().map(|(change, id, incident)| (change, id, capture.number(incident.suspects[0]))).collect()
}

fn tell(told: &mut Told, capture: &Capture) -> Vec<(Change, u64, usize)> {
    tell_since(told, capture, Instant::MIN)
}

#[test]
fn an_outage_is_opened_once_and_ended_once() {
    let mesh = with_fault(reporting(50), 3, Trouble::Dead, 10..35);
    let (mut told, mut capture) = (Told::default(), Capture::of(&between(&mesh, 0.0, 600.0)));
    assert_eq!(tell(&mut told, &capture), [], "that it has no headers is not told");
    assert!(!told.names_nodes());

    capture.extend(&between(&mesh, 600.0, 1500.0));
    assert_eq!(tell(&mut told, &capture), [(Opened, 1, 3)]);
    assert!(told.names_nodes());

    capture.extend(&between(&mesh, 1500.0, 2000.0));
    assert_eq!(tell(&mut told, &capture), [], "further missed reports are no news");

    capture.extend(&between(&mesh, 2000.0, 3000.0));
    assert_eq!(tell(&mut told, &capture), [(Ended, 1, 3)]);
    assert_eq!(tell(&mut told, &capture), []);
}

#[test]
fn an_outage_that_is_over_when_it_is_found_is_opened_and_ended_unless_it_is_too_old() {
    let capture = Capture::of(&logged(with_fault(reporting(40), 3, Trouble::Dead, 10..25)));
    assert_eq!(tell(&mut Told::default(), &capture), [(Opened, 1, 3), (Ended, 1, 3)]);

    let after_its_end = Instant::default() + Duration::from_secs(1800);
    assert_eq!(tell_since(&mut Told::default(), &capture, after_its_end), []);
}

#[test]
fn a_second_outage_gets_an_id_of_its_own() {
    let mesh = with_fault(with_fault(reporting(50), 3, Trouble::Dead, 10..50), 2, Trouble::Dead, 30..50);
    let (mut told, mut capture) = (Told::default(), Capture::of(&between(&mesh, 0.0, 1500.0)));
    assert_eq!(tell(&mut told, &capture), [(Opened, 1, 3)]);

    capture.extend(&between(&mesh, 1500.0, 3000.0));
    assert_eq!(tell(&mut told, &capture), [(Opened, 2, 2)]);
}

#[test]
fn an_outage_is_updated_when_a_further_node_turns_out_to_be_behind_it() {
    // Until 140 s, the root does not ask node 7.
    let mesh = with_fault(pinged(40), 3, Trouble::Dead, 10..40);
    let mut earlier = between(&mesh, 0.0, 140.0);
    earlier.retain(|frame| frame.time as usize % 7 != 0);
    let (mut told, mut capture) = (Told::default(), Capture::of(&earlier));
    assert_eq!(tell(&mut told, &capture), [(Opened, 1, 3)]);

    capture.extend(&between(&mesh, 140.0, 280.0));
    assert_eq!(tell(&mut told, &capture), [(Updated, 1, 3)]);
}

#[test]
fn an_incident_that_the_next_diagnosis_lacks_is_withdrawn() {
    // Both captures start alike, so their nodes have the same ids.
    let (faulty, healthy) = (logged(pinged(20).troubled(3, Trouble::Dead)), logged(pinged(20)));
    let mut told = Told::default();
    assert_eq!(tell(&mut told, &Capture::of(&faulty)), [(Opened, 1, 3)]);
    assert_eq!(tell(&mut told, &Capture::of(&healthy)), [(Withdrawn, 1, 3)]);
    assert_eq!(tell(&mut told, &Capture::of(&faulty)), [(Opened, 2, 3)], "an id is not used again");
}

/// After a diagnosis at 1800 s, the time of the first frame at which the next is due. All are in seconds.
fn next_due(mesh: &Mesh, deadline: u64) -> Option<f64> {
    let mut capture = Capture::of(&between(mesh, 0.0, 1800.0));
    let (results, deadline) = (capture.analysis.results(), Instant::default() + Duration::from_secs(deadline));
    let mut schedule = Schedule::after(results.stages, results.diagnosis(), deadline);
    for frame in between(mesh, 1800.0, f64::MAX) {
        let time = frame.time;
        capture.extend(&[frame]);
        if schedule.is_due(capture.analysis.stages()) {
            return Some(time);
        }
    }
    None
}

const NO_DEADLINE: u64 = 86_400;

#[test]
fn a_healthy_mesh_is_due_when_its_frames_have_doubled() {
    let due = next_due(&reporting(70), NO_DEADLINE).unwrap();
    assert!((3400.0..3800.0).contains(&due), "{due}");
}

#[test]
fn a_diagnosis_is_due_as_soon_as_a_node_is_overdue() {
    // Its last report is in the minute before 1805 s. It is overdue 9.5 periods later, and checks are 15 s apart.
    let due = next_due(&with_fault(reporting(70), 4, Trouble::Dead, 30..70), NO_DEADLINE).unwrap();
    assert!((2300.0..2420.0).contains(&due), "{due}");
}

#[test]
fn a_diagnosis_is_due_at_the_first_frame_after_its_deadline() {
    let mesh = reporting(70);
    assert_eq!(next_due(&mesh, 2000), Some(between(&mesh, 2000.0, f64::MAX)[0].time));
}

#[test]
fn following_a_healthy_mesh_takes_few_diagnoses_and_tells_nothing() {
    let frames = logged(reporting(120));
    let (mut follower, mut capture, mut diagnoses) = (Follower::default(), Capture::of(&[]), 0);
    for frame in frames.chunks(1) {
        capture.extend(frame);
        if follower.is_due(&capture.analysis) {
            diagnoses += 1;
            assert!(follower.ask(&capture.analysis).changes.is_empty());
        }
    }
    // From 16 frames on, about 1000 have doubled five or six times. A few more come while the nodes become known.
    assert!((5..=12).contains(&diagnoses), "{diagnoses} diagnoses in {} frames", frames.len());
}
