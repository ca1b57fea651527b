//! The inline cache of a call site for the method that it called last.
//!
//! An object's class leads to the method only through a long row of pointers. With this cache the
//! call goes ahead while they are being compared.

use std::cell::{Cell, OnceCell, RefCell};
use std::fmt;
use std::rc::{Rc, Weak};

use super::{MethodContext, MethodPlan};
use crate::Value;
use crate::cell::RcCell;
use crate::meter::Charge;

/// Everything that decides which method a call runs.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct MethodKey {
    name: (u64, u64),
    /// The object system's numbers for the definitions that were consulted.
    definitions: [u64; 2],
}

impl MethodKey {
    /// The key for a name that is a short word.
    #[inline(always)]
    pub(crate) fn new(name: &Value, definitions: [u64; 2]) -> Option<Self> {
        let name = name.is_inline().then(|| name.bits())?;
        Some(Self { name, definitions })
    }
}

/// The context that a method's frame is to have, and the plan for making that frame.
pub(crate) type FoundMethod = (Rc<dyn MethodContext>, Rc<MethodPlan>);

/// A call site's cache of a method. Only the engine can name or use one.
#[derive(Default)]
pub struct MethodSite(OnceCell<Box<CachedMethod>>);

struct CachedMethod {
    key: Cell<MethodKey>,
    /// The context owns the method, which may own this very site.
    context: RefCell<Weak<dyn MethodContext>>,
    plan: RcCell<MethodPlan>,
    _charge: Charge,
}

impl fmt::Debug for MethodSite {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("MethodSite").finish_non_exhaustive()
    }
}

impl MethodSite {
    #[inline(always)]
    pub(crate) fn get(&self, key: MethodKey) -> Option<FoundMethod> {
        let cached = self.0.get().filter(|cached| cached.key.get() == key)?;
        Some((cached.context.borrow().upgrade()?, cached.plan.get()?))
    }

    pub(crate) fn set(
        &self,
        key: MethodKey,
        context: &Rc<dyn MethodContext>,
        plan: Rc<MethodPlan>,
    ) {
        let cached = self.0.get_or_init(|| {
            Box::new(CachedMethod {
                key: Cell::new(key),
                context: RefCell::new(Rc::downgrade(context)),
                plan: RcCell::default(),
                _charge: Charge::note(size_of::<CachedMethod>()),
            })
        });
        cached.key.set(key);
        cached.context.replace(Rc::downgrade(context));
        cached.plan.replace(Some(plan));
    }

    /// Drops the plan, which may form a cycle with whatever holds this cache.
    pub(super) fn clear(&self) {
        if let Some(cached) = self.0.get() {
            cached.plan.take();
        }
    }
}
