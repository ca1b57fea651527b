"""What a host is told about a plugin, and what it tells."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import TypeAlias, TypedDict

Path: TypeAlias = str | os.PathLike[str]

Size: TypeAlias = int | str
"""Bytes, or a text such as "16MiB"."""

Duration: TypeAlias = float | str | timedelta
"""Seconds, or a text such as "250ms"."""


@dataclass(frozen=True)
class Mount:
    """A real folder that a plugin sees at a virtual path. With a quota it is writable."""

    path: str
    folder: Path
    quota: Size | None = None
    files: int = 1000
    channels: int = 16


class LoadOptions(TypedDict, total=False):
    """The keyword arguments of every way to load a plugin."""

    commands: int
    config: Mapping[str, object]
    data: object
    disable_after: int
    grant: Sequence[str]
    memory: Size
    mounts: Iterable[Mount]
    native: bool
    queue: int
    record: Path
    time: Duration
    wait: Duration


@dataclass(frozen=True)
class PluginInfo:
    """A plugin's manifest, its limits and its use of them, in seconds and bytes."""

    name: str
    package: str
    version: str
    description: str | None
    exports: list[str]
    needs: list[str]
    memory_limit: int
    time_limit: float
    wait_limit: float
    command_limit: int | None
    is_disabled: bool
    calls: int
    errors: int
    time: float
    memory: int
    queued: int
    in_progress: int
