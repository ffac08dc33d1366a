"""Co-simulation for manufacturing and logistics. What this package exports is all that is public."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cotakt import errors
    from cotakt.launch import run
    from cotakt.results.result import BufferResult, Failure, Result, RunFailed
    from cotakt.results.stored import load
    from cotakt.studies.intervals import Interval
    from cotakt.studies.outcome import Point, Study
    from cotakt.studies.running import StudyFailed, study
    from federates.binding.federate import SimPyFederate
    from federates.buffers.items import Item
    from federates.manager import FederateStatus, Manager, Status
    from rti.client.callbacks import Callbacks, Grant, Message, Notice
    from rti.client.federate import Federate
    from rti.client.links import LocalRti
    from rti.protocol.errors import RtiError
    from userfiles.errors import InputError, InputWarning

__version__ = "0.1.0"
__all__ = [
    "BufferResult",
    "Callbacks",
    "Failure",
    "Federate",
    "FederateStatus",
    "Grant",
    "InputError",
    "InputWarning",
    "Interval",
    "Item",
    "LocalRti",
    "Manager",
    "Message",
    "Notice",
    "Point",
    "Result",
    "RtiError",
    "RunFailed",
    "SimPyFederate",
    "Status",
    "Study",
    "StudyFailed",
    "errors",
    "load",
    "run",
    "study",
]

# Imported on first use, so that a federate or a command loads only what it needs.
_HOMES = {
    "cotakt.launch": ["run"],
    "cotakt.results.result": ["BufferResult", "Failure", "Result", "RunFailed"],
    "cotakt.results.stored": ["load"],
    "cotakt.studies.intervals": ["Interval"],
    "cotakt.studies.outcome": ["Point", "Study"],
    "cotakt.studies.running": ["StudyFailed", "study"],
    "federates.binding.federate": ["SimPyFederate"],
    "federates.buffers.items": ["Item"],
    "federates.manager": ["FederateStatus", "Manager", "Status"],
    "rti.client.callbacks": ["Callbacks", "Grant", "Message", "Notice"],
    "rti.protocol.errors": ["RtiError"],
    "rti.client.federate": ["Federate"],
    "rti.client.links": ["LocalRti"],
    "userfiles.errors": ["InputError", "InputWarning"],
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "errors":
            return importlib.import_module("cotakt.errors")
        for home, names in _HOMES.items():
            if name in names:
                return getattr(importlib.import_module(home), name)
        raise AttributeError(f"module 'cotakt' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
