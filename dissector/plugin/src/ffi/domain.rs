//! The `rpl_srh.domain` preference.

use std::ffi::{CStr, c_char};

use rpl_srh_capi::rpl_srh_prefix;

use super::{contained, to_c};
use crate::domain;

/// The most prefixes in a domain.
pub const SRH_MAX_PREFIXES: usize = 64;
const _: () = assert!(SRH_MAX_PREFIXES == domain::MAX_PREFIXES);

/// A routing domain.
#[repr(C)]
pub struct srh_domain {
    prefixes: [rpl_srh_prefix; SRH_MAX_PREFIXES],
    len: usize,
}

/// Parses the preference. Bad text leaves the domain empty, and gives a reason for srh_free_text().
#[unsafe(no_mangle)]
pub unsafe extern "C" fn srh_parse_domain(text: *const c_char, out: &mut srh_domain) -> *mut c_char {
    // SAFETY: the shim passes a NUL-terminated string.
    let text = unsafe { CStr::from_ptr(text) }.to_string_lossy();
    out.len = 0;
    to_c(contained(|| {
        let prefixes = match domain::parse(&text) {
            Ok(prefixes) => prefixes,
            Err(reason) => return Some(reason),
        };
        for (slot, prefix) in out.prefixes.iter_mut().zip(&prefixes) {
            *slot = rpl_srh_prefix { address: prefix.address.into(), len: prefix.len };
        }
        out.len = prefixes.len();
        None
    }))
}
