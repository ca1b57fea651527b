//! Procedures: their parameters, and the beginning and end of a call.

use std::cell::{OnceCell, RefCell};
use std::fmt;
use std::rc::Rc;

use super::build_sites::BuildSites;
use super::{Frame, NewFrame, Unit, UnitOwner};
use crate::compile::{Role, split_element};
use crate::meter::Charge;
use crate::parse::{Origin, Position};
use crate::runtime::Interp;
use crate::runtime::names::{Namespace, Slot};
use crate::value::Buffer;
use crate::value::exception::abridged;
use crate::{Code, Exception, Key, Outcome, Result, Value};

/// How a procedure was defined, which decides how `errorInfo` describes it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum ProcedureKind {
    Named,
    Lambda,
    /// The frame's context describes it.
    Method,
}

/// What a procedure was defined as. Frames keep it, also after the procedure is deleted.
pub(crate) struct ProcedureSignature {
    pub(crate) parameters: Buffer<Key>,
    pub(crate) defaults: Buffer<Option<Value>>,
    /// Whether the last parameter is `args`.
    is_variadic: bool,
    pub(crate) body: Value,
    pub(crate) kind: ProcedureKind,
    name: RefCell<Option<Value>>,
    /// Where the definition stands, if its body was literal text in a file.
    pub(crate) definition: RefCell<Option<Position>>,
    /// Otherwise, where its body may have been built.
    pub(super) build_sites: OnceCell<Box<BuildSites>>,
    _charge: Charge,
}

impl ProcedureSignature {
    /// The full name.
    pub(crate) fn name(&self) -> Option<Value> {
        self.name.borrow().clone()
    }

    pub(crate) fn set_name(&self, name: Value) {
        self.name.replace(Some(name));
    }

    /// The number of parameters, or one that no call has if the last is `args`.
    pub(super) fn arity(&self) -> usize {
        match self.is_variadic {
            true => usize::MAX,
            false => self.parameters.len(),
        }
    }

    fn fixed(&self) -> usize {
        self.parameters.len() - usize::from(self.is_variadic)
    }

    pub(super) fn accepts(&self, count: usize) -> bool {
        match self.defaults[..self.fixed()].get(count..) {
            Some(omitted) => omitted.iter().all(Option::is_some),
            None => self.is_variadic,
        }
    }

    pub(super) fn bind(&self, registers: &[Slot], args: &[Value]) -> Result<()> {
        for (index, (slot, default)) in registers
            .iter()
            .zip(&self.defaults[..self.fixed()])
            .enumerate()
        {
            slot.set(
                args.get(index)
                    .or(default.as_ref())
                    .cloned()
                    .unwrap_or_default(),
            );
        }
        if self.is_variadic {
            registers[self.fixed()].set(Value::list_of(
                args.get(self.fixed()..).unwrap_or_default(),
            )?);
        }
        Ok(())
    }

    #[cold]
    pub(super) fn usage(&self, leading: &[Value]) -> Exception {
        let mut words = leading.to_vec();
        if self.kind == ProcedureKind::Lambda {
            words[1..].fill("lambdaExpr".into());
        }
        let shown = |(name, default): (&Key, &Option<Value>)| {
            if default.is_some() {
                format!("?{name}?").into()
            } else {
                Value::from(name)
            }
        };
        let is_open = self.is_variadic && self.defaults.last().is_some_and(Option::is_none);
        words.extend(
            self.parameters
                .iter()
                .zip(self.defaults.iter())
                .take(self.parameters.len() - usize::from(is_open))
                .take_while(|_| crate::meter::may_go_on())
                .map(shown),
        );
        words
            .iter_mut()
            .take(1)
            .for_each(|name| *name = Value::list([&*name]));
        Exception::wrong_words(&words, if is_open { "?arg ...?" } else { "" })
    }
}

pub(crate) struct Procedure {
    pub(crate) signature: Rc<ProcedureSignature>,
    unit: RefCell<Option<UnitOwner>>,
    /// The body with the origin that `info line` has given it.
    relocated: RefCell<Option<Value>>,
}

fn bad_parameter(message: String) -> Exception {
    Exception::error(message).with_code(["TCL", "OPERATION", "PROC", "FORMALARGUMENTFORMAT"])
}

impl Procedure {
    pub(crate) fn new(specifiers: &Value, body: Value, kind: ProcedureKind) -> Result<Self> {
        let specifiers = specifiers.as_list()?;
        let mut parameters = Buffer::with_capacity(specifiers.len())?;
        let mut defaults = Buffer::with_capacity(specifiers.len())?;
        for specifier in specifiers {
            let (name, default) = match specifier.as_list()? {
                [_, _, _, ..] => {
                    return Err(bad_parameter(format!(
                        "too many fields in argument specifier \"{specifier}\""
                    )));
                }
                [name, default @ ..] if !name.is_empty() => {
                    (Key::new(name)?, default.first().cloned())
                }
                _ => return Err(bad_parameter("argument with no name".into())),
            };
            if split_element(&name.as_text()).is_some() {
                return Err(bad_parameter(format!(
                    "formal parameter \"{name}\" is an array element"
                )));
            }
            if name.as_text().contains("::") {
                return Err(bad_parameter(format!(
                    "formal parameter \"{name}\" is not a simple name"
                )));
            }
            parameters.push(name)?;
            defaults.push(default)?;
        }
        Self::with_parameters(parameters, defaults, body, kind)
    }

    fn with_parameters(
        parameters: Buffer<Key>,
        defaults: Buffer<Option<Value>>,
        body: Value,
        kind: ProcedureKind,
    ) -> Result<Self> {
        let signature = ProcedureSignature {
            is_variadic: parameters.last().is_some_and(|last| last.is("args")),
            parameters,
            defaults,
            body,
            kind,
            name: RefCell::new(None),
            definition: RefCell::new(None),
            build_sites: OnceCell::new(),
            _charge: Charge::take(size_of::<ProcedureSignature>() + size_of::<Self>() + 48)?,
        };
        Ok(Self {
            signature: Rc::new(signature),
            unit: RefCell::new(None),
            relocated: RefCell::new(None),
        })
    }

    /// The body, with its origin if it has one.
    pub(crate) fn located_body(&self) -> Outcome {
        if let Some(body) = self.relocated.borrow().clone() {
            return Ok(body);
        }
        // A body as short as one word is stored inline and cannot hold an origin, so the
        // definition's position is used.
        let definition = self.signature.definition.borrow().clone();
        self.signature.body.clone().or_located_at(definition)
    }

    /// Declares where the definition stands. The body's statements move with it if `moves_body`,
    /// which a sandbox may not ask, or it could pass its code off as another file's.
    pub(crate) fn relocate(&self, definition: Position, moves_body: bool) -> Result<()> {
        let mut body = self.located_body()?;
        let old = self.signature.definition.borrow().clone();
        if moves_body {
            let mut origin = Origin::of(&body)
                .cloned()
                .unwrap_or_else(|| definition.clone().into());
            let offset = old.map_or(0, |old| origin.start.line.saturating_sub(old.line));
            origin.start.file = definition.file.clone();
            origin.start.line = definition.line + offset;
            body = Value::copy_of(&body.text()?)?.on_heap()?;
            body.attach(origin);
        }
        self.relocated.replace(Some(body));
        self.signature.definition.replace(Some(definition));
        self.unit.take();
        Ok(())
    }

    /// Another procedure with the same definition.
    pub(crate) fn duplicate(&self) -> Result<Self> {
        let ProcedureSignature {
            parameters,
            defaults,
            body,
            kind,
            definition,
            ..
        } = &*self.signature;
        let duplicate = Self::with_parameters(
            Buffer::collect(parameters.iter().cloned())?,
            Buffer::collect(defaults.iter().cloned())?,
            body.clone(),
            *kind,
        )?;
        duplicate
            .signature
            .definition
            .replace(definition.borrow().clone());
        Ok(duplicate)
    }

    /// Calls the procedure with the words after the first `skip` as its arguments.
    pub(crate) fn call(
        &self,
        interp: &Interp,
        namespace: &Rc<Namespace>,
        words: &[Value],
        skip: usize,
    ) -> Outcome {
        let unit = self.unit(interp, namespace)?;
        let frame = unit.call_frame(namespace, words, skip)?;
        drop(unit);
        interp.run_procedure(frame)
    }

    /// The unit, which is compiled or checked if need be.
    #[inline(always)]
    pub(crate) fn unit(&self, interp: &Interp, namespace: &Rc<Namespace>) -> Result<Rc<Unit>> {
        let ready = self.ready_unit(interp, namespace);
        ready.map_or_else(|| self.compile(interp, namespace), Ok)
    }

    /// A frame for a call, unless the body must be compiled or checked first.
    #[inline(always)]
    pub(crate) fn ready_frame<'w>(
        &self,
        interp: &Interp,
        namespace: &Rc<Namespace>,
        words: &'w [Value],
        skip: usize,
    ) -> Option<Result<NewFrame<'w>>> {
        let unit = self.ready_unit(interp, namespace)?;
        Some(unit.call_frame(namespace, words, skip))
    }

    /// The unit, unless the body must be compiled or checked first.
    #[inline(always)]
    pub(in crate::runtime) fn ready_unit(
        &self,
        interp: &Interp,
        namespace: &Namespace,
    ) -> Option<Rc<Unit>> {
        self.unit
            .borrow()
            .as_ref()
            .map(UnitOwner::unit)
            .filter(|unit| unit.is_valid_for(interp, namespace))
            .cloned()
    }

    #[cold]
    fn compile(&self, interp: &Interp, namespace: &Rc<Namespace>) -> Result<Rc<Unit>> {
        let held = self
            .unit
            .borrow()
            .as_ref()
            .map(|owner| owner.unit().clone());
        if let Some(unit) = held.filter(|unit| unit.verify(interp, namespace)) {
            return Ok(unit);
        }
        let parameters = &self.signature.parameters;
        let body = self.located_body()?;
        let code = interp.code_for(
            &body,
            Role::Procedure(parameters.len()),
            parameters,
            namespace,
        )?;
        let owner = UnitOwner::new(code, Some(self.signature.clone()), interp, namespace)?;
        let unit = owner.unit().clone();
        self.unit.replace(Some(owner));
        Ok(unit)
    }
}

impl Interp {
    /// Runs a procedure's frame from start to end.
    #[inline(always)]
    pub(crate) fn run_procedure(&self, call: NewFrame<'_>) -> Outcome {
        // SAFETY: the frame is on top while it runs, and is popped before this function ends, in a
        // panic too.
        self.leave_procedure(unsafe {
            self.push_procedure(call)?;
            super::execute(self)
        })
    }

    /// Ends the procedure on top of the stack, and gives what its caller gets.
    #[inline(always)]
    pub(crate) fn leave_procedure(&self, outcome: Outcome) -> Outcome {
        match outcome {
            Ok(result) => match self.pop_procedure() {
                None => Ok(result),
                Some(call) => Err(self.defer_tail_call(call)),
            },
            Err(exception) => self.abandon_procedure(exception),
        }
    }

    #[inline(never)]
    fn abandon_procedure(&self, exception: Exception) -> Outcome {
        let frame = self.scope();
        frame.registers.temporaries().iter().for_each(Slot::clear);
        drop(frame);
        match (
            self.exception_leaves_procedure(exception),
            self.pop_procedure(),
        ) {
            (Ok(_), Some(call)) => Err(self.defer_tail_call(call)),
            (outcome, _) => outcome,
        }
    }

    fn exception_leaves_procedure(&self, exception: Exception) -> Outcome {
        let exception = match exception.code() {
            Code::BREAK | Code::CONTINUE => {
                exception
                    .outside_loop()
                    .with_code(["TCL", "RESULT", "UNEXPECTED"])
            }
            Code::ERROR => exception,
            _ => return exception.leave_level(),
        };
        let frame = self.scope();
        let (noun, word) = match frame.unit().owner.as_ref().map(|owner| owner.kind) {
            Some(ProcedureKind::Named) => ("procedure", frame.word(0)),
            Some(ProcedureKind::Lambda) => ("lambda term", frame.word(1)),
            _ => {
                let context = frame.method.get().and_then(|context| context.describe());
                let line = self.error_line_in(&frame, &exception);
                return Err(
                    exception.noting(format_args!("{} {line}", context.unwrap_or_default()))
                );
            }
        };
        let name = word.unwrap_or_default();
        let line = self.error_line_in(&frame, &exception);
        Err(exception.noting(format_args!(
            "{noun} \"{}\" {line}",
            abridged(name.text().as_deref().unwrap_or_default(), 60)
        )))
    }

    /// Where in a procedure an error happened: `line 3`, or `line 16 file "/app/main.tcl"`.
    pub(crate) fn error_line_in(
        &self,
        frame: &Frame,
        exception: &Exception,
    ) -> impl fmt::Display + use<> {
        let file = frame
            .code()
            .source
            .origin
            .as_ref()
            .map(|origin| origin.start.file.clone());
        let file = file.filter(|file| {
            !self.vm.errors.has_relative_lines() && (file.is_public || !self.family.is_in_sandbox())
        });
        let site = exception
            .traceback()
            .and_then(|traceback| traceback.sites.last())
            .filter(|site| site.file.is_some());
        let place = file.zip(site.map(|site| site.line));
        let line = exception.error_line();
        fmt::from_fn(move |out| match &place {
            Some((file, line)) => write!(out, "line {line} file \"{}\"", file.shown),
            None => write!(out, "line {line}"),
        })
    }
}
