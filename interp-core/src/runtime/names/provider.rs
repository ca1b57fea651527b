//! What an embedder adds to a sandbox. Each part is made when it is first looked for, so a sandbox
//! pays only for what it uses.

use std::cell::{Cell, OnceCell};
use std::rc::{Rc, Weak};

use super::Namespace;
use crate::runtime::Interp;
use crate::{Key, Result, meter};

/// Gives a new safe interpreter more than its built-ins.
pub trait Provider {
    /// Whether the sandbox has this global built-in or start-up procedure, which others lack.
    fn permits(&self, command: &str) -> bool;

    /// The full names of the namespaces that it adds commands to: at most eight, each of which is
    /// built in or a child of the global namespace.
    fn namespaces(&self) -> &'static [&'static str];

    /// Adds the commands of one of those namespaces.
    fn fill(self: Rc<Self>, namespace: &str) -> Result<()>;

    /// The first handler of `package unknown`.
    fn package_search(&self) -> &'static str;

    /// Receives what is written to `stdout` and `stderr`, which are not buffered.
    fn write(&self, text: &str);
}

#[derive(Default)]
pub(super) struct Provisions {
    provider: OnceCell<Weak<dyn Provider>>,
    /// One bit for each of the provider's namespaces that has been filled.
    filled: Cell<u8>,
}

impl Interp {
    /// Sets the provider of a safe interpreter in which nothing has run yet.
    #[doc(hidden)]
    pub fn set_provider(&self, provider: Weak<dyn Provider>) {
        self.names.provisions.provider.get_or_init(|| provider);
    }

    pub(crate) fn provider(&self) -> Option<Rc<dyn Provider>> {
        self.names.provisions.provider.get()?.upgrade()
    }

    /// The provider's namespaces that have not been filled, each with its bit.
    fn unfilled(&self) -> impl Iterator<Item = (u8, &'static str)> + use<> {
        let filled = self.names.provisions.filled.get();
        let names = self.provider().map_or(&[][..], |it| it.namespaces());
        let bits = (0..u8::BITS).map(|index| 1 << index);
        bits.zip(names.iter().copied())
            .filter(move |(bit, _)| filled & bit == 0)
    }
}

impl Namespace {
    pub(super) fn is_permitted(&self, command: &str) -> bool {
        let provider = || self.interp()?.provider();
        self.is_global() && provider().is_some_and(|it| it.permits(command))
    }

    /// The names of the children that the provider has yet to add.
    pub(super) fn unprovided_children(&self) -> impl Iterator<Item = &'static str> + use<> {
        let interp = self.interp().filter(|_| self.is_global());
        let names = interp.into_iter().flat_map(|interp| interp.unfilled());
        names
            .filter_map(|(_, name)| name.strip_prefix("::"))
            .filter(|tail| !tail.contains(':'))
    }

    /// Makes a child that only the provider has.
    pub(super) fn provided_child(self: &Rc<Self>, name: &Key) -> Option<Rc<Namespace>> {
        self.unprovided_children().find(|tail| name.is(tail))?;
        meter::uninterrupted(|| {
            let child = self.add_child(name, None).ok()?;
            child.provide().ok().map(|()| child)
        })
    }

    /// Lets the provider add to a namespace that has just been made.
    pub(super) fn provide(&self) -> Result<()> {
        let Some(interp) = self.interp() else {
            return Ok(());
        };
        let wanted = interp.unfilled().find(|(_, name)| self.name.is(name));
        let Some(((bit, name), provider)) = wanted.zip(interp.provider()) else {
            return Ok(());
        };
        interp.names.provisions.filled.update(|bits| bits | bit);
        provider.fill(name)
    }
}
