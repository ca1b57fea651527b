//! Each module uses only the layers below it, as `docs/architecture.md` describes.

mod allowed;
mod order;
mod source;

use integration_tests::project;
use order::{CrateSource, Layers};

const ENGINE: Layers = Layers {
    within: &[],
    order: &[
        "cell",
        "layout",
        "platform",
        "meter",
        "value",
        "arith",
        "unicode",
        "encoding",
        "glob",
        "hash_order",
        "keyword",
        "regex",
        "sort",
        "tape",
        "parse",
        "compile",
        "runtime",
        "channel",
        "commands",
        "tcl",
        "embed",
    ],
    unordered: &[],
    allowed: &[],
};

const RUNTIME: Layers = Layers {
    within: &["runtime"],
    order: &["names", "vm", "family", "observe", "tasks", "journal"],
    unordered: &["callback", "extension"],
    allowed: allowed::IN_RUNTIME,
};

const HOST: Layers = Layers {
    within: &[],
    order: &[
        "doctest",
        "escape",
        "suggest",
        "spans",
        "convert",
        "native",
        "package",
        "interface",
        "check",
        "sandbox",
        "replay",
        "schedule",
        "plugins",
        "pool",
        "debugger",
        "profiler",
        "debug_impls",
        "bin",
    ],
    unordered: &[],
    allowed: &[],
};

#[track_caller]
fn assert_layered(folder: &str, layers: &Layers) {
    let problems = layers.problems(&CrateSource::read(&project(folder)));
    assert!(
        problems.is_empty(),
        "{}\n\nThe order is {}. Each may use only those before it.\n\
         Move what both layers need into the lower one, or have the lower one define a trait.\n\
         If the design has changed, update integration-tests/tests/layers/ and docs/architecture.md.",
        problems.join("\n"),
        layers.order.join(", "),
    );
}

#[test]
fn the_engines_modules_use_only_those_before_them() {
    assert_layered("interp-core/src", &ENGINE);
}

#[test]
fn the_runtimes_folders_go_against_their_order_only_as_listed() {
    assert_layered("interp-core/src", &RUNTIME);
}

#[test]
fn the_hosts_modules_use_only_those_before_them() {
    assert_layered("host/src", &HOST);
}
