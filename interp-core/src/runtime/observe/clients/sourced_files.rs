//! The files that an interpreter has run.

use std::cell::RefCell;
use std::rc::Rc;

use crate::parse::File;
use crate::{Extension, Interp, Key, Result, Table};

/// By the names that the interpreter's scripts see, in order.
#[derive(Default)]
pub(crate) struct SourcedFiles(RefCell<Table<Rc<File>>>);

impl Extension for SourcedFiles {
    fn new(_: &Interp) -> Self {
        Self::default()
    }
}

impl SourcedFiles {
    pub(in crate::runtime::observe) fn add(&self, file: &Rc<File>) -> Result<()> {
        let name = Key::new(&file.shown)?;
        // Growing the table may run a limit's callback, so it must not be borrowed meanwhile.
        let mut files = self.0.take();
        let added = files.insert(name, file.clone());
        self.0.replace(files);
        added.map(drop)
    }

    pub(crate) fn of(interp: &Interp) -> Vec<Rc<File>> {
        let files = interp.existing_extension::<Self>();
        let list = |files: Rc<Self>| files.0.borrow().values().cloned().collect();
        files.map(list).unwrap_or_default()
    }
}
