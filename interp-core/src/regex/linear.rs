//! Matching a simple pattern in one pass, with no automaton.
//!
//! A *linear* pattern is a row of greedy repeats of single characters, such as `^(\w+)=([^,]*)$`, in
//! which no repeat shares a character with what can come next. Each then has only one choice, which
//! is to take all that it can. So one scan finds both the match and its groups.

use std::ops::Range;

use super::dfa::Subject;
use super::set::Constraint;
use super::tree::{NodeId, NodeKind, Tree};
use crate::Result;
use crate::value::Buffer;

/// The most nodes that such a pattern can have.
const MOST_NODES: usize = 128;

/// How far one scan goes. It does not check the meter, so longer matches are left to the automata.
const LONGEST_SCAN: usize = 2048;

#[derive(Clone, Copy)]
enum Item {
    Repeat(Repeat),
    Open(usize),
    Close(usize),
    /// `\A`, or `^` if a text that was cut from a line does not count.
    Start {
        needs_line: bool,
    },
    End,
}

#[derive(Clone, Copy)]
struct Repeat {
    /// The ASCII characters that it takes, one bit each.
    set: [u64; 2],
    min: usize,
    max: usize,
}

impl Repeat {
    fn new(set: u128, min: u32, max: Option<u32>) -> Self {
        Self {
            set: [set as u64, (set >> 64) as u64],
            min: min as usize,
            max: max.map_or(usize::MAX, |max| max as usize),
        }
    }

    #[inline(always)]
    fn takes(&self, byte: u8) -> bool {
        let half = self.set.get(usize::from(byte >> 6));
        half.is_some_and(|half| half >> (byte & 63) & 1 != 0)
    }
}

pub(super) struct LinearPattern(Buffer<Item>);

impl LinearPattern {
    pub(super) fn of(tree: &Tree) -> Result<Option<Self>> {
        let mut pattern = Self(Buffer::new());
        let is_linear = tree.nodes.len() <= MOST_NODES
            && pattern.add(tree, tree.root)?
            && pattern.has_no_choice();
        Ok(is_linear.then_some(pattern))
    }

    /// Adds a node's items, and says whether it has such a form.
    fn add(&mut self, tree: &Tree, node: NodeId) -> Result<bool> {
        let repeat = |body, min, max| {
            let set = match tree[body].kind {
                NodeKind::Char(code) => 1u128.checked_shl(code).unwrap_or(0),
                NodeKind::Set(set) => tree.sets[set as usize].ascii,
                _ => return None,
            };
            Some(Item::Repeat(Repeat::new(set, min, max)))
        };
        let item = match tree[node].kind {
            _ if tree[node].traits.prefers_shortest() => None,
            NodeKind::Char(_) | NodeKind::Set(_) => repeat(node, 1, Some(1)),
            NodeKind::Repeat { body, min, max } => repeat(body, min, max),
            NodeKind::Constraint(Constraint::TextStart) => Some(Item::Start { needs_line: false }),
            NodeKind::Constraint(Constraint::FirstLineStart) => {
                Some(Item::Start { needs_line: true })
            }
            NodeKind::Constraint(Constraint::TextEnd) => Some(Item::End),
            NodeKind::Pair(left, right) => {
                return Ok(self.add(tree, left)? && self.add(tree, right)?);
            }
            NodeKind::Run(ref parts) => {
                let mut parts = parts.iter();
                return parts.try_fold(true, |all, &part| Ok(all && self.add(tree, part)?));
            }
            NodeKind::Group { number, body } => {
                self.0.push(Item::Open(number))?;
                self.add(tree, body)?.then_some(Item::Close(number))
            }
            _ => None,
        };
        item.map_or(Ok(false), |item| self.0.push(item).map(|()| true))
    }

    /// Whether stopping a repeat early could never help.
    fn has_no_choice(&self) -> bool {
        // What the items that have been seen, from the end, can begin with.
        let mut next = [0u64; 2];
        let mut is_before_start = false;
        self.0.iter().rev().all(|item| match *item {
            Item::Repeat(Repeat { set, min, max }) => {
                let is_apart = set[0] & next[0] | set[1] & next[1] == 0;
                next = match min {
                    0 => [set[0] | next[0], set[1] | next[1]],
                    _ => set,
                };
                !is_before_start && (min == max || is_apart)
            }
            Item::Start { .. } => {
                is_before_start = true;
                true
            }
            Item::Open(_) | Item::Close(_) | Item::End => true,
        })
    }

    /// The end of the match at `start`, or else how far the attempt got. It fills `groups`, unless
    /// that is empty.
    ///
    /// It gives nothing if it meets a character beyond ASCII, or would have to go too far.
    pub(super) fn attempt(
        &self,
        subject: Subject<'_>,
        start: usize,
        groups: &mut [Option<Range<usize>>],
    ) -> Option<Result<usize, usize>> {
        let text = subject.text.as_bytes();
        let window = &text[..text.len().min(start + LONGEST_SCAN)];
        let mut at = start;
        for item in self.0.iter() {
            let holds = match *item {
                Item::Repeat(ref repeat) => {
                    let rest = window[at..].iter().take(repeat.max);
                    let count = rest.take_while(|&&byte| repeat.takes(byte)).count();
                    at += count;
                    let is_settled = count == repeat.max
                        || window.get(at).map_or(at == text.len(), u8::is_ascii);
                    is_settled.then_some(count >= repeat.min)?
                }
                Item::Open(number) | Item::Close(number) => {
                    if let Some(group) = groups.get_mut(number) {
                        let opened = group.as_ref().filter(|_| matches!(item, Item::Close(_)));
                        *group = Some(opened.map_or(at, |it| it.start)..at);
                    }
                    true
                }
                Item::Start { needs_line } => at == 0 && (subject.begins_a_line || !needs_line),
                Item::End => at == text.len(),
            };
            if !holds {
                return Some(Err(at));
            }
        }
        Some(Ok(at))
    }
}
