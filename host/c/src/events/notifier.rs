//! Waiting for files and for time, or letting the application's own loop do that.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ffi::c_int;
use std::os::fd::BorrowedFd;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use parking_lot::Mutex;
use tclave_core::embed::EventWait;

use super::queue::Work;
use super::thread::{self, Thread};
use super::timers::Time;
use super::{ALL_EVENTS, EXCEPTION, READABLE, WRITABLE, asynchronous, service};
use crate::ffi::{Callback, Data};

type FileProc = extern "C" fn(Data, c_int);

/// `Tcl_NotifierProcs`.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Hooks {
    set_timer: Option<extern "C" fn(Option<&Time>)>,
    wait: Option<extern "C" fn(Option<&Time>) -> c_int>,
    create_file_handler: Option<extern "C" fn(c_int, c_int, FileProc, Data)>,
    delete_file_handler: Option<extern "C" fn(c_int)>,
    init: Option<extern "C" fn() -> Data>,
    finalize: Option<Callback>,
    alert: Option<Callback>,
    service_mode: Option<extern "C" fn(c_int)>,
}

static HOOKS: Mutex<Option<Hooks>> = Mutex::new(None);
static HAS_HOOKS: AtomicBool = AtomicBool::new(false);

fn hooks() -> Hooks {
    HOOKS.lock().unwrap_or_default()
}

/// How often a sleep looks for exceptional conditions, which the engine cannot wait for.
const EXCEPTION_PERIOD: Duration = Duration::from_millis(20);

const POLL_FLAGS: [(c_int, libc::c_short); 3] = [
    (READABLE, libc::POLLIN),
    (WRITABLE, libc::POLLOUT),
    (EXCEPTION, libc::POLLPRI),
];

#[derive(Clone, Copy)]
struct FileHandler {
    mask: c_int,
    ready: c_int,
    run: FileProc,
    data: Data,
}

#[derive(Default)]
pub(super) struct Notifier {
    files: RefCell<BTreeMap<c_int, FileHandler>>,
    /// The engine's files that the application's notifier has been asked to watch.
    delegated: RefCell<BTreeMap<c_int, c_int>>,
}

/// Which of the conditions in `mask` hold now. A file that has been closed gives `None`.
fn poll_now(file: c_int, mask: c_int) -> Option<c_int> {
    let wanted = POLL_FLAGS.iter().filter(|(own, _)| mask & own != 0);
    let mut request = libc::pollfd {
        fd: file,
        events: wanted.fold(0, |all, (_, flag)| all | flag),
        revents: 0,
    };
    // SAFETY: There is one request.
    unsafe { libc::poll(&raw mut request, 1, 0) };
    let has_ended = request.revents & (libc::POLLHUP | libc::POLLERR) != 0;
    let met = POLL_FLAGS
        .iter()
        .filter(|(own, flag)| request.revents & flag != 0 || has_ended && *own != EXCEPTION);
    (request.revents & libc::POLLNVAL == 0).then(|| met.fold(0, |all, (own, _)| all | own) & mask)
}

fn masks_of(wait: &EventWait) -> BTreeMap<c_int, c_int> {
    let mut masks = BTreeMap::new();
    for (file, is_for_writing) in wait.files() {
        *masks.entry(file as c_int).or_default() |=
            if is_for_writing { WRITABLE } else { READABLE };
    }
    masks
}

extern "C" fn channel_is_ready(_: Data, _: c_int) {
    thread::current().mailbox.add_once(Work::Channels);
}

impl Thread {
    pub(super) fn start_notifier(&self) {
        self.mailbox
            .notifier_data
            .store(Tcl_InitNotifier(), Ordering::Release);
    }

    pub(super) fn stop_notifier(&self) {
        if self.service.has_taken_over.get() {
            Tcl_FinalizeNotifier(self.mailbox.notifier_data.load(Ordering::Acquire));
        }
    }

    pub(super) fn channel_wait(&self) -> EventWait {
        let mut wait = EventWait::default();
        self.roots()
            .iter()
            .for_each(|root| root.events().prepare(&mut wait));
        wait
    }

    pub(super) fn run_file_handler(&self, file: c_int) {
        let take = |handler: &mut FileHandler| (std::mem::take(&mut handler.ready), *handler);
        let handler = self.notifier.files.borrow_mut().get_mut(&file).map(take);
        if let Some((ready, handler)) = handler.filter(|(ready, it)| ready & it.mask != 0) {
            (handler.run)(handler.data, ready & handler.mask);
        }
    }

    /// Queues an event for each file that is ready, and tells whether there was any.
    fn queue_ready_files(&self, channels: &EventWait) -> bool {
        let mut ready = Vec::new();
        self.notifier.files.borrow_mut().retain(|&file, handler| {
            let Some(met) = poll_now(file, handler.mask) else {
                return false;
            };
            handler.ready = met;
            ready.extend((met != 0).then_some(Work::File(file)));
            true
        });
        if masks_of(channels)
            .into_iter()
            .any(|(file, mask)| poll_now(file, mask) != Some(0))
        {
            ready.push(Work::Channels);
        }
        ready.iter().for_each(|&work| self.mailbox.add_once(work));
        !ready.is_empty()
    }

    fn wait_here(&self, timeout: Option<Duration>) {
        let mut wait = self.channel_wait();
        if self.queue_ready_files(&wait) || timeout == Some(Duration::ZERO) {
            return;
        }
        let mut timeout = timeout.unwrap_or(Duration::MAX);
        for (&file, handler) in self.notifier.files.borrow().iter() {
            for side in [READABLE, WRITABLE]
                .into_iter()
                .filter(|side| handler.mask & side != 0)
            {
                // SAFETY: It was open when it was polled just now.
                match unsafe { BorrowedFd::borrow_raw(file) }.try_clone_to_owned() {
                    Ok(copy) => wait.add_file(copy.into(), side == WRITABLE),
                    Err(_) => timeout = timeout.min(EXCEPTION_PERIOD),
                }
            }
            if handler.mask & EXCEPTION != 0 {
                timeout = timeout.min(EXCEPTION_PERIOD);
            }
        }
        asynchronous::add_waker(&mut wait);
        self.served(|| wait.sleep(timeout));
        self.queue_ready_files(&self.channel_wait());
    }

    pub(super) fn wait(&self, timeout: Option<Duration>) -> c_int {
        let Some(wait) = hooks().wait else {
            self.wait_here(timeout);
            return 0;
        };
        let timeout = if self.delegate_channels() {
            Some(Duration::ZERO)
        } else {
            timeout
        };
        wait(timeout.map(Time::from).as_ref())
    }

    /// Has the application's notifier watch the engine's channels. Tells whether one is ready already.
    fn delegate_channels(&self) -> bool {
        let wait = self.channel_wait();
        if let Some(create) = hooks().create_file_handler {
            let wanted = masks_of(&wait);
            let old = self.notifier.delegated.replace(wanted.clone());
            old.keys()
                .filter(|file| !wanted.contains_key(file))
                .for_each(|&file| Tcl_DeleteFileHandler(file));
            for (file, mask) in wanted
                .into_iter()
                .filter(|(file, mask)| old.get(file) != Some(mask))
            {
                create(file, mask, channel_is_ready, Data::default());
            }
        }
        wait.is_ready()
    }

    pub(super) fn update_notifier(&self, timeout: Option<Duration>) {
        let timeout = if self.delegate_channels() {
            Some(Duration::ZERO)
        } else {
            timeout
        };
        Tcl_SetTimer(timeout.map(Time::from).as_ref());
    }
}

/// Tells an application's notifier of the timers and channels that there are now.
#[inline]
pub(crate) fn announce() {
    if HAS_HOOKS.load(Ordering::Relaxed) {
        service::take_over();
        let thread = thread::current();
        thread.update_notifier(thread.longest_wait(ALL_EVENTS));
    }
}

pub extern "C" fn Tcl_SetNotifier(hooks: &Hooks) {
    *HOOKS.lock() = Some(*hooks);
    HAS_HOOKS.store(true, Ordering::Relaxed);
}

pub extern "C" fn Tcl_CreateFileHandler(file: c_int, mask: c_int, run: FileProc, data: Data) {
    service::take_over();
    match hooks().create_file_handler {
        Some(create) => create(file, mask, run, data),
        None if file < 0 => {}
        None => drop(thread::current().notifier.files.borrow_mut().insert(
            file,
            FileHandler {
                mask,
                ready: 0,
                run,
                data,
            },
        )),
    }
}

pub extern "C" fn Tcl_DeleteFileHandler(file: c_int) {
    match hooks().delete_file_handler {
        Some(delete) => delete(file),
        None => drop(thread::current().notifier.files.borrow_mut().remove(&file)),
    }
}

pub extern "C" fn Tcl_WaitForEvent(timeout: Option<&Time>) -> c_int {
    thread::current().wait(timeout.map(|time| time.duration()))
}

pub extern "C" fn Tcl_SetTimer(timeout: Option<&Time>) {
    hooks().set_timer.inspect(|set| set(timeout));
}

pub extern "C" fn Tcl_InitNotifier() -> Data {
    hooks().init.map(|init| init()).unwrap_or_default()
}

pub extern "C" fn Tcl_FinalizeNotifier(data: Data) {
    hooks().finalize.inspect(|finalize| finalize(data));
}

pub extern "C" fn Tcl_AlertNotifier(data: Data) {
    hooks().alert.inspect(|alert| alert(data));
    tclave_core::tasks::wake_sleepers();
}

pub extern "C" fn Tcl_ServiceModeHook(mode: c_int) {
    hooks().service_mode.inspect(|hook| hook(mode));
}
