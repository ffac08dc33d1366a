"""Processes mode: the RTI in this process, and one child process for each federate."""

import contextlib
import json
import os
import subprocess
import sys
import time

from cotakt import results
from cotakt.launch.job import Job, Run
from cotakt.launch.process_trees import OWN_GROUP, end_tree, explain_exit
from cotakt.results import Failure, Result
from rti.addresses import Address
from rti.errors import ConnectionFailed
from rti.server import Server
from userfiles.errors import InputError

_EXIT_SECONDS = 1.0
_WIND_UP_SECONDS = 60.0
_STDERR = 2


class ProcessRun(Run):
    def __init__(self, job: Job) -> None:
        try:
            self._server = Server(Address("127.0.0.1", job.port))
        except ConnectionFailed as error:
            raise InputError(str(error)) from None
        self._children: dict[str, subprocess.Popen[bytes]] = {}
        super().__init__(job, self._server.core)

    def carry_out(self) -> Result:
        self._start_children()
        while not self.is_over():
            self._server.serve(0.1)
            self.job.on_progress(self.times())
            for name, child in self._children.items():
                # A federate waits for the RTI to confirm its leaving, so one that exits before that has died.
                if child.poll() is not None and name not in self.federation.departed and not self.is_over():
                    failure = Failure(name, self.times()[name], f"its process {explain_exit(child.returncode)}")
                    return results.failed(self.job.scenario, failure)
        return self.result()

    def close(self) -> None:
        try:
            # Those that hear this close their event files and exit.
            is_cut_short = self.federation.failure or not self.federation.is_over
            if is_cut_short:
                self._server.say_goodbye("The run has ended.")
            # After a good run, a model may have files of its own to write.
            deadline = time.monotonic() + (_EXIT_SECONDS if is_cut_short else _WIND_UP_SECONDS)
            for child in self._children.values():
                while child.poll() is None and time.monotonic() < deadline:
                    self._server.serve(0.01)
        finally:
            for child in self._children.values():
                end_tree(child, has_own_group=True)
            self._server.close()

    def _start_children(self) -> None:
        job = self.job
        # -P keeps the working folder off the path, where a user's "rti.py" would stand in for ours.
        command = [sys.executable, "-P", "-m", "cotakt.launch.child"]
        for name in job.scenario.models:
            self._children[name] = subprocess.Popen(
                [*command, name], stdin=subprocess.PIPE, stdout=_STDERR if job.prints_to_stderr else None, **OWN_GROUP
            )
        for name, child in self._children.items():
            events = job.events_of(name)
            orders = {
                "scenario": job.scenario.resolved,
                "rti": str(self._server.address),
                "events": events and str(events),
                "jitter": job.jitter,
                "launcher": os.getpid(),
                "path": [str(entry) for entry in sys.path],
            }
            assert child.stdin
            with contextlib.suppress(OSError), child.stdin:
                child.stdin.write(json.dumps(orders).encode())
