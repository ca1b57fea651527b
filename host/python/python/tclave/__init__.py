"""Tcl 8.6 interpreters and sandboxed plugins, with limits on time and memory."""

import atexit
import os
import sys

from . import _native
from ._errors import Error, Frame
from ._host import Host
from ._native import Caller, Package, Tcl, split
from ._types import Mount, PluginInfo

__all__ = ["Caller", "Error", "Frame", "Host", "Mount", "Package", "PluginInfo", "Tcl", "split"]

# Python does not promise to delete an interpreter at exit, and its files' output would be lost.
atexit.register(_native.close_channels)

if sys.platform != "win32":
    os.register_at_fork(after_in_child=_native.forget_threads)
