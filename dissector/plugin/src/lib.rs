//! The Wireshark plugin's Rust side. It never calls epan, which throws with longjmp.

#![deny(unsafe_code)]

mod backlog;
mod domain;
#[cfg(feature = "shim")]
#[allow(unsafe_code)]
mod exports;
#[allow(unsafe_code)]
mod ffi;
mod foreseen;
mod stock;
