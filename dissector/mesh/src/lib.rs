//! The diagnosis of an RPL mesh: frames in, values out. The report crate puts them in words.
//!
//! Give [`Analysis::add`] each frame's description. It passes through seven stages, and each uses only those
//! before it: `observe`, `link`, `network`, `journeys`, `series`, `symptoms` and `incidents`.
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
mod recent;

// The stages, which the report crate reads.
#[allow(missing_docs)]
pub mod incidents;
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
pub use follow::{Answer, Change, Expiry, Follower};
pub use incidents::{Cure, Kind, PanContext, Verdict};
pub use journeys::{Hindsight, Key, Links, Outcome, Remark};
pub use link::{When, Window};
pub use observe::{Frame, Limits, Radio, ReadAs, Settings};
pub use time::{Duration, Instant, Span};
