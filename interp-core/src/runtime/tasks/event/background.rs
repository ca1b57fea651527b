//! Errors in callbacks, which have no caller to go to.

use std::cell::RefCell;
use std::collections::VecDeque;

use super::Scheduled;
use crate::meter::Charge;
use crate::{Code, Exception, Extension, Interp, Mode, Result, Value};

#[derive(Default)]
struct Background {
    handler: RefCell<Option<Value>>,
    pending: RefCell<VecDeque<(Exception, Charge)>>,
}

impl Extension for Background {
    fn new(_: &Interp) -> Self {
        Self::default()
    }

    fn teardown(&self, _: &Interp) {
        self.pending.take();
    }
}

/// The command prefix that gets each background error's message and options.
pub(crate) fn background_handler(interp: &Interp) -> Value {
    let handler = interp
        .existing_extension::<Background>()
        .and_then(|state| state.handler.borrow().clone());
    handler.unwrap_or_else(|| "::tcl::Bgerror".into())
}

pub(crate) fn set_background_handler(interp: &Interp, prefix: Value) {
    interp
        .extension::<Background>()
        .handler
        .replace(Some(prefix));
}

/// Passes an exception to the interpreter's handler when the event loop is next idle.
pub(crate) fn report_background_error(interp: &Interp, exception: Exception) {
    if interp.is_deleted() {
        return;
    }
    let charge = Charge::note(2 * size_of_val(&*exception.0));
    interp
        .extension::<Background>()
        .pending
        .borrow_mut()
        .push_back((exception, charge));
    Scheduled::error_handler(interp);
}

pub(super) fn handle_pending(interp: &Interp) -> Result<()> {
    let state = interp.extension::<Background>();
    let next = || state.pending.borrow_mut().pop_front();
    while let Some((exception, _)) = next() {
        match call_handler(interp, &exception) {
            Err(failure) if matches!(failure.kind(), crate::ErrorKind::Exit(_)) => {
                return Err(failure);
            }
            Err(failure) if failure.code() == Code::BREAK => drop(state.pending.take()),
            // Returning a limit would report it in turn, without end. The wait meets it by itself.
            Err(failure) if failure.is_error() && !interp.is_safe() => {
                (interp.builtins().library.report)(
                    interp,
                    &format!(
                        "error in background error handler:\n{}",
                        failure.error_info()
                    ),
                );
            }
            _ => {}
        }
    }
    Ok(())
}

fn call_handler(interp: &Interp, exception: &Exception) -> Result<()> {
    let mut words = background_handler(interp);
    words
        .list_mut()?
        .extend_from_slice(&[exception.value().clone(), exception.options()?])?;
    interp.invoke(words.as_list()?, Mode::Global).map(drop)
}
