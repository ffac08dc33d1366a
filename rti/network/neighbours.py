"""What can be told of a peer that runs on this machine. It spares waiting out a grace time for one that is dead."""

import os
import socket
from typing import Literal

Process = tuple[str, int]
"""A host's name, and a process id there."""


def this_process() -> Process:
    return socket.gethostname(), os.getpid()


def condition(process: Process) -> Literal["dead", "suspended", "unknown"]:
    if process[0] != socket.gethostname() or not 0 < process[1] < 2**31:
        return "unknown"
    import psutil

    try:
        status = psutil.Process(process[1]).status()
    except psutil.NoSuchProcess:
        return "dead"
    except psutil.Error:
        return "unknown"
    if status in (psutil.STATUS_STOPPED, psutil.STATUS_TRACING_STOP):
        return "suspended"
    return "dead" if status == psutil.STATUS_ZOMBIE else "unknown"
