//! The ways to open a file.

/// How to open a file. The fields mean what POSIX's flags for `open` do.
#[derive(Clone, Copy, Default)]
pub(crate) struct OpenFlags {
    pub(crate) read: bool,
    pub(crate) write: bool,
    pub(crate) append: bool,
    pub(crate) create: bool,
    pub(crate) exclusive: bool,
    pub(crate) truncate: bool,
    pub(crate) non_blocking: bool,
    pub(crate) no_controlling_terminal: bool,
}

impl OpenFlags {
    pub(crate) fn read_only() -> Self {
        Self {
            read: true,
            ..Self::default()
        }
    }

    /// For reading and writing a file that must not exist yet.
    pub(crate) fn new_file() -> Self {
        Self {
            write: true,
            create: true,
            exclusive: true,
            ..Self::read_only()
        }
    }
}
