//! The diagnosis of an RPL mesh: frames in, reports out.

#![forbid(unsafe_code)]

pub mod incidents;
pub mod journeys;
pub mod observe;
pub mod report;
