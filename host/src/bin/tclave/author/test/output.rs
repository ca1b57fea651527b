//! What a plugin and its tests write with `puts`.

use std::cell::RefCell;

use crate::report;

/// The most that is kept of one channel's output, for a test to compare or for the end of a line.
const MOST_KEPT: usize = 1 << 20;

/// One of the sandbox's channels. Its lines are printed, unless a test is capturing them.
#[derive(Default)]
pub struct Output {
    unfinished_line: RefCell<String>,
    captured: RefCell<Option<String>>,
}

impl Output {
    pub fn receive(&self, text: &str) {
        if let Some(captured) = &mut *self.captured.borrow_mut() {
            let room = MOST_KEPT.saturating_sub(captured.len());
            return captured.push_str(&text[..text.ceil_char_boundary(room.min(text.len()))]);
        }
        let mut pending = self.unfinished_line.borrow_mut();
        let (lines, rest) = text.split_at(text.rfind('\n').map_or(0, |at| at + 1));
        if let Some(lines) = lines.strip_suffix('\n') {
            print(&(std::mem::take(&mut *pending) + lines));
        }
        pending.push_str(rest);
        if pending.len() > MOST_KEPT {
            print(&std::mem::take(&mut *pending));
        }
    }

    pub fn begin_capture(&self) {
        self.captured.replace(Some(String::new()));
    }

    pub fn end_capture(&self) -> String {
        self.captured.take().unwrap_or_default()
    }

    pub fn flush(&self) {
        let pending = self.unfinished_line.take();
        if !pending.is_empty() {
            print(&pending);
        }
    }
}

/// A report often ends up in a log that is shown later, so it is made harmless even for a pipe.
pub fn print(text: &str) {
    report::result(&report::harmless(text));
}
