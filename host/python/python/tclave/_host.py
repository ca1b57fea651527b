"""A host's services, and its tasks under `asyncio`."""

from __future__ import annotations

import asyncio
import inspect
from collections.abc import Awaitable, Callable
from typing import TYPE_CHECKING, Any, NoReturn, cast

from . import _native
from ._errors import Error

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack

    from ._types import LoadOptions, Path

# The seconds that plugins get before the event loop has its turn again.
SLICE = 0.004

# How soon `serve` notices a timer that was set during a blocking call.
SERVING_PERIOD = 0.05


class Host(_native.Host):
    """Loads plugins, each in a sandbox of its own, and calls them. It stays on its thread."""

    __module__ = "tclave"

    def __init__(self) -> None:
        self._answers: dict[int, asyncio.Future[Any]] = {}
        self._next_turn: asyncio.TimerHandle | None = None

    def service(self, name: str, function: Callable[..., object], *, caller: bool = False) -> None:
        """Offers a function to the plugins that need it. It may be an `async def`.

        With `caller`, its first argument is a `Caller`.
        """
        if inspect.iscoroutinefunction(function):
            self.async_service(name, function, caller=caller)
        else:
            self._offer(name, function, caller, False)

    def async_service(
        self, name: str, function: Callable[..., Awaitable[object]], *, caller: bool = False
    ) -> None:
        """Offers any function whose result can be awaited. Only tasks can call it."""
        if not callable(function):
            raise TypeError(f"a '{type(function).__name__}' object is not callable")

        def start(*args: object) -> asyncio.Future[object]:
            loop = asyncio.get_running_loop()
            future = asyncio.ensure_future(function(*args), loop=loop)
            future.add_done_callback(lambda _: self._schedule_turn(0))
            return future

        self._offer(name, start, caller, True)

    async def call_async(self, plugin: str, export: str, /, *args: object) -> Any:
        """As `call`, as a task. Cancelling it also cancels any service that it awaits."""
        return await self._answer(self._start_call(plugin, export, args))

    async def emit_async(self, event: str, /, *args: object) -> dict[str, Any]:
        """As `emit`, with a task for each hook."""
        return cast("dict[str, Any]", await self._answer(self._start_emit(event, args)))

    async def load_async(self, path: Path, **options: Unpack[LoadOptions]) -> str:
        """As `load`, as a task."""
        return cast("str", await self._answer(self._start_load(path, options)))

    async def instantiate_async(
        self, package: _native.Package, name: str, **options: Unpack[LoadOptions]
    ) -> None:
        """As `instantiate`, as a task."""
        await self._answer(self._start_instance(package, name, options))

    async def reload_async(self, name: str) -> None:
        """As `reload`, as a task."""
        await self._answer(self._start_reload(name))

    async def unload_async(self, name: str) -> None:
        """As `unload`, as a task."""
        await self._answer(self._start_unload(name))

    async def serve(self) -> NoReturn:
        """Runs the plugins' timers until it is cancelled."""
        while True:
            self._take_turn()
            await asyncio.sleep(SERVING_PERIOD)

    def close(self) -> None:
        """Ends every task, and unloads every plugin."""
        self._close()
        self._cancel_turn()
        answers, self._answers = self._answers, {}
        for answer in answers.values():
            if not answer.done():
                code = ["TCLAVE", "SHUTDOWN"]
                answer.set_exception(Error("the host has been closed", code, "shut_down"))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        self.close()

    async def _answer(self, task: int) -> object:
        answer = self._answers[task] = asyncio.get_running_loop().create_future()
        self._schedule_turn(0)
        try:
            return await answer
        finally:
            if self._answers.pop(task, None) is not None:
                self._cancel_task(task)
                # Its `finally` clauses have yet to run.
                self._schedule_turn(0)

    def _cancel_turn(self) -> None:
        if self._next_turn is not None:
            self._next_turn.cancel()
            self._next_turn = None

    def _schedule_turn(self, delay: float) -> None:
        self._cancel_turn()
        if not self._is_closed():
            self._next_turn = asyncio.get_running_loop().call_later(delay, self._take_turn)

    def _take_turn(self) -> None:
        try:
            delay = self.run_for(SLICE)
        except BaseException:
            # Such as `KeyboardInterrupt`. The loop may well be run again, to finish the tasks.
            self._schedule_turn(0)
            raise
        if self._is_closed():
            return
        for task, outcome in self._take_answers().items():
            answer = self._answers.pop(task, None)
            if answer is None or answer.done():
                continue
            if isinstance(outcome, BaseException):
                answer.set_exception(outcome)
            else:
                answer.set_result(outcome)
        if delay is not None:
            self._schedule_turn(delay)
