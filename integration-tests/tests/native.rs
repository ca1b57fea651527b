//! Native plugins, really built and loaded.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use integration_tests::{built, printed, project, tclave};
use tclave::{Error, ErrorKind, Host, Interp, LoadOptions, Tcl, Typed};
use tempfile::tempdir;

fn compile(folder: &Path, name: &str, source: &str) -> PathBuf {
    let file = folder.join("source.c");
    let library = folder.join(name);
    fs::write(&file, source).unwrap();
    let mut cc = Command::new("cc");
    cc.args(["-shared", "-fPIC", "-Wall", "-Wextra", "-Werror", "-I"])
        .arg(project("plugins/sdk/include"));
    printed(cc, [file.as_os_str(), "-o".as_ref(), library.as_os_str()]);
    library
}

fn spelling(folder: &Path) -> PathBuf {
    compile(
        folder,
        "libspelling.so",
        &fs::read_to_string(project("plugins/spelling/spelling.c")).unwrap(),
    )
}

/// A plugin whose one command, `f`, has this body.
fn one_command(version: &str, body: &str) -> String {
    format!(
        "#include \"tclave.h\"
        static int f(tclave_call *c, void *s, void *d, size_t n) {{ (void)s, (void)d, (void)n; {body} }}
        static int init(tclave_call *c, void **s) {{ (void)s; return c->api->create_command(c, \"f\", 1, f, 0); }}
        const tclave_descriptor *tclave_plugin(void) {{
            static const tclave_descriptor descriptor = {{{version}, \"one\", init, 0}};
            return &descriptor;
        }}"
    )
}

fn trusting() -> Tcl {
    let tcl = Tcl::new();
    tclave::allow_native_code(&tcl);
    tcl
}

fn on_file(interp: &Interp, command: &str, file: &Path) -> Result<(), Error> {
    interp.call_command(command, (file,))
}

#[track_caller]
fn eval(interp: &Interp, script: &str) -> String {
    interp.eval(script).map_or_else(
        |error| format!("error: {error}"),
        |result| result.to_string(),
    )
}

#[test]
fn the_rust_sample_has_separate_state_in_two_interpreters() {
    let parent = trusting();
    let library = built().join(format!("{DLL_PREFIX}checksum{DLL_SUFFIX}"));
    let child = parent.create_child("child", true).unwrap();
    on_file(&parent, "load", &library).unwrap();
    parent
        .call_command::<()>("load", (&library, "Checksum", "child"))
        .unwrap();
    assert_eq!(
        eval(
            &parent,
            "crc32_update 1234; child eval crc32_update a; crc32_update 56789; crc32_finish"
        ),
        "cbf43926"
    );
    assert_eq!(eval(&child, "crc32_finish"), "e8b7be43");
    assert_eq!(
        eval(&child, "crc32_update"),
        r#"error: wrong # args: should be "crc32_update data""#
    );
}

#[test]
fn the_c_sample_has_separate_state_in_two_interpreters() {
    let folder = tempdir().unwrap();
    let parent = trusting();
    let library = spelling(folder.path());
    let child = parent.create_child("child", false).unwrap();
    [&*parent, &child]
        .into_iter()
        .for_each(|interp| on_file(interp, "load", &library).unwrap());
    assert_eq!(
        eval(&parent, "learn {sitting mitten}; nearest kitten"),
        "mitten 1"
    );
    assert_eq!(eval(&child, "learn sitting; nearest kitten"), "sitting 3");
    assert_eq!(
        eval(&child, "learn \\{"),
        "error: unmatched open brace in list"
    );

    assert_eq!(
        eval(&parent, "rename learn teach; lindex [info loaded] 0 1"),
        "spelling"
    );
    on_file(&parent, "unload", &library).unwrap();
    assert_eq!(
        eval(
            &parent,
            "list [info commands teach] [info commands nearest] [info loaded]"
        ),
        "{} {} {}"
    );
    assert_eq!(eval(&child, "nearest sit"), "sitting 4");
}

#[test]
fn native_code_needs_the_applications_consent() {
    let folder = tempdir().unwrap();
    let host = Host::new();
    let library = spelling(folder.path());
    fs::copy(
        project("plugins/spelling/plugin.toml"),
        folder.path().join("plugin.toml"),
    )
    .unwrap();
    assert!(
        on_file(&Tcl::new(), "load", &library)
            .unwrap_err()
            .message()
            .contains("does not allow native code")
    );
    assert_eq!(host.load(&folder).unwrap_err().kind(), ErrorKind::Native);

    host.load_with(&folder, &LoadOptions::new().native(true))
        .unwrap();
    assert_eq!(host.call("spelling", "learn", (["tea", "coffee"],)), Ok(2));
    assert_eq!(
        host.call("spelling", "nearest", ("toffee",)),
        Ok(("coffee".to_owned(), 1))
    );

    let script = folder.path().join("script.tcl");
    fs::write(&script, "load [lindex $argv 0]; puts [learn {a b c}]").unwrap();
    assert_eq!(printed(tclave(), [script, library]), "3\n");
}

#[test]
fn a_rebuilt_library_is_reloaded() {
    let folder = tempdir().unwrap();
    let host = Host::new();
    let build = |answer: u8| {
        let body = format!("return c->api->set_result(c, c->api->new_int(c, {answer}));");
        compile(
            folder.path(),
            "one.so",
            &one_command("TCLAVE_ABI_VERSION", &body),
        )
    };
    fs::write(
        folder.path().join("plugin.toml"),
        "name = 'one'\nversion = '1.0.0'\nnative = 'one.so'\nexports = ['f']",
    )
    .unwrap();
    let library = build(1);
    host.load_with(&folder, &LoadOptions::new().native(true))
        .unwrap();

    let whole = fs::read(&library).unwrap();
    fs::write(&library, &whole[..whole.len() / 3]).unwrap();
    assert!(
        host.reload("one")
            .unwrap_err()
            .message()
            .ends_with("cut short")
    );
    assert_eq!(host.call("one", "f", ()), Ok(1));
    build(2);
    host.reload("one").unwrap();
    assert_eq!(host.call("one", "f", ()), Ok(2));
}

#[test]
fn an_unfit_library_is_refused_with_the_cause() {
    let folder = tempdir().unwrap();
    let tcl = trusting();
    let c_tcl = "int Tcl_PkgProvide(void *, const char *, const char *); int Old_Init(void *i) { return Tcl_PkgProvide(i, \"old\", \"1\"); }";
    for (file, cause) in [
        (
            compile(
                folder.path(),
                "a.so",
                &one_command("99", "return c->api->check(c);"),
            ),
            "built for ABI version 99",
        ),
        (
            compile(folder.path(), "b.so", "int other(void) { return 0; }"),
            "lacks the symbol \"tclave_plugin\"",
        ),
        (compile(folder.path(), "c.so", c_tcl), "built for C Tcl"),
        (folder.path().join("source.c"), "not a shared library"),
        (folder.path().join("missing.so"), "no such file"),
    ] {
        let error = on_file(&tcl, "load", &file).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Native);
        assert!(
            error.message().contains(cause) && error.message().contains(file.to_str().unwrap()),
            "{error}"
        );
    }
}

#[test]
fn a_command_can_call_back_and_unload_its_own_library() {
    let folder = tempdir().unwrap();
    let tcl = trusting();
    let body =
        "tclave_value words[] = {0, 1}; return c->api->set_result(c, c->api->invoke(c, words, 2));";
    let library = compile(
        folder.path(),
        "one.so",
        &one_command("TCLAVE_ABI_VERSION", body),
    );
    on_file(&tcl, "load", &library).unwrap();
    assert_eq!(eval(&tcl, "f llength {a b}"), "2");
    assert_eq!(eval(&tcl, "f error passed"), "error: passed");
    assert_eq!(eval(&tcl, "f list"), "error: bad value handle 1");
    assert_eq!(
        eval(&tcl, "f unload [lindex [info loaded] 0 0]; info commands f"),
        ""
    );
}

#[test]
fn no_panic_crosses_the_abi() {
    const SOURCE: &str = r#"
        use tclave_plugin::*;
        struct Faulty;
        impl Drop for Faulty { fn drop(&mut self) { std::panic::resume_unwind(Box::new("in drop")) } }
        impl Plugin for Faulty {
            const NAME: &std::ffi::CStr = c"faulty";
            fn new(setup: &Setup<'_, Self>) -> Result<Self> {
                setup.command("boom", |_, _| std::panic::resume_unwind(Box::new("boom")))?;
                setup.command("sum", |_, call| {
                    let [list] = call.arguments("list")?;
                    let sum = list.as_list()?.map(Value::as_double).sum::<Result<f64>>()?;
                    call.invoke([call.string("concat"), call.list([call.double(sum), call.bytes(list.as_str()?.as_bytes())])])
                })?;
                Ok(Faulty)
            }
        }
        export!(Faulty);"#;
    let folder = tempdir().unwrap();
    let tcl = trusting();
    fs::write(folder.path().join("faulty.rs"), SOURCE).unwrap();
    let rustc = |args: &[&str]| {
        let mut rustc = Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()));
        rustc.current_dir(&folder).arg("--edition=2024");
        printed(rustc, args)
    };
    rustc(&[
        "--crate-type=rlib",
        "--crate-name=tclave_plugin",
        project("plugins/sdk/src/lib.rs").to_str().unwrap(),
    ]);
    rustc(&[
        "--crate-type=cdylib",
        "--extern=tclave_plugin=libtclave_plugin.rlib",
        "-ofaulty.so",
        "faulty.rs",
    ]);

    on_file(&tcl, "load", &folder.path().join("faulty.so")).unwrap();
    assert_eq!(eval(&tcl, "boom"), "error: native plugin panicked: boom");
    assert_eq!(eval(&tcl, "sum {1 2.5}"), "3.5 {1 2.5}");
    on_file(&tcl, "unload", &folder.path().join("faulty.so")).unwrap();
}
