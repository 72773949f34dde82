"""The options of learning and testing, as JSON for the native half."""

import json
import os
from collections.abc import Mapping, Sequence
from typing import TypedDict

Path = str | os.PathLike[str]


class TestOptions(TypedDict, total=False):
    """The options of the command, with `_` for `-`. `masks` and `traces` are lists, and times are in seconds."""

    calls: Sequence[str]
    parameters: Mapping[str, object]
    names: Mapping[str, object]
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
    max_length: int
    repeat: int
    effort: float
    error_bound: float
    masks: Sequence[str]
    noise: Sequence[str]
    rate: float
    tick: float
    allow_remote: bool
    step_timeout: float
    only: Sequence[str]
    all: bool
    strict: bool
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
    native = {key: value for key, value in options.items() if key not in ("calls", "parameters", "names", "strict")}
    native |= {"resume": False, "fresh": True} if afresh else {}
    return json.dumps({key: value for key, value in native.items() if value is not None}, default=os.fspath)
