//! Numbered results. The codec's causes keep their own numbers, from 16 up.

use core::ffi::c_char;

use rpl_srh::{Cause, Error};

/// RPL_SRH_OK, or one of the RPL_SRH_ERR_ values.
pub type rpl_srh_result = i32;

/// Success.
pub const RPL_SRH_OK: rpl_srh_result = 0;
/// A pointer that is needed is null.
pub const RPL_SRH_ERR_NULL: rpl_srh_result = 1;
/// An argument is out of range.
pub const RPL_SRH_ERR_INVALID: rpl_srh_result = 2;
/// An output array overlaps an input array.
pub const RPL_SRH_ERR_OVERLAP: rpl_srh_result = 3;

/// A result other than success, so that `?` works on both the codec's errors and ours.
pub(crate) struct Failure(pub u8);

impl From<Cause> for Failure {
    fn from(cause: Cause) -> Self {
        Self(cause as u8)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        error.cause().into()
    }
}

#[inline(always)]
pub(crate) fn run(body: impl FnOnce() -> Result<(), Failure>) -> rpl_srh_result {
    body().map_or_else(|failure| failure.0.into(), |()| RPL_SRH_OK)
}

/// A result in a few English words. Never null; the text is static.
#[unsafe(no_mangle)]
pub extern "C" fn rpl_srh_result_text(result: rpl_srh_result) -> *const c_char {
    match result {
        RPL_SRH_OK => c"success",
        RPL_SRH_ERR_NULL => c"a pointer is null",
        RPL_SRH_ERR_INVALID => c"an argument is out of range",
        RPL_SRH_ERR_OVERLAP => c"an output overlaps an input",
        _ => Cause::ALL.iter().find(|&&cause| cause as i32 == result).map_or(c"unknown result", |cause| cause.text()),
    }
    .as_ptr()
}
