//! Ctrl-C as a request to stop the work at hand.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::output::Status;

/// The flag that Ctrl-C sets. One that comes while it is still set ends the program.
pub fn on_ctrl_c() -> Arc<AtomicBool> {
    let interruption = Arc::new(AtomicBool::new(false));
    let flag = Arc::clone(&interruption);
    // Without the handler, Ctrl-C ends the program as usual.
    _ = ctrlc::set_handler(move || {
        if flag.swap(true, Ordering::Relaxed) {
            std::process::exit(Status::Unknown as i32);
        }
    });
    interruption
}
