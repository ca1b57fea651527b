//! Showing errors: with their source on a terminal, and in tclsh's format anywhere else.

use std::fmt::Write as _;
use std::io::{IsTerminal, Write};
use std::sync::OnceLock;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use tclave::escape::is_unprintable;
use tclave::{Error, ErrorKind, Exception, StackFrame};

/// How many frames are shown from each end of a long stack.
const FRAMES_AT_EACH_END: usize = 10;

/// The first failure to print a result.
static LOST_OUTPUT: OnceLock<Error> = OnceLock::new();

/// Whether the error only says that nobody is reading the output any more.
pub fn is_closed_pipe(error: &Error) -> bool {
    error.kind() == ErrorKind::Io
        && error.code().get(1).is_some_and(|name| name == "EPIPE")
        && error.message().contains("\"std")
}

/// Reports the error that ends the process.
pub fn uncaught(error: &Error) {
    if !is_closed_pipe(error) {
        complain(&if std::io::stderr().is_terminal() {
            explain(error, has_colour())
        } else {
            harmless(error.info())
        });
    }
}

/// Reports an error in a typed command, whose stack is only worth showing if it leads into a file.
pub fn at_prompt(error: &Error) {
    if error.frames().iter().any(|frame| frame.file.is_some()) {
        uncaught(error)
    } else {
        brief(error)
    }
}

pub fn brief(error: &Error) {
    complain(&harmless(error.message()));
}

/// Prints a line. If that fails, [`check_output`] says so.
pub fn result(text: &str) {
    if let Err(error) = writeln!(
        std::io::stdout(),
        "{}",
        for_stream(text, &std::io::stdout())
    ) {
        let _ = LOST_OUTPUT.set(Exception::posix("error writing \"stdout\"", error).into());
    }
}

/// Fails if any result could not be printed.
pub fn check_output() -> Result<(), Error> {
    LOST_OUTPUT.get().cloned().map_or(Ok(()), Err)
}

pub fn complain(text: &str) {
    let _ = writeln!(std::io::stderr(), "{text}");
}

fn has_colour() -> bool {
    std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// The text as it is for a pipe, and made harmless for a terminal.
pub fn for_stream(text: &str, stream: &impl IsTerminal) -> String {
    if stream.is_terminal() {
        harmless(text)
    } else {
        text.to_owned()
    }
}

/// Spells out the characters with which text could command a terminal, or reorder what it shows.
pub fn harmless(text: &str) -> String {
    let is_harmful = |ch: char| is_unprintable(ch) && ch != '\n';
    text.chars()
        .map(|ch| {
            if is_harmful(ch) {
                format!("\\u{:04x}", u32::from(ch))
            } else {
                ch.to_string()
            }
        })
        .collect()
}

/// The message, the line at fault with a marker, and the stack.
fn explain(error: &Error, has_colour: bool) -> String {
    let title = Level::ERROR.primary_title(harmless(error.message()));
    let excerpt = error
        .frames()
        .iter()
        .find_map(|frame| Some((frame, source_line(frame)?)));
    let group = match &excerpt {
        Some((frame, (line, start))) => {
            let word = line[*start..]
                .find(char::is_whitespace)
                .unwrap_or(line.len() - start);
            let is_unclosed =
                error.kind() == ErrorKind::Syntax && error.message().starts_with("missing");
            let marker = AnnotationKind::Primary
                .span(*start..start + if is_unclosed { word.min(1) } else { word });
            let marker = marker.label(is_unclosed.then_some("opened here, and never closed"));
            title.element(
                Snippet::source(line)
                    .line_start(frame.line as usize)
                    .path(shown_file(frame))
                    .annotation(marker),
            )
        }
        None => Group::with_title(title),
    };
    let mut report = if has_colour {
        Renderer::styled()
    } else {
        Renderer::plain()
    }
    .render(&[group]);
    let mut places: Vec<String> = error.frames().iter().map(place).collect();
    places.dedup();
    if let Some(hidden @ 2..) = places.len().checked_sub(2 * FRAMES_AT_EACH_END) {
        places.splice(
            FRAMES_AT_EACH_END..FRAMES_AT_EACH_END + hidden,
            [format!("... {hidden} more ...")],
        );
    }
    for place in places {
        let _ = write!(report, "\n    {}", harmless(&place));
    }
    report
}

/// The frame's line of source, and the offset of its column in that.
fn source_line(frame: &StackFrame) -> Option<(String, usize)> {
    let text = tclave::read_script(frame.file.as_ref()?, None).ok()?;
    let line = text.lines().nth(frame.line.checked_sub(1)? as usize)?;
    let (before, after) = line.split_at(
        line.char_indices()
            .nth(frame.column.checked_sub(1)? as usize)?
            .0,
    );
    let before = harmless(before);
    Some((before.clone() + &harmless(after), before.len()))
}

/// The frame's file, from the working directory if it lies under that.
fn shown_file(frame: &StackFrame) -> Option<String> {
    let file = std::path::Path::new(frame.file.as_ref()?);
    let relative = std::env::current_dir()
        .ok()
        .and_then(|here| file.strip_prefix(here).ok());
    Some(harmless(&relative.unwrap_or(file).display().to_string()))
}

fn place(frame: &StackFrame) -> String {
    let mut place = format!(
        "at {}:{}:{}",
        shown_file(frame).unwrap_or_else(|| "<script>".into()),
        frame.line,
        frame.column
    );
    if let Some(procedure) = &frame.procedure {
        place += &format!(" in {procedure}");
    }
    if !frame.interp.is_empty() {
        place += &format!(" [{}]", frame.interp);
    }
    place
}

#[cfg(test)]
mod tests {
    use super::*;

    fn explained(name: &str, script: &str) -> String {
        let file = std::env::temp_dir().join(format!("tclave-{}-{name}.tcl", std::process::id()));
        std::fs::write(&file, script).unwrap();
        let path = tclave::platform::file::with_slashes(file.clone());
        let path = path.display().to_string();
        let error = crate::script::run_file(&tclave::Tcl::new(), &path, None).unwrap_err();
        let report = explain(&error, false).replace(&path, "FILE");
        std::fs::remove_file(file).unwrap();
        report
    }

    #[test]
    fn an_error_shows_its_line_and_the_stack_across_interpreters() {
        let script = "proc serve {} {\n    error refused\n}\ninterp create box\nbox alias ask serve\nbox eval { ask }\n";
        let expected = "error: refused\n --> FILE:2:5\n  |\n2 |     error refused\n  |     ^^^^^\n    \
                        at FILE:2:5 in ::serve\n    at FILE:6:12 [box]\n    at FILE:6:1";
        assert_eq!(explained("stack", script), expected);
    }

    #[test]
    fn an_unclosed_brace_is_shown_where_it_opened() {
        let report = explained("brace", "set a 1\nproc broken {} {\n    puts hi\n");
        assert!(
            report.contains("2 | proc broken {} {\n  |                ^ opened here"),
            "{report}"
        );
    }

    #[test]
    fn control_characters_are_spelled_out() {
        let report = explained("control", "error \"\\x1b\\[2J\" ;# \u{1b}]0;title\u{7}");
        assert!(
            report.contains("error: \\u001b[2J") && !report.contains(['\u{1b}', '\u{7}']),
            "{report}"
        );
    }
}
