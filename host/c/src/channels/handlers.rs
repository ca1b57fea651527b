//! Callbacks for when a channel is ready, and for when it is closed.

use std::cell::{Cell, RefCell};
use std::ffi::c_int;
use std::rc::Rc;

use super::driver::Tcl_ChannelHandlerProc;
use super::{Channel, Stack, mask_of, sides_of};
use crate::events::{notifier, service, thread};
use crate::ffi::{Callback, Counted, Data, is_same};

type ChannelProc = extern "C" fn(Data, c_int);

struct Handler {
    /// Zero once it has been deleted, since an earlier one may do that while they run.
    mask: Cell<c_int>,
    run: ChannelProc,
    data: Data,
}

#[derive(Default)]
pub(super) struct Handlers {
    ready: RefCell<Vec<Rc<Handler>>>,
    closing: RefCell<Vec<(Callback, Data)>>,
}

impl Handlers {
    pub(super) fn run_close_handlers(&self) {
        self.clear();
        while let Some((run, data)) = { self.closing.borrow_mut().pop() } {
            run(data);
        }
    }

    fn clear(&self) {
        self.ready
            .take()
            .iter()
            .for_each(|handler| handler.mask.set(0));
    }

    fn remove(&self, run: ChannelProc, data: Data) {
        let is_meant = |it: &mut Rc<Handler>| is_same(it.run, run) && it.data == data;
        self.ready
            .borrow_mut()
            .extract_if(.., is_meant)
            .for_each(|handler| handler.mask.set(0));
    }
}

impl Stack {
    /// Tells the engine which sides have handlers now.
    fn update_handlers(self: &Rc<Self>) {
        service::take_over();
        let wanted = self
            .handlers
            .ready
            .borrow()
            .iter()
            .fold(0, |all, it| all | it.mask.get());
        let stack = Rc::downgrade(self);
        let run_handlers = move |ready| {
            let handlers = stack
                .upgrade()
                .map(|stack| stack.handlers.ready.borrow().clone());
            for handler in handlers.iter().flatten().rev() {
                match handler.mask.get() & mask_of(ready) {
                    0 => {}
                    mask => (handler.run)(handler.data, mask),
                }
            }
        };
        self.token()
            .set_handler(&thread::anchor(), sides_of(wanted), Rc::new(run_handlers));
        notifier::announce();
    }
}

pub extern "C" fn Tcl_CreateChannelHandler(
    channel: &Channel,
    mask: c_int,
    run: ChannelProc,
    data: Data,
) {
    let handlers = &channel.stack.handlers;
    handlers.remove(run, data);
    handlers.ready.borrow_mut().push(Rc::new(Handler {
        mask: mask.into(),
        run,
        data,
    }));
    channel.stack.update_handlers();
}

pub extern "C" fn Tcl_DeleteChannelHandler(channel: &Channel, run: ChannelProc, data: Data) {
    channel.stack.handlers.remove(run, data);
    channel.stack.update_handlers();
}

pub extern "C" fn Tcl_ClearChannelHandlers(channel: &Channel) {
    channel.stack.handlers.clear();
    channel.token().clear_handlers();
}

pub extern "C" fn Tcl_CreateCloseHandler(channel: &Channel, run: Callback, data: Data) {
    channel
        .stack
        .handlers
        .closing
        .borrow_mut()
        .push((run, data));
}

pub extern "C" fn Tcl_DeleteCloseHandler(channel: &Channel, run: Callback, data: Data) {
    let is_meant = |it: &mut (Callback, Data)| is_same(it.0, run) && it.1 == data;
    channel
        .stack
        .handlers
        .closing
        .borrow_mut()
        .extract_if(.., is_meant)
        .next();
}

/// Each layer above may absorb the event before the handlers hear of it.
pub extern "C" fn Tcl_NotifyChannel(channel: &Channel, mut mask: c_int) {
    let mut layer = channel.counted();
    while let Some(above) = { layer.above.borrow().upgrade() }.filter(|_| mask != 0) {
        mask =
            Tcl_ChannelHandlerProc(above.kind).map_or(mask, |filter| filter(above.instance, mask));
        layer = above;
    }
    let (thread, token) = (thread::current(), layer.token());
    for root in thread.roots().iter().filter(|_| mask != 0) {
        thread.served(|| token.notify(root, sides_of(mask)));
    }
    if layer.stack.top.borrow().is_some() {
        token.renew_interest();
    }
}
