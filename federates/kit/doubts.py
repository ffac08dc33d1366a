"""What a model needs to tell of settings that are accepted, and then change nothing."""

from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from typing import Any, Self

from federates.kit.spec import Doubt, Moment, Problem, Spec
from userfiles.yaml_files import Where

Switch = Where | str
"""The place of a setting, from the model's top; or a key, wherever in the model it stands."""
Check = Callable[[Any, str, Any], Iterable[Problem]]


class NoEffect(Doubt):
    """A setting does not do what it is written for. This is told only of a scenario in which nothing is wrong."""

    switches: tuple[Switch, ...]
    """The settings that make it so. If one is a param, the setting is meant for the param's other values."""

    def __new__(cls, text: str, *switches: Switch) -> Self:
        doubt = super().__new__(cls, text)
        doubt.switches = switches
        return doubt


def written(spec: Spec, *fields: str) -> list[str]:
    """The keys of those fields that the scenario gives a value other than the default."""
    known = type(spec).model_fields
    return [
        known[field].alias or field
        for field in fields
        if field in spec.model_fields_set and getattr(spec, field) != known[field].default
    ]


def no_effect(spec: Spec, where: Where, fields: str, cause: str, remedy: str, *switches: Switch) -> Iterator[Problem]:
    """A doubt of each of the `fields`, which spaces part, that is written. `remedy` is what would make it work."""
    for key in written(spec, *fields.split()):
        yield (*where, key), unused(cause, remedy, *switches)


def unused(cause: str, remedy: str, *switches: Switch) -> NoEffect:
    advice = f"{remedy}, or remove this." if remedy else "Remove it."
    return NoEffect(f"this has no effect, as {cause}. {advice}", *switches)


def before_the_start(moments: Iterable[Moment], origin: datetime | None, where: Where) -> Iterator[Problem]:
    if early := [moment.date for moment in moments if moment.date and origin and moment.date < origin]:
        text = (
            f'dates before the scenario\'s "start" are moved up to it: {len(early):,}, from {min(early):%Y-%m-%d %H:%M}'
        )
        yield where, Doubt(f"{text} on. Start earlier, or remove them.")


def doubting(check: Check, doubts: Check) -> Check:
    """A model's check, followed by its doubts. These can count on settings in which the check has found no error."""

    def both(settings: Any, federate: str, plan: Any) -> Iterator[Problem]:
        problems = list(check(settings, federate, plan))
        yield from problems
        if all(isinstance(problem, Doubt) for _, problem in problems):
            yield from doubts(settings, federate, plan)

    return both
