"""The settings at a scenario's top that change nothing, and numbers that do not come out as they are written."""

from collections.abc import Container, Iterator
from typing import Any

from cotakt.scenario.checked import Models, is_bundled
from cotakt.scenario.spec import EXACT, ScenarioSpec
from federates.binding.plan import Plan
from federates.kit.distributions import raised_mean
from federates.kit.doubts import unused
from federates.kit.spec import Doubt, Problem
from userfiles.errors import counted
from userfiles.yaml_files import Document, Where, fold


def doubts(
    top: ScenarioSpec, data: dict[str, Any], document: Document, models: Models, plan: Plan
) -> Iterator[Problem]:
    if "clock" in top.model_fields_set and top.clock == EXACT and not plan.clock:
        yield ("clock",), unused("only your own functions keep exact time, and no federate is one", "", "model")
    # What a user's own model or simulator asks for cannot be known.
    if not all(map(is_bundled, models.values())):
        return
    named = set(_shifts_named(data))
    for name in (name for name in top.shifts if name not in named):
        # A base may well have shifts for federates that have been replaced.
        if document.place(("shifts", name)).source == document.source:
            yield (
                ("shifts", name),
                unused("nothing works by this shift", f'Write "shift: {name}" where it holds', "shift"),
            )


def too_fine(data: dict[str, Any], rounded: dict[Any, float], unit: str) -> Iterator[Problem]:
    """One doubt for all the durations that are notably `rounded`, at the one that is furthest off."""
    if found := list(_holding(data, rounded, ())) if rounded else []:
        where, value = max(found, key=lambda each: abs(rounded[each[1]]))
        change = f"{100 * abs(rounded[value]):.2g} % {'longer' if rounded[value] > 0 else 'shorter'}"
        others = f" It changes {counted(len(found) - 1, 'other duration')} too." * (len(found) > 1)
        text = f'times are rounded to a millionth of the {unit}, which makes "{value}" {change}.{others}'
        yield where, Doubt(f'{text} Choose a smaller "time_unit".')


def too_wide(data: Any, unit: str, where: Where = ()) -> Iterator[Problem]:
    """Normal distributions whose draws have another mean than the one that is written."""
    if isinstance(data, dict) and [*map(fold, map(str, data))] == ["normal"]:
        if means := raised_mean(data, unit):
            text = "negative values are drawn again, so the mean is {1:.3g}, and not {0:.3g}.".format(*means)
            yield where, Doubt(f'{text} To keep it, use "lognormal" or "gamma", or for counts "poisson".')
    elif isinstance(data, dict | list):
        for key, inner in data.items() if isinstance(data, dict) else enumerate(data):
            yield from too_wide(inner, unit, (*where, key))


def _holding(data: Any, values: Container[Any], where: Where) -> Iterator[tuple[Where, Any]]:
    if isinstance(data, dict | list):
        for key, inner in data.items() if isinstance(data, dict) else enumerate(data):
            yield from _holding(inner, values, (*where, key))
    elif isinstance(data, str | float) and data in values:
        yield where, data


def _shifts_named(data: Any) -> Iterator[str]:
    for key, value in data.items() if isinstance(data, dict) else ():
        if isinstance(value, dict):
            yield from _shifts_named(value)
        elif fold(key) == "shift":
            yield str(value).strip()
