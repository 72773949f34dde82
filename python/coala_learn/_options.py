"""What every long call of the native half needs: its arguments as JSON, and a way for Ctrl-C to end it."""

import json
import os
import signal
import socket
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TypedDict

from ._native import Switch

Path = str | os.PathLike[str]


class TestOptions(TypedDict, total=False):
    """The options of the command, with `_` for `-`. `masks` and `traces` are lists, and `time_limit` is in seconds."""

    calls: Sequence[str]
    parameters: Mapping[str, object]
    cmd: str
    jobs: int
    logs: Path
    run_column: str
    input_column: str
    output_column: str
    time_column: str
    day_first: bool
    shared: bool
    allow_skipped: bool
    seed: int
    time_limit: float
    max_tests: int
    effort: float
    error_bound: float
    masks: Sequence[str]
    noise: Sequence[str]
    rate: float
    allow_remote: bool
    step_timeout: float
    all: bool
    accept: Path
    traces: Sequence[Sequence[str]]


class LearnOptions(TestOptions, total=False):
    algorithm: str
    out: Path
    resume: bool
    fresh: bool
    surprises: bool


def request(options: TestOptions, afresh: bool = False) -> str:
    """`afresh` sets aside the journal of a start that came to nothing."""
    native = {key: value for key, value in options.items() if key not in ("calls", "parameters")}
    native |= {"resume": False, "fresh": True} if afresh else {}
    return json.dumps({key: value for key, value in native.items() if value is not None}, default=os.fspath)


@contextmanager
def interruptible() -> Iterator[Switch]:
    """Python runs a signal's handler only between its own steps, but writes to the wake-up descriptor at once."""
    switch = Switch()
    if threading.current_thread() is not threading.main_thread():
        yield switch
        return
    reader, writer = socket.socketpair()

    def watch() -> None:
        with reader:
            while numbers := reader.recv(64):
                if signal.SIGINT in numbers:
                    switch.interrupt()

    with writer:
        writer.setblocking(False)
        threading.Thread(target=watch, daemon=True).start()
        previous = signal.set_wakeup_fd(writer.fileno())
        try:
            yield switch
        finally:
            signal.set_wakeup_fd(previous)
