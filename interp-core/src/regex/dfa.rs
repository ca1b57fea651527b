//! A lazily built DFA that can run any fragment of the NFA.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::{HashMap, HashTable};
use smallvec::SmallVec;

use super::nfa::{EdgeLabel, Nfa, ScanDirection, StateId, WAITING};
use super::set::Neighbour;
use super::tree::NodeId;
use crate::Result;
use crate::meter::{self, Charge, stack};
use crate::value::Buffer;

/// The size of the state cache. When it is full, it is cleared.
const MOST_BYTES: usize = 256 << 10;

/// What an entry of a hash table is taken to cost, with its spare room.
const ENTRY_BYTES: usize = 32;

/// The text that is being matched.
#[derive(Clone, Copy)]
pub(crate) struct Subject<'a> {
    pub(crate) text: &'a str,
    /// Whether `^` may match at its start.
    pub(crate) begins_a_line: bool,
}

/// The outcome of meeting one character, or the edge of the text, in one state.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Transition(u32);

impl Transition {
    const UNKNOWN: Transition = Transition(u32::MAX);

    /// Whether a match ends just before the character.
    #[inline(always)]
    pub(super) fn is_match(self) -> bool {
        self.0 & 1 != 0
    }

    /// Whether no partial match is in progress after the character.
    #[inline(always)]
    pub(super) fn is_idle(self) -> bool {
        self.0 & 2 != 0
    }

    /// The next state, as the offset of its row.
    #[inline(always)]
    fn row(self) -> usize {
        (self.0 >> 2) as usize
    }

    #[inline(always)]
    pub(super) fn is_dead_end(self) -> bool {
        self.row() == DEAD
    }
}

/// A transition, or else the body of a lookahead whose result it depends on.
type StepOrLookahead = Result<Transition, NodeId>;

/// The row of the state from which nothing matches.
const DEAD: usize = 0;

/// What lies ahead of a position.
#[derive(Clone, Copy)]
enum Ahead {
    Char(char),
    Edge(Neighbour),
}

/// A state: where its words lie in `Dfa::words`. They are its goal, the side behind it, and then
/// its states of the graph in order.
type Span = std::ops::Range<usize>;

pub(super) struct Dfa {
    direction: ScanDirection,
    /// One row of transitions for each state: a column for each class of ASCII, and then one for
    /// each edge.
    table: Buffer<Transition>,
    stride: usize,
    /// The transitions that are not in the table: those over non-ASCII characters, and those that
    /// depend on lookaheads.
    answers: HashMap<[u32; 3], StepOrLookahead, RandomState>,
    spans: Buffer<Span>,
    words: Buffer<u32>,
    /// The numbers of the states, by their words.
    index: HashTable<usize>,
    /// The row in which each fragment starts, for each side behind it. [`DEAD`] until it is known.
    starts: Buffer<[u32; 5]>,
    /// Pays for the hash tables.
    charge: Charge,
    /// Changes whenever the state cache is cleared.
    generation: u32,
    scratch: Scratch,
}

#[derive(Default)]
struct Scratch {
    /// For each state of the graph, the last `visit` that reached it.
    marks: Buffer<u64>,
    visit: u64,
    pending: Buffer<StateId>,
    /// The words of the state that is being worked out.
    next: Buffer<u32>,
    /// The words of the states that are waiting for a lookahead.
    suspended: Buffer<u32>,
}

/// The automata of one pattern.
pub(super) struct Automata([Dfa; 2]);

impl Automata {
    pub(super) fn new(nfa: &Nfa) -> Self {
        Self(
            [ScanDirection::Forward, ScanDirection::Backward]
                .map(|direction| Dfa::new(direction, nfa.column_count + 2)),
        )
    }
}

/// Runs the automata of a pattern over one text.
pub(super) struct Runner<'a> {
    pub(super) nfa: &'a Nfa,
    pub(super) automata: &'a mut Automata,
    pub(super) subject: Subject<'a>,
}

impl Runner<'_> {
    /// Matches a node from `at` towards `limit`, and shows `observe` each position and the
    /// transition from it.
    ///
    /// Stops when `observe` says false or no more can match, and returns where.
    #[inline(always)]
    pub(super) fn run(
        &mut self,
        node: NodeId,
        direction: ScanDirection,
        (mut at, limit): (usize, usize),
        mut observe: impl FnMut(usize, Transition) -> Result<bool>,
    ) -> Result<usize> {
        let bytes = self.subject.text.as_bytes();
        let is_forward = direction == ScanDirection::Forward;
        let mut row = self.start(node, direction, at)?;
        loop {
            let mut step = Transition::UNKNOWN;
            let mut len = 1;
            if let Some(&byte @ 0..128) =
                bytes.get(if is_forward { at } else { at.wrapping_sub(1) })
            {
                step = self.automata.0[direction as usize].table
                    [row + usize::from(self.nfa.columns[usize::from(byte)])];
            }
            if step == Transition::UNKNOWN {
                (step, len) = self.uncommon_step(direction, row, at)?;
            }
            if !observe(at, step)? || step.is_dead_end() || at == limit {
                return Ok(at);
            }
            meter::check()?;
            row = step.row();
            at = if is_forward { at + len } else { at - len };
        }
    }

    /// Whether a node matches from `start` to anywhere.
    fn matches_from(&mut self, node: NodeId, start: usize) -> Result<bool> {
        let mut is_found = false;
        self.run(
            node,
            ScanDirection::Forward,
            (start, self.subject.text.len()),
            |_, step| {
                is_found = step.is_match();
                Ok(!is_found)
            },
        )?;
        Ok(is_found)
    }

    #[inline(always)]
    fn ahead(&self, direction: ScanDirection, at: usize) -> Ahead {
        let (before, after) = self.subject.text.split_at(at);
        match direction {
            ScanDirection::Forward => after
                .chars()
                .next()
                .map_or(Ahead::Edge(Neighbour::Edge), Ahead::Char),
            ScanDirection::Backward => {
                let edge = if self.subject.begins_a_line {
                    Neighbour::Edge
                } else {
                    Neighbour::Cut
                };
                before
                    .chars()
                    .next_back()
                    .map_or(Ahead::Edge(edge), Ahead::Char)
            }
        }
    }

    #[inline(always)]
    fn side(&self, ahead: Ahead) -> Neighbour {
        let sides = &self.nfa.sides;
        match ahead {
            Ahead::Edge(side) => sides[side as usize],
            Ahead::Char('\n') => sides[Neighbour::Newline as usize],
            Ahead::Char(ch) if sides[Neighbour::Word as usize] == Neighbour::Word => {
                Neighbour::of(ch)
            }
            Ahead::Char(_) => Neighbour::Other,
        }
    }

    #[inline(always)]
    fn start(&mut self, node: NodeId, direction: ScanDirection, at: usize) -> Result<usize> {
        let back = if direction == ScanDirection::Forward {
            ScanDirection::Backward
        } else {
            ScanDirection::Forward
        };
        let behind = self.side(self.ahead(back, at));
        let dfa = &mut self.automata.0[direction as usize];
        match dfa
            .starts
            .get(node as usize)
            .map(|rows| rows[behind as usize] as usize)
        {
            None | Some(DEAD) => dfa.add_start(self.nfa, node, behind),
            Some(row) => Ok(row),
        }
    }

    /// A transition over a non-ASCII character or an end of the text, or one that is not yet known,
    /// and its length in bytes.
    #[inline(never)]
    fn uncommon_step(
        &mut self,
        direction: ScanDirection,
        mut row: usize,
        at: usize,
    ) -> Result<(Transition, usize)> {
        let way = direction as usize;
        let ahead = self.ahead(direction, at);
        let (symbol, len) = match ahead {
            Ahead::Edge(side) => (self.nfa.column_count + side as usize, 0),
            Ahead::Char(ch) if ch.is_ascii() => (self.nfa.columns[ch as usize].into(), 1),
            Ahead::Char(ch) => (self.automata.0[way].stride + ch as usize, ch.len_utf8()),
        };
        let mut lookahead_results = SmallVec::<[(NodeId, bool); 4]>::new();
        loop {
            let side = self.side(ahead);
            match self.automata.0[way].answer(
                self.nfa,
                (row, symbol),
                (ahead, side),
                &lookahead_results,
            )? {
                Ok(step) => return Ok((step, len)),
                Err(body) => {
                    lookahead_results.push((body, self.look_ahead(body, at, way, &mut row)?))
                }
            }
        }
    }

    /// Runs a lookahead. That may clear the state cache, in which case `row` is rebuilt.
    fn look_ahead(&mut self, body: NodeId, at: usize, way: usize, row: &mut usize) -> Result<bool> {
        let Dfa {
            words,
            spans,
            stride,
            generation,
            scratch: Scratch { suspended, .. },
            ..
        } = &mut self.automata.0[way];
        let generation = *generation;
        let base = suspended.len();
        suspended.extend_from_slice(&words[spans[*row / *stride].clone()])?;
        let is_found = stack::recurse(|| self.matches_from(body, at))?;
        let dfa = &mut self.automata.0[way];
        if dfa.generation != generation {
            dfa.scratch.next = Buffer::collect(dfa.scratch.suspended[base..].iter().copied())?;
            *row = dfa.intern()?;
        }
        dfa.scratch.suspended.truncate(base);
        Ok(is_found)
    }
}

impl Dfa {
    fn new(direction: ScanDirection, stride: usize) -> Self {
        Self {
            direction,
            table: Buffer::new(),
            stride,
            answers: HashMap::default(),
            spans: Buffer::new(),
            words: Buffer::new(),
            index: HashTable::new(),
            starts: Buffer::new(),
            charge: Charge::default(),
            generation: 0,
            scratch: Scratch::default(),
        }
    }

    /// As [`Dfa::advance`], but cached. The first `stride` symbols are the table's columns.
    #[inline]
    fn answer(
        &mut self,
        nfa: &Nfa,
        (row, symbol): (usize, usize),
        (ahead, side): (Ahead, Neighbour),
        lookahead_results: &[(NodeId, bool)],
    ) -> Result<StepOrLookahead> {
        let cell = (symbol < self.stride && lookahead_results.is_empty()).then_some(row + symbol);
        if let Some(step) = cell
            .map(|cell| self.table[cell])
            .filter(|&step| step != Transition::UNKNOWN)
        {
            return Ok(Ok(step));
        }
        // Each result decides which lookahead is run next, so the results alone identify the path.
        let path = lookahead_results
            .iter()
            .try_fold(1u32, |path, &(_, is_found)| {
                Some(path.checked_mul(2)? | u32::from(is_found))
            });
        let question = path.map(|path| [row as u32, symbol as u32, path]);
        if let Some(&answer) = question.and_then(|question| self.answers.get(&question)) {
            return Ok(answer);
        }
        let generation = self.generation;
        let answer = self.advance(nfa, row, ahead, side, lookahead_results)?;
        match (answer, cell, question) {
            _ if self.generation != generation => {}
            (Ok(step), Some(cell), _) => self.table[cell] = step,
            (.., Some(question)) => {
                self.charge.grow(ENTRY_BYTES)?;
                self.answers.insert(question, answer);
            }
            (.., None) => {}
        }
        Ok(answer)
    }

    #[cold]
    fn add_start(&mut self, nfa: &Nfa, node: NodeId, behind: Neighbour) -> Result<usize> {
        let fragment = nfa.fragments[node as usize];
        let (origin, goal) = match self.direction {
            ScanDirection::Forward => (fragment.first, fragment.last),
            ScanDirection::Backward => (fragment.last, fragment.first),
        };
        self.scratch.marks.resize(nfa.state_count(), 0)?;
        self.scratch.next.truncate(0);
        self.scratch
            .next
            .extend_from_slice(&[goal, behind as u32, origin])?;
        let row = self.intern()?;
        self.starts.resize(nfa.fragments.len(), [DEAD as u32; 5])?;
        self.starts[node as usize][behind as usize] = row as u32;
        Ok(row)
    }

    /// Follows every edge that a state allows, or names a lookahead whose result is needed first.
    fn advance(
        &mut self,
        nfa: &Nfa,
        row: usize,
        ahead: Ahead,
        side: Neighbour,
        lookahead_results: &[(NodeId, bool)],
    ) -> Result<StepOrLookahead> {
        let words = &self.words[self.spans[row / self.stride].clone()];
        let goal = words[0];
        let behind = Neighbour::ALL[words[1] as usize];
        let (before, after) = if self.direction == ScanDirection::Forward {
            (behind, side)
        } else {
            (side, behind)
        };
        let Scratch {
            marks,
            visit,
            pending,
            next,
            ..
        } = &mut self.scratch;
        *visit += 1;
        pending.truncate(0);
        pending.extend_from_slice(&words[2..])?;
        next.truncate(0);
        next.extend_from_slice(&[goal, side as u32])?;
        while let Some(state) = pending.pop() {
            if std::mem::replace(&mut marks[state as usize], *visit) == *visit || state == goal {
                continue;
            }
            for (label, target) in nfa.edges(state, self.direction) {
                meter::check()?;
                match (label, ahead) {
                    (EdgeLabel::Nothing, _) => pending.push(target)?,
                    (EdgeLabel::Constraint(constraint), _) if constraint.holds(before, after) => {
                        pending.push(target)?
                    }
                    (EdgeLabel::Lookahead { body, is_positive }, _) => {
                        match lookahead_results.iter().find(|(id, _)| *id == body) {
                            Some(&(_, is_found)) if is_found == is_positive => {
                                pending.push(target)?
                            }
                            Some(_) => {}
                            None => return Ok(Err(body)),
                        }
                    }
                    (EdgeLabel::AnyChar, Ahead::Char(_)) => next.push(target)?,
                    (EdgeLabel::Char(code), Ahead::Char(ch)) if code == u32::from(ch) => {
                        next.push(target)?
                    }
                    (EdgeLabel::Set(number), Ahead::Char(ch)) if nfa.set(number).contains(ch) => {
                        next.push(target)?
                    }
                    _ => {}
                }
            }
        }
        // No two edges that consume a character share a target, so there are no repeats to remove.
        next[2..].sort_unstable();
        let flags =
            u32::from(marks[goal as usize] == *visit) | u32::from(next[2..] == [WAITING]) << 1;
        let row = if next.len() == 2 {
            DEAD
        } else {
            self.intern()?
        };
        Ok(Ok(Transition((row as u32) << 2 | flags)))
    }

    /// The row of the state in `scratch.next`. Every other row may be evicted to make room.
    fn intern(&mut self) -> Result<usize> {
        let entries = self.index.len() + self.answers.len();
        if self.table.is_empty()
            || 4 * (self.table.len() + self.words.len()) + ENTRY_BYTES * entries > MOST_BYTES
        {
            self.forget()?;
        }
        let Self {
            spans,
            words,
            scratch: Scratch { next, .. },
            answers,
            ..
        } = self;
        let hash = |words: &[u32]| answers.hasher().hash_one(words);
        if let Some(number) = self
            .index
            .find(hash(next), |&number| words[spans[number].clone()] == **next)
        {
            return Ok(number * self.stride);
        }
        let number = spans.len();
        let start = words.len();
        self.charge.grow(ENTRY_BYTES)?;
        self.table
            .resize((number + 1) * self.stride, Transition::UNKNOWN)?;
        words.extend_from_slice(next)?;
        spans.push(start..words.len())?;
        self.index.insert_unique(hash(next), number, |&number| {
            hash(&words[spans[number].clone()])
        });
        Ok(number * self.stride)
    }

    fn forget(&mut self) -> Result<()> {
        self.generation = self.generation.wrapping_add(1);
        (self.index, self.answers, self.charge) = Default::default();
        self.starts.truncate(0);
        self.words.truncate(0);
        self.spans.truncate(0);
        self.table.truncate(0);
        self.spans.push(0..0)?;
        self.table.reserve(8 * self.stride)?;
        self.table.resize(self.stride, Transition::UNKNOWN)
    }
}
