//! Aliases: commands that call a command in some interpreter, with words of their own in front.

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

use slotmap::{DefaultKey, SlotMap};

use crate::runtime::Interp;
use crate::runtime::names::{Command, CommandBody, Handler};
use crate::runtime::vm::{InlineCache, with_words};
use crate::value::Buffer;
use crate::{Exception, Key, Outcome, Result, Table, Value, meter};

#[derive(Default)]
pub(in crate::runtime) struct Aliases {
    /// The aliases in this interpreter, by the name that each was made with.
    by_token: RefCell<Table<Weak<Command>>>,
    /// The aliases, wherever they are, whose target is this interpreter.
    incoming: RefCell<SlotMap<DefaultKey, Weak<Command>>>,
}

pub(crate) struct Alias {
    pub(crate) target: Rc<Interp>,
    /// The target command's name, and any words after it.
    pub(crate) prefix: Buffer<Value>,
    token: Key,
    entry: Cell<DefaultKey>,
    cache: InlineCache,
}

impl Alias {
    #[inline(always)]
    fn pass_on(&self, words: &[Value]) -> Outcome {
        let target = &*self.target;
        target.count_command()?;
        let outcome = with_words([&self.prefix, &words[1..]], |full| {
            target.forward(
                #[inline(always)]
                || self.cache.call(target, full, target.global()),
            )
        });
        outcome.map_err(|exception| exception.forwarded(&words[..1], self.prefix.len()))
    }
}

impl Handler for Alias {
    fn call(&self, interp: &Interp, words: &[Value]) -> Outcome {
        let target = &*self.target;
        if std::ptr::eq(interp, target) {
            self.pass_on(words)
        } else {
            let result = target.enter(|| {
                target
                    .run_tail_calls(self.pass_on(words))
                    .or_else(|exception| target.leaving_alias(exception))
            })?;
            if interp.limits.account().is_some() {
                result.adopt()?;
            }
            Ok(result)
        }
    }

    fn kind(&self) -> &'static str {
        "alias"
    }

    fn deleted(&self, interp: &Interp) {
        interp
            .relatives
            .aliases
            .by_token
            .borrow_mut()
            .remove(&self.token);
        self.target
            .relatives
            .aliases
            .incoming
            .borrow_mut()
            .remove(self.entry.get());
    }
}

/// Fails if the command is an alias that would come back to itself.
pub(crate) fn refuse_loop(command: &Rc<Command>) -> Result<()> {
    let mut next = command.handler::<Alias>();
    let mut steps = 0;
    while let Some(alias) = next {
        meter::check()?;
        let found = alias
            .target
            .find_command_from(alias.target.global(), &alias.prefix[0])?;
        // A loop that a deletion has uncovered further on need not pass through this command.
        steps += 1;
        if steps > 1 << 16
            || found
                .as_ref()
                .is_some_and(|found| Rc::ptr_eq(found, command))
        {
            let message = format!(
                "cannot define or rename alias \"{}\": would create a loop",
                command.name()
            );
            return Err(Exception::error(message).with_code([
                "TCL",
                "OPERATION",
                "INTERP",
                "ALIASLOOP",
            ]));
        }
        next = found.and_then(|found| found.handler());
    }
    Ok(())
}

impl Interp {
    /// Makes `name` call `prefix` in `target`, which is this interpreter or another of its family.
    ///
    /// The first word of the prefix is looked up in the target's global namespace at each call.
    /// Returns the alias's token, which is its name unless a renamed alias still has that.
    pub fn create_alias(&self, name: &Value, target: &Interp, prefix: &[Value]) -> Outcome {
        if prefix.is_empty() || !Rc::ptr_eq(&self.family, &target.family) {
            return Err(Exception::error(
                "an alias needs a target command in the same family of interpreters",
            ));
        }
        // The old command goes first, and frees its token.
        let text = name.text()?;
        let words = Buffer::collect(prefix.iter().cloned())?;
        let command = self.define_global(&text, CommandBody::Deleted)?;
        let mut token = Key::new(name)?;
        while self.relatives.aliases.by_token.borrow().contains(&token) {
            token = Key::new(&format!("::{token}").into())?;
        }
        let entry = Cell::new(
            target
                .relatives
                .aliases
                .incoming
                .borrow_mut()
                .insert(Rc::downgrade(&command)),
        );
        let alias = Alias {
            target: target.handle(),
            prefix: words,
            token: token.clone(),
            entry,
            cache: InlineCache::default(),
        };
        command.set_body(CommandBody::Handler(Rc::new(alias)));
        let listed = self
            .relatives
            .aliases
            .by_token
            .borrow_mut()
            .insert(token.clone(), Rc::downgrade(&command));
        let checked = match target.is_deleted() {
            true => Err(Exception::error(format!(
                "cannot define or rename alias \"{name}\": interpreter deleted"
            ))),
            false => listed.and_then(|_| refuse_loop(&command)),
        };
        checked
            .inspect_err(|_| self.delete_command(&command))
            .map(|()| token.into())
    }

    /// The tokens of the aliases in this interpreter.
    pub fn aliases(&self) -> Vec<Value> {
        self.relatives
            .aliases
            .by_token
            .borrow()
            .keys()
            .map(Value::from)
            .collect()
    }

    fn alias_command(&self, token: &Value) -> Result<Option<Rc<Command>>> {
        Ok(self
            .relatives
            .aliases
            .by_token
            .borrow()
            .get(&Key::new(token)?)
            .and_then(Weak::upgrade))
    }

    /// The interpreter and the prefix that an alias calls.
    pub fn alias_target(&self, token: &Value) -> Result<Option<(Rc<Interp>, Value)>> {
        let alias = self
            .alias_command(token)?
            .and_then(|command| command.handler::<Alias>());
        alias
            .map(|alias| Ok((alias.target.clone(), Value::list_of(&alias.prefix)?)))
            .transpose()
    }

    /// Deletes an alias, whatever it has been renamed to.
    pub fn delete_alias(&self, token: &Value) -> Result<()> {
        let missing =
            || Exception::error(format!("alias \"{token}\" not found")).looking_up("ALIAS", token);
        self.delete_command(&self.alias_command(token)?.ok_or_else(missing)?);
        Ok(())
    }

    pub(in crate::runtime) fn revoke_incoming_aliases(&self) {
        for command in self
            .relatives
            .aliases
            .incoming
            .take()
            .values()
            .filter_map(Weak::upgrade)
        {
            // In a suspended interpreter the alias stays, and fails when it is called.
            if let Some(source) = command
                .namespace()
                .interp()
                .filter(|source| !source.is_suspended())
            {
                source.delete_command(&command);
            }
        }
    }
}
