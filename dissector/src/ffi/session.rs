//! The life of the plugin's state.

use super::contained;
use crate::report::Session;

/// All that the plugin remembers.
#[derive(Default)]
pub struct srh_session(pub(super) Session);

/// An empty session.
#[unsafe(no_mangle)]
pub extern "C" fn srh_session_new() -> Box<srh_session> {
    Box::default()
}

/// Wireshark has dropped its frames. If the capture `goes_on`, the next frames continue it.
#[unsafe(no_mangle)]
pub extern "C" fn srh_session_end_file(session: &mut srh_session, goes_on: bool) {
    contained(|| if goes_on { session.0.roll_over() } else { session.0.start_afresh() });
}

/// Makes the next answer rest on every frame so far.
#[unsafe(no_mangle)]
pub extern "C" fn srh_session_refresh(session: &mut srh_session) {
    session.0.analysis.refresh();
}
