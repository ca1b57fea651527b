//! What can be learnt of a script without running it.

mod calls;

use std::ops::Range;

pub use calls::{CallContext, OutlineCall, OutlineWord, WordPart};

use super::expr::Expression;
use super::{Node, Parser, Source, TokenKind};
use crate::meter::stack;
use crate::value::list_syntax::Splitter;
use crate::{Exception, Result};

/// Bodies nested deeper than this are not looked into, since each level is parsed anew.
const DEEPEST: u32 = 100;

/// Malformed text in a script.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[doc(hidden)]
pub struct SyntaxFault {
    /// What evaluation would say.
    pub message: String,
    /// The line of the character at fault: for a missing closer, of its opener. The first is 1.
    pub line: u32,
    /// The column, in characters. The first is 1.
    pub column: u32,
}

/// The syntax faults and the definitions in a script, and in the literal bodies and expressions
/// inside it.
///
/// It takes the standard commands to have their standard meanings.
///
/// ```
/// let outline = tclave_core::Outline::of("proc greet {} {\n    puts \"hello\n}")?;
/// assert_eq!(outline.commands, ["::greet"]);
/// assert_eq!((outline.faults[0].line, outline.faults[0].column), (2, 10));
/// # Ok::<(), tclave_core::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
#[doc(hidden)]
pub struct Outline {
    /// The first fault of each body or expression, in the order of the text.
    pub faults: Vec<SyntaxFault>,
    /// The full names of the commands that are defined under a literal name.
    pub commands: Vec<String>,
    /// Whether it shows signs of defining other commands, under names that only running it would
    /// tell.
    pub may_define_more: bool,
    /// The commands whose names are literal, each after those in its arguments.
    pub calls: Vec<OutlineCall>,
}

impl Outline {
    /// Reads a script. Only a limit can make this fail.
    pub fn of(script: &str) -> Result<Self> {
        Ok(Reader::read(&Source::new(script, None)?, None)?.outline)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum OutlinePart {
    Script,
    Statement,
    Expression,
}

/// Which literal words are taken for scripts.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Bodies {
    /// Those that a standard command is known to run.
    Known,
    /// Any other of several lines too.
    Possible,
}

/// The parts of a text, each before those inside it.
pub(super) fn parts(source: &Source, bodies: Bodies) -> Result<Vec<(OutlinePart, Range<usize>)>> {
    Ok(Reader::read(source, Some(bodies))?.parts)
}

struct Reader<'a> {
    source: &'a Source,
    text: &'a str,
    outline: Outline,
    parts: Vec<(OutlinePart, Range<usize>)>,
    wants_parts: bool,
    guesses_bodies: bool,
    depth: u32,
    is_in_procedure: bool,
    context: CallContext,
}

/// Where a word stands, if it is literal.
type Word = Option<Range<usize>>;

/// The full name of `name` in a namespace, where the global one is empty.
fn qualify(namespace: &str, name: &str) -> String {
    let full = if name.starts_with("::") {
        name.into()
    } else {
        format!("{namespace}::{name}")
    };
    full.trim_end_matches("::").into()
}

impl<'a> Reader<'a> {
    fn read(source: &'a Source, parts_of: Option<Bodies>) -> Result<Self> {
        let text = source.text();
        let outline = Outline::default();
        let parts = Vec::new();
        let mut reader = Self {
            source,
            text,
            outline,
            parts,
            wants_parts: parts_of.is_some(),
            guesses_bodies: parts_of == Some(Bodies::Possible),
            depth: 0,
            is_in_procedure: false,
            context: CallContext::default(),
        };
        reader.script(0..text.len(), "").map(|()| reader)
    }

    fn note(&mut self, part: OutlinePart, range: Range<usize>) {
        self.parts.extend(self.wants_parts.then_some((part, range)));
    }

    fn fault(&mut self, error: Exception, offset: usize) -> Result<()> {
        if error.is_interruption() {
            return Err(error);
        }
        let (line, column) = self
            .source
            .line_and_column(self.text.floor_char_boundary(offset));
        self.outline.faults.push(SyntaxFault {
            message: error.to_string(),
            line,
            column,
        });
        Ok(())
    }

    fn script(&mut self, range: Range<usize>, namespace: &str) -> Result<()> {
        self.note(OutlinePart::Script, range.clone());
        self.commands(range, namespace, OutlinePart::Statement)
    }

    fn commands(&mut self, range: Range<usize>, namespace: &str, part: OutlinePart) -> Result<()> {
        let mut parser = Parser::new(self.text, range);
        while parser.seek_command().is_some() {
            if let Err(error) = parser.next_command() {
                return self.fault(error, parser.fault);
            }
            let command = Node::first(&parser.tokens);
            self.note(part, command.range());
            self.node(command, namespace)?;
        }
        Ok(())
    }

    fn node(&mut self, node: Node<'_>, namespace: &str) -> Result<()> {
        stack::recurse(|| {
            node.children()
                .try_for_each(|child| self.node(child, namespace))?;
            if node.kind() == TokenKind::Command && self.depth < DEEPEST {
                let words: Vec<_> = node.children().map(Node::verbatim).collect();
                let known = self.parts.len();
                let outer = self.context;
                self.depth += 1;
                self.begin_call(node, &words);
                self.command(&words, namespace)?;
                self.context = outer;
                if self.guesses_bodies {
                    self.guess_at_scripts(&words, known)?;
                }
                self.depth -= 1;
            }
            Ok(())
        })
    }

    /// Lists a call, and sets the context for the calls in its bodies.
    fn begin_call(&mut self, command: Node<'_>, words: &[Word]) {
        let Some(name @ Some(_)) = words.first().filter(|_| !self.wants_parts) else {
            return;
        };
        let name = self.spelling(name);
        let position = self.source.line_and_column(command.range().start);
        let call = OutlineCall::new(name, command, self.text, position, self.context);
        self.outline.calls.push(call);
        let name = name.trim_start_matches("::");
        let context = &mut self.context;
        let is_class = name.starts_with("oo::");
        context.is_deferred |= is_class || matches!(name, "proc" | "apply" | "after");
        context.is_conditional |= matches!(name, "if" | "switch");
        context.is_caught |= matches!(name, "catch" | "try");
        context.has_unknown_scope |= is_class || matches!(name, "apply" | "uplevel");
    }

    /// Looks into the literal words of several lines, but for those that hold a part after the
    /// `known` ones.
    fn guess_at_scripts(&mut self, words: &[Word], known: usize) -> Result<()> {
        let mut understood: Vec<_> = self.parts[known..]
            .iter()
            .map(|(_, range)| range.start)
            .collect();
        understood.sort_unstable();
        for word in words.iter().flatten() {
            let next = understood.get(understood.partition_point(|&at| at < word.start));
            if self.text[word.clone()].contains('\n') && next.is_none_or(|&at| at >= word.end) {
                self.script(word.clone(), "")?;
            }
        }
        Ok(())
    }

    fn body(&mut self, word: &Word, namespace: &str) -> Result<()> {
        word.clone()
            .map_or(Ok(()), |range| self.script(range, namespace))
    }

    fn expression(&mut self, word: &Word, namespace: &str) -> Result<()> {
        let Some(range) = word.clone() else {
            return Ok(());
        };
        if self.wants_parts {
            // Read as commands, it shows the scripts in its brackets.
            return self.commands(range, "", OutlinePart::Expression);
        }
        if let Err(error) = Expression::parse(self.text, range.clone()) {
            return self.fault(error, range.start);
        }
        // An expression need not be a sound command, so this may find only its first brackets.
        let mut parser = Parser::new(self.text, range);
        while parser.seek_command().is_some() && parser.next_command().is_ok() {
            let mut words = Node::first(&parser.tokens).children();
            words.try_for_each(|word| self.bracketed_scripts(word, namespace))?;
        }
        Ok(())
    }

    /// Looks into the scripts in a word of an expression. Braces there quote even inside a word.
    fn bracketed_scripts(&mut self, word: Node<'_>, namespace: &str) -> Result<()> {
        let opens_braces = |part: &Node<'_>| {
            part.kind() == TokenKind::Text && self.text[part.range()].contains(['{', '"'])
        };
        let parts: Vec<_> = word.children().take_while(|it| !opens_braces(it)).collect();
        parts
            .into_iter()
            .try_for_each(|part| self.node(part, namespace))
    }

    fn spelling(&self, word: &Word) -> &'a str {
        word.clone().map_or("", |range| &self.text[range])
    }

    /// The elements of a literal list.
    fn elements(&mut self, word: &Word) -> Result<Vec<Word>> {
        let start = word.as_ref().map_or(0, |range| range.start);
        let mut words = Vec::new();
        let mut splitter = Splitter::new(self.spelling(word));
        // In braces a continued line is a space, which the text that is split here does not show
        // yet.
        if self.spelling(word).contains("\\\n") {
            return Ok(words);
        }
        loop {
            match splitter.next_element() {
                Ok(Some(found)) => {
                    words.push(
                        (!found.escaped)
                            .then(|| start + found.range.start..start + found.range.end),
                    );
                }
                Ok(None) => return Ok(words),
                Err(error) => {
                    return self
                        .fault(error, start + splitter.position())
                        .map(|()| Vec::new());
                }
            }
        }
    }

    fn define(&mut self, name: &Word, namespace: &str) {
        self.outline.may_define_more |= name.is_none();
        self.outline.commands.extend(
            name.as_ref()
                .map(|_| qualify(namespace, self.spelling(name))),
        );
    }

    fn command(&mut self, words: &[Word], namespace: &str) -> Result<()> {
        let Some((name, args)) = words.split_first() else {
            return Ok(());
        };
        let word = |at: usize| args.get(at).map_or("", |word| self.spelling(word));
        let name = self.spelling(name).trim_start_matches("::");
        match (name, word(0), args) {
            ("proc", _, [name, parameters, body]) => {
                let full = qualify(namespace, self.spelling(name));
                self.define(name, namespace);
                self.elements(parameters)?;
                let outer = std::mem::replace(&mut self.is_in_procedure, true);
                self.body(body, full.rsplit_once("::").map_or("", |(home, _)| home))?;
                self.is_in_procedure = outer;
            }
            ("namespace", "eval", [_, name, body]) => {
                self.outline.may_define_more |= name.is_none() || body.is_none();
                self.body(body, &qualify(namespace, self.spelling(name)))?;
            }
            ("namespace", "ensemble", [_, _, options @ ..]) => {
                match options
                    .windows(2)
                    .find(|pair| self.spelling(&pair[0]) == "-command")
                {
                    Some(pair) => self.define(&pair[1], namespace),
                    None => self.outline.commands.push(namespace.into()),
                }
            }
            ("interp", "alias", [_, _, name, _, _, ..]) => self.define(name, ""),
            ("rename", _, [_, name]) | ("coroutine", _, [name, _, ..]) => {
                self.define(name, namespace)
            }
            ("oo::class", "create", [_, name, body])
            | ("oo::define" | "oo::objdefine", _, [name, body]) => {
                self.define(name, namespace);
                self.body(body, namespace)?;
            }
            ("oo::define" | "oo::objdefine", _, [_, definition @ ..]) => {
                self.command(definition, namespace)?
            }
            ("method", _, [_, _, body])
            | ("constructor", _, [_, body])
            | ("destructor", _, [body]) => {
                self.body(body, namespace)?;
            }
            ("namespace", "import", _) | ("eval" | "uplevel", _, [.., None] | [_, _, _, ..]) => {
                self.outline.may_define_more |= !self.is_in_procedure;
            }
            ("eval" | "uplevel", _, [body]) | ("uplevel", _, [_, body]) => {
                self.body(body, namespace)?
            }
            ("dict", "for" | "map" | "with" | "update", [_, _, .., body])
            | ("foreach" | "lmap", _, [_, _, .., body])
            | ("catch" | "time", _, [body, ..]) => self.body(body, namespace)?,
            ("after", first, [_, body]) if first != "cancel" && first != "info" => {
                self.body(body, "")?
            }
            ("apply", _, [lambda, ..]) => {
                self.elements(lambda)?
                    .get(1)
                    .map_or(Ok(()), |body| self.body(body, ""))?;
            }
            ("expr", _, [expression]) => self.expression(expression, namespace)?,
            ("while", _, [test, body]) => self
                .expression(test, namespace)
                .and_then(|()| self.body(body, namespace))?,
            ("for", _, [start, test, next, body]) => {
                self.body(start, namespace)?;
                self.expression(test, namespace)?;
                self.body(next, namespace)
                    .and_then(|()| self.body(body, namespace))?;
            }
            ("if", _, _) => self.branches(args, namespace)?,
            ("try", _, [body, handlers @ ..]) => {
                self.body(body, namespace)?;
                // Each handler has four words and `finally` two. The body is the last.
                handlers
                    .chunks(4)
                    .flat_map(<[_]>::last)
                    .try_for_each(|body| self.body(body, namespace))?;
            }
            ("switch", _, [_, .., arms]) if self.has_one_list_of_arms(args) => {
                for arm in self.elements(arms)?.iter().skip(1).step_by(2) {
                    // A dash falls through to the next arm.
                    if self.spelling(arm) != "-" {
                        self.body(arm, namespace)?;
                    }
                }
            }
            (_, "create", [_, name, ..]) if name.is_some() => self.define(name, namespace),
            _ => {}
        }
        Ok(())
    }

    fn has_one_list_of_arms(&self, args: &[Word]) -> bool {
        let options = args
            .iter()
            .take_while(|word| self.spelling(word).starts_with('-'))
            .count();
        args.len() <= options + 2
    }

    fn branches(&mut self, mut rest: &[Word], namespace: &str) -> Result<()> {
        while let [test, after @ ..] = rest {
            self.expression(test, namespace)?;
            let has_then = after
                .first()
                .is_some_and(|word| self.spelling(word) == "then");
            let [body, after @ ..] = &after[usize::from(has_then)..] else {
                break;
            };
            self.body(body, namespace)?;
            match after {
                [word, more @ ..] if self.spelling(word) == "elseif" => rest = more,
                [body] | [_, body] => return self.body(body, namespace),
                _ => break,
            }
        }
        Ok(())
    }
}
