//! Handles to objects that the application only lends.
#![allow(unsafe_code)]

use std::ptr::NonNull;

use super::Handle;

/// A borrow whose lifetime has been erased.
///
/// Only [`lend`] makes one, and puts it in a handle. The handle gives it up before the borrow ends.
pub(super) struct Loan<T> {
    object: NonNull<T>,
    is_mutable: bool,
}

// SAFETY: a loan stands for a `&mut T`, which can be sent if `T` can, or for a `&T`, which
// `Handle::lend_ref` takes only if `T` is `Sync`.
unsafe impl<T: Send> Send for Loan<T> {}

impl<T> Loan<T> {
    pub(super) fn get(&self) -> &T {
        // SAFETY: the borrow lasts as long as the loan.
        unsafe { self.object.as_ref() }
    }

    pub(super) fn get_mut(&mut self) -> Option<&mut T> {
        if !self.is_mutable {
            return None;
        }
        // SAFETY: the borrow lasts as long as the loan, and is exclusive since it is mutable.
        Some(unsafe { self.object.as_mut() })
    }
}

/// Ends a loan when dropped, so also when the borrower panics.
struct LoanGuard<T>(Handle<T>);

impl<T> Drop for LoanGuard<T> {
    fn drop(&mut self) {
        // The object is still in use on this thread only if the application has switched stacks in
        // the middle of a method. That method would come back to a dangling reference.
        if !self.0.expire() {
            std::process::abort();
        }
    }
}

fn lend<T, R>(loan: Loan<T>, call: impl FnOnce(Handle<T>) -> R) -> R {
    let guard = LoanGuard(Handle::borrowing(loan));
    call(guard.0.clone())
}

impl<T: 'static> Handle<T> {
    /// Lends an object for as long as `call` runs. After that, any use of the handle is an error.
    ///
    /// ```
    /// # let plugins = tclave::doctest::plugins();
    /// use tclave::{Handle, Host};
    ///
    /// let host = Host::new();
    /// host.methods::<Vec<u8>>().method_mut("push", Vec::push);
    /// host.load(plugins.join("counter"))?;
    ///
    /// let mut bytes = vec![1_u8];
    /// Handle::lend(&mut bytes, |bytes| host.call::<()>("counter", "run", ((bytes, "push", 2),)))?;
    /// assert_eq!(bytes, [1, 2]);
    /// # Ok::<(), tclave::Error>(())
    /// ```
    pub fn lend<R>(object: &mut T, call: impl FnOnce(Self) -> R) -> R {
        let loan = Loan {
            object: object.into(),
            is_mutable: true,
        };
        lend(loan, call)
    }

    /// As [`Handle::lend`], for reading only. A method that would change the object fails.
    pub fn lend_ref<R>(object: &T, call: impl FnOnce(Self) -> R) -> R
    where
        T: Sync,
    {
        let loan = Loan {
            object: object.into(),
            is_mutable: false,
        };
        lend(loan, call)
    }
}
