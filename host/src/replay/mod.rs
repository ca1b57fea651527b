//! Running a recorded plugin again, with no application.

mod describe;
mod options;
mod recording;
mod sandbox;
mod stand_in;

use std::fmt;
use std::rc::Rc;

pub use options::ReplayOptions;
pub use recording::Recording;
use stand_in::StandIn;

use crate::journal::{Divergence, Ending, Stop};
use crate::{Error, ErrorKind, Exception, Interp, Value};

/// One run of a [`Recording`], in a sandbox of its own.
///
/// Every run of a recording begins the same statements in the same order. It never sleeps, and
/// reaches no service, native code or file. A clone is another handle to the same run.
///
/// ```
/// # let plugins = tclave::doctest::plugins();
/// # let file = plugins.join("counter.rec");
/// use tclave::{Host, LoadOptions, Recording, Replay, ReplayEnd, ReplayEvent, ReplayOptions, Tcl};
///
/// let host = Host::new();
/// host.load_with(plugins.join("counter"), &LoadOptions::new().record(&file))?;
/// let drawn: String = host.call("counter", "run", ("expr {rand()}",))?;
/// host.unload("counter")?;
///
/// let tcl = Tcl::new();
/// let replay = Replay::new(&Recording::open(&file)?, &tcl, &ReplayOptions::new())?;
/// let end = replay.run(move |event| {
///     if let ReplayEvent::Returned { call: [_, ..], outcome, .. } = event {
///         assert_eq!(outcome.unwrap().to_string(), drawn);
///     }
/// })?;
/// assert_eq!(end, ReplayEnd::Complete);
/// # Ok::<(), tclave::Error>(())
/// ```
#[derive(Clone)]
pub struct Replay(Rc<StandIn>);

/// What a replayed plugin does at its boundary. `task` numbers the entries into it from 1.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum ReplayEvent<'a> {
    /// The plugin is entered.
    #[non_exhaustive]
    Entered {
        /// The entry's number.
        task: u64,
        /// `load` for the main script, `event` for a timer or a channel's callback, or else `call`.
        kind: &'static str,
        /// The command and its arguments, for a call, a hook or a callback.
        call: &'a [Value],
    },
    /// An entry has ended as the recording says.
    #[non_exhaustive]
    Returned {
        /// The entry's number.
        task: u64,
        /// As when it was entered.
        call: &'a [Value],
        /// Its result or its error.
        outcome: Result<&'a Value, &'a Error>,
    },
    /// A service, a library or a handle has given the plugin its recorded answer.
    #[non_exhaustive]
    Answered {
        /// The words of the plugin's call.
        call: &'a [Value],
        /// The result or the error.
        outcome: Result<&'a Value, &'a Error>,
    },
    /// The plugin has written a line, which is escaped as for a log.
    Logged(&'a str),
}

/// Why a replay that has not diverged is over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReplayEnd {
    /// The recorded version was unloaded or replaced.
    Complete,
    /// The recording had reached its size limit.
    SizeLimit,
    /// The file has no end: the plugin was still loaded, its process died, or the copy is short.
    CutOff,
}

impl Replay {
    /// Makes the sandbox, as a child of `parent`. None of the plugin's code runs yet.
    pub fn new(
        recording: &Recording,
        parent: &Interp,
        options: &ReplayOptions,
    ) -> Result<Self, Error> {
        Ok(Self(StandIn::new(recording, parent, options)?))
    }

    /// The sandbox. It is deleted when the last handle to the replay is dropped.
    ///
    /// A script that is evaluated in it from outside, as by a debugger, is no part of the replay:
    /// it is not counted, takes no recorded answer, and cannot call an alias.
    pub fn interp(&self) -> &Interp {
        &self.0.sandbox.interp
    }

    /// How many statements the plugin and its descendants have begun.
    ///
    /// A command in brackets is not a statement. The count is the same whoever is watching.
    pub fn position(&self) -> u64 {
        self.0.journal.position()
    }

    /// Calls `alarm` once, when [`Replay::position`] reaches `position`. It replaces any other.
    ///
    /// That statement's observers have been called by then, and it has done none of its work. The
    /// statements before it run at full speed.
    pub fn set_alarm(&self, position: u64, alarm: impl FnOnce() + 'static) {
        self.0.journal.set_alarm(position, Box::new(alarm));
    }

    /// Runs the whole recording, and tells `report` what the plugin does. It can be run once.
    ///
    /// If the plugin does something else than was recorded, the error's code is `TCLAVE REPLAY
    /// DIVERGED`, and then the file and the line if they are known. The error is of kind
    /// [`Limit`](ErrorKind::Limit) if the replay passes a limit of its own, and
    /// [`Cancelled`](ErrorKind::Cancelled) if an ancestor of the sandbox is cancelled.
    pub fn run(&self, report: impl Fn(ReplayEvent<'_>) + 'static) -> Result<ReplayEnd, Error> {
        let Some(stop) = self.0.run(Box::new(report)) else {
            let message = "the replay has been run already";
            return Err(Error::new(ErrorKind::Conflict, message));
        };
        match stop {
            Stop::Ended(Ending::Complete) => Ok(ReplayEnd::Complete),
            Stop::Ended(Ending::Full) => Ok(ReplayEnd::SizeLimit),
            Stop::CutOff => Ok(ReplayEnd::CutOff),
            Stop::Diverged(divergence) => Err(diverged(divergence).into()),
            Stop::Damaged => Err(recording::damaged("a record makes no sense").into()),
            Stop::Halted(mut error) => {
                if matches!(error.kind(), ErrorKind::Limit(_)) {
                    error.set_value(format!("the replay has passed a limit of its own: {error}"));
                }
                Err(error.into())
            }
        }
    }
}

fn diverged(divergence: Divergence) -> Exception {
    let Divergence {
        recorded,
        replayed,
        place,
    } = divergence;
    let mut code = ["TCLAVE", "REPLAY", "DIVERGED"].map(Value::from).to_vec();
    let mut message = String::new();
    if let Some((file, line)) = place {
        message = format!("{file}:{line}: ");
        code.extend([file.into(), line.into()]);
    }
    message +=
        &format!("the replay diverges: the plugin {replayed}, where the recorded one {recorded}");
    Exception::error(crate::escape::escape_line(&message).into_owned()).with_code(code)
}

impl fmt::Debug for Replay {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Replay")
            .field("name", &self.0.sandbox.name())
            .field("position", &self.position())
            .finish_non_exhaustive()
    }
}
