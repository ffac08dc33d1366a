"""The runs that are compared, each with an observer."""

import contextlib
import math
import traceback
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from cotakt.comparing.describing import is_ours
from cotakt.comparing.observer import Observer, Turn
from cotakt.comparing.plain.running import Part, PlainRun, Rules
from cotakt.comparing.sharing import OwnDraws, imported_by, state_of
from cotakt.comparing.trace import Trace
from cotakt.launch.inline import InlineRun
from cotakt.launch.job import Job
from cotakt.launch.modes import launch
from cotakt.results.result import Failure, Result
from cotakt.scenario import Scenario
from cotakt.scenario.global_random import GlobalRandom
from cotakt.scenario.players import Loaded
from cotakt.scenario.process_state import callers_state_kept
from cotakt.scenario.user_functions import UserModel
from cotakt.scenario.user_modules import UserModules
from federates.binding.plan import Plan
from federates.kit.environment import ModelError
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
    was_broken_off: bool = False

    # Only the federation tells these.
    warnings: Sequence[str] = ()
    digest: str | None = None

    # Only the plain run tells these.
    ties: Sequence[float] = ()
    was_stopped: bool = False
    """By `stop_when`."""
    has_run: bool = True
    """Whether any model had an event."""
    globals: dict[str, dict[str, str]] = field(default_factory=dict)
    """Those of each federate's modules, at the end."""

    @property
    def is_deadlocked(self) -> bool:
        """A federation finds that out only at its end, when all have run."""
        return self.error is not None and self.error.federate is None and "deadlock" in self.error.message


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
        observer, models = self._observed()
        error = None
        with callers_state_kept():
            models = _with_modules(models, are_own=rules.own_modules)
            run = PlainRun(plan, _parts(models, plan), rules)
            stage = run.stage
            stage.last_time = last_time
            try:
                run.carry_out()
            except (Exception, SystemExit) as raised:
                error = _failure(stage.federate, stage.env.now, raised)
            finally:
                stage.enter("")
        return Seen(
            observer.trace,
            observer.counts,
            dict.fromkeys(models, float(stage.env.now)),
            run.figures,
            error,
            stage.was_broken_off,
            ties=stage.ties,
            was_stopped=run.was_stopped,
            has_run=stage.has_run,
            globals={name: state_of(imported_by(model._modules())) for name, model in models.items()},
        )

    def federation(self, last_time: float = math.inf, *, is_reversed: bool = False, **changes: Any) -> Seen:
        """With `changes` to the plan. With `is_reversed`, the federates take turns the other way round."""

        def break_off(times: dict[str, float]) -> None:
            if min(times.values()) > last_time + to_time(2):
                raise _BrokenOff

        plan = replace(self.scenario.plan, **changes)
        observer, models = self._observed()
        in_turn: Any = dict(reversed(models.items())) if is_reversed else models
        job = Job(replace(self.scenario, plan=plan, models=in_turn), "inline", on_progress=break_off)
        result = None
        with contextlib.suppress(_BrokenOff), InlineRun(job) as run:
            result = run.carry_out()
        times = dict.fromkeys(models, 0.0) | {name: float(env.now) for name, env in observer.environments.items()}
        seen = Seen(observer.trace, observer.counts, times, was_broken_off=result is None)
        if result is None:
            return seen
        return replace(seen, figures=result.kpis, error=result.error, warnings=result.warnings, digest=result.digest)

    def as_processes(self) -> Result:
        """With no observer."""
        job = Job(self.scenario, "processes", prints_to_stderr=True)
        result = launch(job, None)
        if job.was_interrupted:
            raise KeyboardInterrupt
        return result

    def _observed(self) -> tuple[Observer, dict[str, "_Observed"]]:
        self._traces.append(Trace(self.scenario.models))
        observer = Observer(self._traces[-1], self.scenario.plan.exact)
        return observer, {
            name: _Observed(**vars(model), observer=observer) for name, model in self.scenario.models.items()
        }


class _BrokenOff(Exception):
    pass


@dataclass(frozen=True, kw_only=True)
class _Observed(UserModel):
    observer: Observer
    modules: UserModules | None = None
    """In place of new ones at each load."""

    def load(self, federate: str, plan: Plan) -> Loaded:
        loaded = super().load(federate, plan)

        def build(running: Any) -> object:
            self.observer.watch(running)
            return loaded.build(running)

        return loaded._replace(build=build, surroundings=(*loaded.surroundings, Turn(self.observer, federate)))

    def _modules(self) -> UserModules:
        return self.modules or super()._modules()

    def import_with(self, draws: GlobalRandom) -> UserModules:
        with (modules := self._modules()), draws:
            self._find_function(modules)
        return modules


def _with_modules(models: dict[str, _Observed], are_own: bool) -> dict[str, _Observed]:
    """Only models from one folder have modules in common, as two companies may each have a "config.py"."""
    by_home: dict[object, UserModules] = {}
    given = {}
    for name, model in models.items():
        modules = model._modules()
        given[name] = replace(model, modules=by_home.setdefault(name if are_own else tuple(modules._folders), modules))
    return given


def _parts(models: dict[str, _Observed], plan: Plan) -> dict[str, Part]:
    users = Counter(model.modules for model in models.values())
    sharing = {name: model for name, model in models.items() if users[model.modules] > 1}
    for name, model in sharing.items():
        model.import_with(GlobalRandom(plan, name))

    def part(name: str, model: _Observed) -> Part:
        build, surroundings = model.load(name, plan)
        if name not in sharing:
            return Part(build, surroundings)
        # An import may seed the global generators, and in the federation it does so for each federate.
        global_random = next(each for each in surroundings if isinstance(each, GlobalRandom))
        own = replace(model, modules=None).import_with(global_random)
        draws = OwnDraws(imported_by(model._modules()), imported_by(own))

        def build_with_draws(running: Any) -> object:
            draws.federate = running
            return build(running)

        return Part(build_with_draws, (*surroundings, draws))

    return {name: part(name, model) for name, model in models.items()}


def _failure(federate: str, time: float, error: BaseException) -> Failure:
    # SimPy raises a copy of a process's error, with the original as its cause.
    while type(error.__cause__) is type(error) and error.__cause__.args == error.args:
        error = error.__cause__
    message = str(error) if isinstance(error, ModelError) else f"{type(error).__name__}: {error}".removesuffix(": ")
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        module = frame.f_globals.get("__name__", "")
        if not (is_ours(module) or module.partition(".")[0] == "simpy"):
            message += f" (in {frame.f_code.co_name}, {Path(frame.f_code.co_filename).name}:{line})"
            break
    return Failure(federate or None, float(time), message, "".join(traceback.format_exception(error)))
