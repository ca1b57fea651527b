"""Compares the cost of crossing between Python and Tcl with that in `tkinter.Tcl()`."""

import sys
import tkinter
from collections.abc import Callable
from time import thread_time

import tclave

CALLS = 100_000
ROUNDS = 15

SCRIPT = """
proc add {a b} { expr {$a + $b} }
proc drive {count} { for {set i 0} {$i < $count} {incr i} { twice $i } }
"""

Workload = Callable[[], object]


def twice(number: int | str) -> int:
    return 2 * int(number)


def repeated(call: Callable[..., object], *words: str) -> Workload:
    def workload() -> None:
        for number in range(CALLS):
            call(*words, number, 1)

    return workload


def best_times(workloads: list[Workload]) -> list[float]:
    """The CPU nanoseconds for one call. The workloads take turns, so that noise hits them all."""
    best = [float("inf")] * len(workloads)
    for _ in range(ROUNDS):
        for index, workload in enumerate(workloads):
            start = thread_time()
            workload()
            best[index] = min(best[index], (thread_time() - start) * 1e9 / CALLS)
    return best


def main() -> int:
    # The interpreter itself, which is quicker than the `Tk` object that wraps it.
    peer = tkinter.Tcl().tk
    peer.createcommand("twice", twice)
    peer.eval(SCRIPT)

    tcl = tclave.Tcl()
    tcl.command("twice", twice)
    tcl.eval(SCRIPT)

    host = tclave.Host()
    host.service("twice", twice)
    manifest = "name = 'p'\nversion = '1.0'\nexports = ['add', 'drive']\nneeds = ['twice']"
    package = tclave.Package.from_files({"plugin.toml": manifest, "main.tcl": SCRIPT})
    host.instantiate(package, "p", time=600)

    rows: dict[str, list[Workload]] = {
        "Python calls a procedure": [
            repeated(peer.call, "add"),
            repeated(tcl.call, "add"),
            repeated(host.call, "p", "add"),
        ],
        "A script calls Python": [
            lambda: peer.call("drive", CALLS),
            lambda: tcl.call("drive", CALLS),
            lambda: host.call("p", "drive", CALLS),
        ],
    }
    print(f"{'':26}{'tkinter':>10}{'tclave.Tcl':>24}{'tclave.Host':>24}")
    is_faster = True
    for name, workloads in rows.items():
        theirs, *ours = best_times(workloads)
        cells = "".join(f"{time:8.0f} ns, {theirs / time:4.2f} times" for time in ours)
        print(f"{name:26}{theirs:7.0f} ns {cells}")
        # A plugin's call also pays for its sandbox, which tkinter has nothing to compare with.
        is_faster &= ours[0] < theirs
    return 0 if is_faster else 1


if __name__ == "__main__":
    sys.exit(main())
