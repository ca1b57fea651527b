//! The examples do what they say.

use integration_tests::{built, printed, project, tclave};

fn example(name: &str, args: &[&str]) -> String {
    let mut example = integration_tests::program(built().join("examples").join(name));
    example.current_dir(project(""));
    printed(example, args)
}

#[track_caller]
fn assert_has(output: &str, parts: &[&str]) {
    parts
        .iter()
        .for_each(|part| assert!(output.contains(part), "no {part:?} in:\n{output}"));
}

#[test]
fn the_smallest_embedding_greets() {
    assert_eq!(
        example("hello", &[]),
        "[greeter] greeting world\nHello, world!\n"
    );
}

#[test]
fn plugins_inspect_a_file_and_the_runaway_is_stopped() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "Green tea.\r\nMore green green tea").unwrap();
    let path = file.path().to_str().unwrap();
    let script = project("examples/inspect/main.tcl");
    for output in [
        example("inspect", &[path]),
        printed(tclave(), [script.to_str().unwrap(), path]),
    ] {
        let parts = [
            "2 lines, 6 words",
            "frequent: green (3)",
            "line 2: \"green\" is doubled",
            "runaway: ran away and was stopped",
        ];
        assert_has(&output, &parts);
    }
}

#[test]
fn a_reload_survives_a_half_saved_plugin_and_keeps_its_state() {
    let parts = [
        "welcome, Ada",
        "the old version runs on",
        "10% on ten or more (offer 2)",
        "25% on ten or more (offer 3)",
    ];
    assert_has(&example("reload", &[]), &parts);
}

#[test]
fn the_shops_tenants_share_a_package_and_nothing_else() {
    let parts = [
        "north: order 1 costs 1800 cents\nsouth: order 1 costs 300 cents",
        "south: no order 2",
        "north took 3300 cents in 3 orders\nsouth took 1100 cents in 2 orders",
    ];
    assert_has(&example("shop", &[]), &parts);
}

#[test]
fn the_pipeline_outlives_a_stuck_stage() {
    assert_has(
        &example("pipeline", &[]),
        &[
            "out: NOT\nin: never",
            "split > unique > shout",
            "out: QUICK",
        ],
    );
}

#[test]
fn the_tcl_sample_remembers_through_a_reload() {
    let host = tclave::Host::new();
    host.load(project("plugins/slug")).unwrap();
    let slug = || {
        host.call::<String>("slug", "slug", ("Hello, World!",))
            .unwrap()
    };
    assert_eq!(slug(), "hello-world");
    host.reload("slug").unwrap();
    assert_eq!(slug(), "hello-world-2");
}
