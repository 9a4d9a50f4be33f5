//! The reports. Each is known by its `owner`, a pointer of the shim's that is never followed here.

use std::ffi::{CStr, c_char, c_void};
use std::{ptr, slice, vec};

use rpl_srh::Address;
use rpl_srh_capi::rpl_srh_address;

use super::header::srh_key;
use super::session::srh_session;
use super::{contained, from_c, to_c};
use rpl_srh_report::{Counted, Draft, Format, Row, TREE_SECTIONS};

/// What the dissector tells the reports about one header that is not quoted.
#[repr(C)]
pub struct srh_tapped {
    key: srh_key,
    /// Bit i is set if it has finding i.
    findings: u32,
    size: u16,
    wasted: u16,
    /// It has a key, so it may be in a journey.
    is_tracked: bool,
    /// By the time that a tap runs, the frame itself no longer says so.
    is_first_pass: bool,
}

/// How to write a report.
#[derive(Clone, Copy)]
#[repr(u8)]
#[allow(dead_code, reason = "the shim makes them")]
pub enum srh_format {
    Text,
    Unwrapped,
    Json,
    Dot,
    Html,
    Filters,
}

impl From<srh_format> for Format {
    fn from(format: srh_format) -> Self {
        match format {
            srh_format::Text => Self::Text,
            srh_format::Unwrapped => Self::Unwrapped,
            srh_format::Json => Self::Json,
            srh_format::Dot => Self::Dot,
            srh_format::Html => Self::Html,
            srh_format::Filters => Self::Filters,
        }
    }
}

/// The changed rows that the shim has yet to fetch.
#[derive(Default)]
pub struct srh_rows(vec::IntoIter<Row>);

/// A row that has changed. The strings are static.
#[repr(C)]
pub struct srh_row {
    section: *const c_char,
    /// Null if the row is a section or a node.
    item: *const c_char,
    node: rpl_srh_address,
    has_node: bool,
    count: i32,
    /// A value to add to the row's average, `samples` times.
    sample: i32,
    samples: u64,
}

/// A report that lacks only its nodes' names.
pub struct srh_draft(Draft, Vec<Address>);

/// The name of a top-level row, or null past the last.
#[unsafe(no_mangle)]
pub extern "C" fn srh_tree_section(index: usize) -> *const c_char {
    TREE_SECTIONS.get(index).map_or(ptr::null(), |name| name.as_ptr())
}

/// Opens a statistics tree, or empties it.
#[unsafe(no_mangle)]
pub extern "C" fn srh_open_tree(session: &mut srh_session, owner: *const c_void) {
    session.backlog.analysis().open_tree(owner.addr());
}

/// Opens a report, or empties it. `filter` may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn srh_open_report(session: &mut srh_session, owner: *const c_void, filter: *const c_char) {
    // SAFETY: the shim passes a NUL-terminated string.
    session.backlog.analysis().open_report(owner.addr(), (!filter.is_null()).then(|| unsafe { from_c(filter) }));
}

/// Closes a tree or a report.
#[unsafe(no_mangle)]
pub extern "C" fn srh_close_report(session: &mut srh_session, owner: *const c_void) {
    session.backlog.analysis().close(owner.addr());
}

/// Counts a header that passed the filter of a tree or a report.
#[unsafe(no_mangle)]
pub extern "C" fn srh_count_header(session: &mut srh_session, owner: *const c_void, tapped: &srh_tapped) {
    let &srh_tapped { key, findings, size, wasted, is_tracked, .. } = tapped;
    let header = Counted { key: is_tracked.then_some(key.into()), findings, size, wasted };
    contained(|| session.backlog.count(owner.addr(), header));
}

/// The rows of a tree that changed since the last call. Pass them to srh_next_row() until that gives null.
#[unsafe(no_mangle)]
pub extern "C" fn srh_changed_rows(session: &mut srh_session, owner: *const c_void) -> Box<srh_rows> {
    Box::new(srh_rows(contained(|| session.backlog.analysis().changed_rows(owner.addr())).into_iter()))
}

/// Writes the first row, and gives the rest. Null if there was none.
#[unsafe(no_mangle)]
pub extern "C" fn srh_next_row(mut rows: Box<srh_rows>, out: &mut srh_row) -> Option<Box<srh_rows>> {
    let row = rows.0.next()?;
    let (sample, samples) = row.samples.unwrap_or_default();
    *out = srh_row {
        section: row.section.as_ptr(),
        item: row.item.map_or(ptr::null(), CStr::as_ptr),
        node: row.node.unwrap_or_default().into(),
        has_node: row.node.is_some(),
        count: row.count.try_into().unwrap_or(i32::MAX),
        sample: sample as i32,
        samples,
    };
    Some(rows)
}

/// A report as it stands, for srh_write_draft(), with the number of names that it wants. Null on failure.
#[unsafe(no_mangle)]
pub extern "C" fn srh_draft_report(
    session: &mut srh_session,
    owner: *const c_void,
    format: srh_format,
    names: &mut usize,
) -> Option<Box<srh_draft>> {
    contained(|| {
        let draft = session.backlog.analysis().draft(owner.addr(), format.into())?;
        let named = session.backlog.analysis().nameable(&draft);
        *names = named.len();
        Some(Box::new(srh_draft(draft, named)))
    })
}

/// One of the nodes whose names a draft wants.
#[unsafe(no_mangle)]
pub extern "C" fn srh_draft_node(draft: &srh_draft, index: usize) -> rpl_srh_address {
    draft.1.get(index).copied().unwrap_or_default().into()
}

/// Frees a draft, and gives its text for srh_free_text(). Null on failure.
#[unsafe(no_mangle)]
#[allow(clippy::boxed_local, reason = "the shim gives the box back")]
pub unsafe extern "C" fn srh_write_draft(
    session: &mut srh_session,
    mut draft: Box<srh_draft>,
    names: *const *const c_char,
) -> *mut c_char {
    // SAFETY: the shim passes an array that is never null, with one NUL-terminated name for each node.
    let names = unsafe { slice::from_raw_parts(names, draft.1.len()) }.iter().map(|&name| unsafe { from_c(name) });
    to_c(contained(|| {
        let srh_draft(draft, addresses) = &mut *draft;
        draft.add_names(addresses.iter().copied().zip(names));
        Some(session.backlog.analysis().write(draft))
    }))
}
