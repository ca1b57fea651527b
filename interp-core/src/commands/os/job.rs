//! The running programs of a pipeline, and the result that they end with.

use std::fs::File;
use std::io::{Read, Seek};
use std::process::{Child, ExitStatus};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use super::file::temporary;
use super::pipeline::Pipeline;
use crate::encoding::Encoding;
use crate::platform::process;
use crate::{Exception, Interp, Outcome, Result, Value, meter};

/// Programs that have been started. Any that are dropped unfinished are reaped later.
#[derive(Default)]
pub(super) struct Job {
    children: Vec<Child>,
    /// What they wrote as errors, unless that was redirected.
    errors: Option<File>,
}

impl Job {
    pub(super) fn start(
        interp: &Interp,
        mut pipeline: Pipeline,
        collects_errors: bool,
    ) -> Result<Self> {
        let mut job = Self::default();
        if collects_errors && pipeline.errors.is_none() && !pipeline.merges_errors {
            let file = temporary::anonymous_file().map_err(|error| {
                Exception::posix("couldn't create error file for command", error)
            })?;
            pipeline.errors = Some(file.try_clone()?.into());
            job.errors = Some(file);
        }
        pipeline.start(interp, &mut job.children)?;
        Ok(job)
    }

    pub(super) fn pids(&self) -> Value {
        Value::list(self.children.iter().map(Child::id))
    }

    /// Waits for the programs. The result, or the message if any failed or wrote to standard error,
    /// starts with `output`.
    pub(super) fn finish(mut self, mut output: Value, keeps_newline: bool) -> Outcome {
        let mut error_code = None;
        let mut exited_badly = false;
        for child in &mut self.children {
            let status = wait(child)?;
            let pid = Value::from(child.id());
            if let Some((name, reason)) = process::fatal_signal(status) {
                output.append_str(&format!("child killed: {reason}\n"))?;
                error_code = Some(Value::list([
                    "CHILDKILLED".into(),
                    pid,
                    name.into(),
                    reason.into(),
                ]));
            } else if let Some(code) = status.code().filter(|&code| code != 0) {
                exited_badly = true;
                error_code = Some(Value::list(["CHILDSTATUS".into(), pid, code.into()]));
            }
        }
        let error_output = self.error_output()?;
        output.append_str(if error_output.is_empty() && exited_badly {
            "child process exited abnormally"
        } else {
            &error_output
        })?;
        if !keeps_newline && output.text()?.ends_with('\n') {
            output = output.char_range(0, output.char_count()? - 1)?;
        }
        if error_code.is_none() && error_output.is_empty() {
            return Ok(output);
        }
        let mut error = Exception::error(output);
        error.set_error_code(error_code.unwrap_or_else(|| "NONE".into()));
        Err(error)
    }

    fn error_output(&mut self) -> Result<String> {
        let mut bytes = Vec::new();
        if let Some(file) = &mut self.errors {
            file.rewind()?;
            file.take(meter::MAX_VALUE_BYTES as u64)
                .read_to_end(&mut bytes)?;
        }
        Ok(Encoding::system()
            .decode(&bytes)?
            .replace("\r\n", "\n")
            .replace('\r', "\n"))
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        static DETACHED: Mutex<Vec<Child>> = Mutex::new(Vec::new());
        let mut detached = DETACHED.lock().unwrap_or_else(PoisonError::into_inner);
        detached.append(&mut self.children);
        detached.retain_mut(|child| matches!(child.try_wait(), Ok(None)));
    }
}

/// Polls, so that limits can interrupt the wait. The first pauses are short, since most programs
/// are about to exit by now.
fn wait(child: &mut Child) -> Result<ExitStatus> {
    let mut pause = Duration::from_micros(20);
    loop {
        if let Some(status) = child
            .try_wait()
            .map_err(|error| Exception::posix("error waiting for process to exit", error))?
        {
            return Ok(status);
        }
        std::thread::sleep(pause);
        pause = (pause * 3 / 2).min(Duration::from_millis(5));
        meter::admit(Duration::ZERO)?;
    }
}
