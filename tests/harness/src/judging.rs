//! Running `rpl-srh probe`, and reading what `rpl-srh judge` says.

use serde_json::Value;

use crate::{Answer, Capture, rpl_srh};

/// The probes for a tester, a router and its neighbour, and what the command said of them.
pub fn probes([tester, router, next]: [&str; 3], flags: &[&str]) -> (Capture, Answer) {
    let file = Capture::from_bytes(b"");
    let mut command = rpl_srh();
    command.args(["probe", "--tester", tester, "--router", router, "--next", next]).args(flags);
    let answer = Answer::of(command.arg("--output").arg(file.path()));
    (file, answer)
}

/// The names of the rules with this result, of all routers, in a report in JSON.
pub fn rules_with(answer: &Answer, result: &str) -> Vec<String> {
    let report: Value = serde_json::from_str(&answer.report).unwrap_or_else(|_| panic!("{answer:?}"));
    let rules = report["routers"].as_array().unwrap().iter().flat_map(|router| router["rules"].as_array().unwrap());
    rules.filter(|rule| rule["result"] == result).map(|rule| rule["rule"].as_str().unwrap().to_owned()).collect()
}
