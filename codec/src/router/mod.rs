//! What a router does: build, insert, forward, answer with an error, and guard the border.

pub(crate) mod action;
pub(crate) mod border;
pub(crate) mod build;
pub(crate) mod duty;
pub(crate) mod exact;
pub(crate) mod forward;
pub(crate) mod icmp;
pub(crate) mod insert;
pub(crate) mod nesting;
pub(crate) mod path;
pub(crate) mod step;
pub(crate) mod verdict;
