//! Working out which file a `source` command names, from the usual ways to build a path.

use std::collections::{HashMap, HashSet};

use super::scripts::{Script, tail};
use crate::{CallContext, OutlineWord, WordPart};

/// No path is longer, and variables that are joined to each other could grow without bound.
const LONGEST: usize = 4096;

/// What is known of a word's value.
#[derive(Clone)]
pub(super) enum KnownText {
    Whole(String),
    /// Only its end, which may be empty.
    Ending(String),
}

const UNKNOWN: KnownText = KnownText::Ending(String::new());

impl KnownText {
    fn followed_by(self, next: Self) -> Self {
        match (self, next) {
            (Self::Whole(text), Self::Whole(more)) if text.len() <= LONGEST => {
                Self::Whole(text + &more)
            }
            (Self::Ending(text), Self::Whole(more)) if text.len() <= LONGEST => {
                Self::Ending(text + &more)
            }
            (_, Self::Whole(more) | Self::Ending(more)) => Self::Ending(more),
        }
    }

    /// As `file join` does.
    fn joined_with(self, next: Self) -> Self {
        match (&self, &next) {
            (_, Self::Whole(path)) if path.starts_with('/') => next,
            (Self::Whole(folder), _) if folder.is_empty() => next,
            _ => self.followed_by(Self::Whole("/".into())).followed_by(next),
        }
    }
}

/// The text of a word with no substitution.
pub(super) fn literal(word: &OutlineWord) -> Option<&str> {
    match &word[..] {
        [WordPart::Text(text)] => Some(text),
        _ => None,
    }
}

/// The name, value and context of each variable that a script sets as it is read.
fn assignments(script: &Script) -> impl Iterator<Item = (&str, &OutlineWord, CallContext)> {
    let calls = script.outline.calls.iter();
    calls.filter_map(|call| match (&*call.name, &call.args[..]) {
        ("set" | "variable", [name, value]) if !call.context.is_deferred => {
            Some((literal(name)?, value, call.context))
        }
        _ => None,
    })
}

/// Evaluates the words of one script.
pub(super) struct PathReader<'a> {
    /// The script's path in the sandbox.
    own_path: String,
    /// The variables that are set once as the file is read, and named nowhere else in it.
    constants: HashMap<&'a str, KnownText>,
}

impl<'a> PathReader<'a> {
    pub(super) fn new(script: &'a Script, all: &[Script], home: &str) -> Self {
        let others = all.iter().filter(|other| other.path != script.path);
        let set_elsewhere: HashSet<&str> = others
            .flat_map(assignments)
            .map(|(name, ..)| tail(name))
            .collect();
        let mut reader = Self {
            own_path: format!("{home}/{}", script.path.display()),
            constants: HashMap::new(),
        };
        for (name, value, context) in assignments(script) {
            if !context.is_conditional
                && script.mentions(name) == 1
                && !set_elsewhere.contains(tail(name))
            {
                let value = reader.evaluate(value, context);
                reader.constants.insert(tail(name), value);
            }
        }
        reader
    }

    pub(super) fn evaluate(&self, word: &OutlineWord, context: CallContext) -> KnownText {
        let parts = word.iter().map(|part| match part {
            WordPart::Text(text) => KnownText::Whole(text.clone()),
            WordPart::Variable(name) => self.constants.get(tail(name)).cloned().unwrap_or(UNKNOWN),
            WordPart::Command(words) => self.evaluate_command(words, context),
            _ => UNKNOWN,
        });
        parts.fold(KnownText::Whole(String::new()), KnownText::followed_by)
    }

    fn evaluate_command(&self, words: &[OutlineWord], context: CallContext) -> KnownText {
        let [name, subcommand, args @ ..] = words else {
            return UNKNOWN;
        };
        let name = literal(name).unwrap_or_default().trim_start_matches("::");
        match (name, literal(subcommand).unwrap_or_default(), args) {
            // In a procedure it is whichever file is being read at the time of the call.
            ("info", "script", []) if !context.is_deferred => {
                KnownText::Whole(self.own_path.clone())
            }
            ("file", "join", _) => args
                .iter()
                .map(|arg| self.evaluate(arg, context))
                .fold(KnownText::Whole(String::new()), KnownText::joined_with),
            ("file", "normalize", [path]) => self.evaluate(path, context),
            ("file", "dirname", [path]) => match self.evaluate(path, context) {
                KnownText::Whole(path) => match path.rsplit_once('/') {
                    Some((folder, last))
                        if !folder.is_empty() && !matches!(last, "" | "." | "..") =>
                    {
                        KnownText::Whole(folder.into())
                    }
                    _ => UNKNOWN,
                },
                KnownText::Ending(_) => UNKNOWN,
            },
            _ => UNKNOWN,
        }
    }
}
