use super::*;

fn result(left: &str, operator: Binary, right: &str) -> String {
    binary(operator, &left.into(), &right.into())
        .map_or_else(|error| error.to_string(), |value| value.to_string())
}

#[test]
fn overflow_widens() {
    assert_eq!(
        result("9223372036854775807", Binary::Add, "1"),
        "9223372036854775808"
    );
    assert_eq!(
        result("-9223372036854775808", Binary::Divide, "-1"),
        "9223372036854775808"
    );
    assert_eq!(result("-9223372036854775808", Binary::Remainder, "-1"), "0");
    assert_eq!(result("1", Binary::ShiftLeft, "63"), "9223372036854775808");
}

#[test]
fn division_rounds_down() {
    assert_eq!(result("-7", Binary::Divide, "2"), "-4");
    assert_eq!(result("7", Binary::Remainder, "-2"), "-1");
    assert_eq!(
        result("-100000000000000000001", Binary::Remainder, "10"),
        "9"
    );
    assert_eq!(
        result("-100000000000000000001", Binary::ShiftRight, "1000"),
        "-1"
    );
}

#[test]
fn mixed_comparisons_are_exact() {
    assert_eq!(
        result("9007199254740993", Binary::Greater, "9007199254740992.0"),
        "1"
    );
    assert_eq!(
        result("9223372036854775807", Binary::Less, "9223372036854775808.0"),
        "1"
    );
    assert_eq!(result("NaN", Binary::NotEqual, "NaN"), "1");
}

#[test]
fn a_power_too_large_to_hold_is_refused() {
    assert!(
        binary(
            Binary::Power,
            &"9".repeat(400).into(),
            &Value::int(200_000_000)
        )
        .is_err()
    );
}
