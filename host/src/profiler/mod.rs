//! Where a program's time goes. Only the `tclave` binary uses this.
//!
//! An observer of calls keeps a position in a call tree. The clock is read only when that position
//! changes, and a function's name is built only on its first call. The calls of a coroutine or task hang
//! under whatever has resumed it, so they cost nothing while it is suspended.

mod flame;
mod table;

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;
use std::time::{Duration, Instant};

use crate::{CallTimer, Callee, CommandEvent, Error, Interp};

/// Past this many nodes, a new path is counted as if the top level had made the call.
const MOST_NODES: usize = 200_000;

const ROOT: usize = 0;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Function {
    interp: String,
    name: String,
}

/// A function, as reached by one chain of calls. A call of itself stays at the same node.
#[derive(Clone, Default)]
struct CallNode {
    function: usize,
    parent: usize,
    calls: u64,
    own: Duration,
}

struct Recording {
    functions: Vec<Function>,
    function_numbers: HashMap<Function, usize>,
    nodes: Vec<CallNode>,
    /// The node for each parent and function.
    node_numbers: HashMap<(usize, usize), usize>,
    /// For each node, where its first few callees lead.
    shortcuts: Vec<Vec<(Callee, usize)>>,
    /// The function of every callee that has been seen.
    callees: HashMap<Callee, usize>,
    current: usize,
    since: Instant,
}

impl Recording {
    #[inline]
    fn move_to(&mut self, node: usize) {
        if node != self.current {
            self.settle();
            self.current = node;
        }
    }

    fn settle(&mut self) {
        let now = Instant::now();
        self.nodes[self.current].own += now - std::mem::replace(&mut self.since, now);
    }

    fn function(&mut self, interp: &Interp, name: String) -> usize {
        let path: Vec<String> = interp
            .path()
            .as_list()
            .unwrap_or_default()
            .iter()
            .map(|name| name.to_string())
            .collect();
        let function = Function {
            interp: if path.is_empty() {
                "main".into()
            } else {
                path.join("/")
            },
            name,
        };
        *self
            .function_numbers
            .entry(function)
            .or_insert_with_key(|function| {
                self.functions.push(function.clone());
                self.functions.len() - 1
            })
    }

    #[cold]
    fn find_node(&mut self, interp: &Interp, event: &CommandEvent<'_>, callee: Callee) -> usize {
        let known = self.callees.get(&callee).copied();
        let function = known.unwrap_or_else(|| self.function(interp, Callee::name(event)));
        if known.is_none() && self.callees.len() < MOST_NODES {
            self.callees.insert(callee.clone(), function);
        }
        let node = self.child(self.current, function);
        if self.shortcuts[self.current].len() < 16 {
            self.shortcuts[self.current].push((callee, node));
        }
        node
    }

    /// The node for a call of `function` from `parent`.
    fn child(&mut self, parent: usize, function: usize) -> usize {
        if self.nodes[parent].function == function {
            return parent;
        }
        if let Some(&node) = self.node_numbers.get(&(parent, function)) {
            return node;
        }
        let is_full = self.nodes.len() >= MOST_NODES;
        let parent = if is_full { ROOT } else { parent };
        *self
            .node_numbers
            .entry((parent, function))
            .or_insert_with(|| {
                self.nodes.push(CallNode {
                    function,
                    parent,
                    ..CallNode::default()
                });
                self.shortcuts.push(Vec::new());
                self.nodes.len() - 1
            })
    }
}

/// A call in progress, as a step from one node to another.
#[derive(Debug)]
pub struct Span {
    caller: usize,
    node: usize,
}

/// Times every call in an interpreter and its descendants.
pub struct Profiler(RefCell<Recording>);

impl CallTimer for Profiler {
    type Span = Span;

    #[inline]
    fn enter(
        &self,
        interp: &Interp,
        event: &CommandEvent<'_>,
        outer: Option<&Span>,
    ) -> Option<Span> {
        let callee = Callee::of(event)?;
        let recording = &mut *self.0.borrow_mut();
        let caller = recording.current;
        let known = recording.shortcuts[caller]
            .iter()
            .find(|(known, _)| *known == callee)
            .map(|&(_, node)| node);
        let node = known.unwrap_or_else(|| recording.find_node(interp, event, callee));
        recording.nodes[node].calls += 1;
        recording.move_to(node);
        // A function that calls itself stays at its node, so the inner call's end changes nothing.
        (node != caller || outer.is_none()).then_some(Span { caller, node })
    }

    #[inline]
    fn leave(&self, span: Span) {
        self.0.borrow_mut().move_to(span.caller);
    }

    fn suspend(&self, spans: &[Span]) {
        if let Some(outermost) = spans.first() {
            self.0.borrow_mut().move_to(outermost.caller);
        }
    }

    fn resume(&self, spans: &mut [Span]) {
        let recording = &mut *self.0.borrow_mut();
        let mut caller = recording.current;
        for span in spans {
            if span.caller != caller {
                let node = recording.child(caller, recording.nodes[span.node].function);
                *span = Span { caller, node };
            }
            caller = span.node;
        }
        recording.move_to(caller);
    }
}

impl Profiler {
    /// Starts the clock.
    pub fn start(interp: &Interp) -> Result<Rc<Self>, Error> {
        let mut recording = Recording {
            functions: Vec::new(),
            function_numbers: HashMap::new(),
            nodes: vec![CallNode {
                calls: 1,
                ..CallNode::default()
            }],
            node_numbers: HashMap::new(),
            shortcuts: vec![Vec::new()],
            callees: HashMap::new(),
            current: ROOT,
            since: Instant::now(),
        };
        recording.function(interp, "(top level)".into());
        let profiler = Rc::new(Self(RefCell::new(recording)));
        interp.time_calls(profiler.clone())?;
        Ok(profiler)
    }

    /// What has been measured so far.
    pub fn profile(&self) -> Profile {
        let mut recording = self.0.borrow_mut();
        recording.settle();
        Profile::new(recording.functions.clone(), recording.nodes.clone())
    }
}

/// A tree of calls, with their times.
pub struct Profile {
    functions: Vec<Function>,
    /// Each comes after its parent.
    nodes: Vec<CallNode>,
    totals: Vec<Duration>,
}

impl Profile {
    fn new(functions: Vec<Function>, nodes: Vec<CallNode>) -> Self {
        let mut totals: Vec<Duration> = nodes.iter().map(|node| node.own).collect();
        for (index, node) in nodes.iter().enumerate().skip(1).rev() {
            totals[node.parent] = totals[node.parent] + totals[index];
        }
        Self {
            functions,
            nodes,
            totals,
        }
    }

    fn function_at(&self, node: usize) -> &Function {
        &self.functions[self.nodes[node].function]
    }

    /// The nodes that lead to this one, nearest first.
    fn ancestors(&self, node: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(node), |&node| {
            (node != ROOT).then(|| self.nodes[node].parent)
        })
        .skip(1)
    }

    /// A time as a part of the whole.
    fn share(&self, time: Duration) -> f64 {
        time.as_secs_f64() / self.totals[ROOT].as_secs_f64().max(f64::MIN_POSITIVE)
    }
}

/// A name on one line, with nothing in it that a terminal or an XML parser would act on.
fn printable(name: &str) -> String {
    let is_harmful = |ch: char| {
        crate::escape::is_unprintable(ch) || matches!(ch, '\t' | '\u{fffe}' | '\u{ffff}')
    };
    name.chars()
        .map(|ch| {
            if is_harmful(ch) {
                format!("\\u{:04x}", u32::from(ch))
            } else {
                ch.into()
            }
        })
        .collect()
}

fn milliseconds(time: Duration) -> f64 {
    time.as_secs_f64() * 1e3
}
