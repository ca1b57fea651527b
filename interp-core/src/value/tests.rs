use super::*;

#[test]
fn a_value_and_an_outcome_are_two_words() {
    assert_eq!(size_of::<Value>(), 16);
    assert_eq!(size_of::<crate::Outcome>(), 16);
}

#[test]
fn equal_text_makes_equal_keys_whatever_the_form() {
    let mut grown = Value::from("a b");
    grown
        .list_mut()
        .unwrap()
        .splice(0..2, &[Value::int(12)])
        .unwrap();
    assert_eq!(Key::new(&grown).unwrap(), Key::from("12"));
    assert_eq!(Key::new(&Value::double(1.5)).unwrap(), Key::from("1.5"));
    assert_ne!(Key::from("012"), Key::from("12"));
}

#[test]
fn doubles_print_as_tcl_prints_them() {
    let cases = [
        (1.0, "1.0"),
        (0.001, "0.001"),
        (1e-5, "1e-5"),
        (1e16, "10000000000000000.0"),
        (1.5e17, "1.5e+17"),
    ];
    for (number, text) in cases {
        assert_eq!(Value::double(number).to_string(), text);
    }
}

#[test]
fn integers_print_as_rust_prints_them() {
    let near_powers = (0..19).flat_map(|power| [-1, 0, 1].map(|step| 10i64.pow(power) + step));
    for number in (-100..10_000)
        .chain((0..10_000).map(|group| group * 10_001))
        .chain(near_powers)
    {
        assert_eq!(*Value::int(number).text().unwrap(), number.to_string());
    }
}

#[test]
fn awkward_elements_survive_printing_and_nesting() {
    for text in [
        "", "a b", "{", "}{", "\\", "a\\\nb", "#x", "a\"b", "]{}", "$x", "\n",
    ] {
        let nested = Value::list([Value::list([text]), Value::list([text, text])]);
        let reread = Value::from(nested.to_string());
        for inner in reread.as_list().unwrap() {
            assert!(
                inner
                    .as_list()
                    .unwrap()
                    .iter()
                    .all(|item| item.to_string() == text),
                "{text:?}"
            );
        }
    }
}

#[test]
fn deep_nesting_prints_and_drops_without_recursion() {
    let nested = (0..200_000).fold(Value::from("a b"), |inner, _| Value::list([inner]));
    assert_eq!(nested.char_count().unwrap(), 400_003);
}

#[test]
fn a_table_keeps_its_order_through_removals() {
    let key = |number: i64| Key::new(&number.into()).unwrap();
    let mut table = Table::new();
    for number in 0..100 {
        table.insert(key(number), number).unwrap();
    }
    for number in (0..100).filter(|number| number % 10 != 3) {
        assert_eq!(table.remove(&key(number)), Some(number));
    }
    let copy = table.try_clone().unwrap();
    assert_eq!(
        copy.values().copied().collect::<Vec<_>>(),
        [3, 13, 23, 33, 43, 53, 63, 73, 83, 93]
    );
    assert_eq!(copy.get(&key(53)), Some(&53));
}

#[test]
fn characters_are_found_in_text_that_grows() {
    let mut text = Value::from("é".repeat(100));
    assert_eq!(text.char_at(99).unwrap(), Some('é'));
    text.append_str(&"ü€".repeat(50)).unwrap();
    assert_eq!(text.char_at(199).unwrap(), Some('€'));
    assert_eq!(text.char_range(99, 102).unwrap().to_string(), "éü€");
}

#[test]
fn short_text_has_the_same_bits_however_it_is_packed() {
    assert!(Value::from("abcdefghijklmno").is_same(&Value::word("abcdefghijklmno")));
    for len in 0..=16 {
        let word = &"zyxwvutsrqponmlk"[..len];
        assert_eq!(Value::from(word).existing_text(), Some(word));
        assert_eq!(Value::from(word).is_canonical(), len < 16);
        for (at, special) in (0..len).flat_map(|at| [" ", "\\", "\n"].map(|special| (at, special)))
        {
            let text = [&word[..at], special, &word[at + 1..]].concat();
            assert_eq!(
                Value::from(text.as_str()).is_canonical(),
                len == 1,
                "{text:?}"
            );
        }
    }
}

#[test]
fn joining_gives_the_form_that_the_whole_text_would_have() {
    let texts = [
        "",
        "0",
        "7",
        "-",
        "-3",
        "12345678",
        "99999999",
        "123456789",
        " ",
        "{",
        "\\",
        "é",
        "a,",
        "abcdefg",
    ];
    for (first, second) in texts
        .iter()
        .flat_map(|first| texts.map(|second| (*first, second)))
    {
        for third in texts {
            let joined = Value::join(&[first.into(), second.into(), third.into()]).unwrap();
            let whole = Value::from([first, second, third].concat());
            assert_eq!(joined.to_string(), whole.to_string());
            assert!(
                joined.is_same(&whole) || !whole.is_canonical() && !joined.is_canonical(),
                "{whole:?}"
            );
        }
    }
}
