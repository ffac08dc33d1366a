"""Inline mode: the federates take turns in this thread, on a core with no sockets."""

import contextlib
import random
import sys
import time
from collections import OrderedDict
from collections.abc import Generator
from contextlib import AbstractContextManager
from functools import partial
from typing import Any, NamedTuple

from cotakt.launch.job import Job, Run
from cotakt.results.result import Result
from cotakt.scenario.external import ExternalModel
from cotakt.scenario.global_random import callers_random_kept
from federates.binding.runner import ModelFailed, Runner
from rti.client.journal import JournalLink
from rti.client.links import LocalRti
from rti.client.session import Session
from rti.protocol.errors import RtiError
from userfiles.errors import InputError, listed

_PROGRESS_SECONDS = 0.1


class _Turn(NamedTuple):
    session: Session
    steps: Generator[None, None, None]
    surroundings: tuple[AbstractContextManager[None], ...]

    def is_granted(self) -> bool:
        try:
            self.session.pump(0)
        except RtiError as error:
            self.steps.throw(error)
        return self.session.clock.request is None

    def run_until_it_waits(self, to_enter: tuple[AbstractContextManager[None], ...], deadline: float) -> bool:
        """Whether it has finished. Its surroundings cost more to enter than a step, so it takes all that it can."""
        if to_enter:
            with to_enter[0]:
                return self.run_until_it_waits(to_enter[1:], deadline)
        return all(self.is_granted() and time.monotonic() < deadline for _ in self.steps)


class InlineRun(Run):
    def __init__(self, job: Job) -> None:
        if outside := [name for name, model in job.scenario.models.items() if isinstance(model, ExternalModel)]:
            raise InputError(f"Inline mode has no sockets, so it cannot run {listed(outside)}. Use --mode processes.")
        if job.hold or job.pace or job.console:
            raise InputError(
                "Inline mode has no manager, so it cannot be held, paced or watched. Use --mode processes."
            )
        self._rti = LocalRti()
        self._computing: dict[str, float] = dict.fromkeys(job.scenario.models, 0.0)
        self._runners: list[Runner] = []
        self._due: OrderedDict[str, None] = OrderedDict.fromkeys(job.scenario.models)
        """Those for whom something has come, in that order."""
        super().__init__(job, self._rti.core)

    def carry_out(self) -> Result:
        job = self.job
        turns = {name: self._prepare(name) for name in job.scenario.models}
        with (
            contextlib.redirect_stdout(sys.stderr if job.prints_to_stderr else sys.stdout),
            contextlib.suppress(ModelFailed),
            callers_random_kept(),
        ):
            self._take_turns(turns)
        return self.result()

    def close(self) -> None:
        for runner in self._runners:
            runner.close()

    def timing(self) -> dict[str, Any]:
        # The RTI would count the wait for a turn as computing.
        total = sum(self._computing.values())
        shares = {name: {"computing": own, "waiting": total - own} for name, own in self._computing.items()}
        return super().timing() | {"federates": shares}

    def _prepare(self, name: str) -> _Turn:
        plan, model = self.job.scenario.plan, self.job.scenario.models[name]
        assert not isinstance(model, ExternalModel)
        build, surroundings = model.load(name, plan)
        link = self._rti.connect(partial(self._due.__setitem__, name, None))
        if journal := self.job.journal_of(name):
            link = JournalLink.begin(link, journal, name, None)
        runner = Runner(link, plan, name, build, self.job.events_of(name))
        self._runners.append(runner)
        return _Turn(runner.session, runner.steps(), surroundings)

    def _take_turns(self, turns: dict[str, _Turn]) -> None:
        next_progress, choose, due = 0.0, random.Random().choice, self._due
        while turns:
            assert due, f"The grant rule let nobody move: {self.times()}"
            name = choose(list(due)) if self.job.jitter else next(iter(due))
            del due[name]
            if (turn := turns.get(name)) is None:
                continue
            began = time.monotonic()
            if turn.is_granted():
                if turn.run_until_it_waits(turn.surroundings, began + _PROGRESS_SECONDS):
                    del turns[name]
                elif turn.session.clock.request is None:
                    due[name] = None
                self._computing[name] += time.monotonic() - began
            if began > next_progress:
                next_progress = began + _PROGRESS_SECONDS
                self.job.on_progress(self.times())
