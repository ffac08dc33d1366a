"""Builds all federates on one environment, and calls its `run`."""

import copy
import math
import traceback
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import simpy
from simpy.core import StopSimulation

from cotakt.comparing.describing import is_ours
from cotakt.comparing.plain.federate import Links, PlainFederate
from cotakt.comparing.plain.stage import Stage
from cotakt.results.result import Failure
from cotakt.scenario.global_random import callers_random_kept
from cotakt.scenario.players import Loaded
from federates.binding.plan import Plan
from federates.kit.environment import ModelError


class Rules(NamedTuple):
    """Where a plain run departs from plain SimPy, to show whether that explains a difference."""

    arrivals_first: bool = False
    copies: bool = False
    """Whether a link passes on a copy of what it is given."""


class PlainRun:
    def __init__(self, plan: Plan, models: Mapping[str, Loaded], rules: Rules) -> None:
        turns = {name: plan.turn_of(name) for name in plan.arrivals_first if rules.arrivals_first}
        self.stage = Stage({name: model.surroundings for name, model in models.items()}, turns)
        self.figures: dict[str, dict[str, float]] = {}
        self.error: Failure | None = None
        self.was_stopped = False
        self._end, self._models = plan.end, models
        links = Links(self.stage, plan, copy.deepcopy if rules.copies else lambda item: item)
        self._federates = {name: PlainFederate(name, plan, self.stage, links, self._stop_when) for name in models}
        self._stops: list[simpy.Event] | None = []
        """Those that were named while the federates were built."""

    def carry_out(self) -> None:
        with callers_random_kept():
            try:
                self._build()
                self._run()
            except (Exception, SystemExit) as error:
                self.error = _failure(self.stage, error)
            finally:
                self.stage.enter("")

    def _build(self) -> None:
        for name, model in self._models.items():
            self.stage.enter(name)
            federate: Any = self._federates[name]
            model.build(federate)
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

        if self._stops is not None:
            self._stops.append(event)
        elif event.callbacks is None:
            self.stage.env.timeout(0).callbacks.append(stop)
        else:
            event.callbacks.append(stop)


def _failure(stage: Stage, error: BaseException) -> Failure:
    # SimPy raises a copy of a process's error, with the original as its cause.
    while isinstance(error.__cause__, type(error)):
        error = error.__cause__
    message = str(error) if isinstance(error, ModelError) else f"{type(error).__name__}: {error}".removesuffix(": ")
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        module = frame.f_globals.get("__name__", "")
        if not (is_ours(module) or module.partition(".")[0] == "simpy"):
            message += f" (in {frame.f_code.co_name}, {Path(frame.f_code.co_filename).name}:{line})"
            break
    return Failure(stage.federate or None, float(stage.env.now), message, "".join(traceback.format_exception(error)))
