"""The `coala` command."""

import signal
import sys

from ._native import command


def main() -> None:
    # Python would only take note of Ctrl-C until the command has ended.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(command(["coala", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
