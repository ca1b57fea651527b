//! Breakpoints, watchpoints, and which errors stop the program.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::Path;
use std::rc::Rc;

use tclave_core::probe::{Activation, Contents, Interest, Watch};

use super::Agent;
use crate::{ErrorKind, Exception, Result, Value, VarEvent, VarOps};

enum Site {
    /// A path, or the end of one.
    Line { file: String, line: u32 },
    /// A full name, or the end of one.
    Procedure(String),
}

struct Point {
    id: Value,
    site: Site,
    condition: Value,
}

#[derive(Default)]
pub(super) struct Points {
    all: Vec<Point>,
    /// For each file that code has come from, the indices of the points in it.
    by_file: RefCell<HashMap<String, Rc<[usize]>>>,
}

fn names_file(pattern: &str, file: &str) -> bool {
    let resolved = |path: &str| Path::new(path).canonicalize().ok();
    Path::new(file).ends_with(pattern)
        || pattern.starts_with('/')
            && resolved(pattern).is_some_and(|path| Some(path) == resolved(file))
}

/// A method's name is a list of its class and itself, which a pattern writes as `Class::method`.
fn names_procedure(pattern: &str, name: &Value) -> bool {
    let fits = |name: String| {
        name.strip_suffix(pattern).is_some_and(|path| {
            if pattern.starts_with("::") {
                path.is_empty()
            } else {
                path.ends_with("::")
            }
        })
    };
    fits(name.to_string())
        || matches!(name.as_list(), Ok([class, method]) if fits(format!("{class}::{method}")))
}

impl Points {
    /// Reads a list of `{id place line condition}`, in which a procedure's line is 0.
    pub(super) fn parse(list: &Value) -> Result<Self> {
        let mut all = Vec::new();
        for item in list.as_list()? {
            if let [id, place, line, condition] = item.as_list()? {
                let site = match u32::try_from(line.as_int()?).unwrap_or(u32::MAX) {
                    0 => Site::Procedure(place.to_string()),
                    line => Site::Line {
                        file: place.to_string(),
                        line,
                    },
                };
                all.push(Point {
                    id: id.clone(),
                    site,
                    condition: condition.clone(),
                });
            }
        }
        Ok(Self {
            all,
            by_file: RefCell::default(),
        })
    }

    fn in_file(&self, file: &Value) -> Vec<(&Point, u32)> {
        if self.all.is_empty() {
            return Vec::new();
        }
        let Ok(path) = file.text() else {
            return Vec::new();
        };
        let known = self.by_file.borrow().get(&*path).cloned();
        let indices = known.unwrap_or_else(|| {
            let is_here = |&at: &usize| matches!(&self.all[at].site, Site::Line { file, .. } if names_file(file, &path));
            let indices: Rc<[usize]> = (0..self.all.len()).filter(is_here).collect();
            self.by_file.borrow_mut().insert(path.to_string(), indices.clone());
            indices
        });
        let points = indices.iter().map(|&at| &self.all[at]);
        points
            .filter_map(|point| {
                if let Site::Line { line, .. } = point.site {
                    Some((point, line))
                } else {
                    None
                }
            })
            .collect()
    }

    fn on_procedure(&self, name: Option<&Value>) -> impl Iterator<Item = &Point> {
        self.all.iter().filter(move |point| {
            matches!((&point.site, name), (Site::Procedure(pattern), Some(name)) if names_procedure(pattern, name))
        })
    }

    pub(super) fn interest(&self, file: Option<&Value>, procedure: Option<&Value>) -> Interest {
        let lines = file
            .into_iter()
            .flat_map(|file| self.in_file(file))
            .map(|(_, line)| line)
            .collect();
        Interest {
            all: false,
            entry: self.on_procedure(procedure).next().is_some(),
            lines,
        }
    }

    /// The id and the condition of each point at the statement that a frame is about to run.
    pub(super) fn at(&self, frame: &Activation, is_entry: bool) -> Vec<(Value, Value)> {
        if self.all.is_empty() {
            return Vec::new();
        }
        let place = frame.place();
        let name = is_entry.then(|| frame.name());
        let on_line = place.iter().flat_map(|place| {
            self.in_file(&place.file)
                .into_iter()
                .filter(|&(_, line)| line == place.line)
                .map(|(point, _)| point)
        });
        on_line
            .chain(self.on_procedure(name.as_ref()))
            .map(|point| (point.id.clone(), point.condition.clone()))
            .collect()
    }
}

#[derive(Clone, Copy, Default)]
pub(super) enum Errors {
    #[default]
    None,
    Uncaught,
    All,
}

impl Errors {
    pub(super) fn parse(word: &str) -> Self {
        match word {
            "all" => Self::All,
            "uncaught" => Self::Uncaught,
            _ => Self::None,
        }
    }

    pub(super) fn include(self, error: &Exception, frame: &Activation) -> bool {
        match self {
            Self::None => false,
            _ if matches!(error.kind(), ErrorKind::Exit(_) | ErrorKind::Cancelled) => false,
            Self::Uncaught => !frame.downwards().any(|frame| frame.is_in_catch()),
            // The start-up library has no files, and catches errors of its own as a matter of
            // course.
            Self::All => !frame
                .downwards()
                .take_while(|frame| frame.place().is_none())
                .any(|frame| frame.is_in_catch()),
        }
    }
}

pub(super) struct Watchpoint {
    id: String,
    trace: Watch,
    condition: Value,
    /// The text last seen in each element, or under no key in a scalar.
    last: RefCell<HashMap<Option<String>, String>>,
}

impl Watchpoint {
    /// What the variable, or the element with this key, holds now.
    fn read(&self, key: Option<&Value>) -> (Option<String>, String) {
        match self.trace.element(key) {
            Some(value) => (key.map(Value::to_string), value.to_string()),
            None if let Some(Contents::Scalar(value)) = self.trace.contents() => {
                (None, value.to_string())
            }
            None => Default::default(),
        }
    }
}

impl Agent {
    /// Watches a variable for `read`, `write` or `readWrite`.
    pub(super) fn watch(
        &self,
        id: &str,
        frame: &Activation,
        name: &Value,
        access: &str,
        condition: &str,
    ) -> Result<()> {
        let ops = match access {
            "read" => VarOps::READ,
            "write" => VarOps::WRITE,
            _ => VarOps::READ | VarOps::WRITE,
        };
        let agent = self.this.clone();
        let own_id = id.to_owned();
        let trace = frame.watch(name, ops | VarOps::UNSET, move |event| {
            agent.upgrade().inspect(|agent| agent.touch(&own_id, event));
        })?;
        let last = match trace.contents() {
            Some(Contents::Scalar(value)) => [(None, value.to_string())].into(),
            Some(Contents::Array(elements)) => elements
                .iter()
                .map(|(key, value)| (Some(key.to_string()), value.to_string()))
                .collect(),
            None => HashMap::new(),
        };
        let point = Watchpoint {
            id: id.into(),
            trace,
            condition: condition.into(),
            last: RefCell::new(last),
        };
        self.watchpoints.borrow_mut().push(Rc::new(point));
        Ok(())
    }

    pub(super) fn unwatch(&self, id: &str) {
        self.watchpoints.borrow_mut().retain(|point| point.id != id);
    }

    fn touch(&self, id: &str, event: &VarEvent<'_>) {
        let point = self
            .watchpoints
            .borrow()
            .iter()
            .find(|point| point.id == id)
            .cloned();
        let (Some(point), Some(root)) = (point, self.root.upgrade()) else {
            return;
        };
        if event.op == VarOps::UNSET {
            point
                .last
                .borrow_mut()
                .remove(&event.key.map(Value::to_string));
            if point.trace.contents().is_none() {
                self.unwatch(id);
                self.send(&["expired", id]);
            }
            return;
        }
        let Some((key, new)) = self.with_limits_paused(|| point.read(event.key)) else {
            return;
        };
        let old = point.last.borrow_mut().insert(key.clone(), new.clone());
        let is_write = event.op == VarOps::WRITE;
        if self.is_busy.get() {
            return;
        }
        let Some(frame) = Activation::stack(&root).next() else {
            return;
        };
        if is_write && old.as_ref() == Some(&new) {
            return;
        }
        let mut report = vec![
            ("hits", Value::list([id])),
            (if is_write { "new" } else { "read" }, new.into()),
        ];
        report.extend(old.filter(|_| is_write).map(|old| ("old", old.into())));
        report.extend(key.map(|key| ("key", key.into())));
        if self.passes(&frame, &point.condition, &mut report) {
            self.stop(None, report);
        }
    }
}
