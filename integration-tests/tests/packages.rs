//! Packages from folders, zips and memory.

use std::fs;
use std::io::{Cursor, Write};

use tclave::{ErrorKind, Host, Package};
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::fixture::patient;

const MANIFEST: &str = "name = 'p'\nversion = '1.0'\nexports = ['run']";
const MAIN: &str = "proc run {script} { uplevel #0 $script }";

fn zip_of(files: &[(&str, &str)]) -> Vec<u8> {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in files {
        writer
            .start_file(*name, SimpleFileOptions::default())
            .unwrap();
        writer.write_all(text.as_bytes()).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

fn zip_with(more: &[(&str, &str)]) -> Vec<u8> {
    zip_of(&[&[("plugin.toml", MANIFEST), ("main.tcl", MAIN)], more].concat())
}

#[track_caller]
fn assert_refused(package: Result<Package, tclave::Error>, reason: &str) {
    let error = package.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Manifest);
    assert!(error.message().contains(reason), "{}", error.message());
}

/// Changes the size that the last entry of a zip claims to have.
fn claim_size(zip: &mut [u8], size: u32) {
    for (signature, offset) in [(b"PK\x03\x04", 22), (b"PK\x01\x02", 24)] {
        let at = zip.windows(4).rposition(|it| it == signature).unwrap() + offset;
        zip[at..at + 4].copy_from_slice(&size.to_le_bytes());
    }
}

#[test]
fn a_zip_from_windows_or_macos_loads() {
    let folder = tempfile::tempdir().unwrap();
    for (top, slash) in [
        ("", "/"),
        ("p/", "/"),
        ("My plugin\\", "\\"),
        ("./a/b/", "/"),
    ] {
        let zip = zip_of(&[
            (&format!("{top}lib{slash}"), ""),
            (&format!("{top}plugin.toml"), MANIFEST),
            (&format!("{top}main.tcl"), MAIN),
            (&format!("{top}lib{slash}é.tcl"), "return found"),
            (".DS_Store", "\0"),
            ("__MACOSX/p/._main.tcl", "\0"),
        ]);
        let path = folder.path().join("p.zip");
        fs::write(&path, zip).unwrap();
        let host = Host::new();
        assert_eq!(host.load_with(&path, &patient()).unwrap(), "p");
        let found: String = host.call("p", "run", ("source lib/é.tcl",)).unwrap();
        assert_eq!(found, "found");
    }
}

#[test]
fn a_script_finds_the_same_in_a_zip_as_in_a_folder() {
    let files = [
        ("plugin.toml", MANIFEST),
        ("main.tcl", MAIN),
        (
            "lib/a/pkgIndex.tcl",
            "package ifneeded a 1 [list source $dir/a.tcl]",
        ),
        (
            "lib/a/a.tcl",
            "package provide a 1; set where [info script]",
        ),
    ];
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir_all(folder.path().join("p/lib/a")).unwrap();
    for (name, text) in files {
        fs::write(folder.path().join("p").join(name), text).unwrap();
    }
    fs::write(folder.path().join("p.zip"), zip_of(&files)).unwrap();
    let [from_folder, from_zip] = ["p", "p.zip"].map(|name| {
        let host = Host::new();
        host.set_package_path([""; 0]);
        host.load_with(folder.path().join(name), &patient())
            .unwrap();
        let script = "lappend auto_path /plugins/p/lib; package require a
            list $where {*}[lmap file {none.tcl lib . ../p.zip lib/../lib/a/a.tcl} {
                if {[catch {source $file} result]} { list $result $errorCode } else { set result }
            }]";
        host.call::<Vec<String>>("p", "run", (script,)).unwrap()
    });
    assert_eq!(from_folder[0], "/plugins/p/lib/a/a.tcl");
    assert_eq!(from_zip, from_folder);
}

#[test]
fn a_reload_reads_the_zip_again_and_survives_a_bad_one() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("p.zip");
    fs::write(&path, zip_with(&[("v.tcl", "return 1")])).unwrap();
    let host = Host::new();
    host.load_with(&path, &patient()).unwrap();
    let version = || host.call::<u8>("p", "run", ("source v.tcl",)).unwrap();
    fs::write(&path, "PK").unwrap();
    assert_eq!(host.reload("p").unwrap_err().kind(), ErrorKind::Manifest);
    assert_eq!(version(), 1);
    fs::write(&path, zip_with(&[("v.tcl", "return 2")])).unwrap();
    host.reload("p").unwrap();
    assert_eq!(version(), 2);
}

#[test]
fn a_name_that_leads_out_is_refused() {
    for name in ["../x", "a/../../x", "/x", "\\x", "..\\x", "C:\\x", "../x/"] {
        assert_refused(Package::from_zip(zip_with(&[(name, "")])), "leads out");
        assert_refused(Package::from_files([(name, "")]), "leads out");
    }
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    writer
        .add_symlink("main.tcl", "../x", SimpleFileOptions::default())
        .unwrap();
    assert_refused(
        Package::from_zip(writer.finish().unwrap().into_inner()),
        "is a link",
    );
}

#[test]
fn a_repeated_name_is_refused() {
    assert_refused(
        Package::from_zip(zip_with(&[("./main.tcl", "")])),
        "more than one file",
    );
    assert_refused(
        Package::from_zip(zip_with(&[("a/b", ""), ("a\\b", "")])),
        "more than one file",
    );
    assert_refused(
        Package::from_zip(zip_with(&[("main.tcl/x", "")])),
        "a file and a folder",
    );
    let mut zip = zip_with(&[("nain.tcl", "")]);
    while let Some(at) = zip.windows(8).position(|it| it == b"nain.tcl") {
        zip[at] = b'm';
    }
    assert_refused(Package::from_zip(zip), "more than one file");
}

#[test]
fn a_package_past_its_limits_is_refused() {
    let mut zip = zip_with(&[("big", &"x".repeat(100_000))]);
    claim_size(&mut zip, 200 << 20);
    assert_refused(Package::from_zip(&zip), "the limit is 128 MiB");
    claim_size(&mut zip, 10);
    assert_refused(Package::from_zip(&zip), "couldn't unpack \"big\"");
    let many = (0..).map(|number| (number.to_string(), ""));
    assert_refused(Package::from_files(many), "the limit is 10000");
}

#[test]
fn a_damaged_zip_is_refused_or_read_whole() {
    let zip = zip_with(&[]);
    for at in 0..zip.len() {
        let mut damaged = zip.clone();
        damaged[at] ^= 0xff;
        for bytes in [&damaged, &zip[..at]] {
            match Package::from_zip(bytes) {
                Ok(package) => assert_eq!(package.name(), "p"),
                Err(error) => assert_eq!(error.kind(), ErrorKind::Manifest),
            }
        }
    }
}

#[test]
fn a_package_needs_a_manifest_and_a_main_script() {
    assert_refused(
        Package::from_files([("main.tcl", MAIN)]),
        "couldn't read the manifest",
    );
    assert_refused(
        Package::from_files([("plugin.toml", MANIFEST)]),
        "couldn't read \"main.tcl\"",
    );
    let native = format!("{MANIFEST}\nnative = 'p.so'");
    assert_refused(
        Package::from_files([("plugin.toml", native)]),
        "only from a folder",
    );
}

#[cfg(unix)]
#[test]
fn a_folder_with_links_is_read() {
    let parent = tempfile::tempdir().unwrap();
    let folder = crate::fixture::plugin(&parent, "p", "", "");
    std::os::unix::fs::symlink(".", folder.join("self")).unwrap();
    std::os::unix::fs::symlink("..", folder.join("out")).unwrap();
    assert_eq!(Package::from_folder(&folder).unwrap().name(), "p");
}
