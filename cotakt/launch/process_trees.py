"""Ending a process that we started, with all that it started in turn."""

import contextlib
import os
import signal
import subprocess
import sys
from typing import Any

import psutil

# In a group of its own a child does not get the terminal's Ctrl-C, so it is ended in one way only: by us.
if sys.platform == "win32":
    OWN_GROUP: dict[str, Any] = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
else:
    # Not a session of its own: Linux would schedule that apart, which slows a quick federation by a fifth.
    OWN_GROUP: dict[str, Any] = {"process_group": 0}


def end_descendants(pid: int) -> None:
    with contextlib.suppress(psutil.Error):
        for descendant in psutil.Process(pid).children(recursive=True):
            with contextlib.suppress(psutil.Error):
                descendant.kill()


def end_tree(child: subprocess.Popen[bytes], *, has_own_group: bool = False) -> None:
    if child.poll() is None:
        end_descendants(child.pid)
        child.kill()
    if has_own_group and sys.platform != "win32":
        # What a child leaves behind when it dies has no parent to be found by, but is still in its group.
        with contextlib.suppress(OSError):
            os.killpg(child.pid, signal.SIGKILL)
    child.wait()


def explain_exit(status: int) -> str:
    if status >= 0:
        return f"ended with exit status {status}."
    names = {number.value: number.name for number in signal.Signals}
    return f"was killed by signal {names.get(-status, -status)}."
