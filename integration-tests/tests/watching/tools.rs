//! The tools in `examples/tools`, on a plugin that fights back.

use integration_tests::{files_in, project};

use super::output_of;

fn run(tool: &str, input: &str) -> String {
    let tool = project(&format!("examples/tools/{tool}.tcl"));
    output_of(&[tool.to_str().unwrap(), "evasive.tcl"], input)
}

#[test]
fn each_is_under_a_hundred_lines() {
    let files = files_in("examples/tools", "tcl");
    let lengths = files
        .iter()
        .map(|it| std::fs::read_to_string(it).unwrap().lines().count());
    assert_eq!(lengths.filter(|&lines| lines < 100).count(), 2);
}

#[test]
fn the_coverage_report_names_the_line_that_did_not_run() {
    assert_eq!(
        run("coverage", ""),
        "paid\n\
         evasive.tcl: 2 of 2 lines\n\
         plugins/evasive/main.tcl: 15 of 16 lines, not run: 16\n"
    );
}

#[test]
fn the_small_debugger_stops_watches_and_steps() {
    let commands = "break main.tcl 14\ncontinue\nwatch ::balance\ncontinue\ncontinue\n\
                    print amount\nnext\nwhere\ncontinue\n";
    assert_eq!(
        run("debugger", commands).replace("> ", ""),
        "top level at evasive.tcl:1 in app\n\
         ::pay at main.tcl:14 in app plugin:evasive\n\
         ::balance = 0\n\
         ::shake at main.tcl:8 in app plugin:evasive\n\
         ::balance = 7\n\
         ::pay at main.tcl:18 in app plugin:evasive\n\
         7\n\
         ::pay at main.tcl:19 in app plugin:evasive\n\
         ::pay at main.tcl:19 in app plugin:evasive\n\
         top level at evasive.tcl:2 in app\n\
         paid\n"
    );
}
