//! The subcommands of `interp` with which one interpreter watches another.

mod frame_names;
mod owned_traces;
mod subtree_traces;

use std::ops::RangeInclusive;

use frame_names::FrameNames;

use crate::keyword;
use crate::runtime::names::MANY;
use crate::value::Buffer;
use crate::{
    Activation, Contents, Exception, Interp, Outcome, Place, Result, Scope, Value, Watcher,
};

pub(super) struct Subcommand {
    name: &'static str,
    /// What follows the path.
    usage: &'static str,
    arity: RangeInclusive<usize>,
    body: fn(&Watcher, &[Value]) -> Outcome,
}

const fn row(
    name: &'static str,
    usage: &'static str,
    arity: RangeInclusive<usize>,
    body: fn(&Watcher, &[Value]) -> Outcome,
) -> Subcommand {
    Subcommand {
        name,
        usage,
        arity,
        body,
    }
}

static SUBCOMMANDS: [Subcommand; 8] = [
    row("files", "", 0..=0, |watcher, _| {
        Ok(Buffer::collect(watcher.files())?.into())
    }),
    row("interrupt", "", 0..=0, |watcher, _| {
        watcher.interrupter().interrupt_here();
        Ok(Value::EMPTY)
    }),
    row("peek", "level ?name? ?-kind?", 1..=3, peek),
    row("poke", "?-nolimit? level name value", 3..=4, poke),
    row("stack", "?-count n? ?-thread id?", 0..=4, stack),
    row("suspended", "", 0..=0, suspended),
    row(
        "trace",
        "?-level level? option ?arg ...?",
        1..=MANY,
        owned_traces::trace,
    ),
    row(
        "uplevel",
        "?-expr? ?-subst? ?-nolimit? level script",
        2..=5,
        uplevel,
    ),
];

/// The subcommand that a word means, if it means none of the `standard` ones.
///
/// Those are tried first, so that `interp tra` is `transfer`, as in tclsh.
pub(super) fn subcommand(word: &Value, standard: &[&str]) -> Result<&'static Subcommand> {
    let own = SUBCOMMANDS.iter().map(|it| it.name);
    let mut names: Vec<&str> = own.chain(standard.iter().copied()).collect();
    names.sort_unstable();
    let name = keyword::complete(word, "option", &names)?;
    let found = SUBCOMMANDS.iter().find(|it| it.name == name);
    Ok(found.unwrap_or_else(|| unreachable!("{name} is a standard subcommand")))
}

impl Subcommand {
    pub(super) fn run(&self, asker: &Interp, args: &[Value]) -> Outcome {
        match args.split_first() {
            Some((path, args)) if self.arity.contains(&args.len()) => {
                let watcher = asker.watch(&*asker.descendant(path)?)?;
                (self.body)(&watcher, args)
                    .map_err(|exception| exception.led_by(&[self.name.into(), path.clone()]))
            }
            _ => Err(Exception::wrong_args(
                &[self.name.into()],
                format!("path {}", self.usage).trim_end(),
            )),
        }
    }
}

/// The variables at an absolute level, of a frame from `interp stack`, or of a namespace. With an
/// empty word, those that are in use.
fn scope(watcher: &Watcher, level: &Value) -> Result<Scope> {
    let text = level.text()?;
    let found = if text.is_empty() {
        Some(watcher.current_scope())
    } else if text.starts_with("::") {
        watcher.target().check_inspectable()?;
        watcher.namespace(&text)
    } else if let Ok(number) = text.trim_start_matches('#').parse() {
        watcher.level(number)
    } else {
        let frame = FrameNames::of(watcher.owner()).frame(level)?;
        frame.and_then(|frame| watcher.frame(&frame))
    };
    found.ok_or_else(|| {
        Exception::error(format!("bad level \"{level}\"")).looking_up("LEVEL", level)
    })
}

fn peek(watcher: &Watcher, args: &[Value]) -> Outcome {
    let scope = scope(watcher, &args[0])?;
    let Some(name) = args.get(1) else {
        return scope.names();
    };
    let contents = scope.peek(name)?;
    if let Some(option) = args.get(2) {
        keyword::complete(option, "option", &["-kind"])?;
        return Ok(Value::from(match contents {
            Some(Contents::Scalar(_)) => "scalar",
            Some(Contents::Array(_)) => "array",
            None if scope.declares(name)? => "unset",
            None => "none",
        }));
    }
    match contents {
        Some(Contents::Scalar(value)) => Ok(value),
        Some(Contents::Array(elements)) => {
            Ok(Buffer::collect(elements.into_iter().flat_map(<[Value; 2]>::from))?.into())
        }
        None => Err(
            Exception::error(format!("can't read \"{name}\": no such variable"))
                .looking_up("VARNAME", name),
        ),
    }
}

fn poke(watcher: &Watcher, args: &[Value]) -> Outcome {
    let (options, rest) = args.split_at(args.len() - 3);
    let mut scope = scope(watcher, &rest[0])?;
    if let [option] = options {
        keyword::complete(option, "option", &["-nolimit"])?;
        scope = scope.unlimited();
    }
    scope.set(&rest[1], rest[2].clone())
}

fn uplevel(watcher: &Watcher, args: &[Value]) -> Outcome {
    let (options, rest) = args.split_at(args.len() - 2);
    let mut scope = scope(watcher, &rest[0])?;
    let mut evaluate: fn(&Scope, &Value) -> Outcome = Scope::run;
    for option in options {
        match keyword::complete(option, "option", &["-expr", "-nolimit", "-subst"])? {
            "-expr" => evaluate = Scope::run_expr,
            "-subst" => evaluate = Scope::substitute,
            _ => scope = scope.unlimited(),
        }
    }
    evaluate(&scope, &rest[1])
}

/// The entries `file`, `line` and `column`, which are empty if there is no place.
fn place_entries(place: Option<&Place>) -> [(&'static str, Value); 3] {
    let entry = |key, read: fn(&Place) -> Value| (key, place.map(read).unwrap_or_default());
    [
        entry("file", |at| at.file.clone()),
        entry("line", |at| at.line.into()),
        entry("column", |at| at.column.into()),
    ]
}

fn interp_entry(owner: &Interp, interp: &Interp) -> (&'static str, Value) {
    ("interp", owner.path_to(interp).unwrap_or_default())
}

fn describe(owner: &Interp, frame: Activation) -> Outcome {
    let names = FrameNames::of(owner);
    let [file, line, column] = place_entries(frame.place.as_ref());
    Ok(Value::dict([
        interp_entry(owner, &frame.interp),
        ("level", frame.level.into()),
        ("proc", frame.procedure.unwrap_or_default()),
        file,
        line,
        column,
        ("namespace", frame.namespace),
        ("method", frame.is_method.into()),
        ("args", Buffer::collect(frame.parameters)?.into()),
        ("id", names.name(Some(frame.id))?),
        ("home", names.name(Some(frame.home))?),
        ("thread", names.name(frame.thread)?),
    ]))
}

fn stack(watcher: &Watcher, args: &[Value]) -> Outcome {
    let (options, []) = args.as_chunks() else {
        return Err(Exception::wrong_args(&[], "?-count n? ?-thread id?"));
    };
    let mut count = usize::MAX;
    let mut frames: Box<dyn Iterator<Item = _>> = Box::new(watcher.stack());
    for [option, value] in options {
        match keyword::complete(option, "option", &["-count", "-thread"])? {
            "-count" => count = usize::try_from(value.as_int()?).unwrap_or(0),
            _ => frames = Box::new(suspended_stack(watcher, value)?.into_iter().map(Ok)),
        }
    }
    let mut described = Buffer::new();
    for frame in frames.take(count) {
        described.push(describe(watcher.owner(), frame?)?)?;
    }
    Ok(described.into())
}

fn suspended_stack(watcher: &Watcher, name: &Value) -> Result<Vec<Activation>> {
    let id = FrameNames::of(watcher.owner()).frame(name)?;
    let mut threads = watcher.suspended()?.into_iter();
    let found = threads.find(|thread| Some(&thread.id) == id.as_ref());
    found.map(|thread| thread.stack).ok_or_else(|| {
        Exception::error(format!("no suspended thread \"{name}\"")).looking_up("THREAD", name)
    })
}

fn suspended(watcher: &Watcher, _: &[Value]) -> Outcome {
    let owner = watcher.owner();
    let mut described = Buffer::new();
    for thread in watcher.suspended()? {
        let Some(outermost) = thread.stack.last() else {
            continue;
        };
        described.push(Value::dict([
            ("thread", FrameNames::of(owner).name(Some(thread.id))?),
            interp_entry(owner, &outermost.interp),
            ("coroutine", thread.coroutine.unwrap_or_default()),
            ("proc", outermost.procedure.clone().unwrap_or_default()),
        ]))?;
    }
    Ok(described.into())
}
