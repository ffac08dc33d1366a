"""A factory described in YAML: sources, stations, stores and fleets, which meet only at buffers."""

from federates.binding.model import Model
from federates.factory.building import build
from federates.factory.checks import check
from federates.factory.outputs import FIGURES
from federates.factory.spec import FactorySpec

MODEL = Model(
    description="Sources, stations, stores and fleets.",
    settings=FactorySpec,
    names=FactorySpec.names,
    check=check,
    build=build,
    figures=FIGURES,
)
