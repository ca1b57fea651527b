//! `tcl::json` agrees with `serde_json`, and what it builds reaches the application exactly.

use serde_json::{Value as Json, json};
use tclave::Host;

use crate::fixture;

fn random_text(random: &mut fastrand::Rng) -> String {
    let pieces = [
        "0", "7", ".", "-", " ", "{", "\"", "\\", "\0", "\n", "é", "😀",
    ];
    (0..random.usize(..5))
        .map(|_| pieces[random.usize(..pieces.len())])
        .collect()
}

fn random_json(random: &mut fastrand::Rng, depth: u32) -> Json {
    let length = random.usize(..4);
    match random.u32(..if depth == 0 { 6 } else { 8 }) {
        0 => Json::Null,
        1 => random.bool().into(),
        2 => (random.i64(..) >> random.u32(..64)).into(),
        3 => random.u64(..).into(),
        4 => (f64::from(random.i32(..)) / 64.0).into(),
        5 => random_text(random).into(),
        6 => (0..length)
            .map(|_| random_json(random, depth - 1))
            .collect(),
        _ => (0..length)
            .map(|_| (random_text(random), random_json(random, depth - 1)))
            .collect(),
    }
}

#[test]
fn a_plugin_parses_and_prints_what_serde_json_does() {
    let host = Host::new();
    let main = "proc run {args} { tcl::json {*}$args }";
    let _folder = fixture::load(&host, "", main);
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..500 {
        let value = random_json(&mut random, 3);
        let pretty = format!("{value:#}");
        let parsed: Json = host.call("p", "run", ("parse", &pretty)).unwrap();
        assert_eq!(parsed, value);
        let printed: String = host.call("p", "run", ("print", &value)).unwrap();
        assert_eq!(printed, value.to_string());
        let arguments = ("print", "-indent", 2, &value);
        assert_eq!(host.call::<String>("p", "run", arguments).unwrap(), pretty);
    }
}

#[test]
fn what_a_plugin_builds_reaches_the_application_exactly() {
    let host = Host::new();
    let _folder = fixture::load(&host, "", "interp alias {} json {} tcl::json");
    let script = "json array [json string 007] [json string 7] [json number 7] [json number 1.5] \
                  [json boolean on] [json null] [json array] [json object]";
    assert_eq!(
        host.call::<Json>("p", "run", (script,)).unwrap(),
        json!(["007", "7", 7, 1.5, true, null, [], {}])
    );
}
