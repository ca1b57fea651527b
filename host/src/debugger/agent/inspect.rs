//! Describing a stopped program's stack and variables.

use tclave_core::probe::{Activation, Contents};

use crate::{Exception, Key, Outcome, Result, Value};

/// How many characters of an argument a backtrace shows, and of a value a listing.
const ARGUMENT_WIDTH: usize = 60;
const LISTED_WIDTH: usize = 4000;

/// One line of a backtrace: a procedure or a script, after the bodies that it is running.
pub(super) struct BacktraceLine {
    /// Innermost first.
    pub(super) runs: Vec<Activation>,
}

/// Where a value is kept: in a variable, and then under some indices and keys.
#[derive(Clone)]
struct Location {
    frame: Activation,
    variable: Value,
    path: Vec<(Shape, Value)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    List,
    Dict,
}

/// Something that has children.
#[derive(Clone)]
enum Expandable {
    Scope(Activation),
    Array(Activation, Value),
    Compound(Shape, Value, Option<Location>),
}

/// The stack at one stop. The numbers that it gives to nodes are good until the program goes on.
pub(super) struct Inspector {
    levels: Vec<BacktraceLine>,
    nodes: Vec<Expandable>,
}

fn abridged(value: &Value, width: usize) -> Value {
    let text = value.to_string();
    text.char_indices().nth(width).map_or_else(
        || value.clone(),
        |(end, _)| format!("{}...", &text[..end]).into(),
    )
}

fn as_value(contents: Contents) -> Value {
    match contents {
        Contents::Scalar(value) => value,
        Contents::Array(elements) => {
            Value::list(sorted(elements).into_iter().flat_map(<[Value; 2]>::from))
        }
    }
}

fn sorted(mut elements: Vec<(Value, Value)>) -> Vec<(Value, Value)> {
    elements.sort_by_cached_key(|(key, _)| (key.as_int().ok(), key.to_string()));
    elements
}

/// A value is a dict once the program has used it as one, and else a list if it has several words.
fn shape_of(value: &Value) -> Option<(Shape, usize)> {
    if let Some(dict) = value.existing_dict() {
        return Some((Shape::Dict, dict.len()));
    }
    let is_nested = |items: &[Value]| {
        items.len() > 1 || items.iter().any(|item| item.existing_dict().is_some())
    };
    value
        .as_list()
        .ok()
        .filter(|items| is_nested(items))
        .map(|items| (Shape::List, items.len()))
}

/// The value with what lies at the end of a path replaced.
fn replaced(mut whole: Value, path: &[(Shape, Value)], part: Value) -> Outcome {
    let gone = || Exception::error("the value has changed");
    match path {
        [] => return Ok(part),
        [(Shape::List, index), rest @ ..] => {
            let item = whole
                .list_mut()?
                .into_slice()
                .get_mut(index.as_int()? as usize)
                .ok_or_else(gone)?;
            *item = replaced(item.clone(), rest, part)?;
        }
        [(Shape::Dict, key), rest @ ..] => {
            let key = Key::new(key)?;
            let item = replaced(
                whole.as_dict()?.get(&key).ok_or_else(gone)?.clone(),
                rest,
                part,
            )?;
            whole.dict_mut()?.insert(key, item)?;
        }
    }
    Ok(whole)
}

impl Expandable {
    fn location_of(&self, name: &Value) -> Option<Location> {
        let variable = |frame: &Activation, variable| {
            Some(Location {
                frame: frame.clone(),
                variable,
                path: Vec::new(),
            })
        };
        match self {
            Expandable::Scope(frame) => variable(frame, name.clone()),
            Expandable::Array(frame, array) => variable(frame, format!("{array}({name})").into()),
            Expandable::Compound(shape, _, location) => location.clone().map(|mut location| {
                location.path.push((*shape, name.clone()));
                location
            }),
        }
    }

    fn children(&self) -> Result<Vec<(Value, Contents)>> {
        let plain = |(name, value)| (name, Contents::Scalar(value));
        Ok(match self {
            Expandable::Scope(frame) => {
                let mut names = frame.variables()?;
                if !frame.is_in_procedure() {
                    names.sort_by_cached_key(Value::to_string);
                }
                names
                    .into_iter()
                    .filter_map(|name| Some((name.clone(), frame.peek(&name).ok()??)))
                    .collect()
            }
            Expandable::Array(frame, name) => match frame.peek(name)? {
                Some(Contents::Array(elements)) => {
                    sorted(elements).into_iter().map(plain).collect()
                }
                _ => Vec::new(),
            },
            Expandable::Compound(Shape::List, list, _) => list
                .as_list()?
                .iter()
                .enumerate()
                .map(|(index, item)| plain((index.into(), item.clone())))
                .collect(),
            Expandable::Compound(Shape::Dict, dict, _) => dict
                .as_dict()?
                .iter()
                .map(|(key, item)| plain((key.into(), item.clone())))
                .collect(),
        })
    }

    /// The node with the value that its location holds now, which an assignment may have changed.
    fn refreshed(self) -> Result<Self> {
        let Expandable::Compound(shape, old, Some(location)) = self else {
            return Ok(self);
        };
        let mut value = location.frame.peek(&location.variable)?.map(as_value);
        for (shape, name) in &location.path {
            value = match (value, shape) {
                (Some(list), Shape::List) => list.as_list()?.get(name.as_int()? as usize).cloned(),
                (Some(dict), Shape::Dict) => dict.as_dict()?.get(&Key::new(name)?).cloned(),
                (None, _) => None,
            };
        }
        Ok(Expandable::Compound(
            shape,
            value.unwrap_or(old),
            Some(location),
        ))
    }
}

impl Inspector {
    pub(super) fn new(stack: impl Iterator<Item = Activation>) -> Self {
        let mut levels: Vec<BacktraceLine> = Vec::new();
        for run in stack {
            match levels.last_mut().filter(|level| {
                level
                    .runs
                    .last()
                    .is_some_and(|inner| inner.is_part_of(&run))
            }) {
                Some(level) => level.runs.push(run),
                None => levels.push(BacktraceLine { runs: vec![run] }),
            }
        }
        Self {
            levels,
            nodes: Vec::new(),
        }
    }

    pub(super) fn levels_from(&self, level: &str) -> &[BacktraceLine] {
        level
            .parse()
            .ok()
            .and_then(|level: usize| self.levels.get(level..))
            .unwrap_or_default()
    }

    fn frame(&self, level: &str) -> Result<Activation> {
        let found = self
            .levels_from(level)
            .first()
            .map(|level| level.runs[0].clone());
        found.ok_or_else(|| Exception::error(format!("no frame {level}")))
    }

    fn node(&self, number: &str) -> Result<Expandable> {
        let found = number
            .parse()
            .ok()
            .and_then(|number: usize| self.nodes.get(number.checked_sub(1)?));
        found
            .cloned()
            .ok_or_else(|| Exception::error("no such variables reference"))
    }

    fn number(&mut self, node: Expandable) -> Value {
        self.nodes.push(node);
        self.nodes.len().into()
    }

    /// A dict for each level. One that was built at run time has the place of what evaluated it.
    pub(super) fn stack(&self) -> Value {
        let mut place = None;
        let describe = |level: &BacktraceLine| {
            let frame = &level.runs[0];
            place = level
                .runs
                .iter()
                .find_map(Activation::place)
                .or(place.take());
            let argument = |name: Value| {
                let value = frame
                    .peek(&name)
                    .ok()
                    .flatten()
                    .map(as_value)
                    .unwrap_or_default();
                [name, abridged(&value, ARGUMENT_WIDTH)]
            };
            Value::dict([
                ("name", frame.name()),
                ("procedure", frame.is_in_procedure().into()),
                (
                    "arguments",
                    Value::list(frame.parameters().into_iter().flat_map(argument)),
                ),
                (
                    "interp",
                    frame
                        .interp()
                        .map(|interp| interp.path().clone())
                        .unwrap_or_default(),
                ),
                (
                    "file",
                    place.as_ref().map(|at| at.file.clone()).unwrap_or_default(),
                ),
                ("line", place.as_ref().map_or(0, |at| at.line).into()),
                ("column", place.as_ref().map_or(0, |at| at.column).into()),
            ])
        };
        let outermost_first: Vec<Value> = self.levels.iter().rev().map(describe).collect();
        Value::list(outermost_first.into_iter().rev())
    }

    pub(super) fn scope(&mut self, level: &str, is_global: bool) -> Outcome {
        let frame = self.frame(level)?;
        Ok(self.number(Expandable::Scope(if is_global {
            frame.globally()
        } else {
            frame
        })))
    }

    fn describe(
        &mut self,
        name: Value,
        contents: Contents,
        location: Option<Location>,
        width: usize,
    ) -> Value {
        let (kind, size, node) = match (&contents, location) {
            (Contents::Array(elements), location) => (
                "array",
                elements.len(),
                location.map(|location| Expandable::Array(location.frame, location.variable)),
            ),
            (Contents::Scalar(value), location) => match shape_of(value) {
                Some((shape, size)) => {
                    let kind = if shape == Shape::List { "list" } else { "dict" };
                    (
                        kind,
                        size,
                        Some(Expandable::Compound(shape, value.clone(), location)),
                    )
                }
                None => ("string", 0, None),
            },
        };
        Value::dict([
            ("name", name),
            ("value", abridged(&as_value(contents), width)),
            ("kind", kind.into()),
            ("size", size.into()),
            ("node", node.map_or(Value::int(0), |node| self.number(node))),
        ])
    }

    /// Some of a node's children. A count of 0 means all. The filter may be `indexed` or `named`.
    pub(super) fn children(
        &mut self,
        node: &str,
        start: &str,
        count: &str,
        filter: &str,
    ) -> Outcome {
        let node = self.node(node)?.refreshed()?;
        if filter
            == if matches!(node, Expandable::Compound(Shape::List, ..)) {
                "named"
            } else {
                "indexed"
            }
        {
            return Ok(Value::EMPTY);
        }
        let start = start.parse().unwrap_or(0);
        let count = count.parse().ok().filter(|&count| count > 0);
        let page = node
            .children()?
            .into_iter()
            .skip(start)
            .take(count.unwrap_or(usize::MAX));
        Ok(Value::list(page.map(|(name, contents)| {
            let location = node.location_of(&name);
            self.describe(name, contents, location, LISTED_WIDTH)
        })))
    }

    pub(super) fn read(&mut self, level: &str, name: &Value) -> Outcome {
        let frame = self.frame(level)?.having(name)?;
        let missing = || Exception::error(format!("can't read \"{name}\": no such variable"));
        let contents = frame.peek(name)?.ok_or_else(missing)?;
        Ok(self.describe(
            name.clone(),
            contents,
            Expandable::Scope(frame).location_of(name),
            usize::MAX,
        ))
    }

    pub(super) fn evaluate(
        &mut self,
        level: &str,
        run: impl FnOnce(&Activation) -> Outcome,
    ) -> Outcome {
        let result = run(&self.frame(level)?)?;
        Ok(self.describe(Value::EMPTY, Contents::Scalar(result), None, usize::MAX))
    }

    pub(super) fn assign(&mut self, node: &str, name: &Value, value: Value) -> Outcome {
        let location = self
            .node(node)?
            .location_of(name)
            .ok_or_else(|| Exception::error("no variable holds that value"))?;
        let whole = location
            .frame
            .peek(&location.variable)?
            .map(as_value)
            .unwrap_or_default();
        location.frame.assign(
            &location.variable,
            replaced(whole, &location.path, value.clone())?,
        )?;
        Ok(self.describe(
            name.clone(),
            Contents::Scalar(value),
            Some(location),
            usize::MAX,
        ))
    }

    /// The variable or element that a node's child is, or is part of.
    pub(super) fn variable(&self, node: &str, name: &Value) -> Result<(Activation, Value)> {
        let location = self
            .node(node)?
            .location_of(name)
            .ok_or_else(|| Exception::error("no variable holds that value"))?;
        Ok((
            location.frame.having(&location.variable)?,
            location.variable,
        ))
    }
}
