//! The plugin's Rust side, without Wireshark.

mod chance;
mod days;
mod evidence;
mod faults;
mod feed;
mod hearing;
mod identity;
mod incidents;
mod journeys;
mod root;
mod score;
mod sniffer;
