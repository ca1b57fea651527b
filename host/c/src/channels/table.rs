//! Which interpreters have a channel, and the three standard ones.

use std::cell::{OnceCell, RefCell};
use std::ffi::c_int;

use tclave_core::embed::ChannelToken;
use tclave_core::{Interp, Value, contain_panic};

use super::{Channel, mask_of};
use crate::events::thread;
use crate::ffi::{ERROR, OK, Out, Str};
use crate::interp::{CInterp, found, status};

const NAMES: [&str; 3] = ["stdin", "stdout", "stderr"];

/// A thread's standard channels, which all of its trusted interpreters share.
#[derive(Default)]
pub(super) struct Standard(OnceCell<RefCell<[Option<ChannelToken>; 3]>>);

impl Standard {
    /// They begin as those of the first root.
    fn get(&self, first: impl FnOnce() -> std::rc::Rc<Interp>) -> [Option<ChannelToken>; 3] {
        let known = self.0.get_or_init(|| {
            let first = first();
            let find = |name: &str| ChannelToken::find(&first, &name.into()).ok();
            NAMES.map(find).into()
        });
        let tokens = known.borrow().clone();
        // This is how the closing of one becomes known.
        tokens
            .iter()
            .flatten()
            .for_each(|token| _ = Channel::of(token.clone()));
        tokens
    }

    pub(super) fn forget(&self, id: u64) {
        if let Some(known) = self.0.get() {
            known
                .borrow_mut()
                .iter_mut()
                .for_each(|place| drop(place.take_if(|token| token.id() == id)));
        }
    }
}

fn standard_channels() -> [Option<ChannelToken>; 3] {
    let thread = thread::current();
    thread.channels.standard.get(|| {
        thread
            .script_roots()
            .first()
            .cloned()
            .unwrap_or_else(thread::anchor)
    })
}

pub(crate) fn give_standard_channels(interp: &Interp) {
    for channel in standard_channels().iter().flatten() {
        status(None, channel.add_to(interp));
    }
}

fn place_of(kind: c_int) -> Option<usize> {
    [2, 4, 8].iter().position(|&flag| flag == kind)
}

pub extern "C" fn Tcl_GetStdChannel(kind: c_int) -> *const Channel {
    place_of(kind)
        .and_then(|place| standard_channels()[place].clone())
        .map(Channel::of)
        .unwrap_or_default()
}

fn trusted_interps(interp: std::rc::Rc<Interp>) -> Vec<std::rc::Rc<Interp>> {
    let children = interp
        .children()
        .into_iter()
        .filter(|child| !child.is_safe());
    children.flat_map(trusted_interps).chain([interp]).collect()
}

pub extern "C" fn Tcl_SetStdChannel(channel: Option<&Channel>, kind: c_int) {
    let Some(place) = place_of(kind) else {
        return;
    };
    let (thread, new) = (thread::current(), channel.map(Channel::token));
    standard_channels();
    thread
        .channels
        .standard
        .0
        .get()
        .inspect(|known| known.borrow_mut()[place].clone_from(&new));
    let Some(new) = new else {
        return;
    };
    let interps: Vec<_> = thread
        .script_roots()
        .into_iter()
        .flat_map(trusted_interps)
        .collect();
    new.retain();
    if !NAMES.iter().any(|name| new.name().is(name)) {
        interps
            .iter()
            .filter(|interp| new.is_in(interp))
            .for_each(|interp| _ = new.remove_from(interp));
        new.make_standard(NAMES[place]);
    }
    for interp in &interps {
        status(None, new.add_as(interp, NAMES[place]));
    }
}

pub extern "C" fn Tcl_IsStandardChannel(channel: &Channel) -> c_int {
    standard_channels()
        .iter()
        .flatten()
        .any(|token| token.id() == channel.token().id())
        .into()
}

pub extern "C" fn Tcl_GetChannel(interp: &CInterp, name: Str, mode: Out<c_int>) -> *const Channel {
    let token = found(Some(interp), ChannelToken::find(interp, &name.value()));
    token
        .inspect(|token| mode.set(mask_of(token.mode())))
        .map(Channel::of)
        .unwrap_or_default()
}

pub extern "C" fn Tcl_RegisterChannel(interp: Option<&CInterp>, channel: &Channel) {
    match interp {
        Some(interp) => _ = status(None, channel.token().add_to(interp)),
        None => channel.token().retain(),
    }
}

pub extern "C" fn Tcl_UnregisterChannel(interp: Option<&CInterp>, channel: &Channel) -> c_int {
    let token = channel.token();
    match interp {
        Some(interp) if token.is_in(interp) => {
            status(Some(interp), contain_panic(|| token.remove_from(interp)))
        }
        Some(_) => OK,
        None => {
            token.release();
            if token.users() == 0 {
                super::open::Tcl_Close(None, channel)
            } else {
                OK
            }
        }
    }
}

pub extern "C" fn Tcl_DetachChannel(interp: Option<&CInterp>, channel: &Channel) -> c_int {
    let token = channel.token();
    if Tcl_IsStandardChannel(channel) != 0 || interp.is_some_and(|interp| !token.is_in(interp)) {
        return ERROR;
    }
    if let Some(interp) = interp {
        token.retain();
        status(None, token.remove_from(interp));
    }
    token.release();
    OK
}

pub extern "C" fn Tcl_IsChannelRegistered(interp: &CInterp, channel: &Channel) -> c_int {
    channel.token().is_in(interp).into()
}

pub extern "C" fn Tcl_IsChannelShared(channel: &Channel) -> c_int {
    (channel.token().users() > 1).into()
}

pub extern "C" fn Tcl_IsChannelExisting(name: Str) -> c_int {
    let (thread, name) = (thread::current(), name.value());
    let is_known = thread
        .channels
        .open
        .borrow()
        .values()
        .any(|stack| stack.name.as_bytes() == name.to_string().as_bytes());
    let mut interps = thread.script_roots().into_iter().flat_map(trusted_interps);
    (is_known || interps.any(|interp| ChannelToken::find(&interp, &name).is_ok())).into()
}

pub extern "C" fn Tcl_GetChannelNamesEx(interp: &CInterp, pattern: Str) -> c_int {
    let pattern: Option<Value> = pattern.given().map(Str::value);
    interp.set_outcome(interp.builtin("::tcl::chan::names", pattern.as_slice()))
}

pub extern "C" fn Tcl_GetChannelNames(interp: &CInterp) -> c_int {
    Tcl_GetChannelNamesEx(interp, Str::NULL)
}
