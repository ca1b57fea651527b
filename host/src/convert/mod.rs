//! The typed boundary: Rust values and closures as Tcl values and commands.

mod arguments;
mod callable;
mod de;
mod error;
mod handle;
mod loan;
mod peer;
mod ser;
mod stored;

pub use arguments::Arguments;
pub(crate) use arguments::ArgumentsFor;
pub use callable::{AsyncCallable, Callable, CallableMut, Rest};
pub use handle::Handle;
pub(crate) use handle::{AnyHandle, short_type_name};
pub(crate) use peer::{CALLBACK, HandleReceiver, Peer, deserialize_object};
use serde_core::Serialize;
use serde_core::de::DeserializeOwned;
pub(crate) use stored::StoredArguments;

use crate::{Error, Exception, Interp, Mode, Result, Value};

/// Converts any `serde` type to a Tcl value, with no detour through text.
///
/// | Rust | Tcl |
/// |---|---|
/// | numbers, `bool`, `char`, strings | the same, with `1` and `0` for `bool` |
/// | sequences and tuples | a list |
/// | structs and maps | a dictionary |
/// | `None` and `()` | the empty string |
/// | an enum | the variant's name, or a list of that and its contents |
///
/// Each value remembers what it was made as, so that it comes back the same: see [`Value::kind`].
///
/// ```
/// assert_eq!(tclave::to_value(&[("a b", 1), ("c", 2)])?.to_string(), "{{a b} 1} {c 2}");
/// # Ok::<(), tclave::Error>(())
/// ```
pub fn to_value<T: Serialize + ?Sized>(value: &T) -> Result<Value, Error> {
    Ok(value
        .serialize(ser::ValueSerializer(None))
        .map_err(|error| error.about("cannot convert to Tcl"))?)
}

/// Converts a Tcl value to any `serde` type. It is the reverse of [`to_value`].
///
/// ```
/// let error = tclave::from_value::<Vec<u8>>(&"1 2 x".into()).unwrap_err();
/// assert_eq!(error.kind(), tclave::ErrorKind::Conversion);
/// assert_eq!(error.message(), r#"cannot convert from Tcl: at [2]: expected integer but got "x""#);
/// ```
pub fn from_value<T: DeserializeOwned>(value: &Value) -> Result<T, Error> {
    Ok(de::read(value, None).map_err(|error| error.about("cannot convert from Tcl"))?)
}

/// Converts what a command has returned.
#[inline]
pub(crate) fn from_result<T: DeserializeOwned>(value: &Value, command: &Value) -> Result<T> {
    de::read(value, None)
        .map_err(|error| error.about(format_args!("bad result from \"{command}\"")))
}

/// Calls a command at level 0 for the application, from which no code but an error may come.
#[inline(always)]
pub(crate) fn invoke(interp: &Interp, words: &[Value]) -> Result<Value> {
    interp
        .invoke(words, Mode::Global)
        .or_else(Exception::leave_level)
        .map_err(Exception::outside_loop)
}

/// Typed commands and calls for any interpreter, with no plugin or manifest involved.
///
/// ```
/// use tclave::{Tcl, Typed};
///
/// let tcl = Tcl::new();
/// tcl.define_command("hypot", |a: f64, b: f64| a.hypot(b))?;
/// tcl.eval("proc sides {a b} { list $a $b [hypot $a $b] }")?;
/// let sides: Vec<f64> = tcl.call_command("sides", (3, 4))?;
/// assert_eq!(sides, [3.0, 4.0, 5.0]);
/// # Ok::<(), tclave::Error>(())
/// ```
pub trait Typed: sealed::Sealed {
    /// Defines a command from a closure, whose first parameter may be the calling `&Interp`.
    fn define_command<M>(&self, name: &str, body: impl Callable<Interp, M>) -> Result<(), Error>;

    /// Calls a command at level 0.
    fn call_command<R: DeserializeOwned>(
        &self,
        name: &str,
        args: impl Arguments,
    ) -> Result<R, Error>;
}

mod sealed {
    pub trait Sealed {}

    impl Sealed for crate::Interp {}
}

impl Typed for Interp {
    fn define_command<M>(&self, name: &str, body: impl Callable<Interp, M>) -> Result<(), Error> {
        let shown = Value::from(name);
        Ok(self.create_command(name, move |interp, args| {
            if let Some(most) = interp.memory_limit() {
                args.iter().try_for_each(|arg| arg.check_weight(most))?;
            }
            body.apply(interp, &shown, args)
        })?)
    }

    #[inline]
    fn call_command<R: DeserializeOwned>(
        &self,
        name: &str,
        args: impl Arguments,
    ) -> Result<R, Error> {
        let name = Value::from(name);
        let result = self.enter(|| {
            let result = args.with_words(&name, |words| invoke(self, words))?;
            result
                .check_weight(self.memory_limit().unwrap_or(usize::MAX))
                .map(|()| result)
        })?;
        Ok(from_result(&result, &name)?)
    }
}
