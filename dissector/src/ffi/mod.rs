//! What the shim calls. These functions only cast, delegate and map.
//!
//! # Safety
//! The shim is the only caller. It passes valid pointers, from one thread at a time.

#![allow(non_camel_case_types)]

mod stock;

use std::panic::{AssertUnwindSafe, catch_unwind};

/// A bug on the Rust side costs one result, and not the user's Wireshark.
fn contained<T: Default>(body: impl FnOnce() -> T) -> T {
    catch_unwind(AssertUnwindSafe(body)).unwrap_or_default()
}
