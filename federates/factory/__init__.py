"""A factory described in YAML: sources, stations, stores and fleets, which meet only at buffers."""

from federates.binding.model import Model
from federates.factory.building import build
from federates.factory.checks import check
from federates.factory.doubts import doubts
from federates.factory.outputs import FIGURES
from federates.factory.spec import FactorySpec
from federates.kit.doubts import doubting

MODEL = Model(
    description="Sources, stations, stores and fleets.",
    settings=FactorySpec,
    names=FactorySpec.names,
    check=doubting(check, doubts),
    build=build,
    figures=FIGURES,
)
