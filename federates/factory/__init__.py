"""A factory described in YAML: sources, stations, stores and fleets, which meet only at buffers."""

from federates.factory.building import build
from federates.factory.checks import check
from federates.factory.spec import FactorySpec as Settings

__all__ = ["Settings", "build", "check"]
