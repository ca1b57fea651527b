//! Callbacks given as the start of a script, to which arguments are added.

use super::{InlineCache, with_words};
use crate::parse::{Node, Parser};
use crate::runtime::Interp;
use crate::value::exception::attempt;
use crate::value::{TextBuf, list_syntax};
use crate::{Outcome, Result, Value};

pub(crate) struct Prefix {
    pub(crate) script: Value,
    /// Whether the script is one command that reads the same as a list, and so needs no parsing.
    is_list: bool,
    cache: InlineCache,
}

impl Prefix {
    pub(crate) fn new(script: &Value) -> Result<Self> {
        let is_list = script.pure_list().is_some() || is_plain_command(&script.text()?)?;
        if is_list {
            script.as_prefix()?;
        }
        Ok(Self {
            script: script.clone(),
            cache: InlineCache::default(),
            is_list,
        })
    }

    pub(crate) fn call(&self, interp: &Interp, args: &[Value]) -> Outcome {
        if self.script.is_empty() {
            return Ok(Value::EMPTY);
        }
        if self.is_list {
            return with_words([self.script.as_list()?, args], |words| {
                interp.pinned(|| {
                    interp.count_words(words)?;
                    interp.call_cached(words, &self.cache)
                })
            });
        }
        let mut script = TextBuf::new();
        script.push_str(&self.script.text()?)?;
        for arg in args {
            script.push(' ')?;
            list_syntax::write_element(&mut script, &arg.text()?, false)?;
        }
        interp.pinned(|| interp.run(&script.into()))
    }
}

fn is_plain_command(script: &str) -> Result<bool> {
    let mut parser = Parser::new(script, 0..script.len());
    if script.contains("\\\n")
        || parser.seek_command() != Some(0)
        || attempt(parser.next_command())?.is_none()
    {
        return Ok(false);
    }
    let command = Node::first(&parser.tokens);
    Ok(command.range().end == script.len()
        && !script.ends_with('\\')
        && command.children().all(Node::is_literal))
}
