//! Reading, writing and unsetting variables by name.

use std::rc::Rc;

use super::builtin::IfUnset;
use super::var::VarFlag;
use super::var_lookup::VarLocation;
use super::{Slot, Var};
use crate::compile::split_element;
use crate::runtime::Interp;
use crate::runtime::observe::VarOps;
use crate::runtime::vm::{Frame, FrameKind};
use crate::value::exception::attempt;
use crate::{Exception, Key, Outcome, Result, Value};

const NO_VARIABLE: &str = "no such variable";
const NO_ELEMENT: &str = "no such element in array";
const IS_ARRAY: &str = "variable is array";
pub(crate) const NOT_ARRAY: &str = "variable isn't array";

/// The name of a variable, or of an array and one of its elements.
#[derive(Clone)]
pub(crate) struct VarName {
    pub(crate) base: Key,
    pub(crate) key: Option<Key>,
}

impl VarName {
    #[inline(always)]
    pub(crate) fn parse(name: &Value) -> Result<Self> {
        if name.is_canonical() && !name.existing_text().is_some_and(|text| text.ends_with(')')) {
            return Ok(Self {
                base: Key::new(name)?,
                key: None,
            });
        }
        Self::split(name)
    }

    fn split(name: &Value) -> Result<Self> {
        Ok(match split_element(&name.text()?) {
            Some((base, key)) => Self {
                base: base.into(),
                key: Some(key.into()),
            },
            None => Self {
                base: Key::new(name)?,
                key: None,
            },
        })
    }

    pub(crate) fn element(array: &Value, key: &Value) -> Result<Self> {
        Ok(Self {
            base: Key::new(array)?,
            key: Some(Key::new(key)?),
        })
    }

    /// The error for a variable that exists but cannot be used in this way.
    #[cold]
    pub(crate) fn refusal(&self, verb: &str, reason: impl std::fmt::Display) -> Exception {
        let action = match verb {
            "read" => "READ",
            "unset" => "UNSET",
            _ => "WRITE",
        };
        Exception::error(format!("can't {verb} \"{self}\": {reason}"))
            .with_code(["TCL", action, "VARNAME"])
    }

    /// The error for a name that leads nowhere.
    #[cold]
    pub(crate) fn not_found(&self, verb: &str, reason: &str) -> Exception {
        self.refusal(verb, reason).with_code([
            "TCL".into(),
            "LOOKUP".into(),
            "VARNAME".into(),
            Value::from(&self.base),
        ])
    }
}

impl std::fmt::Display for VarName {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.base.fmt(out)?;
        self.key
            .as_ref()
            .map_or(Ok(()), |key| write!(out, "({key})"))
    }
}

/// A variable on the heap, with its array if it is an element. This is what traces need.
pub(crate) struct Target<'a> {
    pub(in crate::runtime) name: &'a VarName,
    pub(in crate::runtime) array: Option<Rc<Var>>,
    pub(in crate::runtime) var: Rc<Var>,
}

impl Target<'_> {
    /// Gives the result after putting an element back in its array.
    pub(in crate::runtime) fn close<T>(self, result: T) -> T {
        if let (Some(array), Some(key)) = (self.array, &self.name.key) {
            array.tidy_element(key, self.var);
        }
        result
    }
}

/// A procedure's variable whose slot can be used directly.
enum PlainLocal {
    Register(Rc<Frame>, usize),
    /// An untraced scalar that the compiler did not see.
    Uncompiled(Rc<Var>),
}

impl PlainLocal {
    #[inline(always)]
    fn slot(&self) -> &Slot {
        match self {
            PlainLocal::Register(frame, index) => &frame.locals()[*index],
            PlainLocal::Uncompiled(var) => &var.value,
        }
    }
}

/// How much of a name may be created.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Create {
    Nothing,
    /// An element of an existing array, which a trace may yet fill.
    Element,
    Everything,
}

impl Interp {
    /// Reads a variable. The name may be `a(b)`.
    pub fn get_var(&self, name: &Value) -> Outcome {
        self.plain_local(name)
            .and_then(|local| local.slot().load())
            .map_or_else(|| self.read_var(&VarName::parse(name)?), Ok)
    }

    /// As [`Interp::get_var`], giving `None` where that fails for anything but a limit.
    pub fn try_get_var(&self, name: &Value) -> Result<Option<Value>> {
        attempt(self.get_var(name))
    }

    /// Sets a variable, and returns its value after any traces.
    pub fn set_var(&self, name: &Value, value: Value) -> Outcome {
        match self
            .plain_local(name)
            .map(|local| local.slot().store(value.clone()))
        {
            Some(Ok(())) => Ok(value),
            _ => self.write_var(&VarName::parse(name)?, value),
        }
    }

    /// Reads an element of an array.
    pub fn get_element(&self, array: &Value, key: &Value) -> Outcome {
        self.read_var(&VarName::element(array, key)?)
    }

    /// Sets an element of an array, and returns its value after any traces.
    pub fn set_element(&self, array: &Value, key: &Value, value: Value) -> Outcome {
        self.write_var(&VarName::element(array, key)?, value)
    }

    /// Removes a variable or element.
    pub fn unset_var(&self, name: &Value) -> Result<()> {
        self.remove_var(&VarName::parse(name)?)
    }

    /// Changes a variable's value in place. `change` must not run scripts.
    pub(crate) fn update_var(
        &self,
        name: &Value,
        if_unset: IfUnset,
        change: impl FnOnce(&mut Value) -> Result<()>,
    ) -> Outcome {
        let change = |value: &mut Value| change(value).map(|()| value.clone());
        let change = match self.plain_local(name) {
            Some(local) => match local.slot().update(change) {
                Ok(outcome) => return outcome,
                Err(change) => change,
            },
            None => change,
        };
        self.change_var(&VarName::parse(name)?, if_unset, |value| {
            change(value).map(drop)
        })
    }

    /// The running procedure's variable of this name, if it can be used with no further look-up.
    #[inline(always)]
    fn plain_local(&self, name: &Value) -> Option<PlainLocal> {
        // The names that hold the places of repeated parameters look like elements.
        let frame = Some(self.scope()).filter(|frame| {
            frame.kind == FrameKind::Procedure
                && name.is_canonical()
                && !name
                    .existing_text()
                    .is_some_and(|text| text.starts_with('('))
        })?;
        let name = Key::new(name).ok()?;
        if let Some(index) = frame.code().body.locals.place_of(&name) {
            return Some(PlainLocal::Register(frame, index));
        }
        let extras = frame.has_extras().then(|| frame.extras())?;
        let var = extras.variables.get(&name)?;
        (var.is_scalar() && !var.is(VarFlag::Traced)).then(|| PlainLocal::Uncompiled(var.clone()))
    }

    fn location_of(&self, name: &VarName, verb: &str, creates: bool) -> Result<VarLocation> {
        let reason = if creates {
            "parent namespace doesn't exist"
        } else {
            NO_VARIABLE
        };
        self.locate(&self.scope(), &name.base, creates)?
            .ok_or_else(|| name.not_found(verb, reason))
    }

    pub(in crate::runtime) fn target<'a>(
        &self,
        location: VarLocation,
        name: &'a VarName,
        verb: &str,
        create: Create,
    ) -> Result<Target<'a>> {
        let var = location.into_heap();
        let Some(key) = &name.key else {
            return Ok(Target {
                name,
                array: None,
                var,
            });
        };
        if var.is_scalar() || var.is(VarFlag::Element) {
            return Err(name.not_found(verb, NOT_ARRAY));
        }
        if !var.is(VarFlag::Array) {
            match (create, var.is(VarFlag::Orphaned)) {
                (Create::Everything, false) => var.become_array(),
                (Create::Everything, true) => {
                    return Err(
                        name.not_found(verb, "upvar refers to variable in deleted namespace")
                    );
                }
                _ => return Err(name.not_found(verb, NO_VARIABLE)),
            }
        }
        match var.element(key, create != Create::Nothing)? {
            Some(element) => Ok(Target {
                name,
                array: Some(var),
                var: element,
            }),
            None => Err(name.refusal(verb, NO_ELEMENT).with_code([
                "TCL".into(),
                "LOOKUP".into(),
                "ELEMENT".into(),
                Value::from(key),
            ])),
        }
    }

    pub(in crate::runtime) fn find_target<'a>(
        &self,
        name: &'a VarName,
        verb: &str,
        create: Create,
    ) -> Result<Target<'a>> {
        self.target(
            self.location_of(name, verb, create == Create::Everything)?,
            name,
            verb,
            create,
        )
    }

    /// The scalar or array that a name begins with, made if need be.
    pub(crate) fn var_to_set(&self, name: &VarName) -> Result<Rc<Var>> {
        Ok(self.location_of(name, "set", true)?.into_heap())
    }

    pub(crate) fn read_var(&self, name: &VarName) -> Outcome {
        let location = self.location_of(name, "read", false)?;
        if let Some(value) = location.with_slot(name, Slot::load) {
            return Ok(value);
        }
        if name.key.is_none() && matches!(location, VarLocation::Register(..)) {
            return Err(name.refusal("read", NO_VARIABLE));
        }
        let target = self.target(location, name, "read", Create::Element)?;
        let outcome = self.read_target(&target);
        target.close(outcome)
    }

    fn read_target(&self, target: &Target<'_>) -> Outcome {
        self.fire_var_traces(target, VarOps::READ)?;
        target.var.value.get().ok_or_else(|| {
            let is_element = target
                .array
                .as_ref()
                .is_some_and(|array| array.is_defined());
            let reason = if target.var.is(VarFlag::Array) {
                IS_ARRAY
            } else if is_element {
                NO_ELEMENT
            } else {
                NO_VARIABLE
            };
            target.name.refusal("read", reason)
        })
    }

    /// `info exists`, which fires read traces.
    pub(crate) fn var_is_defined(&self, name: &VarName) -> Result<bool> {
        let location = match self.locate(&self.scope(), &name.base, false)? {
            None => return Ok(false),
            Some(VarLocation::Register(frame, index)) => {
                return Ok(name.key.is_none() && frame.locals()[index].has_value());
            }
            Some(VarLocation::Heap(var)) if name.key.is_some() && !var.is(VarFlag::Array) => {
                return Ok(false);
            }
            Some(location) => location,
        };
        let Some(target) = attempt(self.target(location, name, "read", Create::Element))? else {
            return Ok(false);
        };
        let fired = attempt(self.fire_var_traces(&target, VarOps::READ));
        let is_defined = target.var.is_defined();
        target.close(fired.map(|_| is_defined))
    }

    pub(crate) fn write_var(&self, name: &VarName, value: Value) -> Outcome {
        let location = self.location_of(name, "set", true)?;
        match (&location, &name.key) {
            (VarLocation::Register(frame, index), None) => {
                frame.locals()[*index].set(value.clone())
            }
            (VarLocation::Heap(var), Some(key))
                if var.is_plain_array() && var.store_element(key, value.clone())?.is_none() => {}
            _ => {
                let target = self.target(location, name, "set", Create::Everything)?;
                let outcome = self.write_target(&target, value);
                return target.close(outcome);
            }
        }
        Ok(value)
    }

    /// Sets a scalar that has already been looked up.
    pub(crate) fn write_scalar(&self, var: &Rc<Var>, name: &VarName, value: Value) -> Outcome {
        self.write_target(
            &Target {
                name,
                array: None,
                var: var.clone(),
            },
            value,
        )
    }

    fn write_target(&self, target: &Target<'_>, value: Value) -> Outcome {
        let Target { name, var, .. } = target;
        if var.is(VarFlag::Orphaned) {
            let place = if var.is(VarFlag::Element) {
                "element in deleted array"
            } else {
                "variable in deleted namespace"
            };
            return Err(name.refusal("set", format_args!("upvar refers to {place}")));
        }
        if var.is(VarFlag::Array) {
            return Err(name.refusal("set", IS_ARRAY));
        }
        var.value.set(value);
        self.fire_var_traces(target, VarOps::WRITE)?;
        Ok(var.value.get().unwrap_or_default())
    }

    pub(crate) fn change_var(
        &self,
        name: &VarName,
        if_unset: IfUnset,
        change: impl FnOnce(&mut Value) -> Result<()>,
    ) -> Outcome {
        let must_exist = matches!(if_unset, IfUnset::Fail | IfUnset::FailUnwritten);
        let verb = if must_exist || if_unset == IfUnset::StartAtZero {
            "read"
        } else {
            "set"
        };
        let location = self.location_of(name, verb, !must_exist)?;
        let start = if if_unset == IfUnset::StartAtZero {
            Value::int(0)
        } else {
            Value::EMPTY
        };
        if let (VarLocation::Register(frame, index), None) = (&location, &name.key) {
            let slot = &frame.locals()[*index];
            if must_exist && !slot.has_value() {
                return Err(name.refusal("read", NO_VARIABLE));
            }
            return changed(slot, start, change).inspect(|value| slot.set(value.clone()));
        }
        let target = self.target(
            location,
            name,
            verb,
            if must_exist {
                Create::Element
            } else {
                Create::Everything
            },
        )?;
        let is_readable = match if_unset {
            _ if must_exist => self.read_target(&target).map(|_| true),
            IfUnset::StartEmptyUnread => Ok(true),
            _ => attempt(self.fire_var_traces(&target, VarOps::READ)).map(|fired| fired.is_some()),
        };
        let unread = Slot::unset();
        let outcome = is_readable.and_then(|is_readable| {
            let slot = if is_readable {
                &target.var.value
            } else {
                &unread
            };
            let is_only_read = slot.has_value()
                && matches!(
                    if_unset,
                    IfUnset::FailUnwritten | IfUnset::StartEmptyUnwritten
                );
            let value = changed(slot, start, change)?;
            if is_only_read {
                slot.set(value.clone());
                return Ok(value);
            }
            self.write_target(&target, value)
        });
        target.close(outcome)
    }

    pub(crate) fn remove_var(&self, name: &VarName) -> Result<()> {
        let location = self.location_of(name, "unset", false)?;
        if let (VarLocation::Register(frame, index), None) = (&location, &name.key) {
            return frame.locals()[*index]
                .take()
                .map(drop)
                .ok_or_else(|| name.refusal("unset", NO_VARIABLE));
        }
        if let (VarLocation::Heap(var), Some(key)) = (&location, &name.key)
            && let Some(mut array) = var.array_mut()
        {
            if array.elements.contains(key) {
                array.searches.truncate(0);
            }
            if var.is_plain_array() && array.elements.get(key).is_some_and(Slot::has_value) {
                array.remove(key);
                return Ok(());
            }
        }
        let target = self.target(location, name, "unset", Create::Nothing)?;
        let was_defined = target.var.is_defined();
        self.unset_target(&target);
        target.close(());
        if was_defined {
            Ok(())
        } else {
            Err(name.refusal(
                "unset",
                if name.key.is_some() {
                    NO_ELEMENT
                } else {
                    NO_VARIABLE
                },
            ))
        }
    }

    /// Empties a variable, and fires its unset traces and those of its elements.
    pub(in crate::runtime) fn unset_target(&self, target: &Target<'_>) {
        let elements = target.var.clear();
        target.var.set_flag(VarFlag::Declared, false);
        target.var.set_flag(VarFlag::Linked, false);
        self.fire_unset_traces(target);
        let Some(elements) = elements else { return };
        for (key, slot) in elements.into_entries() {
            if let Some(var) = slot.var() {
                var.clear();
                var.set_flag(VarFlag::Orphaned, true);
                self.fire_unset_traces(&Target {
                    name: &VarName {
                        base: target.name.base.clone(),
                        key: Some(key),
                    },
                    array: None,
                    var,
                });
            }
        }
    }

    /// Ends a variable along with its frame or namespace.
    pub(in crate::runtime) fn dispose_of(&self, base: Key, var: Rc<Var>) {
        self.unset_target(&Target {
            name: &VarName { base, key: None },
            array: None,
            var,
        });
    }
}

/// Takes the slot's value, or else `start`, and changes it. On failure the slot keeps its value.
fn changed(slot: &Slot, start: Value, change: impl FnOnce(&mut Value) -> Result<()>) -> Outcome {
    let held = slot.take();
    let was_set = held.is_some();
    let mut value = held.unwrap_or(start);
    match change(&mut value) {
        Ok(()) => Ok(value),
        Err(error) => {
            if was_set {
                slot.set(value);
            }
            Err(error)
        }
    }
}
