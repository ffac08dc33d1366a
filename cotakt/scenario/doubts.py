"""The settings at a scenario's top that change nothing."""

from collections.abc import Iterator
from typing import Any

from cotakt.scenario.checked import Models, is_bundled
from cotakt.scenario.spec import EXACT, ScenarioSpec
from federates.binding.plan import Plan
from federates.kit.doubts import unused
from federates.kit.spec import Problem
from userfiles.yaml_files import Document, fold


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


def _shifts_named(data: Any) -> Iterator[str]:
    for key, value in data.items() if isinstance(data, dict) else ():
        if isinstance(value, dict):
            yield from _shifts_named(value)
        elif fold(key) == "shift":
            yield str(value).strip()
