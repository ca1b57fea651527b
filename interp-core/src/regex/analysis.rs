//! Static analysis of a pattern's NFA: where a match can start, and whether there can be one.

use super::nfa::{EdgeLabel, Nfa, ScanDirection, StateId};
use super::set::{self, Constraint, Neighbour};
use crate::value::Buffer;
use crate::{Result, meter};

/// Where a match can begin.
pub(super) enum Starts {
    /// Only at the start of the text.
    Anchored,
    /// Wherever there is this character.
    At(u8),
    /// At one of these ASCII characters or, if `is_wide`, at any other.
    Among {
        ascii: u128,
        is_wide: bool,
    },
    Anywhere,
}

impl Starts {
    pub(super) fn of(nfa: &Nfa) -> Result<Starts> {
        let whole = nfa.fragments[nfa.tree.root as usize];
        let mut ascii = 0;
        let mut is_wide = false;
        let mut is_anchored = true;
        let mut can_be_empty = false;
        // The second half of a place says whether the way there passed the start of the text.
        explore(
            nfa.state_count() * 2,
            [whole.first as usize * 2],
            |place, reach| {
                let state = (place / 2) as StateId;
                let has_passed = place % 2;
                let mut is_open = state == whole.last;
                can_be_empty |= is_open;
                for (label, target) in nfa.edges(state, ScanDirection::Forward) {
                    let Some((chars, wide)) = consumed(nfa, label) else {
                        let anchors = matches!(
                            label,
                            EdgeLabel::Constraint(
                                Constraint::TextStart | Constraint::FirstLineStart
                            )
                        );
                        reach(target as usize * 2 + (has_passed | usize::from(anchors)))?;
                        continue;
                    };
                    ascii |= chars;
                    is_wide = is_wide || wide;
                    is_open = true;
                }
                is_anchored &= !is_open || has_passed == 1;
                Ok(())
            },
        )?;
        Ok(match u128::count_ones(ascii) {
            _ if is_anchored => Starts::Anchored,
            _ if can_be_empty => Starts::Anywhere,
            1 if !is_wide => Starts::At(ascii.trailing_zeros() as u8),
            _ => Starts::Among { ascii, is_wide },
        })
    }

    /// The first such offset at or after `from`, which lies between characters or just past the
    /// end.
    #[inline]
    pub(super) fn next(&self, text: &[u8], from: usize) -> Option<usize> {
        let rest = text.get(from..)?;
        let distance = match *self {
            Starts::Anchored => (from == 0).then_some(0),
            Starts::At(byte) => memchr::memchr(byte, rest),
            Starts::Among { ascii, is_wide } => rest.iter().position(|&byte| {
                if byte < 128 {
                    ascii >> byte & 1 == 1
                } else {
                    is_wide
                }
            }),
            Starts::Anywhere => Some(0),
        };
        distance.map(|distance| from + distance)
    }
}

/// The ASCII characters that an edge consumes, and whether it may consume others.
fn consumed(nfa: &Nfa, label: EdgeLabel) -> Option<(u128, bool)> {
    match label {
        EdgeLabel::AnyChar => Some((u128::MAX, true)),
        EdgeLabel::Char(code) => Some((1u128.checked_shl(code).unwrap_or(0), code >= 128)),
        EdgeLabel::Set(number) => Some((nfa.set(number).ascii, nfa.set(number).is_wide())),
        EdgeLabel::Nothing | EdgeLabel::Constraint(_) | EdgeLabel::Lookahead { .. } => None,
    }
}

/// Whether the pattern's constraints let it match anything or, if `must_be_empty`, the empty
/// string.
pub(super) fn can_match(nfa: &Nfa, must_be_empty: bool) -> Result<bool> {
    const SIDES: usize = Neighbour::ALL.len();
    let whole = nfa.fragments[nfa.tree.root as usize];
    let place = |state: StateId, before: usize, after: usize| {
        (state as usize * SIDES + before) * SIDES + after
    };
    let starts = (0..SIDES * SIDES).map(|sides| place(whole.first, sides / SIDES, sides % SIDES));
    let mut is_possible = false;
    explore(nfa.state_count() * SIDES * SIDES, starts, |at, reach| {
        let state = (at / SIDES / SIDES) as StateId;
        let before = at / SIDES % SIDES;
        let after = at % SIDES;
        is_possible |= state == whole.last;
        for (label, target) in nfa.edges(state, ScanDirection::Forward) {
            let is_open = match (label, consumed(nfa, label)) {
                (_, Some((ascii, is_wide))) => {
                    let fits = match Neighbour::ALL[after] {
                        Neighbour::Edge | Neighbour::Cut => false,
                        Neighbour::Newline => ascii & set::NEWLINE != 0,
                        Neighbour::Word => is_wide || ascii & set::WORD != 0,
                        Neighbour::Other => is_wide || ascii & !(set::WORD | set::NEWLINE) != 0,
                    };
                    if fits && !must_be_empty {
                        (0..SIDES).try_for_each(|next| reach(place(target, after, next)))?;
                    }
                    false
                }
                (EdgeLabel::Constraint(constraint), _) => {
                    constraint.holds(Neighbour::ALL[before], Neighbour::ALL[after])
                }
                (EdgeLabel::Lookahead { .. }, _) => !must_be_empty,
                _ => true,
            };
            if is_open {
                reach(place(target, before, after))?;
            }
        }
        Ok(())
    })?;
    Ok(is_possible)
}

/// Visits each of `count` places that can be reached from `starts`, once.
fn explore(
    count: usize,
    starts: impl IntoIterator<Item = usize>,
    mut visit: impl FnMut(usize, &mut dyn FnMut(usize) -> Result<()>) -> Result<()>,
) -> Result<()> {
    let mut pending = Buffer::collect(starts)?;
    let mut is_seen = Buffer::new();
    is_seen.resize(count, false)?;
    while let Some(place) = pending.pop() {
        meter::check()?;
        if !std::mem::replace(&mut is_seen[place], true) {
            visit(place, &mut |next| pending.push(next))?;
        }
    }
    Ok(())
}
