//! A debugger's view of the stack.

use std::fmt;
use std::rc::Rc;

use crate::compile::{HandlerKind, Statement};
use crate::runtime::vm::{Frame, FrameKind, ProcedureKind};
use crate::{Interp, Outcome, Value};

/// Where a statement starts.
#[derive(Clone, Debug)]
pub struct Place {
    /// The real path.
    pub file: Value,
    /// The first is 1.
    pub line: u32,
    /// The first is 1.
    pub column: u32,
}

/// One run of a script or procedure.
#[derive(Clone)]
pub struct Activation {
    frame: Rc<Frame>,
    /// The frame whose variables it uses.
    pub(super) scope: Rc<Frame>,
    /// The statement that an event is about. Otherwise the frame is asked for its current one.
    statement: Option<Statement>,
}

impl fmt::Debug for Activation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Activation").finish_non_exhaustive()
    }
}

impl Activation {
    pub(super) fn new(frame: Rc<Frame>, statement: Option<&Statement>) -> Self {
        Self {
            scope: frame.scope(),
            frame,
            statement: statement.cloned(),
        }
    }

    /// What is running in a family, innermost first.
    pub fn stack(root: &Interp) -> impl Iterator<Item = Self> + use<> {
        root.family()
            .frames()
            .filter(|frame| frame.has_own_statement())
            .map(|frame| Self::new(frame, None))
    }

    /// This one, and then those that it is running inside.
    pub fn downwards(&self) -> impl Iterator<Item = Self> + use<> {
        let below = self
            .frame
            .clone()
            .downwards()
            .skip(1)
            .filter(|frame| frame.has_own_statement());
        std::iter::once(self.clone()).chain(below.map(|frame| Self::new(frame, None)))
    }

    /// The same run, at whatever statement it has come to.
    #[must_use]
    pub fn followed(&self) -> Self {
        Self {
            statement: None,
            ..self.clone()
        }
    }

    fn statement(&self) -> Option<&Statement> {
        self.statement.as_ref().or_else(|| self.frame.statement())
    }

    /// Whether both are the same run.
    pub fn is(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.frame, &other.frame)
    }

    /// Whether both use the same variables.
    pub fn shares_scope(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.scope, &other.scope)
    }

    /// Whether the run has yet to end.
    pub fn is_live(&self) -> bool {
        self.frame.caller().is_some()
    }

    /// The interpreter that it runs in.
    pub fn interp(&self) -> Option<Rc<Interp>> {
        self.scope.interp()
    }

    /// Where its statement stands, if that is literal text in a file.
    pub fn place(&self) -> Option<Place> {
        let at = self
            .frame
            .code()
            .source
            .debug_position(self.statement()?.text().start)?;
        Some(Place {
            file: at.file.real.clone(),
            line: at.line,
            column: at.column,
        })
    }

    /// Whether it is a script that `outer`'s statement has built or contains, such as a loop's
    /// body.
    pub fn is_part_of(&self, outer: &Self) -> bool {
        let origin = &self.frame.code().source.origin;
        self.frame.kind == FrameKind::Script
            && self.shares_scope(outer)
            && origin
                .as_ref()
                .is_none_or(|origin| outer.frame.statement_contains(&origin.start))
    }

    /// Whether its statement is inside a `catch` or a `try` of its own.
    pub fn is_in_catch(&self) -> bool {
        let code = self.frame.code();
        let Some(statement) = self.statement() else {
            return false;
        };
        let name = code
            .text_of(statement)
            .trim_start_matches(':')
            .split_whitespace()
            .next();
        matches!(name, Some("catch" | "try"))
            || code.body.handlers.iter().any(|handler| {
                matches!(handler.action, HandlerKind::Catch { .. })
                    && handler.ops.contains(&statement.ops.start)
            })
    }

    /// Whether its variables are those of a procedure, method or lambda.
    pub fn is_in_procedure(&self) -> bool {
        self.scope.kind == FrameKind::Procedure
    }

    /// The procedure's full name, or a method's class and name, or else the namespace.
    pub fn name(&self) -> Value {
        let Some(owner) = self.scope.try_unit().and_then(|unit| unit.owner.as_ref()) else {
            return self.scope.namespace().name.clone();
        };
        match owner.kind {
            ProcedureKind::Named => owner.name().unwrap_or_default(),
            ProcedureKind::Lambda => "apply".into(),
            ProcedureKind::Method => {
                let details = self
                    .scope
                    .any_context()
                    .map(|context| context.details())
                    .unwrap_or_default();
                Value::list(details.into_iter().rev().map(|(_, name)| name))
            }
        }
    }

    /// The names of the procedure's parameters.
    pub fn parameters(&self) -> Vec<Value> {
        let owner = self.scope.try_unit().and_then(|unit| unit.owner.as_ref());
        owner
            .map(|owner| owner.parameters.iter().map(Value::from).collect())
            .unwrap_or_default()
    }

    /// Evaluates a script with its variables. No execution trace sees it.
    pub fn run(&self, script: &Value) -> Outcome {
        self.within(|interp| interp.run(script))
            .or_else(crate::Exception::leave_level)
    }

    /// As [`Activation::run`], for an expression.
    pub fn run_expr(&self, expression: &Value) -> Outcome {
        self.within(|interp| interp.run_expr(expression))
    }

    /// As [`Activation::run`], for a template as `subst` takes it.
    pub fn substitute(&self, template: &Value) -> Outcome {
        let role = crate::compile::Role::Template(crate::parse::Substitutions::ALL);
        self.within(|interp| interp.run_as(template, role))
    }

    pub(super) fn within<T>(
        &self,
        work: impl FnOnce(&Interp) -> crate::Result<T>,
    ) -> crate::Result<T> {
        let interp = self
            .interp()
            .ok_or_else(|| crate::Exception::error("the interpreter has been deleted"))?;
        interp
            .unobserved(|| interp.pinned(|| interp.in_scope(self.scope.clone(), || work(&interp))))
    }
}
