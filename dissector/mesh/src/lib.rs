//! The diagnosis of an RPL mesh: frames in, reports out.
//!
//! Give [`Analysis::add`] each frame's description. It passes through six stages, and each uses only those
//! before it: `observe`, `link`, `network`, `journeys`, `incidents` and `report`. docs/architecture.md has the
//! glossary.

#![forbid(unsafe_code)]

mod analysis;
mod incidents;
mod journeys;
mod link;
mod network;
pub mod observe;
mod recent;
mod report;
mod table;
mod time;

pub use analysis::Analysis;
pub use incidents::{Cure, Kind, PanContext, Verdict};
pub use journeys::{Key, Links, Outcome, Remark};
pub use observe::{Frame, Limits, Radio, ReadAs, Settings};
pub use report::{Counted, Draft, Format, ReportId, Row, TREE_SECTIONS};
