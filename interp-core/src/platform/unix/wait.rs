//! Waiting with `poll`.

use std::io::{self, PipeReader, PipeWriter};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec};
use rustix::io::Errno;
use smallvec::SmallVec;

use crate::platform::PollRequest;

/// A pipe that is readable once its thread has been woken.
pub(in crate::platform) struct Waker {
    reader: PipeReader,
    writer: PipeWriter,
}

impl Waker {
    pub(in crate::platform) fn new() -> io::Result<Self> {
        let (reader, writer) = io::pipe()?;
        rustix::io::ioctl_fionbio(&reader, true)?;
        rustix::io::ioctl_fionbio(&writer, true)?;
        Ok(Self { reader, writer })
    }

    pub(in crate::platform) fn wake(&self) {
        // A pipe that is too full for this is readable already.
        let _ = rustix::io::write(&self.writer, &[0]);
    }

    fn reset(&self) {
        while rustix::io::read(&self.reader, &mut [0; 256]).is_ok_and(|count| count > 0) {}
    }
}

fn poll_fds<'a>(requests: &[PollRequest<'a>]) -> SmallVec<[PollFd<'a>; 8]> {
    let flags = |writes| {
        if writes {
            PollFlags::OUT
        } else {
            PollFlags::IN
        }
    };
    requests
        .iter()
        .map(|request| PollFd::from_borrowed_fd(request.file.fd(), flags(request.writes)))
        .collect()
}

/// A signal ends the wait early.
fn wait(files: &mut [PollFd<'_>], timeout: Duration) -> io::Result<()> {
    match rustix::event::poll(files, Timespec::try_from(timeout).ok().as_ref()) {
        Ok(_) | Err(Errno::INTR) => Ok(()),
        Err(errno) => Err(errno.into()),
    }
}

pub(in crate::platform) fn poll(requests: &mut [PollRequest<'_>]) -> io::Result<()> {
    let mut files = poll_fds(requests);
    wait(&mut files, Duration::ZERO)?;
    for (request, file) in requests.iter_mut().zip(&files) {
        request.is_ready = !file.revents().is_empty();
    }
    Ok(())
}

pub(in crate::platform) fn sleep(
    requests: &[PollRequest<'_>],
    waker: Option<&Waker>,
    timeout: Duration,
) -> io::Result<()> {
    let mut files = poll_fds(requests);
    files.extend(waker.map(|waker| PollFd::new(&waker.reader, PollFlags::IN)));
    wait(&mut files, timeout)?;
    if let (Some(waker), Some(pipe)) = (waker, files.last())
        && !pipe.revents().is_empty()
    {
        waker.reset();
    }
    Ok(())
}
