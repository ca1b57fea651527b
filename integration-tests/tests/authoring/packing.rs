//! `tclave new` and `tclave pack`.

use std::fs;

use super::{Workspace, shop};

#[test]
fn a_new_plugin_is_checked_tested_packed_and_loaded_from_its_zip() {
    let script =
        "plugin service log list\nplugin load hi-0.1.0.zip\nputs [plugin call hi greet Ada]";
    let workspace = Workspace::with(&[("app.tcl", script)]);
    workspace.succeeds("new hi");
    assert_eq!(workspace.succeeds("check hi"), "hi: no problems\n");
    assert_eq!(
        workspace.succeeds("test --time 600s hi"),
        "3 passed, 0 failed, 0 skipped\n"
    );
    assert_eq!(workspace.succeeds("pack hi"), "hi-0.1.0.zip\n");
    fs::remove_dir_all(workspace.path("hi")).unwrap();
    assert_eq!(workspace.succeeds("app.tcl"), "Hello, Ada!\n");
    assert!(
        workspace
            .succeeds("call hi-0.1.0.zip greet Ada")
            .ends_with("Hello, Ada!\n")
    );
}

#[test]
fn new_refuses_a_bad_name_and_a_folder_that_exists() {
    let workspace = Workspace::with(&[("mine/main.tcl", "precious")]);
    workspace.fails("new mine", &["couldn't create \"mine\"", "exists"]);
    assert_eq!(
        fs::read(workspace.path("mine/main.tcl")).unwrap(),
        b"precious"
    );
    let escape = if cfg!(windows) { "$a" } else { "\\u0041" };
    for name in ["a*b", "a\"#", "..", escape] {
        workspace.fails(&format!("new {name}"), &["bad plugin name"]);
    }
    assert_eq!(workspace.path("").read_dir().unwrap().count(), 1);
}

#[test]
fn a_script_with_the_name_of_a_tool_is_still_run() {
    for name in ["new", "test", "pack", "reference"] {
        let workspace = Workspace::with(&[(name, "puts [list $argv0 $argv]")]);
        let expected = format!("{name} {{a --help}}\n");
        assert_eq!(workspace.succeeds(&format!("{name} a --help")), expected);
        assert_eq!(
            workspace.succeeds(&format!("-encoding utf-8 {name} a --help")),
            expected
        );
    }
}

#[test]
fn a_folder_with_the_name_of_a_tool_is_no_script() {
    let workspace = Workspace::with(&[]);
    workspace.succeeds("new test");
    workspace.succeeds("test --time 600s test");
}

#[test]
fn a_zip_leaves_out_what_is_only_for_the_author() {
    let shop = shop();
    for file in [
        ".env",
        ".git/x",
        "tests/a.test",
        "shop-1.1.0.zip",
        "lib/kept.txt",
    ] {
        shop.write(&format!("shop/{file}"), "return here");
    }
    shop.succeeds("pack shop");
    let source = |file| format!("call shop-1.2.0.zip run source {file}");
    assert_eq!(shop.succeeds(&source("lib/kept.txt")), "here\n");
    for file in [".env", ".git/x", "tests/a.test", "shop-1.1.0.zip"] {
        shop.fails(&source(file), &["couldn't read file"]);
    }
}

#[test]
fn a_different_zip_is_replaced_only_by_force() {
    let shop = shop();
    let zip = || fs::read(shop.path("shop-1.2.0.zip")).unwrap();
    shop.succeeds("pack shop");
    let first = zip();
    shop.succeeds("pack shop");
    shop.write("shop/more.txt", "more");
    shop.fails("pack shop", &["--force"]);
    assert_eq!(zip(), first);
    shop.succeeds("pack --force shop");
    assert_ne!(zip(), first);
}

#[test]
fn a_plugin_with_problems_is_not_packed() {
    let shop = shop();
    shop.write("shop/main.tcl", "proc run {} {}");
    shop.fails(
        "pack shop",
        &["shop/plugin.toml:3:12: export \"total\" is never defined"],
    );
    assert!(!shop.path("shop-1.2.0.zip").exists());
}

#[test]
fn a_zip_can_be_checked() {
    let shop = shop();
    shop.succeeds("pack shop");
    shop.succeeds("check shop-1.2.0.zip");
    shop.fails(
        "check shop/main.tcl",
        &["shop/main.tcl: couldn't read the zip", "1 problem"],
    );
}

#[test]
fn a_plugin_that_needs_a_file_which_is_left_out_is_not_packed() {
    let shop = shop();
    shop.write(
        "shop/main.tcl",
        "proc run {} {}; proc total {} {}; source .local.tcl",
    );
    shop.write("shop/.local.tcl", "");
    shop.succeeds("check shop");
    shop.fails("pack shop", &["sourced file \".local.tcl\" is missing"]);
}
