//! The functions that the host calls. No panic gets past them.

#![allow(unsafe_code)]

use std::ffi::{CStr, c_int, c_void};
use std::fmt;
use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::call::{checked, host};
use crate::{Call, Error, Result, Value, abi};

/// A plugin's state in one interpreter. Commands get `&self`, since one may be called while another runs.
pub trait Plugin: Sized + 'static {
    /// The name that `load` and `info loaded` know it by.
    const NAME: &'static CStr;

    /// Creates the commands and the state, once for each interpreter.
    fn new(setup: &Setup<'_, Self>) -> Result<Self>;
}

/// The body of a command.
pub type Command<P> = for<'a> fn(&P, &'a Call) -> Result<Value<'a>>;

/// The interpreter that a plugin is being loaded into.
pub struct Setup<'a, P>(&'a Call, PhantomData<fn(P) -> P>);

impl<P> fmt::Debug for Setup<'_, P> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Setup").field(self.0).finish()
    }
}

impl<P: Plugin> Setup<'_, P> {
    /// Creates a command, which unloading deletes.
    pub fn command(&self, name: &str, body: Command<P>) -> Result<()> {
        checked(host!(
            self.0,
            create_command,
            name.as_ptr(),
            name.len(),
            Some(run::<P>),
            body as *mut c_void
        ))
    }
}

fn conclude(call: &Call, work: impl FnOnce() -> Result<()>) -> c_int {
    let result = catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        let message = payload
            .downcast_ref::<&str>()
            .copied()
            .or(payload.downcast_ref::<String>().map(|it| &**it));
        Err(Error::new(format_args!(
            "native plugin panicked: {}",
            message.unwrap_or("no message")
        )))
    });
    match result {
        Ok(()) => abi::OK,
        Err(Error(None)) => abi::ERROR,
        Err(Error(Some(message))) => host!(call, fail, message.as_ptr(), message.len()),
    }
}

unsafe extern "C" fn init<P: Plugin>(raw: *mut abi::Call, state: *mut *mut c_void) -> c_int {
    let call = Call { raw, count: 0 };
    conclude(&call, || {
        let plugin = Box::new(P::new(&Setup(&call, PhantomData))?);
        // SAFETY: The host passes a place for the state.
        unsafe { state.write(Box::into_raw(plugin).cast()) };
        Ok(())
    })
}

unsafe extern "C" fn run<P: Plugin>(
    raw: *mut abi::Call,
    state: *mut c_void,
    data: *mut c_void,
    count: usize,
) -> c_int {
    // SAFETY: The host passes back the state from `init`, not yet dropped, and the data from `Setup::command`.
    let (plugin, body) = unsafe {
        (
            &*state.cast::<P>(),
            std::mem::transmute::<*mut c_void, Command<P>>(data),
        )
    };
    let call = Call { raw, count };
    conclude(&call, || {
        let result = body(plugin, &call)?;
        checked(host!(call, set_result, result.handle))
    })
}

unsafe extern "C" fn end<P: Plugin>(state: *mut c_void) {
    // SAFETY: The host passes back the state from `init`, once, when no command is running.
    let plugin = unsafe { Box::from_raw(state.cast::<P>()) };
    // There is no call to fail, and the panic has been reported by its hook.
    let _ = catch_unwind(AssertUnwindSafe(|| drop(plugin)));
}

#[doc(hidden)]
pub const fn descriptor<P: Plugin>() -> &'static abi::Descriptor {
    &const {
        abi::Descriptor {
            abi_version: abi::VERSION,
            name: P::NAME.as_ptr(),
            init: Some(init::<P>),
            drop: Some(end::<P>),
        }
    }
}

/// Makes a type the plugin of this shared library.
#[macro_export]
macro_rules! export {
    ($plugin:ty) => {
        #[allow(unsafe_code)]
        #[unsafe(no_mangle)]
        extern "C" fn tclave_plugin() -> *const $crate::abi::Descriptor {
            $crate::descriptor::<$plugin>()
        }
    };
}
