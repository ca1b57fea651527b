//! A watcher's view of the stack.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::iter::Peekable;
use std::rc::Rc;

use super::Watcher;
use crate::compile::Statement;
use crate::parse::Position;
use crate::runtime::vm::{Frame, FrameKind, ProcedureKind};
use crate::{Extension, Interp, Result, Value, meter};

/// Where a statement starts.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Place {
    /// The real path, or for a safe owner the name that it knows the file by.
    pub file: Value,
    /// The first is 1.
    pub line: u32,
    /// The first is 1.
    pub column: u32,
}

impl Place {
    pub(super) fn as_known_to(owner: &Interp, at: Position) -> Option<Self> {
        Some(Self {
            file: at.file.name_in(owner)?.clone(),
            line: at.line,
            column: at.column,
        })
    }
}

/// Identifies one run of a procedure or script, or one coroutine or task.
#[derive(Clone)]
pub struct FrameId(pub(super) Rc<Frame>);

impl FrameId {
    /// While the id exists, the frame is not used for another run.
    pub(in crate::runtime) fn new(frame: Rc<Frame>) -> Self {
        Self(frame)
    }

    /// Whether the run has yet to end. For a coroutine or task it is always false.
    pub fn is_live(&self) -> bool {
        self.0.caller().is_some()
    }

    /// Whether nothing but `holders` ids keep the frame, so that no later stack can show it.
    pub(crate) fn is_held_only_by(&self, holders: usize) -> bool {
        Rc::strong_count(&self.0) <= holders
    }
}

impl PartialEq for FrameId {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for FrameId {}

impl Hash for FrameId {
    fn hash<H: Hasher>(&self, state: &mut H) {
        Rc::as_ptr(&self.0).hash(state);
    }
}

impl fmt::Debug for FrameId {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("FrameId").finish_non_exhaustive()
    }
}

/// One line of a backtrace: a procedure or script, with the bodies that its statement is running.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Activation {
    /// This run.
    pub id: FrameId,
    /// The run in whose statement this one is written. That is itself, unless it is a body that
    /// another procedure runs with `uplevel`.
    pub home: FrameId,
    /// The coroutine or task that it belongs to.
    pub thread: Option<FrameId>,
    /// The interpreter that it runs in.
    pub interp: Rc<Interp>,
    /// Its `info level`.
    pub level: u32,
    /// The procedure whose variables it uses: a full name, a method's class and name, or `apply`.
    pub procedure: Option<Value>,
    /// Whether that is a method, so that its namespace is an object's.
    pub is_method: bool,
    /// The names of the procedure's parameters.
    pub parameters: Vec<Value>,
    /// The full name of its namespace.
    pub namespace: Value,
    /// Where its statement starts, unless the script was built at run time.
    pub place: Option<Place>,
}

impl Frame {
    /// Whether this is a script that `outer`'s statement contains or has built, such as a loop's body.
    pub(super) fn is_part_of(self: &Rc<Self>, outer: &Rc<Frame>) -> bool {
        let origin = &self.code().source.origin;
        self.kind == FrameKind::Script
            && Rc::ptr_eq(&self.scope(), &outer.scope())
            && origin
                .as_ref()
                .is_none_or(|origin| outer.statement_contains(&origin.start))
    }

    /// This frame, and then each whose statement the one before is part of.
    pub(super) fn outwards(self: Rc<Self>) -> impl Iterator<Item = Rc<Frame>> {
        std::iter::successors(Some(self), |inner| {
            let scope = inner.scope();
            let mut is_past_scope = inner.kind != FrameKind::Script;
            let below = inner.clone().downwards().skip(1);
            below
                .take_while(|it| !std::mem::replace(&mut is_past_scope, Rc::ptr_eq(it, &scope)))
                .find(|outer| outer.has_own_statement() && inner.is_part_of(outer))
        })
    }

    fn procedure_name(&self) -> Option<Value> {
        let signature = self.try_unit()?.owner.as_ref()?;
        Some(match signature.kind {
            ProcedureKind::Named => signature.name().unwrap_or_default(),
            ProcedureKind::Lambda => "apply".into(),
            ProcedureKind::Method => {
                let details = self.method.get().map(|context| context.details());
                Value::list(details.into_iter().flatten().rev().map(|(_, name)| name))
            }
        })
    }
}

/// The statement that an owner's callback has been called for.
///
/// Several statements can start at one instruction, so its frame cannot tell which is meant.
#[derive(Default)]
pub(super) struct ReportedStatement(pub(super) std::cell::RefCell<Option<(Rc<Frame>, Statement)>>);

impl Extension for ReportedStatement {
    fn new(_: &Interp) -> Self {
        Self::default()
    }
}

impl Watcher {
    /// The running frames of the target and its descendants, innermost first.
    pub fn stack(&self) -> impl Iterator<Item = Result<Activation>> {
        self.stack_from(self.target.family.top_frame())
    }

    pub(in crate::runtime) fn stack_from(
        &self,
        top: Option<Rc<Frame>>,
    ) -> impl Iterator<Item = Result<Activation>> {
        let floor_below = |frame: &Rc<Frame>| frame.clone().downwards().find(|it| it.is_floor());
        let mut floor = top.as_ref().and_then(floor_below);
        let mut runs = top
            .into_iter()
            .flat_map(Frame::downwards)
            .filter_map(move |frame| {
                if frame.is_floor() {
                    floor = frame
                        .clone()
                        .downwards()
                        .nth(1)
                        .as_ref()
                        .and_then(floor_below);
                }
                let interp = frame.interp().filter(|it| self.target.contains(it))?;
                frame.has_own_statement().then(|| Run {
                    frame,
                    interp,
                    floor: floor.clone(),
                })
            })
            .peekable();
        std::iter::from_fn(move || {
            let innermost = runs.next()?;
            Some(meter::check().map(|()| self.activation(innermost, &mut runs)))
        })
    }

    /// Describes a run together with those that follow it and that it is part of.
    fn activation(
        &self,
        mut run: Run,
        rest: &mut Peekable<impl Iterator<Item = Run>>,
    ) -> Activation {
        let mut place = self.place_of(&run.frame);
        while let Some(outer) = rest.next_if(|outer| run.frame.is_part_of(&outer.frame)) {
            place = place.or_else(|| self.place_of(&outer.frame));
            run = outer;
        }
        let scope = run.frame.scope();
        let signature = scope.try_unit().and_then(|unit| unit.owner.as_ref());
        let parameters = signature.iter().flat_map(|it| it.parameters.iter());
        let home = run.frame.clone().outwards().last();
        Activation {
            home: FrameId(home.unwrap_or_else(|| run.frame.clone())),
            id: FrameId(run.frame),
            thread: run.floor.map(FrameId),
            interp: run.interp,
            level: scope.level(),
            procedure: scope.procedure_name(),
            is_method: signature.is_some_and(|it| it.kind == ProcedureKind::Method),
            parameters: parameters.map(Value::from).collect(),
            namespace: scope.namespace().name.clone(),
            place,
        }
    }

    fn place_of(&self, frame: &Rc<Frame>) -> Option<Place> {
        let reported = self.owner.extension::<ReportedStatement>();
        let start = match &*reported.0.borrow() {
            Some((at, statement)) if Rc::ptr_eq(at, frame) => statement.text().start,
            _ => frame.statement()?.text().start,
        };
        let position = frame.code().source.debug_position(start);
        Place::as_known_to(&self.owner, position?)
    }
}

/// A frame that is running a statement in a watched interpreter.
struct Run {
    frame: Rc<Frame>,
    interp: Rc<Interp>,
    floor: Option<Rc<Frame>>,
}
