"""Inline mode: the federates take turns in this thread, on a core with no sockets."""

import contextlib
import random
import sys
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

from cotakt.launch.global_random import GlobalRandom
from cotakt.launch.job import Job, Run
from cotakt.results import Result
from cotakt.scenario.models import UserModel
from federates.runner import ModelFailed, Runner
from rti.links import LocalRti
from rti.session import Session

_PROGRESS_SECONDS = 0.1


class _Turn(NamedTuple):
    session: Session
    steps: Iterator[None]
    surroundings: AbstractContextManager[Any]


class InlineRun(Run):
    def __init__(self, job: Job) -> None:
        self._rti = LocalRti()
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

    def _prepare(self, name: str) -> _Turn:
        plan, model = self.job.scenario.plan, self.job.scenario.models[name]
        runner = Runner(self._rti.connect(), plan, name, model.load(), self.job.events_of(name))
        self._runners.append(runner)
        # Swapping takes time, and our own models never touch the global generators.
        surroundings = GlobalRandom(plan, name) if isinstance(model, UserModel) else contextlib.nullcontext()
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
                    has_moved = True
                    with turn.surroundings:
                        if next(turn.steps, True):
                            turns.remove(turn)
            if not has_moved and not any(turn.session.pump(0) for turn in turns):
                raise AssertionError(f"The grant rule let nobody move: {self.federation.status()}")
            if time.monotonic() > next_progress:
                next_progress = time.monotonic() + _PROGRESS_SECONDS
                self.job.on_progress(self.times())
