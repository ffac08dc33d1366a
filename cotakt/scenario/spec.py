"""The top level of a scenario file."""

from typing import Annotated, Any

from pydantic import BeforeValidator

from federates.kit import units
from federates.kit.calendars import Origin, ShiftSpec, Start
from federates.kit.spec import Count, Flag, Name, OneOrMore, Spec, one_of

FORMAT = 1
EXACT, TICKS = "exact", "ticks"
WHEN_NEEDED, ALWAYS = "when_needed", "always"
IDLE = "idle"


def _unit(value: Any) -> str:
    return units.unit_name(str(value))


Unit = Annotated[str, BeforeValidator(_unit)]
Text = Annotated[str, BeforeValidator(str)]


class ScenarioSpec(Spec):
    """Buffers, federates and ensembles' sections are read afterwards, one by one, so that no fault hides another."""

    format: Count = FORMAT
    name: Name | None = None
    description: Text = ""
    time_unit: Unit
    params: dict[str, Any] = {}
    seed: Count = 1
    replication: Count = 0
    until: Any
    warmup: Any = 0
    start: Start = Origin()
    shifts: dict[Name, OneOrMore[ShiftSpec]] = {}
    fom: OneOrMore[Text] = []
    path: OneOrMore[Text] = ["."]
    clock: Annotated[str, one_of(EXACT, TICKS)] = EXACT
    listen: Annotated[str, one_of(WHEN_NEEDED, ALWAYS)] = WHEN_NEEDED
    buffers: dict[str, Any] = {}
    resources: dict[str, Any] = {}
    values: dict[str, Any] = {}
    federates: dict[str, Any] = {}


class UserModelSpec(Spec):
    settings: dict[str, Any] = {}
    arrivals_first: Flag = False
