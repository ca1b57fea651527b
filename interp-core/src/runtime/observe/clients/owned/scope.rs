//! Reading variables in a watched interpreter, and running code with them.

use std::fmt;
use std::rc::Rc;

use scopeguard::defer;

use super::{FrameId, Watcher};
use crate::compile::Role;
use crate::parse::Substitutions;
use crate::runtime::names::{self, Contents, VarName};
use crate::runtime::vm::{Frame, FrameKind};
use crate::{Exception, Interp, Outcome, Result, Value};

/// The variables of one level, frame or namespace of a watched interpreter.
#[derive(Clone)]
pub struct Scope {
    pub(super) watcher: Watcher,
    pub(super) frame: Rc<Frame>,
    is_limited: bool,
}

impl fmt::Debug for Scope {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Scope")
            .field("interp", &self.watcher.target)
            .field("level", &self.frame.level())
            .finish_non_exhaustive()
    }
}

impl Watcher {
    fn scope(&self, target: Rc<Interp>, frame: Rc<Frame>) -> Scope {
        Scope {
            watcher: Watcher {
                owner: self.owner.clone(),
                target,
            },
            frame,
            is_limited: true,
        }
    }

    /// The variables that the target is using now.
    pub fn current_scope(&self) -> Scope {
        self.scope(self.target.clone(), self.target.scope())
    }

    /// The target's variables at an absolute level. The globals are at 0.
    pub fn level(&self, level: u32) -> Option<Scope> {
        let frame = self.target.scope_at(level.into())?;
        Some(self.scope(self.target.clone(), frame))
    }

    /// The variables of one of the target's namespaces, by its full name. None can be found while
    /// a command of the target's is half done.
    pub fn namespace(&self, name: &str) -> Option<Scope> {
        self.target.check_inspectable().ok()?;
        let namespace = self.target.walk_namespaces(self.target.global(), name)?;
        if namespace.is_global() {
            return self.level(0);
        }
        Some(self.scope(self.target.clone(), Frame::for_namespace(&namespace)))
    }

    /// The variables of a frame of the target or a descendant, unless it has ended.
    pub fn frame(&self, id: &FrameId) -> Option<Scope> {
        let interp = id.0.interp().filter(|it| self.target.contains(it))?;
        id.is_live().then(|| self.scope(interp, id.0.scope()))
    }
}

impl Scope {
    /// The owner's view of the interpreter that has the variables.
    pub fn watcher(&self) -> &Watcher {
        &self.watcher
    }

    pub(super) fn interp(&self) -> &Interp {
        &self.watcher.target
    }

    /// The names of the variables. No trace fires, and none of the interpreter's commands runs.
    pub fn names(&self) -> Outcome {
        self.interp().check_inspectable()?;
        if self.frame.kind == FrameKind::Procedure {
            return names::locals(&self.frame, None, true);
        }
        let names = self.frame.namespace().listed_variables(self.interp());
        Ok(Value::list(names.iter().map(Value::from)))
    }

    /// What a variable or element holds. No trace fires, and none of the interpreter's commands runs.
    pub fn peek(&self, name: &Value) -> Result<Option<Contents>> {
        self.interp().check_inspectable()?;
        self.interp().peek(&self.frame, &VarName::parse(name)?)
    }

    /// Whether the scope is a procedure's, whose body uses this variable.
    pub fn declares(&self, name: &Value) -> Result<bool> {
        let base = VarName::parse(name)?.base;
        let is_procedure = self.frame.kind == FrameKind::Procedure;
        Ok(is_procedure && self.frame.code().body.locals.contains(&base))
    }

    /// The same scope, in which evaluation neither obeys nor uses up the time and command limits
    /// of the interpreters below the owner.
    #[must_use]
    pub fn unlimited(self) -> Self {
        Self {
            is_limited: false,
            ..self
        }
    }

    /// Sets a variable or element, as `set` would.
    pub fn set(&self, name: &Value, value: Value) -> Outcome {
        self.within(|interp| interp.set_var(name, value))
    }

    /// Evaluates a script with these variables. The interpreter's own step traces do not see it.
    pub fn run(&self, script: &Value) -> Outcome {
        self.within(|interp| interp.run(script).or_else(Exception::leave_level))
    }

    /// As [`Scope::run`], for an expression.
    pub fn run_expr(&self, expression: &Value) -> Outcome {
        self.within(|interp| interp.run_expr(expression))
    }

    /// As [`Scope::run`], for a template as `subst` takes it.
    pub fn substitute(&self, template: &Value) -> Outcome {
        self.within(|interp| interp.run_as(template, Role::Template(Substitutions::ALL)))
    }

    fn within(&self, work: impl FnOnce(&Interp) -> Outcome) -> Outcome {
        let interp = self.interp();
        interp.check_free()?;
        let in_scope = || {
            let pending = interp.vm.take_tail_call();
            defer!(interp.vm.restore_tail_call(pending));
            let outcome = interp.in_scope(self.frame.clone(), || work(interp));
            // The interpreter's `errorInfo` stays its own, so the error is not published there.
            outcome.map_err(Exception::spelled_out)
        };
        let run = || interp.unobserved(|| interp.pinned(in_scope));
        if self.is_limited {
            run()
        } else {
            interp.with_limits_lifted(&self.watcher.owner, run)
        }
    }
}
