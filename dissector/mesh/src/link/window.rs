//! The part of a capture that its reports are about.

use crate::time::{Duration, Instant};

/// A time, as a user gives it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum When {
    /// By the capture's own clock.
    Clock(Instant),
    /// So long after its first frame.
    IntoCapture(Duration),
}

/// From one time to another. The frames outside it still show what is usual.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Window {
    /// `None` is the capture's start.
    pub from: Option<When>,
    /// `None` is its end.
    pub to: Option<When>,
}
