//! `-z rpl_srh,json`, read as a script would: by the names that the docs give.

#![allow(missing_docs)]

use serde::Deserialize;

#[derive(Debug, Deserialize, PartialEq)]
pub struct Diagnosis {
    pub format: u32,
    pub headers: u32,
    pub incidents: Vec<Incident>,
    pub nodes: Vec<Node>,
    pub limits: Vec<String>,
}

#[derive(Debug, Deserialize, PartialEq)]
pub struct Incident {
    pub kind: String,
    pub suspects: Vec<String>,
    pub affected: Vec<String>,
    pub start: Option<f64>,
    pub end: Option<f64>,
    pub frames: Vec<u32>,
    pub text: String,
    pub packets: u32,
    pub filter: Option<String>,
    pub option: Option<String>,
}

#[derive(Debug, Deserialize, PartialEq)]
pub struct Node {
    pub address: String,
    pub parent: Option<String>,
    pub heard: bool,
    pub delivered: u32,
    pub lost: u32,
    pub unanswered: u32,
    pub unknown: u32,
}

/// The last group of each address, which numbers the nodes of the sample captures.
fn numbers(nodes: &[String]) -> String {
    nodes.iter().map(|node| node.rsplit(':').next().unwrap()).collect::<Vec<_>>().join(" ")
}

impl Diagnosis {
    pub fn parse(text: &str) -> Self {
        serde_json::from_str(text).unwrap_or_else(|error| panic!("{error} in {text}"))
    }

    /// The journeys that are delivered, lost, unanswered and unknown.
    pub fn outcomes(&self) -> [u32; 4] {
        std::array::from_fn(|i| self.nodes.iter().map(|it| [it.delivered, it.lost, it.unanswered, it.unknown][i]).sum())
    }

    /// Each incident as `kind [suspects] [affected]`, with nodes by number and "; " between incidents.
    pub fn brief(&self) -> String {
        let brief = |it: &Incident| format!("{} [{}] [{}]", it.kind, numbers(&it.suspects), numbers(&it.affected));
        self.incidents.iter().map(brief).collect::<Vec<_>>().join("; ")
    }
}
