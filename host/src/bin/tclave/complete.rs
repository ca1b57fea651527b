//! What the line editor asks of the interpreter: completions, and whether a command is whole.

use rustyline::completion::Completer;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use tclave::{Interp, Mode, Value};

use crate::shell::{call, is_complete};

/// Commands that have subcommands but are no ensembles. Each lists them when given an empty one.
const LISTING_COMMANDS: [&str; 5] = ["::interp", "::package", "::plugin", "::trace", "::zlib"];

/// Commands whose first argument is a variable.
const VARIABLE_COMMANDS: [&str; 7] = [
    "append", "incr", "lappend", "lset", "parray", "set", "unset",
];

pub struct Completion<'a>(pub &'a Interp);

impl Completion<'_> {
    fn list(&self, words: &[&str]) -> Vec<String> {
        let list = call(self.0, words).unwrap_or_default();
        list.as_list()
            .unwrap_or_default()
            .iter()
            .map(Value::to_string)
            .collect()
    }

    /// The commands or variables that begin with `prefix`, and the namespaces that may hold more.
    fn names(&self, lister: &str, prefix: &str) -> Vec<String> {
        let pattern: String = prefix
            .chars()
            .flat_map(|ch| {
                "*?[]\\"
                    .contains(ch)
                    .then_some('\\')
                    .into_iter()
                    .chain([ch])
            })
            .chain(['*'])
            .collect();
        let parent = prefix.rfind("::").map_or("", |at| &prefix[..at]);
        let namespaces = self
            .list(&["::tcl::namespace::children", &format!("::{parent}")])
            .into_iter()
            .map(|name| name + "::");
        let as_typed = |name: String| {
            if prefix.starts_with("::") {
                name
            } else {
                name.trim_start_matches(':').to_owned()
            }
        };
        self.list(&[lister, &pattern])
            .into_iter()
            .chain(namespaces)
            .map(as_typed)
            .collect()
    }

    fn subcommands(&self, command: &str) -> Vec<String> {
        let hops = self
            .0
            .resolve(self.0, &command.into(), None, Mode::Call)
            .unwrap_or_default();
        let Some((kind, Some(name))) = hops
            .last()
            .map(|hop| (hop.kind, hop.found.as_ref().map(Value::to_string)))
        else {
            return Vec::new();
        };
        match kind {
            "object" => self.list(&["::info", "object", "methods", &name, "-all"]),
            "ensemble"
                if self
                    .list(&["::tcl::namespace::ensemble", "configure", &name, "-unknown"])
                    .is_empty() =>
            {
                self.listed_by(&name)
            }
            "interp" => self.listed_by(&name),
            _ if kind != "proc" && LISTING_COMMANDS.contains(&&*name) => self.listed_by(&name),
            _ => Vec::new(),
        }
    }

    /// The subcommands that a command says it must be given.
    fn listed_by(&self, command: &str) -> Vec<String> {
        let refusal = self
            .0
            .invoke(&[command.into(), "?".into()], Mode::Invoke)
            .err()
            .map(|error| error.to_string())
            .unwrap_or_default();
        let listing = refusal
            .split_once("must be ")
            .map_or("", |(_, listing)| listing);
        listing
            .split([',', ' '])
            .filter(|word| !matches!(*word, "" | "or"))
            .map(str::to_owned)
            .collect()
    }

    /// Where the word before the cursor starts, and what it could become.
    fn candidates(&self, line: &str) -> (usize, Vec<String>) {
        let start = line
            .rfind([' ', '\t', '\n', ';', '[', '{', '"', '$'])
            .map_or(0, |at| at + 1);
        let (before, prefix) = line.split_at(start);
        let earlier: Vec<&str> = before
            .rsplit(['\n', ';', '[', '{'])
            .next()
            .unwrap_or_default()
            .split_whitespace()
            .collect();
        let mut names = match earlier[..] {
            _ if before.ends_with('$') || before.ends_with("${") => {
                self.names("::tcl::info::vars", prefix)
            }
            [] => self.names("::tcl::info::commands", prefix),
            [command] if VARIABLE_COMMANDS.contains(&command) => {
                self.names("::tcl::info::vars", prefix)
            }
            [command] => self.subcommands(command),
            _ => Vec::new(),
        };
        names.retain(|name| name.starts_with(prefix) && !name.contains(char::is_control));
        names.sort();
        names.dedup();
        (start, names)
    }
}

impl Completer for Completion<'_> {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &rustyline::Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        Ok(self.candidates(&line[..cursor]))
    }
}

impl Validator for Completion<'_> {
    fn validate(&self, context: &mut ValidationContext<'_>) -> rustyline::Result<ValidationResult> {
        let is_whole = is_complete(self.0, &format!("{}\n", context.input()));
        Ok(if is_whole {
            ValidationResult::Valid(None)
        } else {
            ValidationResult::Incomplete
        })
    }
}

impl rustyline::hint::Hinter for Completion<'_> {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Completion<'_> {}

impl rustyline::Helper for Completion<'_> {}

#[cfg(test)]
mod tests {
    use super::*;

    fn candidates(line: &str) -> Vec<String> {
        let tcl = tclave::Tcl::new();
        tcl.eval("set colour red; namespace eval shop { proc buy {} {}; variable stock 1 }")
            .unwrap();
        Completion(&tcl).candidates(line).1
    }

    #[test]
    fn commands_complete_at_the_start_and_inside_brackets() {
        assert_eq!(candidates("lrev"), ["lreverse"]);
        assert_eq!(candidates("puts [sho"), ["shop::"]);
        assert_eq!(candidates("set a 1; shop::b"), ["shop::buy"]);
    }

    #[test]
    fn subcommands_complete_for_ensembles_and_their_like() {
        assert_eq!(candidates("string to"), ["tolower", "totitle", "toupper"]);
        assert_eq!(candidates("interp res"), ["resolve"]);
    }

    #[test]
    fn variables_complete_after_a_dollar_and_after_set() {
        assert_eq!(candidates("puts $col"), ["colour"]);
        assert_eq!(candidates("set shop::s"), ["shop::stock"]);
    }
}
