"""A scenario's `chain`: its members become federates, and its arcs buffers."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from cotakt.scenario.models import USER_MODEL, Loaded, UserModel
from federates.binding.plan import Plan
from federates.kit.spec import Problem, SpecError
from federates.supply_chain import model
from federates.supply_chain.spec import PlannerSpec
from federates.supply_chain.structure import Chain
from userfiles.yaml_files import Where


@dataclass(frozen=True)
class ChainModel:
    """The members in one federate."""

    chain: Chain
    forecast: UserModel | None
    """The user's own method, if the planner is here and has one."""

    @classmethod
    def of(cls, chain: Chain, federate: str, folders: list[Path]) -> "ChainModel":
        planner = (
            chain.spec.members[chain.planner] if chain.planner and chain.hosts[chain.planner] == federate else None
        )
        found = USER_MODEL.fullmatch(planner.forecast.method) if isinstance(planner, PlannerSpec) else None
        return cls(chain, UserModel(found["module"], found["function"], {}, folders) if found else None)

    def names(self) -> list[Where]:
        return []

    def check(self, federate: str, plan: Plan) -> Iterator[Problem]:
        for where, problem in model.check(self.chain, federate, plan):
            yield ("chain", *where), problem
        try:
            if self.forecast:
                self.forecast.signature(federate, plan)
        except SpecError as error:
            yield ("chain", "members", str(self.chain.planner), "forecast", "method"), str(error)

    def load(self, federate: str, plan: Plan) -> Loaded:
        if self.forecast is None:
            return Loaded(lambda running: model.build(running, self.chain, None))
        return self.forecast.load_into(federate, plan, lambda running, method: model.build(running, self.chain, method))
