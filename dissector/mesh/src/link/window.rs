//! The part of a capture that its reports are about.

/// A time, as a user gives it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum When {
    /// Nanoseconds since 1970, by the capture's own clock.
    Clock(i64),
    /// Nanoseconds since its first frame.
    IntoCapture(i64),
}

/// From one time to another. The frames outside it still show what is usual.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Window {
    /// `None` is the capture's start.
    pub from: Option<When>,
    /// `None` is its end.
    pub to: Option<When>,
}
