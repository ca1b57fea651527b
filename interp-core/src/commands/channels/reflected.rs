//! Channels whose driver is a script: `chan create` and `chan postevent`.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::io::SeekFrom;
use std::rc::{Rc, Weak};

use super::handler::{ScriptHandler, list_directions, parse_directions};
use crate::channel::{self, Channel, Directions, Driver, Io, IoFault};
use crate::platform::Errno;
use crate::runtime::tasks::event::{EventLoop, EventSource};
use crate::{Exception, Extension, Interp, Key, Outcome, Table, Value};

const METHODS: &[&str] = &[
    "blocking",
    "cget",
    "cgetall",
    "configure",
    "finalize",
    "initialize",
    "read",
    "seek",
    "watch",
    "write",
];

struct Reflected {
    handler: ScriptHandler,
    interest: Cell<Directions>,
    home: Weak<HandledChannels>,
}

/// The channels whose handlers run in an interpreter, wherever the channels have moved since.
#[derive(Default)]
struct HandledChannels(RefCell<Table<Weak<Channel>>>);

impl Extension for HandledChannels {
    fn new(_: &Interp) -> Self {
        Self::default()
    }

    fn teardown(&self, _: &Interp) {
        let channels = self
            .0
            .take()
            .into_entries()
            .filter_map(|(_, channel)| channel.upgrade());
        channels.for_each(|channel| channel.drop_stalled_output());
    }
}

pub(super) fn create(interp: &Interp, args: &[Value]) -> Outcome {
    let mode = parse_directions(&args[0], "mode")?;
    let handler = ScriptHandler::new(interp, &args[1], "rc", mode, METHODS)?;
    handler.require(&["initialize", "finalize", "watch"])?;
    if let Some(lacking) = mode.iter().find(|side| !handler.has(side.name())) {
        return Err(handler.handler_error(&format!("lacks a \"{}\" method", lacking.name())));
    }
    for (one, other) in [("cget", "cgetall"), ("cgetall", "cget")] {
        if handler.has(one) && !handler.has(other) {
            return Err(handler.handler_error(&format!("supports \"{one}\" but not \"{other}\"")));
        }
    }
    let name = handler.handle.clone();
    let handled = interp.extension::<HandledChannels>();
    let driver = Reflected {
        handler,
        interest: Cell::default(),
        home: Rc::downgrade(&handled),
    };
    let channel = Channel::new(&name, Rc::new(driver), mode);
    handled
        .0
        .borrow_mut()
        .insert(Key::new(&name)?, Rc::downgrade(&channel))?;
    channel::adopt(interp, &channel)
}

pub(super) fn post_event(interp: &Interp, args: &[Value]) -> Outcome {
    let name = &args[0];
    let key = Key::new(&args[0])?;
    let channel = interp
        .extension::<HandledChannels>()
        .0
        .borrow()
        .get(&key)
        .and_then(Weak::upgrade);
    let driver = channel.as_ref().and_then(|channel| {
        (channel.base_driver() as Rc<dyn Any>)
            .downcast::<Reflected>()
            .ok()
    });
    let Some((channel, driver)) = channel.zip(driver) else {
        return Err(
            Exception::error(format!("can not find reflected channel named \"{name}\""))
                .with_code(["TCL", "LOOKUP", "CHANNEL", &key.as_text()]),
        );
    };
    let events = parse_directions(&args[1], "event")?;
    if events.iter().any(|event| !driver.interest.get().has(event)) {
        return Err(Exception::error(format!(
            "tried to post events channel \"{name}\" is not interested in"
        )));
    }
    channel
        .notify(events, &EventLoop::new(interp))
        .map(Value::from)
}

fn protocol_error(message: &str) -> IoFault {
    Exception::error(message).into()
}

fn negated_errno(value: &Value) -> Option<Errno> {
    Errno::from_number(value.as_i32().ok()?.checked_neg()?)
}

impl Reflected {
    /// Calls `read` or `write`, which may fail with `EAGAIN` or a negated error number.
    fn transfer(&self, method: &str, argument: Value) -> Io<Value> {
        self.handler
            .call(method, &[argument])
            .map_err(|error| match negated_errno(error.value()) {
                Some(errno) => errno.into(),
                _ if error.value().is("EAGAIN") => IoFault::WOULD_BLOCK,
                _ => error.into(),
            })
    }
}

impl Driver for Reflected {
    fn read(&self, into: &mut [u8]) -> Io<usize> {
        let data = self.transfer("read", into.len().into())?;
        let bytes = data.as_bytes()?;
        let room = into
            .get_mut(..bytes.len())
            .ok_or_else(|| protocol_error("read delivered more than requested"))?;
        room.copy_from_slice(&bytes);
        Ok(bytes.len())
    }

    fn write(&self, bytes: &[u8]) -> Io<usize> {
        match usize::try_from(
            self.transfer("write", Value::from_bytes(bytes)?)?
                .as_i32()?,
        ) {
            Ok(0) => Err(protocol_error("write wrote nothing")),
            Ok(count) if count > bytes.len() => {
                Err(protocol_error("write wrote more than requested"))
            }
            Ok(count) => Ok(count),
            // tclsh drops the output and reports nothing.
            Err(_) => Ok(bytes.len()),
        }
    }

    fn can_seek(&self) -> bool {
        self.handler.has("seek")
    }

    fn seek(&self, to: SeekFrom) -> Io<u64> {
        if !self.can_seek() {
            return Err(IoFault::INVALID);
        }
        let (offset, origin) = match to {
            SeekFrom::Start(offset) => (offset as i64, "start"),
            SeekFrom::Current(offset) => (offset, "current"),
            SeekFrom::End(offset) => (offset, "end"),
        };
        let position = self
            .handler
            .call("seek", &[offset.into(), origin.into()])?
            .as_int()?;
        position
            .try_into()
            .map_err(|_| protocol_error("Tried to seek before origin"))
    }

    fn set_blocking(&self, is_blocking: bool) -> Io<()> {
        if self.handler.has("blocking") {
            self.handler.call("blocking", &[is_blocking.into()])?;
        }
        Ok(())
    }

    fn watch(&self, interest: Directions) {
        if self.interest.replace(interest) != interest {
            // The protocol ignores errors here. A passed limit is raised again at the next check.
            let _ = self.handler.call("watch", &[list_directions(interest)]);
        }
    }

    fn options(&self) -> Io<Vec<Value>> {
        if !self.handler.has("cgetall") {
            return Ok(Vec::new());
        }
        match self.handler.call("cgetall", &[])?.as_list()? {
            pairs if pairs.len().is_multiple_of(2) => Ok(pairs.to_vec()),
            odd => Err(protocol_error(&format!(
                "Expected list with even number of elements, got {} element{} instead",
                odd.len(),
                if odd.len() == 1 { "" } else { "s" }
            ))),
        }
    }

    fn option(&self, name: &Value) -> Io<Option<Value>> {
        Ok(self
            .handler
            .has("cget")
            .then(|| self.handler.call("cget", std::slice::from_ref(name)))
            .transpose()?)
    }

    fn set_option(&self, name: &Value, value: &Value) -> Io<bool> {
        let configure = || {
            self.handler
                .call("configure", &[name.clone(), value.clone()])
        };
        Ok(self
            .handler
            .has("configure")
            .then(configure)
            .transpose()?
            .is_some())
    }

    fn close(&self) -> Io<()> {
        if self.handler.is_orphaned() {
            return Ok(());
        }
        let finalized = self.handler.call("finalize", &[]);
        if let Some(home) = self.home.upgrade() {
            let key = Key::new(&self.handler.handle)?;
            home.0.borrow_mut().remove(&key);
        }
        Ok(finalized.map(drop)?)
    }
}
