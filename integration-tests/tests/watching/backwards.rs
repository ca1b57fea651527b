//! `tclave debug --replay`.

use std::fs;

use integration_tests::slashed;
use tempfile::NamedTempFile;

use super::output_of;

/// A recording of `plugins/ledger`, or of a plugin with this script, made by an application's script.
struct Recorded(NamedTempFile);

impl Recorded {
    fn ledger() -> Self {
        let file = NamedTempFile::new().unwrap();
        output_of(&["record.tcl", file.path().to_str().unwrap()], "");
        Self(file)
    }

    fn of(script: &str, calls: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let manifest = "name = 'p'\nversion = '1.0.0'\nexports = ['main']\nconcurrent = true";
        fs::write(folder.path().join("plugin.toml"), manifest).unwrap();
        fs::write(folder.path().join("main.tcl"), script).unwrap();
        let file = NamedTempFile::new().unwrap();
        let plugin = slashed(&folder);
        let recording = slashed(&file);
        let application = folder.path().join("application");
        let text = format!(
            "plugin load {plugin} -time 600s -record {recording}\n{calls}\nplugin unload p"
        );
        fs::write(&application, text).unwrap();
        output_of(&[application.to_str().unwrap()], "");
        Self(file)
    }

    /// What the debugger says, less the replay's own report and the lines of source.
    fn debug(&self, commands: &str) -> Vec<String> {
        let args = ["debug", "--replay", self.0.path().to_str().unwrap()];
        let output = output_of(&args, &commands.replace("; ", "\n"));
        let is_said = |line: &&str| {
            !line.contains('\t')
                && !["#", " ", "(tclave)", "replayed"]
                    .iter()
                    .any(|it| line.starts_with(it))
        };
        let short = |line: &str| {
            let line = line.split(" [interp").next().unwrap();
            line.replace("/plugins/ledger/", "")
                .replace("/plugins/p/", "")
        };
        output.lines().filter(is_said).skip(1).map(short).collect()
    }
}

#[test]
fn steps_go_back_into_calls_or_over_them() {
    assert_eq!(
        Recorded::ledger().debug("tbreak 11; continue; rs; rs; rf; rn; print sum; rn 2; rn")[1..],
        [
            "Temporary breakpoint 1, ::add (args={1 2}) at main.tcl:11",
            "::add (args={1 2}) at main.tcl:9",
            "::convert (amount=2) at main.tcl:4",
            "::add (args={1 2}) at main.tcl:9",
            "::add (args={1 2}) at main.tcl:9",
            "sum = 0",
            "::add (args={1 2}) at main.tcl:8",
            "::add (args={1 2}) at main.tcl:7",
            "top level at main.tcl:19",
        ]
    );
}

#[test]
fn from_the_end_it_goes_back_to_an_error_and_through_a_coroutine() {
    assert_eq!(
        Recorded::ledger().debug("continue; catch error; rc; rs; rs; rn; rn; print n; rf"),
        [
            "[Program exited normally]",
            "Catchpoint 1 (all errors)",
            "Catchpoint 1 (error): the total is 48",
            "::report () at main.tcl:22",
            "::report () at main.tcl:22",
            "::numbers () at main.tcl:17",
            "::numbers () at main.tcl:16",
            "::numbers () at main.tcl:15",
            "n = 1",
            "::report () at main.tcl:20",
        ]
    );
}

#[test]
fn a_watchpoint_finds_each_earlier_write_and_then_the_start() {
    assert_eq!(
        Recorded::ledger().debug("tbreak report; continue; watch ::total if $::total; rc; rc; rc")
            [3..],
        [
            "Watchpoint 2: ::total",
            "Old value = 8",
            "New value = 48",
            "::add (args=10) at main.tcl:11",
            "Watchpoint 2: ::total",
            "Old value = 0",
            "New value = 8",
            "::add (args={1 2}) at main.tcl:11",
            "The recording goes no further back.",
            "top level at main.tcl:1",
        ]
    );
}

#[test]
fn a_watchpoint_on_a_local_is_followed_back_only_within_its_call() {
    let said = Recorded::ledger().debug("tbreak 11 if $sum == 40; continue; watch sum; rc; rc; rc");
    let values: Vec<_> = said
        .iter()
        .filter(|it| it.starts_with("New value"))
        .collect();
    assert_eq!(values, ["New value = 40", "New value = 0"]);
    assert!(
        said.contains(&"Watchpoint 2 deleted: sum no longer exists.".into()),
        "{said:?}"
    );
}

#[test]
fn only_a_replay_goes_backwards() {
    let output = output_of(&["debug", "shop.tcl"], "reverse-step\n");
    assert!(
        output.contains("Only the replay of a recording can go backwards."),
        "{output}"
    );
}

/// The sizes lie on both sides of the first two windows that a search looks in.
#[test]
fn a_search_widens_until_it_finds_what_is_far_back() {
    let script = "proc spin {n} {\nfor {set i 0} {$i < $n} {incr i} {}\n}\n\
                  proc main {n} {\nset before 1\nspin $n\nset after 1\n}";
    for turns in [29, 30, 31, 32, 509, 510, 511, 512, 3000] {
        let recorded = Recorded::of(script, &format!("plugin call p main {turns}"));
        let said = recorded.debug("tbreak 7; continue; rn; next; break 5; rc");
        let at = |line| format!("::main (n={turns}) at main.tcl:{line}");
        assert_eq!(said[2..4], [at(6), at(7)]);
        assert_eq!(said[5], format!("Breakpoint 2, {}", at(5)));
    }
}

/// Statements that call, loop, yield and wait, chosen by a seed.
fn generated_script(seed: u64) -> String {
    let forms = [
        "incr ::count",
        "set a 1; set b 2",
        "leaf $n",
        "foreach each {1 2} {\nleaf $each\n}",
        "if {rand() < 0.5} {\nincr ::count\n}",
        "catch {\nerror oops\n}",
        "::job",
        "after 1",
        "twice {\nincr ::count\n}",
    ];
    let mut state = seed;
    let mut pick = || {
        state = state
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        forms[(state >> 33) as usize % forms.len()]
    };
    let body: Vec<&str> = (0..6).map(|_| pick()).collect();
    format!(
        "proc leaf {{n}} {{\nreturn $n\n}}\nproc twice {{body}} {{\nuplevel 1 $body\nuplevel 1 $body\n}}\n\
         coroutine job apply {{{{}} {{\nwhile 1 {{\nyield\n}}\n}}}}\nproc main {{n}} {{\n{}\n}}",
        body.join("\n")
    )
}

#[test]
fn steps_back_retrace_the_steps_forwards_across_tasks_and_coroutines() {
    for seed in 1..=4 {
        let calls = "foreach task [list [plugin start p main 1] [plugin start p main 2]] { plugin await $task }";
        let recorded = Recorded::of(&generated_script(seed), calls);
        let mut forwards = recorded.debug("step 500");
        assert_eq!(forwards.pop().unwrap(), "[Program exited normally]");
        assert!(forwards.len() > 15, "{forwards:?}");
        let mut backwards = recorded.debug(&format!("continue; reverse-step {}", forwards.len()));
        backwards.remove(0);
        backwards.reverse();
        assert_eq!(backwards, forwards, "seed {seed}");
    }
}
