//! What a recording says about a plugin, beyond what the engine writes.

use serde_bytes::ByteBuf;
use tclave_core::{enum_layout, struct_layout};

use crate::journal::{StoredException, StoredIoError, StoredValue};

pub(crate) const RELEASE: &str = env!("CARGO_PKG_VERSION");

/// The first record: all that is needed to make the sandbox again.
#[derive(Clone, Debug)]
pub(crate) struct Header {
    /// The release of Tclave that has written it.
    pub(crate) release: String,
    pub(crate) instance: String,
    pub(crate) package: String,
    pub(crate) version: String,
    pub(crate) main: String,
    pub(crate) encoding: Option<String>,
    /// Every setting, whether it was given or is the default.
    pub(crate) settings: StoredValue,
    pub(crate) memory: u64,
    pub(crate) has_mounts: bool,
}

struct_layout!(Header {
    release,
    instance,
    package,
    version,
    main,
    encoding,
    settings,
    memory,
    has_mounts
});

/// What the host does to a plugin unasked.
#[derive(Debug)]
pub(crate) enum Intervention {
    /// Control enters the plugin, and stays until an [`Exchange::Leave`].
    Enter {
        /// Whether it has a fresh budget, and is not inside another entry of the same task.
        is_outermost: bool,
    },
    /// The plugin gets a command of this name for a service, an export or a handle.
    Define(String),
    /// The command that was defined with this name is deleted.
    Remove(String),
}

enum_layout!(Intervention {
    0 => Enter { is_outermost },
    1 => Define(value),
    2 => Remove(value),
});

/// A step in an entry or in a call of an alias.
#[derive(Debug)]
pub(crate) enum Exchange {
    /// The entry runs the main script.
    Main,
    /// The entry calls a command with these words.
    Invoke(StoredValue),
    /// The entry ends with this result, or else with this message and error code.
    Leave(Result<StoredValue, StoredValue>),
    /// The plugin calls an alias with these words.
    Call(StoredValue),
    Answer(Result<StoredValue, Box<StoredException>>),
}

enum_layout!(Exchange {
    0 => Main,
    1 => Invoke(value),
    2 => Leave(value),
    3 => Call(value),
    4 => Answer(value),
});

/// What `source` has found at a virtual path.
pub(crate) type ScriptReading = Result<ByteBuf, StoredIoError>;
