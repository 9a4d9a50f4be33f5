//! The symbols that Wireshark looks up in a plugin.

#![allow(non_upper_case_globals)]

use std::ffi::c_int;

include!(concat!(env!("OUT_DIR"), "/ws_version.rs"));

const VERSION: &[u8] = concat!(env!("CARGO_PKG_VERSION"), "\0").as_bytes();

#[unsafe(no_mangle)]
static plugin_version: [u8; VERSION.len()] = *VERSION.first_chunk().unwrap();
#[unsafe(no_mangle)]
static plugin_want_major: c_int = WIRESHARK_VERSION_MAJOR as c_int;
#[unsafe(no_mangle)]
static plugin_want_minor: c_int = WIRESHARK_VERSION_MINOR as c_int;

// SAFETY: both are defined in shim/register.c with these signatures. They only hand Wireshark
// a table and a constant, so nothing can throw across these frames.
unsafe extern "C" {
    safe fn srh_plugin_register();
    safe fn srh_plugin_describe() -> u32;
}

#[unsafe(no_mangle)]
extern "C" fn plugin_register() {
    srh_plugin_register();
}

#[unsafe(no_mangle)]
extern "C" fn plugin_describe() -> u32 {
    srh_plugin_describe()
}
