//! `exec`.

use super::job::Job;
use super::pipeline::{Pipeline, pipe};
use crate::channel::Directions;
use crate::channel::stream::Stream;
use crate::{Exception, Interp, Outcome, Value, keyword};

pub(super) const USAGE: &str = "?-option ...? arg ?arg ...?";

pub(super) fn exec(interp: &Interp, mut args: &[Value]) -> Outcome {
    let mut keeps_newline = false;
    let mut collects_errors = true;
    while let [option, rest @ ..] = args
        && option.text()?.starts_with('-')
    {
        args = rest;
        match keyword::exact(option, "option", &["-ignorestderr", "-keepnewline", "--"])? {
            "-ignorestderr" => collects_errors = false,
            "-keepnewline" => keeps_newline = true,
            _ => break,
        }
    }
    match args {
        [] => Err(Exception::wrong_args(&[], USAGE)),
        [words @ .., last] if last.is("&") => {
            Ok(Job::start(interp, Pipeline::parse(interp, words)?, false)?.pids())
        }
        _ => {
            let mut pipeline = Pipeline::parse(interp, args)?;
            let (reader, writer) = pipe()?;
            pipeline.output = pipeline.output.take().or(Some(writer));
            let job = Job::start(interp, pipeline, collects_errors)?;
            let output = Stream::channel(reader, Directions::READ).read(usize::MAX);
            job.finish(
                output.map_err(|fault| fault.during("error reading output from command"))?,
                keeps_newline,
            )
        }
    }
}
