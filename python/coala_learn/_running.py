"""A long call of the native half, which neither holds up signals nor outlives the interpreter."""

import atexit
import os
import signal
import socket
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import TypeVar

from ._native import Switch

T = TypeVar("T")

# How long the interpreter waits at its end for a call to notice, in seconds.
PATIENCE = 10.0

running: dict[Switch, threading.Event] = {}
ending = threading.Event()


@atexit.register
def end_all() -> None:
    """Python ends a daemon thread where it stands, and in native code that aborts the process."""
    ending.set()
    for switch, has_ended in running.copy().items():
        switch.interrupt()
        has_ended.wait(PATIENCE)


def run(work: Callable[[Switch], T], calls_python: bool = False) -> T:
    """Work that `calls_python` stays on this thread, since the user's objects may be bound to it."""
    switch, has_ended = Switch(), threading.Event()
    is_main = threading.current_thread() is threading.main_thread()
    running[switch] = has_ended
    try:
        if ending.is_set() and not is_main:
            raise SystemExit
        if is_main and not calls_python and not ending.is_set():
            return aside(work, switch)
        with watching(switch if is_main else None):
            return work(switch)
    except BaseException:
        if ending.is_set() and not is_main:
            raise SystemExit from None
        raise
    finally:
        del running[switch]
        has_ended.set()


def aside(work: Callable[[Switch], T], switch: Switch) -> T:
    """Handlers run only on the main thread, so that one waits. A handler that raises ends the work."""
    with ThreadPoolExecutor(1) as pool:
        try:
            return pool.submit(work, switch).result()
        finally:
            switch.interrupt()


@contextmanager
def watching(switch: Switch | None) -> Iterator[None]:
    """Python runs a signal's handler only between its own steps, but writes to the wake-up descriptor at once."""
    if switch is None:
        yield
        return
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    previous = signal.set_wakeup_fd(writer.fileno())

    def watch() -> None:
        while numbers := reader.recv(64):
            if signal.SIGINT in numbers:
                switch.interrupt()
            # That is how asyncio hears of signals.
            with suppress(OSError):
                os.write(previous, numbers)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        signal.set_wakeup_fd(previous)
        writer.close()
        watcher.join()
        reader.close()
