import subprocess
import sys
import textwrap

import pytest
import tclave

# No machine is slow enough to reach it.
PATIENCE = 600


def package(main="", manifest=""):
    """A plugin that exports `run`, which evaluates a script, and `echo`."""
    head = "name = 'p'\nversion = '1.0'\nexports = ['run', 'echo']\n"
    commands = "proc run {script} { uplevel #0 $script }\nproc echo {value} { return $value }\n"
    return tclave.Package.from_files({"plugin.toml": head + manifest, "main.tcl": commands + main})


def add(host, name="p", manifest="", main="", **options):
    options = {"time": PATIENCE, "wait": PATIENCE, **options}
    host.instantiate(package(main, manifest), name, **options)


def run_python(program, cwd=None):
    """What a program prints in a process of its own. It must succeed, and complain of nothing."""
    command = [sys.executable, "-c", textwrap.dedent(program)]
    done = subprocess.run(
        command, capture_output=True, text=True, timeout=PATIENCE, cwd=cwd, check=False
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


@pytest.fixture
def host():
    with tclave.Host() as host:
        yield host


@pytest.fixture
def tcl():
    with tclave.Tcl() as tcl:
        yield tcl
