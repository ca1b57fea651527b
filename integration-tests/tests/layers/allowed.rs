//! The uses that go against the order of the folders in `runtime/`.
//!
//! A name that ends in `()` is a method of `Interp`.

use super::order::Allowance;

pub const IN_RUNTIME: &[Allowance] = &[
    // A command's body may be a procedure, and a variable may be a frame's local. A name is looked
    // up from the running frame. Ensembles and tokens call commands, and redefining one invalidates
    // compiled code.
    (
        "names",
        "vm",
        &[
            "Frame",
            "FrameKind",
            "InlineCache",
            "Lookup",
            "MethodSite",
            "Mode",
            "NewFrame",
            "Procedure",
            "ProcedureKind",
            "assemble",
            "call()",
            "call_logged()",
            "current_namespace()",
            "forward()",
            "frame_numbered()",
            "invalid_command",
            "invalidate_compiled_code()",
            "run_tail_calls()",
            "scope()",
            "with_words",
        ],
    ),
    // Defining or deleting a command must respect its interpreter's deletion, hidden commands and
    // alias loops. `interp resolve` follows aliases, and a token enters its interpreter.
    (
        "names",
        "family",
        &[
            "Alias",
            "check_alive()",
            "enter()",
            "is_deleted()",
            "path_to()",
            "refuse_loop",
            "unlist_hidden()",
        ],
    ),
    // Traces are stored on the variables and commands that they watch, and fire when those change.
    // An owned trace also follows a name to a new command, and an array to a linked element.
    (
        "names",
        "observe",
        &[
            "CommandObservers",
            "VarOps",
            "VarTraces",
            "fire_unset_traces()",
            "fire_var_traces()",
            "notify_linked()",
            "notify_named()",
            "notify_renamed()",
            "uninlined_lines()",
        ],
    ),
    // The loop counts commands and checks limits at safepoints. Evaluation enters an interpreter,
    // and errors depend on whether that is safe, deleted or unwinding.
    (
        "vm",
        "family",
        &[
            "check_alive()",
            "count_command()",
            "enter()",
            "is_deleted()",
            "is_running()",
            "is_safe()",
            "is_suspended()",
            "may_clean_up()",
            "must_unwind()",
            "path()",
            "review_count()",
            "run_finally_clause()",
            "safepoint()",
        ],
    ),
    // These are the points at which running code reports to whatever watches it.
    (
        "vm",
        "observe",
        &[
            "MarkedOps",
            "call_observed()",
            "call_observed_from_loop()",
            "line_if_inlined()",
            "notify_exception()",
            "notify_file()",
            "reach_mark()",
            "update_marks()",
        ],
    ),
    // No coroutine may yield across a call from Rust.
    ("vm", "tasks", &["pinned()"]),
    // A limit check is also where a debugger can interrupt a running script.
    (
        "family",
        "observe",
        &["deliver_interrupts()", "has_interrupt()"],
    ),
    // An error in a limit's callback becomes a background error. A task gives way where the limits are
    // reviewed, and keeps a list of the interpreters that it has entered.
    (
        "family",
        "tasks",
        &["TaskEntry", "fibre", "report_background_error"],
    ),
    // Running code counts its statements for a recording or a replay.
    ("vm", "journal", &["count_statement()", "reach_trap()"]),
    // A recording says where each limit acted and a replay imposes it there. An entry by a stranger
    // is part of neither.
    (
        "family",
        "journal",
        &["Journal", "Recorder", "Replayer", "Stop", "journal()"],
    ),
    // A recording says which events ran in each wait.
    (
        "tasks",
        "journal",
        &[
            "EventNumber",
            "NumberedEvent",
            "journal()",
            "journaled_wait()",
        ],
    ),
    // No coroutine may yield across an evaluation by the debugger.
    ("observe", "tasks", &["pinned()"]),
];
