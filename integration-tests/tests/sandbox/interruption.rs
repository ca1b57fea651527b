use std::rc::Rc;
use std::sync::mpsc;

use tclave::{ErrorKind, Handler, Interp, Limit, Outcome, Tcl, Value};

use super::in_sandbox;

#[test]
fn another_thread_can_cancel_and_the_error_says_where() {
    for work in [
        "while 1 { catch { while 1 {} } }",
        "after 100000000",
        "after 100000000 list; vwait never",
        "while 1 { regexp {^(a*)*(a*)*(a*)*\\1\\2\\3b$} [string repeat a 2000]cb }",
    ] {
        let error = in_sandbox(32 << 20, work, |sandbox| {
            let canceller = sandbox.canceller();
            let (started, has_started) = mpsc::channel();
            sandbox
                .create_command("started", move |_, _| Ok(started.send(()).is_ok().into()))
                .unwrap();
            let thread =
                std::thread::spawn(move || has_started.recv().map(|()| canceller.cancel()));
            let error = sandbox
                .eval(format!("proc busy {{}} {{\n\nstarted; {work}\n}}\nbusy"))
                .unwrap_err();
            thread.join().unwrap().unwrap();
            assert_eq!(sandbox.eval("expr {6 * 7}").unwrap().to_string(), "42");
            error
        });
        assert_eq!(error.kind(), ErrorKind::Cancelled, "{work}");
        let place = &error.frames()[0];
        assert_eq!(
            (place.procedure.as_deref(), place.line),
            (Some("::busy"), 3),
            "{work}"
        );
    }
}

struct Faulty;

impl Handler for Faulty {
    fn call(&self, _: &Interp, _: &[Value]) -> Outcome {
        panic!("in a handler")
    }

    fn deleted(&self, _: &Interp) {
        panic!("in a deletion")
    }
}

#[test]
fn a_panic_fails_only_the_call_that_it_is_in() {
    in_sandbox(1 << 20, "panics", |sandbox| {
        sandbox
            .create_command("closure", |_, _| panic!("in a closure"))
            .unwrap();
        sandbox.create_handler("handler", Rc::new(Faulty)).unwrap();
        sandbox.eval("proc outer {command} { set kept 7; catch { inner $command } - options; list $kept [dict get $options -errorcode] }
            proc inner {command} { coroutine c $command }").unwrap();
        for command in ["closure", "handler"] {
            assert_eq!(
                sandbox
                    .eval(format!("outer {command}"))
                    .unwrap()
                    .to_string(),
                "7 {TCLAVE PANIC}"
            );
            assert_eq!(
                sandbox.eval(format!("inner {command}")).unwrap_err().kind(),
                ErrorKind::Panic
            );
            assert_eq!(sandbox.eval("info level").unwrap().to_string(), "0");
        }
    });
}

#[test]
fn a_sandboxs_callback_runs_between_its_childs_commands() {
    let script = "interp create c
        interp limit c memory -value 20000 -command { incr calls; interp limit c memory -value {}; c alias a list }
        list [c eval { set s [string repeat x 100000]; a [string length $s] }] $calls";
    assert_eq!(
        in_sandbox(1 << 20, script, |sandbox| sandbox
            .eval(script)
            .unwrap()
            .to_string()),
        "100000 1"
    );
}

#[test]
fn a_callback_cannot_borrow_past_an_ancestors_limit() {
    let script = "interp create c; interp limit c memory -value 20000 -command list; c eval { string repeat x 5000000 }";
    let error = in_sandbox(1 << 20, script, |sandbox| sandbox.eval(script).unwrap_err());
    assert_eq!(error.kind(), ErrorKind::Limit(Limit::Memory));
}

#[test]
fn a_trusted_callback_may_delete_an_interpreter_in_the_middle_of_an_allocation() {
    let tcl = Tcl::new();
    for limit in (8_000..30_000).step_by(211) {
        let error = tcl.eval(format!(
            "interp create -safe c
            interp limit c memory -value {limit} -command {{
                interp limit c commands -value 1000000; interp limit c memory -value {{}}; interp delete c
            }}
            c eval {{ while 1 {{ interp alias {{}} a[incr i] {{}} list }} }}"
        ));
        assert!(error.unwrap_err().message().contains("deleted"), "{limit}");
    }
}

#[test]
fn a_channels_name_does_not_count_other_sandboxes_channels() {
    let script = "proc h args { list initialize finalize watch read }; string range [chan create read h] 2 end";
    let number = || {
        in_sandbox(1 << 20, script, |sandbox| {
            sandbox.eval(script).unwrap().as_int().unwrap()
        })
    };
    assert!(number().abs_diff(number()) > 1);
}

#[test]
fn a_sandbox_learns_nothing_of_the_machine() {
    let tcl = Tcl::new();
    let sandbox = tcl.create_child("box", true).unwrap();
    assert_eq!(sandbox.eval("pid").unwrap().to_string(), "0");
    for script in [
        "info hostname",
        "info nameofexecutable",
        "info library",
        "info loaded",
        "set env(PATH)",
        "set tcl_platform(user)",
        "tcl::pkgconfig get libdir,runtime",
        "::tcl::file::normalize .",
        "apply {{} { ::tcl::file::exists / }}",
        "::tcl::file::dirname ~",
        "::tcl::encoding::dirs",
        "clock format 0 -timezone :../../../etc/localtime",
    ] {
        assert_eq!(
            sandbox.eval(script).unwrap_or_default().to_string(),
            "",
            "{script}"
        );
    }
}
