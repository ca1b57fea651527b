//! Where the statements of a script that was built at run time were written.
//!
//! A body may pass through any number of string commands before it is compiled, and following it
//! through them would slow every program. So nothing is followed. When a debugger first looks at
//! such code, its text is compared with the literals of the scripts that were running when it was
//! defined: a literal that it contains, whole or as a filled-in template, is where that part of it
//! came from.
//!
//! Only debuggers see these positions. `errorInfo` and `info frame` do not.

mod literals;
mod matching;

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

use literals::Literal;
use matching::{BuiltText, Match};

use super::{File, Position, Source};
use crate::meter::Charge;

/// A match of this many bytes is no coincidence, wherever its literal stands.
const CONVINCING_SCORE: usize = 24;

/// How much of the command before a literal is searched for a name.
const LONGEST_HEADING: usize = 120;

/// A literal script that was running when some code was built, and so may hold that code's text.
#[derive(Clone)]
pub(crate) struct BuildSite {
    pub(crate) source: Rc<Source>,
    /// The text of the statement that it was running.
    pub(crate) statement: Range<usize>,
}

/// All that is known of where a text was built.
pub(crate) struct Clues<'a> {
    /// Innermost first.
    pub(crate) sites: &'a [BuildSite],
    /// The name of the procedure that the text is the body of.
    pub(crate) name: &'a str,
    /// The line on which the innermost running statement ends, if that is not the one of a site.
    pub(crate) line: Option<u32>,
    /// A site with more text than this is searched only inside its statement.
    pub(crate) reach: usize,
}

/// The positions of a built script's statements, all in one file.
pub(crate) struct BuiltPositions {
    file: Rc<File>,
    /// In order of their offsets.
    statements: Box<[Located]>,
    _charge: Charge,
}

#[derive(Clone, Copy)]
struct Located {
    offset: usize,
    line: u32,
    column: u32,
}

/// A literal that is part of the built text.
struct Candidate<'a> {
    /// The index of its site.
    site: usize,
    source: &'a Source,
    found: Match,
    /// The size of the smallest running statement that contains it.
    statement_size: Option<usize>,
    /// How much of the procedure's name its own command mentions.
    name_overlap: usize,
    /// How many lines it stands before the running statement's end.
    lines_before: Option<u32>,
}

impl Candidate<'_> {
    /// The best sorts first. The parts after the score only choose among literals with the same text.
    fn rank(&self) -> impl Ord + use<> {
        (
            self.is_guess(),
            Reverse(self.found.score),
            self.statement_size.unwrap_or(usize::MAX),
            Reverse(self.name_overlap),
            self.lines_before.unwrap_or(u32::MAX),
        )
    }

    /// Whether it only resembles the text, and no running statement has it.
    fn is_guess(&self) -> bool {
        !self.found.is_whole && self.statement_size.is_none()
    }

    fn is_convincing(&self) -> bool {
        self.statement_size.is_some() || self.found.score >= CONVINCING_SCORE
    }

    fn is_in(&self, file: &Rc<File>) -> bool {
        self.source.file().is_some_and(|own| Rc::ptr_eq(own, file))
    }
}

impl BuiltPositions {
    /// Locates the statements that start at these offsets of `text`, which are in order.
    pub(crate) fn infer(text: &str, starts: &[usize], clues: &Clues<'_>) -> Option<Self> {
        let mut candidates = candidates(&mut BuiltText::new(text, starts), clues);
        // A wrapper adds text of its own to what its caller has written, and the caller's matters.
        let mut convincing = candidates.iter().filter(|it| it.is_convincing());
        let chosen = convincing
            .next_back()
            .or_else(|| candidates.first().filter(|it| it.site <= 1))?;
        let file = chosen.source.file()?.clone();
        candidates.retain(|candidate| candidate.is_in(&file));
        candidates.sort_by_key(Candidate::rank);

        let mut positions = BTreeMap::new();
        for peers in candidates.chunk_by(|a, b| a.is_guess() == b.is_guess()) {
            for is_sure in [true, false] {
                for candidate in peers {
                    let pairs = candidate.found.pairs.iter();
                    for pair in pairs.filter(|pair| pair.is_sure == is_sure) {
                        let position = candidate.source.position(pair.written)?;
                        positions.entry(pair.built).or_insert(position);
                    }
                }
            }
        }
        Self::new(file, positions)
    }

    /// Keeps the position of each offset, unless the memory for that is not to be had.
    pub(crate) fn new(
        file: Rc<File>,
        positions: impl IntoIterator<Item = (usize, Position)>,
    ) -> Option<Self> {
        let located = |(offset, Position { line, column, .. })| Located {
            offset,
            line,
            column,
        };
        let statements: Box<[Located]> = positions.into_iter().map(located).collect();
        Some(Self {
            _charge: Charge::take(size_of::<Self>() + size_of_val(&*statements)).ok()?,
            file,
            statements,
        })
    }

    pub(super) fn file(&self) -> &Rc<File> {
        &self.file
    }

    /// The position of the statement that starts at an offset.
    pub(super) fn of(&self, offset: usize) -> Option<Position> {
        let statements = &self.statements;
        let index = statements.binary_search_by_key(&offset, |it| it.offset);
        let Located { line, column, .. } = statements[index.ok()?];
        Some(Position {
            file: self.file.clone(),
            line,
            column,
        })
    }
}

/// The literals that the text contains, in the order of their sites.
fn candidates<'a>(built: &mut BuiltText<'_>, clues: &Clues<'a>) -> Vec<Candidate<'a>> {
    let mut candidates = Vec::new();
    for (index, site) in clues.sites.iter().enumerate() {
        let source = &*site.source;
        let is_near = source.text().len() <= clues.reach;
        let searched = if is_near {
            0..source.text().len()
        } else {
            site.statement.clone()
        };
        if !built.spend(searched.len()) {
            continue;
        }
        let line_at = |offset| source.position(offset).map(|at| at.line);
        let last_line = clues.line.or_else(|| line_at(site.statement.end));
        for literal in literals::scan(source.text(), searched) {
            let Some(found) = built.find(source.text(), &literal) else {
                continue;
            };
            let is_in_statement = site.statement.contains(&literal.text.start);
            candidates.push(Candidate {
                site: index,
                source,
                found,
                statement_size: is_in_statement.then_some(site.statement.len()),
                name_overlap: name_overlap(source.text(), &literal, clues.name),
                lines_before: last_line
                    .zip(line_at(literal.text.start))
                    .and_then(|(last, own)| last.checked_sub(own)),
            });
        }
    }
    candidates
}

/// The length of the longest word before a literal that the name ends with. For `method bark {}
/// {...}`, that tells `Snit_methodbark` from another method with the same body.
fn name_overlap(text: &str, literal: &Literal, name: &str) -> usize {
    let command = &text[literal.command..literal.text.start];
    let words = matching::words(&command[..command.floor_char_boundary(LONGEST_HEADING)]);
    let endings = words.filter(|word| name.ends_with(word));
    endings.map(str::len).max().unwrap_or(0)
}
