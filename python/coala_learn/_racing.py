"""Calls that begin at the same instant: each on a thread of its own, or as tasks of one loop."""

import asyncio
import inspect
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import Any

from ._awaiting import TIMEOUT, Awaiter, finish
from ._errors import Stopped

# Python lets a thread run for 5 ms, in which a short method would always end before the other begins.
SWITCH_INTERVAL = 1e-6


def on_threads(calls: Sequence[Callable[[], object]]) -> list[Future[Any]]:
    barrier, usual = threading.Barrier(len(calls)), sys.getswitchinterval()
    futures: list[Future[Any]] = [Future() for _ in calls]

    def make(call: Callable[[], object], future: Future[Any]) -> None:
        barrier.wait()
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)

    threads = [threading.Thread(target=make, args=pair, daemon=True) for pair in zip(calls, futures, strict=True)]
    sys.setswitchinterval(SWITCH_INTERVAL)
    try:
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join(TIMEOUT)
    finally:
        sys.setswitchinterval(usual)
    if not all(future.done() for future in futures):
        raise Stopped(f"the system hung: calls that began at once have not ended within {TIMEOUT:.0f} s")
    return futures


def at_once(calls: Sequence[Callable[[], object]], awaited: Awaiter) -> list[Callable[[], object]]:
    """For each call, a function that returns or raises what the call has."""
    futures = on_threads(calls)
    if not any(future.exception() is None and inspect.isawaitable(future.result()) for future in futures):
        return [future.result for future in futures]

    async def end(future: Future[Any]) -> Any:
        return await finish(future.result())

    async def end_all() -> list[Callable[[], object]]:
        tasks = [asyncio.ensure_future(end(future)) for future in futures]
        await asyncio.wait(tasks)
        return [task.result for task in tasks]

    return list(awaited(end_all()))
