//! `Watcher` and `Scope`.

use std::cell::RefCell;
use std::rc::Rc;

use tclave::{
    CommandOp, Contents, ErrorKind, Host, InterpOp, LoadOptions, Package, StatementFilter,
    StatementOp, Tcl, Value, VarOps,
};

type Notes = Rc<RefCell<Vec<String>>>;

#[test]
fn traces_fire_until_they_are_dropped() {
    let tcl = Tcl::new();
    let sandbox = tcl.create_child("box", true).unwrap();
    sandbox.eval("proc p {n} { set ::x $n }").unwrap();
    let watcher = tcl.watch(&sandbox).unwrap();
    let notes = Notes::default();

    let noted = notes.clone();
    let ops = [CommandOp::Enter, CommandOp::Leave];
    let command = watcher.trace_command(&"p".into(), &ops, move |_, event| {
        let words = Value::list(event.words);
        noted.borrow_mut().push(format!("{:?} {words}", event.op));
        Ok(())
    });
    let noted = notes.clone();
    let globals = watcher.level(0).unwrap();
    let variable = globals.trace_var(&"x".into(), VarOps::WRITE, move |owner, _| {
        let watcher = owner.watch(&owner.child(&"box".into()).unwrap())?;
        let frame = watcher.stack().next().unwrap()?;
        let scope = watcher.frame(&frame.id).unwrap();
        let Some(Contents::Scalar(n)) = scope.peek(&frame.parameters[0])? else {
            panic!("the parameter has no value");
        };
        noted
            .borrow_mut()
            .push(format!("{} with {n}", frame.procedure.unwrap()));
        Ok(())
    });

    sandbox.eval("p 1").unwrap();
    drop((command.unwrap(), variable.unwrap()));
    sandbox.eval("p 2").unwrap();
    assert_eq!(*notes.borrow(), ["Enter p 1", "::p with 1", "Leave p 1"]);
}

#[test]
fn only_a_descendant_or_a_given_interpreter_can_be_watched() {
    let tcl = Tcl::new();
    let first = tcl.create_child("first", true).unwrap();
    let second = tcl.create_child("second", true).unwrap();
    assert!(first.watch(&second).is_err());
    assert!(first.watch(&tcl).is_err());
    assert!(tcl.watch(&tcl).is_err());
    let debugger = Tcl::debugger_of(&first, "it");
    assert!(debugger.watch(&first).is_ok());
    assert!(debugger.watch(&second).is_err());
    assert_eq!(tcl.children().len(), 2);
}

#[test]
fn a_debuggers_traces_go_with_it() {
    let tcl = Tcl::new();
    let debugger = Tcl::debugger_of(&tcl, "main");
    debugger
        .eval("interp trace main add variable x write {error watched}")
        .unwrap();
    assert!(tcl.eval("set x 1").is_err());
    drop(debugger);
    assert!(tcl.eval("upvar 0 y z; unset x; upvar 0 y x").is_ok());
}

#[test]
fn a_panic_in_a_callback_fails_only_its_statement() {
    let tcl = Tcl::new();
    let sandbox = tcl.create_child("box", true).unwrap();
    let watcher = tcl.watch(&sandbox).unwrap();
    let ops = [StatementOp::Enter];
    let trace = watcher.trace_statements(StatementFilter::new(), &ops, |_, _| panic!("broken"));
    let error = sandbox.eval("set x [list 1]").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Panic);
    drop(trace);
    assert_eq!(sandbox.eval("info exists x").unwrap().to_string(), "0");
}

#[test]
fn another_thread_can_interrupt_a_loop() {
    let tcl = Tcl::new();
    let sandbox = tcl.create_child("box", true).unwrap();
    let watcher = tcl.watch(&sandbox).unwrap();
    let globals = watcher.level(0).unwrap();
    let _trace = watcher.trace_interps(&[InterpOp::Interrupt], move |_, _| {
        globals.set(&"done".into(), true.into()).map(drop)
    });
    let interrupter = watcher.interrupter();
    let thread = std::thread::spawn(move || interrupter.interrupt());
    sandbox.eval("while {![info exists done]} {}").unwrap();
    thread.join().unwrap();
}

#[test]
fn a_waiting_task_is_shown_and_is_not_run_by_looking() {
    let manifest = "name = 'slow'\nversion = '1.0.0'\nneeds = ['fetch']\nexports = ['get']";
    let script = "proc get {key} { inner $key }\nproc inner {key} { fetch $key }";
    let package = Package::from_files([("plugin.toml", manifest), ("main.tcl", script)]).unwrap();
    let host = Host::new();
    host.async_service("fetch", |_: String| std::future::pending::<u8>());
    host.instantiate(&package, "slow", &LoadOptions::new())
        .unwrap();
    let mut call = Box::pin(host.call_async::<u8>("slow", "get", ("tea",)));
    let mut context = std::task::Context::from_waker(std::task::Waker::noop());
    let debugger = Tcl::debugger_of(host.interp(), "main");
    let watcher = debugger.watch(host.interp()).unwrap();
    let is_waiting = || {
        let threads = watcher.suspended().unwrap();
        threads.first().is_some_and(|it| {
            it.stack.len() == 2 && watcher.frame(&it.stack[0].id).unwrap().names().is_ok()
        })
    };
    while !is_waiting() {
        assert!(call.as_mut().poll(&mut context).is_pending());
    }

    let task = watcher.suspended().unwrap().remove(0);
    assert!(task.coroutine.is_none());
    assert_eq!(task.stack[0].place.as_ref().unwrap().line, 2);
    let scope = watcher.frame(&task.stack[1].id).unwrap();
    let key = scope.peek(&"key".into()).unwrap();
    assert!(matches!(key, Some(Contents::Scalar(key)) if key.is("tea")));
    let refusal = scope.run(&"set key".into()).unwrap_err();
    assert_eq!(
        refusal.error_code().to_string(),
        "TCL OPERATION INTERP SUSPENDED"
    );
    assert!(is_waiting());
}
