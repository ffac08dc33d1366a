"""The members of a supply chain: sources, suppliers, storages, deliverers, a planner and consumers."""

from federates.binding.model import Ensemble
from federates.supply_chain.model import arrange
from federates.supply_chain.outputs import FIGURES, STOCK_AND_DEMAND, TABLES
from federates.supply_chain.spec import ChainSpec

MODEL = Ensemble(
    description="A supply chain's members, in one federate or in many.",
    settings=ChainSpec,
    files=["stages", "arcs", "members.*.demand.*.history"],
    arrange=arrange,
    revision=2,
    figures=FIGURES,
    tables=TABLES,
    sections=[STOCK_AND_DEMAND],
)
