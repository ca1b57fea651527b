"""Python's own binding drives Tcl. With an argument, it also checks that this is Tclave."""

import sys
import threading
import tkinter

root = tkinter.Tcl()
tcl = root.tk

# Python picks a type for each result from what Tcl made it as.
assert tcl.call("expr", "2 ** 70") == 2**70
assert tcl.call("expr", "true") is True
assert tcl.call("string", "reverse", "21") == "12"
assert tcl.call("list", 1, "2", (3.5, b"\0\xff")) == (1, "2", (3.5, b"\0\xff"))
assert tcl.splitlist(tcl.call("dict", "create", 1, "a", "2", "b")) == (1, "a", "2", "b")

tcl.createcommand("shout", str.upper)
assert tcl.eval("shout café") == "CAFÉ"

count = tkinter.IntVar(root, 0, "count")
seen = []
count.trace_add("write", lambda *_: seen.append(count.get()))
tcl.eval("after 1 {incr count 5}; vwait count")
assert seen == [5]

# A call from another thread is queued as an event.
worker = threading.Thread(target=lambda: (seen.append(tcl.call("incr", "count")), root.after(0, root.quit)))
root.after_idle(worker.start)
tcl.mainloop(-1)
worker.join()
assert seen == [5, 6, 6]

if sys.argv[1:]:
    assert tcl.eval("package require tclave; plugin list") == ""
