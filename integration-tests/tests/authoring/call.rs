//! `tclave call`.

use super::shop;

#[test]
fn a_hook_is_fired_and_its_services_answer_in_turn() {
    assert_eq!(
        shop().succeeds("call --hook --answer price=1 --answer price=20 shop order a b c"),
        "[shop] price a\n[shop] price b\n[shop] price c\n41\n"
    );
}

#[test]
fn a_service_can_be_made_to_fail() {
    shop().fails("call --fail price=sold=out shop total a", &["sold=out"]);
}

#[test]
fn limits_can_be_set() {
    let shop = shop();
    shop.fails(
        "call --time 600s --commands 500 shop run spin",
        &["command count limit"],
    );
    shop.fails("call --time 10ms shop run spin", &["time limit"]);
    shop.fails(
        "call --memory 1MB shop run string repeat x 2000000",
        &["memory limit"],
    );
}

#[test]
fn mistaken_options_are_refused() {
    let shop = shop();
    shop.fails("call --hook shop total", &["no hook for \"total\""]);
    shop.fails(
        "call --answer prise=1 shop total",
        &["\"prise\" is not among"],
    );
    shop.fails("call --answer price shop total", &["no \"=\""]);
    shop.fails("call --memory lots shop total", &["positive size"]);
}

#[test]
fn settings_go_to_the_plugin_and_not_to_those_that_it_uses() {
    let shop = shop();
    let manifest = "name = 'till'\nversion = '1.0'\nexports = ['get']\nuses = { shop = '1' }\n\
                    [config]\ncurrency = 'EUR'";
    shop.write("till/plugin.toml", manifest);
    shop.write("till/main.tcl", "proc get {} { tclave::config currency }");
    shop.write(
        "till/tests/a.test",
        "package require tcltest; tcltest::test a {} get NOK",
    );
    assert_eq!(shop.succeeds("call till get"), "EUR\n");
    assert_eq!(
        shop.succeeds("call --config currency=NOK till get"),
        "NOK\n"
    );
    shop.succeeds("test --time 600s --config currency=NOK till");
    shop.fails("call --config curency=NOK till get", &["curency"]);
}
