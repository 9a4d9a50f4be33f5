//! The life of the plugin's state.

use super::contained;
use crate::backlog::Backlog;

/// All that the plugin remembers.
#[derive(Default)]
pub struct srh_session(pub(super) Backlog);

/// An empty session.
#[unsafe(no_mangle)]
pub extern "C" fn srh_session_new() -> Box<srh_session> {
    Box::default()
}

/// Wireshark has dropped its frames, and the next ones continue the capture.
#[unsafe(no_mangle)]
pub extern "C" fn srh_session_roll_over(session: &mut srh_session) {
    contained(|| session.0.analysis().roll_over());
}

/// Wireshark has dropped its frames, and the next ones are another capture's or the same again.
#[unsafe(no_mangle)]
pub extern "C" fn srh_session_start_afresh(session: &mut srh_session) {
    contained(|| session.0.analysis().start_afresh());
}

/// Makes the next answer rest on every frame so far.
#[unsafe(no_mangle)]
pub extern "C" fn srh_session_refresh(session: &mut srh_session) {
    session.0.analysis().refresh();
}
