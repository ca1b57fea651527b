//! The tools for a plugin's author, through the binary.

mod call;
mod interface;
mod packing;
mod sources;
mod testing;
mod tutorial;

use std::ffi::OsStr;
use std::fs;
use std::path::PathBuf;

use integration_tests::tclave;
use tempfile::TempDir;

/// A working directory.
struct Workspace(TempDir);

impl Workspace {
    fn with(files: &[(&str, &str)]) -> Self {
        let workspace = Self(tempfile::tempdir().unwrap());
        for (name, text) in files {
            workspace.write(name, text);
        }
        workspace
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, text: &str) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    /// Runs `tclave` with arguments that have no spaces. Gives its status, and then all that it
    /// printed.
    fn run(&self, args: &str) -> (i32, String) {
        self.run_with(args.split(' '))
    }

    fn run_with(&self, args: impl IntoIterator<Item = impl AsRef<OsStr>>) -> (i32, String) {
        let output = tclave().current_dir(&self.0).args(args).output().unwrap();
        let printed = integration_tests::text([output.stdout, output.stderr].concat());
        (output.status.code().unwrap(), printed)
    }

    #[track_caller]
    fn succeeds(&self, args: &str) -> String {
        let (status, printed) = self.run(args);
        assert_eq!(status, 0, "{args}:\n{printed}");
        printed
    }

    #[track_caller]
    fn fails(&self, args: &str, parts: &[&str]) -> String {
        let (status, printed) = self.run(args);
        assert!(matches!(status, 1 | 2), "{args}: {status}\n{printed}");
        for part in parts {
            assert!(printed.contains(part), "no {part:?} in:\n{printed}");
        }
        printed
    }
}

/// A plugin in the folder `shop`.
fn shop() -> Workspace {
    let manifest = "name = 'shop'\nversion = '1.2.0'\nexports = ['total', 'run']\n\
                    hooks = { order = 'total' }\nneeds = ['price', 'log']";
    let main = "proc total {args} { tcl::mathop::+ {*}[lmap item $args { price $item }] }\n\
                proc run {args} { uplevel #0 $args }\n\
                proc spin {} { while 1 { incr ::turns } }\n";
    Workspace::with(&[("shop/plugin.toml", manifest), ("shop/main.tcl", main)])
}
