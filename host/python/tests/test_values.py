import collections
import math
import pathlib

import pytest
import tclave
from conftest import add

VALUES = [
    None,
    True,
    False,
    0,
    -7,
    2**63,
    -(2**100),
    2**200,
    1.5,
    2.0,
    math.inf,
    "",
    "7",
    "007",
    "a b",
    "\0é😀",
    b"",
    b"\0\xff",
    [],
    {},
    [1, "1", [None, {}], ""],
    {"a": {"b": [True]}, "7": 7},
]


@pytest.fixture(params=["procedure", "variable", "command", "export", "service"])
def round_trip(request, host, tcl):
    tcl.eval("proc echo {value} { return $value }")
    tcl.command("same", lambda value: value)
    host.service("same", lambda value: value)
    add(host, "p")
    add(host, "q", "needs = ['same']", "proc echo {value} { same $value }")
    return {
        "procedure": lambda value: tcl.call("echo", value),
        "variable": lambda value: tcl.set("x", value) or tcl.get("x"),
        "command": lambda value: tcl.call("same", value),
        "export": lambda value: host.call("p", "echo", value),
        "service": lambda value: host.call("q", "echo", value),
    }[request.param]


def test_a_value_comes_back_as_it_went_in(round_trip):
    assert [repr(round_trip(value)) for value in VALUES] == [repr(value) for value in VALUES]


def test_an_integer_may_be_too_long_for_python_to_print(round_trip):
    assert round_trip(-(7**20000)) == -(7**20000)


def test_similar_types_cross_as_the_plain_ones(tcl):
    words = [(1, 2), bytearray(b"x"), pathlib.PurePosixPath("/a"), collections.UserDict({1: 2})]
    assert tcl.call("list", *words) == [[1, 2], b"x", "/a", {"1": 2}]


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ("expr {6 * 7}", 42),
        ("expr {1 / 4.0}", 0.25),
        ("expr {2 ** 200}", 2**200),
        ("string cat a b", "ab"),
        ("set x 007", "007"),
        ("set x {a b}", "a b"),
        ("set x {}", ""),
        ("list a 1", ["a", 1]),
        ("dict create k [list v]", {"k": ["v"]}),
        ("binary format c 255", b"\xff"),
    ],
)
def test_a_result_is_what_the_script_made_it_as(host, tcl, script, expected):
    add(host)
    assert repr(tcl.eval(script)) == repr(host.call("p", "run", script)) == repr(expected)


def test_text_can_be_split_as_a_list():
    assert tclave.split("a {b c} 3") == ["a", "b c", 3]
    with pytest.raises(tclave.Error, match="unmatched open brace"):
        tclave.split("{")


def test_what_cannot_cross_is_refused(tcl):
    loop = []
    loop.append(loop)
    with pytest.raises(TypeError, match="'set' object"):
        tcl.call("list", [{1}])
    with pytest.raises(ValueError, match="nest"):
        tcl.call("list", loop)
    with pytest.raises(ValueError, match="both"):
        tcl.call("list", {1: "a", "1": "b"})
    with pytest.raises(UnicodeError):
        tcl.call("list", "\ud800")
    with pytest.raises(ValueError, match="nest"):
        tcl.eval("set l x; time {set l [list $l]} 100000; set l")


def test_a_vast_shared_structure_cannot_leave_a_limited_interpreter():
    tcl = tclave.Tcl(safe=True, memory="1MiB")
    tcl.command("take", len)
    tcl.eval("set l x; time {set l [list $l $l]} 60")
    for script in ["set l", "take $l"]:
        with pytest.raises(tclave.Error, match="memory limit"):
            tcl.eval(script)
