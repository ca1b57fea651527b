//! Hidden commands, which only a trusted ancestor can call.

use std::cell::RefMut;
use std::rc::Rc;

use crate::runtime::Interp;
use crate::runtime::names::{BuiltinAction, Command, components, split_qualifiers};
use crate::runtime::vm::{Lookup, invalid_command};
use crate::{Exception, Key, Outcome, Result, Table, Value};

impl Interp {
    /// The table, which a sandbox fills with its unsafe built-ins when it is first needed.
    fn hidden(&self) -> Result<RefMut<'_, Table<Rc<Command>>>> {
        if self.relatives.hidden.borrow().is_none() {
            let mut table = Table::new();
            for group in self
                .builtins()
                .groups()
                .filter(|_| self.relatives.was_born_safe && !self.is_deleted())
            {
                for row in group.rows.iter().filter(|row| {
                    row.is_trusted_only && !matches!(row.action, BuiltinAction::Procedure(_))
                }) {
                    let path: Vec<&str> = components(group.namespace).chain([row.name]).collect();
                    let name = Key::from(&*path.join(":"));
                    let command = Command::for_row(self.global(), row, false)?;
                    command.set_name(self.global(), name.clone());
                    command.set_hidden(true);
                    table.insert(name, command)?;
                }
            }
            self.relatives.hidden.replace(Some(Box::new(table)));
        }
        Ok(RefMut::map(self.relatives.hidden.borrow_mut(), |table| {
            &mut **table.get_or_insert_default()
        }))
    }

    pub(in crate::runtime) fn unlist_hidden(&self, command: &Rc<Command>) {
        if let Some(table) = &mut *self.relatives.hidden.borrow_mut()
            && table
                .get(&command.name())
                .is_some_and(|held| Rc::ptr_eq(held, command))
        {
            table.remove(&command.name());
        }
    }

    /// Gives a sandbox a built-in that it lacks, such as `::tcl::file::tail`, by its full name.
    ///
    /// Unlike [`Interp::expose`], it reaches subcommands too, and leaves the hidden commands as they are.
    #[doc(hidden)]
    pub fn permit(&self, name: &str) -> Result<()> {
        let (path, tail) = split_qualifiers(name);
        let row = self.builtins().at(path).and_then(|shared| shared.row(tail));
        let row = row.ok_or_else(|| invalid_command(&name.into()))?;
        let namespace = self.ensure_namespace(path)?;
        self.define(
            &namespace,
            tail.into(),
            Command::for_row(&namespace, row, false)?.body(),
        )
        .map(drop)
    }

    /// The names of the hidden commands.
    pub fn hidden_commands(&self) -> Result<Vec<Value>> {
        Ok(self.hidden()?.keys().map(Value::from).collect())
    }

    /// Hides a global command under a name that has no qualifiers.
    pub fn hide(&self, name: &Value, hidden_name: &Value) -> Result<()> {
        self.check_alive()?;
        if hidden_name.text()?.contains("::") {
            let message = "cannot use namespace qualifiers in hidden command token (rename)";
            return Err(Exception::error(message).with_code(["TCL", "VALUE", "HIDDENTOKEN"]));
        }
        let Some(command) = self.find_command_from(self.global(), name)? else {
            return Err(
                Exception::error(format!("unknown command \"{name}\"")).looking_up("COMMAND", name)
            );
        };
        if !command.namespace().is_global() {
            let message = "can only hide global namespace commands (use rename then hide)";
            return Err(Exception::error(message).with_code(["TCL", "HIDE", "NON_GLOBAL"]));
        }
        let key = Key::new(hidden_name)?;
        if self.hidden()?.contains(&key) {
            let message = format!("hidden command named \"{hidden_name}\" already exists");
            return Err(Exception::error(message).with_code(["TCL", "HIDE", "ALREADY_HIDDEN"]));
        }
        self.hidden()?.insert(key.clone(), command.clone())?;
        self.unlist_command(&command, self.global(), &command.name());
        command.set_name(self.global(), key);
        command.set_hidden(true);
        Ok(())
    }

    /// Makes a hidden command a global one.
    pub fn expose(&self, hidden_name: &Value, name: &Value) -> Result<()> {
        self.check_alive()?;
        if name.text()?.contains("::") {
            let message = "cannot expose to a namespace (use expose to toplevel, then rename)";
            return Err(Exception::error(message).with_code(["TCL", "EXPOSE", "NON_GLOBAL"]));
        }
        let Some(command) = self.hidden()?.get(&Key::new(hidden_name)?).cloned() else {
            let error = Exception::error(format!("unknown hidden command \"{hidden_name}\""));
            return Err(error.looking_up("HIDDENTOKEN", hidden_name));
        };
        let key = Key::new(name)?;
        if self.global().find(&key).is_some() {
            let message = format!("exposed command \"{name}\" already exists");
            return Err(Exception::error(message).with_code(["TCL", "EXPOSE", "COMMAND_EXISTS"]));
        }
        self.unlist_hidden(&command);
        command.set_hidden(false);
        command.set_name(self.global(), key);
        self.list_command(&command)
    }

    /// Calls the hidden command that `words[0]` names, in the current frame.
    pub fn invoke_hidden(&self, words: &[Value]) -> Outcome {
        let name = words.first().cloned().unwrap_or_default();
        self.enter(|| {
            let Some(command) = self.hidden()?.get(&Key::new(&name)?).cloned() else {
                return Err(
                    Exception::error(format!("invalid hidden command name \"{name}\""))
                        .looking_up("HIDDENTOKEN", &name),
                );
            };
            self.count_command()?;
            self.run_tail_calls(
                self.forward(|| self.dispatch(Some(command), words, Lookup::CURRENT)),
            )
            .map_err(|exception| self.log_words(exception, words))
        })
    }
}
