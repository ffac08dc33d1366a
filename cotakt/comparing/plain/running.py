"""Builds all federates on one environment, and calls its `run`."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

import simpy
from simpy.core import StopSimulation

from cotakt.comparing.plain.federate import Links, PlainFederate
from cotakt.comparing.plain.stage import Stage
from federates.binding.plan import Plan
from federates.kit.environment import ModelError


class Part(NamedTuple):
    """One federate's model."""

    build: Callable[[Any], object]
    surroundings: Sequence[AbstractContextManager[None]]
    """To be entered whenever its code runs."""


class Rules(NamedTuple):
    """Where a plain run departs from plain SimPy, to show whether that explains a difference."""

    own_modules: bool = False
    """Whether each federate has its own copy of the user's modules. Whoever loads the parts sees to that."""
    copies: bool = False
    """Whether a link passes on a copy of what it is given."""
    arrivals_first: bool = False


class PlainRun:
    def __init__(self, plan: Plan, models: Mapping[str, Part], rules: Rules) -> None:
        turns = {name: plan.turn_of(name) for name in plan.arrivals_first if rules.arrivals_first}
        self.stage = Stage({name: model.surroundings for name, model in models.items()}, turns)
        self.figures: dict[str, dict[str, float]] = {}
        self.was_stopped = False
        self._end, self._models = plan.end, models
        links = Links(self.stage, plan, rules.copies)
        self._federates = {name: PlainFederate(name, plan, self.stage, links, self._stop_when) for name in models}
        self._stops: list[simpy.Event] | None = []
        """Those that were named while the federates were built."""

    def carry_out(self) -> None:
        """Raises what a model raises. The stage is then still in that federate's surroundings."""
        self._build()
        self._run()
        self.stage.enter("")

    def _build(self) -> None:
        for name, model in self._models.items():
            self.stage.enter(name)
            model.build(self._federates[name])
            if generators := self._federates[name]._generators:
                generators.started()
            self.stage.ask_engines()
            # It may have been put forward, for a model that starts later.
            self.stage.env._now = 0
        stops, self._stops = self._stops or [], None
        for event in stops:
            self._stop_when(event)

    def _run(self) -> None:
        until = None if self._end == math.inf else int(self._end) if self._end.is_integer() else self._end
        if until != 0:
            self.stage.run(until)
        if not self.stage.was_broken_off:
            for name, federate in self._federates.items():
                self.stage.enter(name)
                self.stage.finish_engines()
                self.figures[name] = federate.finish()

    def _stop_when(self, event: simpy.Event) -> None:
        def stop(event: simpy.Event) -> None:
            self.was_stopped = True
            StopSimulation.callback(event)

        if not (isinstance(event, simpy.Event) and event.env is self.stage.env):
            raise ModelError(f"stop_when() takes an event or process of federate.env, and was given {event!r:.100}.")
        if self._stops is not None:
            self._stops.append(event)
        elif event.callbacks is None:
            self.stage.env.timeout(0).callbacks.append(stop)
        else:
            event.callbacks.append(stop)
