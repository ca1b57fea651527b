//! What a recording says.

use std::fmt;

use serde_bytes::ByteBuf;

use crate::value::exception::{StoredException, StoredLimit};

#[derive(Debug)]
pub(crate) enum Record {
    /// The records that follow are about this thread of control. The first is number 0.
    Switch(u64),
    /// A script has learnt something from outside.
    Reading {
        source: Source,
        /// What it asked, if the source alone does not say.
        question: String,
        answer: ByteBuf,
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
    Exchange(ByteBuf),
    /// Something that the embedder has done unasked.
    Intervention(ByteBuf),
    End(Ending),
    /// An event has been taken off its schedule, and a limit has kept its task from starting.
    EventLost(u64),
}

enum_layout!(Record {
    0 => Switch(value),
    1 => Reading { source, question, answer },
    2 => Trip(first, second),
    3 => CallbacksEnd,
    4 => WaitBegin(value),
    5 => WaitEnd(value),
    6 => Event(value),
    7 => BackgroundError(first, second),
    8 => Exchange(value),
    9 => Intervention(value),
    10 => End(value),
    11 => EventLost(value),
});

/// What a script can read that may differ from one run to the next.
#[derive(Clone, Copy, Debug, PartialEq)]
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

enum_layout!(Source {
    0 => Clock,
    1 => Stopwatch,
    2 => Random,
    3 => Zone,
    4 => Files,
    5 => Engine,
    6 => System,
    7 => Script,
    8 => Packages,
});

/// The commands in which time passes, and other code may run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Wait {
    After,
    Update,
    Variable,
}

enum_layout!(Wait {
    0 => After,
    1 => Update,
    2 => Variable,
});

/// Where in the latest statement a limit has acted. A command is known by its text's checksum.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Site {
    /// Before any of its work.
    Start,
    /// At a check of the meter in this command.
    Check(u32),
    /// At a request for memory in this command.
    Allocation(u32),
    /// While the answer to the next reading was being fetched.
    Reading,
}

enum_layout!(Site {
    0 => Start,
    1 => Check(value),
    2 => Allocation(value),
    3 => Reading,
});

/// An interpreter is given by its path from the recorded one, which also stands for its ancestors.
#[derive(Debug)]
pub(crate) enum Trip {
    Halt {
        interp: String,
        cause: HaltCause,
        /// Whether `finally` clauses still run.
        allows_cleanup: bool,
    },
    /// The scripts that were set with `interp limit -command` run.
    Callbacks(String, StoredLimit),
    /// The time for `finally` clauses has run out.
    GraceOver,
}

enum_layout!(Trip {
    0 => Halt { interp, cause, allows_cleanup },
    1 => Callbacks(first, second),
    2 => GraceOver,
});

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum HaltCause {
    Limit(StoredLimit),
    Cancelled {
        message: Option<String>,
        unwinds: bool,
    },
}

enum_layout!(HaltCause {
    0 => Limit(value),
    1 => Cancelled { message, unwinds },
});

/// Why a recording was closed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    /// Its interpreter has gone.
    Complete,
    /// It has reached its size limit.
    Full,
}

enum_layout!(Ending {
    0 => Complete,
    1 => Full,
});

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
