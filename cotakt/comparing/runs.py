"""The two runs, each with an observer."""

import contextlib
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from cotakt.comparing.observer import Observer, Turn
from cotakt.comparing.plain.running import PlainRun, Rules
from cotakt.comparing.trace import Trace
from cotakt.launch.inline import InlineRun
from cotakt.launch.job import Job
from cotakt.results.result import Failure
from cotakt.scenario import Scenario
from cotakt.scenario.players import Loaded
from cotakt.scenario.user_functions import UserModel
from federates.binding.plan import Plan
from rti.protocol.stamps import to_time


@dataclass
class Seen:
    """One run."""

    trace: Trace
    counts: Counter[str]
    times: dict[str, float]
    """Where each federate's clock stood at the end."""
    figures: dict[str, dict[str, float]] = field(default_factory=dict)
    error: Failure | None = None
    warnings: Sequence[str] = ()
    ties: Sequence[float] = ()
    was_stopped: bool = False
    """By `stop_when`. Only the plain run tells."""
    was_broken_off: bool = False


class Runs:
    """Of one scenario. Closing it deletes their traces."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self._traces: list[Trace] = []

    def close(self) -> None:
        for trace in self._traces:
            trace.close()

    def plain(self, rules: Rules, last_time: float = math.inf) -> Seen:
        plan = self.scenario.plan
        observer, models = self._observed(plan)
        run = PlainRun(plan, {name: model.load(name, plan) for name, model in models.items()}, rules)
        run.stage.last_time = last_time
        run.carry_out()
        times = dict.fromkeys(models, float(run.stage.env.now))
        seen = Seen(observer.trace, observer.counts, times, run.figures, run.error)
        return replace(seen, ties=run.stage.ties, was_stopped=run.was_stopped, was_broken_off=run.stage.was_broken_off)

    def federation(self, last_time: float = math.inf, *, is_exact: bool = False, is_reversed: bool = False) -> Seen:
        """`is_exact` overrides `clock: ticks`. With `is_reversed`, the federates take turns the other way round."""

        def break_off(times: dict[str, float]) -> None:
            if min(times.values()) > last_time + to_time(2):
                raise _BrokenOff

        plan = self.scenario.plan
        plan = replace(plan, exact=frozenset(plan.members)) if is_exact else plan
        observer, models = self._observed(plan)
        in_turn: Any = dict(reversed(models.items())) if is_reversed else models
        job = Job(replace(self.scenario, plan=plan, models=in_turn), "inline", on_progress=break_off)
        result = None
        with contextlib.suppress(_BrokenOff), InlineRun(job) as run:
            result = run.carry_out()
        times = dict.fromkeys(models, 0.0) | {name: float(env.now) for name, env in observer.environments.items()}
        if result is None:
            return Seen(observer.trace, observer.counts, times, was_broken_off=True)
        return Seen(observer.trace, observer.counts, times, result.kpis, result.error, result.warnings)

    def _observed(self, plan: Plan) -> tuple[Observer, dict[str, UserModel]]:
        self._traces.append(Trace(self.scenario.models))
        observer = Observer(self._traces[-1], plan.exact)
        return observer, {
            name: _Observed(**vars(model), observer=observer) for name, model in self.scenario.models.items()
        }


class _BrokenOff(Exception):
    pass


@dataclass(frozen=True, kw_only=True)
class _Observed(UserModel):
    observer: Observer

    def load(self, federate: str, plan: Plan) -> Loaded:
        loaded = super().load(federate, plan)

        def build(running: Any) -> object:
            self.observer.watch(running)
            return loaded.build(running)

        return loaded._replace(build=build, surroundings=(*loaded.surroundings, Turn(self.observer, federate)))
