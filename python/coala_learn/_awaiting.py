"""Awaits what a system's `async` methods return, on one loop of its own."""

import asyncio
import inspect
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from ._errors import Stopped

# As long as the command waits for a step.
TIMEOUT = 30.0


async def finish(result: Any) -> Any:
    result = await result if inspect.isawaitable(result) else result
    return [item async for item in result] if inspect.isasyncgen(result) else result


class Awaiter:
    def __init__(self) -> None:
        self.loop: asyncio.AbstractEventLoop | None = None

    def __call__(self, result: Any) -> Any:
        """`result` itself, unless it is to be awaited."""
        if not inspect.isawaitable(result) and not inspect.isasyncgen(result):
            return result
        self.loop = self.loop or asyncio.new_event_loop()
        task = self.loop.create_task(finish(result))
        self.run(asyncio.wait([task], timeout=TIMEOUT))
        if not task.done():
            raise Stopped(f"the system hung: {result!r} has not ended within {TIMEOUT:.0f} s")
        return task.result()

    def run(self, work: Any) -> None:
        assert self.loop
        try:
            asyncio.get_running_loop()
        except RuntimeError:
            pass
        else:
            # A notebook's loop runs on this thread already.
            with ThreadPoolExecutor(1) as pool:
                pool.submit(self.loop.run_until_complete, work).result()
            return
        self.loop.run_until_complete(work)

    def close(self) -> None:
        if self.loop:
            if tasks := [task for task in asyncio.all_tasks(self.loop) if task.cancel()]:
                self.run(asyncio.wait(tasks, timeout=TIMEOUT))
            self.loop.close()
            self.loop = None
