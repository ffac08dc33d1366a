"""Processes mode: the RTI in this process, and one child process for each federate."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from cotakt.launch.job import Job, Run
from cotakt.launch.process_trees import OWN_GROUP, end_tree, explain_exit
from cotakt.launch.stalls import StallWatch
from cotakt.results import assembly
from cotakt.results.result import Failure, Result
from cotakt.scenario.external import ExternalModel
from rti.client.remote import Dial
from rti.network.addresses import Address
from rti.protocol.errors import ConnectionFailed
from rti.protocol.stamps import show_time, to_ticks
from rti.server import Server
from userfiles.errors import InputError

_EXIT_SECONDS = 1.0
_WIND_UP_SECONDS = 60.0
_STDERR = 2


class ProcessRun(Run):
    def __init__(self, job: Job) -> None:
        with contextlib.ExitStack() as opened:
            try:
                self._server = opened.enter_context(Server(Address("127.0.0.1", job.port), grace=None))
            except ConnectionFailed as error:
                raise InputError(str(error)) from None
            super().__init__(job, self._server.core)
            self._scratch = Path(opened.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))
            self._console = None
            if job.console:
                from federates.manager.console import Console

                self._console = opened.enter_context(Console(Dial(self._server.address), job.console))
            self._opened = opened.pop_all()
        self._children: dict[str, subprocess.Popen[bytes]] = {}
        self._restarts: Counter[str] = Counter()

    def carry_out(self) -> Result:
        job, control = self.job, self.federation.control
        job.scenario.plan.forget_tables()
        control.act("pace", to_ticks(job.pace))
        if job.hold:
            control.hold()
        if self._console:
            job.say(f"The console is at {self._console.url}")
        for name in job.scenario.models:
            self._spawn(name)
        for name in job.scenario.models:
            self._instruct(name)
        watch = StallWatch(self.federation, job.say, self._server.address)
        while not self.is_over():
            self._server.serve(0.1)
            job.on_progress(self.times())
            watch.look()
            for name, child in list(self._children.items()):
                # A federate waits for the RTI to confirm its leaving, so one that exits before that has died.
                has_died = child.poll() is not None and name not in self.federation.departed and not self.is_over()
                if has_died and (failure := self._recover(name, child.returncode)):
                    return assembly.failed(job.scenario, failure, self.warnings)
        return self.result()

    def close(self) -> None:
        with self._opened:
            try:
                self._let_children_exit()
            finally:
                for child in self._children.values():
                    end_tree(child, has_own_group=True)

    def _let_children_exit(self) -> None:
        # After a good run, a model may have files of its own to write.
        is_cut_short = self.federation.failure or not self.federation.is_over
        deadline = time.monotonic() + (_EXIT_SECONDS if is_cut_short else _WIND_UP_SECONDS)
        if not self.is_over():
            self._server.say_goodbye("The run has ended.")
        while time.monotonic() < deadline and any(child.poll() is None for child in self._children.values()):
            self._server.serve(0.01)
        # A manager or a page that is looking should see how it ended.
        deadline = time.monotonic() + (_EXIT_SECONDS if self._console else 0.1 * self._server.has_managers)
        while time.monotonic() < deadline:
            self._server.serve(0.01)
        self._server.say_goodbye("The run has ended.")

    def _recover(self, name: str, status: int) -> Failure | None:
        """Restart a federate that was killed from outside. One that crashed or exited would only do so again."""
        job, now, what = self.job, self.times()[name], f"its process {explain_exit(status)}"
        was_killed = sys.platform == "win32" or -status in (signal.SIGKILL, signal.SIGTERM, signal.SIGHUP)
        if not was_killed or isinstance(job.scenario.models[name], ExternalModel):
            return Failure(name, now, what)
        if self._restarts[name] >= job.restarts:
            return Failure(name, now, f"{what} It has had its {job.restarts} restarts." if job.restarts else what)
        self._restarts[name] += 1
        self.warnings.append(f'"{name}" was restarted at time {show_time(now)}, as {what}')
        job.say(f"{self.warnings[-1]} It catches up from its journal.")
        end_tree(self._children[name], has_own_group=True)
        self._spawn(name)
        self._instruct(name)
        if member := self.federation.members.get(name):
            member.pid = self._children[name].pid
        return None

    def _spawn(self, name: str) -> None:
        # -P keeps the working folder off the path, where a user's "rti.py" would stand in for ours.
        command = [sys.executable, "-P", "-m", "cotakt.launch.child", name]
        output = _STDERR if self.job.prints_to_stderr else None
        self._children[name] = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=output, **OWN_GROUP)

    def _instruct(self, name: str) -> None:
        job, pipe = self.job, self._children[name].stdin
        events, scratch = job.events_of(name), self._scratch / str(job.scenario.plan.members.index(name))
        orders = {
            "scenario": job.scenario.resolved,
            "rti": str(self._server.address),
            "events": events and str(events),
            "journal": str(job.journal_of(name) or scratch),
            "jitter": job.jitter,
            "launcher": os.getpid(),
            "path": [str(entry) for entry in sys.path],
        }
        assert pipe
        with contextlib.suppress(OSError), pipe:
            pipe.write(json.dumps(orders).encode())
