//! Letting the application stand around the event callbacks of an interpreter.

use std::cell::RefCell;
use std::rc::Rc;

use super::event_lineage;
use crate::{Extension, Foreign, Interp, Result, contain_panic};

type EventGuard = dyn Fn(&mut dyn FnMut() -> Result<()>) -> Result<()>;

struct InstalledGuard(RefCell<Option<Rc<EventGuard>>>);

impl Extension for InstalledGuard {
    fn new(_: &Interp) -> Self {
        Self(RefCell::new(None))
    }
}

/// Runs a callback as `owner`, inside the nearest guard if there is one.
pub(super) fn run(owner: &Interp, callback: impl FnOnce() -> Result<()>) -> Result<()> {
    let Some(guard) = event_lineage(owner).find_map(|host| {
        host.existing_extension::<InstalledGuard>()?
            .0
            .borrow()
            .clone()
    }) else {
        return owner.enter(callback);
    };
    let mut callback = Some(callback);
    contain_panic(|| {
        guard(&mut || {
            callback
                .take()
                .map_or(Ok(()), |callback| owner.enter(callback))
        })
    })
}

impl Interp {
    /// Hands each timer and other event callback of this interpreter and its descendants to `guard`.
    ///
    /// Whoever serves the event, the guard can set limits before it runs the callback, or skip it.
    #[doc(hidden)]
    pub fn guard_events(
        &self,
        guard: impl Fn(&mut dyn FnMut() -> Result<()>) -> Result<()> + 'static,
    ) {
        let guard = Foreign::new(guard);
        self.extension::<InstalledGuard>()
            .0
            .replace(Some(Rc::new(move |callback| guard(callback))));
    }
}
