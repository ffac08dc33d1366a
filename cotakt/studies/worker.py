"""A process that runs replications, one after another. Tasks and their records are lines of JSON.

Each runs in a process apart from the study's, since models share global state and may crash.
"""

import base64
import contextlib
import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
import warnings
from pathlib import Path
from typing import Any

from cotakt.launch.process_trees import OWN_GROUP, end_tree, explain_exit

_ATTEMPTS = 4
_own = threading.local()


class Worker:
    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._is_closed = False

    def run(self, task: dict[str, Any]) -> dict[str, Any]:
        """A process that is killed is replaced. One that crashes would only do so again."""
        for _ in range(_ATTEMPTS):
            if self._is_closed:
                return {"error": "the study was interrupted."}
            # -P keeps the working folder off the path, where a user's "rti.py" would stand in for ours.
            command = [sys.executable, "-P", "-m", __name__]
            process = self._process or subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, **OWN_GROUP
            )
            self._process = process
            assert process.stdin
            assert process.stdout
            with contextlib.suppress(OSError):
                process.stdin.write(json.dumps(task).encode() + b"\n")
                process.stdin.flush()
            if (line := process.stdout.readline()).endswith(b"\n"):
                return dict(json.loads(line))
            self._process, status = None, process.wait()
            if sys.platform != "win32" and -status not in (signal.SIGKILL, signal.SIGTERM, signal.SIGHUP):
                break
        return {"error": f"its process {explain_exit(status)}"}

    def close(self) -> None:
        self._is_closed = True
        if process := self._process:
            end_tree(process, has_own_group=True)


def run_on_this_thread(task: dict[str, Any], files: dict[str, str]) -> dict[str, Any]:
    """For a cluster's workers. The process ends when its pipe does, with the worker."""
    if not hasattr(_own, "worker"):
        _own.worker = Worker()
    return dict(_own.worker.run(task | {"files": files}))


def _replicate(task: dict[str, Any]) -> dict[str, Any]:
    from cotakt.launch.job import Job
    from cotakt.launch.modes import launch
    from cotakt.results import wording
    from cotakt.scenario import rebuild

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch, contextlib.ExitStack() as stack:
        if "files" in task:
            for name, content in task["files"].items():
                path = Path(scratch, name).resolve()
                if not path.is_relative_to(Path(scratch).resolve()):
                    return {"error": f'"{name}" is not a name for a file of the scenario.'}
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(base64.b64decode(content))
            stack.enter_context(contextlib.chdir(scratch))
        else:
            sys.path[:] = task["path"]
        known = set(sys.modules)
        scenario = rebuild(task["scenario"] | {"replication": task["replication"]})
        result = launch(Job(scenario, task["mode"]), None)
    # A model that is an installed package would otherwise keep its globals for the next replication.
    tops = scenario.users_packages
    for name in [name for name in sys.modules.keys() - known if name.partition(".")[0] in tops]:
        del sys.modules[name]
    if result.error:
        return {"error": str(result.error)}
    worst = result.bottleneck and result.bottleneck[:2]
    return {
        "kpis": result.kpis,
        "bottleneck": worst,
        "is_limit": result._is_limit(result.bottleneck),
        "warnings": result.warnings,
        "rate_unit": wording.rate_unit(result),
        "stated": result.legend.stated,
    }


def _serve() -> None:
    from userfiles.errors import InputError, InputWarning

    # The pipes are ours alone: a model that prints, or asks for input, must not reach them.
    tasks, records = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    warnings.simplefilter("ignore", InputWarning)
    for line in tasks:
        try:
            record = _replicate(json.loads(line))
        except InputError as error:
            record = {"error": str(error)}
        with contextlib.suppress(BrokenPipeError):
            records.write(json.dumps(record).encode() + b"\n")
            records.flush()


if __name__ == "__main__":
    _serve()
