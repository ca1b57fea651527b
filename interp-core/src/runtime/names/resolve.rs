//! Explaining what a name would run, without running it.

use std::rc::Rc;

use super::{Command, CommandBody, Namespace};
use crate::runtime::Interp;
use crate::runtime::family::Alias;
use crate::runtime::vm::{Frame, Mode};
use crate::value::Buffer;
use crate::{Outcome, Result, Value};

/// One look-up on the way from a name to the command that runs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Hop {
    /// The interpreter that looks the name up, as a path from the one that asked.
    pub interp: Value,
    /// The full names that are tried, in order.
    pub tried: Vec<Value>,
    /// The full name of the command that is found.
    pub found: Option<Value>,
    /// `proc`, `builtin`, `alias`, `import`, `ensemble`, `object`, `coroutine`, `interp`, `native`,
    /// or `unknown` if nothing is found.
    pub kind: &'static str,
    /// For an alias, the words that it calls.
    pub prefix: Option<Value>,
}

impl From<&Hop> for Value {
    fn from(hop: &Hop) -> Value {
        let entries = [
            ("interp", hop.interp.clone()),
            ("tried", Value::list(&hop.tried)),
            ("found", hop.found.clone().unwrap_or_default()),
            ("kind", hop.kind.into()),
        ];
        Value::dict(
            entries
                .into_iter()
                .chain(hop.prefix.clone().map(|prefix| ("prefix", prefix))),
        )
    }
}

impl Command {
    pub(crate) fn kind(&self) -> &'static str {
        match self.body() {
            CommandBody::Builtin(_) => "builtin",
            CommandBody::Procedure(_) => "proc",
            CommandBody::Import(_) => "import",
            CommandBody::Handler(handler) => handler.kind(),
            CommandBody::Deleted => "unknown",
        }
    }
}

impl Interp {
    /// Follows a name in `target` through aliases and imports, and runs nothing.
    ///
    /// `namespace` stands for the caller's, and is the current one by default. The hops stop where
    /// the chain leaves this interpreter and its descendants, or would go round again.
    pub fn resolve(
        &self,
        target: &Interp,
        name: &Value,
        namespace: Option<&Value>,
        mode: Mode,
    ) -> Result<Vec<Hop>> {
        let caller = namespace.map_or_else(
            || Ok(target.current_namespace()),
            |name| target.namespace_named(name),
        )?;
        let from = target.lookup_namespace(caller, mode);
        let mut hops = Buffer::new();
        let mut seen = foldhash::HashSet::default();
        let mut next = Some((target.handle(), from, name.clone()));
        while let Some((interp, from, name)) = next.take() {
            crate::meter::check()?;
            let Some(path) = self.path_to(&interp) else {
                break;
            };
            let (tried, command) = interp.explain(&from, &name)?;
            let alias = command
                .as_ref()
                .and_then(|command| command.handler::<Alias>());
            hops.push(Hop {
                interp: path,
                tried,
                found: command.as_ref().map(|command| command.full_name()),
                kind: command.as_ref().map_or("unknown", |command| command.kind()),
                prefix: alias
                    .as_ref()
                    .map(|alias| Value::list_of(&alias.prefix))
                    .transpose()?,
            })?;
            next = match (
                command
                    .filter(|command| seen.insert(Rc::as_ptr(command)))
                    .map(|command| command.body()),
                alias,
            ) {
                (Some(CommandBody::Import(original)), _) => {
                    Some((interp, from, original.full_name()))
                }
                (Some(_), Some(alias)) => Some((
                    alias.target.clone(),
                    alias.target.global().clone(),
                    alias.prefix[0].clone(),
                )),
                _ => None,
            };
        }
        Ok(hops.into_vec())
    }

    /// The full names that a look-up tries, and what it finds.
    fn explain(
        &self,
        from: &Rc<Namespace>,
        name: &Value,
    ) -> Result<(Vec<Value>, Option<Rc<Command>>)> {
        let text = name.text()?;
        let relative = Value::from(if text.starts_with("::") {
            text.trim_start_matches(':')
        } else {
            &text
        });
        let mut starts = Vec::new();
        let found = self.find_with_starts(from, name, |start| starts.push(start.clone()))?;
        let tried =
            Buffer::collect(starts.iter().map(|start| start.qualify(&relative)))?.into_vec();
        Ok((tried, found.map(|(command, _)| command)))
    }

    /// The words of the call at a level, with the command's full name first, as `info call` gives
    /// them.
    ///
    /// A positive level is absolute, and any other is relative to the current one.
    pub fn call_at(&self, level: i32) -> Outcome {
        self.qualified_words(&*self.frame_numbered(&level.into())?)
    }

    pub(crate) fn qualified_words(&self, frame: &Frame) -> Outcome {
        let mut words = frame.words()?;
        let Some(written) = frame.word(0) else {
            return Ok(Value::EMPTY);
        };
        let owner = frame
            .try_unit()
            .and_then(|unit| unit.owner.clone())
            .filter(|owner| owner.kind == crate::runtime::vm::ProcedureKind::Named);
        let name = match owner.and_then(|owner| owner.name()) {
            Some(name) => Some(name),
            None => {
                let caller = frame
                    .caller()
                    .map_or_else(|| self.global().clone(), |caller| caller.namespace());
                self.find_command_from(&caller, &written)?
                    .map(|command| command.full_name())
            }
        };
        words.list_mut()?[0] = name.unwrap_or(written);
        Ok(words)
    }
}
