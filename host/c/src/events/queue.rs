//! A thread's queue of events, to which any thread may add.

use std::collections::{BTreeMap, VecDeque};
use std::ffi::c_int;
use std::sync::Arc;
use std::sync::atomic::{AtomicPtr, Ordering};

use parking_lot::Mutex;

use super::threads::{ThreadId, thread_id};
use super::{notifier, service, thread};
use crate::ffi::Data;
use crate::util::memory;

const AT_HEAD: c_int = 1;
const AT_MARK: c_int = 2;

/// `Tcl_Event`.
#[repr(C)]
pub struct EventHeader {
    run: Option<extern "C" fn(Event, c_int) -> c_int>,
    next: Data,
}

/// A `Tcl_Event *`, which belongs to the queue.
#[derive(Clone, Copy, PartialEq)]
#[repr(transparent)]
pub struct Event(*mut EventHeader);

// SAFETY: Only the queue's thread looks inside it.
unsafe impl Send for Event {}

impl Event {
    /// Tells whether the event has been handled.
    pub(super) fn run(self, flags: c_int) -> bool {
        // SAFETY: A queued event stays allocated until the queue frees it.
        unsafe { (*self.0).run }.is_some_and(|run| run(self, flags) != 0)
    }

    fn free(self) {
        // SAFETY: It comes from `Tcl_Alloc`, and has left the queue.
        unsafe { memory::Tcl_Free(self.0.cast()) }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Work {
    Own(Event),
    /// The timers that are due, both C's and the engine's.
    Timers,
    File(c_int),
    /// The engine's channels.
    Channels,
}

struct Entry {
    serial: u64,
    work: Work,
    is_running: bool,
    is_marked: bool,
}

#[derive(Default)]
struct Queue {
    entries: VecDeque<Entry>,
    next_serial: u64,
}

/// The part of a thread that others can reach.
#[derive(Default)]
pub(super) struct Mailbox {
    queue: Mutex<Queue>,
    /// What the application's notifier has for this thread.
    pub(super) notifier_data: AtomicPtr<std::ffi::c_void>,
}

static MAILBOXES: Mutex<BTreeMap<ThreadId, Arc<Mailbox>>> = Mutex::new(BTreeMap::new());

fn mailbox_of(thread: ThreadId) -> Arc<Mailbox> {
    MAILBOXES.lock().entry(thread).or_default().clone()
}

/// This thread's mailbox, which is discarded with its state.
pub(super) struct OwnMailbox(ThreadId, Arc<Mailbox>);

impl Default for OwnMailbox {
    fn default() -> Self {
        Self(thread_id(), mailbox_of(thread_id()))
    }
}

impl std::ops::Deref for OwnMailbox {
    type Target = Mailbox;

    fn deref(&self) -> &Mailbox {
        &self.1
    }
}

impl Drop for OwnMailbox {
    fn drop(&mut self) {
        let mut all = MAILBOXES.lock();
        all.remove(&self.0);
        if all.is_empty() {
            *all = BTreeMap::new();
        }
        drop(all);
        self.waiting()
            .into_iter()
            .for_each(|(serial, _)| self.remove(serial));
    }
}

impl Mailbox {
    fn add(&self, work: Work, position: c_int) {
        let mut queue = self.queue.lock();
        queue.next_serial += 1;
        let entry = Entry {
            serial: queue.next_serial,
            work,
            is_running: false,
            is_marked: position == AT_MARK,
        };
        let place = match position {
            AT_HEAD => 0,
            AT_MARK => queue
                .entries
                .iter()
                .rposition(|it| it.is_marked)
                .map_or(0, |last| last + 1),
            _ => queue.entries.len(),
        };
        queue.entries.insert(place, entry);
    }

    /// Adds work at the end, unless it is waiting already.
    pub(super) fn add_once(&self, work: Work) {
        if !self
            .queue
            .lock()
            .entries
            .iter()
            .any(|it| it.work == work && !it.is_running)
        {
            self.add(work, 0);
        }
    }

    fn waiting(&self) -> Vec<(u64, Work)> {
        let queue = self.queue.lock();
        let waiting = queue.entries.iter().filter(|it| !it.is_running);
        waiting.map(|it| (it.serial, it.work)).collect()
    }

    fn remove(&self, serial: u64) {
        let entries = &mut self.queue.lock().entries;
        let place = entries.iter().position(|it| it.serial == serial);
        if let Some(Entry {
            work: Work::Own(event),
            ..
        }) = place.and_then(|place| entries.remove(place))
        {
            event.free();
        }
    }

    /// Offers each event to `handle` in turn, and removes the first that it takes.
    pub(super) fn serve(&self, mut handle: impl FnMut(Work) -> bool) -> bool {
        let mut place = 0;
        loop {
            let mut queue = self.queue.lock();
            let Some(entry) = queue
                .entries
                .iter_mut()
                .skip(place)
                .find(|it| !it.is_running)
            else {
                return false;
            };
            entry.is_running = true;
            let (serial, work) = (entry.serial, entry.work);
            drop(queue);
            if handle(work) {
                self.remove(serial);
                return true;
            }
            // The handler may have changed the queue.
            let entries = &mut self.queue.lock().entries;
            if let Some(at) = entries.iter().position(|it| it.serial == serial) {
                entries[at].is_running = false;
                place = at + 1;
            }
        }
    }
}

pub extern "C" fn Tcl_QueueEvent(event: Event, position: c_int) {
    service::take_over();
    thread::current().mailbox.add(Work::Own(event), position);
}

pub extern "C" fn Tcl_ThreadQueueEvent(thread: ThreadId, event: Event, position: c_int) {
    mailbox_of(thread).add(Work::Own(event), position);
}

pub extern "C" fn Tcl_ThreadAlert(thread: ThreadId) {
    let data = MAILBOXES
        .lock()
        .get(&thread)
        .map(|it| it.notifier_data.load(Ordering::Acquire));
    notifier::Tcl_AlertNotifier(data.unwrap_or_default());
}

pub extern "C" fn Tcl_DeleteEvents(is_unwanted: extern "C" fn(Event, Data) -> c_int, data: Data) {
    let thread = thread::current();
    for (serial, work) in thread.mailbox.waiting() {
        if matches!(work, Work::Own(event) if is_unwanted(event, data) != 0) {
            thread.mailbox.remove(serial);
        }
    }
}
