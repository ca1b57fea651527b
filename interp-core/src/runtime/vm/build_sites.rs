//! Gathering the clues from which code that was built at run time gets positions for a debugger.

use std::rc::Rc;

use super::{Frame, Procedure, ProcedureKind, Unit};
use crate::compile::{CompiledCode, Role};
use crate::meter::Charge;
use crate::parse::{BuildSite, BuiltPositions, Clues, Origin};
use crate::runtime::Interp;

/// How many frames are looked at, and how many sites are taken from them.
const MOST_FRAMES: usize = 32;
const MOST_SITES: usize = 8;

/// A procedure is defined once, but a loop may build any number of scripts, so less is searched
/// for each of those.
const PROCEDURE_REACH: usize = 1 << 20;
const SCRIPT_REACH: usize = 8 << 10;

/// What was running when a procedure was defined with a body that had been built.
pub(crate) struct BuildSites {
    sites: Vec<BuildSite>,
    _charge: Charge,
}

fn recorded_sites(unit: &Unit) -> Option<&[BuildSite]> {
    Some(&unit.owner.as_ref()?.build_sites.get()?.sites)
}

/// Whether a frame is a procedure that owes nothing to any file, as those of the start-up library
/// are. What it builds is not made of its callers' text.
fn is_built_in(frame: &Frame) -> bool {
    frame.try_unit().is_some_and(|unit| {
        let owner = unit.owner.as_ref();
        owner.is_some_and(|owner| owner.kind == ProcedureKind::Named)
            && unit.code.source.file().is_none()
            && recorded_sites(unit).is_none()
    })
}

/// The offsets at which the statements of some code start, in order.
fn statement_starts(code: &CompiledCode) -> Vec<usize> {
    let statements = code.body.statements.iter();
    let mut starts: Vec<usize> = statements.map(|it| it.text().start).collect();
    starts.sort_unstable();
    starts.dedup();
    starts
}

impl Interp {
    /// This interpreter's frames that may have had a part in what is being built, innermost first.
    fn building_frames(&self) -> impl Iterator<Item = Rc<Frame>> {
        let is_own = |frame: &Rc<Frame>| frame.interp().is_some_and(|it| std::ptr::eq(&*it, self));
        let frames = self.family.frames().take(MOST_FRAMES).filter(is_own);
        frames.take_while(|frame| !is_built_in(frame))
    }

    /// The sites of the running frames. One that runs a built body gives those of its definition.
    ///
    /// A sandbox's code is never placed in a file that is not its own.
    fn running_sites(&self) -> Vec<BuildSite> {
        let mut sites = Vec::new();
        for frame in self.building_frames() {
            let Some((unit, statement)) = frame.try_unit().zip(frame.statement()) else {
                continue;
            };
            let source = &unit.code.source;
            match source.file() {
                Some(file) if file.is_public || !self.is_safe() => sites.push(BuildSite {
                    source: source.clone(),
                    statement: statement.text(),
                }),
                Some(_) => {}
                None => sites.extend_from_slice(recorded_sites(unit).unwrap_or_default()),
            }
            if sites.len() >= MOST_SITES {
                break;
            }
        }
        sites.truncate(MOST_SITES);
        sites
    }

    /// Records where the running command defines a procedure: its position if the body is literal
    /// text in a file, and otherwise the sites at which the body may have been built.
    pub(crate) fn note_definition(&self, procedure: &Procedure) {
        let signature = &procedure.signature;
        let position = self.position_of_definition(&signature.body);
        let is_literal = position.is_some() || Origin::of(&signature.body).is_some();
        signature.definition.replace(position);
        if is_literal {
            return;
        }
        let sites = self.running_sites();
        if !sites.is_empty() {
            let bytes = size_of::<BuildSites>() + sites.capacity() * size_of::<BuildSite>();
            let _charge = Charge::note(bytes);
            let recorded = Box::new(BuildSites { sites, _charge });
            signature.build_sites.get_or_init(|| recorded);
        }
    }

    /// Works out the positions that a debugger sees in a unit, if its text was built.
    pub(in crate::runtime) fn locate_built_code(&self, unit: &Unit) {
        let code = &unit.code;
        code.source.locate_with(|| match code.role {
            Role::Expression | Role::Template(_) => None,
            Role::Statement => self.locate_statement(code),
            Role::Procedure(_) if !unit.is_lambda() => {
                let name = unit.owner.as_ref()?.name().unwrap_or_default();
                let clues = Clues {
                    sites: recorded_sites(unit)?,
                    name: &name.to_string(),
                    line: None,
                    reach: PROCEDURE_REACH,
                };
                BuiltPositions::infer(code.source.text(), &statement_starts(code), &clues)
            }
            Role::Procedure(_) | Role::Script | Role::Program => self.locate_script(code),
        });
    }

    /// The positions of a script or lambda that is about to run.
    fn locate_script(&self, code: &CompiledCode) -> Option<BuiltPositions> {
        let text = code.source.text();
        let line = self.building_frames().next().and_then(|frame| {
            let statement = frame.statement()?.text();
            let source = &frame.code().source;
            let start = source.debug_position(statement.start)?;
            let more = source.line_of(statement.end) - source.line_of(statement.start);
            source.file().is_none().then_some(start.line + more)
        });
        let clues = Clues {
            sites: &self.running_sites(),
            name: "",
            line,
            reach: if text.contains('\n') { SCRIPT_REACH } else { 0 },
        };
        BuiltPositions::infer(text, &statement_starts(code), &clues)
    }

    /// The positions of a statement that a deoptimized frame is about to evaluate from its text.
    fn locate_statement(&self, code: &CompiledCode) -> Option<BuiltPositions> {
        let frame = self.building_frames().next()?;
        let start = frame.statement()?.text().start;
        let outer = &frame.code().source;
        if !outer.text()[start..].starts_with(code.source.text()) {
            return None;
        }
        let starts = statement_starts(code).into_iter();
        let positions = starts.filter_map(|at| Some((at, outer.debug_position(start + at)?)));
        BuiltPositions::new(outer.debug_file()?.clone(), positions)
    }
}

impl Unit {
    fn is_lambda(&self) -> bool {
        let owner = self.owner.as_ref();
        owner.is_some_and(|owner| owner.kind == ProcedureKind::Lambda)
    }
}
