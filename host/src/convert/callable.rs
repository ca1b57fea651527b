//! Closures with typed parameters, as commands and services.

use std::any::type_name;
use std::io;
use std::pin::Pin;

use serde_core::de::{self, DeserializeOwned, Visitor};
use serde_core::{Deserialize, Deserializer, Serialize};

use super::de::read;
use super::error::ConversionError;
use super::peer::{HandleReceiver, Peer};
use super::ser::ValueSerializer;
use crate::{Error, Exception, Outcome, Result, Value};

/// A closure that can be a command or a service.
///
/// Its first parameter may be a `&Context`. Up to eight `serde` types follow, of which trailing
/// `Option`s may be left out and a final [`Rest`] takes any number. It returns a `serde` type, or a
/// `Result` whose `Err` becomes a Tcl error. `Marker` is always inferred.
///
/// ```
/// use tclave::{Tcl, Typed};
///
/// let tcl = Tcl::new();
/// tcl.define_command("parse", |digits: String, radix: Option<u32>| {
///     i64::from_str_radix(&digits, radix.unwrap_or(10))
/// })?;
/// assert_eq!(tcl.eval("parse ff 16")?.as_int()?, 255);
/// assert_eq!(tcl.eval("parse ff").unwrap_err().message(), "invalid digit found in string");
/// # Ok::<(), tclave::Error>(())
/// ```
pub trait Callable<Context, Marker>: 'static {
    /// Its parameters, as in `arg ?arg?`.
    #[doc(hidden)]
    fn usage(&self) -> String;

    #[doc(hidden)]
    fn apply_for(
        &self,
        peer: Option<&dyn Peer>,
        context: &Context,
        name: &Value,
        args: &[Value],
    ) -> Outcome;

    #[doc(hidden)]
    #[inline]
    fn apply(&self, context: &Context, name: &Value, args: &[Value]) -> Outcome {
        self.apply_for(None, context, name, args)
    }
}

/// A closure that can be a method which changes its object: a [`Callable`] whose first parameter is
/// a `&mut Object`.
pub trait CallableMut<Object, Marker>: 'static {
    #[doc(hidden)]
    fn apply_mut(
        &self,
        peer: &dyn Peer,
        object: &mut Object,
        name: &Value,
        args: &[Value],
    ) -> Outcome;
}

/// A closure that can be an asynchronous service: a [`Callable`] that returns a future.
///
/// The future cannot borrow the context, so the closure takes what it needs from that first.
/// [`Host::async_service`](crate::Host::async_service) has an example.
pub trait AsyncCallable<Context, Marker>: 'static {
    /// Its parameters, as in `arg ?arg?`.
    #[doc(hidden)]
    fn usage(&self) -> String;

    #[doc(hidden)]
    fn start(
        &self,
        peer: impl Peer + 'static,
        context: &Context,
        name: &Value,
        args: &[Value],
    ) -> Result<PendingOutcome>;
}

type PendingOutcome = Pin<Box<dyn Future<Output = Outcome>>>;

fn convert_later<F, M>(future: F, name: &Value, peer: impl Peer + 'static) -> PendingOutcome
where
    F: Future<Output: Returned<M>> + 'static,
{
    let name = name.clone();
    Box::pin(async move { future.await.into_outcome(&name, Some(&peer)) })
}

/// The last parameter of a [`Callable`], which takes all remaining arguments.
///
/// ```
/// use tclave::{Rest, Tcl, Typed};
///
/// let tcl = Tcl::new();
/// tcl.define_command("sum", |Rest(terms): Rest<i64>| terms.iter().sum::<i64>())?;
/// assert_eq!(tcl.eval("sum 1 2 3")?.as_int()?, 6);
/// # Ok::<(), tclave::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Rest<T>(pub Vec<T>);

const REST: &str = "$tclave::Rest";

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Rest<T> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        struct RestVisitor<T>(std::marker::PhantomData<T>);
        impl<'de, T: Deserialize<'de>> Visitor<'de> for RestVisitor<T> {
            type Value = Vec<T>;

            fn expecting(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                out.write_str("a list")
            }

            fn visit_newtype_struct<D: Deserializer<'de>>(
                self,
                input: D,
            ) -> Result<Vec<T>, D::Error> {
                Vec::deserialize(input)
            }
        }
        input
            .deserialize_newtype_struct(REST, RestVisitor(std::marker::PhantomData))
            .map(Rest)
    }
}

/// How many arguments a parameter takes. It is found by seeing which method its type calls on a
/// deserializer.
#[derive(Clone, Copy, Debug, PartialEq)]
enum ParameterKind {
    One,
    Optional,
    Rest,
}

struct ParameterProbe;

impl ParameterKind {
    #[inline]
    fn of<T: DeserializeOwned>() -> Self {
        T::deserialize(ParameterProbe).err().unwrap_or(Self::One)
    }
}

impl std::fmt::Display for ParameterKind {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(match self {
            Self::One => "arg",
            Self::Optional => "?arg?",
            Self::Rest => "?arg ...?",
        })
    }
}

impl std::error::Error for ParameterKind {}

impl de::Error for ParameterKind {
    fn custom<T>(_: T) -> Self {
        Self::One
    }
}

impl<'de> Deserializer<'de> for ParameterProbe {
    type Error = ParameterKind;

    #[inline]
    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, ParameterKind> {
        Err(ParameterKind::One)
    }

    #[inline]
    fn deserialize_option<V: Visitor<'de>>(self, _: V) -> Result<V::Value, ParameterKind> {
        Err(ParameterKind::Optional)
    }

    #[inline]
    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        name: &str,
        _: V,
    ) -> Result<V::Value, ParameterKind> {
        Err(if name == REST {
            ParameterKind::Rest
        } else {
            ParameterKind::One
        })
    }

    serde_core::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf unit unit_struct
        seq tuple tuple_struct map struct enum identifier ignored_any
    }
}

#[inline]
fn check_arity(parameters: &[ParameterKind], given: usize) -> Result<()> {
    let least = parameters
        .iter()
        .rposition(|&it| it == ParameterKind::One)
        .map_or(0, |last| last + 1);
    if given >= least
        && (given <= parameters.len() || parameters.last() == Some(&ParameterKind::Rest))
    {
        return Ok(());
    }
    Err(Exception::wrong_args(&[], &usage(parameters)))
}

fn usage(parameters: &[ParameterKind]) -> String {
    let words: Vec<_> = parameters.iter().map(ParameterKind::to_string).collect();
    words.join(" ")
}

#[inline]
fn argument<T: DeserializeOwned>(
    peer: Option<&dyn Peer>,
    name: &Value,
    args: &[Value],
    index: usize,
) -> Result<T> {
    let converted = match args.get(index) {
        Some(_) if ParameterKind::of::<T>() == ParameterKind::Rest => {
            read(&Value::list_of(&args[index..])?, peer)
        }
        Some(arg) => read(arg, peer),
        None => read(&Value::EMPTY, peer),
    };
    converted.map_err(|error| error.about(format_args!("bad argument {} to \"{name}\"", index + 1)))
}

#[inline(always)]
fn receiver(peer: Option<&dyn Peer>) -> Option<&dyn HandleReceiver> {
    peer.map(|peer| peer as _)
}

/// What a closure may return. The marker keeps the implementations apart.
pub trait Returned<Marker> {
    fn into_outcome(self, name: &Value, receiver: Option<&dyn HandleReceiver>) -> Outcome;
}

#[derive(Debug)]
pub struct Plain;
#[derive(Debug)]
pub struct Fallible;
#[derive(Debug)]
pub struct Boxed;

#[inline]
fn result(value: &impl Serialize, name: &Value, receiver: Option<&dyn HandleReceiver>) -> Outcome {
    value
        .serialize(ValueSerializer(receiver))
        .map_err(|error: ConversionError| error.about(format_args!("bad result from \"{name}\"")))
}

impl<T: Serialize> Returned<Plain> for T {
    #[inline]
    fn into_outcome(self, name: &Value, receiver: Option<&dyn HandleReceiver>) -> Outcome {
        let value = result(&self, name, receiver)?;
        // `Result<T, String>` is itself a `serde` type, so no bound can tell it from the others.
        if !type_name::<T>().starts_with(
            type_name::<Result<(), ()>>()
                .strip_suffix("(), ()>")
                .unwrap_or_default(),
        ) {
            return Ok(value);
        }
        match value.as_list()? {
            [variant, message] if variant.is("Err") => Err(Exception::error(message)),
            parts => Ok(parts.last().cloned().unwrap_or_default()),
        }
    }
}

/// Our own errors keep their kind and code. One that the system has caused gets a `POSIX` code.
fn failure(error: &(dyn std::error::Error + 'static)) -> Exception {
    let own = error
        .downcast_ref()
        .cloned()
        .or_else(|| error.downcast_ref::<Error>().cloned().map(Into::into));
    own.unwrap_or_else(|| {
        let mut causes = std::iter::successors(Some(error), |error| error.source());
        let Some(cause) = causes.find_map(|cause| cause.downcast_ref::<io::Error>()) else {
            return Exception::error(error.to_string());
        };
        let copy = cause
            .raw_os_error()
            .map_or_else(|| cause.kind().into(), io::Error::from_raw_os_error);
        let mut exception = Exception::from(copy);
        exception.set_value(error.to_string());
        exception
    })
}

impl<T: Serialize, E: std::error::Error + 'static> Returned<Fallible> for Result<T, E> {
    #[inline]
    fn into_outcome(self, name: &Value, receiver: Option<&dyn HandleReceiver>) -> Outcome {
        result(&self.map_err(|error| failure(&error))?, name, receiver)
    }
}

impl<T: Serialize> Returned<Boxed> for Result<T, Box<dyn std::error::Error>> {
    fn into_outcome(self, name: &Value, receiver: Option<&dyn HandleReceiver>) -> Outcome {
        result(&self.map_err(|error| failure(&*error))?, name, receiver)
    }
}

impl<T: Serialize> Returned<Boxed> for Result<T, Box<dyn std::error::Error + Send + Sync>> {
    fn into_outcome(self, name: &Value, receiver: Option<&dyn HandleReceiver>) -> Outcome {
        result(&self.map_err(|error| failure(&*error))?, name, receiver)
    }
}

#[derive(Debug)]
pub struct WithContext;
#[derive(Debug)]
pub struct WithoutContext;

macro_rules! callables {
    ($(($($type:ident $index:tt)*))*) => {$(
        impl<Context, Body, R, M, $($type),*> Callable<Context, (WithContext, M, R, $($type,)*)> for Body
        where
            Body: Fn(&Context, $($type),*) -> R + 'static,
            R: Returned<M>,
            $($type: DeserializeOwned,)*
        {
            fn usage(&self) -> String {
                usage(&[$(ParameterKind::of::<$type>()),*])
            }

            #[inline]
            fn apply_for(&self, peer: Option<&dyn Peer>, context: &Context, name: &Value, args: &[Value]) -> Outcome {
                check_arity(&[$(ParameterKind::of::<$type>()),*], args.len())?;
                self(context, $(argument(peer, name, args, $index)?),*).into_outcome(name, receiver(peer))
            }
        }

        impl<Context, Body, R, M, $($type),*> Callable<Context, (WithoutContext, M, R, $($type,)*)> for Body
        where
            Body: Fn($($type),*) -> R + 'static,
            R: Returned<M>,
            $($type: DeserializeOwned,)*
        {
            fn usage(&self) -> String {
                usage(&[$(ParameterKind::of::<$type>()),*])
            }

            #[inline]
            fn apply_for(&self, peer: Option<&dyn Peer>, _: &Context, name: &Value, args: &[Value]) -> Outcome {
                check_arity(&[$(ParameterKind::of::<$type>()),*], args.len())?;
                self($(argument(peer, name, args, $index)?),*).into_outcome(name, receiver(peer))
            }
        }

        impl<Object, Body, R, M, $($type),*> CallableMut<Object, (M, R, $($type,)*)> for Body
        where
            Body: Fn(&mut Object, $($type),*) -> R + 'static,
            R: Returned<M>,
            $($type: DeserializeOwned,)*
        {
            #[inline]
            fn apply_mut(&self, peer: &dyn Peer, object: &mut Object, name: &Value, args: &[Value]) -> Outcome {
                check_arity(&[$(ParameterKind::of::<$type>()),*], args.len())?;
                self(object, $(argument(Some(peer), name, args, $index)?),*).into_outcome(name, Some(peer))
            }
        }

        impl<Context, Body, Later, M, $($type),*> AsyncCallable<Context, (WithContext, M, Later, $($type,)*)> for Body
        where
            Body: Fn(&Context, $($type),*) -> Later + 'static,
            Later: Future<Output: Returned<M>> + 'static,
            $($type: DeserializeOwned,)*
        {
            fn usage(&self) -> String {
                usage(&[$(ParameterKind::of::<$type>()),*])
            }

            fn start(&self, peer: impl Peer + 'static, context: &Context, name: &Value, args: &[Value]) -> Result<PendingOutcome> {
                check_arity(&[$(ParameterKind::of::<$type>()),*], args.len())?;
                let future = self(context, $(argument(Some(&peer), name, args, $index)?),*);
                Ok(convert_later(future, name, peer))
            }
        }

        impl<Context, Body, Later, M, $($type),*> AsyncCallable<Context, (WithoutContext, M, Later, $($type,)*)> for Body
        where
            Body: Fn($($type),*) -> Later + 'static,
            Later: Future<Output: Returned<M>> + 'static,
            $($type: DeserializeOwned,)*
        {
            fn usage(&self) -> String {
                usage(&[$(ParameterKind::of::<$type>()),*])
            }

            fn start(&self, peer: impl Peer + 'static, _: &Context, name: &Value, args: &[Value]) -> Result<PendingOutcome> {
                check_arity(&[$(ParameterKind::of::<$type>()),*], args.len())?;
                let future = self($(argument(Some(&peer), name, args, $index)?),*);
                Ok(convert_later(future, name, peer))
            }
        }
    )*};
}

callables! {
    () (A 0) (A 0 B 1) (A 0 B 1 C 2) (A 0 B 1 C 2 D 3) (A 0 B 1 C 2 D 3 E 4) (A 0 B 1 C 2 D 3 E 4 F 5)
    (A 0 B 1 C 2 D 3 E 4 F 5 G 6) (A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7)
}
