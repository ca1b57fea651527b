//! What confines a replay, and where its scripts come from.

use std::path::PathBuf;
use std::time::Duration;

/// How a [`Replay`](crate::Replay) is run. No recording can raise these limits.
#[derive(Clone, Debug)]
#[must_use]
pub struct ReplayOptions {
    pub(super) memory: usize,
    pub(super) time: Duration,
    pub(super) sources: Option<PathBuf>,
}

impl Default for ReplayOptions {
    fn default() -> Self {
        Self::new()
    }
}

impl ReplayOptions {
    /// The recorded scripts, 512 MiB, and one minute a call.
    pub fn new() -> Self {
        Self {
            memory: 512 << 20,
            time: Duration::from_secs(60),
            sources: None,
        }
    }

    /// The most memory that the replayed plugin may hold, in bytes.
    pub fn memory(mut self, bytes: usize) -> Self {
        self.memory = bytes;
        self
    }

    /// The longest that the replay of loading, a call or a timer may take.
    pub fn time(mut self, time: Duration) -> Self {
        self.time = time;
        self
    }

    /// Reads the plugin's own scripts from this folder or zip, in place of the recorded ones.
    pub fn sources(mut self, path: impl Into<PathBuf>) -> Self {
        self.sources = Some(path.into());
        self
    }
}
