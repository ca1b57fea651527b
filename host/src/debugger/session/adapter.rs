//! What `tclave dap` needs of Rust: the protocol's framing, and reading its requests.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::thread;

use serde_json::Value as Json;
use tclave_core::platform::StandardStream;

use super::capture::Capture;
use super::{Inbox, ProgramRunner, SessionInput, define, io_failure};
use crate::{Error, Value};

const FRONT_END: [&str; 6] = [
    include_str!("../tcl/dap/json.tcl"),
    include_str!("../tcl/dap/main.tcl"),
    include_str!("../tcl/dap/sources.tcl"),
    include_str!("../tcl/dap/control.tcl"),
    include_str!("../tcl/dap/points.tcl"),
    include_str!("../tcl/dap/inspect.tcl"),
];

const LONGEST_MESSAGE: u64 = 16 << 20;

/// Speaks the Debug Adapter Protocol on standard input and output, which the program cannot reach.
pub fn adapter(runner: ProgramRunner) -> Result<(), Error> {
    let (inbox, inputs) = super::inbox();
    let (requests, responses) =
        take_standard_streams(&inbox).map_err(|error| io_failure("start the adapter", error))?;
    let reader = inbox.clone();
    let reading = thread::Builder::new().spawn(move || {
        let mut requests = BufReader::new(requests);
        while let Some(message) = read_message(&mut requests) {
            match message {
                Ok(request) => reader.post(SessionInput::Request(request)),
                Err(fault) => reader.say(&["malformed", &fault]),
            }
        }
        reader.say(&["closed"]);
    });
    reading.map_err(|error| io_failure("start the adapter", error))?;
    super::run((inbox, inputs), runner, move |tcl| {
        define(tcl, "::client::write", move |[body]| {
            let body = body.to_string();
            // A client that has gone has closed the requests too, which is what ends the adapter.
            let _ = (&responses)
                .write_all(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes());
            Ok(Value::EMPTY)
        })?;
        FRONT_END
            .iter()
            .try_for_each(|script| tcl.eval(*script).map(drop))?;
        tcl.eval("::dap::main").map(drop)
    })
}

fn take_standard_streams(inbox: &Inbox) -> io::Result<(File, File)> {
    let input = StandardStream::Input.duplicate()?;
    let output = StandardStream::Output.duplicate()?;
    StandardStream::Input.disconnect()?;
    Capture::start(inbox)?;
    Ok((input, output))
}

/// The next message, or what is wrong with it. After garbage, it starts again at the next header.
fn read_message(input: &mut impl BufRead) -> Option<Result<Json, String>> {
    const HEADER: &str = "content-length:";
    let mut length = None;
    let mut has_header = false;
    loop {
        let mut line = Vec::new();
        input
            .by_ref()
            .take(LONGEST_MESSAGE)
            .read_until(b'\n', &mut line)
            .ok()
            .filter(|&count| count > 0)?;
        let line = String::from_utf8_lossy(&line).trim().to_ascii_lowercase();
        if line.is_empty() && has_header {
            break;
        }
        has_header |= !line.is_empty();
        length = line
            .rsplit_once(HEADER)
            .map_or(length, |(_, digits)| digits.trim().parse::<u64>().ok());
    }
    let Some(length) = length.filter(|&length| length <= LONGEST_MESSAGE) else {
        return Some(Err(format!(
            "a message needs a Content-Length of at most {LONGEST_MESSAGE}"
        )));
    };
    let mut body = vec![0; length as usize];
    input.read_exact(&mut body).ok()?;
    Some(match serde_json::from_slice(&body) {
        Ok(object @ Json::Object(_)) => Ok(object),
        Ok(_) => Err("a message must be a JSON object".into()),
        Err(error) => Err(format!("a message must be JSON: {error}")),
    })
}

/// Objects become dicts, without their null members, and arrays become lists.
pub(super) fn from_json(json: &Json) -> Value {
    match json {
        Json::Null => Value::EMPTY,
        Json::Bool(truth) => (*truth).into(),
        Json::Number(number) => number.to_string().into(),
        Json::String(text) => text.into(),
        Json::Array(items) => Value::list(items.iter().map(from_json)),
        Json::Object(members) => Value::dict(
            members
                .iter()
                .filter(|(_, member)| !member.is_null())
                .map(|(name, member)| (&**name, member_from_json(name, member))),
        ),
    }
}

/// In a launch's `env`, null removes a variable. So that is a list of `{name ?value?}`.
fn member_from_json(name: &str, member: &Json) -> Value {
    let change = |(name, value): (&String, &Json)| {
        let value = (!value.is_null()).then(|| from_json(value));
        Value::list([name.into()].into_iter().chain(value))
    };
    match member {
        Json::Object(variables) if name == "env" => Value::list(variables.iter().map(change)),
        _ => from_json(member),
    }
}
