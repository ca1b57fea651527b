//! What the application's code can count on when the engine calls it: stack, containment and a last word.

use std::cell::{Cell, RefCell};
use std::hint::black_box;
use std::io;
use std::rc::Rc;
use std::sync::mpsc;

use serde::{Serialize, Serializer};
use tclave::{
    ErrorKind, Extension, Handler, Host, Interp, Outcome, Pool, Tcl, TraceOptions, Typed, Value,
    VarOps,
};

use crate::fixture::{eval, load, patient, plugin};

/// Counts the callbacks that have found 512 KiB of stack.
#[derive(Clone, Default)]
struct Hungry(Rc<Cell<u32>>);

impl Hungry {
    #[inline(never)]
    fn eat(&self) {
        black_box(&mut [1u8; 512 << 10]);
        self.0.update(|meals| meals + 1);
    }
}

/// As [`Hungry`], when it is dropped.
struct HungryToTheEnd(Hungry);

impl Drop for HungryToTheEnd {
    fn drop(&mut self) {
        self.0.eat();
    }
}

impl Handler for Hungry {
    fn call(&self, _: &Interp, _: &[Value]) -> Outcome {
        self.eat();
        Ok(Value::EMPTY)
    }

    fn deleted(&self, _: &Interp) {
        self.eat();
    }
}

impl Serialize for Hungry {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        self.eat();
        out.serialize_unit()
    }
}

/// Runs a test on a thread that has less stack in all than one callback is promised.
fn on_tiny_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new()
        .stack_size(448 << 10)
        .spawn(test)
        .unwrap()
        .join()
        .unwrap();
}

/// Each way to reach a script: directly, in a coroutine, and at the bottom of a deep recursion.
const ROUTES: [&str; 3] = [
    "eval $script",
    "coroutine c eval $script",
    "proc descend {n} { if {$n} { eval [list descend [incr n -1]] } else { uplevel #0 $::script } }; descend 200",
];

#[test]
fn every_kind_of_callback_has_512_kib_of_stack() {
    type Install = fn(&Interp, Hungry);
    let callbacks: [(&str, u32, Install); 8] = [
        ("eat", 1, |tcl, hungry| {
            tcl.define_command("eat", move || hungry.eat()).unwrap()
        }),
        ("eat", 1, |tcl, hungry| {
            tcl.define_command("eat", move || hungry.clone()).unwrap()
        }),
        ("eat; rename eat {}", 2, |tcl, hungry| {
            tcl.create_handler("eat", Rc::new(hungry)).unwrap()
        }),
        ("rename eat {}", 1, |tcl, hungry| {
            let state = HungryToTheEnd(hungry);
            tcl.define_command("eat", move || _ = black_box(&state))
                .unwrap();
        }),
        ("set ::dish 1", 1, |tcl, hungry| {
            let eat = move |_: &Interp, _: &tclave::VarEvent<'_>| {
                hungry.eat();
                Ok(())
            };
            tcl.trace_var(&"dish".into(), VarOps::WRITE, eat).unwrap();
        }),
        ("pid", 1, |tcl, hungry| {
            tcl.trace_commands(TraceOptions::new(), move |_, event| {
                event.words()[0].is("pid").then(|| hungry.eat());
                Ok(())
            });
        }),
        ("puts dish", 1, |tcl, hungry| {
            tcl.set_output("stdout", move |_| hungry.eat()).unwrap()
        }),
        ("after idle list; update", 1, |tcl, hungry| {
            tcl.guard_events(move |callback| {
                hungry.eat();
                callback()
            });
        }),
    ];
    on_tiny_stack(move || {
        for (script, meals, install) in callbacks {
            for route in ROUTES {
                let tcl = Tcl::new();
                let hungry = Hungry::default();
                install(&tcl, hungry.clone());
                tcl.set_var(&"script".into(), script.into()).unwrap();
                tcl.eval(route).unwrap();
                assert_eq!(hungry.0.get(), meals, "{script} by way of {route}");
            }
        }
    });
}

#[test]
fn a_service_and_the_log_have_512_kib_of_stack_at_every_depth() {
    let host = Host::new();
    let hungry = Hungry::default();
    let [service, log] = [hungry.clone(), hungry.clone()];
    host.service("eat", move || service.eat());
    host.set_log(move |_, _| log.eat());
    let main = "proc descend {n} { eat; puts x; if {[incr n -1]} { eval [list descend $n] } }";
    let _folder = load(&host, "needs = ['eat']", main);
    host.call::<()>("p", "run", ("descend 400; coroutine c descend 100",))
        .unwrap();
    assert_eq!(hungry.0.get(), 1000);
}

struct PanicsOnDrop;

impl Drop for PanicsOnDrop {
    fn drop(&mut self) {
        panic!("a panic in Drop");
    }
}

impl Extension for PanicsOnDrop {
    fn new(_: &Interp) -> Self {
        Self
    }
}

#[test]
fn a_panic_in_a_drop_leaves_nothing_running() {
    for script in [
        "proc p {args} { rename fragile {} }; p a b",
        "coroutine c apply {{} { proc fragile {} {} }}",
    ] {
        let tcl = Tcl::new();
        let state = PanicsOnDrop;
        tcl.define_command("fragile", move || _ = black_box(&state))
            .unwrap();
        tcl.extension::<PanicsOnDrop>();
        assert_eq!(eval(&tcl, script), "");
        assert_eq!(
            eval(
                &tcl,
                "list [info level] [info coroutine] [catch {info level 1}]"
            ),
            "0 {} 1"
        );
    }
}

/// Code that the engine drops without knowing that it is the application's.
struct Loader(PanicsOnDrop);

impl tclave::NativeLoader for Loader {
    fn load(&self, _: &Interp, _: &[Value]) -> Outcome {
        panic!("a panic in load")
    }

    fn unload(&self, _: &Interp, _: &[Value]) -> Outcome {
        Ok(Value::EMPTY)
    }

    fn loaded(&self, _: &Interp) -> Value {
        Value::EMPTY
    }
}

#[test]
fn a_panic_in_a_loader_fails_only_that_call() {
    let tcl = Tcl::new();
    tcl.set_native_loader(Rc::new(Loader(PanicsOnDrop)));
    let error = tcl
        .eval("proc p {} { namespace eval n { load x } }; p")
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Panic);
    assert_eq!(eval(&tcl, "list [info level] [namespace current]"), "0 ::");
}

#[test]
fn a_services_io_error_keeps_its_posix_code() {
    let tcl = Tcl::new();
    tcl.define_command("raw", || -> io::Result<()> {
        Err(io::Error::from_raw_os_error(libc::ENOENT))
    })
    .unwrap();
    tcl.define_command("boxed", || -> Result<(), Box<dyn std::error::Error>> {
        Err(io::Error::new(io::ErrorKind::TimedOut, "too slow").into())
    })
    .unwrap();
    assert_eq!(
        eval(&tcl, "try raw trap {POSIX ENOENT} {} {list found}"),
        "found"
    );
    assert_eq!(
        eval(
            &tcl,
            "try boxed trap {POSIX ETIMEDOUT} message {set message}"
        ),
        "too slow"
    );
}

const FAREWELL: &str = "needs = ['note']\nhooks = { before_unload = 'farewell' }\n";

#[test]
fn dropping_a_host_unloads_each_plugin_before_those_that_it_uses() {
    let host = Host::new();
    let notes = Rc::new(RefCell::new(Vec::new()));
    let kept = notes.clone();
    host.service("note", move |text: String| kept.borrow_mut().push(text));
    let folder = load(&host, FAREWELL, "proc farewell {} { note library }");
    let user = plugin(
        &folder,
        "user",
        &format!("{FAREWELL}uses.p = '1'"),
        "proc farewell {} { note [p::count] }",
    );
    host.load_with(user, &patient()).unwrap();
    drop(host.clone());
    assert!(notes.borrow().is_empty());
    drop(host);
    assert_eq!(*notes.borrow(), ["1", "library"]);
}

#[test]
fn shutting_a_pool_down_runs_before_unload_once() {
    let (sender, notes) = mpsc::channel();
    let pool = Pool::new(2, move |host| {
        let sender = sender.clone();
        host.service("note", move |text: String| sender.send(text).unwrap());
    })
    .unwrap();
    let folder = tempfile::tempdir().unwrap();
    pool.load(
        plugin(&folder, "p", FAREWELL, "proc farewell {} { note saved }"),
        &patient(),
    )
    .wait()
    .unwrap();
    pool.shutdown();
    assert_eq!(notes.try_iter().collect::<Vec<_>>(), ["saved"]);
}
