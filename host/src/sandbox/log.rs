//! A plugin's `puts`, which goes to the host's log line by line.

use std::io::Write;

use super::Sandbox;
use crate::contain_panic;
use crate::escape::escape_line;
use crate::platform::without_sigpipe;

/// An unfinished line is logged as it is once it is this long.
const LONGEST_PENDING: usize = 64 << 10;

/// What a line counts for beyond its text and its plugin's name, as in `[name] text`.
const LINE_OVERHEAD: usize = 4;

/// The log that a host starts with.
pub(super) fn to_standard_error(plugin: &str, line: &str) {
    let text = format!("[{plugin}] {line}\n");
    // A log that cannot be written must not fail the plugin.
    let _ = without_sigpipe(|| std::io::stderr().write_all(text.as_bytes()));
}

impl Sandbox {
    pub(super) fn receive(&self, text: &str) {
        // The rest of a flood is dropped, and the plugin meets its limit at its next command.
        for piece in text
            .split_inclusive('\n')
            .take_while(|_| crate::meter::check().is_ok())
        {
            let mut line = self.partial_line.take();
            line.push_str(piece);
            match line.strip_suffix('\n') {
                Some(whole) => self.log(whole),
                None if line.len() > LONGEST_PENDING => self.log(&line),
                None => drop(self.partial_line.replace(line)),
            }
        }
    }

    #[inline]
    pub(crate) fn flush_log(&self) {
        if !self.partial_line.borrow().is_empty() {
            self.log(&self.partial_line.take());
        }
    }

    /// Logs one line, escaped so that it cannot control a terminal or forge another plugin's line.
    pub(crate) fn log(&self, line: &str) {
        let Some(host) = self.host.upgrade() else {
            return;
        };
        let line = escape_line(line);
        let mut task = host.task.borrow_mut();
        task.logged = task
            .logged
            .saturating_add(self.name().len() + line.len() + LINE_OVERHEAD);
        if task.log_room.is_some_and(|room| task.logged > room) {
            crate::tasks::end_slice();
        }
        drop(task);
        let log = host.log.borrow().clone();
        // The panic hook has already reported a panic in the log, so it is ignored here.
        let _ = contain_panic(|| {
            log(self.name(), &line);
            Ok(())
        });
    }
}
