//! `switch`, and its forerunner `case`.

use crate::compile::Matching;
use crate::parse::Origin;
use crate::runtime::names::{Builtin, MANY, builtin};
use crate::value::Buffer;
use crate::value::exception::abridged;
use crate::{Exception, Interp, Outcome, Result, Value, glob, keyword, regex};

pub(super) const ROWS: &[Builtin] = &[
    builtin(
        "case",
        "string ?in? ?pattern body ...? ?default body?",
        2..=MANY,
        case,
    ),
    builtin("switch", USAGE, 2..=MANY, switch),
];

const USAGE: &str = "?-option ...? string ?pattern body ...? ?default body?";

#[derive(Default)]
struct SwitchOptions<'a> {
    mode: Option<&'static str>,
    nocase: bool,
    index_variable: Option<&'a Value>,
    match_variable: Option<&'a Value>,
}

fn switch_error(message: impl Into<Value>, code: &str) -> Exception {
    Exception::error(message).with_code(
        ["TCL", "OPERATION", "SWITCH"]
            .into_iter()
            .chain(code.split(' ')),
    )
}

fn parse_options<'a>(args: &mut &'a [Value]) -> Result<SwitchOptions<'a>> {
    let mut options = SwitchOptions::default();
    while args.len() > 2 && args[0].text()?.starts_with('-') {
        let word = &args[0];
        *args = &args[1..];
        match keyword::complete(
            word,
            "option",
            &[
                "-exact",
                "-glob",
                "-indexvar",
                "-matchvar",
                "-nocase",
                "-regexp",
                "--",
            ],
        )? {
            "--" => break,
            "-nocase" => options.nocase = true,
            name @ ("-indexvar" | "-matchvar") => {
                if args.len() < 3 {
                    return Err(switch_error(
                        format!("missing variable name argument to {name} option"),
                        "NOVAR",
                    ));
                }
                *if name == "-indexvar" {
                    &mut options.index_variable
                } else {
                    &mut options.match_variable
                } = Some(&args[0]);
                *args = &args[1..];
            }
            mode => {
                if let Some(earlier) = options.mode.replace(mode) {
                    return Err(switch_error(
                        format!("bad option \"{word}\": {earlier} option already found"),
                        "DOUBLEOPT",
                    ));
                }
            }
        }
    }
    for (name, variable) in [
        ("-indexvar", options.index_variable),
        ("-matchvar", options.match_variable),
    ] {
        if variable.is_some() && options.mode != Some("-regexp") {
            return Err(switch_error(
                format!("{name} option requires -regexp option"),
                "MODERESTRICTION",
            ));
        }
    }
    Ok(options)
}

fn arms(clauses: &[Value]) -> Result<&[[Value; 2]]> {
    let items = match clauses {
        [list] => Origin::pass_to_elements(list).and_then(|()| list.as_list())?,
        _ => clauses,
    };
    match items.as_chunks::<2>() {
        ([], []) => Err(Exception::wrong_args(
            &[],
            "?-option ...? string {?pattern body ...? ?default body?}",
        )),
        ([.., [pattern, body]], []) if body.is("-") => Err(switch_error(
            format!("no body specified for pattern \"{pattern}\""),
            "BADARM FALLTHROUGH",
        )),
        (arms, []) => Ok(arms),
        _ if clauses.len() == 1
            && items.iter().step_by(2).any(|pattern| {
                pattern
                    .existing_text()
                    .is_some_and(|text| text.starts_with('#'))
            }) =>
        {
            Err(switch_error(
                "extra switch pattern with no body, this may be due to a comment incorrectly placed outside of a switch body - see the \"switch\" documentation",
                "BADARM COMMENT?",
            ))
        }
        _ => Err(switch_error("extra switch pattern with no body", "BADARM")),
    }
}

fn switch(interp: &Interp, mut args: &[Value]) -> Outcome {
    let options = parse_options(&mut args)?;
    let subject = &args[0];
    let arms = arms(&args[1..])?;
    let matching = match options.mode {
        Some("-glob") => Matching::Glob,
        Some("-regexp") => Matching::Regexp,
        _ => Matching::Exact,
    };
    for (index, [pattern, _]) in arms.iter().enumerate() {
        let is_default = index == arms.len() - 1 && pattern.is("default");
        if is_default || matching.accepts(interp, pattern, subject, options.nocase)? {
            report_groups(
                interp,
                &options,
                Some(pattern).filter(|_| !is_default),
                subject,
            )?;
            let body = arms[index..]
                .iter()
                .map(|[_, body]| body)
                .find(|body| !body.is("-"));
            return body
                .map_or(Ok(Value::EMPTY), |body| interp.run(body))
                .map_err(|exception| {
                    exception.noting_line(format_args!(
                        "\"{}\" arm",
                        abridged(pattern.text().as_deref().unwrap_or_default(), 50)
                    ))
                });
        }
    }
    Ok(Value::EMPTY)
}

fn report_groups(
    interp: &Interp,
    options: &SwitchOptions<'_>,
    pattern: Option<&Value>,
    subject: &Value,
) -> Result<()> {
    if options.index_variable.or(options.match_variable).is_none() {
        return Ok(());
    }
    let text = subject.text()?;
    let groups = pattern
        .map(|pattern| {
            interp
                .regex(pattern, regex::RegexOptions::with_nocase(options.nocase))?
                .captures(&text)
        })
        .transpose()?;
    let mut indices = Buffer::new();
    let mut matches = Buffer::new();
    for group in groups.flatten().unwrap_or_default() {
        let position = |offset| text[..offset].chars().count() as i64;
        let span = group
            .clone()
            .filter(|group| group.end > 0)
            .map_or([-1, -1], |group| {
                [position(group.start), position(group.end) - 1]
            });
        indices.push(Value::list(span))?;
        matches.push(Value::copy_of(&text[group.unwrap_or_default()])?)?;
    }
    for (variable, values) in [
        (options.index_variable, indices),
        (options.match_variable, matches),
    ] {
        variable
            .map(|variable| interp.set_var(variable, values.into()))
            .transpose()?;
    }
    Ok(())
}

fn case(interp: &Interp, args: &[Value]) -> Outcome {
    let clauses = match &args[1 + usize::from(args[1].is("in"))..] {
        [list] => list.as_list()?,
        clauses => clauses,
    };
    let subject = args[0].text()?;
    let mut chosen = None;
    for arm in clauses.chunks(2) {
        let [patterns, body] = arm else {
            return Err(Exception::error("extra case pattern with no body"));
        };
        let is_single = !patterns
            .text()?
            .contains(|ch: char| ch.is_ascii_whitespace() || ch == '\\');
        let each = if is_single {
            std::slice::from_ref(patterns)
        } else {
            patterns.as_list()?
        };
        let matches = each.iter().try_fold(false, |found, pattern| {
            Ok::<_, Exception>(found || glob::matches(&pattern.text()?, &subject)?)
        })?;
        if matches || patterns.is("default") {
            chosen = Some((patterns, body));
        }
        if matches {
            break;
        }
    }
    let Some((patterns, body)) = chosen else {
        return Ok(Value::EMPTY);
    };
    interp
        .run(body)
        .map_err(|exception| exception.noting_line(format_args!("\"{:.50}\" arm", patterns)))
}
