//! Ensembles: commands that pass a call on by its subcommand.

use std::cell::RefCell;
use std::rc::Rc;

use super::builtin::Builtin;
use super::builtin_table::{BuiltinNamespace, components};
use super::{Handler, Life, Namespace};
use crate::keyword::{self, Match};
use crate::meter::Charge;
use crate::runtime::Interp;
use crate::runtime::vm::{InlineCache, Lookup, assemble, with_words};
use crate::value::Buffer;
use crate::{Code, Dict, Exception, Key, Outcome, Result, Table, Value};

/// What `namespace ensemble configure` shows. Each value has been checked to be a list or
/// dictionary.
#[derive(Clone, Default)]
pub(crate) struct EnsembleOptions {
    pub(crate) map: Value,
    pub(crate) parameters: Value,
    pub(crate) is_exact: bool,
    pub(crate) subcommands: Value,
    pub(crate) unknown: Value,
}

struct EnsembleTarget {
    prefix: Value,
    cache: InlineCache,
}

/// The subcommands in order, as of one generation of the namespace.
struct Targets {
    generation: u32,
    by_name: Table<EnsembleTarget>,
}

pub(crate) struct Ensemble {
    pub(crate) namespace: Rc<Namespace>,
    /// The built-in that this began as.
    pub(super) row: Option<&'static Builtin>,
    options: RefCell<EnsembleOptions>,
    targets: RefCell<Option<Rc<Targets>>>,
    _charge: Charge,
}

impl Ensemble {
    pub(crate) fn new(namespace: Rc<Namespace>, options: EnsembleOptions) -> Self {
        Self {
            namespace,
            row: None,
            options: RefCell::new(options),
            targets: RefCell::default(),
            _charge: Charge::note(size_of::<Self>()),
        }
    }

    pub(in crate::runtime) fn for_row(
        parent: &Rc<Namespace>,
        row: &'static Builtin,
        path: &str,
    ) -> Result<Self> {
        let global = parent
            .interp()
            .map_or_else(|| parent.clone(), |interp| interp.global().clone());
        let namespace = components(path).try_fold(global.clone(), |namespace, name| {
            namespace.child(&name.into())
        });
        let mut map = Dict::new();
        let builtins = parent
            .interp()
            .and_then(|interp| interp.builtins().at(path));
        for subcommand in builtins.into_iter().flat_map(BuiltinNamespace::exported) {
            map.insert(
                subcommand.name.into(),
                [path, "::", subcommand.name].concat().into(),
            )?;
        }
        Ok(Self {
            row: Some(row),
            ..Self::new(
                namespace.unwrap_or(global),
                EnsembleOptions {
                    map: map.into(),
                    is_exact: !row.takes_prefixes,
                    ..EnsembleOptions::default()
                },
            )
        })
    }

    pub(crate) fn options(&self) -> EnsembleOptions {
        self.options.borrow().clone()
    }

    pub(crate) fn configure(&self, interp: &Interp, options: EnsembleOptions) {
        self.options.replace(options);
        self.targets.take();
        if self.row.is_some() {
            interp.invalidate_compiled_code();
        }
    }

    #[inline]
    fn targets(&self) -> Result<Rc<Targets>> {
        let held = self.targets.borrow().clone();
        held.filter(|targets| targets.generation == self.namespace.generation.get())
            .map_or_else(|| self.list_targets(), Ok)
    }

    fn list_targets(&self) -> Result<Rc<Targets>> {
        let options = self.options();
        let namespace = &self.namespace;
        let map = options.map.as_dict()?;
        let listed = options.subcommands.as_list()?;
        let mut names = Buffer::new();
        if !listed.is_empty() {
            listed
                .iter()
                .try_for_each(|name| names.push(Key::new(name)?))?;
        } else if !map.is_empty() {
            names.extend(map.keys().cloned())?;
        } else {
            for name in namespace.command_names() {
                if namespace.exports(&name)? {
                    names.push(name)?;
                }
            }
        }
        let names = crate::sort::sorted_keys(&names)?;
        let mut by_name = Table::new();
        for name in names.iter() {
            crate::meter::check()?;
            let own = || {
                Value::list([if listed.is_empty() {
                    namespace.qualify(name)
                } else {
                    name.into()
                }])
            };
            by_name.insert(
                name.clone(),
                EnsembleTarget {
                    prefix: map.get(name).cloned().unwrap_or_else(own),
                    cache: InlineCache::default(),
                },
            )?;
        }
        let targets = Rc::new(Targets {
            generation: namespace.generation.get(),
            by_name,
        });
        self.targets.replace(Some(targets.clone()));
        Ok(targets)
    }

    #[inline]
    fn choose<'a>(
        &self,
        targets: &'a Targets,
        word: &Key,
    ) -> Option<(&'a Key, &'a EnsembleTarget)> {
        let place = targets.by_name.place_of(word).or_else(|| {
            let is_exact = self.options.borrow().is_exact;
            match keyword::find(&word.as_text(), targets.by_name.keys().map(Key::as_text)) {
                Match::One(place) if !is_exact => Some(place),
                _ => None,
            }
        });
        targets
            .by_name
            .entry_from(place?)
            .map(|(_, name, target)| (name, target))
    }

    /// The words that a subcommand stands for.
    pub(crate) fn prefix_for(&self, word: &Key) -> Result<Option<Value>> {
        Ok(self
            .choose(&*self.targets()?, word)
            .map(|(_, target)| target.prefix.clone()))
    }

    /// The full name of the command that a subcommand calls with nothing added.
    pub(in crate::runtime) fn plain_target(&self, word: &Key) -> Option<Value> {
        let prefix = self
            .prefix_for(word)
            .ok()?
            .filter(|_| self.options.borrow().parameters.is_empty())?;
        let [name] = prefix.as_list().ok()? else {
            return None;
        };
        name.text().ok()?.starts_with("::").then(|| name.clone())
    }

    /// Calls `prefix` with the parameters and then the arguments.
    #[inline]
    fn pass_on(
        &self,
        interp: &Interp,
        words: &[Value],
        at: usize,
        prefix: &[Value],
        chosen: Option<(&Key, &EnsembleTarget)>,
    ) -> Outcome {
        let outcome = with_words([prefix, &words[1..at], &words[at + 1..]], |full| {
            interp.forward(
                #[inline(always)]
                || match chosen {
                    Some((_, target)) => target.cache.call(interp, full, &self.namespace),
                    None => interp.call(full, Lookup::from(&self.namespace)),
                },
            )
        });
        outcome.map_err(|exception| {
            let subcommand = chosen.map_or_else(|| words[at].clone(), |(name, _)| name.into());
            let parameters = words[1..at].iter().zip(prefix.len()..);
            let parameters =
                parameters.map(|(word, place)| exception.typed_word(place).unwrap_or(word));
            let typed: Vec<Value> = words[..1]
                .iter()
                .chain(parameters)
                .cloned()
                .chain([subcommand])
                .collect();
            exception.forwarded(&typed, prefix.len() + at - 1)
        })
    }

    /// Asks the unknown handler for the words to call. None at all means "look again".
    fn ask_handler(&self, interp: &Interp, handler: &Value, words: &[Value]) -> Outcome {
        let command = interp
            .find_command(&words[0])?
            .map(|command| command.origin());
        let name = command
            .as_ref()
            .map_or_else(|| words[0].clone(), |command| command.full_name());
        let call = assemble(&[handler.as_list()?, &[name], &words[1..]])?;
        let failure =
            |message: String, code| Exception::error(message).with_code(["TCL", "ENSEMBLE", code]);
        match interp.call_logged(&call) {
            Ok(_) if command.is_some_and(|command| command.is_deleted()) => Err(failure(
                "unknown subcommand handler deleted its ensemble".into(),
                "UNKNOWN_DELETED",
            )
            .noting("ensemble unknown subcommand handler")),
            Ok(prefix) => prefix
                .as_list()
                .map(|_| prefix.clone())
                .map_err(|mut error| {
                    error.add_error_info(
                        "\n    while parsing result of ensemble unknown subcommand handler",
                    );
                    error
                }),
            Err(error) if error.is_error() => {
                Err(error.noting("ensemble unknown subcommand handler"))
            }
            Err(other) => {
                let names = [
                    (Code::RETURN, "return"),
                    (Code::BREAK, "break"),
                    (Code::CONTINUE, "continue"),
                ];
                let code = names
                    .iter()
                    .find(|(code, _)| *code == other.code())
                    .map_or_else(|| other.code().0.to_string(), |(_, name)| (*name).into());
                let mut error = failure(
                    format!("unknown subcommand handler returned bad code: {code}"),
                    "UNKNOWN_RESULT",
                );
                error.add_error_info(&format!(
                    "\n    result of ensemble unknown subcommand handler: {}",
                    Value::list_of(&call)?
                ));
                Err(error)
            }
        }
    }

    #[cold]
    fn no_such(&self, targets: &Targets, word: &Value) -> Exception {
        let names: Vec<String> = targets.by_name.keys().map(Key::to_string).collect();
        let fault = if self.options.borrow().is_exact {
            "unknown"
        } else {
            "unknown or ambiguous"
        };
        let message = match names.split_last() {
            None => format!(
                "unknown subcommand \"{word}\": namespace {} does not export any commands",
                self.namespace.name
            ),
            Some((only, [])) => format!("{fault} subcommand \"{word}\": must be {only}"),
            Some((last, others)) => {
                format!(
                    "{fault} subcommand \"{word}\": must be {}, or {last}",
                    others.join(", ")
                )
            }
        };
        Exception::error(message).looking_up("SUBCOMMAND", word)
    }
}

impl Handler for Ensemble {
    fn call(&self, interp: &Interp, words: &[Value]) -> Outcome {
        let mut has_asked = false;
        loop {
            let parameters = self.options.borrow().parameters.clone();
            let at = if parameters.is_empty() {
                1
            } else {
                1 + parameters.as_list()?.len()
            };
            let Some(word) = words.get(at) else {
                return Err(Exception::wrong_args(
                    &[],
                    format!("{parameters} subcommand ?arg ...?").trim_start(),
                ));
            };
            if self.namespace.life.get() != Life::Alive && self.row.is_none() {
                return Err(Exception::error("ensemble activated for deleted namespace")
                    .with_code(["TCL", "ENSEMBLE", "DEAD"]));
            }
            let targets = self.targets()?;
            if let Some(chosen) = self.choose(&targets, &Key::new(word)?) {
                return self.pass_on(interp, words, at, chosen.1.prefix.as_list()?, Some(chosen));
            }
            let handler = self.options().unknown;
            if std::mem::replace(&mut has_asked, true) || handler.as_list()?.is_empty() {
                return Err(self.no_such(&targets, word));
            }
            if let prefix @ [_, ..] = self.ask_handler(interp, &handler, words)?.as_list()? {
                return self.pass_on(interp, words, at, prefix, None);
            }
        }
    }

    fn kind(&self) -> &'static str {
        "ensemble"
    }

    /// The caches may hold commands that lead back here.
    fn deleted(&self, _: &Interp) {
        self.targets.take();
    }
}
