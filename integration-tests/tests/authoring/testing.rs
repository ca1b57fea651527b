//! `tclave test`.

use super::{Workspace, shop};

const PATIENTLY: &str = "test --time 600s shop";

/// The shop, with a test file whose own lines begin at the third.
fn shop_with(tests: &str) -> Workspace {
    let shop = shop();
    let head = "package require tcltest 2\nnamespace import ::tcltest::*";
    shop.write(
        "shop/tests/a.test",
        &format!("{head}\n{tests}\ncleanupTests\n"),
    );
    shop
}

#[test]
fn every_form_and_option_of_a_test_works() {
    let tests = r#"
        configure {*}$argv -skip unwanted-*
        test old {} { set x 1 } 1
        test old-constrained {} tcl { set x 1 } 1
        set wanted "a b"
        test one-list {} {
            -body {
                list a b
            }
            -result $wanted
        }
        test stages {} -setup { set y 1 } -body { incr y } -cleanup { unset y } -result 2
        test cleaned {} -body { info exists y } -result 0
        test glob {} -body { return abc } -match glob -result a*
        test regexp {} -body { return abc } -match regexp -result {^a.c$}
        customMatch near {apply {{a b} { expr {abs($a - $b) < 0.1} }}}
        test custom {} -body { return 1.05 } -match near -result 1
        test error {} -body { throw {A B} no } -returnCodes error -errorCode {A *} -result no
        test break {} -body break -returnCodes {break 7}
        test output {} -body { puts a; puts -nonewline stderr b } -output a\n -errorOutput b
        proc local {} { set z 5; test local {} -body { set z } -result 5 }
        local
        namespace eval inner { test inner {} -body { namespace current } -result ::inner }
        testConstraint yes 1
        test held {} -constraints {yes && !knownBug} -body {}
        test skipped-1 {} -constraints {yes unheard} -body { error ran }
        test skipped-2 {} -constraints !yes -body { error ran }
        test unwanted-1 {} -body { error ran }
    "#;
    assert_eq!(
        shop_with(tests).succeeds(PATIENTLY),
        "14 passed, 0 failed, 3 skipped\n"
    );
}

#[test]
fn each_way_to_miss_an_expectation_fails() {
    let tests = r#"test a "the sum" -body { expr {1 + 1} } -result 3
        test b {} -body { error oops }
        test c {} -body {} -returnCodes error
        test d {} -setup { error early } -body { puts NEVER }
        test e {} -cleanup { error late }
        test f {} -body { puts \x1b } -output other
        test g {} -body { throw X no } -returnCodes 1 -errorCode Y -result no
        test h {} -match regexp -result (
        test i {} -match glob -body { return b } -result a*
    "#;
    let parts = [
        "FAILED shop/tests/a.test:3: a the sum\n  result:   2\n  expected: 3\n",
        "error:    oops",
        "setup:    early",
        "cleanup:  late",
        "stdout:   \\u001b",
        "0 passed, 9 failed, 0 skipped",
    ];
    let printed = shop_with(tests).fails(PATIENTLY, &parts);
    assert!(
        !printed.contains("NEVER") && !printed.contains('\u{1b}'),
        "{printed}"
    );
}

#[test]
fn tests_fire_hooks_give_answers_and_see_requests() {
    let tests = r#"
        tclave::answer price 7
        test turns {} -setup { tclave::answer price 1 20 } -body {
            list [tclave::emit order a b c] [tclave::asked price]
        } -result {41 {a b c}}
        test restored {} -body { list [tclave::call total a] [tclave::asked] } -result {7 {{price a}}}
        test mock {} -body { tclave::mock price {string length}; total ab cde } -result 5
        test failure {} -body { tclave::fail price gone {SHOP GONE}; tclave::emit order a } \
            -errorCode {SHOP GONE} -result gone
        test unexported {} -body { tclave::call spin } -errorCode {TCLAVE LOOKUP EXPORT *} -match glob -result *
        test mistyped {} -body { tclave::asked prise } -errorCode {TCLAVE LOOKUP SERVICE *} -match glob -result *
        test sandboxed {} -body { list [interp issafe] [info commands exec] } -result {1 {}}
    "#;
    assert_eq!(
        shop_with(tests).succeeds(PATIENTLY),
        "7 passed, 0 failed, 0 skipped\n"
    );
}

#[test]
fn a_runaway_fails_only_its_own_test() {
    let tests = r#"
        test runaway {} -body { while 1 { catch spin } }
        test seen {} -body { catch { tclave::call run spin } - options; dict get $options -errorcode } \
            -result {TCL LIMIT COMMANDS}
        test after {} -body { total } -result 0
    "#;
    let shop = shop_with(tests);
    shop.fails(
        "test --time 600s --commands 5000 shop",
        &["2 passed, 1 failed"],
    );
    shop.fails("test --time 300ms --match runaway shop", &["time limit"]);
}

#[test]
fn a_broken_file_fails_the_run_and_the_next_has_a_fresh_plugin() {
    for fault in [
        "error oops",
        "test x {} -bdy {}",
        "test x {} -match fuzzy",
        "set x {",
        "spin",
        "break",
        "test x {} -body { string repeat x 100000000 }",
    ] {
        let shop = shop_with(&format!("set mark 1\n{fault}"));
        let next = "package require tcltest\ntcltest::test fresh {} { info exists mark } 0";
        shop.write("shop/tests/b.test", next);
        shop.fails(
            "test --time 600s --commands 5000 shop",
            &["BROKEN shop/tests/a.test", "1 passed"],
        );
    }
}

#[test]
fn having_no_test_to_run_is_a_failure() {
    shop().fails(PATIENTLY, &["couldn't read \"shop/tests\""]);
    shop_with("").fails(PATIENTLY, &["no test to run"]);
    shop_with("test a {} {} {}").fails("test --match b shop", &["no test to run"]);
}

#[test]
fn a_long_stack_trace_is_cut_short() {
    let printed = shop_with("proc again {} { again }; test a {} -body again")
        .fails(PATIENTLY, &["more lines"]);
    assert!(printed.lines().count() < 50, "{printed}");
}

#[test]
fn no_arguments_make_a_command_for_tests_panic() {
    let tests = r#"
        set words [list {} price order total stdout \{ -1 \0 {a b}]
        set commands [concat [info commands ::tclave::*] [info commands ::tclave::runner::capture*]]
        test odd {} -body {
            set panics {}
            foreach command $commands {
                foreach a $words {
                    foreach b $words {
                        foreach args [list {} [list $a] [list $a $b] [list $a $b $b]] {
                            if {[catch {$command {*}$args}] == 1 && [string match *PANIC* $::errorCode]} {
                                lappend panics [list $command $args]
                            }
                        }
                    }
                }
            }
            list [expr {[llength $commands] >= 8}] $panics
        } -result {1 {}}
    "#;
    assert_eq!(
        shop_with(tests).succeeds(PATIENTLY),
        "1 passed, 0 failed, 0 skipped\n"
    );
}

#[test]
fn coverage_counts_the_plugins_lines_across_test_files() {
    let shop = shop();
    let script = "proc sign {n} {\n    if {$n < 0} {\n        return -1\n    } elseif {$n == 0} {\n        \
                  set zero 0\n        return $zero\n    }\n    return 1\n}\nset words {\n    not code\n}\n";
    shop.write("sign/plugin.toml", "name = 'sign'\nversion = '1.0.0'");
    shop.write("sign/main.tcl", script);
    shop.write("sign/unused.tcl", "puts never");
    for (file, n) in [("a", 5), ("b", -5)] {
        let test = format!(
            "package require tcltest\ntcltest::test t {{}} {{ expr {{abs([sign {n}])}} }} 1"
        );
        shop.write(&format!("sign/tests/{file}.test"), &test);
    }
    assert_eq!(
        shop.succeeds("test --time 600s --coverage --lcov lcov.info sign"),
        "sign/main.tcl: 5 of 7 lines (71%), not run: 5-6\n\
         sign/unused.tcl: 0 of 1 lines (0%), not run: 1\n\
         coverage: 5 of 8 lines (62%)\n\
         2 passed, 0 failed, 0 skipped\n"
    );
    let lcov = std::fs::read_to_string(shop.path("lcov.info")).unwrap();
    assert!(
        lcov.starts_with("SF:sign/main.tcl\nDA:1,2\nDA:2,2\nDA:3,1\nDA:5,0\n"),
        "{lcov}"
    );
}
