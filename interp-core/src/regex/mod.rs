//! Tcl's regular expressions.
//!
//! The engine is Tclave's own. The regex crates give a group the first way of matching that their
//! search meets, whereas Tcl gives each part of a pattern, from the outside in, its longest or
//! shortest share of the match. They also lack back-references and lookahead, and cannot stop for
//! the meter or charge their memory as they go.
//!
//! A pattern becomes a [`tree`] and then one graph ([`nfa`]) in which every node that matters has a
//! fragment. A lazy automaton ([`dfa`]) runs any fragment in either direction, and [`matcher`] uses
//! it first to find the match and then to divide it among the groups. The simplest patterns
//! need neither: see [`linear`].

mod analysis;
mod bracket;
mod cache;
mod dfa;
mod fault;
mod lexer;
mod linear;
mod matcher;
mod nfa;
mod parser;
mod pattern;
mod set;
mod tree;

use std::cell::Cell;
use std::ops::Range;

use analysis::Starts;
pub(crate) use cache::{RegexCache, compile};
pub(crate) use dfa::Subject;
use dfa::{Automata, Runner};
use fault::{Note, Notes};
use linear::LinearPattern;
use matcher::{Detail, Matcher};
use memchr::memmem;
use nfa::Nfa;
pub use pattern::Pattern;
use smallvec::SmallVec;

use crate::Result;
use crate::meter::Charge;
use crate::value::Buffer;

/// The byte range of the whole match, and then of each group that took part in it.
pub(crate) type Groups = SmallVec<[Option<Range<usize>>; 10]>;

/// The switches that change what a pattern means.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct RegexOptions {
    pub(crate) nocase: bool,
    /// Whether white space and comments are ignored.
    pub(crate) expanded: bool,
    /// Whether `.` and negated sets refuse a newline.
    pub(crate) line_stop: bool,
    /// Whether `^` and `$` match beside a newline.
    pub(crate) line_anchor: bool,
}

/// A compiled pattern.
pub(crate) struct Regex {
    nfa: Nfa,
    starts: Starts,
    /// The text of a pattern that has no special characters.
    literal: Option<String>,
    linear: Option<LinearPattern>,
    notes: Notes,
    requested: RegexOptions,
    /// Whether case is ignored after the embedded options have been applied.
    nocase: bool,
    /// Taken out during a search, since a limit's callback may search with this same pattern.
    workspace: Cell<Option<Box<Workspace>>>,
    _charge: Charge,
}

/// The automata and buffers that searches reuse.
struct Workspace {
    automata: Automata,
    offsets: Buffer<u32>,
}

impl RegexOptions {
    /// No switch, or only `-nocase`.
    pub(crate) fn with_nocase(nocase: bool) -> Self {
        Self {
            nocase,
            ..Self::default()
        }
    }
}

impl<'a> From<&'a str> for Subject<'a> {
    fn from(text: &'a str) -> Self {
        Subject {
            text,
            begins_a_line: true,
        }
    }
}

impl Regex {
    fn new(pattern: &str, requested: RegexOptions) -> Result<Self> {
        let (tree, notes, options) = parser::parse(pattern, requested)?;
        let literal = tree.literal();
        let size = size_of::<Self>()
            + size_of::<Workspace>()
            + literal.as_ref().map_or(0, String::capacity);
        let linear = LinearPattern::of(&tree)?;
        let nfa = Nfa::new(tree)?;
        Ok(Self {
            starts: Starts::of(&nfa)?,
            nfa,
            literal,
            linear,
            notes,
            requested,
            nocase: options.nocase,
            workspace: Cell::new(None),
            _charge: Charge::take(size)?,
        })
    }

    /// The number of capturing groups.
    pub(crate) fn group_count(&self) -> usize {
        self.nfa.tree.groups
    }

    /// Whether the pattern matches anywhere in `text`.
    pub(crate) fn is_match(&self, text: &str) -> Result<bool> {
        Ok(self
            .search(text.into(), Detail::Existence, &mut Groups::new())?
            .is_some())
    }

    /// The byte ranges of the first match and of its groups.
    pub(crate) fn captures(&self, text: &str) -> Result<Option<Vec<Option<Range<usize>>>>> {
        let mut groups = Groups::new();
        Ok(self
            .find(text.into(), true, &mut groups)?
            .map(|_| groups.into_vec()))
    }

    /// The first match, which is also put in `groups`, with the others after it if they are wanted.
    #[inline]
    pub(crate) fn find(
        &self,
        subject: Subject<'_>,
        wants_all: bool,
        groups: &mut Groups,
    ) -> Result<Option<Range<usize>>> {
        groups.clear();
        if wants_all && self.group_count() > 0 {
            groups.resize(self.group_count() + 1, None);
        }
        let found = self.search(subject, Detail::Extent, groups)?;
        match groups.first_mut() {
            Some(whole) => *whole = found.clone(),
            None => groups.push(found.clone()),
        }
        Ok(found)
    }

    fn search(
        &self,
        subject: Subject<'_>,
        detail: Detail,
        groups: &mut Groups,
    ) -> Result<Option<Range<usize>>> {
        if let Some(literal) = &self.literal {
            let start = match *literal.as_bytes() {
                [byte] => memchr::memchr(byte, subject.text.as_bytes()),
                _ => memmem::find(subject.text.as_bytes(), literal.as_bytes()),
            };
            return Ok(start.map(|start| start..start + literal.len()));
        }
        let nfa = &self.nfa;
        let tree = &self.nfa.tree;
        if tree[tree.root].traits.has_backrefs {
            groups.resize(tree.groups + 1, None);
        }
        let fresh = || {
            Box::new(Workspace {
                automata: Automata::new(nfa),
                offsets: Buffer::new(),
            })
        };
        let mut workspace = self.workspace.take().unwrap_or_else(fresh);
        let Workspace { automata, offsets } = &mut *workspace;
        let runner = Runner {
            nfa,
            automata,
            subject,
        };
        // A search that fails drops its workspace, which may have been left half changed.
        let found = Matcher {
            runner,
            tree,
            linear: self.linear.as_ref(),
            nocase: self.nocase,
            groups,
            offsets,
        }
        .find(&self.starts, detail)?;
        if subject.text.len() > 4096 {
            workspace.offsets = Buffer::new();
        }
        self.workspace.set(Some(workspace));
        Ok(found)
    }

    /// The names of the pattern's properties, as `regexp -about` lists them.
    pub(crate) fn properties(&self) -> Result<impl Iterator<Item = &'static str>> {
        let mut notes = self.notes;
        let tree = &self.nfa.tree;
        if !analysis::can_match(&self.nfa, false)? {
            notes.add(Note::Impossible);
        } else if analysis::can_match(&self.nfa, true)? {
            notes.add(Note::EmptyMatch);
        }
        if tree[tree.root].traits.prefers_shortest() {
            notes.add(Note::Shortest);
        }
        Ok(notes.names())
    }
}
