//! Which lines of a plugin its tests have run.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::{fs, io};

use tclave::platform::file::with_slashes;
use tclave::{
    Exception, Interp, InterpOp, Mode, OwnedTrace, Result, StatementFilter, StatementOp, Tcl,
};

/// How often the statements that start on each line have run.
type LineCounts = BTreeMap<u32, u64>;

/// The counts of all the test files' runs, by the real path of each script.
#[derive(Clone, Default)]
pub struct Coverage(Rc<RefCell<BTreeMap<String, LineCounts>>>);

/// One of the plugin's scripts, with a count for every statement in it.
pub struct CoveredFile {
    path: PathBuf,
    lines: LineCounts,
}

impl Coverage {
    /// Counts the statements of every sandbox that `host` makes, for as long as the result is kept.
    pub fn watch(&self, host: &Interp) -> Result<(Tcl, [OwnedTrace; 2])> {
        let counter = Tcl::debugger_of(host, "host");
        let watcher = counter.watch(host)?;
        let files = self.0.clone();
        let sources = watcher.trace_interps(&[InterpOp::Source], move |_, event| {
            if let Some((file, _)) = event.file {
                files.borrow_mut().entry(file.to_string()).or_default();
            }
            Ok(())
        });
        let files = self.0.clone();
        let filter = StatementFilter::new().files(["*"]);
        let statements =
            watcher.trace_statements(filter, &[StatementOp::Enter], move |_, event| {
                if let Some(place) = event.place()
                    && let Some(lines) = files.borrow_mut().get_mut(&*place.file.text()?)
                {
                    *lines.entry(place.line).or_default() += 1;
                }
                Ok(())
            });
        Ok((counter, [sources, statements]))
    }

    /// The scripts in a plugin's folder, apart from its tests. One that never ran is there too.
    pub fn of_plugin(&self, folder: &Path) -> Result<Vec<CoveredFile>> {
        let unreadable = |error| {
            Exception::posix(
                format_args!("couldn't read \"{}\"", folder.display()),
                error,
            )
        };
        let mut counted = BTreeMap::new();
        for (file, lines) in self.0.borrow().iter() {
            counted.extend(fs::canonicalize(file).map(|path| (path, lines.clone())));
        }
        let tcl = Tcl::new();
        let mut covered = Vec::new();
        for path in files_in(folder, &folder.join("tests")).map_err(unreadable)? {
            let counts = fs::canonicalize(&path)
                .ok()
                .and_then(|it| counted.remove(&it));
            if counts.is_some() || path.extension().is_some_and(|it| it == "tcl") {
                let mut lines = counts.unwrap_or_default();
                for line in statement_lines(&tcl, &path)? {
                    lines.entry(line).or_default();
                }
                covered.push(CoveredFile { path, lines });
            }
        }
        Ok(covered)
    }
}

/// The files under a folder, in order. Hidden ones are left out, and links are not followed.
fn files_in(folder: &Path, except: &Path) -> io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    let mut folders = vec![folder.to_owned()];
    while let Some(folder) = folders.pop() {
        for entry in folder.read_dir()? {
            let entry = entry?;
            match entry.path() {
                path if path == except || entry.file_name().to_string_lossy().starts_with('.') => {}
                path if entry.file_type()?.is_dir() => folders.push(path),
                path => files.push(path),
            }
        }
    }
    files.sort();
    Ok(files)
}

fn statement_lines(tcl: &Interp, script: &Path) -> Result<Vec<u32>> {
    // The manifest may name a legacy encoding, and this one at least has its lines.
    let read = |encoding| tclave::read_script(script, encoding);
    let text = read(None).or_else(|_| read(Some("iso8859-1")))?;
    let words = [
        "info".into(),
        "line".into(),
        "statement".into(),
        text.into(),
    ];
    Ok(tclave::from_value(&tcl.invoke(&words, Mode::Global)?)?)
}

impl CoveredFile {
    fn lines_run(&self) -> usize {
        self.lines.values().filter(|&&count| count > 0).count()
    }

    /// Such as `4, 9-12`. A range goes on for as long as no statement in it has run.
    fn gaps(&self) -> String {
        let lines: Vec<_> = self.lines.iter().collect();
        let runs = lines.chunk_by(|first, second| (*first.1 == 0) == (*second.1 == 0));
        let gaps = runs.filter_map(|run| match run {
            [(line, 0)] => Some(line.to_string()),
            [(first, 0), .., (last, _)] => Some(format!("{first}-{last}")),
            _ => None,
        });
        gaps.collect::<Vec<_>>().join(", ")
    }
}

/// A line for each file, and one for the total. A percentage is rounded down.
pub fn summary(files: &[CoveredFile]) -> Vec<String> {
    let share = |run: usize, all: usize| {
        let percent = (100 * run).checked_div(all).unwrap_or(100);
        format!("{run} of {all} lines ({percent}%)")
    };
    let describe = |file: &CoveredFile| {
        let gaps = file.gaps();
        let lead = if gaps.is_empty() { "" } else { ", not run: " };
        let share = share(file.lines_run(), file.lines.len());
        format!(
            "{}: {share}{lead}{gaps}",
            with_slashes(file.path.clone()).display()
        )
    };
    let run = files.iter().map(CoveredFile::lines_run).sum();
    let all = files.iter().map(|file| file.lines.len()).sum();
    let total = format!("coverage: {}", share(run, all));
    files.iter().map(describe).chain([total]).collect()
}

/// The counts as an LCOV tracefile, which editors and coverage services read.
pub fn lcov(files: &[CoveredFile]) -> String {
    let mut text = String::new();
    for file in files {
        let path = with_slashes(file.path.clone())
            .display()
            .to_string()
            .replace(['\n', '\r'], " ");
        // Writing to a string cannot fail.
        let _ = writeln!(text, "SF:{path}");
        for (line, count) in &file.lines {
            let _ = writeln!(text, "DA:{line},{count}");
        }
        let _ = writeln!(
            text,
            "LF:{}\nLH:{}\nend_of_record",
            file.lines.len(),
            file.lines_run()
        );
    }
    text
}
