//! Pipelines of programs, as `exec` and `open |...` describe them.

use std::io::{Seek, Write};
use std::process::{Child, Stdio};

use super::file::{native, temporary};

use crate::channel::{self, Direction};
use crate::encoding::Encoding;
use crate::platform::file::OpenFlags;
use crate::platform::{self, Descriptor, process};
use crate::{Exception, Interp, Result, Value};

/// Longer operators come before those that begin them.
const REDIRECTIONS: &[&str] = &[
    "<<", "<@", "<", ">>&", ">>", ">&@", ">&", ">@", ">", "2>>", "2>@", "2>",
];

#[derive(Default)]
struct PipelineStage {
    words: Vec<Value>,
    /// Whether its errors go down the pipe too.
    pipes_errors: bool,
}

/// The programs to run, and their redirections. `None` means the interpreter's standard channel.
#[derive(Default)]
pub(super) struct Pipeline {
    stages: Vec<PipelineStage>,
    pub(super) input: Option<Descriptor>,
    pub(super) output: Option<Descriptor>,
    pub(super) errors: Option<Descriptor>,
    /// Whether errors go wherever the output does.
    pub(super) merges_errors: bool,
}

fn malformed(message: impl Into<Value>, cause: &str) -> Exception {
    Exception::error(message).with_code(["TCL", "OPERATION", "EXEC", cause])
}

impl Pipeline {
    /// Reads the words of a pipeline, and opens what they redirect to.
    pub(super) fn parse(interp: &Interp, words: &[Value]) -> Result<Self> {
        let misplaced_bar = || malformed("illegal use of | or |& in command", "PIPESYNTAX");
        let mut pipeline = Self::default();
        let mut stage = PipelineStage::default();
        let mut words = words.iter();
        while let Some(word) = words.next() {
            let text = word.text()?;
            if text == "|" || text == "|&" {
                if stage.words.is_empty() {
                    return Err(misplaced_bar());
                }
                stage.pipes_errors = text == "|&";
                pipeline.stages.push(std::mem::take(&mut stage));
            } else if text == "2>@1" {
                if words.len() > 0 {
                    return Err(malformed(
                        "must specify \"2>@1\" as last word in command",
                        "PIPESYNTAX",
                    ));
                }
                pipeline.errors = None;
                pipeline.merges_errors = true;
            } else if let Some(operator) = REDIRECTIONS
                .iter()
                .find(|operator| text.starts_with(**operator))
            {
                let target = match &text[operator.len()..] {
                    "" => words.next().cloned(),
                    attached => Some(attached.into()),
                };
                let missing = || {
                    malformed(
                        format!("can't specify \"{word}\" as last word in command"),
                        "SYNTAX",
                    )
                };
                pipeline.redirect(interp, operator, &target.ok_or_else(missing)?)?;
            } else {
                stage.words.push(word.clone());
            }
        }
        if stage.words.is_empty() {
            return Err(misplaced_bar());
        }
        pipeline.stages.push(stage);
        Ok(pipeline)
    }

    fn redirect(&mut self, interp: &Interp, operator: &str, target: &Value) -> Result<()> {
        let direction = if operator.starts_with('<') {
            Direction::Read
        } else {
            Direction::Write
        };
        let file = match operator {
            "<<" => literal_input(target)?,
            _ if operator.ends_with('@') => descriptor_of(interp, target, direction)?,
            _ => open_file(target, direction, operator.contains(">>"))?,
        };
        if direction == Direction::Read {
            self.input = Some(file);
        } else if operator.starts_with('2') {
            self.errors = Some(file);
        } else {
            if operator.contains('&') {
                self.errors = Some(file.clone());
            }
            self.output = Some(file);
        }
        Ok(())
    }

    /// Starts the programs, and adds each to `children`.
    pub(super) fn start(self, interp: &Interp, children: &mut Vec<Child>) -> Result<()> {
        let standard = |name: Value, direction| descriptor_of(interp, &name, direction).ok();
        let mut input = self
            .input
            .or_else(|| standard(channel::STDIN, Direction::Read));
        let mut last_output = self
            .output
            .or_else(|| standard(channel::STDOUT, Direction::Write));
        let errors = match self.merges_errors {
            true => last_output.clone(),
            false => self
                .errors
                .or_else(|| standard(channel::STDERR, Direction::Write)),
        };
        for (at, stage) in self.stages.iter().enumerate() {
            let (next_input, output) = if at + 1 < self.stages.len() {
                let (reader, writer) = pipe()?;
                (Some(reader), Some(writer))
            } else {
                (None, last_output.take())
            };
            let errors = if stage.pipes_errors { &output } else { &errors };
            children.push(spawn(&stage.words, [&input, &output, errors])?);
            input = next_input;
        }
        Ok(())
    }
}

/// The reading and writing ends of a new pipe.
pub(super) fn pipe() -> Result<(Descriptor, Descriptor)> {
    platform::pipe().map_err(|error| Exception::posix("couldn't create pipe", error))
}

fn spawn(words: &[Value], streams: [&Option<Descriptor>; 3]) -> Result<Child> {
    let program = native::path(&words[0])?;
    let arguments = words[1..]
        .iter()
        .map(|word| native::os_string(&word.text()?))
        .collect::<Result<Vec<_>>>()?;
    process::spawn(&program, |command| {
        let [input, output, errors] = streams.map(|file| {
            file.as_ref()
                .map_or(Ok(Stdio::inherit()), Descriptor::to_stdio)
        });
        command
            .args(&arguments)
            .stdin(input?)
            .stdout(output?)
            .stderr(errors?);
        Ok(())
    })
    .map_err(|error| Exception::posix(format_args!("couldn't execute \"{}\"", words[0]), error))
}

fn literal_input(text: &Value) -> Result<Descriptor> {
    let bytes = Encoding::system().encode(&text.text()?)?;
    let filled = temporary::anonymous_file().and_then(|mut file| {
        file.write_all(&bytes)?;
        file.rewind().map(|()| file.into())
    });
    filled.map_err(|error| Exception::posix("couldn't create input file for command", error))
}

fn descriptor_of(interp: &Interp, name: &Value, direction: Direction) -> Result<Descriptor> {
    let channel = channel::find(interp, name)?;
    let Some(file) = channel
        .driver()
        .descriptor(direction)
        .filter(|_| channel.mode().has(direction))
    else {
        let purpose = if direction == Direction::Read {
            "reading"
        } else {
            "writing"
        };
        return Err(malformed(
            format!("channel \"{name}\" wasn't opened for {purpose}"),
            "BADCHAN",
        ));
    };
    if direction == Direction::Write {
        channel.flush()?;
    }
    Ok(file.duplicate()?)
}

fn open_file(name: &Value, direction: Direction, appends: bool) -> Result<Descriptor> {
    let path = native::path(name)?;
    let flags = match direction {
        Direction::Read => OpenFlags::read_only(),
        Direction::Write => OpenFlags {
            write: true,
            create: true,
            append: appends,
            truncate: !appends,
            ..OpenFlags::default()
        },
    };
    let failed = |error| {
        Exception::posix(
            format_args!("couldn't {} file \"{name}\"", direction.name()),
            error,
        )
    };
    platform::file::open(&path, flags, 0o666).map_err(failed)
}
