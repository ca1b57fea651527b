//! Waiting for one event, which wake-ups and sockets both set.
#![allow(unsafe_code)]

use std::collections::BTreeMap;
use std::io;
use std::os::windows::io::{AsRawHandle, AsRawSocket, HandleOrNull, OwnedHandle, RawHandle};
use std::ptr::null;
use std::time::Duration;

use windows_sys::Win32::Foundation::WAIT_FAILED;
use windows_sys::Win32::Networking::WinSock::*;
use windows_sys::Win32::System::Threading::*;

use super::win32::check;
use crate::platform::PollRequest;

/// A writer is not told that its peer has gone, so it asks this often.
const LONGEST_SOCKET_WRITE_WAIT: Duration = Duration::from_millis(100);

pub(in crate::platform) struct Waker {
    event: OwnedHandle,
    /// The timeout of a wait is only good to 16 ms, and this is far better.
    timer: OwnedHandle,
}

/// # Safety
///
/// The handle must be null, or new.
unsafe fn adopt(handle: RawHandle) -> io::Result<OwnedHandle> {
    // SAFETY: the caller promises it.
    let handle = unsafe { HandleOrNull::from_raw_handle(handle) };
    handle.try_into().map_err(|_| io::Error::last_os_error())
}

impl Waker {
    pub(in crate::platform) fn new() -> io::Result<Self> {
        // SAFETY: each call gives null or a new handle.
        unsafe {
            let timer = |flags| {
                adopt(CreateWaitableTimerExW(
                    null(),
                    null(),
                    flags,
                    TIMER_ALL_ACCESS,
                ))
            };
            Ok(Self {
                event: adopt(CreateEventW(null(), 0, 0, null()))?,
                timer: timer(CREATE_WAITABLE_TIMER_HIGH_RESOLUTION).or_else(|_| timer(0))?,
            })
        }
    }

    pub(in crate::platform) fn wake(&self) {
        // SAFETY: the event is open.
        unsafe { SetEvent(self.event.as_raw_handle()) };
    }

    /// Has the requests' sockets set the event when they become ready.
    fn watch_sockets(&self, requests: &[PollRequest<'_>]) -> io::Result<()> {
        let mut wanted = BTreeMap::new();
        for request in requests {
            if let Some(socket) = request.file.socket() {
                *wanted.entry(socket.as_raw_socket()).or_insert(0) |= match request.writes {
                    true => FD_WRITE | FD_CONNECT,
                    false => FD_READ | FD_ACCEPT | FD_CLOSE,
                };
            }
        }
        wanted.into_iter().try_for_each(|(socket, events)| {
            let event = self.event.as_raw_handle() as WSAEVENT;
            // SAFETY: the socket and the event are open.
            check((unsafe { WSAEventSelect(socket as SOCKET, event, events as i32) } == 0).into())
        })
    }

    fn wait(&self, timeout: Duration) -> io::Result<()> {
        let handles = [self.event.as_raw_handle(), self.timer.as_raw_handle()];
        // A time from now is negative, in units of 100 ns.
        let due = -((timeout.as_nanos() / 100) as i64) - 1;
        // SAFETY: both handles are open.
        unsafe {
            check(SetWaitableTimer(
                handles[1],
                &raw const due,
                0,
                None,
                null(),
                0,
            ))?;
            check((WaitForMultipleObjects(2, handles.as_ptr(), 0, INFINITE) != WAIT_FAILED).into())
        }
    }
}

/// Whether each request is ready.
fn answers(requests: &[PollRequest<'_>]) -> io::Result<Vec<bool>> {
    let query = |request: &PollRequest<'_>| {
        Some(WSAPOLLFD {
            fd: request.file.socket()?.as_raw_socket() as SOCKET,
            events: if request.writes {
                POLLWRNORM
            } else {
                POLLRDNORM
            },
            revents: 0,
        })
    };
    let mut sockets: Vec<_> = requests.iter().filter_map(query).collect();
    if !sockets.is_empty() {
        // SAFETY: the array has this length.
        check((unsafe { WSAPoll(sockets.as_mut_ptr(), sockets.len() as u32, 0) } >= 0).into())?;
    }
    let mut sockets = sockets.iter();
    let answer = |request: &PollRequest<'_>| match request.file.socket() {
        Some(_) => sockets.next().is_some_and(|socket| socket.revents != 0),
        None => request.file.is_ready(request.writes),
    };
    Ok(requests.iter().map(answer).collect())
}

pub(in crate::platform) fn poll(requests: &mut [PollRequest<'_>]) -> io::Result<()> {
    let answers = answers(requests)?;
    for (request, is_ready) in requests.iter_mut().zip(answers) {
        request.is_ready = is_ready;
    }
    Ok(())
}

pub(in crate::platform) fn sleep(
    requests: &[PollRequest<'_>],
    waker: Option<&Waker>,
    timeout: Duration,
) -> io::Result<()> {
    // Whatever becomes ready after this sets the event, and the rest is found by asking.
    waker.map_or(Ok(()), |waker| waker.watch_sockets(requests))?;
    if timeout.is_zero() || answers(requests)?.contains(&true) {
        return Ok(());
    }
    let pauses = requests.iter().filter_map(|request| match request.writes {
        true => request.file.socket().map(|_| LONGEST_SOCKET_WRITE_WAIT),
        false => request.file.polling_pause(),
    });
    let timeout = pauses.fold(timeout, Duration::min);
    match waker {
        Some(waker) => waker.wait(timeout)?,
        None => std::thread::sleep(timeout),
    }
    Ok(())
}
