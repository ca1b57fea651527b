//! The host's side of the ABI: calls into a library, and the table of functions that it calls back.
//!
//! Every function of the table trusts what the header promises: that `call` is the pointer which
//! the host passed in, and that each other pointer is valid for its length. Handles are checked.

#![allow(unsafe_code)]

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::ffi::{c_int, c_void};
use std::rc::Rc;

use tclave_plugin::abi::{self, Handle};

use super::library::NativeLibrary;
use crate::meter::{self, Buffer};
use crate::{CommandToken, Exception, Interp, Outcome, Result, Value, contain_panic, convert};

/// A library in one interpreter. Its commands hold it, so its state outlives any that is running.
pub(super) struct LibraryInstance {
    pub(super) library: &'static NativeLibrary,
    /// Empty until `init` has succeeded.
    state: Cell<Option<*mut c_void>>,
    commands: RefCell<Vec<CommandToken>>,
}

impl LibraryInstance {
    pub(super) fn start(interp: &Interp, library: &'static NativeLibrary) -> Result<Rc<Self>> {
        let instance = Rc::new(Self {
            library,
            state: Cell::new(None),
            commands: RefCell::default(),
        });
        let mut state = std::ptr::null_mut();
        // SAFETY: The library has this ABI, and both pointers are valid for the call.
        let outcome = instance.call(interp, &[], |call| unsafe {
            (library.init)(call, &raw mut state)
        });
        outcome.inspect_err(|_| instance.delete_commands())?;
        instance.state.set(Some(state));
        Ok(instance)
    }

    pub(super) fn delete_commands(&self) {
        self.commands.take().iter().for_each(CommandToken::delete);
    }

    fn call(
        self: &Rc<Self>,
        interp: &Interp,
        args: &[Value],
        enter: impl FnOnce(*mut abi::Call) -> c_int,
    ) -> Outcome {
        let context = NativeCallContext {
            head: abi::Call {
                api: &raw const API,
            },
            interp,
            instance: self,
            args,
            values: Cell::default(),
            lent: Cell::default(),
            result: Cell::default(),
            error: Cell::default(),
        };
        match enter((&raw const context).cast_mut().cast()) {
            abi::OK => Ok(context.result.take()),
            _ => Err(context.error.take().unwrap_or_else(|| {
                Exception::error(format!(
                    "native plugin \"{}\" failed and gave no reason",
                    self.library.name
                ))
            })),
        }
    }
}

impl Drop for LibraryInstance {
    fn drop(&mut self) {
        if let (Some(end), Some(state)) = (self.library.drop, self.state.get()) {
            // SAFETY: The state came from this library's `init`, and no command is left to use it.
            unsafe { end(state) }
        }
    }
}

/// What a `tclave_call` really is.
#[repr(C)]
struct NativeCallContext<'a> {
    head: abi::Call,
    interp: &'a Interp,
    instance: &'a Rc<LibraryInstance>,
    /// The first handles.
    args: &'a [Value],
    /// The later handles.
    values: Cell<Buffer<Value>>,
    /// The bytes that the library has been given pointers to.
    lent: Cell<Buffer<Buffer<u8>>>,
    result: Cell<Value>,
    error: Cell<Option<Exception>>,
}

/// Works on a cell's contents without keeping it borrowed, since a limit's callback may use it.
fn with<T: Default, R>(cell: &Cell<T>, work: impl FnOnce(&mut T) -> R) -> R {
    let mut held = cell.take();
    let result = work(&mut held);
    cell.set(held);
    result
}

impl NativeCallContext<'_> {
    fn value(&self, handle: Handle) -> Outcome {
        let later = |at: usize| with(&self.values, |values| values.get(at).cloned());
        let found = handle
            .checked_sub(self.args.len())
            .map_or_else(|| self.args.get(handle).cloned(), later);
        // Using the result of a failure passes that failure on.
        let earlier = || self.error.take().filter(|_| handle == abi::NONE);
        found.ok_or_else(|| {
            earlier().unwrap_or_else(|| Exception::error(format!("bad value handle {handle}")))
        })
    }

    fn values(&self, handles: &[Handle]) -> Result<Buffer<Value>> {
        let mut values = Buffer::with_capacity(handles.len())?;
        handles
            .iter()
            .try_for_each(|&handle| values.push(self.value(handle)?))
            .map(|()| values)
    }

    /// Gives the values handles in a row, and returns the first.
    fn keep(&self, new: &[Value]) -> Result<Handle> {
        with(&self.values, |values| {
            values
                .extend_from_slice(new)
                .map(|()| self.args.len() + values.len() - new.len())
        })
    }

    /// A copy that stays where it is, with a zero after it.
    fn lend(&self, bytes: &[u8]) -> Result<(*const u8, usize)> {
        let mut copy = Buffer::with_capacity(bytes.len() + 1)?;
        copy.extend_from_slice(bytes).and_then(|()| copy.push(0))?;
        let start = copy.as_ptr();
        with(&self.lent, |lent| lent.push(copy)).map(|()| (start, bytes.len()))
    }

    fn create_command(&self, name: &str, run: abi::Command, data: *mut c_void) -> Result<()> {
        let instance = self.instance.clone();
        let name = format!("::{}", name.trim_start_matches("::"));
        self.interp.create_command(&name, move |interp, args| {
            let state = instance
                .state
                .get()
                .ok_or_else(|| Exception::error("the native plugin has not finished loading"))?;
            // SAFETY: The function and the data are the library's own, and so is the state, which
            // is alive.
            instance.call(interp, args, |call| unsafe {
                run(call, state, data, args.len())
            })
        })?;
        let token = self.interp.command_token(&name)?;
        self.instance.commands.borrow_mut().push(token);
        Ok(())
    }
}

/// Does what a library has asked. A failure or a panic is recorded, and gives `None`.
unsafe fn serve<T>(
    call: *mut abi::Call,
    work: impl FnOnce(&NativeCallContext<'_>) -> Result<T>,
) -> Option<T> {
    // SAFETY: `LibraryInstance::call` made the pointer from a `NativeCallContext`, which lives
    // until that call returns.
    let context = unsafe { &*call.cast::<NativeCallContext<'_>>() };
    contain_panic(|| work(context))
        .map_err(|error| context.error.set(Some(error)))
        .ok()
}

unsafe fn slice<'a, T>(start: *const T, length: usize) -> &'a [T] {
    if start.is_null() {
        &[]
    } else {
        // SAFETY: The library vouches for the pointer, which C may leave null for an empty array.
        unsafe { std::slice::from_raw_parts(start, length) }
    }
}

unsafe fn text<'a>(start: *const u8, length: usize) -> Cow<'a, str> {
    // SAFETY: As for `slice`.
    String::from_utf8_lossy(unsafe { slice(start, length) })
}

/// Defines the table. A function gives a status, or else the handle of the value that its body
/// makes.
macro_rules! api {
    (@answer c_int, $context:ident, $body:expr) => { (abi::ERROR, |$context: &NativeCallContext<'_>| $body.map(|()| abi::OK)) };
    (@answer Handle, $context:ident, $body:expr) => { (abi::NONE, |$context: &NativeCallContext<'_>| $context.keep(&[$body])) };
    ($(fn $name:ident($context:ident $(, $parameter:ident: $type:ty)*) -> $answer:ident $body:block)*) => {
        static API: abi::Api = abi::Api { size: size_of::<abi::Api>(), $($name),* };
        $(unsafe extern "C" fn $name(call: *mut abi::Call $(, $parameter: $type)*) -> $answer {
            // SAFETY: The pointers are as the header demands, as the top of this file says.
            unsafe {
                let (failure, work) = api!(@answer $answer, $context, $body);
                serve(call, work).unwrap_or(failure)
            }
        })*
    };
}

api! {
    fn create_command(context, name: *const u8, length: usize, run: Option<abi::Command>, data: *mut c_void) -> c_int {
        let run = run.ok_or_else(|| Exception::error("a command needs a function"))?;
        context.create_command(&text(name, length), run, data)
    }
    fn get_string(context, value: Handle, start: *mut *const u8, length: *mut usize) -> c_int {
        context.lend(context.value(value)?.text()?.as_bytes()).map(|lent| (*start, *length) = lent)
    }
    fn get_bytes(context, value: Handle, start: *mut *const u8, length: *mut usize) -> c_int {
        context.lend(&context.value(value)?.as_bytes()?).map(|lent| (*start, *length) = lent)
    }
    fn get_int(context, value: Handle, number: *mut i64) -> c_int {
        context.value(value)?.as_int().map(|found| *number = found)
    }
    fn get_double(context, value: Handle, number: *mut f64) -> c_int {
        context.value(value)?.as_double().map(|found| *number = found)
    }
    fn get_list(context, value: Handle, first: *mut Handle, count: *mut usize) -> c_int {
        let list = context.value(value)?;
        let items = list.as_list()?;
        context.keep(items).map(|handle| (*first, *count) = (handle, items.len()))
    }
    fn new_string(context, start: *const u8, length: usize) -> Handle { Value::copy_of(&text(start, length))? }
    fn new_bytes(context, start: *const u8, length: usize) -> Handle { Value::from_bytes(slice(start, length))? }
    fn new_int(context, number: i64) -> Handle { number.into() }
    fn new_double(context, number: f64) -> Handle { number.into() }
    fn new_list(context, items: *const Handle, count: usize) -> Handle { context.values(slice(items, count))?.into() }
    fn set_result(context, value: Handle) -> c_int { context.value(value).map(|value| context.result.set(value)) }
    fn fail(_context, message: *const u8, length: usize) -> c_int { Err(Exception::error(&*text(message, length))) }
    fn wrong_args(_context, usage: *const u8, length: usize) -> c_int {
        Err(Exception::wrong_args(&[], &text(usage, length)))
    }
    fn invoke(context, words: *const Handle, count: usize) -> Handle {
        convert::invoke(context.interp, &context.values(slice(words, count))?)?
    }
    fn check(_context) -> c_int { meter::check() }
}
