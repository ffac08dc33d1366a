"""A scenario that has been read and checked."""

from dataclasses import dataclass, field
from typing import Any

from cotakt.scenario.external import ExternalModel
from cotakt.scenario.hosting import HostedModel
from cotakt.scenario.installed import InstalledModel
from cotakt.scenario.params import escape
from cotakt.scenario.players import DeclaredModel, Player
from cotakt.scenario.user_functions import UserModel
from federates.binding.model import Arrangement
from federates.binding.plan import Plan
from userfiles.yaml_writing import to_yaml

Models = dict[str, Player | ExternalModel]
"""By federate."""


@dataclass(frozen=True)
class Scenario:
    name: str
    description: str
    params: dict[str, Any]
    plan: Plan
    models: Models
    logical_buffers: list[str]
    """Those declared at the top level. The plan's other buffers are inside one federate."""
    resolved: dict[str, Any]
    """The scenario as plain data that stands alone: no params, and paths in full."""
    arrangements: dict[str, Arrangement]
    """What each ensemble has added, by its section."""
    doubts: list[str] = field(default_factory=list)
    """The warnings about its settings. They name files, but no full paths."""

    @property
    def users_own(self) -> list[str]:
        """The federates whose models are not bundled."""
        return [name for name, model in self.models.items() if not is_bundled(model)]

    @property
    def users_packages(self) -> set[str]:
        """The top-level modules in which those models stand."""
        models = self.models.values()
        functions = {model.module.partition(".")[0] for model in models if isinstance(model, UserModel)}
        installed = {model.entry.package for model in models if isinstance(model, InstalledModel)}
        return functions | set(filter(None, installed))

    def to_yaml(self) -> str:
        return to_yaml(escape(self.resolved) | {"description": self.description})


def is_bundled(model: Player | ExternalModel) -> bool:
    return isinstance(model, HostedModel | DeclaredModel) and not isinstance(model, InstalledModel)


def needs_the_path(models: Models) -> bool:
    """Whether any runs a function from the scenario's folders."""
    return any(
        isinstance(model, UserModel) or (isinstance(model, HostedModel) and model.function) for model in models.values()
    )
