//! Finding a match, and dividing it among the groups.
//!
//! The automata say where a node can end. Dividing walks the tree from the top, and gives each part
//! the span that it prefers among those that leave a match for the rest. Only a back-reference can
//! prove such a choice wrong, so only patterns that have one ever backtrack.

use std::ops::Range;

use super::analysis::Starts;
use super::dfa::Runner;
use super::linear::LinearPattern;
use super::nfa::ScanDirection::{Backward, Forward};
use super::tree::{NodeId, NodeKind, Tree};
use crate::meter::{self, stack};
use crate::value::Buffer;
use crate::{Result, unicode};

pub(super) struct Matcher<'a> {
    pub(super) runner: Runner<'a>,
    pub(super) tree: &'a Tree,
    pub(super) linear: Option<&'a LinearPattern>,
    pub(super) nocase: bool,
    /// The byte ranges of the groups. Empty if nobody needs them.
    pub(super) groups: &'a mut [Option<Range<usize>>],
    /// A stack of the offsets that the choices under way have left to try.
    pub(super) offsets: &'a mut Buffer<u32>,
}

/// How much a search has to find out.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Detail {
    Existence,
    Extent,
}

impl Matcher<'_> {
    /// The earliest match, and of those the one that the pattern prefers.
    pub(super) fn find(&mut self, starts: &Starts, detail: Detail) -> Result<Option<Range<usize>>> {
        let text = self.runner.subject.text;
        let mut from = 0;
        // Trying each start is quickest while failures are short. Past this much waste, a pass over
        // the text that follows all starts at once rules most of them out.
        let mut waste_budget = Some(64usize);
        while let Some(start) = starts.next(text.as_bytes(), from) {
            meter::check()?;
            let stop = match self.attempt(start, detail)? {
                Ok(end) => return Ok(Some(start..end)),
                Err(stop) => stop,
            };
            if matches!(starts, Starts::Anchored) {
                break;
            }
            let next = text[start..]
                .chars()
                .next()
                .map_or(start + 1, |ch| start + ch.len_utf8());
            if let Some(left) = waste_budget {
                waste_budget = (left + 4 * (next - from)).checked_sub(stop - start);
                if waste_budget.is_none() {
                    let Some(resume) = self.earliest_possible_start(next)? else {
                        break;
                    };
                    from = resume;
                    continue;
                }
            }
            from = next;
        }
        Ok(None)
    }

    /// If any match begins at or after `from`, an offset before which none does.
    fn earliest_possible_start(&mut self, from: usize) -> Result<Option<usize>> {
        let len = self.runner.subject.text.len();
        let mut idle_at = from;
        let mut is_found = false;
        self.runner.run(
            self.runner.nfa.search(),
            Forward,
            (from, len),
            |at, step| {
                is_found = step.is_match();
                // The transition that reports a match lies past it, and so says nothing about where
                // it began.
                if step.is_idle() && !is_found {
                    idle_at = at;
                }
                Ok(!is_found)
            },
        )?;
        Ok(is_found.then_some(idle_at))
    }

    /// The end of the match at `start`, or else how far the attempt got.
    #[inline]
    fn attempt(&mut self, start: usize, detail: Detail) -> Result<Result<usize, usize>> {
        let scan = |linear: &LinearPattern| linear.attempt(self.runner.subject, start, self.groups);
        if let Some(outcome) = self.linear.and_then(scan) {
            return Ok(outcome);
        }
        let root = self.tree.root;
        let len = self.runner.subject.text.len();
        let traits = self.tree[root].traits;
        if traits.has_backrefs {
            let base = self.offsets.len();
            let stop = self.push_ends(root, start..len)?;
            let found = self.try_each(base, root, |matcher, end| {
                matcher.divide_afresh(root, start..end)
            })?;
            return Ok(found.ok_or(stop));
        }
        let mut end = None;
        let wants_first = detail == Detail::Existence || traits.prefers_shortest();
        let stop = self.runner.run(root, Forward, (start, len), |at, step| {
            end = if step.is_match() { Some(at) } else { end };
            Ok(!(wants_first && step.is_match()))
        })?;
        if let Some(end) = end.filter(|_| !self.groups.is_empty()) {
            self.divide(root, start..end)?;
        }
        Ok(end.ok_or(stop))
    }

    /// Pushes each offset within `span` at which a node that starts with it can end, in rising
    /// order.
    fn push_ends(&mut self, node: NodeId, span: Range<usize>) -> Result<usize> {
        let offsets = &mut *self.offsets;
        self.runner
            .run(node, Forward, (span.start, span.end), |at, step| {
                if step.is_match() {
                    offsets.push(at as u32)?;
                }
                Ok(true)
            })
    }

    /// Drops the offsets above `base` from which a node cannot match up to `end`.
    fn keep_starts_of(&mut self, node: NodeId, base: usize, end: usize) -> Result<()> {
        let Some(&lowest) = self.offsets.get(base) else {
            return Ok(());
        };
        let offsets = &mut *self.offsets;
        let mut unread = offsets.len();
        let mut kept = offsets.len();
        self.runner
            .run(node, Backward, (end, lowest as usize), |at, step| {
                if offsets[unread - 1] == at as u32 {
                    unread -= 1;
                    if step.is_match() {
                        kept -= 1;
                        offsets[kept] = at as u32;
                    }
                }
                Ok(true)
            })?;
        offsets.drain(base..kept);
        Ok(())
    }

    /// As [`Matcher::keep_starts_of`], but judges by one character, and so may keep too many.
    fn keep_likely_starts_of(&mut self, node: NodeId, base: usize, end: usize) -> Result<()> {
        let mut kept = base;
        for read in base..self.offsets.len() {
            meter::check()?;
            let at = self.offsets[read] as usize;
            let mut is_likely = false;
            self.runner.run(node, Forward, (at, at), |_, step| {
                is_likely = if at == end {
                    step.is_match()
                } else {
                    !step.is_dead_end()
                };
                Ok(false)
            })?;
            self.offsets[kept] = at as u32;
            kept += usize::from(is_likely);
        }
        self.offsets.truncate(kept);
        Ok(())
    }

    /// Pops the offsets above `base`, and gives the first that works in the order that `chooser`
    /// prefers.
    #[inline]
    fn try_each(
        &mut self,
        base: usize,
        chooser: NodeId,
        mut works: impl FnMut(&mut Self, usize) -> Result<bool>,
    ) -> Result<Option<usize>> {
        let top = self.offsets.len();
        let is_rising = self.tree[chooser].traits.prefers_shortest();
        let mut found = None;
        for iteration in 0..top - base {
            let offset = self.offsets[if is_rising {
                base + iteration
            } else {
                top - 1 - iteration
            }] as usize;
            if works(self, offset)? {
                found = Some(offset);
                break;
            }
        }
        self.offsets.truncate(base);
        Ok(found)
    }

    /// Records the groups within a node that the automata have matched to `span`.
    ///
    /// Gives false if a back-reference does not hold.
    #[inline]
    fn divide(&mut self, node: NodeId, span: Range<usize>) -> Result<bool> {
        if !self.tree[node].traits.needs_dividing() {
            return Ok(true);
        }
        stack::recurse(|| self.divide_parts(node, span))
    }

    fn divide_parts(&mut self, node: NodeId, span: Range<usize>) -> Result<bool> {
        meter::check()?;
        match self.tree[node].kind {
            NodeKind::Group { number, body } => {
                self.groups[number] = Some(span.clone());
                self.divide(body, span)
            }
            NodeKind::Pair(left, right) => self.divide_pair(node, (left, right), span),
            NodeKind::Choice(ref branches) => {
                for &branch in branches.iter() {
                    if self.covers(branch, span.clone())?
                        && self.divide_afresh(branch, span.clone())?
                    {
                        return Ok(true);
                    }
                }
                Ok(false)
            }
            NodeKind::Repeat { body, min, max } => self.divide_repeat(node, body, (min, max), span),
            NodeKind::Backref {
                number, min, max, ..
            } => self.repeats_group(number, (min, max), span),
            _ => Ok(true),
        }
    }

    /// As [`Matcher::divide`], and leaves no trace of a failure.
    fn divide_afresh(&mut self, node: NodeId, span: Range<usize>) -> Result<bool> {
        let holds = self.divide(node, span)?;
        if !holds {
            self.clear_groups(node)?;
        }
        Ok(holds)
    }

    fn clear_groups(&mut self, node: NodeId) -> Result<()> {
        meter::check()?;
        self.groups[self.tree[node].groups.clone()].fill(None);
        Ok(())
    }

    fn covers(&mut self, node: NodeId, span: Range<usize>) -> Result<bool> {
        let mut is_match = false;
        let stop = self
            .runner
            .run(node, Forward, (span.start, span.end), |_, step| {
                is_match = step.is_match();
                Ok(true)
            })?;
        Ok(is_match && stop == span.end)
    }

    fn divide_pair(
        &mut self,
        pair: NodeId,
        (left, right): (NodeId, NodeId),
        span: Range<usize>,
    ) -> Result<bool> {
        let Range { start, end } = span;
        let base = self.offsets.len();
        let mut split_at = |matcher: &mut Self, middle: usize| {
            let holds =
                matcher.divide(left, start..middle)? && matcher.divide(right, middle..end)?;
            if !holds {
                matcher.clear_groups(pair)?;
            }
            Ok(holds)
        };
        let lengths = self.runner.subject.text[start..end]
            .chars()
            .map(char::len_utf8);
        match (self.tree[left].width, self.tree[right].width) {
            (Some(width), _) => {
                return split_at(self, start + lengths.take(width as usize).sum::<usize>());
            }
            (_, Some(width)) => {
                return split_at(
                    self,
                    end - lengths.rev().take(width as usize).sum::<usize>(),
                );
            }
            _ => {}
        }
        // Some boundary is known to work, so a single candidate need not be checked.
        self.push_ends(left, start..end)?;
        if self.offsets.len() > base + 1 {
            self.keep_likely_starts_of(right, base, end)?;
        }
        if self.offsets.len() > base + 1 {
            self.keep_starts_of(right, base, end)?;
        }
        Ok(self.try_each(base, left, &mut split_at)?.is_some())
    }

    /// Splits `span` into iterations of `body`, each as the body prefers. The last one sets the
    /// groups.
    fn divide_repeat(
        &mut self,
        repeat: NodeId,
        body: NodeId,
        (min, max): (u32, Option<u32>),
        span: Range<usize>,
    ) -> Result<bool> {
        if span.is_empty() && min == 0 {
            return Ok(true);
        }
        if max == Some(1) {
            return self.divide(body, span);
        }
        // Where any number of iterations is allowed, the automaton knows which ends leave a match
        // for the rest.
        let mut is_viable = Buffer::new();
        is_viable.resize(span.len() + 1, min > 0)?;
        if min == 0 {
            self.runner
                .run(repeat, Backward, (span.end, span.start), |at, step| {
                    is_viable[at - span.start] = step.is_match();
                    Ok(true)
                })?;
        }
        let min = min.max(1) as usize;
        let max = max.map_or(usize::MAX, |max| max as usize);
        let mut ends = Buffer::<usize>::new();
        let mut rejected = None;
        loop {
            meter::check()?;
            let start = ends.last().copied().unwrap_or(span.start);
            let iteration = ends.len() + 1;
            // An iteration may be empty only if the text is too short for the iterations that are
            // still required.
            let rest = &self.runner.subject.text[start..span.end];
            let may_be_empty = iteration < min && rest.chars().nth(min - iteration).is_none();
            let is_allowed = |end: usize| match end == span.end {
                true => iteration >= min,
                false => {
                    iteration < max && is_viable[end - span.start] && (end > start || may_be_empty)
                }
            };
            let Some(end) =
                self.next_iteration(body, start..span.end, rejected.take(), is_allowed)?
            else {
                rejected = ends.pop();
                if rejected.is_none() {
                    return Ok(false);
                }
                continue;
            };
            let is_last = end == span.end;
            if is_last || self.tree[body].traits.has_backrefs {
                self.clear_groups(body)?;
                if !self.divide(body, start..end)? {
                    rejected = Some(end);
                    continue;
                }
            }
            if is_last {
                return Ok(true);
            }
            ends.push(end)?;
        }
    }

    /// The end that `body` prefers among the allowed ones that come after `rejected` in its order
    /// of preference.
    fn next_iteration(
        &mut self,
        body: NodeId,
        span: Range<usize>,
        rejected: Option<usize>,
        is_allowed: impl Fn(usize) -> bool,
    ) -> Result<Option<usize>> {
        let mut best = None;
        let wants_first = self.tree[body].traits.prefers_shortest();
        self.runner
            .run(body, Forward, (span.start, span.end), |at, step| {
                let is_new = rejected.is_none_or(|rejected| {
                    if wants_first {
                        at > rejected
                    } else {
                        at < rejected
                    }
                });
                if step.is_match() && is_new && is_allowed(at) {
                    best = Some(at);
                }
                Ok(if wants_first { best.is_none() } else { is_new })
            })?;
        Ok(best)
    }

    /// Whether `span` holds a permitted number of copies of what a group captured.
    fn repeats_group(
        &self,
        number: usize,
        (min, max): (u32, Option<u32>),
        span: Range<usize>,
    ) -> Result<bool> {
        let Some(group) = self.groups[number].clone() else {
            return Ok(false);
        };
        let original = &self.runner.subject.text[group];
        let text = &self.runner.subject.text[span];
        if original.is_empty() {
            return Ok(text.is_empty());
        }
        let fold = |ch| {
            if self.nocase {
                unicode::fold_case(ch)
            } else {
                ch
            }
        };
        let mut rest = text.chars();
        let mut copies = 0u32;
        while !rest.as_str().is_empty() {
            for wanted in original.chars() {
                meter::check()?;
                if rest.next().map(fold) != Some(fold(wanted)) {
                    return Ok(false);
                }
            }
            copies += 1;
        }
        Ok(copies >= min && max.is_none_or(|max| copies <= max))
    }
}
