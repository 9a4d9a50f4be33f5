//! The life of the plugin's state.

use super::contained;
use crate::backlog::Backlog;
use crate::foreseen::Foreseen;

/// All that the plugin remembers.
#[derive(Default)]
pub struct srh_session {
    pub(super) backlog: Backlog,
    pub(super) foreseen: Foreseen,
}

/// An empty session.
#[unsafe(no_mangle)]
pub extern "C" fn srh_session_new() -> Box<srh_session> {
    Box::default()
}

/// Wireshark has dropped its frames, and the next ones continue the capture.
#[unsafe(no_mangle)]
pub extern "C" fn srh_session_roll_over(session: &mut srh_session) {
    contained(|| session.backlog.analysis().roll_over());
}

/// Wireshark has dropped its frames, and the next ones are another capture's or the same again.
#[unsafe(no_mangle)]
pub extern "C" fn srh_session_start_afresh(session: &mut srh_session) {
    contained(|| session.backlog.analysis().start_afresh());
}

/// Makes the next answer rest on every frame so far.
#[unsafe(no_mangle)]
pub extern "C" fn srh_session_refresh(session: &mut srh_session) {
    session.backlog.analysis().refresh();
}
