"""What a model declares. From this alone it is read, checked, run and shown."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from federates.binding.federate import SimPyFederate
from federates.binding.plan import Plan
from federates.kit.outputs import Figure, Table
from federates.kit.sections import Section
from federates.kit.spec import Problem, Spec
from userfiles.yaml_files import Where, fold

Kpis = Mapping[str, Mapping[str, float]]


@dataclass(frozen=True, kw_only=True)
class Declaration:
    settings: type[Spec]
    """Its keys in a scenario, and so its part of the schema."""
    description: str = ""
    files: Sequence[str] = ()
    """The keys that name table files, as in `orders.*.table`. Their paths are made to hold wherever it runs."""
    figures: Sequence[Figure] = ()
    tables: Sequence[Table] = ()
    sections: Sequence[Section] = ()
    revision: int = 0
    """Raise it when a change alters the model's results. A study then takes none of its stored runs for done."""

    def __post_init__(self) -> None:
        if not (isinstance(self.settings, type) and issubclass(self.settings, Spec)):
            raise TypeError(f'"settings" is {self.settings!r:.100}. Give a class that is derived from Spec.')
        keys = [fold(key) for key in self.settings.keys()]  # noqa: SIM118
        if len({*keys, "model", "buffers"}) < len(keys) + 2:
            raise TypeError('Two settings differ only in letter case, or one is "model" or "buffers". Rename it.')
        for key, kind in (("files", str), ("figures", Figure), ("tables", Table), ("sections", Section)):
            given = getattr(self, key)
            if not (isinstance(given, list | tuple) and all(isinstance(each, kind) for each in given)):
                raise TypeError(f'"{key}" is {given!r:.100}. Give a list of {kind.__name__}.')


@dataclass(frozen=True, kw_only=True)
class Model(Declaration):
    """One that plays a federate: a word for `model:`."""

    build: Callable[[SimPyFederate, Any], object]
    """Starts the processes, from the federate and its settings."""
    check: Callable[[Any, str, Plan], Iterable[Problem]] = field(default=lambda settings, federate, plan: ())
    """What only the whole scenario can tell of the settings, before anything starts."""
    names: Callable[[Any], Iterable[Where]] = field(default=lambda settings: ())
    """Where the settings have names that must be unique in the scenario, as they name random streams."""


class Hosted(NamedTuple):
    """A federate that an ensemble makes."""

    where: Where
    check: Callable[[Plan], Iterable[Problem]]
    build: Callable[[SimPyFederate, Callable[..., Any] | None], object]
    """It is handed the user's function, if it has asked for one."""
    function: tuple[Where, str] | None = None
    """A user's own, as `module:function`."""


@dataclass(frozen=True, kw_only=True)
class Arrangement:
    """What an ensemble adds to a scenario. Places are from the top of its section."""

    problems: Sequence[Problem] = ()
    federates: Mapping[str, Hosted] = field(default_factory=dict)
    buffers: Sequence[tuple[str, Where, dict[str, Any]]] = ()
    """Each with its name, and its keys as a scenario would write them."""
    hosts: Mapping[str, str] = field(default_factory=dict)
    """The federate of each member. A scenario's buffer may lead from a member."""
    players: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """The scenario's own federates that play members, and the interactions that they send and hear."""
    fom: Sequence[Path] = ()
    totals: Mapping[str, Callable[[Kpis, Mapping[str, Any]], dict[str, float]]] = field(default_factory=dict)
    """Figures of the whole, from the federates' figures and notes, by the name under which they stand beside those."""
    layout: Mapping[str, Any] = field(default_factory=dict)
    """For the result, from which its sections get it back."""


@dataclass(frozen=True, kw_only=True)
class Ensemble(Declaration):
    """One that has a section at the top of a scenario, and makes federates and buffers from it."""

    arrange: Callable[[Any, str, Collection[str]], Arrangement]
    """From its settings, the time unit, and the names of the scenario's own federates."""
