//! Reading, writing, positions and options.

use std::ffi::c_int;
use std::io::{self, SeekFrom};

use tclave_core::embed::{Device, DeviceError, DeviceResult};
use tclave_core::{Value, contain_panic};

use super::Channel;
use crate::ffi::{ERROR, OK, Out, Str, text_value, with_bytes};
use crate::interp::{CInterp, status};
use crate::object::Obj;
use crate::util::dstring::DString;

fn system_error(number: c_int) -> DeviceError {
    DeviceError::System(io::Error::from_raw_os_error(number))
}

pub(super) fn position(offset: i64, origin: c_int) -> DeviceResult<SeekFrom> {
    match origin {
        libc::SEEK_SET if offset >= 0 => Ok(SeekFrom::Start(offset as u64)),
        libc::SEEK_CUR => Ok(SeekFrom::Current(offset)),
        libc::SEEK_END => Ok(SeekFrom::End(offset)),
        _ => Err(system_error(libc::EINVAL)),
    }
}

pub(super) fn read_raw(channel: &Channel, into: &Out<u8>, room: c_int) -> DeviceResult<usize> {
    let mut bytes = vec![0; room.max(0) as usize];
    let count = channel.underside().read(&mut bytes);
    let is_blocked = count
        .as_ref()
        .is_err_and(|error| super::error_number(error) == libc::EAGAIN);
    channel
        .stack
        .last_raw_read
        .set(Some((room > 0 && matches!(count, Ok(0)), is_blocked)));
    count.inspect(|&count| into.fill(&bytes[..count]))
}

impl Channel {
    /// A read through the buffers.
    fn read_with<T>(
        &self,
        read: impl FnOnce(&tclave_core::embed::ChannelToken) -> DeviceResult<T>,
    ) -> Option<T> {
        let stack = self.stack.clone();
        let answer = self.attempt(read);
        stack.last_raw_read.set(None);
        answer
    }

    fn line(&self) -> Option<Value> {
        let line = self.read_with(|token| token.read_line())?;
        if line.is_none() && self.token().is_blocked() {
            errno::set_errno(errno::Errno(libc::EAGAIN));
        }
        line
    }

    /// Whether the last read met the end, and whether it would have had to wait. A stacked driver
    /// asks about the layer that it has just read from.
    fn last_read(&self) -> (bool, bool) {
        let raw = self
            .stack
            .last_raw_read
            .get()
            .filter(|_| self.stack.is_in_driver.get());
        raw.unwrap_or_else(|| (self.token().is_at_end(), self.token().is_blocked()))
    }
}

fn append_value(obj: Obj, value: &Value) -> c_int {
    crate::api::Tcl_AppendObjToObj(obj, *Obj::of(value).hold());
    value
        .pure_bytes()
        .map_or_else(|| value.char_count().unwrap_or_default(), <[u8]>::len) as c_int
}

pub extern "C" fn Tcl_Read(channel: &Channel, into: Out<u8>, count: c_int) -> c_int {
    channel
        .read_with(|token| token.read_bytes(count.max(0) as usize))
        .map_or(-1, |read| {
            let bytes = read.as_bytes().unwrap_or_default();
            into.fill(&bytes);
            bytes.len() as c_int
        })
}

pub extern "C" fn Tcl_ReadChars(
    channel: &Channel,
    obj: Obj,
    count: c_int,
    appends: c_int,
) -> c_int {
    if appends == 0 {
        obj.set_text(b"");
    }
    let read = channel.read_with(|token| token.read(count.try_into().unwrap_or(usize::MAX)));
    read.map_or(-1, |read| append_value(obj, &read))
}

pub extern "C" fn Tcl_ReadRaw(channel: &Channel, into: Out<u8>, count: c_int) -> c_int {
    channel
        .attempt(|_| read_raw(channel, &into, count))
        .map_or(-1, |count| count as c_int)
}

pub extern "C" fn Tcl_Gets(channel: &Channel, into: &DString) -> c_int {
    channel.line().map_or(-1, |line| {
        with_bytes(&line, |bytes| into.append(bytes));
        line.char_count().unwrap_or_default() as c_int
    })
}

pub extern "C" fn Tcl_GetsObj(channel: &Channel, obj: Obj) -> c_int {
    channel.line().map_or(-1, |line| append_value(obj, &line))
}

pub extern "C" fn Tcl_Ungets(
    channel: &Channel,
    bytes: Str,
    length: c_int,
    is_last: c_int,
) -> c_int {
    channel
        .attempt(|token| token.unread(bytes.counted(length), is_last == 0))
        .map_or(-1, |()| length)
}

pub extern "C" fn Tcl_Write(channel: &Channel, bytes: Str, length: c_int) -> c_int {
    let bytes = bytes.counted(length);
    channel
        .attempt(|token| token.write_bytes(bytes))
        .map_or(-1, |()| bytes.len() as c_int)
}

pub extern "C" fn Tcl_WriteChars(channel: &Channel, text: Str, length: c_int) -> c_int {
    let text = text.counted(length);
    channel
        .attempt(|token| token.write(&text_value(text)))
        .map_or(-1, |()| text.len() as c_int)
}

pub extern "C" fn Tcl_WriteObj(channel: &Channel, obj: Obj) -> c_int {
    let value = obj.value();
    let length = value
        .pure_bytes()
        .map_or_else(|| obj.bytes().len(), <[u8]>::len);
    channel
        .attempt(|token| token.write(&value))
        .map_or(-1, |()| length as c_int)
}

pub extern "C" fn Tcl_WriteRaw(channel: &Channel, bytes: Str, length: c_int) -> c_int {
    channel
        .attempt(|_| channel.underside().write(bytes.counted(length)))
        .map_or(-1, |count| count as c_int)
}

pub extern "C" fn Tcl_Flush(channel: &Channel) -> c_int {
    channel
        .attempt(|token| token.flush())
        .map_or(ERROR, |()| OK)
}

pub extern "C" fn Tcl_Seek(channel: &Channel, offset: i64, origin: c_int) -> i64 {
    channel
        .read_with(|token| token.seek(position(offset, origin)?))
        .map_or(-1, |at| at as i64)
}

pub extern "C" fn Tcl_Tell(channel: &Channel) -> i64 {
    channel.attempt(|token| token.tell()).unwrap_or(-1)
}

pub extern "C" fn Tcl_SeekOld(channel: &Channel, offset: c_int, origin: c_int) -> c_int {
    Tcl_Seek(channel, offset.into(), origin) as c_int
}

pub extern "C" fn Tcl_TellOld(channel: &Channel) -> c_int {
    Tcl_Tell(channel) as c_int
}

pub extern "C" fn Tcl_TruncateChannel(channel: &Channel, length: i64) -> c_int {
    let length = u64::try_from(length).map_err(|_| system_error(libc::EINVAL));
    channel
        .attempt(|token| token.truncate(length?))
        .map_or(ERROR, |()| OK)
}

pub extern "C" fn Tcl_Eof(channel: &Channel) -> c_int {
    channel.last_read().0.into()
}

pub extern "C" fn Tcl_InputBlocked(channel: &Channel) -> c_int {
    channel.last_read().1.into()
}

pub extern "C" fn Tcl_InputBuffered(channel: &Channel) -> c_int {
    channel.token().buffered().0 as c_int
}

pub extern "C" fn Tcl_OutputBuffered(channel: &Channel) -> c_int {
    channel.token().buffered().1 as c_int
}

pub extern "C" fn Tcl_ChannelBuffered(channel: &Channel) -> c_int {
    channel.underside().unread() as c_int
}

pub extern "C" fn Tcl_SetChannelOption(
    interp: Option<&CInterp>,
    channel: &Channel,
    name: Str,
    value: Str,
) -> c_int {
    status(
        interp,
        contain_panic(|| channel.token().set_option(&name.value(), &value.value())),
    )
}

pub extern "C" fn Tcl_GetChannelOption(
    interp: Option<&CInterp>,
    channel: &Channel,
    name: Str,
    into: &DString,
) -> c_int {
    let name = name.given().map(Str::value).filter(|name| !name.is_empty());
    let appended = contain_panic(|| {
        let value = channel.token().option(name.as_ref())?;
        match name {
            Some(_) => with_bytes(&value, |bytes| into.append(bytes)),
            None => value
                .as_list()?
                .iter()
                .for_each(|word| with_bytes(word, |bytes| into.append_element(bytes))),
        }
        Ok(())
    });
    status(interp, appended)
}

pub extern "C" fn Tcl_GetChannelBufferSize(channel: &Channel) -> c_int {
    let size = channel.token().option(Some(&"-buffersize".into()));
    size.and_then(|size| size.as_i32()).unwrap_or_default()
}

pub extern "C" fn Tcl_SetChannelBufferSize(channel: &Channel, size: c_int) {
    status(
        None,
        channel
            .token()
            .set_option(&"-buffersize".into(), &size.into()),
    );
}
