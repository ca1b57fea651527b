//! The instruction set.

use crate::arith::{Binary, Unary};

/// Which kind of register an operand is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Bank {
    /// Variables with unqualified names: a procedure's own, or a script's cached look-ups.
    Local,
    Constant,
    /// Intermediate results. Reading an object empties one, so that no stale copy keeps it shared.
    Temporary,
    /// Cached look-ups of variables with qualified names.
    Qualified,
}

/// A register.
///
/// In finished code it is an offset in bytes from a frame's first local: see `layout.rs`. Until the
/// sizes of the banks are known, it is an offset into one of them, with the bank in its low bits.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Operand(pub(super) i32);

impl Operand {
    /// As a destination: the result is not wanted.
    pub(crate) const NONE: Operand = Operand(-1);

    /// The most registers that a frame can have.
    pub(super) const MOST: usize = (1 << 27) - 1;

    pub(super) const fn new(bank: Bank, index: usize) -> Self {
        assert!(index <= Self::MOST);
        Self((index as i32) << 4 | bank as i32)
    }

    /// The bank, in unfinished code.
    pub(super) fn bank(self) -> Bank {
        match self.0 & 3 {
            0 => Bank::Local,
            1 => Bank::Constant,
            2 => Bank::Temporary,
            _ => Bank::Qualified,
        }
    }

    /// The place in that bank.
    pub(super) fn index(self) -> usize {
        self.0 as u32 as usize >> 4
    }

    /// The distance in bytes from the first local, in finished code.
    #[inline(always)]
    pub(crate) fn offset(self) -> isize {
        self.0 as isize
    }

    /// Whether it is a temporary or [`Operand::NONE`], in finished code.
    #[inline(always)]
    pub(crate) fn is_temporary(self) -> bool {
        self.0 < 0
    }

    /// The register `distance` further on in the same bank.
    #[inline(always)]
    pub(crate) fn plus(self, distance: usize) -> Self {
        Self(self.0 + ((distance as i32) << 4))
    }
}

impl std::fmt::Debug for Operand {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match *self {
            Self::NONE => out.write_str("_"),
            _ if self.is_temporary() => write!(out, "t{}", self.0 >> 4),
            _ => write!(
                out,
                "{}{}",
                ['v', 'k', 't', 'q'][self.bank() as usize],
                self.index()
            ),
        }
    }
}

/// While compiling, a label. In finished code, a distance from the next instruction.
pub(crate) type JumpTarget = i32;

/// How a `switch` compares, where a table will not do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Matching {
    Exact,
    Glob,
    Regexp,
}

/// One instruction. `row` indexes `CompiledCode::builtins`. `first` starts a run of temporaries.
///
/// The *completion* of a caught script is three temporaries: its code, its result and its
/// exception.
#[derive(Clone, Copy, Debug)]
#[rustfmt::skip]
pub(crate) enum Op {
    Nothing,
    Move { to: Operand, from: Operand },
    /// Two moves, into a temporary and the one after it. The first is not from a temporary.
    MovePair { to: Operand, first: Operand, second: Operand },
    /// As `Move`, and leaves a temporary full.
    Copy { to: Operand, from: Operand },
    /// Reads an operand for its traces and errors, or to empty it.
    Discard { from: Operand },
    /// Sets a variable, and gives its value after traces.
    Assign { to: Operand, variable: Operand, from: Operand },
    Increment { to: Operand, variable: Operand, by: Operand },
    /// `incr` of an element, whose result is not wanted.
    IncrementElement { row: u16, array: Operand, key: Operand, by: Operand },
    Exists { to: Operand, variable: Operand },
    GetElement { to: Operand, array: Operand, key: Operand },
    SetElement { array: Operand, key: Operand, from: Operand },
    ElementExists { to: Operand, array: Operand, key: Operand },
    /// `upvar` for one name, from the caller's frame or else from the global one.
    Upvar { is_global: bool, other: Operand, variable: Operand },
    /// `namespace upvar`, for the names and variables in `CompiledCode::links`.
    NamespaceUpvar { namespace: Operand, links: u32 },
    /// Unsets a variable or, unless `key` is none, an element.
    Unset { is_quiet: bool, variable: Operand, key: Operand },
    /// `global` or `variable` for one name, which `CompiledCode::locals` has as `variable`.
    Link { is_global: bool, variable: Operand },

    Add { to: Operand, left: Operand, right: Operand },
    Subtract { to: Operand, left: Operand, right: Operand },
    Multiply { to: Operand, left: Operand, right: Operand },
    Divide { to: Operand, left: Operand, right: Operand },
    Remainder { to: Operand, left: Operand, right: Operand },
    BitAnd { to: Operand, left: Operand, right: Operand },
    BitXor { to: Operand, left: Operand, right: Operand },
    Binary { operator: Binary, to: Operand,
        left: Operand,
        right: Operand,
    },
    Unary { operator: Unary, to: Operand, from: Operand },
    /// Gives a number its canonical form.
    Normalise { to: Operand, from: Operand },

    Join { count: u32, to: Operand, first: Operand },
    List { count: u32, to: Operand, first: Operand },
    /// Begins the words of a call that expands some, as a list in `first` that has room for `more`.
    Words { count: u32, more: u32, first: Operand },
    /// One index of `lindex`. If it `is_lone` it may be a list of indices.
    ListIndex { is_lone: bool, row: u16, to: Operand, list: Operand, index: Operand },
    /// One key of `dict get`.
    DictGet { row: u16, to: Operand, dict: Operand, key: Operand },
    /// An index that is written as `$base+$offset` or `$base-$offset`: the integer, or else that text.
    Offset { is_negative: bool, to: Operand, base: Operand, offset: Operand },
    ListLength { row: u16, to: Operand, list: Operand },
    /// `lappend` of one item, whose result is not wanted.
    ListAppend { row: u16, variable: Operand, from: Operand },
    /// `lset` with one index, whose result is not wanted.
    ListSet { row: u16, variable: Operand, index: Operand, from: Operand },
    /// Adds to a list in a temporary: the value itself, or else its elements.
    Push { expands: bool, list: Operand, from: Operand },
    /// Adds to a dictionary in a temporary.
    PutEntry { dict: Operand, key: Operand, from: Operand },
    /// Gives one element of a list in a temporary, which stays full.
    Unpack { to: Operand, list: Operand, index: u32 },

    Jump { target: JumpTarget },
    JumpIf { truth: bool, from: Operand,
        target: JumpTarget,
    },
    /// Jumps if the comparison comes out as `truth`. For numbers, `orders` has a bit for each of
    /// less, equal and greater that means a jump.
    JumpCompare { operator: Binary, truth: bool, orders: u8, left: Operand, right: Operand, target: JumpTarget },
    JumpEqualText { truth: bool, left: Operand, right: Operand, target: JumpTarget },
    /// Jumps unless each of a run of temporaries is a number that would read back as itself.
    JumpUnlessNumbers { count: u32, first: Operand, target: JumpTarget },
    /// Skips as many instructions as `CompiledCode::tables` gives for the value, plus one; else
    /// none.
    JumpTable { from: Operand, table: u32 },
    /// Jumps if the subject, which stays full, matches.
    JumpMatch { matching: Matching, nocase: bool, subject: Operand, pattern: Operand, target: JumpTarget },
    /// With a count of turns at `state` and a list after it: sets the variable and jumps, unless
    /// done.
    NextItem { state: Operand, variable: Operand, target: JumpTarget },
    /// As `NextItem`, with the several lists and variables in `CompiledCode::loops`.
    NextItems { state: Operand, variables: u32, target: JumpTarget },
    /// As `NextItems`, over a dictionary.
    NextEntry { state: Operand, variables: u32, target: JumpTarget },

    /// Calls the command whose words start at `first`. `site` picks a cache.
    Call { count: u16, site: u32, to: Operand, first: Operand },
    /// Calls the command whose words are the list in a temporary.
    CallList { site: u32, to: Operand, list: Operand },
    Builtin1 { row: u16, to: Operand, argument: Operand },
    Builtin2 { row: u16, to: Operand, left: Operand, right: Operand },
    Builtin { row: u16, count: u32, to: Operand, first: Operand },
    Update1 { row: u16, to: Operand, variable: Operand, argument: Operand },
    /// Updates a variable or, if `has_key`, the element that the first temporary names.
    Update { has_key: bool, site: u16, to: Operand, variable: Operand, first: Operand },
    /// As `Builtin`, for one that can make its result out of its first argument in place.
    Edit { row: u16, count: u32, to: Operand, first: Operand },
    /// One of a built-in's steps around its script. What the first gives is kept after the
    /// arguments.
    Around { is_closing: bool, row: u16, count: u32, first: Operand },
    Return { from: Operand },

    Options { to: Operand, completion: Operand },
    /// Jumps unless the completion is an error whose `errorCode` begins with the pattern.
    JumpUnlessErrorCode { completion: Operand, pattern: Operand, target: JumpTarget },
    /// Raises the completion's exception, if it has one.
    Rethrow { completion: Operand },
    /// Raises a syntax error from `CompiledCode::failures`.
    Fail { failure: u32 },

    /// A statement mark that only counts a command, and so is compiled in line.
    Count,
    /// Counts a statement for a recording or a replay.
    Step,
    /// Calls the statement observers, and then runs the instruction that it replaces.
    Mark,
    /// Replaces the start of a statement in deoptimized code, and evaluates the statement's text.
    Interpret { statement: u32 },
}

impl Op {
    pub(crate) fn is_call(self) -> bool {
        matches!(self, Op::Call { .. } | Op::CallList { .. })
    }

    /// One instruction that does the work of this one and then `next`, if there is such.
    pub(super) fn fused_with(self, next: Op) -> Option<Op> {
        match (self, next) {
            (
                Op::Move { to, from: first },
                Op::Move {
                    to: after,
                    from: second,
                },
            ) if to.bank() == Bank::Temporary
                && after == to.plus(1)
                && first.bank() != Bank::Temporary =>
            {
                Some(Op::MovePair { to, first, second })
            }
            _ => None,
        }
    }

    pub(super) fn target_mut(&mut self) -> Option<&mut JumpTarget> {
        match self {
            Op::Jump { target }
            | Op::JumpIf { target, .. }
            | Op::JumpCompare { target, .. }
            | Op::JumpEqualText { target, .. }
            | Op::JumpUnlessNumbers { target, .. }
            | Op::JumpMatch { target, .. }
            | Op::JumpUnlessErrorCode { target, .. }
            | Op::NextItem { target, .. }
            | Op::NextItems { target, .. }
            | Op::NextEntry { target, .. } => Some(target),
            _ => None,
        }
    }
}
