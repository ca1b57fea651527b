//! Holding the program still, and answering the engine's questions meanwhile.

use tclave_core::probe::{self, Activation};

use super::inspect::Inspector;
use super::stepping::Step;
use super::{Agent, StopReport};
use crate::{Exception, Interp, Outcome, Value};

impl Agent {
    /// Reports a stop in `frame`, or else in the running one, and returns when the program is to go
    /// on.
    pub(super) fn stop(&self, frame: Option<&Activation>, report: StopReport) {
        let Some(root) = self.root.upgrade() else {
            return;
        };
        let inspector = match frame {
            Some(frame) => Inspector::new(frame.downwards()),
            None => Inspector::new(Activation::stack(&root)),
        };
        self.with_limits_paused(|| {
            probe::flush_output(&root);
            self.send(&["stopped", &Value::dict(report).to_string()]);
            self.converse(&root, inspector);
        });
        self.refresh();
    }

    fn converse(&self, root: &Interp, mut inspector: Inspector) {
        while self.engine.borrow().is_some() {
            let Some(message) = self.next_message().or_else(|| self.messages.recv().ok()) else {
                return self.forget_engine();
            };
            let Some(words) = self.handle(message) else {
                continue;
            };
            match &*words.iter().map(String::as_str).collect::<Vec<_>>() {
                ["pause"] => {}
                // The engine has passed over the stop, and any step in progress goes on.
                ["proceed"] => return,
                ["resume", kind, level] => {
                    return drop(
                        self.step
                            .replace(Step::new(kind, inspector.levels_from(level))),
                    );
                }
                question => {
                    let answer = self.answer(root, &mut inspector, question);
                    self.is_interrupted.set(false);
                    probe::flush_output(root);
                    match answer {
                        Ok(answer) => self.send(&["answer", &answer.to_string()]),
                        Err(error) => self.send(&["failure", &error.to_string()]),
                    }
                }
            }
        }
    }

    fn answer(&self, root: &Interp, inspector: &mut Inspector, question: &[&str]) -> Outcome {
        match *question {
            ["stack"] => Ok(inspector.stack()),
            ["interps"] => Ok(Value::list(probe::family_of(root).iter().map(|interp| {
                Value::list([interp.path().clone(), interp.is_safe().into()])
            }))),
            ["scope", level, which] => inspector.scope(level, which == "global"),
            ["children", node, start, count, filter] => {
                inspector.children(node, start, count, filter)
            }
            ["read", level, name] => inspector.read(level, &name.into()),
            ["assign", node, name, text] => inspector.assign(node, &name.into(), text.into()),
            ["eval", level, script] => inspector.evaluate(level, |frame| frame.run(&script.into())),
            ["expr", level, text] => {
                inspector.evaluate(level, |frame| frame.run_expr(&text.into()))
            }
            ["subst", level, text] => {
                inspector.evaluate(level, |frame| frame.substitute(&text.into()))
            }
            ["watch", id, node, name, access, condition] => {
                let (frame, variable) = inspector.variable(node, &name.into())?;
                self.watch(id, &frame, &variable, access, condition)
                    .map(Value::from)
            }
            _ => Err(Exception::error("the agent does not know that question")),
        }
    }
}
