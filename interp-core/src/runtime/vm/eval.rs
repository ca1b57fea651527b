//! Evaluating values as scripts and expressions, and keeping their code for the next time.

use std::cell::{Cell, OnceCell, RefCell};
use std::ops::ControlFlow;
use std::rc::Rc;

use smallvec::SmallVec;

use super::{Frame, UnitOwner};
use crate::compile::{CompiledCode, Role};
use crate::parse::{File, Origin, Position, Source};
use crate::runtime::Interp;
use crate::runtime::names::{Namespace, NamespaceEnvironment};
use crate::value::exception::{abridged, attempt};
use crate::{Error, Key, Outcome, Result, Table, Value, meter};

/// How many forms of code a value keeps, such as one with inlining and one without.
const VARIANTS: usize = 3;

/// How many texts that were built at run time keep their code, and how long each may be.
const RECENT_TEXTS: usize = 256;
const LONGEST_RECENT_TEXT: usize = 2048;

/// What a value keeps once it has been compiled.
#[derive(Default)]
struct Compiled {
    codes: RefCell<SmallVec<[Rc<CompiledCode>; VARIANTS]>>,
    /// The unit of the latest run as a script or expression.
    unit: RefCell<Option<UnitOwner>>,
}

impl Compiled {
    /// A frame for the latest unit, if that is right for these variables as it stands.
    #[inline(always)]
    fn frame(&self, interp: &Interp, role: Role, scope: &Frame) -> Option<Result<Rc<Frame>>> {
        let owner = self.unit.borrow();
        let namespace = scope.borrow_namespace();
        let unit = owner.as_ref()?.unit();
        (unit.code.role == role && unit.is_valid_for(interp, &namespace))
            .then(|| unit.frame(&namespace))
    }
}

/// A file's text, which keeps its compiled code and that of the procedures in it. Every interpreter
/// that runs it uses the same code, as long as that code's assumptions hold there.
#[derive(Clone)]
pub struct FileScript {
    name: Value,
    file: Rc<File>,
    text: Value,
}

impl std::fmt::Debug for FileScript {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_tuple("FileScript").field(&self.name).finish()
    }
}

/// The words of a script that is one command with no substitutions, and so reads the same as a
/// list.
fn as_plain_words(script: &Value) -> Result<Option<&[Value]>> {
    let is_plain = |text: &str| {
        !text
            .bytes()
            .any(|byte| matches!(byte, b'$' | b'[' | b'\\' | b';' | b'\n' | b'#'))
    };
    if script.existing_text().is_some_and(is_plain) {
        attempt(script.as_list())
    } else {
        Ok(None)
    }
}

/// A cache of code by its text, for scripts that are built anew each time or are too short to hold
/// code.
#[derive(Default)]
pub(in crate::runtime) struct RecentTexts {
    holders: RefCell<Table<Value>>,
    /// Part of the hash of each text that has been met once. Most texts that are built never come
    /// again, and keeping them would only push out those that do.
    seen_once: OnceCell<Box<[Cell<u8>; RECENT_TEXTS]>>,
}

impl RecentTexts {
    /// The value that is to keep the script's code, unless this is the first that has been seen of
    /// it.
    #[inline]
    fn cache_holder_for(&self, script: &Value) -> Result<Option<Value>> {
        if Origin::of(script).is_some()
            || script
                .existing_text()
                .is_some_and(|text| text.len() > LONGEST_RECENT_TEXT)
        {
            return Ok(Some(script.clone()));
        }
        let key = Key::new(script)?;
        if let Some(holder) = self.holders.borrow().get(&key) {
            return Ok(Some(holder.clone()));
        }
        let [place, tag, ..] = key.hash().to_be_bytes();
        if self
            .seen_once
            .get_or_init(|| Box::new([const { Cell::new(0) }; RECENT_TEXTS]))[usize::from(place)]
        .replace(tag)
            != tag
        {
            return Ok(None);
        }
        let holder = script.on_heap()?;
        let mut holders = self.holders.take();
        if holders.len() >= RECENT_TEXTS {
            holders = Table::new();
        }
        holders.insert(key, holder.clone())?;
        self.holders.replace(holders);
        Ok(Some(holder))
    }

    pub(in crate::runtime) fn clear(&self) {
        self.holders.take();
    }
}

impl Interp {
    /// Evaluates a script for the application, in the current frame.
    ///
    /// `return` ends it with a result, and any other code but `ok` is an error.
    pub fn eval(&self, script: impl Into<Value>) -> Result<Value, Error> {
        let script = script.into();
        Ok(self.conclude(|| self.run(&script))?)
    }

    /// Evaluates a script for a command, in the current frame. Every code passes through.
    #[inline]
    pub fn run(&self, script: &Value) -> Outcome {
        if !self.is_running() {
            return self.run_from_outside(script);
        }
        match script.pure_list() {
            Some(words) => self
                .count_words(words)
                .and_then(|()| self.call_logged(words)),
            None if script.is_empty() => self
                .check_alive()
                .and_then(|()| self.check_between_commands())
                .map(|()| Value::EMPTY),
            None => self.run_as(script, Role::Script),
        }
    }

    /// Counts the statement of a script that is being evaluated as a list.
    #[inline]
    pub(super) fn count_words(&self, words: &[Value]) -> Result<()> {
        if self.limits.journal().is_none() || words.is_empty() {
            return Ok(());
        }
        self.count_statement()
            .map_err(|exception| self.log_words(exception, words))
    }

    #[inline(never)]
    fn run_from_outside(&self, script: &Value) -> Outcome {
        self.enter(|| self.run(script))
    }

    /// Evaluates a script at level 0.
    pub fn run_global(&self, script: &Value) -> Outcome {
        self.pinned(|| self.in_scope(self.global_frame().clone(), || self.run(script)))
    }

    /// Evaluates an expression.
    pub fn run_expr(&self, expression: &Value) -> Outcome {
        self.enter(|| self.evaluate(expression))
    }

    #[inline]
    pub(crate) fn evaluate(&self, expression: &Value) -> Outcome {
        if let Some(number) = expression.inline_int() {
            meter::check().map(|()| Value::int(number))
        } else {
            self.run_as(expression, Role::Expression)
        }
    }

    /// Evaluates the text of a file, as `source` does after reading it.
    ///
    /// `name` is what scripts see. `real_path` is what the host and the debugger see.
    pub fn run_file(&self, text: &str, name: &Value, real_path: &Value) -> Outcome {
        self.enter(|| self.run_file_as(text, name, real_path, Role::Script))
    }

    /// Evaluates a shell's main script, as [`Interp::run_file`] does, for the application.
    pub fn run_program(&self, text: &str, name: &Value, real_path: &Value) -> Result<Value, Error> {
        Ok(self.conclude(|| self.run_file_as(text, name, real_path, Role::Program))?)
    }

    pub(super) fn run_file_as(
        &self,
        text: &str,
        name: &Value,
        real_path: &Value,
        role: Role,
    ) -> Outcome {
        self.run_script_as(&self.file_script(text, name, real_path)?, role)
    }

    /// Prepares a file's text for [`Interp::run_file_script`].
    #[doc(hidden)]
    pub fn file_script(&self, text: &str, name: &Value, real_path: &Value) -> Result<FileScript> {
        let shown = if self.is_safe() { name } else { real_path };
        let file = Rc::new(File {
            shown: shown.clone(),
            real: real_path.clone(),
            is_public: self.is_safe(),
        });
        let text = Value::copy_of(text)?.or_located_at(Some(Position {
            file: file.clone(),
            line: 1,
            column: 1,
        }))?;
        Ok(FileScript {
            name: name.clone(),
            file,
            text,
        })
    }

    /// As [`Interp::run_file`]. A script that a safe interpreter has prepared is only for safe ones.
    #[doc(hidden)]
    pub fn run_file_script(&self, script: &FileScript) -> Outcome {
        self.enter(|| self.run_script_as(script, Role::Script))
    }

    fn run_script_as(&self, script: &FileScript, role: Role) -> Outcome {
        let FileScript { name, file, text } = script;
        self.notify_file(file, text)?;
        let outer = self.vm.script_name.replace(name.clone());
        let outcome = self.run_as(text, role);
        self.vm.script_name.replace(outer);
        outcome.or_else(|exception| match exception.is_error() {
            true => Err(exception.noting_line(format_args!(
                "file \"{}\"",
                abridged(&name.to_string(), 150)
            ))),
            false => exception.leave_level(),
        })
    }

    /// Evaluates one statement in place of its compiled form, at the same depth.
    pub(crate) fn run_statement(&self, statement: &Value) -> Outcome {
        self.vm.depth.update(|depth| depth - 1);
        let outermost = self.vm.errors.outermost_depth.replace(0);
        let outcome = self.run_as(statement, Role::Statement);
        self.vm.errors.outermost_depth.set(outermost);
        self.vm.depth.update(|depth| depth + 1);
        outcome
    }

    pub(crate) fn run_as(&self, text: &Value, role: Role) -> Outcome {
        self.check_between_commands()?;
        let scope = self.scope();
        let frame = match text
            .attachment::<Compiled>()
            .and_then(|compiled| compiled.frame(self, role, &scope))
        {
            Some(frame) => frame?,
            None => match self.prepare(text, role, &scope)? {
                ControlFlow::Continue(frame) => frame,
                ControlFlow::Break(result) => return Ok(result),
            },
        };
        self.run_frame(frame, scope)
    }

    /// Compiles a text that has no valid code, and gives a frame for it. A plain command is run at
    /// once, and gives its result.
    #[inline(never)]
    fn prepare(
        &self,
        text: &Value,
        role: Role,
        scope: &Rc<Frame>,
    ) -> Result<ControlFlow<Value, Rc<Frame>>> {
        let holder = if text.attachment::<Compiled>().is_some() {
            Some(text.clone())
        } else {
            self.vm.recent_texts.cache_holder_for(text)?
        };
        if let Some(frame) = holder
            .as_ref()
            .and_then(|holder| holder.attachment::<Compiled>()?.frame(self, role, scope))
        {
            return frame.map(ControlFlow::Continue);
        }
        if holder.is_none()
            && role == Role::Script
            && !self.observers.watch_calls()
            // Which texts count as seen differs between runs, and an observer can tell.
            && self.limits.journal().is_none()
            && let Some(words) = as_plain_words(text)?
        {
            let outcome = self.run_frameless(text, words);
            return outcome
                .map(ControlFlow::Break)
                .map_err(|exception| self.log_text(exception, text));
        }
        let namespace = scope.namespace();
        let holder = holder.unwrap_or_else(|| text.clone());
        let compiled = compiled_form(&holder);
        let held = compiled
            .unit
            .borrow()
            .as_ref()
            .map(|owner| owner.unit().clone());
        if let Some(unit) =
            held.filter(|unit| unit.code.role == role && unit.verify(self, &namespace))
        {
            return unit.frame(&namespace).map(ControlFlow::Continue);
        }
        let owner = UnitOwner::new(
            self.code_for(&holder, role, &[], &namespace)?,
            None,
            self,
            &namespace,
        )?;
        let frame = owner.unit().frame(&namespace)?;
        compiled.unit.replace(Some(owner));
        Ok(ControlFlow::Continue(frame))
    }

    /// Code for a text that holds in this namespace: some that the value has kept, or else new.
    pub(in crate::runtime) fn code_for(
        &self,
        text: &Value,
        role: Role,
        parameters: &[Key],
        namespace: &Rc<Namespace>,
    ) -> Result<Rc<CompiledCode>> {
        self.check_alive()?;
        let compiled = compiled_form(text);
        let fits = |code: &Rc<CompiledCode>| {
            code.role == role
                && code
                    .body
                    .locals
                    .keys()
                    .take(parameters.len())
                    .eq(parameters)
                && self.is_code_valid(code, namespace)
        };
        let kept = compiled.codes.borrow().clone();
        if let Some(code) = kept.into_iter().find(fits) {
            return Ok(code);
        }
        let source = Source::new(&text.text()?, Origin::of(text).cloned())?;
        let code = Rc::new(CompiledCode::compile(
            source,
            role,
            parameters,
            &NamespaceEnvironment::new(self, namespace),
        )?);
        let mut codes = compiled.codes.borrow_mut();
        codes.truncate(VARIANTS - 1);
        codes.insert(0, code.clone());
        Ok(code)
    }
}

/// The place where a value keeps its code, or a temporary one if the value is stored inline.
fn compiled_form(text: &Value) -> impl std::ops::Deref<Target = Compiled> {
    enum Place<'a> {
        Kept(&'a Compiled),
        Passing(Compiled),
    }
    impl std::ops::Deref for Place<'_> {
        type Target = Compiled;

        fn deref(&self) -> &Compiled {
            match self {
                Place::Kept(compiled) => compiled,
                Place::Passing(compiled) => compiled,
            }
        }
    }
    text.attachment()
        .or_else(|| text.attach(Compiled::default()))
        .map_or_else(|| Place::Passing(Compiled::default()), Place::Kept)
}
