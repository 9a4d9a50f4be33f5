//! Diagnosing a header.

use core::ffi::c_char;
use core::fmt::{self, Write};
use core::mem::MaybeUninit;

use rpl_srh::{Context, Finding, Kind, Prefix};

use crate::boundary::{self, Array, INVALID, Output, input};
use crate::read::view;
use crate::{rpl_srh_address, rpl_srh_packet, rpl_srh_result, run};

/// The size of a finding's message, with its NUL.
pub const RPL_SRH_MESSAGE_SIZE: usize = 240;

/// The addresses that start with the same `len` bits as `address`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct rpl_srh_prefix {
    /// Any address within the prefix.
    pub address: rpl_srh_address,
    /// The length in bits, up to 128.
    pub len: u8,
}

/// What a diagnosis knows beyond the packet.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct rpl_srh_context {
    /// The prefixes of the routing domain. With none, no address counts as outside.
    pub domain: *const rpl_srh_prefix,
    /// How many there are.
    pub domain_len: usize,
    /// 6LoWPAN carried the packet, so its addresses may depend on a context.
    pub lowpan: bool,
    /// The packet is quoted in an ICMPv6 message, so a router may have swapped it already.
    pub quoted: bool,
    /// Zero.
    pub reserved: [u8; 14],
}

/// One kind of finding. The strings are static.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct rpl_srh_kind {
    /// Its name, such as "loop".
    pub name: *const c_char,
    /// One line that holds for every finding of this kind.
    pub summary: *const c_char,
    /// An rpl_srh_severity.
    pub severity: u8,
    /// An rpl_srh_group.
    pub group: u8,
    /// For later releases.
    pub reserved: [u8; 14],
}

/// One thing that is wrong with a packet, or worth knowing about it.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct rpl_srh_finding {
    /// Where it sits in the routing header.
    pub offset: u16,
    /// How many octets it sits on, or 0 for the IPv6 Destination.
    pub len: u16,
    /// The number to give rpl_srh_describe_kind().
    pub kind: u8,
    /// An rpl_srh_field.
    pub field: u8,
    /// For later releases.
    pub reserved: [u8; 10],
    /// The values involved, and what a router will do: NUL-terminated ASCII. The wording may change.
    pub message: [c_char; RPL_SRH_MESSAGE_SIZE],
}

impl rpl_srh_finding {
    /// A finding in its C form.
    pub fn new(kind: Kind, field: rpl_srh::Field, bytes: core::ops::Range<usize>, message: fmt::Arguments<'_>) -> Self {
        let (offset, len) = (bytes.start as u16, bytes.len() as u16);
        let mut finding = Self {
            offset,
            len,
            kind: kind as u8,
            field: field as u8,
            reserved: [0; 10],
            message: [0; RPL_SRH_MESSAGE_SIZE],
        };
        let [text @ .., _nul] = &mut finding.message;
        // `Cursor` never fails, and a message that is too long is cut.
        let _ = Cursor(text.iter_mut()).write_fmt(message);
        finding
    }
}

struct Cursor<'a>(core::slice::IterMut<'a, c_char>);

impl Write for Cursor<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        text.bytes().zip(&mut self.0).for_each(|(byte, slot)| *slot = byte as c_char);
        Ok(())
    }
}

/// How many kinds of finding there are. They are numbered from 0, and the numbers are stable.
#[unsafe(no_mangle)]
pub extern "C" fn rpl_srh_kind_count() -> usize {
    Kind::ALL.len()
}

/// Describes one kind of finding.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rpl_srh_describe_kind(number: usize, kind: *mut rpl_srh_kind) -> rpl_srh_result {
    run(|| {
        // SAFETY: the crate's contract.
        let out = unsafe { Output::new(kind) }?;
        let kind = Kind::ALL.get(number).ok_or(INVALID)?;
        out.set(rpl_srh_kind {
            name: kind.name().as_ptr(),
            summary: kind.summary().as_ptr(),
            severity: kind.severity() as u8,
            group: kind.group() as u8,
            reserved: [0; 14],
        });
        Ok(())
    })
}

/// Lists the findings that need only this packet. `context` is optional.
/// Each kind comes at most once, so rpl_srh_kind_count() findings are always enough.
///
/// Errors: BUFFER_TOO_SMALL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rpl_srh_diagnose(
    packet: *const rpl_srh_packet,
    context: *const rpl_srh_context,
    findings: *mut rpl_srh_finding,
    capacity: usize,
    count: *mut usize,
) -> rpl_srh_result {
    run(|| {
        // SAFETY: the crate's contract.
        let (packet, given, findings, count) = unsafe {
            (
                view(packet)?,
                input(context).ok(),
                Array::new(findings.cast::<MaybeUninit<_>>(), capacity)?,
                Output::new(count)?,
            )
        };
        let mut context = Context::default();
        if let Some(given) = given {
            boundary::unused(&given.reserved)?;
            // SAFETY: the crate's contract. Both prefix types are `repr(C)` with 16 octets and then one.
            context.domain = unsafe { Array::new(given.domain.cast::<Prefix>(), given.domain_len) }?.borrow();
            if context.domain.iter().any(|prefix| prefix.len > 128) {
                return Err(INVALID);
            }
            (context.lowpan, context.quoted) = (given.lowpan, given.quoted);
        }
        let findings = findings.apart_from(packet.bytes)?.apart_from(context.domain)?.borrow_mut();

        let mut found = 0;
        if capacity < Kind::ALL.len() {
            // Count first, so that an array that is too short stays untouched.
            packet.diagnose(&context, |_| found += 1);
            if found > capacity {
                return count.too_small(found);
            }
            found = 0;
        }
        packet.diagnose(&context, |Finding { kind, field, bytes, message, .. }| {
            if let Some(slot) = findings.get_mut(found) {
                slot.write(rpl_srh_finding::new(kind, field, bytes, message));
                found += 1;
            }
        });
        count.set(found);
        Ok(())
    })
}
