"""Processes mode: the RTI in this process, and one child process for each federate."""

import contextlib
import functools
import json
import os
import subprocess
import tempfile
import time
from collections import Counter
from pathlib import Path

from cotakt.launch import interrupts
from cotakt.launch.job import Job, Run, refuse_main_module
from cotakt.launch.process_trees import end_tree, explain_exit, was_killed
from cotakt.launch.stalls import StallWatch
from cotakt.results import assembly
from cotakt.results.result import Failure, Result
from cotakt.scenario.external import ExternalModel
from rti.client.remote import Dial
from rti.network.addresses import Address
from rti.network.open_files import room_for
from rti.protocol.errors import ConnectionFailed
from rti.protocol.stamps import show_time, to_ticks
from rti.server import Server
from userfiles.errors import InputError, counted
from userfiles.writing import MORE_OPEN_FILES

_EXIT_SECONDS = 1.0
_WIND_UP_SECONDS = 60.0
_STDERR = 2
_MANAGERS = 8


class ProcessRun(Run):
    def __init__(self, job: Job) -> None:
        refuse_main_module(job.scenario, 'Or give mode="inline".')
        _check_open_files(len(job.scenario.models))
        with contextlib.ExitStack() as opened:
            try:
                self._server = opened.enter_context(Server(Address("127.0.0.1", job.port), grace=None))
            except ConnectionFailed as error:
                raise InputError(str(error)) from None
            super().__init__(job, self._server.core)
            self._console = None
            if job.console:
                from federates.manager.console import Console

                self._console = opened.enter_context(Console(Dial(self._server.address), job.console))
            self._opened = opened.pop_all()
        self._children: dict[str, subprocess.Popen[bytes]] = {}
        self._restarts: Counter[str] = Counter()

    @functools.cached_property
    def _scratch(self) -> Path:
        """For the journals of a run that has no folder."""
        return Path(self._opened.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))

    def carry_out(self) -> Result:
        job, control = self.job, self.federation.control
        job.scenario.plan.forget_tables()
        control.act("pace", to_ticks(job.pace))
        if job.hold:
            control.hold()
        if self._console:
            job.say(f"The console is at {self._console.url}")
        for name in job.scenario.models:
            interrupts.check()
            self._spawn(name)
        for name in job.scenario.models:
            self._instruct(name)
        watch = StallWatch(self.federation, job.say, self._server.address)
        while not self.is_over():
            interrupts.check()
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
        began, is_cut_short = time.monotonic(), self.federation.failure or not self.federation.is_over
        if not self.is_over():
            self._server.say_goodbye("The run has ended.")
        while any(child.poll() is None for child in self._children.values()):
            # After a good run, a model may have files of its own to write.
            patience = _EXIT_SECONDS if is_cut_short or interrupts.has_come() else _WIND_UP_SECONDS
            if time.monotonic() - began > patience:
                break
            self._server.serve(0.01)
        # A manager or a page that is looking should see how it ended.
        deadline = time.monotonic() + (_EXIT_SECONDS if self._console else 0.1 * self._server.has_managers)
        while time.monotonic() < deadline:
            self._server.serve(0.01)
        self._server.say_goodbye("The run has ended.")

    def _recover(self, name: str, status: int) -> Failure | None:
        """Restart a federate that was killed from outside."""
        job, now, what = self.job, self.times()[name], f"its process {explain_exit(status)}"
        if not was_killed(status) or isinstance(job.scenario.models[name], ExternalModel):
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
        output = _STDERR if self.job.prints_to_stderr else None
        self._children[name] = self.job.starter.start("cotakt.launch.child", name, stdout=output)

    def _instruct(self, name: str) -> None:
        job, pipe = self.job, self._children[name].stdin
        events = job.events_of(name)
        orders = {
            "scenario": job.scenario.resolved,
            "rti": str(self._server.address),
            "events": events and str(events),
            "journal": str(job.journal_of(name) or self._scratch / str(job.scenario.plan.numbers[name])),
            "jitter": job.jitter,
            "launcher": os.getpid(),
            "path": job.starter.path,
        }
        assert pipe
        with contextlib.suppress(OSError), pipe:
            pipe.write(json.dumps(orders).encode())


def _check_open_files(federates: int) -> None:
    """Each has a connection, and so has a manager that may come."""
    if (lacking := federates + _MANAGERS - room_for(federates + _MANAGERS)) > 0:
        raise InputError(
            f"{counted(federates, 'federate')} as processes need {counted(lacking, 'more open file')} than this "
            f"process may have. {MORE_OPEN_FILES}, or use --mode inline."
        )
