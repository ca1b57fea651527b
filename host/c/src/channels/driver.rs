//! `Tcl_ChannelType`, and the engine's side of a driver that is written in C.

use std::ffi::{c_int, c_long};
use std::io::{self, SeekFrom};
use std::rc::Rc;

use tclave_core::embed::{ChannelToken, Device, DeviceError, DeviceResult, Sides};
use tclave_core::{Exception, Value};

use super::{Channel, Stack, mask_of, sides_of};
use crate::events::thread;
use crate::ffi::{Array, Data, Out, Str, c_string, text_value};
use crate::interp::CInterp;
use crate::object::{Held, Obj};
use crate::util::dstring::DString;

/// In place of `closeProc`, it says that `close2Proc` closes both sides too.
pub(super) const CLOSE2PROC: usize = 1;

type CloseProc = extern "C" fn(Data, Option<&CInterp>) -> c_int;
type Close2Proc = extern "C" fn(Data, Option<&CInterp>, c_int) -> c_int;
type InputProc = extern "C" fn(Data, Out<u8>, c_int, Out<c_int>) -> c_int;
type OutputProc = extern "C" fn(Data, Array<u8>, c_int, Out<c_int>) -> c_int;
type SeekProc<T> = extern "C" fn(Data, T, c_int, Out<c_int>) -> i64;
type SetOptionProc = extern "C" fn(Data, Option<&CInterp>, Str, Str) -> c_int;
type GetOptionProc = extern "C" fn(Data, Option<&CInterp>, Str, &DString) -> c_int;
type HandleProc = extern "C" fn(Data, c_int, Out<Data>) -> c_int;
type MaskProc<T> = extern "C" fn(Data, c_int) -> T;

/// A driver of an early version lacks the last fields, so those are read only through the accessors.
#[repr(C)]
pub struct ChannelType {
    pub(super) name: Str,
    pub(super) version: usize,
    pub(super) close: usize,
    pub(super) input: Option<InputProc>,
    pub(super) output: Option<OutputProc>,
    pub(super) seek: Option<SeekProc<c_long>>,
    pub(super) set_option: Option<SetOptionProc>,
    pub(super) get_option: Option<GetOptionProc>,
    pub(super) watch: Option<MaskProc<()>>,
    pub(super) handle: Option<HandleProc>,
    pub(super) close2: Option<Close2Proc>,
    pub(super) block_mode: Option<MaskProc<c_int>>,
    pub(super) flush: usize,
    pub(super) handler: Option<MaskProc<c_int>>,
    pub(super) wide_seek: Option<SeekProc<i64>>,
    pub(super) thread_action: Option<MaskProc<()>>,
    pub(super) truncate: Option<extern "C" fn(Data, i64) -> c_int>,
}

macro_rules! accessors {
    ($($name:ident: $field:ident since $version:literal -> $type:ty;)*) => {$(
        pub extern "C" fn $name(kind: &ChannelType) -> $type {
            if Tcl_ChannelVersion(kind) >= $version { kind.$field } else { Default::default() }
        }
    )*};
}

accessors! {
    Tcl_ChannelCloseProc: close since 1 -> usize;
    Tcl_ChannelClose2Proc: close2 since 1 -> Option<Close2Proc>;
    Tcl_ChannelInputProc: input since 1 -> Option<InputProc>;
    Tcl_ChannelOutputProc: output since 1 -> Option<OutputProc>;
    Tcl_ChannelSeekProc: seek since 1 -> Option<SeekProc<c_long>>;
    Tcl_ChannelSetOptionProc: set_option since 1 -> Option<SetOptionProc>;
    Tcl_ChannelGetOptionProc: get_option since 1 -> Option<GetOptionProc>;
    Tcl_ChannelWatchProc: watch since 1 -> Option<MaskProc<()>>;
    Tcl_ChannelGetHandleProc: handle since 1 -> Option<HandleProc>;
    Tcl_ChannelFlushProc: flush since 2 -> usize;
    Tcl_ChannelHandlerProc: handler since 2 -> Option<MaskProc<c_int>>;
    Tcl_ChannelWideSeekProc: wide_seek since 3 -> Option<SeekProc<i64>>;
    Tcl_ChannelThreadActionProc: thread_action since 4 -> Option<MaskProc<()>>;
    Tcl_ChannelTruncateProc: truncate since 5 -> Option<extern "C" fn(Data, i64) -> c_int>;
}

pub extern "C" fn Tcl_ChannelName(kind: &ChannelType) -> Str {
    kind.name
}

pub extern "C" fn Tcl_ChannelVersion(kind: &ChannelType) -> usize {
    if (2..=5).contains(&kind.version) {
        kind.version
    } else {
        1
    }
}

pub extern "C" fn Tcl_ChannelBlockModeProc(kind: &ChannelType) -> Option<MaskProc<c_int>> {
    match kind.version {
        2..=5 => kind.block_mode,
        1 => None,
        // SAFETY: The first version had this function where the version is now.
        address => unsafe { std::mem::transmute::<usize, Option<MaskProc<c_int>>>(address) },
    }
}

/// The error that a driver has described as options and then a message.
fn raised(description: &Value) -> DeviceError {
    let (message, options) = description
        .as_list()
        .ok()
        .and_then(<[_]>::split_last)
        .unwrap_or((description, &[]));
    let options = [options, &["-code", "1", "-level", "0"].map(Value::from)].concat();
    let outcome = Exception::from_options(&options, message.clone());
    DeviceError::Raised(outcome.map_or_else(|error| error, Exception::error))
}

/// The error that `Tcl_SetChannelErrorInterp` leaves has this name among an interpreter's data.
const ERROR_KEY: Str = Str::of(c"tclave channel error");

impl Channel {
    pub(super) fn tell_of_thread(&self, is_leaving: bool) {
        Tcl_ChannelThreadActionProc(self.kind)
            .inspect(|tell| tell(self.instance, is_leaving.into()));
    }

    fn failure(&self, number: c_int) -> DeviceError {
        let described = self.stack.error.take().map(|error| raised(&error.value()));
        described.unwrap_or_else(|| DeviceError::System(io::Error::from_raw_os_error(number)))
    }

    /// For the functions that return an error number, or zero.
    fn check(&self, number: Option<c_int>) -> DeviceResult<()> {
        match number.unwrap_or(libc::EINVAL) {
            0 => Ok(()),
            number => Err(self.failure(number)),
        }
    }

    /// For the functions that return a negative number, and store an error number.
    fn count(&self, call: impl FnOnce(Out<c_int>) -> Option<i64>) -> DeviceResult<u64> {
        let mut number = libc::EINVAL;
        let count = call(Out::to(&mut number)).and_then(|count| count.try_into().ok());
        count.ok_or_else(|| self.failure(number))
    }

    /// For the functions that leave their errors in an interpreter.
    fn with_interp(call: impl FnOnce(&CInterp) -> c_int) -> DeviceResult<()> {
        let interp = CInterp::of(&thread::anchor());
        interp
            .with_own_state(|| interp.take_outcome(call(&interp)))
            .map(drop)
            .map_err(DeviceError::Raised)
    }

    fn get_options(&self, name: Str) -> DeviceResult<Option<Value>> {
        let Some(get) = self.kind.get_option else {
            return Ok(None);
        };
        DString::with(|answer| {
            Self::with_interp(|interp| get(self.instance, Some(interp), name, answer))?;
            Ok(Some(text_value(answer.bytes())))
        })
    }

    fn close_driver(&self, interp: &CInterp, sides: Sides) -> Option<c_int> {
        let close2 = |flags| {
            self.kind
                .close2
                .map(|close| close(self.instance, Some(interp), flags))
        };
        if sides.read != sides.write {
            return close2(mask_of(sides));
        }
        super::stacking::uncover(self);
        self.tell_of_thread(true);
        match self.kind.close {
            0 | CLOSE2PROC => close2(0),
            // SAFETY: Any other number is the address of the function.
            address => Some(unsafe { std::mem::transmute::<usize, CloseProc>(address) }(
                self.instance,
                Some(interp),
            )),
        }
    }
}

impl Device for Channel {
    fn read(&self, into: &mut [u8]) -> DeviceResult<usize> {
        let (room, start) = (
            into.len().min(c_int::MAX as usize) as c_int,
            Out::over(Str::at(into)),
        );
        let was_in_driver = self.stack.is_in_driver.replace(true);
        let count =
            self.count(|error| Some(self.kind.input?(self.instance, start, room, error).into()));
        self.stack.is_in_driver.set(was_in_driver);
        Ok(count? as usize)
    }

    fn write(&self, bytes: &[u8]) -> DeviceResult<usize> {
        let length = bytes.len().min(c_int::MAX as usize) as c_int;
        let count = self.count(|error| {
            Some(self.kind.output?(self.instance, Array::of(bytes), length, error).into())
        })?;
        Ok(count as usize)
    }

    fn can_seek(&self) -> bool {
        self.kind.seek.is_some() || Tcl_ChannelWideSeekProc(self.kind).is_some()
    }

    fn seek(&self, to: SeekFrom) -> DeviceResult<u64> {
        let (offset, origin) = match to {
            SeekFrom::Start(offset) => (offset as i64, libc::SEEK_SET),
            SeekFrom::Current(offset) => (offset, libc::SEEK_CUR),
            SeekFrom::End(offset) => (offset, libc::SEEK_END),
        };
        self.count(|error| match Tcl_ChannelWideSeekProc(self.kind) {
            Some(seek) => Some(seek(self.instance, offset, origin, error)),
            // The narrow function returns an `int`.
            None => Some(
                (self.kind.seek?(self.instance, offset as c_long, origin, error) as c_int).into(),
            ),
        })
    }

    fn truncate(&self, length: u64) -> DeviceResult<()> {
        self.check(
            Tcl_ChannelTruncateProc(self.kind)
                .map(|truncate| truncate(self.instance, length as i64)),
        )
    }

    fn set_blocking(&self, is_blocking: bool) -> DeviceResult<()> {
        let set = Tcl_ChannelBlockModeProc(self.kind);
        self.check(Some(
            set.map_or(0, |set| set(self.instance, (!is_blocking).into())),
        ))
    }

    fn watch(&self, interest: Sides) {
        self.kind
            .watch
            .inspect(|watch| watch(self.instance, mask_of(interest)));
    }

    fn options(&self) -> DeviceResult<Vec<Value>> {
        let all = self.get_options(Str::NULL)?.unwrap_or_default();
        all.as_list().map(Vec::from).map_err(DeviceError::Raised)
    }

    fn option(&self, name: &Value) -> DeviceResult<Option<Value>> {
        self.get_options(Str::of(&c_string(name)))
    }

    fn set_option(&self, name: &Value, value: &Value) -> DeviceResult<bool> {
        let (name, value) = (c_string(name), c_string(value));
        self.kind.set_option.map_or(Ok(false), |set| {
            Self::with_interp(|interp| {
                set(self.instance, Some(interp), Str::of(&name), Str::of(&value))
            })
            .map(|()| true)
        })
    }

    fn close(&self, sides: Sides) -> DeviceResult<()> {
        let mut number = None;
        Self::with_interp(|interp| {
            number = self.close_driver(interp, sides);
            let mut described = None;
            Tcl_GetChannelErrorInterp(interp, Out::to(&mut described));
            described.inspect(|error| self.stack.error.set(Some(Held::adopt(*error))));
            let has_message = number != Some(0) && !interp.result().bytes().is_empty();
            has_message.into()
        })?;
        self.check(number)
    }
}

pub extern "C" fn Tcl_CreateChannel(
    kind: &'static ChannelType,
    name: Str,
    instance: Data,
    mask: c_int,
) -> *const Channel {
    let base = Channel::new(Stack::named(c_string(&name.value())), kind, Some(instance));
    let token = ChannelToken::over_device(&name.text(), Rc::clone(&base) as _, sides_of(mask));
    let channel = Stack::begin(token, base.clone());
    base.tell_of_thread(false);
    channel
}

pub extern "C" fn Tcl_SetChannelError(channel: &Channel, error: Option<Obj>) {
    channel.stack.error.set(error.map(Obj::hold));
}

pub extern "C" fn Tcl_GetChannelError(channel: &Channel, out: Out<Option<Obj>>) {
    out.set(channel.stack.error.take().map(Held::into_obj));
}

pub extern "C" fn Tcl_SetChannelErrorInterp(interp: &CInterp, error: Option<Obj>) {
    extern "C" fn release(data: Data, _: &CInterp) {
        drop(Obj::at(data).map(Held::adopt));
    }
    let held = error.map(|error| error.hold().into_obj().address());
    crate::api::Tcl_DeleteAssocData(interp, ERROR_KEY);
    crate::api::Tcl_SetAssocData(interp, ERROR_KEY, Some(release), held.unwrap_or_default());
}

pub extern "C" fn Tcl_GetChannelErrorInterp(interp: &CInterp, out: Out<Option<Obj>>) {
    out.set(Obj::at(crate::api::Tcl_GetAssocData(
        interp,
        ERROR_KEY,
        Out::NULL,
    )));
    crate::api::Tcl_SetAssocData(interp, ERROR_KEY, None, Data::default());
}

pub extern "C" fn Tcl_BadChannelOption(interp: Option<&CInterp>, name: Str, own: Str) -> c_int {
    let own = own.text();
    let general = "blocking buffering buffersize encoding eofchar translation".split(' ');
    let names: Vec<String> = general
        .chain(own.split_whitespace())
        .map(|name| format!("-{name}"))
        .collect();
    let choices = crate::object::index::alternatives(&names);
    let error = Exception::error(format!(
        "bad option \"{}\": should be one of {choices}",
        name.text()
    ));
    errno::set_errno(errno::Errno(libc::EINVAL));
    crate::interp::status(interp, Err(error))
}
