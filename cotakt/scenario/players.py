"""What plays a federate in Python: the contract, and a declared model with its settings."""

from collections.abc import Generator, Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from cotakt.scenario.catalogue import Entry
from cotakt.scenario.global_random import GlobalRandom
from federates.binding.federate import SimPyFederate
from federates.binding.plan import Plan
from federates.binding.runner import Build
from federates.kit.spec import Problem, Spec
from userfiles.errors import InputError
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
        return self.entry.model.check(self.settings, federate, plan) or ()

    def load(self, federate: str, plan: Plan) -> Loaded:
        # Somebody else's model may draw from the global generators. Ours do not, and are spared the cost.
        surroundings = (GlobalRandom(plan, federate),) if self.entry.package else ()
        return Loaded(lambda running: start(running, self.entry.model.build(running, self.settings)), surroundings)


@dataclass(frozen=True)
class AbsentModel:
    """One that is not installed here, as a partner's need not be."""

    problem: str

    def names(self) -> Iterable[Where]:
        return ()

    def check(self, federate: str, plan: Plan) -> Iterable[Problem]:
        return ()

    def load(self, federate: str, plan: Plan) -> Loaded:
        raise InputError(f'"{federate}" cannot run on this machine: {self.problem}')


def start(running: SimPyFederate, built: object) -> None:
    """A model's function that is a generator is itself a process."""
    if isinstance(built, Generator):
        running.env.process(built)
