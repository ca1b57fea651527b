//! The plugin on the other side of a conversion, which handles and callbacks need and `serde`
//! cannot carry.
//!
//! Their `serde` implementations name themselves by a reserved newtype. The object itself passes
//! through a thread-local slot, which is filled and emptied with no other code in between.

use std::any::Any;
use std::cell::Cell;
use std::fmt;
use std::rc::Rc;

use serde_core::de::{self, Deserializer, Visitor};
use serde_core::ser::{self, Serialize, Serializer};

use super::handle::AnyHandle;
use crate::{Exception, Outcome, Result, Value};

pub(super) const HANDLE: &str = "$tclave::Handle";
pub(crate) const CALLBACK: &str = "$tclave::Callback";

/// Whoever a value is being converted for.
pub trait HandleReceiver {
    /// Takes a handle, and gives the name that stands for it.
    fn receive_handle(&self, handle: Rc<dyn AnyHandle>) -> Outcome;
}

/// The plugin that is calling a service or a method.
pub trait Peer: HandleReceiver {
    fn find_handle(&self, name: &Value) -> Result<Rc<dyn AnyHandle>>;

    /// Keeps a command prefix, and gives a [`Callback`](crate::Callback) for it.
    fn keep_callback(&self, prefix: &Value) -> Result<Rc<dyn Any>>;
}

thread_local! {
    static OUTGOING: Cell<Option<Rc<dyn AnyHandle>>> = const { Cell::new(None) };
    static INCOMING: Cell<Option<Rc<dyn Any>>> = const { Cell::new(None) };
}

const NOT_FOR_A_PLUGIN: &str = "a handle can be given only to a plugin";

/// What any other serializer finds inside a handle.
struct Unserializable;

impl Serialize for Unserializable {
    fn serialize<S: Serializer>(&self, _: S) -> Result<S::Ok, S::Error> {
        Err(ser::Error::custom(NOT_FOR_A_PLUGIN))
    }
}

pub(super) fn serialize_handle<S: Serializer>(
    handle: Rc<dyn AnyHandle>,
    out: S,
) -> Result<S::Ok, S::Error> {
    OUTGOING.set(Some(handle));
    let result = out.serialize_newtype_struct(HANDLE, &Unserializable);
    OUTGOING.take();
    result
}

/// The serializer's half of [`serialize_handle`].
pub(super) fn deliver_handle(receiver: Option<&dyn HandleReceiver>) -> Outcome {
    match (OUTGOING.take(), receiver) {
        (Some(handle), Some(receiver)) => receiver.receive_handle(handle),
        _ => Err(Exception::error(NOT_FOR_A_PLUGIN)),
    }
}

struct IncomingVisitor;

impl Visitor<'_> for IncomingVisitor {
    type Value = Rc<dyn Any>;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("a handle or a callback from a plugin")
    }

    fn visit_unit<E: de::Error>(self) -> Result<Rc<dyn Any>, E> {
        let unit = de::Unexpected::Unit;
        INCOMING.take().ok_or_else(|| E::invalid_type(unit, &self))
    }
}

/// The object that a plugin's value stands for. `kind` is [`HANDLE`] or [`CALLBACK`].
pub(crate) fn deserialize_object<'de, D: Deserializer<'de>>(
    kind: &'static str,
    input: D,
) -> Result<Rc<dyn Any>, D::Error> {
    input.deserialize_newtype_struct(kind, IncomingVisitor)
}

/// The deserializer's half of [`deserialize_object`]. The visitor must be given a unit next.
pub(super) fn fetch_object(peer: Option<&dyn Peer>, kind: &str, value: &Value) -> Result<()> {
    let peer = peer.ok_or_else(|| {
        Exception::error(
            "only a plugin's call of a service or a method can pass a handle or a callback",
        )
    })?;
    let object = match kind {
        HANDLE => peer.find_handle(value)?,
        _ => peer.keep_callback(value)?,
    };
    INCOMING.set(Some(object));
    Ok(())
}
