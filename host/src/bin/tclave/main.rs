//! The `tclave` command.

use std::process::ExitCode;

use tclave::{Error, ErrorKind, Tcl, Value};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn run(tcl: &Tcl, args: &[String]) -> Result<Value, Error> {
    let (file, rest) = args.split_first().map_or((None, args), |(file, rest)| (Some(file), rest));
    tcl.set_var(&"argv0".into(), file.map_or("tclave", String::as_str).into())?;
    tcl.set_var(&"argc".into(), rest.len().into())?;
    tcl.set_var(&"argv".into(), Value::list(rest))?;
    let Some(file) = file else { return run_input(tcl) };
    let script = tclave::read_script(file, None)?;
    let real = std::fs::canonicalize(file).map_or_else(|_| file.clone(), |path| path.display().to_string());
    tcl.run_program(&script, &file.into(), &real.into())
}

/// Runs each command of standard input as it arrives. An error is reported, and ends nothing.
fn run_input(tcl: &Tcl) -> Result<Value, Error> {
    let call = |words: &[&str]| tcl.eval(Value::list(words.iter().copied()));
    let mut command = String::new();
    while let Ok(line) = call(&["::tcl::chan::gets", "stdin"]) {
        if line.is_empty() && call(&["::tcl::chan::eof", "stdin"])?.as_bool()? {
            break;
        }
        command.push_str(&format!("{line}\n"));
        if call(&["::tcl::info::complete", &command])?.as_bool()? {
            match tcl.eval(std::mem::take(&mut command)) {
                Err(error) if matches!(error.kind(), ErrorKind::Exit(_)) => return Err(error),
                Err(error) => eprintln!("{}", error.message()),
                Ok(_) => {}
            }
        }
    }
    Ok(Value::EMPTY)
}

fn main() -> ExitCode {
    let args: Vec<String> =
        std::env::args_os().skip(1).map(|arg| arg.to_string_lossy().into_owned()).collect();
    let tcl = std::mem::ManuallyDrop::new(Tcl::new());
    let outcome = run(&tcl, &args);
    tclave::close_channels();
    match outcome.map_err(|error| (error.kind(), error)) {
        Ok(_) => ExitCode::SUCCESS,
        Err((ErrorKind::Exit(status), _)) => ExitCode::from(status as u8),
        // Whoever was reading the output has had enough, as `head` does.
        Err((ErrorKind::Io, error))
            if error.code().get(1).is_some_and(|name| name == "EPIPE")
                && error.message().contains("\"stdout\"") =>
        {
            ExitCode::FAILURE
        }
        Err((_, error)) => {
            eprintln!("{}", error.info());
            ExitCode::FAILURE
        }
    }
}
