"""A process that runs replications, one after another. Tasks and their records are lines of JSON.

Each runs in a process apart from the study's, since models share global state and may crash.
"""

import base64
import contextlib
import json
import os
import subprocess
import sys
import tempfile
import threading
import traceback
import warnings
from pathlib import Path
from typing import Any

from cotakt.launch.process_trees import OWN_ERROR, Starter, end_tree, explain_exit, print_by_the_line, was_killed

_ATTEMPTS = 4
_own = threading.local()


class Worker:
    def __init__(self, starter: Starter) -> None:
        self._starter = starter
        self._process: subprocess.Popen[bytes] | None = None
        self._is_closed = False
        self._lock = threading.Lock()

    def run(self, task: dict[str, Any]) -> dict[str, Any]:
        """A process that is killed is replaced."""
        for _ in range(_ATTEMPTS):
            with self._lock:
                if self._is_closed:
                    return {"error": "the study was interrupted."}
                process = self._process = self._process or self._starter.start(__name__, stdout=subprocess.PIPE)
            assert process.stdin
            assert process.stdout
            with contextlib.suppress(OSError):
                process.stdin.write(json.dumps(task).encode() + b"\n")
                process.stdin.flush()
            if (line := process.stdout.readline()).endswith(b"\n"):
                return dict(json.loads(line))
            self._process, status = None, process.wait()
            end_tree(process, has_own_group=True)
            if not was_killed(status):
                break
        return {"error": f"its process {explain_exit(status)}"}

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
        if process := self._process:
            end_tree(process, has_own_group=True)


def run_on_this_thread(task: dict[str, Any], files: dict[str, str]) -> dict[str, Any]:
    """For a cluster's workers. The process ends when its pipe does, with the worker."""
    if not hasattr(_own, "worker"):
        _own.worker = Worker(Starter())
    return dict(_own.worker.run(task | {"files": files}))


def _replicate(task: dict[str, Any]) -> dict[str, Any]:
    from cotakt.launch.job import Job
    from cotakt.launch.modes import launch
    from cotakt.results import wording
    from cotakt.scenario import rebuild

    with contextlib.ExitStack() as stack:
        if "files" in task:
            scratch = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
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
    from userfiles.writing import trouble

    # The pipes are ours alone: a model that prints, or asks for input, must not reach them.
    tasks, records = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    if hasattr(os, "register_at_fork"):
        # A model's fork that kept the pipe open would hide this process's death.
        os.register_at_fork(after_in_child=lambda: os.dup2(0, records.fileno(), inheritable=False))
    print_by_the_line()
    warnings.simplefilter("ignore", InputWarning)
    for line in tasks:
        try:
            record = _replicate(json.loads(line))
        except InputError as error:
            record = {"error": str(error)}
        except OSError as error:
            record = {"error": trouble(error)}
        except Exception:
            traceback.print_exc()
            sys.exit(OWN_ERROR)
        with contextlib.suppress(BrokenPipeError):
            records.write(json.dumps(record).encode() + b"\n")
            records.flush()


if __name__ == "__main__":
    _serve()
