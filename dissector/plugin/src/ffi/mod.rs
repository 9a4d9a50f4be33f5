//! What the shim calls. These functions only cast, delegate and map.
//!
//! # Safety
//! The shim is the only caller. It passes valid pointers, from one thread at a time.

#![allow(non_camel_case_types)]

mod domain;
mod frame;
mod header;
mod report;
mod session;
mod stock;
mod words;

use std::ffi::{CStr, CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::{ptr, slice};

/// Where the RPLInstanceID lies in the header: at the end of Reserved.
pub const SRH_INSTANCE_OCTET: usize = 7;
const _: () = assert!(SRH_INSTANCE_OCTET == rpl_srh::Field::Reserved.octets().end - 1);

/// Octets that epan holds for the whole frame. `data` is null if there are none to give.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct srh_bytes {
    data: *const u8,
    len: usize,
}

impl srh_bytes {
    fn get(&self) -> Option<&[u8]> {
        // SAFETY: only the shim makes one, from a tvb that outlives the call.
        (!self.data.is_null()).then(|| unsafe { slice::from_raw_parts(self.data, self.len) })
    }
}

/// A bug on the Rust side costs one result, and not the user's Wireshark.
pub(crate) fn contained<T: Default>(body: impl FnOnce() -> T) -> T {
    catch_unwind(AssertUnwindSafe(body)).unwrap_or_default()
}

/// # Safety
/// `text` is NUL-terminated.
unsafe fn from_c(text: *const c_char) -> String {
    // SAFETY: the caller's promise.
    unsafe { CStr::from_ptr(text) }.to_string_lossy().into_owned()
}

/// Text for C to give back to [`srh_free_text`], or null.
fn to_c(text: Option<String>) -> *mut c_char {
    text.and_then(|text| CString::new(text).ok()).map_or(ptr::null_mut(), CString::into_raw)
}

/// Frees text that a function here returned. It may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn srh_free_text(text: *mut c_char) {
    if !text.is_null() {
        // SAFETY: it came from `to_c`, and the shim frees it once.
        drop(unsafe { CString::from_raw(text) });
    }
}
