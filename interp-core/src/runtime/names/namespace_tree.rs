//! Finding, making and deleting namespaces.

use std::rc::Rc;

use super::Namespace;
use super::builtin_table::components;
use super::namespace::{LONGEST_NAME, Life};
use super::var::VarFlag;
use crate::runtime::Interp;
use crate::runtime::vm::FrameKind;
use crate::{Exception, Key, Result, Value, meter};

impl Interp {
    /// Follows a path from `from`, or from the global namespace if it is absolute.
    #[inline]
    pub(crate) fn walk_namespaces(
        &self,
        from: &Rc<Namespace>,
        path: &str,
    ) -> Option<Rc<Namespace>> {
        if path.is_empty() {
            return Some(from.clone());
        }
        self.walk_path(from, path)
    }

    fn walk_path(&self, from: &Rc<Namespace>, path: &str) -> Option<Rc<Namespace>> {
        if path.len() > LONGEST_NAME + "::".len() {
            return None;
        }
        let walk = |start: &Rc<Namespace>| {
            components(path).try_fold(start.clone(), |namespace, name| {
                namespace.child(&name.into())
            })
        };
        if !path.starts_with("::") {
            return walk(from);
        }
        // Object systems name the same few deep namespaces over and over.
        let name = &path[..path
            .bytes()
            .rposition(|byte| byte != b':')
            .map_or(0, |last| last + 1)];
        if name.is_empty() {
            return Some(self.global().clone());
        }
        let recent = &self.names.recent[name.len() % self.names.recent.len()];
        recent
            .get()
            .filter(|namespace| namespace.name.existing_text() == Some(name))
            .or_else(|| {
                let found = walk(self.global());
                recent.replace(found.clone());
                found
            })
    }

    /// The namespace that a name means here.
    pub(crate) fn find_namespace(&self, name: &str) -> Option<Rc<Namespace>> {
        let current = self.current_namespace();
        if name.is_empty() && !current.is_global() {
            return None;
        }
        let found = self.walk_namespaces(&current, name);
        found.filter(|namespace| namespace.life.get() == Life::Alive || namespace.is_global())
    }

    /// As [`Interp::find_namespace`], with an error if there is none.
    pub(crate) fn namespace_named(&self, name: &Value) -> Result<Rc<Namespace>> {
        let text = name.text()?;
        self.find_namespace(&text).ok_or_else(|| {
            let place = if text.starts_with("::") {
                String::new()
            } else {
                format!(" in \"{}\"", self.current_namespace().name)
            };
            Exception::error(format!("namespace \"{text}\" not found{place}")).with_code([
                "TCL",
                "LOOKUP",
                "NAMESPACE",
                &text,
            ])
        })
    }

    /// Follows a path from the current namespace, and makes whatever is missing.
    pub(crate) fn ensure_namespace(&self, path: &str) -> Result<Rc<Namespace>> {
        let start = if path.starts_with("::") {
            self.global().clone()
        } else {
            self.current_namespace()
        };
        components(path).try_fold(start, |namespace, name| {
            meter::check()?;
            let name = Key::from(name);
            namespace
                .child(&name)
                .map_or_else(|| namespace.add_child(&name, None), Ok)
        })
    }

    /// Deletes a namespace and all in it. One that is in use vanishes now, and is emptied later.
    pub(crate) fn delete_namespace(&self, namespace: &Rc<Namespace>) {
        let mut pending = vec![namespace.clone()];
        while let Some(namespace) = pending.pop() {
            if namespace.life.get() >= Life::Dying {
                continue;
            }
            self.delete_dependants(&namespace);
            // Past a limit the frames are about to end, and looking at each would only delay that.
            let users = self
                .family()
                .frames()
                .take_while(|_| meter::may_go_on())
                .filter(|frame| frame.kind != FrameKind::Script);
            if let Some(outermost) = users
                .filter(|frame| Rc::ptr_eq(&frame.namespace(), &namespace))
                .last()
            {
                outermost.extras().delays_deletion = true;
                if namespace.life.replace(Life::Doomed) != Life::Doomed {
                    // With limits out of the way, only the system's running out of memory can fail
                    // this.
                    let _ = meter::uninterrupted(|| {
                        self.names.detached.borrow_mut().push_weak(&namespace)
                    });
                }
                self.unlist_namespace(&namespace);
            } else if namespace.life.get() < Life::Dying {
                pending.extend(self.empty_namespace(&namespace).into_iter().rev());
            }
        }
    }

    fn delete_dependants(&self, namespace: &Namespace) {
        let Some(mut settings) = namespace.take_settings() else {
            return;
        };
        namespace.settings().exports = std::mem::take(&mut settings.exports);
        settings
            .dependants
            .iter()
            .filter_map(std::rc::Weak::upgrade)
            .for_each(|command| self.delete_command(&command));
    }

    fn unlist_namespace(&self, namespace: &Rc<Namespace>) {
        self.names.forget_recent();
        let Some(parent) = namespace.former_parent() else {
            return;
        };
        let mut children = parent.children.borrow_mut();
        match children.get_mut(&namespace.tail).filter(|held| {
            held.as_ref()
                .is_some_and(|held| Rc::ptr_eq(held, namespace))
        }) {
            Some(held) if namespace.builtins.is_some() => *held = None,
            Some(_) => drop(children.remove(&namespace.tail)),
            None => return,
        }
        drop(children);
        // Commands that are still there can no longer be reached by their qualified names.
        if namespace.life.get() == Life::Doomed
            || namespace.builtins.is_some()
            || !namespace.children.borrow().is_empty()
        {
            self.family().invalidate_all_names();
        }
        if namespace.builtins.is_some() {
            self.invalidate_compiled_code();
        }
    }

    /// Deletes the variables and commands, and gives the children.
    fn empty_namespace(&self, namespace: &Rc<Namespace>) -> Vec<Rc<Namespace>> {
        namespace.life.set(Life::Dying);
        // A trace may add more of either, but only the first generation has its traces fired.
        let variables: Vec<_> = namespace
            .variables
            .borrow()
            .iter()
            .map(|(name, var)| (name.clone(), var.clone()))
            .collect();
        for (name, var) in variables
            .into_iter()
            .filter(|(_, var)| var.is(VarFlag::Traced) || var.is(VarFlag::Array))
        {
            self.dispose_of(Key::new(&namespace.qualify(&name)).unwrap_or(name), var);
        }
        let commands: Vec<_> = namespace
            .commands
            .borrow()
            .values()
            .flatten()
            .cloned()
            .collect();
        commands
            .iter()
            .for_each(|command| self.delete_command(command));
        self.unlist_namespace(namespace);
        self.discard_contents(namespace);
        namespace
            .children
            .borrow()
            .values()
            .flatten()
            .cloned()
            .collect()
    }

    /// Empties every namespace of a deleted interpreter, and fires no traces.
    pub(in crate::runtime) fn discard_namespaces(&self) {
        let next_detached = || {
            std::iter::from_fn(|| self.names.detached.borrow_mut().pop())
                .find_map(|held| held.upgrade())
        };
        let mut pending = vec![self.global().clone()];
        while let Some(namespace) = pending.pop().or_else(next_detached) {
            self.discard_contents(&namespace);
            pending.extend(
                namespace
                    .children
                    .take()
                    .into_entries()
                    .filter_map(|(_, child)| child),
            );
        }
    }

    /// Drops whatever a namespace still holds, apart from its children, and fires no traces.
    pub(in crate::runtime) fn discard_contents(&self, namespace: &Namespace) {
        namespace.life.set(Life::Dead);
        for (_, var) in namespace.variables.take().into_entries() {
            var.drop_traces();
            var.set_flag(VarFlag::Orphaned, true);
            self.dispose_of(Key::default(), var);
        }
        for command in namespace
            .commands
            .take()
            .into_entries()
            .filter_map(|(_, command)| command)
        {
            command.drop_observers();
            self.delete_command(&command);
        }
        namespace.take_settings();
        if namespace.is_global() && !self.is_deleted() {
            self.family().invalidate_all_names();
            self.invalidate_compiled_code();
        }
    }
}
