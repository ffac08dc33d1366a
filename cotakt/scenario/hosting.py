"""A federate that an ensemble has made from its section of a scenario."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from cotakt.scenario.players import Loaded
from cotakt.scenario.user_functions import USER_MODEL, UserModel
from federates.binding.model import Hosted
from federates.binding.plan import Plan
from federates.kit.spec import Problem, SpecError
from userfiles.yaml_files import Where


@dataclass(frozen=True)
class HostedModel:
    section: str
    hosted: Hosted
    folders: list[Path]

    @property
    def function(self) -> UserModel | None:
        """The user's own, if the ensemble asks for one."""
        found = USER_MODEL.fullmatch(self.hosted.function[1]) if self.hosted.function else None
        return UserModel(found["module"], found["function"], {}, self.folders) if found else None

    def names(self) -> Iterable[Where]:
        return ()

    def check(self, federate: str, plan: Plan) -> Iterator[Problem]:
        """Places are from the top of the section."""
        yield from self.hosted.check(plan)
        if self.hosted.function:
            where, written = self.hosted.function
            try:
                if self.function is None:
                    raise SpecError(f'"{written}" does not name a function. Write "module:function".')
                self.function.signature(federate, plan)
            except SpecError as error:
                yield where, str(error)

    def load(self, federate: str, plan: Plan) -> Loaded:
        if self.function:
            return self.function.load_into(federate, plan, self.hosted.build)
        return Loaded(lambda running: self.hosted.build(running, None))
