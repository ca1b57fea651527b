//! The text of a script, and its position in a file.

use std::cell::OnceCell;
use std::ops::Range;
use std::rc::Rc;

use super::BuiltPositions;
use crate::meter::Charge;
use crate::value::list_syntax::Splitter;
use crate::value::{TextBuf, escape};
use crate::{Result, Value};

/// A file that scripts were read from.
pub(crate) struct File {
    /// The name that scripts see.
    pub(crate) shown: Value,
    /// The path that the host and the debugger see.
    pub(crate) real: Value,
    /// Whether a sandbox may learn `shown`.
    pub(crate) is_public: bool,
}

/// A place in a file. Lines and columns count from 1.
#[derive(Clone)]
pub(crate) struct Position {
    pub(crate) file: Rc<File>,
    pub(crate) line: u32,
    pub(crate) column: u32,
}

/// Where literal text began. It is attached to the literal's value, and so goes wherever that does.
#[derive(Clone)]
pub(crate) struct Origin {
    pub(crate) start: Position,
    /// In order of their offsets.
    joins: Box<[Join]>,
}

/// The place just after a backslash-newline and its indentation, which parsing has made one space.
#[derive(Clone, Copy)]
struct Join {
    offset: u32,
    /// The column in the file at which the text goes on.
    column: u32,
}

impl From<Position> for Origin {
    fn from(start: Position) -> Self {
        Self {
            start,
            joins: Box::default(),
        }
    }
}

impl Origin {
    pub(crate) fn of(value: &Value) -> Option<&Origin> {
        value.attachment()
    }

    /// Attaches source positions to the elements of a literal list, such as a lambda or the arms of
    /// a `switch`.
    pub(crate) fn pass_to_elements(list: &Value) -> Result<()> {
        let Some(origin) = Origin::of(list) else {
            return Ok(());
        };
        let items = list.as_list()?;
        if items.iter().any(|item| Origin::of(item).is_some()) {
            return Ok(());
        }
        let source = Source::new(&list.text()?, Some(origin.clone()))?;
        let mut splitter = Splitter::new(source.text());
        for item in items {
            if let Some(origin) = splitter
                .next_element()?
                .and_then(|element| source.origin_of(element.range))
            {
                item.attach(origin);
            }
        }
        Ok(())
    }
}

/// Past this many bytes into a line, columns count bytes, so that one huge line is not quadratic.
const LONGEST_COUNTED_LINE: usize = 1000;

/// A script's own copy of its text.
pub(crate) struct Source {
    text: Box<str>,
    pub(crate) origin: Option<Origin>,
    /// For a text with no origin, what a debugger has found of where it came from.
    built: OnceCell<Option<Box<BuiltPositions>>>,
    newlines: OnceCell<Box<[u32]>>,
    charge: Charge,
}

impl Source {
    pub(crate) fn new(text: &str, origin: Option<Origin>) -> Result<Self> {
        Ok(Self {
            charge: Charge::take(text.len())?,
            text: text.into(),
            origin,
            built: OnceCell::new(),
            newlines: OnceCell::new(),
        })
    }

    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    fn newlines(&self) -> &[u32] {
        self.newlines.get_or_init(|| {
            let count = memchr::memchr_iter(b'\n', self.text.as_bytes()).count();
            if count > 0 && self.charge.grow(count * size_of::<u32>()).is_err() {
                return Box::default();
            }
            memchr::memchr_iter(b'\n', self.text.as_bytes())
                .map(|at| at as u32)
                .collect()
        })
    }

    /// The line of an offset, within this script.
    pub(crate) fn line_of(&self, offset: usize) -> u32 {
        self.newlines()
            .partition_point(|&at| (at as usize) < offset) as u32
            + 1
    }

    /// The line and column of an offset, within this script.
    pub(crate) fn line_and_column(&self, offset: usize) -> (u32, u32) {
        let line = self.line_of(offset);
        let start = line
            .checked_sub(2)
            .map_or(0, |last| self.newlines()[last as usize] as usize + 1);
        (line, self.width(start..offset) + 1)
    }

    /// How many columns a stretch of one line takes.
    fn width(&self, range: Range<usize>) -> u32 {
        if range.len() > LONGEST_COUNTED_LINE || self.text[range.clone()].is_ascii() {
            range.len() as u32
        } else {
            self.text[range].chars().count() as u32
        }
    }

    /// Where an offset lies in the file, if the script was literal text in one.
    pub(crate) fn position(&self, offset: usize) -> Option<Position> {
        let Origin { start, joins } = self.origin.as_ref()?;
        let (line, column) = self.line_and_column(offset);
        let passed = &joins[..joins.partition_point(|join| join.offset as usize <= offset)];
        let column = match passed.last() {
            Some(join) if self.line_of(join.offset as usize) == line => {
                join.column + self.width(join.offset as usize..offset)
            }
            _ if line == 1 => start.column + column - 1,
            _ => column,
        };
        Some(Position {
            file: start.file.clone(),
            line: start.line + line - 1 + passed.len() as u32,
            column,
        })
    }

    /// The file in which the script was literal text.
    pub(crate) fn file(&self) -> Option<&Rc<File>> {
        self.origin.as_ref().map(|origin| &origin.start.file)
    }

    /// Gives a script that was built its positions, unless that has been tried before.
    #[inline]
    pub(crate) fn locate_with(&self, infer: impl FnOnce() -> Option<BuiltPositions>) {
        if self.origin.is_none() && self.built.get().is_none() {
            let positions = infer().map(Box::new);
            self.built.get_or_init(|| positions);
        }
    }

    fn built(&self) -> Option<&BuiltPositions> {
        self.built.get()?.as_deref()
    }

    /// The one file of all the positions that [`Source::debug_position`] gives.
    pub(crate) fn debug_file(&self) -> Option<&Rc<File>> {
        self.file()
            .or_else(|| self.built().map(BuiltPositions::file))
    }

    /// Where a debugger shows the statement that starts at an offset. Unlike [`Source::position`],
    /// it knows the literal parts of a script that was built.
    pub(crate) fn debug_position(&self, offset: usize) -> Option<Position> {
        self.position(offset).or_else(|| self.built()?.of(offset))
    }

    /// The origin of a range of the text.
    pub(crate) fn origin_of(&self, range: Range<usize>) -> Option<Origin> {
        let start = self.position(range.start)?;
        let joins = &self.origin.as_ref()?.joins;
        let first = joins.partition_point(|join| join.offset as usize <= range.start);
        let joins = joins[first..]
            .iter()
            .take_while(|join| join.offset as usize <= range.end)
            .map(|&join| Join {
                offset: join.offset - range.start as u32,
                ..join
            });
        Some(Origin {
            start,
            joins: joins.collect(),
        })
    }

    /// A range of the text as a value that knows its origin.
    pub(crate) fn excerpt(&self, range: Range<usize>) -> Result<Value> {
        let value = Value::copy_of(&self.text[range.clone()])?;
        if !value.is_canonical()
            && let Some(origin) = self.origin_of(range)
        {
            value.attach(origin);
        }
        Ok(value)
    }

    /// The value of the text between two braces, in which each backslash-newline is a space.
    pub(crate) fn braced_value(&self, range: Range<usize>) -> Result<Value> {
        let mut rest = &self.text[range.clone()];
        if !rest.contains("\\\n") {
            return self.excerpt(range);
        }
        let mut text = TextBuf::with_capacity(rest.len())?;
        let mut joins = Vec::new();
        while let Some(at) = rest.find('\\') {
            crate::meter::check()?;
            let len = escape::decode(&rest[at..]).1;
            if rest[at + 1..].starts_with('\n') {
                text.push_str(&rest[..at])?;
                text.push(' ')?;
                let indentation = len - "\\\n".len();
                joins.extend(self.origin.is_some().then_some(Join {
                    offset: text.len() as u32,
                    column: indentation as u32 + 1,
                }));
            } else {
                text.push_str(&rest[..at + len])?;
            }
            rest = &rest[at + len..];
        }
        text.push_str(rest)?;
        let value = Value::from(text);
        if let Some(start) = self.position(range.start) {
            value.attach(Origin {
                start,
                joins: joins.into(),
            });
        }
        Ok(value)
    }
}

impl Source {
    /// As [`Source::excerpt`], however short the text.
    pub(crate) fn located(&self, range: Range<usize>) -> Result<Value> {
        let value = Value::copy_of(&self.text[range.clone()])?.on_heap()?;
        self.origin_of(range).map(|origin| value.attach(origin));
        Ok(value)
    }
}

impl Value {
    /// As [`Value::as_list`], for the first words of a command. A lambda among them keeps its file
    /// and line.
    #[doc(hidden)]
    pub fn as_prefix(&self) -> Result<&[Value]> {
        let words = self.as_list()?;
        if words.len() > 1 && !words.iter().all(Value::is_canonical) {
            Origin::pass_to_elements(self)?;
        }
        Ok(words)
    }

    /// The same text with an origin, which is `position` if it has none.
    pub(crate) fn or_located_at(self, position: Option<Position>) -> Result<Value> {
        let Some(position) = position.filter(|_| Origin::of(&self).is_none()) else {
            return Ok(self);
        };
        let located = self.on_heap()?;
        located.attach(Origin::from(position));
        Ok(located)
    }
}
