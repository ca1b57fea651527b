//! A host for many isolated Tcl interpreters, for applications that run other people's plugins.
//!
//! ```
//! # let plugins = tclave::doctest::plugins();
//! use tclave::{Caller, Host};
//!
//! let host = Host::new();
//! host.service("log", |caller: &Caller, line: String| println!("[{}] {line}", caller.name()));
//! host.load_all(&plugins)?;
//! let greeting: String = host.call("greeter", "greet", ("Ada",))?;
//! assert_eq!(greeting, "Hello, Ada (1)");
//! # Ok::<(), tclave::Error>(())
//! ```
//!
//! - [`Host`] loads and calls plugins on one thread, and [`Pool`] on several. [`LoadOptions`]
//!   grants and limits.
//! - [`Host::call_async`] and [`Host::async_service`] let plugins wait without holding the thread.
//! - [`Callable`], [`Arguments`] and [`to_value`] say how Rust types cross. [`ErrorKind`] tells
//!   errors apart.
//! - [`Handle`] gives a plugin an object, [`Callback`] keeps one of its commands, and [`Mount`] gives
//!   it a folder.
//! - [`LoadOptions::record`] records a plugin, and [`Replay`] runs it again with no application.
//! - [`Tcl`], [`Interp`] and [`Typed`] are the level below: interpreters, aliases and traces, with
//!   no manifests.
//!
//! The examples load two plugins from a folder `plugins`. `counter` exports `add`, which adds to a
//! total that survives reloads, and `run`, which evaluates a script. It handles the event `tick`
//! with `add`. `greeter` exports `greet`, needs the service `log`, and uses `counter`.

pub mod debugger;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod profiler;

mod check;
mod convert;
mod debug_impls;
#[doc(hidden)]
pub mod doctest;
#[doc(hidden)]
pub mod escape;
mod interface;
mod native;
mod package;
mod plugins;
mod pool;
mod replay;
mod sandbox;
mod schedule;
mod spans;
mod suggest;

pub use check::{check, check_against, check_package};
pub use convert::{
    Arguments, AsyncCallable, Callable, CallableMut, Handle, Rest, Typed, from_value, to_value,
};
pub use interface::Interface;
pub use native::allow_native_code;
#[cfg(all(unix, feature = "c-extensions"))]
pub use native::extensions::{allow_c_extensions, run_c_exit_handlers};
pub use package::{Package, Problem, parse_duration, parse_size};
pub use plugins::{
    Caller, Host, LoadOptions, Methods, PluginInfo, Prepared, Report, TaskFuture,
    install_plugin_command,
};
pub use pool::{Pool, PoolFuture, Reply};
pub use replay::{Recording, Replay, ReplayEnd, ReplayEvent, ReplayOptions};
pub use sandbox::Callback;

// The engine.
pub use tclave_core::{
    Activation, CallTimer, Callee, Canceller, Code, CommandEvent, CommandOp, CommandToken,
    CommandTraceEvent, Contents, Dict, Error, ErrorKind, Exception, Extension, FrameId, Handler,
    Hop, Implementation, Interp, InterpEvent, InterpOp, Interrupter, Key, Kind, Limit, ListMut,
    MAX_SCRIPT_BYTES, Mode, Mount, Number, Outcome, OwnedTrace, Place, Result, Scope, StackFrame,
    StatementEvent, StatementFilter, StatementOp, SuspendedThread, Table, Tcl, Text, TraceOptions,
    TraceToken, Value, VarEvent, VarOps, VarTraceId, Watcher, close_channels, decode_script,
    decode_text, flush_output, meter, pick_keyword, read_script, try_close_channels,
};

use tclave_core::{CallContext, OutlineCall, OutlineWord, WordPart, journal};

// Engine items that serve this crate and its binary, and are left out of the reference.
#[doc(hidden)]
pub use tclave_core::{
    DEEPEST_STRUCTURE, FileScript, Foreign, Mounts, NativeLoader, Outline, Provider, SyntaxFault,
    contain_panic, decode_script_with, encoding_name, platform, tasks,
};
