//! Handlers that a signal or another thread marks, and that run once it is safe.

use std::cell::RefCell;
use std::ffi::c_int;
use std::io::{Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use tclave_core::embed::EventWait;

use crate::ffi::Data;
use crate::interp::CInterp;

type AsyncProc = extern "C" fn(Data, Option<&CInterp>, c_int) -> c_int;

/// What a `Tcl_AsyncHandler` points to.
pub struct Handler {
    is_marked: AtomicBool,
    /// Writing to it ends the sleep of the handler's thread, and is safe in a signal handler.
    waker: Option<(UnixStream, UnixStream)>,
    run: AsyncProc,
    data: Data,
}

// SAFETY: Other threads use only the flag and the waker.
unsafe impl Sync for Handler {}
// SAFETY: As above.
unsafe impl Send for Handler {}

/// How many handlers are marked, in all threads.
static MARKED: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    static HANDLERS: RefCell<Vec<Arc<Handler>>> = const { RefCell::new(Vec::new()) };
}

fn handlers() -> Vec<Arc<Handler>> {
    HANDLERS
        .try_with(|all| all.borrow().clone())
        .unwrap_or_default()
}

impl Handler {
    /// Tells whether it was marked.
    fn unmark(&self) -> bool {
        if let Some((reader, _)) = &self.waker {
            while { reader }.read(&mut [0; 16]).is_ok_and(|count| count > 0) {}
        }
        let was_marked = self.is_marked.swap(false, Ordering::SeqCst);
        MARKED.fetch_sub(was_marked.into(), Ordering::SeqCst);
        was_marked
    }
}

pub(super) fn add_waker(wait: &mut EventWait) {
    for handler in handlers() {
        if let Some(Ok(reader)) = handler.waker.as_ref().map(|(reader, _)| reader.try_clone()) {
            wait.add_file(OwnedFd::from(reader).into(), false);
        }
    }
}

#[inline]
pub(crate) fn invoke_if_ready(interp: &CInterp, code: c_int) -> c_int {
    match MARKED.load(Ordering::Relaxed) {
        0 => code,
        _ => Tcl_AsyncInvoke(Some(interp), code),
    }
}

/// Tells whether any handler ran.
pub(super) fn invoke_in_loop() -> bool {
    let is_ready = Tcl_AsyncReady() != 0;
    Tcl_AsyncInvoke(None, 0);
    is_ready
}

pub extern "C" fn Tcl_AsyncCreate(run: AsyncProc, data: Data) -> *const Handler {
    super::service::take_over();
    let waker = UnixStream::pair().and_then(|(reader, writer)| {
        reader.set_nonblocking(true)?;
        writer.set_nonblocking(true).map(|()| (reader, writer))
    });
    let handler = Arc::new(Handler {
        is_marked: false.into(),
        waker: waker.ok(),
        run,
        data,
    });
    HANDLERS.with_borrow_mut(|all| all.push(handler.clone()));
    Arc::as_ptr(&handler)
}

pub extern "C" fn Tcl_AsyncDelete(handler: *const Handler) {
    let is_meant = |held: &mut Arc<Handler>| Arc::as_ptr(held) == handler;
    let _ = HANDLERS.try_with(|all| {
        all.borrow_mut()
            .extract_if(.., is_meant)
            .next()
            .map(|it| it.unmark())
    });
}

pub extern "C" fn Tcl_AsyncMark(handler: &Handler) {
    if !handler.is_marked.swap(true, Ordering::SeqCst) {
        MARKED.fetch_add(1, Ordering::SeqCst);
        // A socket that is too full for this is readable already.
        let _ = handler
            .waker
            .as_ref()
            .map(|(_, writer)| { writer }.write(&[0]));
    }
}

pub extern "C" fn Tcl_AsyncReady() -> c_int {
    handlers()
        .iter()
        .any(|handler| handler.is_marked.load(Ordering::SeqCst))
        .into()
}

pub extern "C" fn Tcl_AsyncInvoke(interp: Option<&CInterp>, code: c_int) -> c_int {
    let mut code = interp.map_or(0, |_| code);
    while let Some(handler) = handlers().into_iter().find(|handler| handler.unmark()) {
        code = (handler.run)(handler.data, interp, code);
    }
    code
}
