//! The engine of Tclave: Tcl 8.6 values, compiler, VM, interpreters and built-in commands.
//!
//! Applications depend on the `tclave` crate, which re-exports this one and adds plugins.

// The layers, lowest first. Each uses only those before it.

mod cell;
#[macro_use]
mod layout;

#[doc(hidden)]
pub mod platform;

/// Deadlines, memory accounts and native stacks, for commands that must obey a sandbox's limits.
pub mod meter {
    mod clock;
    mod halt;
    mod memory;
    mod offload;
    mod pin;
    mod shares;
    pub(crate) mod stack;
    mod supervisor;
    mod ticker;

    pub use clock::Moment;
    #[doc(hidden)]
    pub use halt::Limit;
    pub(crate) use halt::{Cause, Halt};
    pub(crate) use memory::{Account, too_large};
    pub use memory::{Charge, MAX_VALUE_BYTES};
    pub(crate) use offload::offload;
    pub(crate) use pin::{PinGuard, is_pinned, unpinned, with_pins};
    #[doc(hidden)]
    pub use shares::{MemoryPool, Share};
    pub(crate) use supervisor::*;
    pub(crate) use ticker::{TICK, keep_ticking};

    // The meter knows no exceptions, so the operations that fail with one come from the next layer.
    pub use crate::value::metered::{admit, check, with_callback_stack};
    pub use crate::value::{Buffer, TextBuf};
}

mod value;

mod arith;
mod encoding;
mod glob;
mod hash_order;
mod keyword;
mod regex;
mod sort;
mod unicode;

mod tape;

mod parse;

mod compile;

mod runtime;

mod channel;

mod commands;

mod tcl;

pub mod embed;

pub use channel::{close_channels, flush_output, try_close_channels};
pub use commands::os::{Mount, Mounts, NativeLoader, read_script};
pub use keyword::pick as pick_keyword;
#[doc(inline)]
pub use meter::Limit;
pub use parse::{
    CallContext, MAX_SCRIPT_BYTES, Outline, OutlineCall, OutlineWord, SyntaxFault, WordPart,
    decode_script, decode_script_with, decode_text, encoding_name,
};
pub use runtime::family::Canceller;
#[doc(hidden)]
pub use runtime::names::Provider;
pub use runtime::names::{CommandToken, Contents, Handler, Hop, Implementation};
pub use runtime::observe::{
    Activation, CallTimer, Callee, CommandEvent, CommandOp, CommandTraceEvent, FrameId,
    InterpEvent, InterpOp, Interrupter, OwnedTrace, Place, Scope, StatementEvent, StatementFilter,
    StatementOp, TraceOptions, TraceToken, VarEvent, VarOps, VarTraceId, Watcher,
};
pub use runtime::tasks::SuspendedThread;
#[doc(hidden)]
pub use runtime::vm::FileScript;
pub use runtime::vm::Mode;
pub use runtime::{Extension, Foreign, Interp, contain_panic};
pub use tcl::Tcl;
pub use value::exception::{Code, Error, ErrorKind, Exception, Outcome, Result, StackFrame};
pub use value::{DEEPEST_STRUCTURE, Dict, Key, Kind, ListMut, Number, Table, Text, Value};

/// What the `tclave` crate needs of the engine to record and replay. It may change in any release.
#[doc(hidden)]
pub mod journal {
    pub use crate::runtime::journal::{Divergence, Embedder, Journal, ReplayRules, Stop};
    pub use crate::tape::{Ending, LARGEST, Source, Tape, TapeError, VERSION};
    pub use crate::value::StoredValue;
    pub use crate::value::exception::{StoredException, StoredIoError};
}

/// What the `tclave` crate's scheduler needs of the engine. It may change in any release.
#[doc(hidden)]
pub mod tasks {
    pub use crate::platform::wake_sleepers;
    pub use crate::runtime::tasks::Latch;
    pub use crate::runtime::tasks::event::{DueEvent, Manager, TaskSource, sleep_on_thread};
    pub use crate::runtime::tasks::fibre::{
        Fibre, FibreMemory, Suspension, can_suspend, end_slice, is_cleaning_up, suspend,
    };
}
