//! Stacking drivers, and what C can ask about a layer.

use std::ffi::c_int;
use std::rc::Rc;

use tclave_core::Exception;

use super::driver::ChannelType;
use super::{Channel, mask_of};
use crate::ffi::{Counted, Data, ERROR, Out, Str};
use crate::interp::{CInterp, status};

/// Makes the layer beneath one that is about to be closed the top again.
pub(super) fn uncover(layer: &Channel) {
    if let Some((below, _)) = layer.below.get() {
        below.unwatch();
        if let Some(top) = &mut *layer.stack.top.borrow_mut() {
            *top = below.clone();
        }
    }
}

fn top_of(channel: &Channel) -> Rc<Channel> {
    channel
        .stack
        .top
        .borrow()
        .clone()
        .unwrap_or_else(|| channel.counted())
}

pub extern "C" fn Tcl_StackChannel(
    interp: Option<&CInterp>,
    kind: &'static ChannelType,
    instance: Data,
    mask: c_int,
    channel: &Channel,
) -> *const Channel {
    let (below, token) = (top_of(channel), channel.token());
    let refuse = |reason: &str| {
        status(
            interp,
            Err(Exception::error(format!(
                "{reason} channel \"{}\"",
                token.name()
            ))),
        );
        std::ptr::null()
    };
    if mask & mask_of(token.mode()) == 0 {
        return refuse("reading and writing both disallowed for");
    }
    let layer = Channel::new(channel.stack.clone(), kind, Some(instance));
    let Some(underside) = channel.attempt(|token| token.push(layer.clone())) else {
        return refuse("could not flush");
    };
    below.above.replace(Rc::downgrade(&layer));
    layer.below.get_or_init(|| (below, underside));
    channel.stack.top.replace(Some(layer.clone()));
    layer.tell_of_thread(false);
    Rc::as_ptr(&layer)
}

pub extern "C" fn Tcl_UnstackChannel(interp: Option<&CInterp>, channel: &Channel) -> c_int {
    let token = channel.token();
    if top_of(channel).below.get().is_some() {
        status(interp, tclave_core::contain_panic(|| token.pop()))
    } else if token.users() == 0 {
        super::open::Tcl_Close(interp, channel)
    } else {
        crate::ffi::OK
    }
}

pub extern "C" fn Tcl_GetTopChannel(channel: &Channel) -> *const Channel {
    Rc::as_ptr(&top_of(channel))
}

pub extern "C" fn Tcl_GetStackedChannel(channel: &Channel) -> Option<&Channel> {
    channel.layers().nth(1)
}

pub extern "C" fn Tcl_GetChannelType(channel: &Channel) -> &'static ChannelType {
    channel.kind
}

pub extern "C" fn Tcl_GetChannelInstanceData(channel: &Channel) -> Data {
    channel.instance
}

pub extern "C" fn Tcl_GetChannelName(channel: &Channel) -> Str {
    Str::of(&channel.stack.name)
}

pub extern "C" fn Tcl_GetChannelMode(channel: &Channel) -> c_int {
    mask_of(channel.token().mode())
}

pub extern "C" fn Tcl_GetChannelHandle(channel: &Channel, side: c_int, out: Out<Data>) -> c_int {
    let base = channel.layers().last().unwrap_or(channel);
    let get = base
        .kind
        .handle
        .filter(|_| Tcl_GetChannelMode(channel) & side != 0);
    get.map_or(ERROR, |get| get(base.instance, side, out))
}

/// A channel never leaves the thread that made it.
pub extern "C" fn Tcl_GetChannelThread(_: &Channel) -> usize {
    crate::api::Tcl_GetCurrentThread()
}
