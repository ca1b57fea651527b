//! The options dictionary that `catch` reports and `return` accepts.

use super::{Code, Exception, Outcome, Result, attempt};
use crate::{Dict, Key, Value, meter};

const CODE: Key = Key::word("-code");
const LEVEL: Key = Key::word("-level");
const OPTIONS: Key = Key::word("-options");
const ERROR_CODE: Key = Key::word("-errorcode");
const ERROR_INFO: Key = Key::word("-errorinfo");
const ERROR_LINE: Key = Key::word("-errorline");
const ERROR_STACK: Key = Key::word("-errorstack");

impl Code {
    /// Reads `ok`, `error`, `return`, `break`, `continue` or an integer.
    pub(crate) fn parse(value: &Value) -> Result<Code> {
        let named = ["ok", "error", "return", "break", "continue"]
            .iter()
            .position(|name| value.is(name));
        match named.map(|code| code as i32).or(attempt(value.as_i32())?) {
            Some(code) => Ok(Code(code)),
            None => Err(illegal(
                "CODE",
                format!(
                    "bad completion code \"{value}\": must be ok, error, return, break, continue, or an integer"
                ),
            )),
        }
    }
}

fn illegal(what: &str, message: String) -> Exception {
    Exception::error(message).with_code(["TCL", "RESULT", &format!("ILLEGAL_{what}")])
}

impl Exception {
    /// What `return` does with these options, given as alternating names and values, and this
    /// result.
    pub fn from_options(options: &[Value], value: Value) -> Outcome {
        if let [name, code] = options
            && name.is_same(&CODE)
        {
            let mut exception = Exception::new(Code::parse(code)?, value);
            exception.0.level += 1;
            return Err(exception);
        }
        let mut options = merge(options)?;
        let code = options
            .remove(&CODE)
            .map_or(Ok(Code::OK), |code| Code::parse(&code))?;
        let level = options
            .remove(&LEVEL)
            .map_or(Ok(1), |level| parse_level(&level))?;
        check_lists(&options)?;
        let mut exception = Exception::new(code, value);
        exception.0.level += level;
        if exception.code() == Code::OK {
            return Ok(exception.0.value);
        }
        if code == Code::ERROR {
            exception.adopt_error_options(&options)?;
        }
        if !options.is_empty() {
            exception.0.other_options = options.into();
        }
        Err(exception)
    }

    fn adopt_error_options(&mut self, options: &Dict) -> Result<()> {
        self.0.error_code = options.get(&ERROR_CODE).cloned();
        if let Some(info) = options.get(&ERROR_INFO).filter(|info| !info.is_empty()) {
            self.set_error_info(&info.text()?);
        }
        if let Some(stack) = options.get(&ERROR_STACK) {
            let traceback = self.traceback_mut();
            traceback.charge.grow(size_of_val(stack.as_list()?))?;
            traceback.stack = stack.as_list()?.to_vec();
        }
        if let Some(Ok(line)) = options.get(&ERROR_LINE).map(Value::as_i32) {
            self.traceback_mut().line = line as u32;
        }
        Ok(())
    }

    /// Starts `errorInfo` with text that stands in for the failing command.
    pub(crate) fn set_error_info(&mut self, info: &str) {
        let is_in_effect = self.0.level == 0;
        let traceback = self.traceback_mut();
        traceback.info = Some(String::new());
        traceback.is_logged = is_in_effect;
        self.add_error_info(info);
    }

    /// The options dictionary, as `catch` reports it.
    pub fn options(&self) -> Outcome {
        let mut options = self.0.other_options.as_dict()?.try_clone()?;
        options.insert(CODE, self.0.code.0.into())?;
        options.insert(LEVEL, self.0.level.into())?;
        if self.is_error() {
            options.insert(
                ERROR_STACK,
                Value::list_of(self.traceback().map_or(&[], |traceback| &traceback.stack))?,
            )?;
        }
        if self.0.code == Code::ERROR {
            options.insert(ERROR_CODE, self.error_code())?;
            if self.is_error()
                || self
                    .traceback()
                    .is_some_and(|traceback| traceback.info.is_some())
            {
                options.insert(ERROR_INFO, self.error_info())?;
                options.insert(ERROR_LINE, self.error_line().into())?;
            }
        }
        Ok(options.into())
    }

    /// The options dictionary of any outcome.
    pub fn options_of(outcome: &Outcome) -> Outcome {
        match outcome {
            Ok(_) => Ok(Value::list([
                CODE.into(),
                Value::int(0),
                LEVEL.into(),
                Value::int(0),
            ])),
            Err(exception) => exception.options(),
        }
    }

    /// Adds an entry to the options dictionary.
    pub(crate) fn set_option(&mut self, name: &str, value: Value) -> Result<()> {
        self.0
            .other_options
            .dict_mut()?
            .insert(name.into(), value)
            .map(drop)
    }
}

/// Collects options, with those under `-options` spliced in.
fn merge(options: &[Value]) -> Result<Dict> {
    let mut merged = Dict::new();
    for pair in options.chunks_exact(2) {
        merged.insert(Key::new(&pair[0])?, pair[1].clone())?;
        while let Some(nested) = merged.remove(&OPTIONS) {
            let Some(entries) = attempt(nested.as_dict())? else {
                let message = format!(
                    "bad -options value: expected dictionary but got \"{}\"",
                    pair[1]
                );
                return Err(illegal("OPTIONS", message));
            };
            for (key, value) in entries.iter() {
                meter::check()?;
                merged.insert(key.clone(), value.clone())?;
            }
        }
    }
    Ok(merged)
}

fn parse_level(level: &Value) -> Result<u32> {
    attempt(level.as_i32())?
        .and_then(|level| u32::try_from(level).ok())
        .ok_or_else(|| {
            illegal(
                "LEVEL",
                format!("bad -level value: expected non-negative integer but got \"{level}\""),
            )
        })
}

fn check_lists(options: &Dict) -> Result<()> {
    if let Some(code) = options.get(&ERROR_CODE)
        && attempt(code.as_list())?.is_none()
    {
        return Err(illegal(
            "ERRORCODE",
            format!("bad -errorcode value: expected a list but got \"{code}\""),
        ));
    }
    let Some(stack) = options.get(&ERROR_STACK) else {
        return Ok(());
    };
    let (message, cause) = match attempt(stack.as_list())? {
        None => (
            format!("bad -errorstack value: expected a list but got \"{stack}\""),
            "NONLIST_ERRORSTACK",
        ),
        Some(items) if items.len() % 2 == 1 => (
            format!("forbidden odd-sized list for -errorstack: \"{stack}\""),
            "ODDSIZEDLIST_ERRORSTACK",
        ),
        Some(_) => return Ok(()),
    };
    Err(Exception::error(message).with_code(["TCL", "RESULT", cause]))
}
