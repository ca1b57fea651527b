//! Ending a thread or the process, and the handlers that run first.

use std::ffi::c_int;

use parking_lot::Mutex;

use super::thread;
use crate::ffi::{Callback, Data, is_same};

/// Oldest first. The data is an address.
#[derive(Default)]
pub(super) struct Handlers(Vec<(Callback, usize)>);

impl Handlers {
    fn remove(&mut self, run: Callback, data: Data) {
        let place = self
            .0
            .iter()
            .rposition(|&(own, address)| is_same(own, run) && address == data.addr());
        place.map(|place| self.0.remove(place));
    }
}

static PROCESS: Mutex<Handlers> = Mutex::new(Handlers(Vec::new()));
static EXIT_PROC: Mutex<Option<Callback>> = Mutex::new(None);

fn run_each(mut next: impl FnMut() -> Option<(Callback, usize)>) {
    while let Some((run, address)) = next() {
        run(std::ptr::with_exposed_provenance_mut(address));
    }
}

pub extern "C" fn Tcl_CreateExitHandler(run: Callback, data: Data) {
    PROCESS.lock().0.push((run, data.expose_provenance()));
}

pub extern "C" fn Tcl_DeleteExitHandler(run: Callback, data: Data) {
    PROCESS.lock().remove(run, data);
}

pub extern "C" fn Tcl_CreateThreadExitHandler(run: Callback, data: Data) {
    thread::current()
        .exit_handlers
        .borrow_mut()
        .0
        .push((run, data.expose_provenance()));
}

pub extern "C" fn Tcl_DeleteThreadExitHandler(run: Callback, data: Data) {
    thread::current()
        .exit_handlers
        .borrow_mut()
        .remove(run, data);
}

pub extern "C" fn Tcl_SetExitProc(exit: Option<Callback>) -> Option<Callback> {
    std::mem::replace(&mut EXIT_PROC.lock(), exit)
}

/// Runs the handlers that C has asked to be run before the process ends.
pub fn run_exit_handlers() {
    run_each(|| PROCESS.lock().0.pop());
    run_thread_handlers();
}

fn run_thread_handlers() {
    let thread = thread::current();
    run_each(|| thread.exit_handlers.borrow_mut().0.pop());
}

fn close_channels() {
    thread::current().served(|| {
        tclave_core::close_channels();
        Ok(())
    });
}

pub extern "C" fn Tcl_FinalizeThread() {
    run_thread_handlers();
    close_channels();
    thread::current().stop_notifier();
    tclave_core::embed::set_outer_loop(None);
    thread::forget();
}

pub extern "C" fn Tcl_Finalize() {
    run_exit_handlers();
    Tcl_FinalizeThread();
}

pub extern "C" fn Tcl_Exit(status: c_int) -> ! {
    let replacement = *EXIT_PROC.lock();
    if let Some(exit) = replacement {
        exit(std::ptr::without_provenance_mut(status as usize));
        crate::util::memory::fatal("the application's exit procedure has returned");
    }
    run_exit_handlers();
    close_channels();
    // SAFETY: As for any C program that exits. Unlike Rust's `exit`, it may be called in `atexit`.
    unsafe { libc::exit(status) }
}
