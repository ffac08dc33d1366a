"""A line on standard error. The command needs this before it may import anything else."""

import contextlib
import sys


def say(text: str) -> None:
    # A terminal that has been closed must not cost a run its folder.
    with contextlib.suppress(OSError):
        print(text, file=sys.stderr, flush=True)
