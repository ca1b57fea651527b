//! What is particular about TCP sockets.

use std::path::PathBuf;

use super::folders;
use crate::platform::Errno;

/// Here `SO_REUSEADDR` would let a server take a port that another is listening on.
pub(in crate::platform) const REUSES_ADDRESSES: bool = false;

/// What `connect` says for a non-blocking socket.
pub(in crate::platform) const STILL_CONNECTING: Errno = Errno::EAGAIN;

pub(in crate::platform) fn services_file() -> PathBuf {
    folders::system()
        .unwrap_or_default()
        .join(r"drivers\etc\services")
}
