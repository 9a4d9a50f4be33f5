//! The plugin's Rust side, without Wireshark.

mod chance;
mod evidence;
mod feed;
mod incidents;
mod journeys;
mod root;
mod sniffer;
