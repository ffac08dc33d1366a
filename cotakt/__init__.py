"""Co-simulation for manufacturing and logistics. What this package exports is all that is public."""

import importlib
from typing import TYPE_CHECKING, Any

from cotakt import installation
from cotakt.installation import __version__ as __version__

if TYPE_CHECKING:
    from cotakt import errors, modelling
    from cotakt.api.comparisons import compare
    from cotakt.api.folders import load
    from cotakt.api.runs import run
    from cotakt.api.studies import study
    from cotakt.comparing.outcome import Comparison, Difference
    from cotakt.results.result import (
        BufferResult,
        Delivery,
        Failure,
        Limit,
        ResourceResult,
        Result,
        RunFailed,
        ValueResult,
    )
    from cotakt.studies.intervals import Interval
    from cotakt.studies.outcome import Point, Study, StudyFailed
    from federates.binding.federate import SimPyFederate
    from federates.buffers.items import Item
    from federates.manager import FederateStatus, Manager, Status
    from rti.client.callbacks import Callbacks, Grant, Message, Notice
    from rti.client.federate import Federate
    from rti.client.links import LocalRti
    from rti.protocol.errors import RtiError
    from userfiles.errors import InputError, InputWarning

__all__ = [
    "BufferResult",
    "Callbacks",
    "Comparison",
    "Delivery",
    "Difference",
    "Failure",
    "Federate",
    "FederateStatus",
    "Grant",
    "InputError",
    "InputWarning",
    "Interval",
    "Item",
    "Limit",
    "LocalRti",
    "Manager",
    "Message",
    "Notice",
    "Point",
    "ResourceResult",
    "Result",
    "RtiError",
    "RunFailed",
    "SimPyFederate",
    "Status",
    "Study",
    "StudyFailed",
    "ValueResult",
    "compare",
    "errors",
    "load",
    "modelling",
    "run",
    "study",
]

# Imported on first use, so that a federate or a command loads only what it needs.
_HOMES = {
    "cotakt.api.runs": ["run"],
    "cotakt.results.result": [
        "BufferResult",
        "Delivery",
        "Failure",
        "Limit",
        "ResourceResult",
        "Result",
        "RunFailed",
        "ValueResult",
    ],
    "cotakt.api.folders": ["load"],
    "cotakt.studies.intervals": ["Interval"],
    "cotakt.studies.outcome": ["Point", "Study", "StudyFailed"],
    "cotakt.api.studies": ["study"],
    "cotakt.comparing.outcome": ["Comparison", "Difference"],
    "cotakt.api.comparisons": ["compare"],
    "federates.binding.federate": ["SimPyFederate"],
    "federates.buffers.items": ["Item"],
    "federates.manager": ["FederateStatus", "Manager", "Status"],
    "rti.client.callbacks": ["Callbacks", "Grant", "Message", "Notice"],
    "rti.protocol.errors": ["RtiError"],
    "rti.client.federate": ["Federate"],
    "rti.client.links": ["LocalRti"],
    "userfiles.errors": ["InputError", "InputWarning"],
}
_NEEDS = {
    "cotakt": installation.FOR_SCENARIOS,
    "federates": installation.FOR_MODELS,
    "rti": installation.FOR_THE_RTI,
    "userfiles": ("userfiles",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in ("errors", "modelling"):
            return importlib.import_module(f"cotakt.{name}")
        for home, names in _HOMES.items():
            if name in names:
                installation.require(_NEEDS[home.partition(".")[0]])
                # Kept, as a model may ask for `cotakt.Item` at every part.
                return globals().setdefault(name, getattr(importlib.import_module(home), name))
        raise AttributeError(f"module 'cotakt' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
