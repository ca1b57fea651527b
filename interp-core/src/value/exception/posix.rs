//! Errors from the operating system, with Tcl's names and wording.

use std::fmt::Display;
use std::io;

use super::{ErrorKind, Exception};
use crate::platform::Errno;

impl Exception {
    /// An error such as `couldn't open "x": no such file or directory`, with a `POSIX` `errorCode`.
    #[cold]
    pub fn posix(context: impl Display, error: impl Into<io::Error>) -> Self {
        let mut exception = Self::from(error.into());
        exception.set_value(format!("{context}: {}", exception.value()));
        exception
    }

    /// Sets `errorCode` to the likes of `POSIX ENOENT {no such file or directory}`.
    #[must_use]
    pub(crate) fn with_errno(self, errno: Errno) -> Self {
        self.with_code(["POSIX", errno.name(), errno.description()])
            .with_kind(ErrorKind::Io)
    }
}

/// Gives an `errorCode` such as `POSIX ENOENT {no such file or directory}`.
impl From<io::Error> for Exception {
    fn from(error: io::Error) -> Self {
        let errno = Errno::of(&error);
        let message = error
            .get_ref()
            .map_or_else(|| errno.description().to_owned(), ToString::to_string);
        Self::error(message).with_errno(errno)
    }
}

impl From<Errno> for Exception {
    fn from(errno: Errno) -> Self {
        io::Error::from(errno).into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_system_error_gets_tcls_wording_and_code() {
        let error = Exception::posix("couldn't open \"x\"", Errno::ENOENT);
        assert_eq!(
            error.to_string(),
            "couldn't open \"x\": no such file or directory"
        );
        assert_eq!(
            error.error_code().to_string(),
            "POSIX ENOENT {no such file or directory}"
        );
        assert_eq!(error.kind(), ErrorKind::Io);
    }

    #[test]
    fn a_custom_error_keeps_its_message() {
        let error = Exception::from(io::Error::new(
            io::ErrorKind::PermissionDenied,
            "outside the folder",
        ));
        assert_eq!(error.to_string(), "outside the folder");
        assert_eq!(
            error.error_code().to_string(),
            "POSIX EACCES {permission denied}"
        );
    }
}
