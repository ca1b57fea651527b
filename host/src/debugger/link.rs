//! The socket between the engine and the agent. A message is a line with a JSON array of strings.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::Arc;
use std::time::Duration;

use tclave_core::platform::LocalStream;

/// The first word of a client's first message. It changes whenever the messages do.
pub(super) const GREETING: &str = "tclave-debugger-2";

/// How long a peer may take to greet, or to take a message, before it counts as dead.
pub(super) const PEER_TIMEOUT: Duration = Duration::from_secs(10);

enum LinkStream {
    Local(LocalStream),
    Tcp(TcpStream),
}

/// One end of a connection. Clones are the same end.
#[derive(Clone)]
pub(super) struct Link(Arc<LinkStream>);

impl From<LocalStream> for Link {
    fn from(stream: LocalStream) -> Self {
        Self(Arc::new(LinkStream::Local(stream)))
    }
}

impl From<TcpStream> for Link {
    fn from(stream: TcpStream) -> Self {
        // A failure here only makes requests slower.
        let _ = stream.set_nodelay(true);
        Self(Arc::new(LinkStream::Tcp(stream)))
    }
}

impl Link {
    /// Sends a message. If that fails the link is closed, which is how its reader learns of it.
    pub(super) fn send<S: AsRef<str>>(&self, words: &[S]) {
        let words = serde_json::Value::from_iter(words.iter().map(AsRef::as_ref));
        let line = format!("{words}\n");
        let sent = match &*self.0 {
            LinkStream::Local(stream) => (&*stream).write_all(line.as_bytes()),
            LinkStream::Tcp(stream) => (&*stream).write_all(line.as_bytes()),
        };
        if sent.is_err() {
            self.close();
        }
    }

    pub(super) fn close(&self) {
        // It can only fail if the peer has closed it first.
        let _ = match &*self.0 {
            LinkStream::Local(stream) => stream.shutdown(Shutdown::Both),
            LinkStream::Tcp(stream) => stream.shutdown(Shutdown::Both),
        };
    }

    pub(super) fn set_timeouts(
        &self,
        read: Option<Duration>,
        write: Option<Duration>,
    ) -> io::Result<()> {
        match &*self.0 {
            LinkStream::Local(stream) => stream
                .set_read_timeout(read)
                .and(stream.set_write_timeout(write)),
            LinkStream::Tcp(stream) => stream
                .set_read_timeout(read)
                .and(stream.set_write_timeout(write)),
        }
    }

    pub(super) fn messages(&self) -> Messages {
        Messages(BufReader::new(self.clone()))
    }
}

impl Read for Link {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        match &*self.0 {
            LinkStream::Local(stream) => (&*stream).read(bytes),
            LinkStream::Tcp(stream) => (&*stream).read(bytes),
        }
    }
}

/// What arrives on a link, until that is closed or brings something else.
pub(super) struct Messages(BufReader<Link>);

impl Messages {
    pub(super) fn next_within(&mut self, most_bytes: u64) -> Option<Vec<String>> {
        let mut line = Vec::new();
        (&mut self.0)
            .take(most_bytes)
            .read_until(b'\n', &mut line)
            .ok()?;
        serde_json::from_slice(&line).ok()
    }
}

impl Iterator for Messages {
    type Item = Vec<String>;

    fn next(&mut self) -> Option<Vec<String>> {
        self.next_within(u64::MAX)
    }
}
