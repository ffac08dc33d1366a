"""A distribution centre, from three flow patterns whose steps are activity networks."""

from federates.warehouse.model import build, check
from federates.warehouse.spec import WarehouseSpec as Settings

__all__ = ["Settings", "build", "check"]
