use tclave::{ErrorKind, Limit, Tcl};

use super::{in_sandbox, on_small_stack};

/// Each must end in a result or in a limit's error, with no deadline to cut it short.
fn survive(scripts: &[&str]) {
    on_small_stack(|| {
        for script in scripts {
            let script = format!(
                "proc nest {{open core close {{depth 30000}}}} {{
                    return [string repeat $open $depth]$core[string repeat $close $depth]
                }}
                {script}"
            );
            let error = in_sandbox(64 << 20, &script, |sandbox| sandbox.eval(&script).err());
            let is_limit = |error: &tclave::Error| {
                matches!(error.kind(), ErrorKind::Limit(Limit::Stack | Limit::Memory))
            };
            assert!(
                error.as_ref().is_none_or(is_limit),
                "{script}: {:?}",
                error.map(|error| error.to_string())
            );
        }
    });
}

#[test]
fn scripts_and_expressions_nest_to_any_depth() {
    survive(&[
        r"eval [nest {set x [} list \]]",
        r"set a(k) k; subst [nest {$a(} k )]",
        r"eval [nest if\ 1\ \{ {} \} 1500]",
        r"eval [nest eval\ \{ {} \} 1500]",
        "expr [nest ( 1 )]",
        "expr [nest - 1 {}]",
        "expr [nest {} 1 +1]",
        "expr [nest 1** 1 {}]",
        "expr [nest 0?0: 1 {}]",
        "expr [nest abs( 1 )]",
        "if [nest ! 1 {}] {}",
        "catch { regexp [nest ( a )] a }; catch { regexp [nest (?= a )] a }",
    ]);
}

#[test]
fn values_nest_to_any_depth() {
    survive(&[
        "set l x; time { set l [list k $l] } 30000; string length $l",
        "dict set d {*}[lrepeat 30000 k] v; dict unset d {*}[lrepeat 30000 k]; string length $d",
        "set l x; lset l [lrepeat 30000 0] y; lindex $l [lrepeat 30000 0]",
        "set f {{} {}}; time { set f [list [list [list x $f]] {}]; apply $f } 5000",
        "set o {-code 0}; time { set o [list -options $o] } 30000; return -options $o",
        "for {set i 0} {$i < 30000} {incr i} { upvar 0 v[expr {$i + 1}] v$i }; set v0 1",
    ]);
}

#[test]
fn calls_nest_up_to_the_limit() {
    survive(&[
        "proc p {} p; p",
        "proc p {} { lsort -command q {1 2} }; proc q args p; p",
        "interp alias {} a {} b; proc b {} a; a",
        "namespace ensemble create -command e -map {x {e x}}; e x",
        "proc unknown args missing; missing",
        "proc p args { trace add variable v write p; set v 1 }; p",
        "proc p {} { coroutine c[incr ::i] p }; p",
        "oo::class create C { constructor {} { C new } }; C new",
        "set s { interp create c; c eval [list set s $s]; c eval $s }; eval $s",
    ]);
}

#[test]
fn deletions_cascade_to_any_depth() {
    survive(&[
        "namespace eval [string repeat a:: 4000] {}; namespace delete a",
        "set o [set first [oo::object new]]
         time { set o [oo::object create [info object namespace $o]::o] } 4000; $first destroy",
        "set c [set first [oo::class create c]]; time { set c [oo::class create c[incr i] [list superclass $c]] } 300; $first destroy",
        "for {set i 0} {$i < 3000} {incr i} { proc p$i {} {}; trace add command p$i delete \"rename p[expr {$i + 1}] {};#\" }
         rename p0 {}",
        "time { interp create [lappend path c] } 95; interp delete c",
    ]);
}

#[test]
fn names_and_paths_of_namespaces_have_a_stated_length() {
    for script in [
        "namespace eval [string repeat n 20000] {}",
        "namespace path [lrepeat 1001 ::]",
    ] {
        assert_eq!(
            Tcl::new().eval(script).unwrap_err().code(),
            ["TCL", "LIMIT", "NAMESPACE"]
        );
    }
}
