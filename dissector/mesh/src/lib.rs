//! The diagnosis of an RPL mesh: frames in, reports out.
//!
//! Give [`Analysis::add`] each frame's description. It passes through eight stages, and each uses only those
//! before it: `observe`, `link`, `network`, `journeys`, `series`, `symptoms`, `incidents` and `report`.
//! A [`Follower`] asks them as time passes. docs/architecture.md has the glossary.
//!
//! ```
//! use rpl_srh_capture::{Decoder, Options, Records, Source};
//! use rpl_srh_mesh::{Analysis, Settings, Verdict};
//!
//! let mut records = Records::open(&Source::at("../../captures/contiki-ng-reporting.pcap.gz".as_ref())?)?;
//! let (mut decoder, mut analysis) = (Decoder::new(Options::default()), Analysis::default());
//! while let Some(record) = records.next()? {
//!     analysis.add(&decoder.frame(&record), &Settings::default());
//! }
//! assert_eq!(analysis.verdict(), Verdict::Fault);
//! # Ok::<(), rpl_srh_capture::Error>(())
//! ```

#![forbid(unsafe_code)]

mod analysis;
pub mod conformance;
mod follow;
mod headers;
mod incidents;
mod journeys;
mod link;
mod network;
pub mod observe;
mod recent;
mod report;
mod series;
mod symptoms;
mod table;
mod time;

pub use analysis::Analysis;
pub use follow::Follower;
pub use headers::{FixedFields, HeaderFinding, HeaderReading};
pub use incidents::{Cure, Kind, PanContext, Verdict};
pub use journeys::{Hindsight, Key, Links, Outcome, Remark};
pub use link::{When, Window};
pub use observe::{Frame, Limits, Radio, ReadAs, Settings};
pub use report::{Annotations, conformance as conformance_report, header as header_report, header_words};
pub use report::{
    Change, Counted, Draft, Format, Gate, Identifier, Line, Name, ReportId, Row, TREE_SECTIONS, Table, Terms, flaws,
};
pub use time::{Duration, Instant, Span};
