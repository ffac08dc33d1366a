"""Starting a process of ours, ending it with all that it has started in turn, and telling how it ended."""

import contextlib
import io
import os
import signal
import subprocess
import sys
from collections.abc import Set
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import psutil

# In a group of its own a child does not get the terminal's Ctrl-C, so it is ended in one way only: by us.
if sys.platform == "win32":
    OWN_GROUP: dict[str, Any] = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
else:
    # Not a session of its own: Linux would schedule that apart, which slows a quick federation by a fifth.
    OWN_GROUP: dict[str, Any] = {"process_group": 0}


OWN_ERROR = 2
"""The exit status of a child that gives up. On Windows, 1 is that of one that is killed."""
_KILLS_ON_WINDOWS = {1, 9, 15, 0xC000013A, 0xFFFFFFFF}
"""By Task Manager or taskkill, by Python, with its console, and by PowerShell."""
_CRASHES_ON_WINDOWS = {
    0xC0000005: "an access violation",
    0xC00000FD: "a stack overflow",
    0xC0000374: "a corrupted heap",
    0xC0000409: "an abort",
}


class Starter:
    """Starts children from where the caller stands now. Later, an inline model in another thread may have moved."""

    def __init__(self) -> None:
        self.path = [str(entry) for entry in sys.path]
        self._variables = os.environ.copy()
        self._folder = None
        with contextlib.suppress(OSError):
            # After a change of user, the working folder may be one that cannot be entered again.
            self._folder = Path.cwd() if os.access(Path.cwd(), os.X_OK) else None

    def start(self, module: str, *arguments: str, stdout: int | None) -> subprocess.Popen[bytes]:
        # -P keeps the working folder off the path, where a user's "rti.py" would stand in for ours.
        command = [sys.executable, "-P", "-m", module, *arguments]
        return subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=stdout, cwd=self._folder, env=self._variables, **OWN_GROUP
        )


def print_by_the_line() -> None:
    """For a child, which may be ended at any moment, and would take along what it has printed last."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(line_buffering=True, errors="backslashreplace")


def descendants(pid: int) -> set["psutil.Process"]:
    import psutil

    with contextlib.suppress(psutil.Error):
        return set(psutil.Process(pid).children(recursive=True))
    return set()


def end_descendants(pid: int, spared: Set["psutil.Process"] = frozenset()) -> None:
    import psutil

    for descendant in descendants(pid) - set(spared):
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


def was_killed(status: int) -> bool:
    """From outside. A process that crashed or exited would only do so again."""
    if sys.platform == "win32":
        return status in _KILLS_ON_WINDOWS
    return -status in (signal.SIGKILL, signal.SIGTERM, signal.SIGHUP)


def explain_exit(status: int) -> str:
    if status in _CRASHES_ON_WINDOWS:
        return f"crashed with {_CRASHES_ON_WINDOWS[status]} (0x{status:X})."
    if status > 0xFFFF:
        return f"ended with exit status 0x{status:X}."
    if status >= 0:
        return f"ended with exit status {status}."
    names = {number.value: number.name for number in signal.Signals}
    return f"was killed by signal {names.get(-status, -status)}."
