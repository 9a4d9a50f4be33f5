//! What a user says of a report: the time zone, the nodes' names, and the node that it is about.

use jiff::tz::TimeZone;

use super::who::Identifier;

/// A node's name, from the user's list.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Name {
    /// Whose it is.
    pub of: Identifier,
    /// Any text.
    pub text: String,
}

/// The operator's terms.
#[derive(Clone, Debug, Default)]
pub struct Terms {
    /// `None` is the machine's.
    pub zone: Option<TimeZone>,
    /// Where two are one node's, the first holds.
    pub names: Vec<Name>,
    /// The one node that the report is about: a name, an address, or the end of one.
    pub node: Option<String>,
    /// Which files the capture came from, for the page's first line.
    pub source: Option<String>,
    /// What Wireshark needs to read the capture as we did, as on tshark's command line. It holds no key.
    pub options: Vec<String>,
    /// The capture goes on, and the page is replaced from time to time.
    pub is_live: bool,
}
