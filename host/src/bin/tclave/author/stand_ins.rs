//! What a plugin's services answer when there is no application.

use std::collections::HashMap;

use tclave::{Exception, Interp, Mode, Outcome, Value};

/// What the stand-in for one service does.
#[derive(Clone)]
pub enum Answer {
    /// Gives these in turn, and then the last one again.
    Values(Vec<Value>),
    Failure {
        message: Value,
        code: Value,
    },
    /// Calls a command prefix in the sandbox that is being tested.
    Command(Vec<Value>),
}

/// The answer of each service. Any other service gives an empty string.
#[derive(Clone, Default)]
pub struct StandIns(HashMap<String, (Answer, usize)>);

/// One request's answer.
pub enum Response {
    Value(Value),
    Failure(Exception),
    Command(Vec<Value>),
}

impl StandIns {
    pub fn set(&mut self, service: &str, answer: Answer) {
        self.0.insert(service.into(), (answer, 0));
    }

    /// Adds a value to those that a service gives in turn.
    pub fn push(&mut self, service: &str, value: Value) {
        match self.0.get_mut(service) {
            Some((Answer::Values(values), _)) => values.push(value),
            _ => self.set(service, Answer::Values(vec![value])),
        }
    }

    pub fn respond(&mut self, service: &str) -> Response {
        let Some((answer, requests)) = self.0.get_mut(service) else {
            return Response::Value(Value::EMPTY);
        };
        let turn = *requests;
        *requests += 1;
        match answer {
            Answer::Values(values) => {
                let value = values.get(turn).or(values.last());
                Response::Value(value.cloned().unwrap_or_default())
            }
            Answer::Failure { message, code } => {
                let mut error = Exception::error(message.clone());
                error.set_error_code(code.clone());
                Response::Failure(error)
            }
            Answer::Command(prefix) => Response::Command(prefix.clone()),
        }
    }
}

impl Response {
    /// The service's outcome. A command runs in `interp`, and may set answers itself.
    pub fn complete(self, interp: &Interp, args: &[Value]) -> Outcome {
        match self {
            Self::Value(value) => value.deep_copy(),
            Self::Failure(error) => Err(error),
            Self::Command(prefix) => interp.invoke(&[&prefix, args].concat(), Mode::Global),
        }
    }
}
