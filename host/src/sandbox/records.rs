//! What a recording says about a plugin, beyond what the engine writes.
//!
//! The order of all variants and fields here is part of the stored format.

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use crate::journal::{StoredException, StoredIoError, StoredValue};

/// The first record: all that is needed to make the sandbox again.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Header {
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

/// What the host does to a plugin unasked.
#[derive(Debug, Serialize, Deserialize)]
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

/// A step in an entry or in a call of an alias.
#[derive(Debug, Serialize, Deserialize)]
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

/// What `source` has found at a virtual path.
pub(crate) type ScriptReading = Result<ByteBuf, StoredIoError>;
