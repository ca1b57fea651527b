//! What a recording says. The order of all variants and fields here is part of the stored format.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::meter::Limit;
use crate::value::exception::{StoredException, StoredLimit};

#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Record {
    /// The records that follow are about this thread of control. The first is number 0.
    Switch(u64),
    /// A script has learnt something from outside.
    Reading {
        source: Source,
        /// What it asked, if the source alone does not say.
        question: String,
        #[serde(with = "serde_bytes")]
        answer: Vec<u8>,
    },
    /// A limit has acted.
    Trip(Site, Trip),
    /// The callbacks of a [`Trip::Callbacks`] have returned.
    CallbacksEnd,
    WaitBegin(Wait),
    /// With the exception that ended the wait, if one did.
    WaitEnd(Option<Box<StoredException>>),
    /// A timer or a channel's callback runs. They are numbered in the order that they were set.
    Event(u64),
    /// An event that ran as a task of its own has failed in the interpreter with this path.
    BackgroundError(String, Box<StoredException>),
    /// The embedder's part in something that a script has begun.
    Exchange(#[serde(with = "serde_bytes")] Vec<u8>),
    /// Something that the embedder has done unasked.
    Intervention(#[serde(with = "serde_bytes")] Vec<u8>),
    End(Ending),
}

/// What a script can read that may differ from one run to the next.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Source {
    /// The time of day.
    Clock,
    /// The length of a measurement, as by `time`.
    Stopwatch,
    /// A seed, or the random part of a name.
    Random,
    /// The rules of a time zone.
    Zone,
    /// The mounted folders.
    Files,
    /// A count that depends on how the engine works, such as the memory in use.
    Engine,
    /// A setting of the process, such as its encoding.
    System,
    /// A file for `source`.
    Script,
    /// The index of installed packages.
    Packages,
}

/// The commands in which time passes, and other code may run.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Wait {
    After,
    Update,
    Variable,
}

/// Where in the latest statement a limit has acted. A command is known by its text's checksum.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Site {
    /// Before any of its work.
    Start,
    /// At a check of the meter in this command.
    Check(u32),
    /// At a request for memory in this command.
    Allocation(u32),
}

/// An interpreter is given by its path from the recorded one, which also stands for its ancestors.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Trip {
    Halt {
        interp: String,
        cause: HaltCause,
        /// Whether `finally` clauses still run.
        allows_cleanup: bool,
    },
    /// The scripts that were set with `interp limit -command` run.
    Callbacks(String, #[serde(with = "StoredLimit")] Limit),
    /// The time for `finally` clauses has run out.
    GraceOver,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum HaltCause {
    Limit(#[serde(with = "StoredLimit")] Limit),
    Cancelled {
        message: Option<String>,
        unwinds: bool,
    },
}

/// Why a recording was closed.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Ending {
    /// Its interpreter has gone.
    Complete,
    /// It has reached its size limit.
    Full,
}

impl fmt::Display for Source {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Clock => "reads the clock",
            Self::Stopwatch => "measures a time",
            Self::Random => "draws a random number",
            Self::Zone => "consults a time zone",
            Self::Files => "uses a file",
            Self::Engine => "reads a count of the engine's",
            Self::System => "reads a setting of the system",
            Self::Script => "reads a script",
            Self::Packages => "looks for a package",
        })
    }
}

impl fmt::Display for Wait {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::After => "waits in \"after\"",
            Self::Update => "runs \"update\"",
            Self::Variable => "waits in \"vwait\"",
        })
    }
}
