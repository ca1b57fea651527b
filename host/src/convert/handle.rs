//! The application's objects, which a plugin uses without copying them.

use std::any::{Any, type_name};
use std::cell::RefCell;
use std::fmt;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use parking_lot::{ReentrantMutex, ReentrantMutexGuard};
use serde_core::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::loan::Loan;
use super::peer::{HANDLE, deserialize_object, serialize_handle};
use crate::{Error, ErrorKind, Exception, Result, meter};

/// How long a thread waits for an object between two checks of the meter.
const LOCK_PERIOD: Duration = Duration::from_millis(2);

/// A Rust object that a plugin uses as a command, as in `$order total`.
///
/// A service or a method can return one or take one, and a call can pass one, also inside a list or
/// a struct. [`Host::methods`](crate::Host::methods) says what a plugin can do with it.
///
/// Clones share the object. A plugin keeps its own until it calls `release`, or is reloaded or
/// unloaded. The handle is `Send` and `Sync` if the object is `Send`, and threads take turns with it.
///
/// ```
/// # let plugins = tclave::doctest::plugins();
/// use tclave::{Handle, Host};
///
/// struct Order { total: u32 }
///
/// let host = Host::new();
/// host.methods::<Order>().method_mut("add", |order: &mut Order, price: u32| order.total += price);
/// host.load(plugins.join("counter"))?;
///
/// let order = Handle::new(Order { total: 5 });
/// host.call::<()>("counter", "run", ((&order, "add", 2),))?;
/// assert_eq!(order.with(|order| order.total)?, 7);
/// # Ok::<(), tclave::Error>(())
/// ```
pub struct Handle<T>(Arc<Shared<T>>);

struct Shared<T> {
    /// What each plugin that holds it is charged for the object.
    size: usize,
    is_lent: bool,
    is_expired: AtomicBool,
    /// The lock keeps threads apart. The cell turns a conflict on one thread into an error.
    storage: ReentrantMutex<RefCell<Storage<T>>>,
}

enum Storage<T> {
    Owned(T),
    Lent(Loan<T>),
    Expired,
}

/// A [`Handle`] of any type.
pub trait AnyHandle: Any {
    fn type_name(&self) -> &'static str;

    /// The same for all clones of a handle, for as long as one of them lives.
    fn identity(&self) -> usize;

    fn size(&self) -> usize;

    fn is_lent(&self) -> bool;

    /// Whether it was lent for a call that has ended.
    fn is_expired(&self) -> bool;
}

/// A type's name without its module and its parameters.
pub(crate) fn short_type_name<T>() -> &'static str {
    let mut words = type_name::<T>().split('<');
    let path = words.next().unwrap_or_default();
    let mut words = path.split(|it: char| !it.is_alphanumeric() && it != '_');
    words.rfind(|word| !word.is_empty()).unwrap_or("handle")
}

#[cold]
fn unusable<T>(problem: &str, cause: &str, kind: ErrorKind) -> Exception {
    Exception::error(format!("the {} {problem}", short_type_name::<T>()))
        .with_code(["TCLAVE", "HANDLE", cause])
        .with_kind(kind)
}

fn in_use<T>() -> Exception {
    unusable::<T>("is in use", "BUSY", ErrorKind::Busy)
}

fn expired<T>() -> Exception {
    unusable::<T>(
        "was lent for a call that has ended",
        "EXPIRED",
        ErrorKind::Deleted,
    )
}

impl<T> Handle<T> {
    /// A handle that owns its object. A plugin that holds it is charged `size_of::<T>()`.
    pub fn new(object: T) -> Self {
        Self::with_size(object, size_of::<T>())
    }

    /// As [`Handle::new`], for an object that owns more memory. A plugin is charged `bytes`.
    pub fn with_size(object: T, bytes: usize) -> Self {
        Self::holding(Storage::Owned(object), bytes)
    }

    pub(super) fn borrowing(loan: Loan<T>) -> Self {
        Self::holding(Storage::Lent(loan), 0)
    }

    fn holding(storage: Storage<T>, size: usize) -> Self {
        Self(Arc::new(Shared {
            size,
            is_lent: matches!(storage, Storage::Lent(_)),
            is_expired: AtomicBool::new(false),
            storage: ReentrantMutex::new(RefCell::new(storage)),
        }))
    }

    /// Ends a loan, once no other thread is using it. Says whether it could.
    pub(super) fn expire(&self) -> bool {
        self.0.is_expired.store(true, Ordering::Relaxed);
        let cell = self.0.storage.lock();
        let storage = cell.try_borrow_mut();
        storage.map(|mut it| *it = Storage::Expired).is_ok()
    }

    /// Reads the object. It fails if a loan has ended, or if this thread is changing the object.
    pub fn with<R>(&self, read: impl FnOnce(&T) -> R) -> Result<R, Error> {
        Ok(self.read(|object| Ok(read(object)))?)
    }

    /// Changes the object. It fails if a loan has ended or is read-only, or if this thread is using
    /// the object.
    pub fn with_mut<R>(&self, change: impl FnOnce(&mut T) -> R) -> Result<R, Error> {
        Ok(self.change(|object| Ok(change(object)))?)
    }

    /// Two plugins on different threads can each hold an object that the other wants. Their limits
    /// end that wait.
    #[inline]
    fn lock(&self) -> Result<ReentrantMutexGuard<'_, RefCell<Storage<T>>>> {
        let mut guard = self.0.storage.try_lock();
        loop {
            if let Some(guard) = guard {
                return Ok(guard);
            }
            meter::check()?;
            guard = self.0.storage.try_lock_for(LOCK_PERIOD);
        }
    }

    #[inline]
    pub(crate) fn read<R>(&self, read: impl FnOnce(&T) -> Result<R>) -> Result<R> {
        let cell = self.lock()?;
        let storage = cell.try_borrow().map_err(|_| in_use::<T>())?;
        read(match &*storage {
            Storage::Owned(object) => object,
            Storage::Lent(loan) => loan.get(),
            Storage::Expired => return Err(expired::<T>()),
        })
    }

    #[inline]
    pub(crate) fn change<R>(&self, change: impl FnOnce(&mut T) -> Result<R>) -> Result<R> {
        let cell = self.lock()?;
        let mut storage = cell.try_borrow_mut().map_err(|_| in_use::<T>())?;
        change(match &mut *storage {
            Storage::Owned(object) => object,
            Storage::Lent(loan) => loan.get_mut().ok_or_else(|| {
                unusable::<T>("was lent only for reading", "READONLY", ErrorKind::Script)
            })?,
            Storage::Expired => return Err(expired::<T>()),
        })
    }
}

impl<T> Clone for Handle<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> fmt::Debug for Handle<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Handle")
            .field("type", &short_type_name::<T>())
            .finish_non_exhaustive()
    }
}

impl<T: 'static> AnyHandle for Handle<T> {
    fn type_name(&self) -> &'static str {
        short_type_name::<T>()
    }

    fn identity(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }

    fn size(&self) -> usize {
        self.0.size
    }

    fn is_lent(&self) -> bool {
        self.0.is_lent
    }

    fn is_expired(&self) -> bool {
        self.0.is_expired.load(Ordering::Relaxed)
    }
}

impl<T: 'static> Serialize for Handle<T> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        serialize_handle(Rc::new(self.clone()), out)
    }
}

impl<'de, T: 'static> Deserialize<'de> for Handle<T> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let object = deserialize_object(HANDLE, input)?;
        object.downcast_ref().cloned().ok_or_else(|| {
            let wanted = short_type_name::<T>();
            de::Error::custom(format_args!("the handle is not of type {wanted}"))
        })
    }
}
