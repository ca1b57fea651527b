//! The driver that C sees for a channel of the engine's own, such as a file or a socket.
//!
//! A driver that is stacked on one calls these to reach it.

use std::ffi::{CStr, c_int};
use std::rc::Rc;

use tclave_core::embed::{ChannelToken, Device, DeviceError, DeviceResult};

use super::driver::{CLOSE2PROC, ChannelType, Tcl_BadChannelOption};
use super::handlers::Tcl_NotifyChannel;
use super::{Channel, error_number, io, sides_of};
use crate::api::{Tcl_CreateFileHandler, Tcl_DeleteFileHandler};
use crate::events::{READABLE, WRITABLE};
use crate::ffi::{Array, Counted, Data, ERROR, OK, Out, Str, with_bytes};
use crate::interp::{CInterp, status};
use crate::util::dstring::DString;

const fn named(name: &'static CStr) -> ChannelType {
    ChannelType {
        name: Str::of(name),
        version: 5,
        close: CLOSE2PROC,
        input: Some(input),
        output: Some(output),
        seek: Some(narrow_seek),
        set_option: Some(set_option),
        get_option: Some(get_option),
        watch: Some(watch),
        handle: Some(handle),
        close2: None,
        block_mode: Some(block_mode),
        flush: 0,
        handler: None,
        wide_seek: Some(seek),
        thread_action: None,
        truncate: Some(truncate),
    }
}

static TYPES: [ChannelType; 3] = [named(c"file"), named(c"tcp"), named(c"tclrchannel")];

pub(super) fn type_of(token: &ChannelToken) -> &'static ChannelType {
    let name = token.name().to_string();
    &TYPES[["sock", "rc"]
        .iter()
        .position(|stem| name.starts_with(stem))
        .map_or(0, |at| at + 1)]
}

fn channel_at(instance: Data) -> Rc<Channel> {
    // SAFETY: A layer of these types has itself as its instance.
    unsafe { &*instance.cast::<Channel>() }.counted()
}

fn counted<T: TryInto<i64>>(result: DeviceResult<T>, number: &Out<c_int>) -> i64 {
    result
        .inspect_err(|error| number.set(error_number(error)))
        .map_or(-1, |count| count.try_into().unwrap_or(-1))
}

fn reported<T>(interp: Option<&CInterp>, result: DeviceResult<T>) -> Option<T> {
    let raise = |error| match error {
        DeviceError::Raised(exception) => exception,
        other => std::io::Error::from_raw_os_error(error_number(&other)).into(),
    };
    result
        .map_err(|error| status(interp, Err(raise(error))))
        .ok()
}

extern "C" fn input(instance: Data, into: Out<u8>, room: c_int, number: Out<c_int>) -> c_int {
    counted(io::read_raw(&channel_at(instance), &into, room), &number) as c_int
}

extern "C" fn output(instance: Data, bytes: Array<u8>, length: c_int, number: Out<c_int>) -> c_int {
    counted(
        channel_at(instance).underside().write(bytes.first(length)),
        &number,
    ) as c_int
}

extern "C" fn seek(instance: Data, offset: i64, origin: c_int, number: Out<c_int>) -> i64 {
    counted(
        io::position(offset, origin).and_then(|to| channel_at(instance).underside().seek(to)),
        &number,
    )
}

extern "C" fn narrow_seek(
    instance: Data,
    offset: std::ffi::c_long,
    origin: c_int,
    number: Out<c_int>,
) -> i64 {
    seek(instance, offset as _, origin, number)
}

extern "C" fn truncate(instance: Data, length: i64) -> c_int {
    channel_at(instance)
        .underside()
        .truncate(length as u64)
        .map_or_else(|error| error_number(&error), |()| 0)
}

extern "C" fn block_mode(instance: Data, mode: c_int) -> c_int {
    channel_at(instance)
        .underside()
        .set_blocking(mode == 0)
        .map_or_else(|error| error_number(&error), |()| 0)
}

extern "C" fn set_option(instance: Data, interp: Option<&CInterp>, name: Str, value: Str) -> c_int {
    match reported(
        interp,
        channel_at(instance)
            .underside()
            .set_option(&name.value(), &value.value()),
    ) {
        Some(true) => OK,
        Some(false) => Tcl_BadChannelOption(interp, name, Str::NULL),
        None => ERROR,
    }
}

extern "C" fn get_option(
    instance: Data,
    interp: Option<&CInterp>,
    name: Str,
    answer: &DString,
) -> c_int {
    let underside = channel_at(instance).underside();
    if name.given().is_none() {
        let append = |word| with_bytes(word, |bytes| answer.append_element(bytes));
        return reported(interp, underside.options())
            .as_ref()
            .map(|all| all.iter().for_each(append))
            .map_or(ERROR, |()| OK);
    }
    match reported(interp, underside.option(&name.value())) {
        Some(Some(value)) => {
            with_bytes(&value, |bytes| answer.append(bytes));
            OK
        }
        Some(None) => Tcl_BadChannelOption(interp, name, Str::NULL),
        None => ERROR,
    }
}

extern "C" fn handle(instance: Data, side: c_int, out: Out<Data>) -> c_int {
    let file = channel_at(instance)
        .underside()
        .file_number(side == WRITABLE);
    file.map(|file| out.set(std::ptr::without_provenance_mut(file as usize)))
        .map_or(ERROR, |()| OK)
}

/// The engine watches only the top of a stack, so a layer that is covered has file handlers.
extern "C" fn watch(instance: Data, mask: c_int) {
    extern "C" fn is_ready(instance: Data, mask: c_int) {
        Tcl_NotifyChannel(&channel_at(instance), mask);
    }
    let channel = channel_at(instance);
    channel.unwatch();
    if channel.above.borrow().strong_count() == 0 {
        return;
    }
    let underside = channel.underside();
    underside.watch(sides_of(mask));
    let files = [READABLE, WRITABLE].map(|side| {
        (
            side,
            underside
                .file_number(side == WRITABLE)
                .filter(|_| mask & side != 0),
        )
    });
    for file in files.iter().filter_map(|(_, file)| *file) {
        let sides = files
            .iter()
            .filter(|(_, own)| *own == Some(file))
            .fold(0, |all, (side, _)| all | side);
        Tcl_CreateFileHandler(file as c_int, sides, is_ready, instance);
        channel.watched.borrow_mut().push(file as c_int);
    }
}

impl Channel {
    pub(super) fn unwatch(&self) {
        self.watched
            .take()
            .into_iter()
            .for_each(|file| Tcl_DeleteFileHandler(file));
    }
}

impl Drop for Channel {
    fn drop(&mut self) {
        self.unwatch();
    }
}
