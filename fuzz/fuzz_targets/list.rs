//! Any text as a list and as an element. What is printed must read back the same.
#![no_main]

use tclave_core::Value;

fn texts(list: &Value) -> Vec<String> {
    list.as_list()
        .expect("a printed list is a list")
        .iter()
        .map(Value::to_string)
        .collect()
}

fn reread(list: &Value) -> Value {
    list.to_string().into()
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let value = Value::from(text);
    if let Ok(items) = value.as_list() {
        assert_eq!(texts(&reread(&Value::list(items))), texts(&value));
        assert_eq!(value.as_dict().is_ok(), items.len() % 2 == 0);
    }
    assert_eq!(texts(&reread(&Value::list([text, text]))), [text, text]);
    let nested = reread(&Value::list([Value::list([text])]));
    assert_eq!(texts(&texts(&nested)[0].as_str().into()), [text]);
});
