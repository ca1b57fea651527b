//! Call chains: which implementations a call runs, and in what order.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::method::Method;
use super::object::{Definitions, Object, Side};
use crate::meter::{self, stack};
use crate::runtime::unique_number;
use crate::runtime::vm::MethodKey;
use crate::value::Buffer;
use crate::{Key, Outcome, Result, Table, Value};

/// How many chains one cache keeps. Calls of unknown methods could otherwise fill it without end.
const MOST_CACHED: usize = 512;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Public,
    Private,
    Constructor,
    Destructor,
}

#[derive(Clone)]
pub(super) struct ChainEntry {
    pub(super) method: Rc<Method>,
    /// For a filter, the class or object that declared it.
    pub(super) filter_of: Option<(std::rc::Weak<Object>, Side)>,
}

pub(super) struct Chain {
    /// The filters come first.
    pub(super) steps: Buffer<ChainEntry>,
    pub(super) purpose: Purpose,
    /// Whether it calls `unknown`, because the requested method does not exist.
    pub(super) is_unknown: bool,
    /// Whether it was made for a call from inside a filter.
    pub(super) is_unfiltered: bool,
}

/// Chains by method name, for each purpose.
type ByPurpose = [Table<Rc<Chain>>; 4];

#[derive(Default)]
pub(super) struct Chains {
    epoch: Cell<u64>,
    /// Identifies the tables to call sites, which cache what they find there. Zero if there are none.
    version: Cell<u64>,
    tables: RefCell<Option<Box<ByPurpose>>>,
}

impl Chains {
    pub(super) fn clear(&self) {
        self.version.set(0);
        self.tables.take();
    }
}

/// Whose methods a chain is made of: an object's, or those of a typical instance of a class.
#[derive(Clone, Copy)]
pub(super) struct MethodSources<'a> {
    pub(super) object: Option<&'a Rc<Object>>,
    pub(super) class: Option<&'a Rc<Object>>,
}

impl Object {
    /// Invalidates the cached chains that depend on one side's definitions.
    pub(super) fn redefined(&self, side: Side) {
        match side {
            Side::Class => self.system.epoch.update(|epoch| epoch + 1),
            Side::Object => self.definitions(side).chains.clear(),
        }
    }

    /// The chain that was last made for this name, if it is still valid.
    #[inline(always)]
    pub(super) fn cached_chain(&self, name: &Value, purpose: Purpose) -> Option<Rc<Chain>> {
        let class = self.class.borrow();
        let Definitions { chains, .. } = self.chain_cache_owner(class.as_deref())?;
        let tables = chains.tables.borrow();
        let tables = tables
            .as_ref()
            .filter(|_| chains.epoch.get() == self.system.epoch.get())?;
        tables[purpose as usize].get_text(name).cloned()
    }

    /// What a call site can cache a method under. It changes whenever the chain may have.
    #[inline(always)]
    pub(super) fn method_key(&self, name: &Value, purpose: Purpose) -> Option<MethodKey> {
        let class = self.class.borrow();
        let version = self
            .chain_cache_owner(class.as_deref())?
            .chains
            .version
            .get();
        MethodKey::new(
            name,
            [version << 2 | purpose as u64, self.system.epoch.get()],
        )
    }

    /// The definitions that cache this object's chains. Nothing is cached while a filter is
    /// running.
    #[inline(always)]
    fn chain_cache_owner<'a>(&'a self, class: Option<&'a Object>) -> Option<&'a Definitions> {
        let own = self.own.get().map(|own| &**own);
        own.or_else(|| Some(&class?.as_class.get()?.definitions))
            .filter(|_| !self.is_filtering.get())
    }

    #[inline]
    pub(super) fn chain(self: &Rc<Self>, name: &Key, purpose: Purpose) -> Result<Rc<Chain>> {
        self.cached_chain(name, purpose)
            .map_or_else(|| self.make_chain(name, purpose), Ok)
    }

    fn make_chain(self: &Rc<Self>, name: &Key, purpose: Purpose) -> Result<Rc<Chain>> {
        let class = self.class();
        let sources = MethodSources {
            object: Some(self),
            class: class.as_ref(),
        };
        let chain = Rc::new(sources.chain(name, purpose, self.is_filtering.get())?);
        let Some(Definitions { chains, .. }) = self.chain_cache_owner(class.as_deref()) else {
            return Ok(chain);
        };
        if chains.epoch.replace(self.system.epoch.get()) != self.system.epoch.get() {
            chains.clear();
        }
        let mut tables = chains.tables.take().unwrap_or_default();
        if tables[purpose as usize].len() >= MOST_CACHED {
            tables[purpose as usize] = Table::new();
        }
        tables[purpose as usize].insert(name.clone(), chain.clone())?;
        chains.tables.replace(Some(tables));
        if chains.version.get() == 0 {
            chains.version.set(unique_number());
        }
        Ok(chain)
    }
}

/// One pass over the method sources, collecting the implementations of one name.
struct ChainBuilder<'a> {
    steps: &'a mut Buffer<ChainEntry>,
    /// Where the steps of this kind, filter or not, begin.
    start: usize,
    name: &'a Key,
    purpose: Purpose,
    filter_of: Option<(std::rc::Weak<Object>, Side)>,
    /// Everything reached through a mixin goes first, so that takes a pass of its own.
    wants_mixed: bool,
}

impl ChainBuilder<'_> {
    /// An implementation that is reached twice takes the later place.
    fn add(&mut self, method: Option<Rc<Method>>, is_mixed: bool) -> Result<()> {
        let Some(method) =
            method.filter(|method| method.action.is_some() && is_mixed == self.wants_mixed)
        else {
            return Ok(());
        };
        match self.steps[self.start..]
            .iter()
            .position(|step| Rc::ptr_eq(&step.method, &method))
        {
            Some(at) => self.steps[self.start + at..].rotate_left(1),
            None => self.steps.push(ChainEntry {
                method,
                filter_of: self.filter_of.clone(),
            })?,
        }
        Ok(())
    }

    /// The first definition on a branch decides whether a public call may go down it.
    fn class(&mut self, class: &Object, is_mixed: bool, mut is_allowed: bool) -> Result<()> {
        meter::check()?;
        let part = class.class_part();
        stack::recurse(|| {
            part.definitions
                .mixins
                .get()
                .try_for_each(|mixin| self.class(&mixin, true, is_allowed))?;
            let method = match self.purpose {
                Purpose::Constructor => part.constructor.borrow().clone(),
                Purpose::Destructor => part.destructor.borrow().clone(),
                _ => part.definitions.methods.borrow().get(self.name).cloned(),
            };
            if let Some(method) = &method {
                if !is_allowed && !method.is_public.get() {
                    return Ok(());
                }
                is_allowed = true;
            }
            self.add(method, is_mixed)?;
            part.superclasses
                .get()
                .try_for_each(|superclass| self.class(&superclass, is_mixed, is_allowed))
        })
    }

    fn both_passes(mut self, sources: MethodSources<'_>) -> Result<()> {
        let is_named = matches!(self.purpose, Purpose::Public | Purpose::Private);
        let own = sources
            .own()
            .filter(|_| self.purpose != Purpose::Constructor);
        let method = own
            .filter(|_| is_named)
            .and_then(|own| own.methods.borrow().get(self.name).cloned());
        if self.purpose == Purpose::Public
            && method
                .as_ref()
                .is_some_and(|method| !method.is_public.get())
        {
            return Ok(());
        }
        let is_allowed = self.purpose != Purpose::Public || method.is_some();
        for wants_mixed in [true, false] {
            self.wants_mixed = wants_mixed;
            own.iter()
                .flat_map(|own| own.mixins.get())
                .try_for_each(|mixin| self.class(&mixin, true, is_allowed))?;
            self.add(method.clone(), false)?;
            sources
                .class
                .map_or(Ok(()), |class| self.class(class, false, is_allowed))?;
        }
        Ok(())
    }
}

type Visitor<'a> = &'a mut dyn FnMut(&Rc<Object>, Side) -> Result<()>;

/// Calls `visit` for a class and for those that it inherits or mixes in, skipping any already seen.
fn visit_hierarchy(class: &Rc<Object>, seen: &mut Table<()>, visit: Visitor<'_>) -> Result<()> {
    meter::check()?;
    if seen.insert(class.number.clone(), ())?.is_some() {
        return Ok(());
    }
    stack::recurse(|| {
        class
            .definitions(Side::Class)
            .mixins
            .get()
            .try_for_each(|mixin| visit_hierarchy(&mixin, seen, visit))?;
        visit(class, Side::Class)?;
        class
            .class_part()
            .superclasses
            .get()
            .try_for_each(|superclass| visit_hierarchy(&superclass, seen, visit))
    })
}

/// As [`visit_hierarchy`], for what a class and its superclasses have mixed in.
fn visit_mixins(class: &Rc<Object>, seen: &mut Table<()>, visit: Visitor<'_>) -> Result<()> {
    let mut ancestry = Table::new();
    let mut pending = Buffer::collect([class.clone()])?;
    while let Some(class) = pending.pop() {
        meter::check()?;
        if ancestry.insert(class.number.clone(), ())?.is_none() {
            class
                .definitions(Side::Class)
                .mixins
                .get()
                .try_for_each(|mixin| visit_hierarchy(&mixin, seen, visit))?;
            let first = pending.len();
            class
                .class_part()
                .superclasses
                .get()
                .try_for_each(|superclass| pending.push(superclass))?;
            pending[first..].reverse();
        }
    }
    Ok(())
}

impl<'a> MethodSources<'a> {
    fn own(self) -> Option<&'a Definitions> {
        self.object?.own.get().map(|own| &**own)
    }

    /// Calls `visit` for each set of definitions once, from the most specific.
    fn each(self, visit: Visitor<'_>) -> Result<()> {
        let mut seen = Table::new();
        if let (Some(object), Some(own)) = (self.object, self.own()) {
            own.mixins
                .get()
                .try_for_each(|mixin| visit_hierarchy(&mixin, &mut seen, visit))?;
            visit(object, Side::Object)?;
        }
        let Some(class) = self.class else {
            return Ok(());
        };
        visit_mixins(class, &mut seen, visit)?;
        visit_hierarchy(class, &mut seen, visit)
    }

    pub(super) fn chain(self, name: &Key, purpose: Purpose, is_unfiltered: bool) -> Result<Chain> {
        let mut steps = Buffer::new();
        let is_named = matches!(purpose, Purpose::Public | Purpose::Private);
        if is_named && !is_unfiltered {
            let mut applied = Table::new();
            self.each(&mut |declarer, side| {
                for name in declarer.definitions(side).filters.get() {
                    // A class can ask again for one of the object's filters, which then takes the
                    // later place.
                    if side == Side::Object || applied.insert(name.clone(), ())?.is_none() {
                        let filter_of = Some((Rc::downgrade(declarer), side));
                        ChainBuilder {
                            steps: &mut steps,
                            start: 0,
                            name: &name,
                            purpose: Purpose::Private,
                            filter_of,
                            wants_mixed: true,
                        }
                        .both_passes(self)?;
                    }
                }
                Ok(())
            })?;
        }
        let start = steps.len();
        let mut walk = |name: &Key, purpose| {
            ChainBuilder {
                steps: &mut steps,
                start,
                name,
                purpose,
                filter_of: None,
                wants_mixed: true,
            }
            .both_passes(self)
            .map(|()| steps.len() > start)
        };
        let is_unknown = is_named && (name.is_same(&NO_METHOD) || !walk(name, purpose)?);
        if !is_named {
            walk(name, purpose)?;
        } else if is_unknown && !walk(&"unknown".into(), Purpose::Private)? {
            steps.truncate(0);
        }
        Ok(Chain {
            steps,
            purpose,
            is_unknown,
            is_unfiltered,
        })
    }

    /// The names that can be called, in order: the exported ones, or else all.
    pub(super) fn method_names(self, is_public: bool) -> Result<Buffer<Key>> {
        let mut found: Table<(bool, bool)> = Table::new();
        let mut note = |declarer: &Rc<Object>, side| {
            for (name, method) in declarer.definitions(side).methods.borrow().iter() {
                found
                    .get_or_insert_with(name, || (method.is_public.get(), false))?
                    .1 |= method.action.is_some();
            }
            Ok(())
        };
        self.object
            .filter(|_| self.own().is_some())
            .map_or(Ok(()), |object| note(object, Side::Object))?;
        self.each(&mut note)?;
        let shown = found
            .iter()
            .filter(|(_, (is_exported, has_action))| *has_action && (*is_exported || !is_public));
        let names = Buffer::collect(shown.map(|(name, _)| name.clone()))?;
        crate::sort::sorted_keys(&names)
    }
}

/// Stands for the method in a call that names none. Only `unknown` handles it.
pub(super) const NO_METHOD: Key = Key::word("\x7fno-method");

impl Chain {
    /// The name of a step's method, as introspection gives it.
    pub(super) fn name_of(&self, step: &ChainEntry) -> Value {
        match self.purpose {
            Purpose::Constructor => "<constructor>".into(),
            Purpose::Destructor => "<destructor>".into(),
            _ => step.method.name(),
        }
    }

    /// What `info object call` says.
    pub(super) fn describe(&self) -> Outcome {
        let described = self.steps.iter().map(|step| {
            let role = if step.filter_of.is_some() {
                "filter"
            } else if self.is_unknown {
                "unknown"
            } else {
                "method"
            };
            let source = if step.method.side == Side::Class {
                step.method.declarer_name()
            } else {
                "object".into()
            };
            Value::list([
                role.into(),
                self.name_of(step),
                source,
                step.method.type_name(),
            ])
        });
        Ok(Buffer::collect(described)?.into())
    }
}
