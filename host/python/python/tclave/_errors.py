"""Errors that come out of Tcl."""

from collections.abc import Iterable
from typing import NamedTuple


class Frame(NamedTuple):
    """A command that was running when an error passed."""

    interp: str
    procedure: str | None
    file: str | None
    line: int
    column: int


class Error(Exception):
    """An error from a script, a limit or a plugin's manifest.

    A service can raise one, to choose the `errorCode` that the script sees.
    """

    __module__ = "tclave"

    code: list[str]
    """The words of `errorCode`. A script can set them to anything."""
    kind: str
    """What went wrong, such as "script", "limit" or "not_found". No script can forge it."""
    limit: str | None
    """Which limit was passed: "time", "memory", "commands", "stack" or "wait"."""
    info: str
    """The stack trace, as in `errorInfo`."""
    frames: list[Frame]
    """The commands that were running, innermost first."""

    def __init__(
        self,
        message: str,
        code: Iterable[object] = (),
        kind: str = "script",
        limit: str | None = None,
        info: str = "",
        frames: Iterable[tuple[str, str | None, str | None, int, int]] = (),
    ) -> None:
        super().__init__(message)
        self.code = code.split() if isinstance(code, str) else [str(word) for word in code]
        self.kind = kind
        self.limit = limit
        self.info = info or message
        self.frames = [Frame(*frame) for frame in frames]
