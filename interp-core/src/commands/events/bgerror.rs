//! The background error handler that every interpreter starts with.

use crate::channel::write_to_stderr;
use crate::value::exception::attempt;
use crate::{Code, Dict, Exception, Interp, Mode, Outcome, Result, Value};

/// Calls `bgerror` if the script has one, and otherwise prints the stack trace.
pub(super) fn default_handler(interp: &Interp, args: &[Value]) -> Outcome {
    let options = args[1].as_dict()?;
    let level = integer_option(options, "-level")?;
    let code = integer_option(options, "-code")?;
    let code = if level == 0 { Code(code) } else { Code::RETURN };
    let message: Value = match code {
        Code::OK => return Ok(Value::EMPTY),
        Code::ERROR => args[0].clone(),
        Code::BREAK => "invoked \"break\" outside of a loop".into(),
        Code::CONTINUE => "invoked \"continue\" outside of a loop".into(),
        Code(code) => format!("command returned bad code: {code}").into(),
    };
    let info = options
        .get(&"-errorinfo".into())
        .filter(|_| code == Code::ERROR)
        .unwrap_or(&message);
    let error_code = options
        .get(&"-errorcode".into())
        .cloned()
        .unwrap_or_else(|| "NONE".into());
    let publish = || {
        attempt(interp.set_var(&"::errorInfo".into(), info.clone()))?;
        attempt(interp.set_var(&"::errorCode".into(), error_code.clone()))
    };
    publish()?;
    let call = ["bgerror".into(), message.clone()];
    match interp.invoke(&call, Mode::Global) {
        Err(failure) if failure.is_error() && interp.may_catch(&failure) => {
            // A parent can hide a handler in a sandbox, to hear of errors that the sandbox does not handle.
            if interp.is_safe() {
                publish()?;
                if attempt(interp.invoke_hidden(&call))?.is_some() {
                    return Ok(Value::EMPTY);
                }
            }
            let complaint = match failure.error_code().text()? == "TCL LOOKUP COMMAND bgerror" {
                true => info.to_string(),
                false => format!(
                    "bgerror failed to handle background error.\n    Original error: {message}\n    Error in bgerror: {failure}"
                ),
            };
            write_to_stderr(interp, &complaint);
            Ok(Value::EMPTY)
        }
        outcome => outcome,
    }
}

fn integer_option(options: &Dict, name: &str) -> Result<i32> {
    let missing = || {
        Exception::error(format!("missing return option \"{name}\""))
            .with_code(["TCL", "ARGUMENT", "MISSING"])
    };
    options.get(&name.into()).ok_or_else(missing)?.as_i32()
}
