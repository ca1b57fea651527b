//! Commands: inlined, called directly as built-ins, or looked up when they run.

use super::code::Inlined;
use super::{Compiler, Convention, Destination, Intrinsic, Op, Operand, Role};
use crate::parse::{Node, Origin, TokenKind};
use crate::value::exception::attempt;
use crate::{Key, Result};

/// Compiles one built-in from its arguments, or declines before it has emitted anything.
type Inliner<'a> = fn(&mut Compiler<'a>, &[Node<'_>], Destination) -> Result<bool>;

/// A built-in that a command has been found to call.
pub(super) struct KnownBuiltin {
    pub(super) row: &'static dyn Intrinsic,
    pub(super) index: u16,
}

impl<'a> Compiler<'a> {
    pub(super) fn invocation(
        &mut self,
        words: &[Node<'_>],
        destination: Destination,
    ) -> Result<()> {
        // As in tclsh, a built-in that begins the code is counted with whatever ran that code.
        if self.options.counting
            && (self.body.ops.iter().any(|op| !matches!(op, Op::Step))
                || self.role == Role::Statement
                || self
                    .plain(words[0])
                    .is_none_or(|name| self.environment.builtin(&name.into()).is_none()))
        {
            self.emit(Op::Count)?;
        }
        if words.len() > usize::from(u16::MAX)
            || words.iter().any(|word| word.kind() == TokenKind::Expand)
        {
            return self.expanded_call(words, destination);
        }
        if self.inline(words, destination)? {
            return Ok(());
        }
        let first = self.in_temporaries(words)?;
        self.call(first, words.len() as u16, destination)
    }

    pub(super) fn call(
        &mut self,
        first: Operand,
        count: u16,
        destination: Destination,
    ) -> Result<()> {
        let site = self.call_site();
        self.perform(destination, |to| Op::Call {
            count,
            site,
            to,
            first,
        })
    }

    fn call_site(&mut self) -> u32 {
        self.body.call_sites += 1;
        self.body.call_sites as u32 - 1
    }

    fn expanded_call(&mut self, words: &[Node<'_>], destination: Destination) -> Result<()> {
        let leading = words
            .iter()
            .take_while(|word| word.kind() != TokenKind::Expand)
            .count();
        let list = self.in_temporaries(&words[..leading])?;
        self.live = list.index();
        self.temporaries(1)?;
        self.emit(Op::Words {
            count: leading as u32,
            more: (words.len() - leading) as u32,
            first: list,
        })?;
        for &word in &words[leading..] {
            let inner = word
                .children()
                .next()
                .filter(|_| word.kind() == TokenKind::Expand);
            let from = match inner
                .map(|inner| self.literal(inner))
                .transpose()?
                .flatten()
            {
                Some(list) => {
                    attempt(Origin::pass_to_elements(&list)).and_then(|_| self.constant(list))?
                }
                None => self.operand(inner.unwrap_or(word))?,
            };
            self.emit(Op::Push {
                expands: inner.is_some(),
                list,
                from,
            })?;
            self.live = list.index() + 1;
        }
        let site = self.call_site();
        self.perform(destination, |to| Op::CallList { site, to, list })
    }

    /// The built-in that a name, and perhaps a subcommand, stands for. The code will depend on
    /// that.
    pub(super) fn known(
        &mut self,
        name: &str,
        subcommand: Option<&str>,
    ) -> Result<Option<KnownBuiltin>> {
        if self.options.no_inlining || self.is_uninlined {
            return Ok(None);
        }
        let name = Key::from(name);
        let (row, subcommand) = match (self.environment.builtin(&name), subcommand.map(Key::from)) {
            (Some(row), Some(subcommand)) if row.convention() == Convention::Ensemble => (
                self.environment.subcommand(&name, &subcommand),
                Some(subcommand),
            ),
            (row, _) => (row, None),
        };
        let is_direct = |row: &&dyn Intrinsic| {
            !matches!(
                row.convention(),
                Convention::Ensemble | Convention::Dispatch
            )
        };
        let Some(row) = row.filter(is_direct) else {
            return Ok(None);
        };
        let builtins = &mut self.body.builtins;
        let index = builtins
            .iter()
            .position(|held| held.name == name && held.subcommand == subcommand);
        let Ok(index) = u16::try_from(index.unwrap_or(builtins.len())) else {
            return Ok(None);
        };
        if usize::from(index) == builtins.len() {
            builtins.push(Inlined {
                row,
                name,
                subcommand,
            })?;
        }
        Ok(Some(KnownBuiltin { row, index }))
    }

    fn inline(&mut self, words: &[Node<'_>], destination: Destination) -> Result<bool> {
        let Some(name) = self.plain(words[0]) else {
            return Ok(false);
        };
        let Some(known) = self.known(name, words.get(1).and_then(|&word| self.plain(word)))? else {
            return Ok(false);
        };
        let is_subcommand = self.body.builtins[usize::from(known.index)]
            .subcommand
            .is_some();
        let args = &words[1 + usize::from(is_subcommand)..];
        if !known.row.arity().contains(&args.len()) {
            return Ok(false);
        }
        if let Some(result) = self.fold(known.row, args)? {
            self.deliver_value(result, destination)?;
            return Ok(true);
        }
        let identity = (self.environment.namespace_of(known.row), known.row.name());
        if let Some(inliner) = self.inliner(identity)
            && inliner(self, args, destination)?
        {
            return Ok(true);
        }
        if self.indexing(&known, identity, args, destination)? {
            return Ok(true);
        }
        match (known.row.convention(), args) {
            (Convention::Update, _) => return self.update(known.index, args, destination),
            (Convention::Edit, [_, ..]) => {
                let first = self.in_temporaries(args)?;
                let count = args.len() as u32;
                self.perform(destination, |to| Op::Edit {
                    row: known.index,
                    count,
                    to,
                    first,
                })?;
            }
            _ if identity == ("::", "expr") && self.role != Role::Program => {
                self.unbraced_expr(known.index, args, destination)?
            }
            (_, [args @ .., body])
                if known.row.convention() == Convention::Around
                    && self.in_procedure()
                    && let Some(body) = body.verbatim() =>
            {
                self.around(known.index, args, body, destination)?;
            }
            (_, &[list]) if identity == ("::", "llength") => {
                let list = self.operand(list)?;
                self.produce(destination, |to| Op::ListLength {
                    row: known.index,
                    to,
                    list,
                })?;
            }
            (_, &[argument]) => {
                let argument = self.operand(argument)?;
                self.perform(destination, |to| Op::Builtin1 {
                    row: known.index,
                    to,
                    argument,
                })?;
            }
            (_, &[left, right]) => {
                let left = self.operand_before(left, right)?;
                let right = self.operand(right)?;
                self.perform(destination, |to| Op::Builtin2 {
                    row: known.index,
                    to,
                    left,
                    right,
                })?;
            }
            _ => {
                let first = self.in_temporaries(args)?;
                let count = args.len() as u32;
                self.perform(destination, |to| Op::Builtin {
                    row: known.index,
                    count,
                    to,
                    first,
                })?;
            }
        }
        Ok(true)
    }

    /// Commands that take scripts are inlined just where tclsh inlines them, since `errorInfo`
    /// shows it.
    fn inliner(&self, identity: (&str, &str)) -> Option<Inliner<'a>> {
        let in_script = self.role != Role::Program;
        let in_procedure = self.in_procedure();
        Some(match identity {
            ("::", "set") => Self::set,
            ("::", "incr") => Self::incr,
            ("::", "list") => Self::list,
            ("::", "lassign") => Self::lassign,
            ("::tcl::info", "exists") => Self::exists,
            ("::", "unset") => Self::unset,
            ("::", "upvar") if in_procedure => Self::upvar,
            ("::", "global") if in_procedure => Self::global,
            ("::", "variable") if in_procedure => Self::namespace_variable,
            ("::", "expr") if in_script => Self::expr,
            ("::", "if") if in_script => Self::if_command,
            ("::", "while") if in_script => Self::while_loop,
            ("::", "for") if in_script => Self::for_loop,
            ("::", "switch") if in_script => Self::switch,
            ("::", "break") => Self::break_loop,
            ("::", "continue") => Self::continue_loop,
            ("::", "catch") if in_script => Self::catch,
            ("::", "foreach") if in_procedure => Self::foreach,
            ("::", "lmap") if in_procedure => Self::lmap,
            ("::tcl::dict", "for") if in_procedure => Self::dict_for,
            ("::tcl::dict", "map") if in_procedure => Self::dict_map,
            ("::tcl::namespace", "upvar") if in_procedure => Self::namespace_upvar,
            ("::", "try") if in_script => Self::try_command,
            ("::", "return") if in_procedure => Self::return_command,
            _ => return None,
        })
    }

    fn list(&mut self, args: &[Node<'_>], destination: Destination) -> Result<bool> {
        let first = self.in_temporaries(args)?;
        let count = args.len() as u32;
        self.produce(destination, |to| Op::List { count, to, first })?;
        Ok(true)
    }
}
