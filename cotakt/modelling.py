"""The kit for a model that a scenario names by a word, as it does the bundled ones.

Declare it as a `Model`, and name that in an entry point of the group `cotakt.models`.
"""

# ruff: noqa: E402
from cotakt import installation as _installation

_installation.require(_installation.FOR_MODELS)

from federates.binding.deadlocks import Need
from federates.binding.federate import SimPyFederate, add_part, add_station, intercept
from federates.binding.model import Model
from federates.binding.plan import Plan
from federates.buffers.items import Item
from federates.kit.distributions import RandomDuration
from federates.kit.environment import ModelError, Process
from federates.kit.outputs import PLAN_TIME, RATE, SHARE, TIME, Figure, Table
from federates.kit.sections import Bar, Levels, Recording, Schedule, Section
from federates.kit.spec import (
    Capacity,
    Count,
    Doubt,
    Duration,
    Flag,
    Name,
    Number,
    OneOrMore,
    Positive,
    Problem,
    Share,
    SpecError,
    one_of,
)
from federates.kit.spec import ModelSpec as Spec
from federates.kit.tables import TableFile

__all__ = [
    "PLAN_TIME",
    "RATE",
    "SHARE",
    "TIME",
    "Bar",
    "Capacity",
    "Count",
    "Doubt",
    "Duration",
    "Figure",
    "Flag",
    "Item",
    "Levels",
    "Model",
    "ModelError",
    "Name",
    "Need",
    "Number",
    "OneOrMore",
    "Plan",
    "Positive",
    "Problem",
    "Process",
    "RandomDuration",
    "Recording",
    "Schedule",
    "Section",
    "Share",
    "SimPyFederate",
    "Spec",
    "SpecError",
    "Table",
    "TableFile",
    "add_part",
    "add_station",
    "intercept",
    "one_of",
]
