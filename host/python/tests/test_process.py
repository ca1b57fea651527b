"""Threads, signals, forks and exits."""

import pathlib
import re
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import tclave
from conftest import PATIENCE, add, run_python

unix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs Unix")


def test_the_wrong_thread_gets_an_exception(host, tcl):
    add(host)
    uses = [lambda: tcl.eval("list"), tcl.close, lambda: host.call("p", "echo", 1), host.close]
    with ThreadPoolExecutor() as pool:
        for use in uses:
            with pytest.raises(RuntimeError, match="thread"):
                pool.submit(use).result()
    assert (tcl.eval("expr 1"), host.call("p", "echo", 1)) == (1, 1)


def test_an_interpreter_that_another_thread_lets_go_of_is_deleted_on_its_own(tmp_path):
    held = [tclave.Tcl()]
    held[0].set("path", tmp_path / "log")
    held[0].eval("puts -nonewline [open $path w] kept")
    with ThreadPoolExecutor() as pool:
        pool.submit(held.clear).result()
    assert (tmp_path / "log").read_text() == ""
    tclave.Tcl()
    assert (tmp_path / "log").read_text() == "kept"


def test_an_interpreter_may_outlive_its_thread():
    with ThreadPoolExecutor() as pool:
        orphan = pool.submit(tclave.Tcl).result()
    with pytest.raises(RuntimeError, match="thread"):
        orphan.eval("list")


def test_another_thread_runs_during_a_call_and_can_cancel_it(tcl):
    started = threading.Event()
    tcl.command("started", started.set)
    thread = threading.Thread(target=lambda: started.wait(PATIENCE) and tcl.cancel())
    thread.start()
    with pytest.raises(tclave.Error) as caught:
        tcl.eval("started; while 1 { catch { while 1 {} } }")
    thread.join()
    tcl.cancel()
    assert (caught.value.kind, tcl.eval("expr 1")) == ("cancelled", 1)


# Interrupts a script once it has started, and shows that the interpreter still works.
INTERRUPTED = """
import os, signal, threading, time, tclave

def interrupt(run, offer, script):
    def press():
        time.sleep(0.05)
        os.kill(os.getpid(), signal.SIGINT)
    offer("started", lambda: threading.Thread(target=press).start())
    try:
        run("started; " + script)
    except KeyboardInterrupt:
        print(run("expr {6 * 7}"), flush=True)

signal.signal(signal.SIGINT, signal.default_int_handler)
tcl = tclave.Tcl()
host = tclave.Host()
host.service("started", print)
host.instantiate(tclave.Package.from_files({
    "plugin.toml": "name = 'p'\\nversion = '1.0'\\nexports = ['run']\\nneeds = ['started']",
    "main.tcl": "proc run {script} { uplevel #0 $script }",
}), "p", time=600)

def run_plugin(script):
    return host.call("p", "run", script)
"""


@unix_only
@pytest.mark.parametrize(
    "script",
    [
        "while 1 { catch { while 1 {} } }",
        "after 99999999",
        "vwait forever",
        "gets [lindex [chan pipe] 0]",
        r"while 1 { regexp {^(a*)*(a*)*(a*)*\1\2\3b$} [string repeat a 2000]cb }",
    ],
)
def test_ctrl_c_stops_a_script(script):
    assert run_python(f"{INTERRUPTED}interrupt(tcl.eval, tcl.command, {script!r})") == "42\n"


@unix_only
def test_ctrl_c_stops_a_plugin_after_the_handler_has_been_set_again():
    once = "interrupt(run_plugin, host.service, 'while 1 {}')\n"
    again = "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    assert run_python(INTERRUPTED + once + again + once) == "42\n42\n"


@unix_only
def test_limits_tasks_and_ctrl_c_work_after_a_fork():
    program = """
import asyncio, warnings
warnings.simplefilter("ignore")

def check():
    try:
        tclave.Tcl(time=0.02).eval("while 1 {}")
    except tclave.Error as error:
        print(error.limit, asyncio.run(host.call_async("p", "run", "after 2; incr n")))
    interrupt(run_plugin, host.service, "while 1 {}")

check()
if os.fork() == 0:
    check()
    os._exit(0)
print(os.wait()[1])
"""
    assert run_python(INTERRUPTED + program) == "time 1\n42\ntime 2\n42\n0\n"


def test_output_is_written_at_exit(tmp_path):
    program = """
        import ctypes, tclave
        tcl = tclave.Tcl()
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(tcl))
        tcl.eval("puts -nonewline [open log w] kept; puts -nonewline last")
    """
    assert run_python(program, cwd=tmp_path) == "last"
    assert (tmp_path / "log").read_text() == "kept"


def test_the_manuals_examples_print_what_they_say(tmp_path):
    project = pathlib.Path(__file__).parents[3]
    examples = [
        example
        for page in ["README.md", "docs/python.md"]
        for example in re.findall(
            r"```python\n(.*?)```", (project / page).read_text("utf-8"), re.DOTALL
        )
    ]
    assert examples
    for example in examples:
        expected = re.findall(r"print\(.*  # (.*)", example)
        assert run_python(example, cwd=tmp_path).splitlines() == expected
