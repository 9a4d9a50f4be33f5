//! The border of the routing domain.

use rpl_srh::{Border, Crossing, Passage};

use crate::boundary::{self, Array, Output, input, one_of};
use crate::{rpl_srh_result, run};

/// A border router's knowledge of one packet.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct rpl_srh_border {
    /// An rpl_srh_dialect.
    pub dialect: u8,
    /// An rpl_srh_crossing.
    pub crossing: u8,
    /// Drafts 06 and 07: the RPL Instance that a staying packet is to travel in next.
    pub instance: u8,
    /// This router generated the packet's header. Do not take that from the Source, which anyone can forge.
    pub generated_here: bool,
    /// The packet's Destination is this router's, so a tunnel ends here.
    pub addressed_here: bool,
    /// Zero.
    pub reserved: [u8; 11],
}

/// What becomes of a packet at the border.
#[repr(u8)]
pub enum rpl_srh_passage {
    /// Drop it.
    Drop = 0,
    /// Let it go on, unchanged.
    Pass = 1,
    /// Draft 02 only: its spent header or tunnel was removed. Let it go on.
    Stripped = 2,
}

/// Decides on a whole IPv6 packet at the border. Only its outermost header chain counts.
/// `passage` gets an rpl_srh_passage, and `new_len` the packet's size afterwards.
///
/// Errors: NOT_IPV6, TRUNCATED. Drop such a packet too: it may hide a header.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rpl_srh_check_border(
    border: *const rpl_srh_border,
    packet: *mut u8,
    len: usize,
    new_len: *mut usize,
    passage: *mut u8,
) -> rpl_srh_result {
    run(|| {
        // SAFETY: the crate's contract.
        let (given, packet, new_len, out) = unsafe {
            (input(border)?, Array::new(packet, len)?.borrow_mut(), Output::new(new_len)?, Output::new(passage)?)
        };
        boundary::unused(&given.reserved)?;
        let crossing = one_of!(given.crossing, Crossing::Entering, Crossing::Staying, Crossing::Leaving)?;
        let mut border = Border::default();
        border.dialect = boundary::dialect(given.dialect)?;
        (border.instance, border.generated_here, border.addressed_here) =
            (given.instance, given.generated_here, given.addressed_here);

        let (passage, len) = match border.check(crossing, packet)? {
            Passage::Pass => (rpl_srh_passage::Pass, len),
            Passage::Stripped { len } => (rpl_srh_passage::Stripped, len),
            _ => (rpl_srh_passage::Drop, len),
        };
        new_len.set(len);
        out.set(passage as u8);
        Ok(())
    })
}
