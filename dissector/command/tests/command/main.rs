//! The command, as a user runs it. What needs tshark or its tools is in `tests/tshark`.

mod annotate;
mod decode;
mod diagnose;
mod files;
mod follow;
mod joining;
mod judge;
mod terms;
