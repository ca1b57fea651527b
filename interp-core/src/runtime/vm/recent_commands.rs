//! A second cache of look-ups, for call sites that see many names, as `$object method` does.

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

use crate::runtime::Interp;
use crate::runtime::names::{Command, Stamp};
use crate::{Key, Result, Table, Value};

/// How many names are kept. One more, and all are forgotten.
const MOST_NAMES: usize = 4096;

/// An interpreter whose sites seldom change their names keeps no table.
const MISSES_BEFORE_USE: u8 = 64;

/// What some short names meant when they were last looked up, in one interpreter.
#[derive(Default)]
pub(super) struct RecentCommands {
    table: RefCell<Option<Box<Table<RecentCommand>>>>,
    /// How often a site has seen another name than its last, up to [`MISSES_BEFORE_USE`].
    misses: Cell<u8>,
}

struct RecentCommand {
    command: Weak<Command>,
    stamp: Stamp,
    /// The `Namespace::scope` that it was looked up from.
    scope: u64,
}

impl RecentCommands {
    #[inline(always)]
    pub(super) fn find(
        &self,
        interp: &Interp,
        name: &Value,
        scope: u64,
    ) -> Option<(Rc<Command>, Stamp)> {
        let table = self.table.borrow();
        let recent = table
            .as_ref()
            .filter(|_| name.is_canonical())?
            .get_word(name)?;
        let holds = recent.scope == scope && interp.family().is_current(recent.stamp);
        Some((recent.command.upgrade().filter(|_| holds)?, recent.stamp))
    }

    /// Counts a site's change of name, and says whether there have been many.
    pub(super) fn is_worth_filling(&self) -> bool {
        self.misses
            .update(|misses| (misses + 1).min(MISSES_BEFORE_USE));
        self.misses.get() == MISSES_BEFORE_USE
    }

    pub(super) fn add(
        &self,
        name: &Value,
        command: &Rc<Command>,
        stamp: Stamp,
        scope: u64,
    ) -> Result<()> {
        if !name.is_canonical() {
            return Ok(());
        }
        let recent = RecentCommand {
            command: Rc::downgrade(command),
            stamp,
            scope,
        };
        // Growing the table may run a limit's callback, so it must not be borrowed meanwhile.
        let table = self.table.take().filter(|table| table.len() < MOST_NAMES);
        let mut table = table.unwrap_or_default();
        table.insert(Key::new(name)?, recent)?;
        self.table.replace(Some(table));
        Ok(())
    }

    pub(super) fn clear(&self) {
        self.table.take();
    }
}
