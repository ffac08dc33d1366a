"""Inline mode: the federates take turns in this thread, on a core with no sockets."""

import contextlib
import random
import sys
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

from cotakt.launch.job import Job, Run
from cotakt.results import Result
from cotakt.scenario.external import ExternalModel
from federates.runner import ModelFailed, Runner
from rti.journal import JournalLink
from rti.links import LocalRti
from rti.session import Session
from userfiles.errors import InputError, listed

_PROGRESS_SECONDS = 0.1


class _Turn(NamedTuple):
    session: Session
    steps: Iterator[None]
    surroundings: tuple[AbstractContextManager[None], ...]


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
        super().__init__(job, self._rti.core)

    def carry_out(self) -> Result:
        job = self.job
        turns = [self._prepare(name) for name in job.scenario.models]
        with (
            contextlib.redirect_stdout(sys.stderr if job.prints_to_stderr else sys.stdout),
            contextlib.suppress(ModelFailed),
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
        link = self._rti.connect()
        if journal := self.job.journal_of(name):
            link = JournalLink.begin(link, journal, name, None)
        runner = Runner(link, plan, name, build, self.job.events_of(name))
        self._runners.append(runner)
        return _Turn(runner.session, runner.steps(), surroundings)

    def _take_turns(self, turns: list[_Turn]) -> None:
        next_progress = 0.0
        shuffle = random.Random().shuffle
        while turns:
            if self.job.jitter:
                shuffle(turns)
            has_moved = False
            for turn in list(turns):
                turn.session.pump(0)
                if turn.session.clock.request is None:
                    has_moved, began = True, time.monotonic()
                    with contextlib.ExitStack() as entered:
                        for surrounding in turn.surroundings:
                            entered.enter_context(surrounding)
                        if next(turn.steps, True):
                            turns.remove(turn)
                    self._computing[turn.session.clock.name] += time.monotonic() - began
            if not has_moved and not any(turn.session.pump(0) for turn in turns):
                raise AssertionError(f"The grant rule let nobody move: {self.times()}")
            if time.monotonic() > next_progress:
                next_progress = time.monotonic() + _PROGRESS_SECONDS
                self.job.on_progress(self.times())
