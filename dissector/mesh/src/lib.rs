//! The diagnosis of an RPL mesh: frames in, values out. The report crate puts them in words.
//!
//! Give [`Analysis::add`] each frame's description. `observe`, `link`, `network` and `journeys` take it in at once.
//! When a result is asked for, `diagnosis` runs `series`, `symptoms`, `causes` and `choice` on what they have kept, and
//! gives each [`incident`] as a value. A [`Follower`] asks as time passes. The report crate has all the words, and
//! docs/architecture.md has a worked example and the glossary.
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
mod causes;
mod choice;
pub mod conformance;
#[cfg(test)]
mod fixture;
mod follow;
mod recent;

// The stages, which the report crate reads.
#[allow(missing_docs)]
pub mod diagnosis;
#[allow(missing_docs)]
pub mod incident;
#[allow(missing_docs)]
pub mod journeys;
#[allow(missing_docs)]
pub mod link;
#[allow(missing_docs)]
pub mod network;
#[allow(missing_docs)]
pub mod observe;
#[allow(missing_docs)]
pub mod series;
#[allow(missing_docs)]
pub mod symptoms;
#[allow(missing_docs)]
pub mod table;
#[allow(missing_docs)]
pub mod time;

pub use analysis::{Analysis, Results};
pub use causes::unreadable::PanContext;
pub use diagnosis::Verdict;
pub use follow::{Answer, Change, Expiry, Follower};
pub use incident::{Cure, Kind};
pub use journeys::{Hindsight, Key, Links, Outcome, Remark};
pub use link::{When, Window};
pub use observe::{Frame, Limits, Radio, ReadAs, Settings};
pub use time::{Duration, Instant, Span};
