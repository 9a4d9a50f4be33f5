//! Testing a router against RFC 6554 section 4.2.
//!
//! [`probes`] makes packets that try each [`Rule`]. A [`Judge`] reads a capture of those, or of ordinary traffic, and
//! grades each packet that a router got as one [`Trial`]. What is due always comes from the codec.

mod expected;
mod marker;
pub mod probes;
mod replies;
mod rule;
mod traffic;
mod trial;

use std::collections::BTreeMap;
use std::net::Ipv6Addr;

use rpl_srh::Dialect;

pub use rule::Rule;
pub use trial::{Asked, Came, Damage, ErrorFlaw, Grade, Sent, Trial};

use crate::{Analysis, Frame};
use replies::Probed;
use traffic::Traffic;

/// The most frames that one rule's result cites.
const MOST_FRAMES: usize = 16;

/// Grades the routers of one capture.
pub struct Judge {
    probed: Probed,
    traffic: Traffic,
    results: Results,
}

/// Each router's result for each rule.
#[derive(Debug, Default)]
pub struct Results {
    /// By the address that packets came to it under. A rule that nothing tried has no entry.
    pub routers: BTreeMap<Ipv6Addr, BTreeMap<Rule, RuleResult>>,
}

/// All the trials of one rule on one router.
#[derive(Debug)]
pub struct RuleResult {
    /// The first of those with the worst grade.
    pub worst: Trial,
    /// How many have that grade.
    pub alike: u64,
    /// How many there are in all.
    pub trials: u64,
    /// The first frames of those with that grade.
    pub frames: Vec<u32>,
}

impl Judge {
    /// For routers that follow this specification.
    pub fn new(dialect: Dialect) -> Self {
        Self { probed: Probed::new(dialect), traffic: Traffic::new(dialect), results: Results::default() }
    }

    /// Adds the next frame. `analysis` has had the whole capture.
    pub fn add(&mut self, frame: &Frame<'_>, analysis: &Analysis) {
        if !self.probed.add(frame) {
            self.traffic.add(frame, analysis, &mut self.results);
        }
    }

    /// Grades what is still waiting for an answer, and gives all the results.
    pub fn finish(mut self) -> Results {
        self.traffic.finish(&mut self.results);
        self.probed.finish(&mut self.results);
        self.results
    }
}

impl Results {
    /// How many rules, of all routers, have this grade.
    pub fn count(&self, grade: Grade) -> usize {
        self.routers.values().flat_map(BTreeMap::values).filter(|result| result.worst.grade == grade).count()
    }

    /// Whether some rule passed, failed or got a warning.
    pub fn has_tested(&self) -> bool {
        [Grade::Pass, Grade::Warn, Grade::Fail].into_iter().any(|grade| self.count(grade) > 0)
    }

    /// Whether some router was seen to send a packet on as it should.
    pub fn shows_forwarding(&self) -> bool {
        let mut trials = self.routers.values().flat_map(BTreeMap::values).map(|result| &result.worst);
        trials.any(|trial| matches!(trial.came, Came::Forwarded(_)))
    }

    fn add(&mut self, router: Ipv6Addr, rule: Rule, trial: Trial) {
        let first = || RuleResult { worst: trial.clone(), alike: 0, trials: 0, frames: Vec::new() };
        let result = self.routers.entry(router).or_default().entry(rule).or_insert_with(first);
        result.trials += 1;
        if trial.grade > result.worst.grade {
            *result = RuleResult { trials: result.trials, ..first() };
        }
        if trial.grade == result.worst.grade {
            result.alike += 1;
            if result.frames.len() + trial.frames.len() <= MOST_FRAMES {
                result.frames.extend(&trial.frames);
            }
        }
    }
}
