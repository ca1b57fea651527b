//! Mounted folders: what works in them, their quotas, and that nothing leads out.

use std::fs;
use std::path::PathBuf;

use integration_tests::{printed, project, tclave};
use tclave::{Host, LoadOptions, Mount, Pool, Tcl};
use tempfile::TempDir;

use crate::fixture::{self, patient};

const MAIN: &str = "
    proc save {name text {access w}} {
        set f [open $name $access]
        try { puts -nonewline $f $text } finally { close $f }
    }
    proc contents {name} { set f [open $name]; try { read $f } finally { close $f } }
    proc filler {count} { string repeat x $count }";

/// The plugin `p`, with the folder `store` at `/data` and the folder `shelf` read-only at `/etc/ro`.
struct Mounted {
    host: Host,
    root: TempDir,
}

impl Mounted {
    fn new(adjust: impl Fn(Mount) -> Mount) -> Self {
        let root = tempfile::tempdir().unwrap();
        let [store, shelf] = ["store", "shelf"].map(|name| root.path().join(name));
        fs::create_dir(&store).unwrap();
        fs::create_dir(&shelf).unwrap();
        fs::write(shelf.join("lib.tcl"), "list [info script]").unwrap();
        fs::write(root.path().join("secret"), "list hidden").unwrap();
        let options = patient()
            .mount(adjust(Mount::writable("/data", store, 1000)))
            .mount(Mount::read_only("/etc/ro", shelf));
        let host = Host::new();
        let folder = fixture::plugin(&root, "p", "", MAIN);
        host.load_with(folder, &options).unwrap();
        Self { host, root }
    }

    fn real(&self, path: &str) -> PathBuf {
        self.root.path().join(path)
    }

    /// The result of a script, or the first two words of its error code. Neither has a real path.
    #[track_caller]
    fn run(&self, script: &str) -> String {
        let caught = format!("list [catch {{{script}}} result options] $result $options");
        let (code, result, options): (i32, String, tclave::Value) =
            self.host.call("p", "run", (caught,)).unwrap();
        let name = self.root.path().file_name().unwrap().to_str().unwrap();
        assert!(!format!("{result} {options}").contains(name), "{options}");
        if code == 0 {
            return result;
        }
        let code = options
            .as_dict()
            .unwrap()
            .get(&"-errorcode".into())
            .unwrap();
        let words = code.as_list().unwrap().iter().take(2);
        tclave::Value::list(words.cloned()).to_string()
    }

    #[track_caller]
    fn expect(&self, cases: &[(&str, &str)]) {
        for (script, expected) in cases {
            assert_eq!(self.run(script), *expected, "{script}");
        }
    }
}

#[test]
fn random_file_code_does_in_a_mount_what_it_does_in_a_real_folder() {
    let script = project("integration-tests/tcl/compared/mounted-files.tcl");
    let script = script.to_str().unwrap();
    let mut mounted = printed(tclave(), [script]);
    let native = printed(tclave(), [script, "native"]);
    if cfg!(windows) {
        // A mount gives the errors of Unix, and Windows itself does not tell these two apart.
        mounted = mounted.replace("not a directory", "no such file or directory");
    }
    assert!(native.lines().count() > 2000);
    for (mounted, native) in mounted.lines().zip(native.lines()) {
        assert_eq!(mounted, native);
    }
    assert_eq!(mounted.len(), native.len());
}

#[test]
fn a_plugin_sees_only_its_mounts_and_the_folders_that_lead_to_them() {
    Mounted::new(|mount| mount).expect(&[
        ("glob /* /etc/*", "/data /etc /plugins /etc/ro"),
        (
            "list [file isdirectory /etc] [file writable /etc] [file exists /etc/passwd]",
            "1 0 0",
        ),
        (
            "set home [pwd]; cd /etc/ro/..; list $home [pwd]",
            "/plugins/p /etc",
        ),
        (
            "list [source ro/lib.tcl] [file normalize ro/../x]",
            "ro/lib.tcl /etc/x",
        ),
        ("cd $home; source main.tcl; pwd", "/plugins/p"),
        (
            "list [file nativename ~] [glob -nocomplain ~ ~root/*]",
            "~ {}",
        ),
        (
            "file stat /etc/ro/lib.tcl s; list $s(size) $s(dev) $s(uid)",
            "18 0 0",
        ),
        ("file attributes /data -owner", "0"),
        ("close [file tempfile name]; file dirname $name", "/data"),
        (
            "set f [open $name]; fileevent $f readable {set done 1}; vwait done; close $f",
            "",
        ),
        (
            "interp create child; child eval {open /data/x w}",
            "TCL LOOKUP",
        ),
    ]);
}

#[test]
fn a_channel_in_a_mount_can_be_configured() {
    let script = "set f [open /data/a w]; fconfigure $f -translation crlf; puts $f x; close $f";
    let mounted = Mounted::new(|mount| mount);
    mounted.expect(&[(script, "")]);
    assert_eq!(fs::read(mounted.real("store/a")).unwrap(), b"x\r\n");
}

#[test]
fn a_script_from_a_mount_knows_itself_by_its_virtual_path() {
    Mounted::new(|mount| mount).expect(&[
        (
            "save /data/a.tcl {proc fail {} { error [dict get [info frame 0] file] }; fail}",
            "",
        ),
        (
            "catch {source /data/a.tcl} message; set message",
            "/data/a.tcl",
        ),
        ("fail", "NONE"),
    ]);
}

#[test]
fn a_plugin_with_no_mount_has_no_file_commands() {
    let host = Host::new();
    let _folder = fixture::load(&host, "", "");
    let script = "list [info commands open] [info commands glob] [catch {file exists /}]";
    assert_eq!(
        host.call("p", "run", (script,)),
        Ok(String::from("{} {} 1"))
    );
}

#[test]
fn a_name_that_is_special_to_windows_is_an_ordinary_file() {
    let mounted = Mounted::new(|mount| mount);
    mounted.expect(&[("cd /data; save a plain", "")]);
    let names = [
        r"..\secret",
        r"\secret",
        "C:",
        "C:x",
        "a:stream",
        "a::$DATA",
        "a.",
        "a ",
        "...",
        ".. ",
        "NUL",
        "con.txt",
        "COM1",
        "CONOUT$",
        "a*",
        "<?>",
        "\"|",
        r"C:\Windows\win.ini",
    ];
    for name in names {
        let quoted = tclave::Value::list([name]);
        mounted.expect(&[
            (&format!("set name {quoted}; file exists $name"), "0"),
            ("contents $name", "POSIX ENOENT"),
            ("source /plugins/p/$name", "POSIX ENOENT"),
            (
                "save $name odd; list [contents $name] [contents a]",
                "odd plain",
            ),
            ("expr {$name in [glob -tails -directory /data * .*]}", "1"),
            (
                "file mkdir d; file rename $name d; file copy d e; contents e/$name",
                "odd",
            ),
            (
                "file delete -force d e; file mkdir $name; cd $name; file tail [pwd]",
                name,
            ),
            ("cd /data; file delete $name; glob *", "a"),
        ]);
    }
    assert_eq!(fs::read(mounted.real("secret")).unwrap(), b"list hidden");
    assert_eq!(mounted.root.path().read_dir().unwrap().count(), 4);
}

#[test]
#[cfg(unix)]
fn no_path_or_link_leads_out() {
    use std::os::unix::fs::symlink;

    let mounted = Mounted::new(|mount| mount);
    symlink("../secret", mounted.real("store/up")).unwrap();
    symlink("../made", mounted.real("store/dangling")).unwrap();
    symlink(mounted.root.path(), mounted.real("store/out")).unwrap();
    symlink("kept", mounted.real("store/inside")).unwrap();
    for path in [
        "/data/../secret",
        "/data/up",
        "/data/out/secret",
        "/data/dangling",
    ] {
        for script in ["contents @", "save @ x", "source @", "file readlink @"] {
            mounted.expect(&[(&script.replace('@', path), "POSIX EACCES")]);
        }
        for script in [
            "file size @",
            "file mtime @ 1",
            "file attributes @ -permissions 0",
            "file copy @ /data/copy",
        ] {
            let outcome = mounted.run(&script.replace('@', path));
            assert!(outcome.starts_with("POSIX "), "{script} {path}: {outcome}");
        }
        mounted.expect(&[(&format!("file exists {path}"), "0")]);
    }
    mounted.expect(&[
        ("glob -nocomplain /data/*/* /data/../s*", ""),
        (
            "save /data/kept x; list [contents /data/inside] [file readlink /data/inside]",
            "x kept",
        ),
        ("file rename /data/kept /data/out/moved", "POSIX EACCES"),
        ("file mkdir /data/out/made", "POSIX EEXIST"),
        ("file delete /data/out/secret", "POSIX EACCES"),
        ("file link /data/new /data/kept", "POSIX ENOTSUP"),
        ("file delete -force /data", "POSIX EPERM"),
        ("file attributes /data/kept -owner root", "POSIX EPERM"),
        ("open |true", "TCL SAFE"),
        ("open /data/[filler 5000]", "POSIX ENAMETOOLONG"),
        (
            "file mkdir /data/d; file rename /data/out /data/d; file delete -force /data/d",
            "",
        ),
    ]);
    assert_eq!(
        fs::read_to_string(mounted.real("secret")).unwrap(),
        "list hidden"
    );
    assert_eq!(mounted.root.path().read_dir().unwrap().count(), 4);
}

#[test]
#[cfg(unix)]
fn special_files_and_permissions_are_refused() {
    use std::os::unix::fs::PermissionsExt;

    let mounted = Mounted::new(|mount| mount);
    let mut mkfifo = std::process::Command::new("mkfifo");
    assert!(
        mkfifo
            .arg(mounted.real("store/pipe"))
            .status()
            .unwrap()
            .success()
    );
    mounted.expect(&[
        ("open /data/pipe", "POSIX EPERM"),
        ("source /data/pipe", "POSIX EPERM"),
        ("file copy /data/pipe /data/copy", "POSIX EPERM"),
        (
            "save /data/tool x; file attributes /data/tool -permissions 06777",
            "",
        ),
        (
            "file mkdir /data/d; file attributes /data/d -permissions 0",
            "",
        ),
    ]);
    let mode = |path| mounted.real(path).metadata().unwrap().permissions().mode() & 0o7777;
    assert_eq!([mode("store/tool"), mode("store/d")], [0o775, 0o700]);
}

#[test]
fn a_read_only_mount_cannot_be_changed() {
    let mounted = Mounted::new(|mount| mount);
    for script in [
        "open lib.tcl a",
        "open lib.tcl {RDONLY TRUNC}",
        "open new {RDONLY CREAT}",
        "file delete lib.tcl",
        "file mkdir new",
        "file rename lib.tcl new",
        "file rename lib.tcl /data",
        "file copy lib.tcl new",
        "file mtime lib.tcl 1",
        "file attributes lib.tcl -permissions 0",
    ] {
        mounted.expect(&[(&format!("cd /etc/ro; {script}"), "POSIX EROFS")]);
    }
    mounted.expect(&[
        ("list [glob * /data/*] [file writable lib.tcl]", "lib.tcl 0"),
        (
            "file copy /etc/ro /data; contents /data/ro/lib.tcl",
            "list [info script]",
        ),
    ]);
}

#[test]
fn every_way_to_add_bytes_meets_the_quota() {
    let mounted = Mounted::new(|mount| mount);
    mounted.expect(&[
        ("cd /data; save a [filler 600]; save b [filler 400]", ""),
        ("save b x a", "POSIX EDQUOT"),
        ("save b y r+; save a [filler 600]; file size b", "400"),
        ("file copy -force a b", "POSIX EDQUOT"),
        (
            "list [lsort [glob -nocomplain * .c*]] [string index [contents b] 0]",
            "{a b} y",
        ),
        ("set f [open b r+]; chan truncate $f 401", "POSIX EDQUOT"),
        ("seek $f 1000000000000; puts $f x; flush $f", "POSIX EDQUOT"),
        ("file delete b; save c x", "POSIX EDQUOT"),
        ("close $f; save c [filler 400]", ""),
    ]);
    mounted.host.reload("p").unwrap();
    mounted.expect(&[("save /data/d x", "POSIX EDQUOT")]);
    fs::remove_file(mounted.real("store/a")).unwrap();
    mounted.expect(&[("save /data/d [filler 600]", "")]);
}

#[test]
fn files_and_channels_have_quotas() {
    Mounted::new(|mount| mount.files(3).channels(2)).expect(&[
        ("cd /data; file mkdir a/b; save c {}", ""),
        ("save d {}", "POSIX EDQUOT"),
        ("file mkdir d", "POSIX EDQUOT"),
        ("file delete -force a; file mkdir d/e", ""),
        (
            "set f [open c]; catch {open missing}; open c; open c w",
            "POSIX EMFILE",
        ),
        ("close $f; contents c", ""),
    ]);
}

#[test]
fn plugins_on_several_threads_share_one_folders_quota() {
    let root = tempfile::tempdir().unwrap();
    let store = tempfile::tempdir().unwrap();
    let names = ["a", "b"];
    for name in names {
        fixture::plugin(&root, name, "", MAIN);
    }
    let pool = Pool::new(2, |_| ()).unwrap();
    let options = patient().mount(Mount::writable("/data", &store, 5000));
    pool.load_all(&root, &options).wait().unwrap();
    let fill = |name| format!("while {{![catch {{save /data/{name} [filler 10] a}}]}} {{}}");
    let replies = names.map(|name| pool.call::<()>(name, "run", (fill(name),)));
    replies.into_iter().for_each(|reply| reply.wait().unwrap());
    let sizes = names.map(|name| store.path().join(name).metadata().unwrap().len());
    assert_eq!(sizes.iter().sum::<u64>(), 5000);
}

#[test]
fn unloading_writes_out_what_is_buffered() {
    let mounted = Mounted::new(|mount| mount);
    mounted.expect(&[("puts [open /data/log w] last", "")]);
    mounted.host.unload("p").unwrap();
    assert_eq!(
        fs::read_to_string(mounted.real("store/log")).unwrap(),
        "last\n"
    );
}

#[test]
fn a_services_error_names_a_mounted_file_by_its_virtual_path() {
    let root = tempfile::tempdir().unwrap();
    let store = tempfile::tempdir().unwrap();
    let message = format!("cannot index {}", store.path().join("a").display());
    let host = Host::new();
    host.service("index", move || Err::<(), _>(message.clone()));
    let options = patient().mount(Mount::read_only("/data", &store));
    host.load_with(
        fixture::plugin(&root, "p", "needs = ['index']", ""),
        &options,
    )
    .unwrap();
    let seen: String = host
        .call("p", "run", ("catch index message; set message",))
        .unwrap();
    assert_eq!(seen, "cannot index /data/a");
}

#[test]
fn a_faulty_mount_stops_the_load() {
    let root = tempfile::tempdir().unwrap();
    let folder = fixture::plugin(&root, "p", "", "");
    let refusal = |mount| {
        let options = LoadOptions::new()
            .mount(Mount::read_only("/data", &root))
            .mount(mount);
        Host::new()
            .load_with(&folder, &options)
            .unwrap_err()
            .message()
            .to_owned()
    };
    for (path, fault) in [
        ("data", "it must be a path such as \"/data\""),
        ("/", "it must be a path such as \"/data\""),
        ("/a/../b", "it must be a path such as \"/data\""),
        ("/data/inner", "it overlaps \"/data\""),
        ("/plugins/p", "it overlaps \"/plugins\""),
    ] {
        let expected = format!("cannot mount at \"{path}\": {fault}");
        assert_eq!(refusal(Mount::read_only(path, &root)), expected);
    }
    let missing = refusal(Mount::read_only("/more", root.path().join("missing")));
    assert!(
        missing.ends_with("missing\": no such file or directory"),
        "{missing}"
    );
}

#[test]
fn the_plugin_command_mounts_folders() {
    let root = tempfile::tempdir().unwrap();
    let folder = fixture::plugin(&root, "p", "", MAIN);
    let store = tempfile::tempdir().unwrap();
    let tcl = Tcl::new();
    tclave::install_plugin_command(&tcl).unwrap();
    for (name, path) in [("folder", &*folder), ("store", store.path())] {
        tcl.set_var(&name.into(), path.to_str().unwrap().into())
            .unwrap();
    }
    for (quota, expected) in [
        (
            "",
            "error: couldn't open \"/data/a\": read-only file system",
        ),
        ("{1 KiB}", "3"),
        (
            "{bytes 1kB files 1}",
            "error: couldn't open \"/data/b\": disk quota exceeded",
        ),
        (
            "{channels 0}",
            "error: expected a positive integer but got \"0\"",
        ),
        ("{bytes 1kB channels 1}", "3"),
        (
            "{files 3}",
            "error: a quota of files needs a quota of bytes",
        ),
        (
            "{bytes 1kB folders 3}",
            "error: bad quota \"folders\": must be bytes, channels, or files",
        ),
        (
            "1 2",
            "error: bad mount: should be \"virtual real ?quota?\"",
        ),
    ] {
        let script = format!(
            "plugin load $folder -m 8MiB -time 600s -mount [list /data $store {quota}]
             try {{
                 plugin call p run {{save /data/a abc; save /data/b {{}}; file size /data/a}}
             }} finally {{ plugin unload p; file delete $store/b }}"
        );
        assert_eq!(fixture::eval(&tcl, &script), expected);
    }
}
