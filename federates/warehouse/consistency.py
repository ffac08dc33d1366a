"""The rules that the parts of a step must keep, from section 3 of Zhou, Setavoraphan and Chen."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple, cast

from federates.activities.resources import Resource
from federates.kit.spec import Problem
from federates.kit.sums import add_up
from federates.warehouse.spec import StepSpec
from userfiles.errors import listed
from userfiles.yaml_files import Where

_ROUNDING = 1e-9


class _Timing(NamedTuple):
    """What can be said of a step's time without running it."""

    least_mean: float
    most_mean: float
    variance: float | None
    low: float
    high: float
    is_triangular: bool
    """Made of triangular and fixed times alone."""


def problems(step: StepSpec, where: Where, resources: Mapping[str, Resource], tolerance: float) -> Iterator[Problem]:
    run, inside = step.as_run()
    parts = _parts(step)
    if not parts:
        return
    for problem in _flows(step, run, parts):
        yield where, problem
    if step.replaced_by and step.uses:
        for problem in _resources(step, parts, resources):
            yield (*where, "uses"), problem
    if step.replaced_by and step.time:
        for problem in _times(step, run, tolerance):
            yield (*where, "time"), f'{problem} Change the parts, or this "time"; or remove it.'
    for name, part in parts.items():
        yield from problems(part, (*where, *inside, name), resources, tolerance)


def _parts(step: StepSpec) -> dict[str, StepSpec]:
    return cast(dict[str, StepSpec], step.as_run()[0].parts)


def _walk(step: StepSpec) -> Iterator[StepSpec]:
    yield step.as_run()[0]
    for part in _parts(step).values():
        yield from _walk(part)


def _flows(step: StepSpec, run: StepSpec, parts: dict[str, StepSpec]) -> Iterator[str]:
    """Whatever is left unsaid agrees with anything."""
    named = list(parts.items())
    if run.steps:
        pairs = [("this step takes", step.inputs, f'"{named[0][0]}" takes', named[0][1].inputs)]
        pairs += [
            (f'"{a}" gives', one.outputs, f'"{b}" takes', other.inputs) for (a, one), (b, other) in pairwise(named)
        ]
        pairs += [("this step gives", step.outputs, f'"{named[-1][0]}" gives', named[-1][1].outputs)]
    else:
        pairs = [("this step takes", step.inputs, f'"{name}" takes', part.inputs) for name, part in named if run.choose]
        for verb, key in (("take", "inputs"), ("give", "outputs")):
            each = [getattr(part, key) for _, part in named]
            together = [name for names in each for name in names]
            # Those that say nothing may supply what is missing.
            together += [] if all(each) else getattr(step, key)
            pairs += [(f"this step {verb}s", getattr(step, key), f"its branches {verb}", together)]
    for one, names, other, others in pairs:
        if names and others and set(names) != set(others):
            yield f"{one} {listed(names)}, but {other} {listed(dict.fromkeys(others))}. Make them the same."


def _used(step: StepSpec) -> list[str]:
    return [name for options in step.uses for option in options for name in option]


def _resources(step: StepSpec, parts: dict[str, StepSpec], resources: Mapping[str, Resource]) -> Iterator[str]:
    allowed = {
        name: {each.name for each in resources[name].walk()} if name in resources else {name} for name in _used(step)
    }
    used = {name: part for part in parts for inner in _walk(parts[part]) for name in _used(inner)}
    for name, part in used.items():
        if not any(name in below for below in allowed.values()):
            yield f'"{part}" uses "{name}", which the whole step does not. Add it here, or remove it there.'
    for name, below in allowed.items():
        if not below & used.keys():
            yield f'none of the parts uses "{name}". Give it to one, or remove it here.'


def _times(step: StepSpec, run: StepSpec, tolerance: float) -> Iterator[str]:
    whole, parts = step.time, _timing(run.model_copy(update={"repeat": None}))
    assert whole
    if any(inner.time and inner.per != step.per for inner in _walk(step)):
        yield 'this time and those of its parts differ in their "per", so they cannot agree.'
    elif whole.is_triangular and parts.is_triangular:
        if parts.low < whole.low - _ROUNDING or parts.high > whole.high + _ROUNDING:
            yield f"the parts take from {parts.low:g} to {parts.high:g}, not within {whole.low:g} to {whole.high:g}."
    elif not _is_near(whole.mean, parts.least_mean, parts.most_mean, tolerance):
        means = " to ".join(dict.fromkeys(f"{mean:g}" for mean in parts[:2]))
        yield f"the parts' means come to {means}, and this step's is {whole.mean:g}."
    elif parts.variance is not None and not _is_near(whole.variance, parts.variance, parts.variance, tolerance):
        yield f"the parts' variances come to {parts.variance:g}, and this step's is {whole.variance:g}."


def _is_near(value: float, least: float, most: float, tolerance: float) -> bool:
    margin = tolerance * value + _ROUNDING
    return least - margin <= value <= most + margin


def _timing(step: StepSpec) -> _Timing:
    run, time = step.as_run()[0], step.as_run()[0].time
    if run.parts:
        once = _combined(run, [_timing(part) for part in _parts(step).values()])
    elif time:
        once = _Timing(time.mean, time.mean, time.variance, time.low, time.high, time.is_triangular or time.is_fixed)
    else:
        return _Timing(0, 0, 0, 0, 0, True)
    repeat = run.repeat
    if repeat is None:
        return once
    if repeat.times and repeat.probability is None and repeat.condition is None:
        return _in_series([once], repeat.times)
    most = repeat.times or math.inf
    return _Timing(
        once.least_mean,
        once.most_mean and once.most_mean * most,
        None,
        once.low,
        once.high and once.high * most,
        once.is_triangular,
    )


def _in_series(parts: list[_Timing], times: int = 1) -> _Timing:
    least, most, variances, low, high, shapes = zip(*parts, strict=True)
    variance = None if None in variances else times * add_up(variances)
    return _Timing(
        times * add_up(least), times * add_up(most), variance, times * add_up(low), times * add_up(high), all(shapes)
    )


def _combined(run: StepSpec, parts: list[_Timing]) -> _Timing:
    if run.steps or len(parts) == 1:
        return _in_series(parts)
    least, most, variances, low, high, shapes = zip(*parts, strict=True)
    if run.tasks:
        longest = add_up(high) if any(task.after for task in run.tasks.values()) else max(high)
        return _Timing(max(least), min(add_up(most), longest), None, max(low), longest, all(shapes))
    chances = [branch.probability for branch in run.choose.values() if branch.probability is not None]
    if not chances:
        return _Timing(min(least), max(most), None, min(low), max(high), all(shapes))

    def expected(values: Iterator[float] | tuple[float, ...]) -> float:
        return add_up(chance * value for chance, value in zip(chances, values, strict=True) if chance)

    squares = (variance + mean**2 for variance, mean in zip(variances, least, strict=True))
    variance = None if None in variances else expected(squares) - expected(least) ** 2
    return _Timing(expected(least), expected(most), variance, min(low), max(high), all(shapes))
