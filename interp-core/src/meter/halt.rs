//! Why the meter stops a script.

/// A resource that an interpreter can run out of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Limit {
    /// `TCL LIMIT MEMORY`.
    Memory,
    /// `TCL LIMIT TIME`.
    Time,
    /// `TCL LIMIT COMMANDS`.
    Commands,
    /// `TCL LIMIT STACK`.
    Stack,
    /// `TCL LIMIT WAIT`: a task has waited too long for turns, the log and asynchronous services.
    Wait,
}

/// The meter's error. The layers above turn it into an exception.
#[derive(Debug)]
pub struct Halt(pub(crate) Box<Cause>);

#[derive(Clone, Debug)]
pub(crate) enum Cause {
    Limit(Limit),
    /// One allocation would be larger than any value may be.
    TooLarge,
    Cancelled {
        message: Option<String>,
        /// Whether no script may catch it.
        unwinds: bool,
    },
}

impl From<Cause> for Halt {
    #[cold]
    fn from(cause: Cause) -> Self {
        Self(Box::new(cause))
    }
}

impl From<Limit> for Halt {
    #[cold]
    fn from(limit: Limit) -> Self {
        Cause::Limit(limit).into()
    }
}
