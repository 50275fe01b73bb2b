//! Signals as requests to stop the work at hand.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use crate::output::Status;

/// The flag that Ctrl-C sets. One that comes while it is still set ends the program.
pub fn on_ctrl_c() -> Arc<AtomicBool> {
    let interruption = Arc::new(AtomicBool::new(false));
    // Without the handlers, a signal ends the program as usual.
    _ = flag::register_conditional_shutdown(SIGINT, Status::Unknown as i32, Arc::clone(&interruption));
    _ = flag::register(SIGINT, Arc::clone(&interruption));
    interruption
}

/// The same flag is set by SIGTERM, however often that comes: a scheduler sends it to a job and to each of its processes.
pub fn on_ctrl_c_or_termination() -> Arc<AtomicBool> {
    let interruption = on_ctrl_c();
    _ = flag::register(SIGTERM, Arc::clone(&interruption));
    interruption
}
