//! Errors that cross a sandbox's boundary.
//!
//! A plugin must not learn the application's stack or its real paths from an error. The application
//! gets both back if the error returns to it.

use std::rc::Rc;

use super::Sandbox;
use super::files::home_of;
use crate::platform::file::replace_folder;
use crate::{ErrorKind, Exception};

/// Copies an error's message and code, so that the running interpreter is charged for them.
pub(super) fn import_error(mut error: Exception) -> Exception {
    match error
        .value()
        .deep_copy()
        .and_then(|message| Ok((message, error.error_code().deep_copy()?)))
    {
        Ok((message, code)) => {
            error.set_value(message);
            error.set_error_code(code);
            error
        }
        Err(limit) if limit.kind() == error.kind() => error,
        Err(limit) => limit,
    }
}

impl Sandbox {
    /// Prepares a service's error for this plugin: removes its stack trace, and replaces the real
    /// paths of this plugin and of the `loaded` ones with virtual paths.
    #[cold]
    pub(crate) fn conceal(
        &self,
        error: Exception,
        loaded: impl FnOnce() -> Vec<Rc<Sandbox>>,
    ) -> Exception {
        if matches!(error.kind(), ErrorKind::Exit(_)) {
            return error;
        }
        let info = error.error_info();
        let mut error = error.concealed();
        if let Some(message) = error
            .value()
            .existing_text()
            .filter(|message| message.contains(std::path::is_separator))
        {
            let hide = |message: String, sandbox: &Sandbox| {
                let manifest = &sandbox.manifest;
                replace_folder(
                    &message,
                    manifest.files.location(),
                    &home_of(&manifest.name),
                )
            };
            let message = loaded()
                .iter()
                .map(Rc::as_ref)
                .chain([self])
                .fold(message.into(), hide);
            error.set_value(self.conceal_mounts(message));
        }
        let error = import_error(error);
        if let Some(host) = self.host.upgrade() {
            let concealed = (error.value().to_string(), info.to_string());
            host.task.borrow_mut().concealed = Some(concealed);
        }
        error
    }

    /// Prepares an error for the application: restores the real paths, and the part of the stack
    /// trace that [`Sandbox::conceal`] removed.
    #[cold]
    pub(crate) fn reveal(&self, mut error: Exception) -> Exception {
        let mut info = self.with_real_paths(&error.error_info().to_string());
        if let Some((message, whole)) = self
            .host
            .upgrade()
            .and_then(|host| host.task.borrow_mut().concealed.take())
            && whole != message
            && let Some(rest) = info
                .strip_prefix(&message)
                .and_then(|it| it.strip_prefix("\n    while executing"))
        {
            info = format!("{whole}\n    invoked from within{rest}");
        }
        if error.is_error() {
            error.rewrite_error_info(&info);
        }
        error
    }
}
