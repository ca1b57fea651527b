//! A parsed pattern, shaped by the order in which its parts choose their spans when a match is
//! divided among the groups.

use std::ops::{Index, Range};

use super::lexer::Preference;
use super::set::{CharSet, Constraint};
use crate::Result;
use crate::value::Buffer;

/// The place of a node in its tree. Nodes refer to each other by it, so dropping never recurses.
pub(super) type NodeId = u32;

pub(super) enum NodeKind {
    Char(u32),
    /// One character from the set with this number.
    Set(u32),
    Constraint(Constraint),
    Lookahead {
        body: NodeId,
        is_positive: bool,
    },
    /// A sequence of nodes whose inner boundaries affect no group.
    Run(Buffer<NodeId>),
    /// Two nodes in a row, of which the first chooses the boundary.
    Pair(NodeId, NodeId),
    Choice(Buffer<NodeId>),
    Group {
        number: usize,
        body: NodeId,
    },
    Repeat {
        body: NodeId,
        min: u32,
        max: Option<u32>,
    },
    /// Repeats of what a group captured. An automaton takes it for `stand_in`, which matches more.
    Backref {
        number: usize,
        min: u32,
        max: Option<u32>,
        stand_in: NodeId,
    },
}

/// What a node's contents mean for dividing a match.
#[derive(Clone, Copy, Default)]
pub(super) struct Traits {
    pub(super) preference: Option<Preference>,
    /// Whether both preferences occur within it.
    is_mixed: bool,
    pub(super) has_groups: bool,
    pub(super) has_backrefs: bool,
}

impl Traits {
    pub(super) fn preferring(preference: Option<Preference>) -> Self {
        Self {
            preference,
            ..Self::default()
        }
    }

    /// The traits of this followed by `other`. The earlier preference prevails.
    pub(super) fn then(self, other: Traits) -> Traits {
        let disagree = self
            .preference
            .zip(other.preference)
            .is_some_and(|(ours, theirs)| ours != theirs);
        Traits {
            preference: self.preference.or(other.preference),
            is_mixed: self.is_mixed || other.is_mixed || disagree,
            has_groups: self.has_groups || other.has_groups,
            has_backrefs: self.has_backrefs || other.has_backrefs,
        }
    }

    /// Whether the node can be part of a [`NodeKind::Run`].
    pub(super) fn is_plain(self) -> bool {
        !self.is_mixed && !self.needs_dividing()
    }

    /// Whether there is more to learn from a match of the node than where it starts and ends.
    pub(super) fn needs_dividing(self) -> bool {
        self.has_groups || self.has_backrefs
    }

    pub(super) fn prefers_shortest(self) -> bool {
        self.preference == Some(Preference::Shortest)
    }
}

pub(super) struct RegexNode {
    pub(super) kind: NodeKind,
    pub(super) traits: Traits,
    /// How many characters it matches, if that is always the same.
    pub(super) width: Option<u32>,
    /// The numbers of the groups within it.
    pub(super) groups: Range<usize>,
}

#[derive(Default)]
pub(super) struct Tree {
    pub(super) nodes: Buffer<RegexNode>,
    pub(super) sets: Buffer<CharSet>,
    pub(super) root: NodeId,
    pub(super) groups: usize,
}

impl Tree {
    pub(super) fn add(&mut self, kind: NodeKind, traits: Traits) -> Result<NodeId> {
        let width = self.width_of(&kind);
        let groups = self.groups_of(&kind);
        self.nodes.push(RegexNode {
            kind,
            traits,
            width,
            groups,
        })?;
        Ok(self.nodes.len() as NodeId - 1)
    }

    fn groups_of(&self, kind: &NodeKind) -> Range<usize> {
        let across = |parts: &[NodeId]| {
            let ranges = parts
                .iter()
                .map(|&part| self[part].groups.clone())
                .filter(|range| !range.is_empty());
            ranges
                .reduce(|earlier, later| earlier.start..later.end)
                .unwrap_or(0..0)
        };
        match *kind {
            NodeKind::Pair(left, right) => across(&[left, right]),
            NodeKind::Choice(ref branches) => across(branches),
            NodeKind::Group { number, body } => number..self[body].groups.end.max(number + 1),
            NodeKind::Repeat { body, .. } => across(&[body]),
            _ => 0..0,
        }
    }

    fn width_of(&self, kind: &NodeKind) -> Option<u32> {
        match *kind {
            NodeKind::Char(_) | NodeKind::Set(_) => Some(1),
            NodeKind::Constraint(_) | NodeKind::Lookahead { .. } => Some(0),
            NodeKind::Run(ref items) => items
                .iter()
                .try_fold(0u32, |sum, &item| sum.checked_add(self[item].width?)),
            NodeKind::Pair(left, right) => self[left].width?.checked_add(self[right].width?),
            NodeKind::Choice(ref branches) => {
                let width = self[*branches.first()?].width;
                width.filter(|_| branches.iter().all(|&branch| self[branch].width == width))
            }
            NodeKind::Group { body, .. } | NodeKind::Backref { stand_in: body, .. } => {
                self[body].width
            }
            NodeKind::Repeat { body, min, max } => self[body]
                .width?
                .checked_mul(max.filter(|&max| max == min)?),
        }
    }

    /// The only text that the pattern matches, if it is short and nothing but ordinary characters.
    pub(super) fn literal(&self) -> Option<String> {
        let letter = |&id: &NodeId| {
            if let NodeKind::Char(code) = self[id].kind {
                char::from_u32(code)
            } else {
                None
            }
        };
        match &self[self.root].kind {
            NodeKind::Run(items) if items.len() <= 256 => items.iter().map(letter).collect(),
            _ => letter(&self.root).map(String::from),
        }
    }
}

impl Index<NodeId> for Tree {
    type Output = RegexNode;

    #[inline]
    fn index(&self, id: NodeId) -> &RegexNode {
        &self.nodes[id as usize]
    }
}
