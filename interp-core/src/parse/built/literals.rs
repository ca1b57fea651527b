//! Finding the literals of a script that other scripts could be built from.
//!
//! Nothing says which braced words are scripts, so this looks inside them all, and does not parse.

use std::ops::Range;

/// Commands that run their braced words on the spot.
const CONTROL_COMMANDS: [&str; 9] = [
    "catch", "expr", "for", "foreach", "if", "lmap", "switch", "try", "while",
];

/// Commands whose braced words may be templates.
const FILLING_COMMANDS: [&str; 4] = ["format", "regsub", "string", "subst"];

/// No more literals than this are taken from a script, or followed into one another.
const MOST_LITERALS: usize = 20_000;

/// A word in braces, or one in quotes that has several lines.
pub(super) struct Literal {
    /// Without its delimiters and the white space inside them.
    pub(super) text: Range<usize>,
    /// Where the command that it is a word of starts.
    pub(super) command: usize,
    /// Whether it is a body of a control structure, and so is no part of anything else.
    pub(super) is_control_body: bool,
    /// Whether its command fills templates in.
    pub(super) is_template: bool,
}

/// A brace or bracket that has yet to be closed.
struct Opening {
    at: usize,
    /// The start of the command around it.
    command: usize,
}

/// The literals in a range of a script, at every depth.
pub(super) fn scan(script: &str, range: Range<usize>) -> Vec<Literal> {
    let bytes = script.as_bytes();
    let mut literals = Vec::new();
    let mut openings: Vec<Opening> = Vec::new();
    let mut quote: Option<Opening> = None;
    let mut command = range.start;
    let mut at = range.start;
    while at < range.end && literals.len() + openings.len() < MOST_LITERALS {
        match bytes[at] {
            b'\\' => at += 1,
            b'\n' | b';' => command = at + 1,
            b' ' | b'\t' if command == at => command += 1,
            b'{' | b'[' => {
                openings.push(Opening { at, command });
                command = at + 1;
            }
            b']' => {
                if let Some(opening) = openings.pop_if(|opening| bytes[opening.at] == b'[') {
                    command = opening.command;
                }
            }
            b'}' => {
                // Brackets need not be balanced inside braces.
                while openings.pop_if(|it| bytes[it.at] == b'[').is_some() {}
                if let Some(opening) = openings.pop() {
                    command = opening.command;
                    literals.extend(literal(script, &opening, at, openings.last()));
                }
            }
            b'"' => match quote.take() {
                Some(opening) if bytes[opening.at..at].contains(&b'\n') => {
                    literals.extend(literal(script, &opening, at, openings.last()));
                }
                None if at > 0 && bytes[at - 1].is_ascii_whitespace() => {
                    quote = Some(Opening { at, command });
                }
                _ => {}
            },
            _ => {}
        }
        at += 1;
    }
    literals
}

/// The literal that ends at `end`, unless it is blank.
fn literal(
    script: &str,
    opening: &Opening,
    end: usize,
    outer: Option<&Opening>,
) -> Option<Literal> {
    let inside = script[opening.at + 1..end].trim_ascii_start();
    let start = end - inside.len();
    let is_word_of = |opening: &Opening, name: &str| {
        let rest = script[opening.command..].strip_prefix(name);
        rest.is_some_and(|rest| rest.starts_with([' ', '\t']))
    };
    let is_arm = outer.is_some_and(|outer| is_word_of(outer, "switch"));
    (!inside.is_empty()).then(|| Literal {
        text: start..start + inside.trim_ascii_end().len(),
        command: opening.command,
        is_template: FILLING_COMMANDS.iter().any(|it| is_word_of(opening, it)),
        is_control_body: is_arm || CONTROL_COMMANDS.iter().any(|it| is_word_of(opening, it)),
    })
}
