//! The words of a header's lines in the tree, which the command shares.

use std::ffi::c_char;
use std::ptr;

use rpl_srh::{Role, Verdict};
use rpl_srh_capi::{rpl_srh_node, rpl_srh_summary};
use rpl_srh_report::header_words::{self, Progress};

use super::{contained, from_c, to_c};

/// The name of an rpl_srh_verdict, as static text. Null for 0, which is no verdict.
#[unsafe(no_mangle)]
pub extern "C" fn srh_verdict_name(number: u8) -> *const c_char {
    use Verdict::*;
    let verdict =
        [Deliver, Forward, Discard, ParameterProblem, TimeExceeded].into_iter().find(|&it| it as u8 == number);
    verdict.map_or(ptr::null(), |verdict| header_words::verdict(verdict).as_ptr())
}

/// What follows a header's title, for srh_free_text(). `summary` is null if the header is cut short, and `end` if
/// its final address is.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn srh_summary_line(
    summary: Option<&rpl_srh_summary>,
    to: *const c_char,
    end: *const c_char,
) -> *mut c_char {
    // SAFETY: the shim passes NUL-terminated strings.
    let (to, end) = unsafe { (from_c(to), (!end.is_null()).then(|| from_c(end))) };
    let progress = match summary {
        None => Progress::CutShort,
        Some(summary) if summary.hops == 0 => Progress::NoPath,
        Some(summary) => Progress::Hop { hop: summary.hop.into(), hops: summary.hops.into() },
    };
    to_c(contained(|| Some(header_words::summary(progress, &to, end.as_deref()))))
}

/// The line for one node of a path of so many `hops`, for srh_free_text().
#[unsafe(no_mangle)]
pub unsafe extern "C" fn srh_node_line(node: &rpl_srh_node, hops: u16, name: *const c_char) -> *mut c_char {
    // SAFETY: the shim passes a NUL-terminated string.
    let name = unsafe { from_c(name) };
    let role = [Role::Visited, Role::Current, Role::Next, Role::Later].into_iter().find(|&it| it as u8 == node.role);
    to_c(contained(|| Some(header_words::node(&name, node.entry.into(), role?, node.hop.into(), hops.into()))))
}
