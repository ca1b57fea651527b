//! Threads, their data, mutexes and conditions.

use std::cell::RefCell;
use std::ffi::c_int;
use std::sync::atomic::{AtomicPtr, Ordering};

use foldhash::HashMap;

use super::timers::Time;
use super::{service, thread};
use crate::ffi::{Callback, Data, ERROR, OK, Out};

/// `Tcl_ThreadId`, which is the system's.
pub(super) type ThreadId = usize;

pub(super) fn thread_id() -> ThreadId {
    // SAFETY: It has no preconditions.
    unsafe { libc::pthread_self() as ThreadId }
}

/// Blocks of zeros, by the address of their key. They are aligned for any type.
#[derive(Default)]
pub(super) struct ThreadData(RefCell<HashMap<usize, Box<[u128]>>>);

/// A `Tcl_Mutex` or `Tcl_Condition`, which is null until it is first used.
#[repr(transparent)]
pub struct Lazy<T>(AtomicPtr<T>);

type Mutex = Lazy<libc::pthread_mutex_t>;
type Condition = Lazy<libc::pthread_cond_t>;

impl<T> Lazy<T> {
    fn get_or(&self, initial: T) -> *mut T {
        if self.0.load(Ordering::Acquire).is_null() {
            let new = Box::into_raw(Box::new(initial));
            if self
                .0
                .compare_exchange(
                    std::ptr::null_mut(),
                    new,
                    Ordering::AcqRel,
                    Ordering::Acquire,
                )
                .is_err()
            {
                // SAFETY: Another thread was first, so nobody has seen this one.
                drop(unsafe { Box::from_raw(new) });
            }
        }
        self.0.load(Ordering::Acquire)
    }

    fn finalize(&self) {
        let old = self.0.swap(std::ptr::null_mut(), Ordering::AcqRel);
        // SAFETY: `get_or` made it from a box, and C does not finalize one that is in use.
        drop((!old.is_null()).then(|| unsafe { Box::from_raw(old) }));
    }
}

pub unsafe extern "C" fn Tcl_MutexLock(mutex: &Mutex) {
    libc::pthread_mutex_lock(mutex.get_or(libc::PTHREAD_MUTEX_INITIALIZER));
}

pub unsafe extern "C" fn Tcl_MutexUnlock(mutex: &Mutex) {
    libc::pthread_mutex_unlock(mutex.get_or(libc::PTHREAD_MUTEX_INITIALIZER));
}

pub extern "C" fn Tcl_MutexFinalize(mutex: &Mutex) {
    mutex.finalize();
}

pub extern "C" fn Tcl_GetAllocMutex() -> &'static Mutex {
    static MUTEX: Mutex = Lazy(AtomicPtr::new(std::ptr::null_mut()));
    &MUTEX
}

pub unsafe extern "C" fn Tcl_ConditionWait(
    condition: &Condition,
    mutex: &Mutex,
    timeout: Option<&Time>,
) {
    let condition = condition.get_or(libc::PTHREAD_COND_INITIALIZER);
    let mutex = mutex.get_or(libc::PTHREAD_MUTEX_INITIALIZER);
    let Some(timeout) = timeout else {
        libc::pthread_cond_wait(condition, mutex);
        return;
    };
    let end = std::time::UNIX_EPOCH.elapsed().unwrap_or_default() + timeout.duration();
    let end = libc::timespec {
        tv_sec: end.as_secs() as _,
        tv_nsec: end.subsec_nanos() as _,
    };
    libc::pthread_cond_timedwait(condition, mutex, &raw const end);
}

pub unsafe extern "C" fn Tcl_ConditionNotify(condition: &Condition) {
    if let Some(condition) = std::ptr::NonNull::new(condition.0.load(Ordering::Acquire)) {
        libc::pthread_cond_broadcast(condition.as_ptr());
    }
}

pub extern "C" fn Tcl_ConditionFinalize(condition: &Condition) {
    condition.finalize();
}

pub extern "C" fn Tcl_GetThreadData(key: Data, size: c_int) -> Data {
    let zeros = || vec![0; (size.max(1) as usize).div_ceil(size_of::<u128>())].into();
    thread::current()
        .data
        .0
        .borrow_mut()
        .entry(key.addr())
        .or_insert_with(zeros)
        .as_mut_ptr()
        .cast()
}

/// Whoever asks may give the answer to another thread, which may then queue events for this one.
pub extern "C" fn Tcl_GetCurrentThread() -> ThreadId {
    service::take_over();
    thread_id()
}

pub unsafe extern "C" fn Tcl_CreateThread(
    id: Out<ThreadId>,
    run: Callback,
    data: Data,
    stack_size: c_int,
    flags: c_int,
) -> c_int {
    const JOINABLE: c_int = 1;
    let mut attributes = std::mem::MaybeUninit::uninit();
    let mut thread = std::mem::MaybeUninit::zeroed();
    // SAFETY: The attributes are initialized before use.
    unsafe {
        libc::pthread_attr_init(attributes.as_mut_ptr());
        if stack_size > 0 {
            libc::pthread_attr_setstacksize(attributes.as_mut_ptr(), stack_size as usize);
        }
        if flags & JOINABLE == 0 {
            libc::pthread_attr_setdetachstate(
                attributes.as_mut_ptr(),
                libc::PTHREAD_CREATE_DETACHED,
            );
        }
        let error = tclave_c_start_thread(thread.as_mut_ptr(), attributes.as_ptr(), run, data);
        libc::pthread_attr_destroy(attributes.as_mut_ptr());
        id.set(thread.assume_init() as ThreadId);
        if error == 0 { OK } else { ERROR }
    }
}

unsafe extern "C" {
    fn tclave_c_start_thread(
        thread: *mut libc::pthread_t,
        attributes: *const libc::pthread_attr_t,
        run: Callback,
        data: Data,
    ) -> c_int;

    /// In C, since `pthread_exit` unwinds the stack.
    #[link_name = "tclave_c_exit_thread"]
    pub fn Tcl_ExitThread(status: c_int);
}

#[unsafe(no_mangle)]
extern "C" fn tclave_c_finalize_thread() {
    super::exit::Tcl_FinalizeThread();
}

/// A thread that has been given events has called `Tcl_GetCurrentThread`, or has begun with this.
#[unsafe(no_mangle)]
extern "C" fn tclave_c_begin_thread() {
    service::take_over();
}

pub extern "C" fn Tcl_JoinThread(thread: ThreadId, status: Out<c_int>) -> c_int {
    let mut answer = Data::default();
    // SAFETY: C names a joinable thread.
    let error = unsafe { libc::pthread_join(thread as libc::pthread_t, &raw mut answer) };
    status.set(answer.addr() as c_int);
    if error == 0 { OK } else { ERROR }
}
