//! A packet's route and path, and its findings. It uses only `wire`.

pub(crate) mod diagnose;
pub(crate) mod finding;
pub(crate) mod packet;
pub(crate) mod rewrite;
pub(crate) mod route;
pub(crate) mod summary;
