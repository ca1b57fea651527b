//! Which variable a name means, and how `upvar` changes that.

use std::rc::Rc;

use super::namespace::split_qualifiers;
use super::var::{VarFlag, move_to_heap};
use super::variables::Create;
use super::{Namespace, Slot, Var, VarName};
use crate::compile::split_element;
use crate::runtime::Interp;
use crate::runtime::vm::{Frame, FrameKind};
use crate::{Exception, Key, Result, Value, meter};

/// Where a variable lives.
pub(crate) enum VarLocation {
    /// A procedure's register that holds a plain value or nothing.
    Register(Rc<Frame>, usize),
    Heap(Rc<Var>),
}

impl VarLocation {
    /// Applies `read` to the slot that the name denotes, if using that directly misses no trace.
    #[inline]
    pub(in crate::runtime) fn with_slot<T>(
        &self,
        name: &VarName,
        read: impl FnOnce(&Slot) -> Option<T>,
    ) -> Option<T> {
        match (self, &name.key) {
            (VarLocation::Register(frame, index), None) => read(&frame.locals()[*index]),
            (VarLocation::Heap(var), None) => read(var.untraced()?),
            (VarLocation::Heap(var), Some(key)) if var.is_plain_array() => {
                var.with_element(key, read)
            }
            _ => None,
        }
    }

    pub(in crate::runtime) fn into_heap(self) -> Rc<Var> {
        match self {
            VarLocation::Register(frame, index) => move_to_heap(&frame.locals()[index]),
            VarLocation::Heap(var) => var,
        }
    }
}

/// Whether a name that its namespace lacks is then sought from the global one.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Fallback {
    Global,
    None,
}

/// An entry in a namespace's table of variables, before any link is followed.
pub(crate) struct VarEntry {
    pub(crate) var: Rc<Var>,
    pub(crate) namespace: Rc<Namespace>,
    pub(crate) tail: Key,
    is_fallback: bool,
}

fn is_local(frame: &Frame, name: &Key) -> bool {
    frame.kind == FrameKind::Procedure && !name.is_qualified()
}

/// The index of a procedure's local that the compiler has seen.
#[inline(always)]
fn register_of(frame: &Frame, name: &Key) -> Option<usize> {
    if frame.kind != FrameKind::Procedure {
        return None;
    }
    frame.code().body.locals.place_of(name)
}

impl Frame {
    /// The variable that an integer or a short word means here, if it is a procedure's local that has a register
    /// and leads straight to a variable outside any namespace.
    #[inline(always)]
    pub(in crate::runtime) fn local_named(&self, name: &Value) -> Option<Rc<Var>> {
        let unit = self
            .try_unit()
            .filter(|_| self.kind == FrameKind::Procedure)?;
        let index = unit.code.body.locals.place_of_word(name)?;
        let var = move_to_heap(&self.locals()[index]);
        (!var.is(VarFlag::InNamespace) && (var.is_defined() || var.link().is_none())).then_some(var)
    }
}

impl Interp {
    /// Finds the scalar or array that a name means in a frame.
    #[inline]
    pub(in crate::runtime) fn locate(
        &self,
        frame: &Rc<Frame>,
        name: &Key,
        creates: bool,
    ) -> Result<Option<VarLocation>> {
        // Names and chains of links can be long, and commands take any number of them.
        meter::check()?;
        if let Some(index) = register_of(frame, name) {
            let var = frame.locals()[index].var();
            return Ok(Some(var.map_or_else(
                || VarLocation::Register(frame.clone(), index),
                |var| VarLocation::Heap(var.resolved()),
            )));
        }
        let var = if is_local(frame, name) {
            self.uncompiled_local(frame, name, creates)?
        } else {
            self.namespace_var(&frame.namespace(), name, Fallback::Global, creates)?
                .map(|entry| entry.var)
        };
        Ok(var.map(|var| VarLocation::Heap(var.resolved())))
    }

    fn uncompiled_local(
        &self,
        frame: &Frame,
        name: &Key,
        creates: bool,
    ) -> Result<Option<Rc<Var>>> {
        let known = frame
            .has_extras()
            .then(|| frame.extras().variables.get(name).cloned())
            .flatten();
        if known.is_none()
            && frame
                .method
                .get()
                .is_some_and(|context| context.declared().contains(name))
        {
            return frame.namespace().declare_variable(name).map(Some);
        }
        if creates && known.is_none() {
            return Ok(Some(
                frame
                    .extras()
                    .variables
                    .get_or_insert_with(name, || Var::new(None))?
                    .clone(),
            ));
        }
        Ok(known)
    }

    /// Finds a namespace's variable by a name that may be qualified.
    pub(crate) fn namespace_var(
        &self,
        from: &Rc<Namespace>,
        name: &Key,
        fallback: Fallback,
        creates: bool,
    ) -> Result<Option<VarEntry>> {
        meter::check()?;
        let text = name.is_qualified().then(|| name.as_text());
        let (path, tail) = text.as_deref().map(split_qualifiers).unwrap_or_default();
        let tail = if path.is_empty() {
            name.clone()
        } else {
            Key::from(tail)
        };
        let entry = |namespace: Rc<Namespace>, is_fallback| {
            Some(VarEntry {
                var: namespace.variable(self, &tail)?,
                namespace,
                tail: tail.clone(),
                is_fallback,
            })
        };
        let nearest = self.walk_namespaces(from, path);
        let falls_back =
            fallback == Fallback::Global && !from.is_global() && !path.starts_with("::");
        let found = nearest
            .clone()
            .and_then(|namespace| entry(namespace, false));
        let found = found.or_else(|| {
            entry(
                falls_back.then(|| self.walk_namespaces(self.global(), path))??,
                true,
            )
        });
        match (found, nearest) {
            (None, Some(namespace)) if creates => Ok(Some(VarEntry {
                var: namespace.add_variable(&tail)?,
                namespace,
                tail,
                is_fallback: false,
            })),
            (found, _) => Ok(found),
        }
    }

    /// The variable that a name means here, if it will go on meaning that for as long as it has a
    /// value.
    #[inline]
    pub(crate) fn cacheable_var(&self, name: &Key) -> Result<Option<Rc<Var>>> {
        meter::check()?;
        let frame = self.scope();
        if let Some(index) = register_of(&frame, name) {
            return Ok(Some(move_to_heap(&frame.locals()[index]).resolved()));
        }
        if is_local(&frame, name) {
            return Ok(self
                .uncompiled_local(&frame, name, false)?
                .map(Var::resolved));
        }
        let namespace = frame.namespace();
        if namespace.shares_scope() && !name.as_text().starts_with("::") {
            return Ok(None);
        }
        let entry = self.namespace_var(&namespace, name, Fallback::Global, false)?;
        Ok(entry
            .filter(|entry| !entry.is_fallback && entry.var.link().is_none())
            .map(|entry| entry.var))
    }

    /// The variable or element that a name means in a frame, made if need be, to be linked to.
    pub(crate) fn var_in_frame(&self, frame: &Rc<Frame>, name: &VarName) -> Result<Rc<Var>> {
        self.link_target(self.locate(frame, &name.base, true)?, name, "access")
    }

    /// As [`Interp::var_in_frame`], in a namespace alone.
    pub(crate) fn var_in_namespace(
        &self,
        namespace: &Rc<Namespace>,
        name: &VarName,
        verb: &str,
    ) -> Result<Rc<Var>> {
        let entry = self.namespace_var(namespace, &name.base, Fallback::None, true)?;
        self.link_target(
            entry.map(|entry| VarLocation::Heap(entry.var.resolved())),
            name,
            verb,
        )
    }

    fn link_target(
        &self,
        location: Option<VarLocation>,
        name: &VarName,
        verb: &str,
    ) -> Result<Rc<Var>> {
        let location =
            location.ok_or_else(|| name.not_found(verb, "parent namespace doesn't exist"))?;
        let target = self.target(location, name, verb, Create::Everything)?;
        self.notify_linked(&target);
        let var = target.var;
        var.set_flag(VarFlag::Linked, var.is(VarFlag::InNamespace));
        Ok(var)
    }

    /// The variable that a name means here, if there is one, whether or not it has a value.
    pub(crate) fn existing_var(&self, name: &Key) -> Result<Option<Rc<Var>>> {
        Ok(match self.locate(&self.scope(), name, false)? {
            Some(VarLocation::Heap(var)) => Some(var),
            _ => None,
        })
    }

    /// What an unqualified name leads to in a namespace, which gets such a variable if it has none.
    #[inline]
    pub(crate) fn own_variable(&self, namespace: &Namespace, name: &Key) -> Result<Rc<Var>> {
        meter::check()?;
        Ok(namespace
            .variable(self, name)
            .map_or_else(|| namespace.add_variable(name), Ok)?
            .resolved())
    }

    /// Makes a name in the current frame mean `target`.
    pub(crate) fn link_var(&self, name: &Key, target: Rc<Var>) -> Result<()> {
        let frame = self.scope();
        let refuse = |message: String, code| {
            Err(Exception::error(message).with_code(["TCL", "UPVAR", code]))
        };
        if let Some(index) = register_of(&frame, name) {
            let slot = &frame.locals()[index];
            if slot.is_link() {
                self.forget_cached_variables(&frame);
            } else if !slot.is_unset() {
                self.redirect(name, &move_to_heap(slot), &target)?;
            }
            slot.replace(Slot::link(target));
            return Ok(());
        }
        let is_local = is_local(&frame, name);
        if !is_local && !target.is(VarFlag::InNamespace) {
            let why = "can't create namespace variable that refers to procedure variable";
            return refuse(format!("bad variable name \"{name}\": {why}"), "INVERTED");
        }
        if split_element(&name.as_text()).is_some() {
            let why = "can't create a scalar variable that looks like an array element";
            return refuse(
                format!("bad variable name \"{name}\": {why}"),
                "LOCAL_ELEMENT",
            );
        }
        let var = match is_local {
            true => Some(
                frame
                    .extras()
                    .variables
                    .get_or_insert_with(name, || Var::new(None))?
                    .clone(),
            ),
            false => self
                .namespace_var(&frame.namespace(), name, Fallback::None, true)?
                .map(|entry| entry.var),
        };
        let whole = VarName {
            base: name.clone(),
            key: None,
        };
        let var = var.ok_or_else(|| whole.not_found("create", "parent namespace doesn't exist"))?;
        if is_local && var.link().is_some() {
            self.forget_cached_variables(&frame);
        }
        self.redirect(name, &var, &target)
    }

    fn redirect(&self, name: &Value, var: &Rc<Var>, target: &Rc<Var>) -> Result<()> {
        let (message, code) = if Rc::ptr_eq(var, target) {
            ("can't upvar from variable to itself".into(), "SELF")
        } else if var.is(VarFlag::Traced) {
            (
                format!("variable \"{name}\" has traces: can't use for upvar"),
                "TRACED",
            )
        } else if var.is_defined() {
            (format!("variable \"{name}\" already exists"), "EXISTS")
        } else {
            var.set_link(Some(target.clone()));
            return Ok(());
        };
        Err(Exception::error(message).with_code(["TCL", "UPVAR", code]))
    }

    /// Clears the caches of the scripts that are running with a procedure's variables.
    fn forget_cached_variables(&self, scope: &Rc<Frame>) {
        let above = self
            .family()
            .frames()
            .take_while(|frame| !Rc::ptr_eq(frame, scope));
        above
            .filter(|frame| frame.kind == FrameKind::Script)
            .for_each(|frame| frame.forget_variables());
    }
}
