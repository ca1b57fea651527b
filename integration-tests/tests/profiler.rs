//! `tclave profile`.

use std::cell::RefCell;
use std::fs;
use std::rc::Rc;

use integration_tests::{project, tclave};
use tclave::{CallTimer, Callee, CommandEvent, Interp, Tcl};

/// The exit status, the table and the flame graph for a script.
fn profile(script: &str) -> (Option<i32>, String, String) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("main.tcl"), script).unwrap();
    let output = tclave()
        .current_dir(&folder)
        .args(["profile", "main.tcl"])
        .output()
        .unwrap();
    let graph = fs::read_to_string(folder.path().join("tclave-profile.svg")).unwrap();
    (
        output.status.code(),
        String::from_utf8(output.stdout).unwrap(),
        graph,
    )
}

/// The calls, the own time and the total time in the row with these names.
fn row(table: &str, names: &str) -> [f64; 3] {
    let mut rows = table
        .lines()
        .map(|line| line.split_whitespace().collect::<Vec<_>>());
    let found = rows.find(|words| words.get(5..).is_some_and(|rest| rest.join(" ") == names));
    let words = found.unwrap_or_else(|| panic!("no row for {names} in\n{table}"));
    [0, 1, 3].map(|column| words[column].parse().unwrap())
}

#[test]
fn calls_are_counted_and_a_total_is_the_sum_of_its_parts() {
    let (_, table, _) = profile(
        "proc leaf {} { after 1 }
        proc even {n} { leaf; if {$n} { odd [incr n -1] } }
        proc odd {n} { if {$n} { even [incr n -1] } }
        oo::class create Counter { method count {n} { if {$n} { my count [incr n -1] } } }
        even 6
        [Counter new] count 4",
    );
    let [leaf, even, odd] =
        ["leaf", "even", "odd"].map(|name| row(&table, &format!("main ::{name}")));
    assert_eq!(
        [
            leaf[0],
            even[0],
            odd[0],
            row(&table, "main ::Counter count")[0]
        ],
        [4.0, 4.0, 3.0, 5.0]
    );
    assert!(
        (even[2] - (leaf[1] + even[1] + odd[1])).abs() < 0.01,
        "{table}"
    );
}

#[test]
fn a_plugins_total_includes_the_services_that_it_calls() {
    let (_, table, graph) = profile(&format!(
        "source {{{}}}",
        project("integration-tests/debugger/app.tcl").display()
    ));
    let [calls, own, total] = row(&table, "plugin:tally ::count");
    let log = row(&table, "main ::log");
    assert_eq!([calls, log[0]], [2.0, 2.0]);
    assert!(
        total + 0.01 >= own + log[2] && row(&table, "plugin:tally")[2] >= total,
        "{table}"
    );
    assert!(graph.starts_with("<svg "));
}

#[test]
fn a_script_that_fails_or_exits_is_still_reported() {
    for (ending, status) in [("error no", 1), ("exit 3", 3)] {
        let (code, table, _) = profile(&format!("proc last {{}} {{ {ending} }}; last"));
        assert_eq!((code, row(&table, "main ::last")[0]), (Some(status), 1.0));
    }
}

#[test]
fn names_stay_text() {
    let (_, table, graph) = profile(
        r#"set name "</text><b>&\u001b\u2028\n"
        interp create -safe <i>
        interp eval <i> [list proc $name {} { after 50 }]
        interp eval <i> [list $name]"#,
    );
    assert_eq!(row(&table, r"<i> ::</text><b>&\u001b\u2028\u000a")[0], 1.0);
    assert!(
        graph.contains(r"::&lt;/text&gt;&lt;b&gt;&amp;\u001b\u2028\u000a in &lt;i&gt;"),
        "{graph}"
    );
    assert!(!graph.contains("<b>") && !graph.contains("<i>") && !graph.contains('\u{1b}'));
}

#[test]
fn a_suspended_task_is_not_charged_for_what_runs_meanwhile() {
    let folder = tempfile::tempdir().unwrap();
    let plugin = crate::fixture::plugin(&folder, "p", "", "proc nap {} { after 50 }");
    let (_, table, _) = profile(&format!(
        "plugin load {{{}}} -time 600s
        proc meanwhile {{}} {{ after 5 }}
        set task [plugin start p run nap]
        update
        meanwhile
        plugin await $task",
        plugin.display()
    ));
    let [calls, own, total] = row(&table, "plugin:p ::nap");
    assert_eq!((calls, own), (1.0, total), "{table}");
}

/// Whether a total is the sum of some own times, but for rounding.
fn is_sum(total: f64, parts: &[f64]) -> bool {
    (total - parts.iter().sum::<f64>()).abs() < 0.01
}

#[test]
fn a_coroutine_is_charged_to_its_resumer_and_only_while_it_runs() {
    let (_, table, _) = profile(
        "proc inner {} { yield; after 5; yield }
        proc outer {} { coroutine deep inner; yield; deep; after 1; yield }
        proc start {} { coroutine shallow outer }
        proc elsewhere {} { after 5 }
        proc drive {} { shallow }
        start; elsewhere; drive; elsewhere",
    );
    let [inner, outer, deep, shallow, start, drive] =
        ["inner", "outer", "deep", "shallow", "start", "drive"]
            .map(|name| row(&table, &format!("main ::{name}")));
    assert_eq!([inner[0], outer[0]], [1.0, 1.0]);
    assert!(inner[1] >= 5.0 && inner[1] == inner[2], "{table}");
    assert!(is_sum(outer[2], &[outer[1], deep[1], inner[1]]), "{table}");
    assert!(drive[2] >= 6.0, "{table}");
    let parts = [start[1], drive[1], shallow[1], outer[2]];
    assert!(is_sum(start[2] + drive[2], &parts), "{table}");
}

#[test]
fn the_command_of_a_yieldto_is_not_charged_to_the_coroutine() {
    let (_, table, _) = profile(
        "proc rest {} { after 5 }
        proc relay {} { yieldto rest; after 2; yieldto rest }
        coroutine link relay
        link
        rename link {}",
    );
    let [calls, own, total] = row(&table, "main ::relay");
    assert!(calls == 1.0 && own >= 2.0 && own == total, "{table}");
    assert_eq!(row(&table, "main ::rest")[0], 2.0);
}

/// Writes down what it hears, with each call known by its first word.
#[derive(Default)]
struct Diary(RefCell<Vec<String>>);

impl Diary {
    fn note(&self, verb: &str, spans: &[String]) {
        let entry = format!("{verb} {}", spans.join(" "));
        self.0.borrow_mut().push(entry);
    }
}

impl CallTimer for Diary {
    type Span = String;

    fn enter(&self, _: &Interp, event: &CommandEvent<'_>, _: Option<&String>) -> Option<String> {
        Callee::of(event)?;
        let span = event.words()[0].to_string();
        self.note("enter", std::slice::from_ref(&span));
        Some(span)
    }

    fn leave(&self, span: String) {
        self.note("leave", &[span]);
    }

    fn suspend(&self, spans: &[String]) {
        self.note("suspend", spans);
    }

    fn resume(&self, spans: &mut [String]) {
        self.note("resume", spans);
    }
}

#[test]
fn an_applications_timer_hears_of_calls_and_suspensions() {
    let tcl = Tcl::new();
    let diary = Rc::new(Diary::default());
    tcl.time_calls(diary.clone()).unwrap();
    assert!(tcl.time_calls(diary.clone()).is_err());
    tcl.eval("proc a {} b; proc b {} { yield; error no }; coroutine c a; catch c")
        .unwrap();
    assert_eq!(
        diary.0.borrow().join(", "),
        "enter a, enter b, suspend a b, enter c, resume a b, leave b, leave a, suspend , leave c"
    );
}

#[test]
fn one_plugin_is_profiled_with_no_application() {
    let folder = tempfile::tempdir().unwrap();
    let output = tclave()
        .current_dir(&folder)
        .args(["profile", "--call"])
        .arg(project("integration-tests/debugger/plugins/tally"))
        .args(["count", "a b"])
        .output()
        .unwrap();
    let table = String::from_utf8(output.stdout).unwrap();
    assert!(
        table.starts_with("[tally] log {2 words so far}\n2\n"),
        "{table}"
    );
    assert_eq!(row(&table, "plugin:tally ::count")[0], 1.0);
}
