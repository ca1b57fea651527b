//! A pattern's NFA. It can be run forwards or backwards, whole or a fragment at a time.

use super::fault::PatternFault;
use super::set::{self, CharSet, Constraint, Neighbour};
use super::tree::{NodeId, NodeKind, Tree};
use crate::Result;
use crate::meter::{self, stack};
use crate::value::Buffer;

/// The size of the largest graph. Nested bounds multiply, so a short pattern can ask for any size.
const MOST_EDGES: usize = 1 << 20;

const NO_EDGE: u32 = u32::MAX;

pub(super) type StateId = u32;

/// The state that a search waits in, consuming characters, until a match begins.
pub(super) const WAITING: StateId = 0;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum ScanDirection {
    Forward,
    Backward,
}

/// The condition for following an edge.
#[derive(Clone, Copy)]
pub(super) enum EdgeLabel {
    Nothing,
    AnyChar,
    Char(u32),
    Set(u32),
    Constraint(Constraint),
    Lookahead { body: NodeId, is_positive: bool },
}

struct Edge {
    label: EdgeLabel,
    /// Where the edge leads, in each direction.
    target: [StateId; 2],
    /// The next edge with the same source, in each direction.
    sibling: [u32; 2],
}

/// The states between which a node lies. No edge of the node enters the first or leaves the last.
#[derive(Clone, Copy, Default)]
pub(super) struct Fragment {
    pub(super) first: StateId,
    pub(super) last: StateId,
}

pub(super) struct Nfa {
    pub(super) tree: Tree,
    /// The first edge from each state, in each direction.
    heads: Buffer<[u32; 2]>,
    edges: Buffer<Edge>,
    /// One for each node that is ever matched alone, by its id, and lastly that of [`Nfa::search`].
    pub(super) fragments: Buffer<Fragment>,
    /// The equivalence class of each ASCII character. No edge distinguishes the members of one
    /// class.
    pub(super) columns: [u8; 128],
    pub(super) column_count: usize,
    /// Each side, or [`Neighbour::Other`] where no constraint would notice the difference.
    pub(super) sides: [Neighbour; 5],
}

impl Nfa {
    pub(super) fn new(tree: Tree) -> Result<Self> {
        let mut nfa = Self {
            tree: Tree::default(),
            heads: Buffer::with_capacity(tree.nodes.len() + 3)?,
            edges: Buffer::with_capacity(tree.nodes.len() + 3)?,
            fragments: Buffer::new(),
            columns: [0; 128],
            column_count: 0,
            sides: [Neighbour::Other; 5],
        };
        nfa.fragments
            .resize(tree.nodes.len(), Fragment::default())?;
        nfa.state()?;
        let whole = nfa.detached(&tree, tree.root, true)?;
        nfa.edge(WAITING, EdgeLabel::AnyChar, WAITING)?;
        nfa.edge(WAITING, EdgeLabel::Nothing, whole.first)?;
        nfa.fragments.push(Fragment {
            first: WAITING,
            last: whole.last,
        })?;
        for node in tree.nodes.iter() {
            if let NodeKind::Lookahead { body, .. } = node.kind {
                nfa.detached(&tree, body, true)?;
            }
        }
        nfa.tree = tree;
        nfa.classify()?;
        Ok(nfa)
    }

    /// Stands for the pattern with any text before it.
    pub(super) fn search(&self) -> NodeId {
        self.fragments.len() as NodeId - 1
    }

    pub(super) fn state_count(&self) -> usize {
        self.heads.len()
    }

    #[inline]
    pub(super) fn edges(
        &self,
        state: StateId,
        direction: ScanDirection,
    ) -> impl Iterator<Item = (EdgeLabel, StateId)> {
        let way = direction as usize;
        let mut next = self.heads[state as usize][way];
        std::iter::from_fn(move || {
            let edge = self.edges.get(next as usize)?;
            next = edge.sibling[way];
            Some((edge.label, edge.target[way]))
        })
    }

    pub(super) fn set(&self, number: u32) -> &CharSet {
        &self.tree.sets[number as usize]
    }

    fn state(&mut self) -> Result<StateId> {
        self.heads.push([NO_EDGE; 2])?;
        Ok(self.heads.len() as StateId - 1)
    }

    fn edge(&mut self, from: StateId, label: EdgeLabel, to: StateId) -> Result<()> {
        let id = self.edges.len() as u32;
        if self.edges.len() >= MOST_EDGES {
            return Err(PatternFault::TOO_BIG.into());
        }
        let sibling = [(from, 0), (to, 1)]
            .map(|(state, way)| std::mem::replace(&mut self.heads[state as usize][way], id));
        self.edges.push(Edge {
            label,
            target: [to, from],
            sibling,
        })
    }

    /// Lays out a node between two new states.
    fn detached(&mut self, tree: &Tree, id: NodeId, is_kept: bool) -> Result<Fragment> {
        let fragment = Fragment {
            first: self.state()?,
            last: self.state()?,
        };
        self.lay_out(tree, id, fragment, is_kept)?;
        Ok(fragment)
    }

    /// Lays out a node. Of the copies that repeats and back-references make, one `is_kept` as its
    /// fragment.
    fn lay_out(
        &mut self,
        tree: &Tree,
        id: NodeId,
        fragment: Fragment,
        is_kept: bool,
    ) -> Result<()> {
        meter::check()?;
        if is_kept {
            self.fragments[id as usize] = fragment;
        }
        let Fragment { first, last } = fragment;
        let keeps_parts = is_kept && tree[id].traits.needs_dividing();
        stack::recurse(|| match tree[id].kind {
            NodeKind::Char(code) => self.edge(first, EdgeLabel::Char(code), last),
            NodeKind::Set(number) => self.edge(first, EdgeLabel::Set(number), last),
            NodeKind::Constraint(constraint) => {
                self.edge(first, EdgeLabel::Constraint(constraint), last)
            }
            NodeKind::Lookahead { body, is_positive } => {
                self.edge(first, EdgeLabel::Lookahead { body, is_positive }, last)
            }
            NodeKind::Run(ref items) => self.chain(tree, items, fragment, false),
            NodeKind::Pair(left, right) => self.chain(tree, &[left, right], fragment, keeps_parts),
            NodeKind::Group { body, .. } => self.lay_out(tree, body, fragment, keeps_parts),
            NodeKind::Backref { stand_in, .. } => self.lay_out(tree, stand_in, fragment, false),
            NodeKind::Repeat { body, min, max } => {
                self.repeat(tree, body, (min, max), fragment, keeps_parts)
            }
            NodeKind::Choice(ref branches) => branches.iter().try_for_each(|&branch| {
                let inner = self.detached(tree, branch, keeps_parts)?;
                self.edge(first, EdgeLabel::Nothing, inner.first)?;
                self.edge(inner.last, EdgeLabel::Nothing, last)
            }),
        })
    }

    fn chain(
        &mut self,
        tree: &Tree,
        items: &[NodeId],
        fragment: Fragment,
        is_kept: bool,
    ) -> Result<()> {
        let Some((&final_item, others)) = items.split_last() else {
            return self.edge(fragment.first, EdgeLabel::Nothing, fragment.last);
        };
        let mut first = fragment.first;
        for &item in others {
            let last = self.state()?;
            self.lay_out(tree, item, Fragment { first, last }, is_kept)?;
            first = last;
        }
        self.lay_out(
            tree,
            final_item,
            Fragment {
                first,
                last: fragment.last,
            },
            is_kept,
        )
    }

    fn repeat(
        &mut self,
        tree: &Tree,
        body: NodeId,
        (min, max): (u32, Option<u32>),
        fragment: Fragment,
        is_kept: bool,
    ) -> Result<()> {
        let copies = max.unwrap_or(min.max(1));
        let mut end = fragment.first;
        for iteration in 0..copies {
            let copy = self.detached(tree, body, is_kept && iteration == 0)?;
            self.edge(end, EdgeLabel::Nothing, copy.first)?;
            if iteration >= min {
                self.edge(end, EdgeLabel::Nothing, fragment.last)?;
            }
            if max.is_none() && iteration + 1 == copies {
                self.edge(copy.last, EdgeLabel::Nothing, copy.first)?;
            }
            end = copy.last;
        }
        self.edge(end, EdgeLabel::Nothing, fragment.last)
    }

    /// Works out `sides` and `columns`.
    fn classify(&mut self) -> Result<()> {
        let mut classes = vec![set::NEWLINE, set::WORD, !(set::NEWLINE | set::WORD)];
        for node in self.tree.nodes.iter() {
            meter::check()?;
            match node.kind {
                NodeKind::Char(code) if code < 128 => refine(&mut classes, 1 << code),
                NodeKind::Set(number) => {
                    refine(&mut classes, self.tree.sets[number as usize].ascii)
                }
                NodeKind::Constraint(constraint) => {
                    let is_noticed = |&side: &Neighbour| {
                        matches!(side, Neighbour::Edge | Neighbour::Cut)
                            || constraint.distinguishes(side)
                    };
                    Neighbour::ALL
                        .into_iter()
                        .filter(is_noticed)
                        .for_each(|side| self.sides[side as usize] = side);
                }
                _ => {}
            }
        }
        self.column_count = classes.len();
        for (column, mut members) in classes.into_iter().enumerate() {
            while members != 0 {
                self.columns[members.trailing_zeros() as usize] = column as u8;
                members &= members - 1;
            }
        }
        Ok(())
    }
}

/// Splits each class that lies partly within `members`.
fn refine(classes: &mut Vec<u128>, members: u128) {
    for at in 0..classes.len() {
        let inside = classes[at] & members;
        let outside = classes[at] & !members;
        if inside != 0 && outside != 0 {
            classes[at] = inside;
            classes.push(outside);
        }
    }
}
