//! Inlined commands that name variables.

use super::words::{Part, Parts, parts_of, split_element};
use super::{Bank, Compiler, Destination, Op, Operand};
use crate::parse::{Node, TokenKind};
use crate::value::Buffer;
use crate::{Key, Result, Value};

/// A variable whose name, apart from any index, is written out.
struct Named<'a> {
    name: &'a str,
    key: Option<Parts<'a>>,
}

impl<'a> Compiler<'a> {
    fn named<'n>(&self, word: Node<'n>) -> Option<Named<'n>>
    where
        'a: 'n,
    {
        if let Some(text) = self.plain(word) {
            let (name, key) =
                split_element(text).map_or((text, None), |(name, key)| (name, Some(key)));
            return Some(Named {
                name,
                key: key.map(|key| std::iter::once(Part::Text(key)).collect()),
            });
        }
        let mut key = parts_of(word);
        let text_of = |part: &Part<'_>| match part {
            Part::Node(node) if node.kind() == TokenKind::Text => Some(self.text(node.range())),
            _ => None,
        };
        let (name, start) = text_of(key.first()?)?.split_once('(')?;
        let end = text_of(key.last()?)?.strip_suffix(')')?;
        *key.first_mut()? = Part::Text(start);
        *key.last_mut()? = Part::Text(end);
        key.retain(|part| !matches!(part, Part::Text("")));
        Some(Named {
            name,
            key: Some(key),
        })
    }

    /// A name that is written out, and is neither qualified nor an element's.
    fn simple_name(&self, word: Node<'_>) -> Option<&'a str> {
        self.plain(word)
            .filter(|name| !name.contains("::") && split_element(name).is_none())
    }

    /// The registers for some words, if all are such names.
    pub(super) fn locals<'n>(
        &mut self,
        words: impl IntoIterator<Item = &'n Node<'n>>,
    ) -> Result<Option<Vec<Operand>>> {
        words
            .into_iter()
            .map(|&word| {
                self.simple_name(word)
                    .map(|name| self.variable(name))
                    .transpose()
            })
            .collect()
    }

    /// The register of a scalar that is named in full.
    pub(super) fn scalar(&mut self, name: Option<&str>) -> Result<Option<Operand>> {
        name.filter(|name| split_element(name).is_none())
            .map(|name| self.variable(name))
            .transpose()
    }

    /// Evaluates an index into a temporary, so that later words cannot change it.
    fn key_in_temporary(&mut self, key: &[Part<'_>]) -> Result<Operand> {
        let from = self.joined(key)?;
        if from.bank() == Bank::Temporary {
            return Ok(from);
        }
        let to = self.temporaries(1)?;
        self.emit(Op::Move { to, from })?;
        Ok(to)
    }

    /// A register with an index that is substituted before the word `later`.
    fn key_before(&mut self, key: &[Part<'_>], later: Option<&Node<'_>>) -> Result<Operand> {
        match later.is_some_and(|word| word.runs_commands()) {
            true => self.key_in_temporary(key),
            false => self.joined(key),
        }
    }

    /// A register with what `incr` is to add.
    fn increment(&mut self, amount: Option<&Node<'_>>) -> Result<Operand> {
        match amount {
            Some(&amount) => self.operand(amount),
            None => self.constant(Value::int(1)),
        }
    }

    pub(super) fn set(&mut self, args: &[Node<'_>], destination: Destination) -> Result<bool> {
        let Some(Named { name, key }) = self.named(args[0]) else {
            return Ok(false);
        };
        let variable = self.variable(name)?;
        match (key, args.get(1)) {
            (None, None) => self.deliver(variable, destination)?,
            (Some(key), None) => self.element(name, &key, destination)?,
            (None, Some(&value)) if destination == Destination::Nowhere => {
                self.word(value, Destination::Register(variable))?;
            }
            (None, Some(&value)) => {
                let from = self.operand(value)?;
                self.produce(destination, |to| Op::Assign { to, variable, from })?;
            }
            (Some(_), Some(_)) if destination != Destination::Nowhere => return Ok(false),
            (Some(key), Some(&value)) => {
                let key = self.key_before(&key, Some(&value))?;
                let from = self.operand(value)?;
                self.emit(Op::SetElement {
                    array: variable,
                    key,
                    from,
                })?;
            }
        }
        Ok(true)
    }

    pub(super) fn incr(&mut self, args: &[Node<'_>], destination: Destination) -> Result<bool> {
        let Some(variable) = self.scalar(self.plain(args[0]))? else {
            return Ok(false);
        };
        let by = self.increment(args.get(1))?;
        self.perform(destination, |to| Op::Increment { to, variable, by })?;
        Ok(true)
    }

    fn is_global_row(&self, index: u16, name: &str) -> bool {
        let row = self.body.builtins[usize::from(index)].row;
        row.name() == name && self.environment.namespace_of(row) == "::"
    }

    /// A call of a built-in that changes a variable in place.
    pub(super) fn update(
        &mut self,
        row: u16,
        args: &[Node<'_>],
        destination: Destination,
    ) -> Result<bool> {
        let Some(Named { name, key }) = self.named(args[0]) else {
            return Ok(false);
        };
        let args = &args[1..];
        let Ok(site) = u16::try_from(self.body.updates.len()) else {
            return Ok(false);
        };
        let variable = self.variable(name)?;
        if let (None, &[argument]) = (&key, args) {
            let argument = self.operand(argument)?;
            if destination == Destination::Nowhere && self.is_global_row(row, "lappend") {
                return self
                    .emit(Op::ListAppend {
                        row,
                        variable,
                        from: argument,
                    })
                    .map(|()| true);
            }
            self.perform(destination, |to| Op::Update1 {
                row,
                to,
                variable,
                argument,
            })?;
            return Ok(true);
        }
        if let (None, &[index, value], Destination::Nowhere) = (&key, args, destination)
            && self.is_global_row(row, "lset")
        {
            let index = self.operand_before(index, value)?;
            let from = self.operand(value)?;
            self.emit(Op::ListSet {
                row,
                variable,
                index,
                from,
            })?;
            return Ok(true);
        }
        if let (Some(key), [] | [_], Destination::Nowhere) = (&key, args, destination)
            && self.is_global_row(row, "incr")
        {
            let key = self.key_before(key, args.first())?;
            let by = self.increment(args.first())?;
            self.emit(Op::IncrementElement {
                row,
                array: variable,
                key,
                by,
            })?;
            return Ok(true);
        }
        let first = self.temporaries(0)?;
        let has_key = key.is_some();
        self.body
            .updates
            .push((row, args.len() as u32 + u32::from(has_key)))?;
        if let Some(key) = key {
            self.key_in_temporary(&key)?;
        }
        self.in_temporaries(args)?;
        self.perform(destination, |to| Op::Update {
            has_key,
            site,
            to,
            variable,
            first,
        })?;
        Ok(true)
    }

    pub(super) fn exists(&mut self, args: &[Node<'_>], destination: Destination) -> Result<bool> {
        let Some(Named { name, key }) = self.named(args[0]) else {
            return Ok(false);
        };
        let variable = self.variable(name)?;
        match key.map(|key| self.joined(&key)).transpose()? {
            None => self.produce(destination, |to| Op::Exists { to, variable })?,
            Some(key) => self.produce(destination, |to| Op::ElementExists {
                to,
                array: variable,
                key,
            })?,
        }
        Ok(true)
    }

    pub(super) fn lassign(&mut self, args: &[Node<'_>], destination: Destination) -> Result<bool> {
        let variables = args[1..].iter().map(|&name| self.scalar(self.plain(name)));
        let Some(variables) = variables.collect::<Result<Option<Vec<_>>>>()? else {
            return Ok(false);
        };
        if destination != Destination::Nowhere || variables.is_empty() {
            return Ok(false);
        }
        let list = self.in_temporary(args[0])?;
        for (to, index) in variables.into_iter().zip(0..) {
            self.emit(Op::Unpack { to, list, index })?;
        }
        self.deliver(list, Destination::Nowhere)?;
        Ok(true)
    }

    pub(super) fn unset(&mut self, args: &[Node<'_>], destination: Destination) -> Result<bool> {
        let is_quiet = args
            .first()
            .is_some_and(|&word| self.plain(word) == Some("-nocomplain"));
        let names = args[usize::from(is_quiet)..].iter().map(|&word| {
            self.named(word)
                .filter(|named| !named.name.starts_with('-'))
        });
        // Every index is substituted before anything is unset, so only a lone name may have one.
        let Some(names) = names
            .collect::<Option<Vec<_>>>()
            .filter(|names| names.len() == 1 || names.iter().all(|named| named.key.is_none()))
        else {
            return Ok(false);
        };
        for Named { name, key } in names {
            let variable = self.variable(name)?;
            let key = key.map_or(Ok(Operand::NONE), |key| self.joined(&key))?;
            self.emit(Op::Unset {
                is_quiet,
                variable,
                key,
            })?;
        }
        self.deliver_empty(destination).map(|()| true)
    }

    pub(super) fn upvar(&mut self, args: &[Node<'_>], destination: Destination) -> Result<bool> {
        let (level, pairs) = args.split_at(args.len() % 2);
        let is_global = match level.first().map(|&level| self.plain(level)) {
            None | Some(Some("1")) => false,
            Some(Some("#0")) => true,
            _ => return Ok(false),
        };
        let pairs = pairs.as_chunks::<2>().0;
        let Some(variables) = self.locals(pairs.iter().map(|[_, name]| name))? else {
            return Ok(false);
        };
        let others = pairs.iter().map(|&[other, _]| {
            if pairs.len() == 1 {
                self.operand(other)
            } else {
                self.in_temporary(other)
            }
        });
        for (other, variable) in others
            .collect::<Result<Vec<_>>>()?
            .into_iter()
            .zip(variables)
        {
            self.emit(Op::Upvar {
                is_global,
                other,
                variable,
            })?;
        }
        self.deliver_empty(destination).map(|()| true)
    }

    pub(super) fn namespace_upvar(
        &mut self,
        args: &[Node<'_>],
        destination: Destination,
    ) -> Result<bool> {
        let (pairs, []) = args[1..].as_chunks::<2>() else {
            return Ok(false);
        };
        let mut links = Buffer::new();
        for pair in pairs {
            let [Some(other), Some(name)] = pair.map(|word| self.simple_name(word)) else {
                return Ok(false);
            };
            links.push((Key::from(other), self.variable(name)?))?;
        }
        let namespace = self.operand(args[0])?;
        self.body.links.push(links)?;
        self.emit(Op::NamespaceUpvar {
            namespace,
            links: self.body.links.len() as u32 - 1,
        })?;
        self.deliver_empty(destination).map(|()| true)
    }

    pub(super) fn global(&mut self, args: &[Node<'_>], destination: Destination) -> Result<bool> {
        self.link(args, true, destination)
    }

    pub(super) fn namespace_variable(
        &mut self,
        args: &[Node<'_>],
        destination: Destination,
    ) -> Result<bool> {
        Ok(args.len() == 1 && self.link(args, false, destination)?)
    }

    fn link(
        &mut self,
        names: &[Node<'_>],
        is_global: bool,
        destination: Destination,
    ) -> Result<bool> {
        let Some(variables) = self.locals(names)? else {
            return Ok(false);
        };
        variables.into_iter().try_for_each(|variable| {
            self.emit(Op::Link {
                is_global,
                variable,
            })
        })?;
        self.deliver_empty(destination)?;
        Ok(true)
    }
}
