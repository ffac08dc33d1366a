"""Inline mode: the federates take turns in this thread, on a core with no sockets."""

import contextlib
import contextvars
import decimal
import random
import threading
import time
from collections import OrderedDict
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from typing import Any

from greenlet import getcurrent, greenlet

from cotakt.launch import interrupts
from cotakt.launch.job import Job, Run
from cotakt.results.result import Result
from cotakt.scenario.external import ExternalModel
from cotakt.scenario.players import Loaded
from cotakt.scenario.process_state import OwnState, callers_state_kept
from federates.binding.runner import ModelFailed, Runner
from federates.kit.environment import ModelError
from federates.kit.sums import add_up
from rti.client.journal import JournalLink
from rti.client.links import LocalRti
from rti.client.session import Session
from rti.protocol.errors import RtiError
from userfiles.errors import InputError, listed

_PROGRESS_SECONDS = 0.1


class _Turns:
    """One federate, in a greenlet of its own, so that it can wait in the middle of an event."""

    def __init__(self, name: str, surroundings: tuple[AbstractContextManager[None], ...]) -> None:
        self.runner: Runner
        self._name = name
        self._surroundings = surroundings
        self._greenlet = greenlet(lambda: self.runner.run(has_own_plan=False))
        self._greenlet.gr_context = contextvars.copy_context()
        # The copy would share this one object with the caller and the other federates.
        self._greenlet.gr_context.run(decimal.setcontext, decimal.getcontext().copy())
        self._thread = threading.get_ident()
        self._deadline = 0.0
        # The model may wait in a greenlet of its own, as salabim's components do.
        self._waiting = self._scheduler = self._greenlet

    @property
    def is_over(self) -> bool:
        return self._greenlet.dead

    def is_granted(self) -> bool:
        try:
            self.runner.session.pump(0)
        except RtiError:
            # It will hear of that itself.
            return True
        return self.runner.session.clock.request is None

    def take(self, deadline: float) -> None:
        """Its surroundings cost more to enter than a step, so it goes on until it must wait."""
        self._deadline, self._scheduler = deadline, getcurrent()
        self._within(self._surroundings, self._waiting.switch)

    def give_way(self, session: Session) -> None:
        session.pump(0)
        if session.clock.request is None and time.perf_counter() < self._deadline:
            return
        if threading.get_ident() != self._thread:
            raise ModelError(
                f'"{self._name}" uses a link in a thread of its own, where it cannot wait for its partners\' turns. '
                'Use --mode processes, or give the scenario "listen: always".'
            )
        self._waiting = getcurrent()
        self._scheduler.switch()
        session.pump(0)

    def end(self) -> None:
        """Python never collects a greenlet that waits, nor all that its model holds."""
        if self._greenlet:
            self._deadline, self._scheduler = 0.0, getcurrent()
            with contextlib.suppress(Exception, KeyboardInterrupt):
                self._within(self._surroundings, self._waiting.throw)

    def _within(self, surroundings: tuple[AbstractContextManager[None], ...], action: Callable[[], object]) -> None:
        if surroundings:
            with surroundings[0]:
                self._within(surroundings[1:], action)
        else:
            action()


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
        loaded = {name: self._load(name) for name in job.scenario.models}
        has_users_code = any(each.surroundings for each in loaded.values())
        with callers_state_kept() if has_users_code else contextlib.nullcontext(), contextlib.suppress(ModelFailed):
            turns = {name: self._prepare(name, each) for name, each in loaded.items()}
            try:
                self._take_turns(dict(turns))
            finally:
                for turn in turns.values():
                    turn.end()
        return self.result()

    def close(self) -> None:
        for runner in self._runners:
            runner.close()

    def timing(self) -> dict[str, Any]:
        # The RTI would count the wait for a turn as computing.
        total = add_up(self._computing.values())
        shares = {name: {"computing": own, "waiting": total - own} for name, own in self._computing.items()}
        return super().timing() | {"federates": shares}

    def _load(self, name: str) -> Loaded:
        model = self.job.scenario.models[name]
        assert not isinstance(model, ExternalModel)
        return model.load(name, self.job.scenario.plan)

    def _prepare(self, name: str, loaded: Loaded) -> _Turns:
        link = self._rti.connect(partial(self._due.__setitem__, name, None))
        if journal := self.job.journal_of(name):
            link = JournalLink.begin(link, journal, name, None)
        turns = _Turns(name, loaded.surroundings and (OwnState(), *loaded.surroundings))
        turns.runner = Runner(
            link, self.job.scenario.plan, name, loaded.build, self.job.events_of(name), turns.give_way
        )
        self._runners.append(turns.runner)
        return turns

    def _take_turns(self, turns: dict[str, _Turns]) -> None:
        next_progress, choose, due = 0.0, random.Random().choice, self._due
        while turns:
            assert due, f"The grant rule let nobody move: {self.times()}"
            name = choose(list(due)) if self.job.jitter else next(iter(due))
            del due[name]
            if (turn := turns.get(name)) is None:
                continue
            began = time.perf_counter()
            if turn.is_granted():
                turn.take(began + _PROGRESS_SECONDS)
                if turn.is_over:
                    del turns[name]
                elif turn.runner.session.clock.request is None:
                    due[name] = None
                self._computing[name] += time.perf_counter() - began
            if began > next_progress:
                next_progress = began + _PROGRESS_SECONDS
                interrupts.check()
                interrupts.reclaim()
                self.job.on_progress(self.times())
