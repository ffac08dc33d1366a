"""What plays a federate in Python: the contract, and a declared model with its settings."""

from collections.abc import Generator, Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from cotakt.scenario.catalogue import Entry
from federates.binding.federate import SimPyFederate
from federates.binding.plan import Plan
from federates.binding.runner import Build
from federates.kit.spec import Problem, Spec
from userfiles.yaml_files import Where


class Loaded(NamedTuple):
    build: Build
    surroundings: tuple[AbstractContextManager[None], ...] = ()
    """To be entered whenever the model runs."""


class Player(Protocol):
    def names(self) -> Iterable[Where]:
        """Where the names stand that must be unique in the scenario."""

    def check(self, federate: str, plan: Plan) -> Iterable[Problem]: ...

    def load(self, federate: str, plan: Plan) -> Loaded: ...


@dataclass(frozen=True)
class DeclaredModel:
    entry: Entry
    settings: Spec

    def names(self) -> Iterable[Where]:
        return self.entry.model.names(self.settings)

    def check(self, federate: str, plan: Plan) -> Iterable[Problem]:
        return self.entry.model.check(self.settings, federate, plan)

    def load(self, federate: str, plan: Plan) -> Loaded:
        return Loaded(lambda running: start(running, self.entry.model.build(running, self.settings)))


def start(running: SimPyFederate, built: object) -> None:
    """A model's function that is a generator is itself a process."""
    if isinstance(built, Generator):
        running.env.process(built)
