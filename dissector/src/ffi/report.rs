//! The reports.

use std::ffi::{CStr, c_char};
use std::{ptr, slice, vec};

use rpl_srh::Kind;
use rpl_srh_capi::rpl_srh_address;

use super::journeys::srh_tracker;
use super::{contained, to_c};
use crate::report::{Graph, Row, Tree};

/// What the dissector tells the reports about one header that is not quoted.
#[repr(C)]
pub struct srh_tapped {
    /// Bit i is set if the packet alone raised finding i.
    findings: u64,
    /// The frame, if this header is the one that is tracked. Otherwise 0.
    tracked_frame: u32,
    size: u16,
    wasted: u16,
    /// This is not the first pass. By the time that a tap runs, the frame itself always says so.
    visited: bool,
}
const _: () = assert!(Kind::ALL.len() <= 64);

/// A statistics tree, and the changed rows that the shim has yet to fetch.
#[derive(Default)]
pub struct srh_tree(Tree, vec::IntoIter<Row>);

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

/// The name of a top-level row, or null past the last.
#[unsafe(no_mangle)]
pub extern "C" fn srh_tree_section(index: usize) -> *const c_char {
    Tree::SECTIONS.get(index).map_or(ptr::null(), |name| name.as_ptr())
}

/// An empty tree.
#[unsafe(no_mangle)]
pub extern "C" fn srh_tree_new() -> Box<srh_tree> {
    Box::default()
}

/// Frees a tree. It may be null.
#[unsafe(no_mangle)]
pub extern "C" fn srh_tree_free(_tree: Option<Box<srh_tree>>) {}

/// Counts a header that passed the tree's filter.
#[unsafe(no_mangle)]
pub extern "C" fn srh_tree_add(tree: &mut srh_tree, tracker: &srh_tracker, tapped: &srh_tapped) {
    contained(|| {
        let findings = Kind::ALL.iter().copied().filter(|&kind| tapped.findings >> kind as u8 & 1 == 1);
        tree.0.add_header(tapped.size, tapped.wasted, findings);
        tree.0.add_hop(&tracker.0, tapped.tracked_frame);
    });
}

/// Gives the next changed row, or false when there is none.
#[unsafe(no_mangle)]
pub extern "C" fn srh_tree_next_row(tree: &mut srh_tree, tracker: &srh_tracker, out: &mut srh_row) -> bool {
    contained(|| {
        if tree.1.len() == 0 {
            tree.1 = tree.0.changed_rows(&tracker.0).into_iter();
        }
        let Some(row) = tree.1.next() else { return false };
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
        true
    })
}

/// A graph, and its nodes as last listed.
#[derive(Default)]
pub struct srh_graph(Graph, Vec<rpl_srh_address>);

/// An empty graph.
#[unsafe(no_mangle)]
pub extern "C" fn srh_graph_new() -> Box<srh_graph> {
    Box::default()
}

/// Frees a graph. It may be null.
#[unsafe(no_mangle)]
pub extern "C" fn srh_graph_free(_graph: Option<Box<srh_graph>>) {}

/// Counts a header that passed the graph's filter.
#[unsafe(no_mangle)]
pub extern "C" fn srh_graph_add(graph: &mut srh_graph, tracker: &srh_tracker, tapped: &srh_tapped) {
    contained(|| graph.0.add_hop(&tracker.0, tapped.tracked_frame));
}

/// Lists the nodes, so that the shim can look up their names. The list lasts until the next call.
#[unsafe(no_mangle)]
pub extern "C" fn srh_graph_nodes(
    graph: &mut srh_graph,
    tracker: &srh_tracker,
    count: &mut usize,
) -> *const rpl_srh_address {
    graph.1 = contained(|| graph.0.nodes(&tracker.0).into_iter().map(Into::into).collect());
    *count = graph.1.len();
    graph.1.as_ptr()
}

/// The DOT text, for srh_free_text(). `names` has one name for each listed node. `filter` may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn srh_graph_dot(
    graph: &srh_graph,
    names: *const *const c_char,
    filter: *const c_char,
) -> *mut c_char {
    // SAFETY: the shim passes NUL-terminated strings.
    let text = |text: *const c_char| unsafe { CStr::from_ptr(text) }.to_string_lossy().into_owned();
    // SAFETY: and an array of that many, which is never null.
    let names = unsafe { slice::from_raw_parts(names, graph.1.len()) };
    to_c(contained(|| {
        let names: Vec<_> = names.iter().copied().map(text).collect();
        Some(graph.0.dot(&names, (!filter.is_null()).then(|| text(filter)).as_deref()))
    }))
}
