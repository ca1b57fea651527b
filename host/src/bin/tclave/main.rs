//! The `tclave` command.

mod allocator;
mod author;
mod complete;
mod debug;
mod profile;
mod program;
mod replay;
mod report;
mod script;
mod shell;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use tclave::{Error, ErrorKind, Exception};

/// Runs Tcl 8.6 scripts and sandboxed plugins.
///
/// With no FILE it reads commands from standard input, as an interactive shell if that is a
/// terminal.
#[derive(Parser)]
#[command(
    version,
    args_conflicts_with_subcommands = true,
    disable_help_subcommand = true
)]
struct Cli {
    #[command(subcommand)]
    tool: Option<Tool>,

    /// The encoding of FILE, if it is not UTF-8 or marked UTF-16. Also spelled `-encoding`
    #[arg(long, value_name = "NAME", requires = "script")]
    encoding: Option<String>,

    /// The script, and its arguments
    #[arg(value_names = ["FILE", "ARG"], num_args = 1.., trailing_var_arg = true)]
    script: Vec<String>,
}

#[derive(Subcommand)]
enum Tool {
    /// Makes a plugin with tests, in a new folder
    New {
        /// The plugin's name, or the path of its folder
        name: PathBuf,
    },
    /// Runs a plugin's tests/*.test inside its sandbox
    Test(author::test::TestArgs),
    /// Checks a plugin, and writes it as NAME-VERSION.zip
    Pack(author::pack::PackArgs),
    /// Loads one plugin and calls it. Each service that it needs prints what it is asked
    Call(author::call::CallArgs),
    /// Runs a recorded plugin again, and prints each call and its result. Fails if it diverges
    Replay(replay::ReplayArgs),
    /// Checks manifests, syntax and dependencies, and runs nothing
    Check {
        /// Also checks needs, hooks and calls against an application's description of itself
        #[arg(long, value_name = "FILE")]
        interface: Option<PathBuf>,
        /// A plugin's folder or zip, or a folder of plugins
        dir: PathBuf,
    },
    /// Prints an application's services, events and handle types
    Reference {
        /// The application's description of itself
        file: PathBuf,
    },
    /// Debugs a script with gdb's commands, into every interpreter and plugin that it makes
    Debug(debug::DebugArgs),
    /// Speaks the Debug Adapter Protocol on standard input and output
    Dap,
    /// Shows where a script's time goes, as a table and a flame graph
    Profile {
        /// Where to write the flame graph
        #[arg(long, value_name = "PATH", default_value = "tclave-profile.svg")]
        svg: PathBuf,
        #[command(flatten)]
        program: program::ProgramArgs,
    },
}

fn run(cli: Cli) -> Result<(), Error> {
    match (cli.tool, cli.script.split_first()) {
        (Some(Tool::New { name }), _) => author::new::run(&name),
        (Some(Tool::Test(args)), _) => author::test::run(&args),
        (Some(Tool::Pack(args)), _) => author::pack::run(&args),
        (Some(Tool::Call(args)), _) => author::call::run(&args),
        (Some(Tool::Replay(args)), _) => replay::run(&args),
        (Some(Tool::Check { interface, dir }), _) => author::check::run(&dir, interface.as_deref()),
        (Some(Tool::Reference { file }), _) => author::interface::print_reference(&file),
        (Some(Tool::Debug(args)), _) => debug::run(&args),
        (Some(Tool::Dap), _) => debug::adapter(),
        (Some(Tool::Profile { svg, program }), _) => profile::run(&program.program()?, &svg),
        (None, Some((file, args))) => script::run_file(
            script::interpreter(file, args)?,
            file,
            cli.encoding.as_deref(),
        ),
        (None, None) => shell::run(script::interpreter(&script::program_name(), &[])?),
    }
}

/// Whether the arguments are all for `argv`. As in tclsh, a first one that is an option names no
/// script.
fn are_for_the_script(args: &[String]) -> bool {
    match args {
        [option, _, file, ..] if option == "-encoding" => file.starts_with('-'),
        [first, ..] => {
            let name = first.split('=').next().unwrap_or_default();
            first.starts_with('-')
                && !matches!(
                    name,
                    "--" | "--encoding" | "-h" | "--help" | "-V" | "--version"
                )
        }
        [] => true,
    }
}

/// Whether a first argument is a script, although a tool has that name too.
fn names_a_script(first: &str) -> bool {
    const RESERVED: [&str; 5] = ["call", "check", "dap", "debug", "profile"];
    Tool::has_subcommand(first)
        && !RESERVED.contains(&first)
        && std::fs::metadata(first).is_ok_and(|status| !status.is_dir())
}

fn start() -> Result<(), Error> {
    let mut args: Vec<String> = std::env::args_os()
        .skip(1)
        .map(|arg| arg.to_string_lossy().into_owned())
        .collect();
    if are_for_the_script(&args) {
        return shell::run(script::interpreter(&script::program_name(), &args)?);
    }
    if args[0] == "-encoding" {
        args[0].insert(0, '-');
    } else if names_a_script(&args[0]) {
        return script::run_file(script::interpreter(&args[0], &args[1..])?, &args[0], None);
    }
    match Cli::try_parse_from([script::program_name()].into_iter().chain(args)) {
        Ok(cli) => run(cli),
        Err(usage) => {
            usage
                .print()
                .map_err(|error| Exception::posix("error writing \"stdout\"", error))?;
            Err(Error::new(
                ErrorKind::Exit(usage.exit_code()),
                "the arguments have been answered",
            ))
        }
    }
}

fn main() -> ExitCode {
    let outcome = start();
    #[cfg(unix)]
    tclave::run_c_exit_handlers();
    let written = tclave::try_close_channels()
        .map_err(Error::from)
        .and_then(|()| report::check_output());
    let outcome = match outcome {
        Err(error) if error.kind() != ErrorKind::Exit(0) => Err(error),
        _ => written,
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if let ErrorKind::Exit(status) = error.kind() => ExitCode::from(status as u8),
        Err(error) => {
            report::uncaught(&error);
            ExitCode::FAILURE
        }
    }
}
