"""The limit on a process's open files, which sockets count against. ZeroMQ aborts or spins when it is reached."""

import contextlib
import os
import sys

_SPARE = 16
"""For imports, results and ZeroMQ's own threads."""


def room_for(wanted: int) -> int:
    """For how many of so many more files there is room, once the limit has been raised as far as needed and allowed."""
    if sys.platform == "win32":
        return wanted
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    taken = _count_open() + _SPARE
    if soft != resource.RLIM_INFINITY and soft < taken + wanted:
        raised = taken + wanted if hard == resource.RLIM_INFINITY else min(hard, taken + wanted)
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (raised, hard))
            soft = raised
        return soft - taken
    return wanted


def _count_open() -> int:
    try:
        return len(os.listdir("/dev/fd"))  # noqa: PTH208
    except OSError:
        return 3
