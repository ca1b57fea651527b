//! Which command a name means. The evaluator, the compiler and `interp resolve` all ask here.

use std::rc::Rc;

use super::builtin::{Builtin, BuiltinAction};
use super::builtin_table::{BuiltinNamespace, components};
use super::command::CommandBody;
use super::ensemble::Ensemble;
use super::namespace::{Found, Life, split_qualifiers};
use super::{Command, Namespace};
use crate::compile::{CompileOptions, CompiledCode, Environment, Intrinsic};
use crate::keyword::{self, Match};
use crate::parse::Source;
use crate::runtime::Interp;
use crate::{Key, Outcome, Result, Value};

impl Interp {
    /// Offers `visit` each namespace that a name is tried from, in order, until it gives a result.
    #[inline]
    pub(crate) fn search<T>(
        &self,
        from: &Rc<Namespace>,
        name: &str,
        mut visit: impl FnMut(&Rc<Namespace>) -> Option<T>,
    ) -> Option<T> {
        if name.starts_with("::") {
            return visit(self.global());
        }
        if let Some(found) = visit(from) {
            return Some(found);
        }
        let path = from.path();
        let on_path = path
            .iter()
            .flat_map(|path| path.iter())
            .filter_map(std::rc::Weak::upgrade);
        let found = on_path
            .filter(|namespace| namespace.life.get() == Life::Alive)
            .find_map(|namespace| visit(&namespace));
        found.or_else(|| (!from.is_global()).then(|| visit(self.global()))?)
    }

    /// The command that a name means in the current namespace.
    pub(crate) fn find_command(&self, name: &Value) -> Result<Option<Rc<Command>>> {
        self.find_command_from(&self.current_namespace(), name)
    }

    pub(crate) fn find_command_from(
        &self,
        from: &Rc<Namespace>,
        name: &Value,
    ) -> Result<Option<Rc<Command>>> {
        Ok(self.find_with_tail(from, name)?.map(|(command, _)| command))
    }

    #[inline]
    pub(in crate::runtime) fn find_with_tail(
        &self,
        from: &Rc<Namespace>,
        name: &Value,
    ) -> Result<Option<(Rc<Command>, Key)>> {
        self.find_with_starts(from, name, |_| {})
    }

    /// Finds a command and its unqualified name, and tells `on_start` of each namespace that it
    /// starts from.
    #[inline]
    pub(in crate::runtime) fn find_with_starts(
        &self,
        from: &Rc<Namespace>,
        name: &Value,
        mut on_start: impl FnMut(&Rc<Namespace>),
    ) -> Result<Option<(Rc<Command>, Key)>> {
        let text = name.text()?;
        crate::meter::check()?;
        let (path, tail) = split_qualifiers(&text);
        let tail = if path.is_empty() {
            Key::new(name)?
        } else {
            Key::from(tail)
        };
        let found = self.search(from, &text, |start| {
            on_start(start);
            let namespace = self.walk_namespaces(start, path)?;
            Some(namespace.record(namespace.find(&tail)?))
        });
        Ok(found.transpose()?.map(|command| (command, tail)))
    }

    /// Whether code compiled elsewhere, or earlier, is right for this namespace now.
    pub(crate) fn is_code_valid(&self, code: &CompiledCode, namespace: &Rc<Namespace>) -> bool {
        !self.is_deleted() && code.holds_in(&NamespaceEnvironment::new(self, namespace))
    }

    /// As [`Interp::find_command_from`], and makes no record of a built-in or of its namespace.
    fn peek_command(&self, from: &Rc<Namespace>, name: &str) -> Option<Found> {
        let (path, tail) = split_qualifiers(name);
        self.search(from, name, |start| {
            let mut namespace = start.clone();
            let mut names = components(path);
            while let Some(name) = names.next() {
                let known = namespace.children.borrow().get(&name.into()).cloned();
                let Some(known) = known else {
                    let builtins = names
                        .try_fold(namespace.builtins?.child(name)?, BuiltinNamespace::child)?;
                    return builtins.row(tail).map(Found::Builtin);
                };
                namespace = known?;
            }
            namespace.find(&tail.into())
        })
    }
}

/// A namespace as the compiler sees it.
pub(crate) struct NamespaceEnvironment<'a> {
    interp: &'a Interp,
    namespace: &'a Rc<Namespace>,
}

impl<'a> NamespaceEnvironment<'a> {
    pub(in crate::runtime) fn new(interp: &'a Interp, namespace: &'a Rc<Namespace>) -> Self {
        Self { interp, namespace }
    }

    fn untraced(&self, name: &str) -> Option<Found> {
        self.interp
            .peek_command(self.namespace, name)
            .filter(|found| match found {
                Found::Builtin(row) => !self.namespace.refuses(row),
                Found::Own(command) => !command.is_observed(),
            })
    }

    /// Only a built-in that has its own name is inlined, since only changes to such names
    /// invalidate code.
    fn row(&self, name: &str) -> Option<&'static Builtin> {
        let row = match self.untraced(name)? {
            Found::Builtin(row) => row,
            Found::Own(command) => match command.body() {
                CommandBody::Builtin(row) => row,
                _ => command.handler::<Ensemble>()?.row?,
            },
        };
        (row.name == split_qualifiers(name).1).then_some(row)
    }
}

impl Environment for NamespaceEnvironment<'_> {
    fn builtin(&self, name: &Key) -> Option<&'static dyn Intrinsic> {
        Some(self.row(&name.as_text())?)
    }

    fn subcommand(&self, name: &Key, subcommand: &Key) -> Option<&'static dyn Intrinsic> {
        let target = match self.untraced(&name.as_text())? {
            Found::Own(command) => command
                .handler::<Ensemble>()
                .filter(|ensemble| ensemble.row.is_some())?
                .plain_target(subcommand)?
                .to_string(),
            Found::Builtin(&Builtin {
                action: BuiltinAction::Ensemble(path),
                ..
            }) => {
                let mut rows = self.interp.builtins().at(path)?.exported();
                let Match::One(at) =
                    keyword::find(&subcommand.as_text(), rows.clone().map(|row| row.name))
                else {
                    return None;
                };
                [path, "::", rows.nth(at)?.name].concat()
            }
            Found::Builtin(_) => return None,
        };
        Some(
            self.row(&target)
                .filter(|row| row.name.starts_with(&*subcommand.as_text()))?,
        )
    }

    fn namespace_of(&self, row: &dyn Intrinsic) -> &'static str {
        self.interp.builtins().namespace_of(Builtin::of(row))
    }

    fn call_pure(&self, row: &dyn Intrinsic, args: &[Value]) -> Outcome {
        match Builtin::of(row).action {
            BuiltinAction::Run(run) => run(self.interp, args),
            _ => unreachable!("only a plain command is marked as pure"),
        }
    }

    fn options(&self) -> CompileOptions {
        CompileOptions {
            no_inlining: self.interp.observers.forbid_inlining(),
            counting: self.interp.limits.is_counting(),
            stepping: self.interp.limits.journal().is_some(),
            spelling: crate::value::spelling::is_tracked(),
        }
    }

    fn uninlined_lines(&self, source: &Source) -> Vec<u32> {
        self.interp.uninlined_lines(source)
    }
}
