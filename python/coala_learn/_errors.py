"""The exceptions."""


class Error(Exception):
    """Wrong usage, or input that cannot be read."""


class Stopped(Error):
    """The system failed, or a budget ran out before there was an answer."""
