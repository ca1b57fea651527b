//! `string is`.

use crate::value::list_syntax::{self, Splitter};
use crate::value::{exception, number_syntax};
use crate::{Exception, Interp, Number, Outcome, Result, Value, keyword, meter, unicode};

#[derive(Clone, Copy)]
enum StringClass {
    Characters(fn(char) -> bool),
    /// A boolean, with this meaning if one is given.
    Boolean(Option<bool>),
    /// An integer whose magnitude has at most this many bits, if there is a bound.
    Integer(Option<u32>),
    Double,
    List,
}

const CLASSES: &[(&str, StringClass)] = &[
    ("alnum", StringClass::Characters(unicode::is_alnum)),
    ("alpha", StringClass::Characters(unicode::is_alpha)),
    ("ascii", StringClass::Characters(|ch| ch.is_ascii())),
    ("control", StringClass::Characters(unicode::is_control)),
    ("boolean", StringClass::Boolean(None)),
    ("digit", StringClass::Characters(unicode::is_digit)),
    ("double", StringClass::Double),
    ("entier", StringClass::Integer(None)),
    ("false", StringClass::Boolean(Some(false))),
    ("graph", StringClass::Characters(unicode::is_graph)),
    ("integer", StringClass::Integer(Some(32))),
    ("list", StringClass::List),
    ("lower", StringClass::Characters(unicode::is_lower)),
    ("print", StringClass::Characters(unicode::is_print)),
    ("punct", StringClass::Characters(unicode::is_punct)),
    ("space", StringClass::Characters(unicode::is_space)),
    ("true", StringClass::Boolean(Some(true))),
    ("upper", StringClass::Characters(unicode::is_upper)),
    ("wideinteger", StringClass::Integer(Some(64))),
    ("wordchar", StringClass::Characters(unicode::is_word)),
    (
        "xdigit",
        StringClass::Characters(|ch| ch.is_ascii_hexdigit()),
    ),
];

pub(super) fn is(interp: &Interp, args: &[Value]) -> Outcome {
    let (name, class) =
        CLASSES[keyword::position(&args[0], "class", CLASSES.iter().map(|(name, _)| *name))?];
    let subject = &args[args.len() - 1];
    let mut options = args[1..args.len() - 1].iter();
    let mut is_strict = false;
    let mut fail_var = None;
    while let Some(option) = options.next() {
        if keyword::complete(option, "option", &["-strict", "-failindex"])? == "-strict" {
            is_strict = true;
        } else {
            let usage = || Exception::wrong_args(&[name.into()], "?-strict? ?-failindex var? str");
            fail_var = Some(options.next().ok_or_else(usage)?);
        }
    }
    let belongs = match class {
        _ if subject.is_empty() => !is_strict || matches!(class, StringClass::List),
        _ => class.contains(subject)?,
    };
    if let Some(name) = fail_var.filter(|_| !belongs) {
        interp.set_var(
            name,
            class
                .fail_index(subject)?
                .map_or(Value::int(-1), Value::from),
        )?;
    }
    Ok(belongs.into())
}

impl StringClass {
    fn contains(self, subject: &Value) -> Result<bool> {
        Ok(match self {
            StringClass::Characters(test) => first_mismatch(&subject.text()?, test)?.is_none(),
            StringClass::Boolean(wanted) => {
                let meaning = match &*subject.text()? {
                    "0" => Some(false),
                    "1" => Some(true),
                    word => number_syntax::parse_boolean_word(word),
                };
                meaning.is_some() && (wanted.is_none() || wanted == meaning)
            }
            StringClass::Integer(bits) => match (subject.number()?, bits) {
                (None | Some(Number::Double(_)), _) => false,
                (_, None) => true,
                (Some(Number::Int(number)), Some(bits)) => {
                    u128::from(number.unsigned_abs()) >> bits == 0
                }
                (Some(Number::Big(number)), Some(bits)) => {
                    i128::try_from(number).is_ok_and(|number| number.unsigned_abs() >> bits == 0)
                }
            },
            StringClass::Double => subject.number()?.is_some(),
            StringClass::List => exception::attempt(subject.as_list())?.is_some(),
        })
    }

    /// The index of the first character that is not in the class. A number that only overflows has
    /// none.
    fn fail_index(self, subject: &Value) -> Result<Option<usize>> {
        let text = subject.text()?;
        match self {
            StringClass::Characters(test) => Ok(first_mismatch(&text, test)?.or(Some(0))),
            StringClass::Boolean(_) => Ok(Some(0)),
            StringClass::Integer(_) | StringClass::Double => {
                let skip_space = |from: usize| {
                    from + text[from..]
                        .bytes()
                        .take_while(|&byte| list_syntax::is_space(byte))
                        .count()
                };
                let start = skip_space(0);
                Ok(
                    match number_syntax::parse_prefix(
                        &text[start..],
                        !matches!(self, StringClass::Double),
                    )? {
                        Some((_, len)) => {
                            Some(skip_space(start + len)).filter(|&end| end < text.len())
                        }
                        None => Some(0),
                    },
                )
            }
            StringClass::List => {
                let mut elements = Splitter::new(&text);
                while exception::attempt(elements.next_element())?
                    .flatten()
                    .is_some()
                {}
                Ok(Some(text[..elements.position()].chars().count()))
            }
        }
    }
}

/// The position of the first character that fails `test`.
fn first_mismatch(text: &str, test: fn(char) -> bool) -> Result<Option<usize>> {
    for (position, ch) in text.chars().enumerate() {
        meter::check()?;
        if !test(ch) {
            return Ok(Some(position));
        }
    }
    Ok(None)
}
