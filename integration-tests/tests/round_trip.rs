//! What passes through a plugin unchanged comes back as it went in, and no conversion loses anything.

use std::collections::BTreeMap;
use std::fmt::Debug;

use fastrand::Rng;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;
use serde_json::{Value as Json, json};
use tclave::{ErrorKind, Host, Tcl, Typed, Value, from_value, to_value};

use crate::fixture::{load, patient, plugin};

#[rustfmt::skip]
const TEXTS: [&str; 22] = [
    "", "0", "1", "7", "007", "-5", "1.5", "1e3", "0x10", "123456789012345", "1234567890123456",
    "18446744073709551616", "true", "null", "a b", "{", "{}", "[]", "\\", "#", "é\u{1f600}", "\0",
];

fn any_text(rng: &mut Rng) -> String {
    TEXTS[rng.usize(..TEXTS.len())].into()
}

fn any_json(rng: &mut Rng, depth: u32) -> Json {
    match rng.u32(..if depth == 0 { 7 } else { 10 }) {
        0 => Json::Null,
        1 => rng.bool().into(),
        2 => (rng.i64(..) >> rng.u32(..64)).into(),
        3 => rng.u64(..).into(),
        4 => [0.0, -0.0, 1.0, 0.1, 1e300, f64::from_bits(rng.u64(..))][rng.usize(..6)].into(),
        5 | 6 => any_text(rng).into(),
        7 => (0..rng.u32(..4))
            .map(|_| any_json(rng, depth - 1))
            .collect(),
        _ => (0..rng.u32(..4))
            .map(|_| (any_text(rng), any_json(rng, depth - 1)))
            .collect(),
    }
}

/// Ways for a plugin to hand `$value` back without changing it.
const WAYS: [&str; 7] = [
    "set value",
    "string length $value; set value",
    "catch {llength $value}; catch {dict size $value}; catch {expr {$value + 1}}; set value",
    "set ::kept($value) $value; set ::kept($value)",
    "lindex [dict get [dict create key [list $value]] key] 0",
    "mirror $value",
    "library::run [list return -level 0 $value]",
];

struct Echo(Host, #[expect(dead_code)] tempfile::TempDir);

impl Echo {
    fn new() -> Self {
        let host = Host::new();
        let folder = tempfile::tempdir().unwrap();
        host.service("mirror", |value: Value| value);
        host.load_with(plugin(&folder, "library", "", ""), &patient())
            .unwrap();
        let main = "proc count {way value} { eval $way }";
        let folder = load(&host, "needs = ['mirror']\nuses.library = '1'", main);
        Self(host, folder)
    }

    #[track_caller]
    fn assert_returns<T: Serialize + DeserializeOwned + PartialEq + Debug>(&self, sent: &T) {
        for way in WAYS {
            let back = self.0.call::<T>("p", "count", (way, sent));
            assert_eq!(
                back.as_ref().map_err(|error| error.message()),
                Ok(sent),
                "{way}"
            );
        }
    }
}

#[test]
fn any_json_comes_back_as_it_went_in() {
    let echo = Echo::new();
    let mut rng = Rng::with_seed(1);
    for _ in 0..1500 {
        echo.assert_returns(&any_json(&mut rng, 4));
    }
    echo.assert_returns(&(0..200).fold(json!("7"), |inner, _| json!([inner])));
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
enum Plain {
    #[serde(rename = "7")]
    Seven,
    One(Option<bool>),
    Two(char, String),
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
enum Tagged {
    Say {
        text: String,
    },
    Hold {
        on: bool,
        after: Option<u32>,
        plain: Vec<Plain>,
        names: BTreeMap<String, Json>,
    },
    Count {
        by_number: BTreeMap<u32, u8>,
    },
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
enum Untagged {
    Flag(bool),
    Number(u64),
    Text(String),
    List(Vec<Untagged>),
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Flattened {
    name: String,
    #[serde(flatten)]
    rest: BTreeMap<String, Untagged>,
}

#[test]
fn types_that_do_not_say_what_they_want_come_back() {
    let echo = Echo::new();
    let plain = vec![
        Plain::Seven,
        Plain::One(None),
        Plain::One(Some(false)),
        Plain::Two('1', String::new()),
    ];
    echo.assert_returns(&Tagged::Say { text: "123".into() });
    echo.assert_returns(&Tagged::Hold {
        on: true,
        after: None,
        plain,
        names: [("1".into(), json!("2"))].into(),
    });
    echo.assert_returns(&Tagged::Count {
        by_number: [(1, 2)].into(),
    });
    let all = [
        Untagged::Flag(true),
        Untagged::Number(u64::MAX),
        Untagged::Text("1".into()),
        Untagged::List(vec![]),
    ];
    let rest = all
        .into_iter()
        .enumerate()
        .map(|(key, value)| (key.to_string(), value))
        .collect();
    echo.assert_returns(&Flattened {
        name: "5".into(),
        rest,
    });
}

#[test]
fn an_empty_something_is_not_nothing() {
    let echo = Echo::new();
    echo.assert_returns(&(
        Some(String::new()),
        None::<String>,
        Some(Vec::<u8>::new()),
        Some(ByteBuf::new()),
    ));
    echo.assert_returns(&[None, Some(None), Some(Some(()))]);
    assert_eq!(from_value::<Option<String>>(&"".into()).unwrap(), None);
    assert_eq!(
        from_value::<Option<u32>>(&to_value("").unwrap()).unwrap(),
        None
    );
}

#[test]
fn a_tagged_enum_takes_a_dictionary_however_a_script_wrote_it() {
    let tcl = Tcl::new();
    for script in [
        "dict create kind say text hi",
        "list kind say text hi",
        "return {kind say text hi}",
    ] {
        assert_eq!(
            from_value(&tcl.eval(script).unwrap()),
            Ok(Tagged::Say { text: "hi".into() }),
            "{script}"
        );
    }
}

#[test]
fn a_conversion_that_would_lose_data_is_refused() {
    fn refusal<T: DeserializeOwned + Debug>(value: impl Into<Value>) -> String {
        let error = from_value::<T>(&value.into()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Conversion);
        error
            .message()
            .strip_prefix("cannot convert from Tcl: ")
            .unwrap()
            .into()
    }
    assert_eq!(
        refusal::<ByteBuf>("a€"),
        "expected bytes but got the character U+20AC"
    );
    assert_eq!(refusal::<f32>("1e300"), "1e300 is out of range for f32");
    assert_eq!(refusal::<f32>("1e-300"), "1e-300 is out of range for f32");
    assert!(refusal::<f64>("9".repeat(400)).ends_with("is out of range for f64"));
    assert_eq!(
        refusal::<Json>(f64::INFINITY),
        "Inf is out of range for JSON"
    );
    assert_eq!(from_value(&"Inf".into()), Ok(f32::INFINITY));

    #[derive(PartialEq, Eq, PartialOrd, Ord, Serialize)]
    #[serde(untagged)]
    enum Key {
        Number(u8),
        Text(&'static str),
    }
    let error = to_value(&BTreeMap::from([(Key::Number(1), 0), (Key::Text("1"), 0)])).unwrap_err();
    assert_eq!(
        error.message(),
        r#"cannot convert to Tcl: field "1": two keys have this text"#
    );
}

#[test]
fn a_script_cannot_tell_what_a_value_was_made_as() {
    #[rustfmt::skip]
    const USES: [&str; 30] = [
        "expr {$a + $b}", "expr {$a == $b}", "expr {$a eq $b}", "expr {$a < $b}", "expr {$a ? 1 : 2}",
        "expr {!$a}", "expr {$a}", "expr $a + 1", "expr {$a in [list $b]}", "expr {abs($a)}", "incr a $b",
        "lindex {x y z} $a", "llength $a", "lappend a $b", "append a $b", "string cat $a $b", "concat $a $b",
        "dict get [dict create $a x] $b", "dict size $a", "dict set a $b 1", "set v($a) 1; info exists v($b)",
        "set $a 1; info exists $b", "switch -- $a {1 {list one} {} {list none} 7 {list seven}}",
        "lsearch -exact [list $a] $b", "lsort -unique [list $a $b]", "string is integer -strict $a",
        "string compare $a $b", "string index $a $b", "binary format a* $a", "format {%s %d} $a $b",
    ];
    let tcl = Tcl::new();
    let mut rng = Rng::with_seed(2);
    for body in USES {
        tcl.call_command::<()>("proc", ("use", "a b", body))
            .unwrap();
        for _ in 0..150 {
            let made = [(); 2].map(|()| to_value(&any_json(&mut rng, 1)).unwrap());
            let plain = made.each_ref().map(|value| Value::from(value.to_string()));
            let outcome = |[a, b]: &[Value; 2]| {
                let outcome =
                    tcl.invoke(&["use".into(), a.clone(), b.clone()], tclave::Mode::Global);
                outcome
                    .map(|result| result.to_string())
                    .map_err(|error| error.to_string())
            };
            assert_eq!(outcome(&made), outcome(&plain), "{body} with {made:?}");
        }
    }
}

#[test]
fn a_value_that_is_a_very_wide_integer_stays_a_number() {
    let wide = tclave::Tcl::new().eval("expr {-(2 ** 200)}").unwrap();
    let copy: tclave::Value = tclave::from_value(&tclave::to_value(&wide).unwrap()).unwrap();
    assert!(matches!(copy.kind(), tclave::Kind::Number(_)) && copy.equals(&wide).unwrap());
    assert_eq!(serde_json::to_value(&wide).unwrap(), wide.to_string());
}
