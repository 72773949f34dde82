"""Learns a model of a black-box system by experiment, or from its logs."""

from ._learning import Result, learn
from ._model import Model, TestResult, load
from ._native import Error, Stopped
from ._serving import serve

__all__ = ["Error", "Model", "Result", "Stopped", "TestResult", "learn", "load", "serve"]
