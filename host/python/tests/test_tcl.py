import datetime
import gc
import pickle
import weakref

import pytest
import tclave


def test_an_error_has_its_kind_code_info_and_frames(tcl):
    tcl.eval("proc fail {} {\n    throw {APP BAD} oops\n}")
    with pytest.raises(tclave.Error, match=r"^oops$") as caught:
        tcl.call("fail")
    for error in [caught.value, pickle.loads(pickle.dumps(caught.value))]:
        assert (error.kind, error.code, error.limit) == ("script", ["APP", "BAD"], None)
        assert '(procedure "fail" line 2)' in error.info
        assert error.frames[0].procedure == "::fail"


def test_an_exception_is_a_tcl_error_and_then_the_cause(tcl):
    raised = KeyError("pin")

    def fail():
        raise raised

    tcl.command("fail", fail)
    assert tcl.eval("try fail trap {PYTHON KeyError} message { set message }") == "'pin'"
    with pytest.raises(tclave.Error) as caught:
        tcl.eval("try { fail } finally { list }")
    assert caught.value.__cause__ is raised
    with pytest.raises(tclave.Error) as caught:
        tcl.eval("catch fail; error other")
    assert caught.value.__cause__ is None


def test_a_command_can_choose_its_error_code(tcl):
    def refuse():
        raise tclave.Error("no", ["APP", "REFUSED"])

    tcl.command("refuse", refuse)
    assert tcl.eval("try refuse trap {APP REFUSED} message { set message }") == "no"


def test_a_result_that_cannot_cross_is_an_error(tcl):
    tcl.command("odd", object)
    with pytest.raises(tclave.Error) as caught:
        tcl.eval("odd")
    assert isinstance(caught.value.__cause__, TypeError)


def test_no_script_can_catch_a_request_to_exit(tcl):
    def leave():
        raise SystemExit(3)

    tcl.command("leave", leave)
    with pytest.raises(SystemExit):
        tcl.eval("while 1 { catch leave }")
    assert tcl.eval("expr {1 + 1}") == 2


def test_exit_ends_only_the_script(tcl):
    with pytest.raises(tclave.Error) as caught:
        tcl.eval("exit 3")
    assert (caught.value.kind, caught.value.code) == ("exit", ["TCL", "EXIT", "3"])


def test_endless_recursion_through_both_languages_is_an_error(tcl):
    tcl.command("again", lambda: tcl.eval("again"))
    with pytest.raises((tclave.Error, RecursionError)):
        tcl.eval("again")


@pytest.mark.parametrize(
    ("options", "script", "limit"),
    [
        ({"time": 0.05}, "while 1 { catch { while 1 {} } }", "time"),
        ({"time": "50ms"}, "after 99999999", "time"),
        ({"time": datetime.timedelta(milliseconds=50)}, "vwait forever", "time"),
        ({"memory": "1MiB"}, "string repeat x 2000000", "memory"),
        ({"commands": 100}, "while 1 { incr i }", "commands"),
    ],
)
@pytest.mark.parametrize("safe", [False, True])
def test_a_limit_ends_a_call(options, script, limit, safe):
    with pytest.raises(tclave.Error) as caught:
        tclave.Tcl(safe=safe, **options).eval(script)
    assert (caught.value.kind, caught.value.limit) == ("limit", limit)


def test_each_call_has_a_fresh_budget_and_a_nested_one_has_not():
    tcl = tclave.Tcl(commands=100)
    tcl.command("inner", lambda: tcl.eval("incr j"))
    with pytest.raises(tclave.Error, match="command count limit"):
        tcl.eval("while 1 { inner }")
    assert [tcl.eval("time {incr i} 60; set i") for _ in range(3)] == [60, 120, 180]


def test_a_call_works_after_one_that_ran_out_of_time():
    tcl = tclave.Tcl(safe=True, time=0.05)
    with pytest.raises(tclave.Error):
        tcl.eval("while 1 {}")

    def works():
        try:
            return tcl.eval("expr {6 * 7}") == 42
        except tclave.Error:
            return False

    assert any(works() for _ in range(1000))


def test_a_variable_counts_towards_the_memory():
    tcl = tclave.Tcl(memory="1MiB")
    with pytest.raises(tclave.Error, match="memory limit"):
        tcl.set("x", "x" * 2_000_000)


def test_a_safe_interpreter_has_no_files_or_programs():
    commands = tclave.Tcl(safe=True).eval("lmap c {open exec socket source} {info commands $c}")
    assert not any(commands)


@pytest.mark.parametrize(
    "options", [{"time": -1}, {"time": "soon"}, {"memory": -1}, {"memory": "x"}]
)
def test_a_bad_limit_is_refused(options):
    with pytest.raises(ValueError, match=r"negative|expected"):
        tclave.Tcl(**options)


def test_closing_writes_out_files_even_from_inside_a_command(tcl, tmp_path):
    tcl.command("quit", tcl.close)
    tcl.set("path", tmp_path / "log")
    assert tcl.eval("puts -nonewline [open $path w] kept; quit; string cat done") == "done"
    assert (tmp_path / "log").read_text() == "kept"
    with pytest.raises(RuntimeError, match="closed"):
        tcl.eval("list")


@pytest.mark.parametrize("make", [tclave.Tcl, tclave.Host])
def test_a_cycle_through_a_command_is_collected(make):
    class Application:
        def __init__(self):
            self.engine = make()
            offer = self.engine.command if make is tclave.Tcl else self.engine.service
            offer("method", self.method)

        def method(self):
            return self

    application = weakref.ref(Application())
    gc.collect()
    assert application() is None
