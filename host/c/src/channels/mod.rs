//! Channels: C's view of the engine's, and drivers that are written in C.
//!
//! A `Tcl_Channel` is one layer of a stack. Input and output always go through the top.

pub mod driver;
pub mod handlers;
pub mod io;
mod native;
pub mod open;
pub mod stacking;
pub mod table;

use std::cell::{Cell, OnceCell, RefCell};
use std::ffi::{CString, c_int};
use std::rc::{Rc, Weak};

use foldhash::HashMap;
use tclave_core::embed::{ChannelToken, DeviceError, DeviceResult, Sides, Underside};

use crate::events::{READABLE, WRITABLE, thread};
use crate::ffi::{Counted, Data};
use crate::object::{Held, Obj};
use crate::util::posix::set_errno_from;
use driver::ChannelType;

/// The channels of a thread that C has seen.
#[derive(Default)]
pub(crate) struct Channels {
    open: RefCell<HashMap<u64, Rc<Stack>>>,
    standard: table::Standard,
}

impl Drop for Channels {
    fn drop(&mut self) {
        self.open
            .take()
            .values()
            .for_each(|stack| drop(stack.top.take()));
    }
}

/// What the layers of one channel share.
#[derive(Default)]
struct Stack {
    token: OnceCell<ChannelToken>,
    name: CString,
    /// Nothing once the channel is being closed, when only its drivers still hold the layers.
    top: RefCell<Option<Rc<Channel>>>,
    handlers: handlers::Handlers,
    /// What a driver has left with `Tcl_SetChannelError`.
    error: Cell<Option<Held>>,
    /// Whether the last `Tcl_ReadRaw` met the end, and whether it would have had to wait.
    last_raw_read: Cell<Option<(bool, bool)>>,
    is_in_driver: Cell<bool>,
}

/// What a `Tcl_Channel` points to.
pub struct Channel {
    stack: Rc<Stack>,
    kind: &'static ChannelType,
    instance: Data,
    /// The next layer down, and the way to its bytes.
    below: OnceCell<(Rc<Channel>, Rc<Underside>)>,
    above: RefCell<Weak<Channel>>,
    /// For one of the engine's that is covered, the files that have handlers on its behalf.
    watched: RefCell<Vec<c_int>>,
}

// SAFETY: Only `Channel::new` makes one, in an `Rc`.
unsafe impl Counted for Channel {}

impl Stack {
    fn named(name: CString) -> Rc<Self> {
        Rc::new(Self {
            name,
            ..Self::default()
        })
    }

    /// Completes the stack of a channel, whose only layer is `base`.
    fn begin(token: ChannelToken, base: Rc<Channel>) -> *const Channel {
        let stack = base.stack.clone();
        let (id, weak) = (token.id(), Rc::downgrade(&stack));
        token.on_close(move || {
            if let Some(stack) = weak.upgrade() {
                stack.handlers.run_close_handlers();
                thread::current().channels.standard.forget(id);
                thread::current().channels.open.borrow_mut().remove(&id);
                stack.top.take();
            }
        });
        stack.token.get_or_init(|| token);
        stack.top.replace(Some(base.clone()));
        thread::current()
            .channels
            .open
            .borrow_mut()
            .insert(id, stack);
        Rc::as_ptr(&base)
    }

    fn token(&self) -> ChannelToken {
        self.token
            .get()
            .expect("C gets a channel only once it has its token")
            .clone()
    }
}

impl Channel {
    /// A layer of the engine's own has itself as its instance.
    fn new(stack: Rc<Stack>, kind: &'static ChannelType, instance: Option<Data>) -> Rc<Self> {
        Rc::new_cyclic(|this: &Weak<Self>| Self {
            stack,
            kind,
            instance: instance.unwrap_or(this.as_ptr().cast_mut().cast()),
            below: OnceCell::new(),
            above: RefCell::default(),
            watched: RefCell::default(),
        })
    }

    /// The bottom layer of one of the engine's channels, which lasts until that is closed.
    fn of(token: ChannelToken) -> *const Channel {
        let known = thread::current()
            .channels
            .open
            .borrow()
            .get(&token.id())
            .cloned();
        if let Some(top) = known.and_then(|stack| stack.top.borrow().clone()) {
            return top
                .layers()
                .last()
                .map_or(Rc::as_ptr(&top), std::ptr::from_ref);
        }
        let stack = Stack::named(crate::ffi::c_string(&token.name()));
        Stack::begin(
            token.clone(),
            Self::new(stack, native::type_of(&token), None),
        )
    }

    /// This layer and those beneath it.
    fn layers(&self) -> impl Iterator<Item = &Channel> {
        std::iter::successors(Some(self), |layer| {
            layer.below.get().map(|(below, _)| &**below)
        })
    }

    fn token(&self) -> ChannelToken {
        self.stack.token()
    }

    /// The way to this layer's bytes, which passes by the buffers and the layers above.
    fn underside(&self) -> Rc<Underside> {
        let above = self.above.borrow().upgrade();
        above
            .and_then(|above| Some(above.below.get()?.1.clone()))
            .unwrap_or_else(|| self.token().underside())
    }

    /// Does some input or output. A failure is left in `errno`, and a driver's message in the channel.
    fn attempt<T>(&self, work: impl FnOnce(&ChannelToken) -> DeviceResult<T>) -> Option<T> {
        let stack = self.stack.clone();
        let done = tclave_core::contain_panic(|| Ok(work(&stack.token())));
        done.unwrap_or_else(|error| Err(DeviceError::Raised(error)))
            .map_err(|error| {
                if let DeviceError::Raised(exception) = &error {
                    stack.error.set(Some(
                        Obj::of(&tclave_core::Value::list([exception.value()])).hold(),
                    ));
                }
                errno::set_errno(errno::Errno(error_number(&error)));
            })
            .ok()
    }
}

fn error_number(error: &DeviceError) -> c_int {
    match error {
        DeviceError::System(error) => error.raw_os_error().unwrap_or(libc::EIO),
        DeviceError::Raised(exception) => set_errno_from(exception),
        _ => libc::EINVAL,
    }
}

fn sides_of(mask: c_int) -> Sides {
    Sides {
        read: mask & READABLE != 0,
        write: mask & WRITABLE != 0,
    }
}

fn mask_of(sides: Sides) -> c_int {
    (c_int::from(sides.read) * READABLE) | (c_int::from(sides.write) * WRITABLE)
}
