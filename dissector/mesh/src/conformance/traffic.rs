//! Grading routers by ordinary traffic. The journeys say which frames follow from which, and their findings say what
//! was wrong, so the judge fails exactly what the plugin marks.
//!
//! Silence after a sound packet fails nothing here, because a radio loses packets.

use std::collections::{BTreeMap, BTreeSet};
use std::net::Ipv6Addr;

use rpl_srh::{Dialect, Duty, Kind, Packet, Summary};
use rpl_srh_capture::headers::{self, Located};
use rpl_srh_capture::ipv6::{FIXED, Payload, identifier};

use super::trial::{Asked, Came, Grade, Sent, Trial};
use super::{Results, Rule};
use crate::journeys::Detail;
use crate::observe::error::Error;
use crate::{Analysis, Frame, Key, Outcome, Remark};

/// The most packets that are kept because a router met them with silence. Further ones tell nothing new.
const MOST_UNANSWERED: usize = 1 << 16;

/// A packet that a router got.
#[derive(Clone)]
struct Received {
    router: Ipv6Addr,
    frame: u32,
    sent: Sent,
    /// The rule that it tries most of all, and the others that it passes with it.
    rule: Rule,
    further_rules: Vec<Rule>,
    action: Asked,
    error: Option<Asked>,
}

pub(super) struct Traffic {
    dialect: Dialect,
    /// By the later frame that sends each on or answers it.
    awaited: BTreeMap<u32, Received>,
    /// Those that had to be dropped, and of which nothing more was heard.
    unanswered: Vec<Received>,
    /// The routers that were heard to forward, and the rules under which each was heard to send a right error.
    forwarders: BTreeSet<Ipv6Addr>,
    answerers: BTreeSet<(Ipv6Addr, Rule)>,
}

impl Traffic {
    pub fn new(dialect: Dialect) -> Self {
        Self {
            dialect,
            awaited: BTreeMap::new(),
            unanswered: Vec::new(),
            forwarders: BTreeSet::new(),
            answerers: BTreeSet::new(),
        }
    }

    pub fn add(&mut self, frame: &Frame<'_>, analysis: &Analysis, results: &mut Results) {
        let key = Key { frame: frame.number, ordinal: 0 };
        let headers = headers::all_in(frame, self.dialect);
        let outermost = headers.first().filter(|it| !it.is_quoted);
        let awaited = self.awaited.remove(&frame.number);

        let message = frame.packet.and_then(Payload::innermost);
        if let Some(error) = message.as_ref().and_then(Error::of) {
            let quote = headers.iter().find(|it| it.is_quoted);
            let finding = quote.and_then(|it| analysis.hindsight_on_quote(frame.number, &it.packet()).remarks.pop());
            // Where the packet's own frame was not heard, the quote stands in for it.
            let is_first = || analysis.error_for(frame.number).is_none() && finding.is_some();
            let received = awaited.or_else(|| Received::of(quote.filter(|_| is_first())?, frame.number));
            if let Some(received) = received {
                self.grade_error(received, frame.number, &error, (quote, finding), results);
            }
        } else if let Some(received) = awaited {
            let remarks = outermost.map(|it| analysis.hindsight(key, &it.packet(), false).remarks).unwrap_or_default();
            let fault = remarks.into_iter().find(|it| matches!(it.kind, Kind::BadRewrite | Kind::NotDropped));
            let fault = fault.map(|it| it.detail).or_else(|| analysis.hidden_damage(frame.number));
            let is_adjacent = analysis.links(key).is_none_or(|links| links.hops_missed == 0);
            if is_adjacent {
                self.grade_forwarding(received, frame.number, fault, results);
            }
        }
        if let Some(received) = outermost.and_then(|it| Received::of(it, frame.number)) {
            self.await_answer(received, key, analysis, results);
        }
    }

    pub fn finish(self, results: &mut Results) {
        for received in &self.unanswered {
            let is_heard = self.forwarders.contains(&received.router);
            let (grade, came) =
                if is_heard { (Grade::Pass, Came::Nothing) } else { (Grade::Untested, Came::NothingSeen) };
            received.record(received.rule, received.action, (grade, came.clone()), None, results);

            // A router limits its errors, so one that was heard is enough.
            let (Some(rule), Some(asked)) = (received.rule.error_rule(), received.error) else { continue };
            if is_heard && !self.answerers.contains(&(received.router, rule)) {
                received.record(rule, asked, (Grade::Warn, came), None, results);
            }
        }
    }

    fn await_answer(&mut self, received: Received, key: Key, analysis: &Analysis, results: &mut Results) {
        let Some(links) = analysis.links(key) else { return };
        let is_repeat = links.retransmission_of.is_some() || links.copy_of.is_some();
        let later = [links.next_hop_in, links.error_in].into_iter().flatten().filter(|&frame| frame > key.frame);
        for frame in later.clone() {
            self.awaited.insert(frame, received.clone());
        }
        if is_repeat || later.count() > 0 {
            return;
        }
        match (received.action, analysis.outcome(key)) {
            (Asked::Drop, _) if self.unanswered.len() < MOST_UNANSWERED => self.unanswered.push(received),
            // A link's acknowledgement does not show that the stack took the packet.
            (Asked::Deliver, Some((Outcome::Delivered, Some(frame)))) if Some(frame) != links.ack_in => {
                received.record(received.rule, Asked::Deliver, (Grade::Pass, Came::Reply), Some(frame), results);
            }
            _ => {}
        }
    }

    fn grade_forwarding(&mut self, received: Received, frame: u32, fault: Option<Detail>, results: &mut Results) {
        self.forwarders.insert(received.router);
        let record =
            |rule, graded, results: &mut _| received.record(rule, received.action, graded, Some(frame), results);
        match (fault, received.action) {
            (Some(detail), _) => record(received.rule, (Grade::Fail, Came::Finding(detail)), results),
            (None, Asked::Forward(next_hop)) => {
                for &rule in [received.rule].iter().chain(&received.further_rules) {
                    record(rule, (Grade::Pass, Came::Forwarded(next_hop)), results);
                }
            }
            (None, _) => {}
        }
    }

    fn grade_error(
        &mut self,
        mut received: Received,
        frame: u32,
        error: &Error<'_>,
        (quote, finding): (Option<&Located<'_>>, Option<Remark>),
        results: &mut Results,
    ) {
        // The error may come from further down the route than the capture hears. Then its quote is what that router got.
        if identifier(&error.sender) != identifier(&received.router.octets()) {
            let quoted = quote.and_then(|quote| Received::of(quote, received.frame));
            match quoted.filter(|quoted| finding.is_some() || quoted.router == received.router) {
                Some(quoted) => received = quoted,
                None => return,
            }
        }
        let mut record = |rule, asked, graded| received.record(rule, asked, graded, Some(frame), results);
        let came = Came::Error(error.fields);
        if received.action == Asked::Drop {
            record(received.rule, Asked::Drop, (Grade::Pass, came.clone()));
        }
        let is_due =
            |problem: rpl_srh::Problem| (problem.fields().0, problem.fields().1) == (error.fields.0, error.fields.1);
        match (finding, received.rule.error_rule().zip(received.error)) {
            (Some(finding), Some((rule, asked))) => record(rule, asked, (Grade::Fail, Came::Finding(finding.detail))),
            (Some(finding), None) => {
                record(received.rule, received.action, (Grade::Fail, Came::Finding(finding.detail)))
            }
            (None, Some((rule, asked @ Asked::Error { problem, .. }))) if is_due(problem) => {
                record(rule, asked, (Grade::Pass, came));
                self.answerers.insert((received.router, rule));
            }
            (None, _) => {}
        }
    }
}

impl Received {
    fn of(located: &Located<'_>, frame: u32) -> Option<Self> {
        let packet = located.packet();
        let router = Ipv6Addr::from(packet.destination);
        let duty = Duty::of(&packet).filter(|_| !router.is_multicast())?;
        let sent = Sent::of(&packet, located.offset - FIXED);
        let (rule, action) = match duty.drop_for {
            Some(cause) => (Rule::of_drop(cause), Asked::Drop),
            None if sent.segments_left > 0 => (place_on_route(sent), Asked::Forward(next_hop(&packet)?)),
            None if packet.is_tunnel() => (Rule::TunnelEnd, Asked::Deliver),
            None => (Rule::Deliver, Asked::Deliver),
        };
        let due = duty.error_due(located.offset as u32);
        let error = due.map(|problem| Asked::Error { problem, has_pointer: duty.fixes_pointer() });
        Some(Self { router, frame, sent, rule, further_rules: further_rules(sent), action, error })
    }

    fn record(
        &self,
        rule: Rule,
        asked: Asked,
        (grade, came): (Grade, Came),
        answer: Option<u32>,
        results: &mut Results,
    ) {
        let frames = [self.frame].into_iter().chain(answer.filter(|&frame| frame != self.frame)).collect();
        results.add(self.router, rule, Trial { grade, sent: self.sent, asked, came, frames });
    }
}

fn next_hop(packet: &Packet<'_>) -> Option<Ipv6Addr> {
    Summary::of(packet).ok()?.next_hop.map(Into::into)
}

fn place_on_route(sent: Sent) -> Rule {
    match usize::from(sent.segments_left) {
        _ if sent.count == 1 => Rule::OneAddress,
        1 => Rule::LastHop,
        left if left == sent.count => Rule::FirstHop,
        _ => Rule::MiddleHop,
    }
}

fn further_rules(sent: Sent) -> Vec<Rule> {
    let rules = [
        (Rule::Compression, sent.cmpr_i > 0 || sent.cmpr_e > 0),
        (Rule::Pad, sent.pad > 0),
        (Rule::Reserved, sent.reserved != 0),
        (Rule::ExtensionHeaders, sent.octets_before > 0),
    ];
    rules.into_iter().filter_map(|(rule, is_tried)| is_tried.then_some(rule)).collect()
}
