use integration_tests::project;
use tclave::{ErrorKind, Limit, Tcl, Value};

use super::in_sandbox;

const OUT_OF_MEMORY: ErrorKind = ErrorKind::Limit(Limit::Memory);

#[test]
fn a_mixed_script_gives_its_result_or_the_limit_error_under_every_limit() {
    let script = std::fs::read_to_string(project("integration-tests/sandbox/mixed.tcl")).unwrap();
    let mut results = 0;
    let mut refusals = 0;
    for limit in (0..150_000)
        .step_by(397)
        .chain((150_000..1_200_000).step_by(19_997))
        .rev()
    {
        let label = format!("a limit of {limit}");
        match in_sandbox(limit, &label, |sandbox| {
            sandbox.eval(&script).map(|result| result.to_string())
        }) {
            Ok(result) => {
                assert_eq!(
                    result, "17 10 76 1 hé b<oo><kk><ee>per date 1970",
                    "{label}"
                );
                results += 1;
            }
            Err(error) => {
                assert_eq!(
                    error.code(),
                    ["TCL", "LIMIT", "MEMORY"],
                    "{label}: {error:?}"
                );
                refusals += 1;
            }
        }
    }
    assert!(
        results > 0 && refusals > 100,
        "{results} results and {refusals} refusals"
    );
}

#[test]
fn cycles_do_not_outlive_a_sandbox() {
    for script in [
        "set body {if {[incr ::n] < 9} p; # long enough}; proc p {} $body; p; set n 0; eval $body; eval $body; eval $body",
        "namespace eval n { coroutine c apply {{} { namespace delete ::n; yield } ::n} }",
        "namespace eval n {}; coroutine c apply {{} { yield; namespace eval m { proc p {} {} } } ::n}
         namespace delete n; catch c",
        "set f {{} { set ::f }}; apply $f; apply $f",
    ] {
        in_sandbox(1 << 20, script, |sandbox| sandbox.eval(script).map(drop)).unwrap();
    }
}

#[test]
fn a_list_sorted_without_its_repeats_keeps_no_room_for_them() {
    let script = "foreach order [lrepeat 5 -ascii -dictionary -integer -real] {
        lappend kept [lsort -unique $order [lrepeat 5000 1 2]]
    }";
    in_sandbox(2 << 20, script, |sandbox| sandbox.eval(script).map(drop)).unwrap();
}

#[test]
fn a_sandbox_pays_for_the_results_that_it_keeps() {
    let tcl = Tcl::new();
    let error = tcl.eval(
        "interp create -safe box
        interp limit box memory -value 1000000
        proc fetch {} { dict create body [list [string repeat x 100000]] }
        interp alias box fetch {} fetch
        box eval { for {set i 0} {$i < 100} {incr i} { lappend kept [fetch] } }",
    );
    assert_eq!(error.unwrap_err().kind(), OUT_OF_MEMORY);
}

#[test]
fn a_sandbox_pays_for_text_that_its_parent_makes_of_its_values() {
    let tcl = Tcl::new();
    let error = tcl.eval(
        "interp create -safe box
        interp limit box memory -value 1000000
        interp alias box measure {} string length
        box eval {
            set s [string repeat x 100000]
            for {set i 0} {$i < 100} {incr i} { lappend kept [list $s $i]; measure [lindex $kept end] }
        }",
    );
    assert_eq!(error.unwrap_err().kind(), OUT_OF_MEMORY);
}

#[test]
fn an_error_too_large_to_print_does_not_leave_a_sandbox() {
    for raise in ["throw $l x", "error $l", "return -code error -errorcode $l"] {
        let tcl = Tcl::new();
        tcl.set_var(&"raise".into(), raise.into()).unwrap();
        let code = tcl.eval(
            "interp create -safe box
            interp limit box memory -value 1000000
            box eval { set l x; for {set i 0} {$i < 60} {incr i} { set l [list $l $l] } }
            catch { box eval $raise } - options
            dict get $options -errorcode",
        );
        assert_eq!(code.unwrap().to_string(), "TCL LIMIT MEMORY", "{raise}");
    }
}

#[test]
fn variables_are_whole_after_a_limit() {
    for grow in [
        "lappend v $v",
        "append v { } $v",
        "dict set v [incr i] $v",
        "lset v end+1 x",
        "set v($i) x",
    ] {
        in_sandbox(200_000, grow, |sandbox| {
            sandbox.eval("set i 0; set v {first 1}").unwrap();
            sandbox.eval(format!("while 1 {{ {grow} }}")).unwrap_err();
            let kept = sandbox.get_var(&"v".into()).unwrap();
            assert_eq!(kept.as_list().unwrap()[0].to_string(), "first", "{grow}");
        });
    }
}

#[test]
fn the_object_system_is_whole_after_a_limit_in_its_first_use() {
    for room in (0..30_000).step_by(1500) {
        in_sandbox(1 << 20, "objects", |sandbox| {
            sandbox
                .set_memory_limit(Some(sandbox.memory_used() + room))
                .unwrap();
            let _ = sandbox.eval("oo::object new");
            sandbox.set_memory_limit(None).unwrap();
            let result = sandbox
                .eval("[oo::class create C { variable v; method m {} { set v 7 } }] create o; o m");
            assert!(result.unwrap().is_same(&Value::int(7)));
        });
    }
}
