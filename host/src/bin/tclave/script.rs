//! Running a script as tclsh does.

use tclave::{Error, Interp, Tcl, Value};

/// What the process was started as.
pub fn program_name() -> String {
    std::env::args_os().next().map_or_else(
        || "tclave".into(),
        |name| name.to_string_lossy().into_owned(),
    )
}

/// The process's main interpreter. It is never freed, since exiting does that faster.
pub fn interpreter(name: &str, args: &[String]) -> Result<&'static Interp, Error> {
    let tcl = Box::leak(Box::new(Tcl::new()));
    prepare(tcl, name, args)?;
    Ok(tcl)
}

/// Gives a new interpreter what a main script has.
pub fn prepare(interp: &Interp, name: &str, args: &[String]) -> Result<(), Error> {
    #[cfg(unix)]
    tclave::allow_c_extensions(interp);
    #[cfg(not(unix))]
    tclave::allow_native_code(interp);
    tclave::install_plugin_command(interp)?;
    interp.set_trusted_child_setup(tclave::install_plugin_command);
    for (variable, value) in [
        ("argv0", name.into()),
        ("argc", args.len().into()),
        ("argv", Value::list(args)),
        ("tcl_rcFileName", "~/.tclshrc".into()),
    ] {
        interp.set_var(&variable.into(), value)?;
    }
    Ok(())
}

pub fn run_file(interp: &Interp, file: &str, encoding: Option<&str>) -> Result<(), Error> {
    let script = tclave::read_script(file, encoding)?;
    let real_path = interp.eval(Value::list(["::tcl::file::normalize", file]))?;
    interp
        .run_program(&script, &file.into(), &real_path)
        .map(drop)
}
