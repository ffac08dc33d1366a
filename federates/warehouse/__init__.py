"""A distribution centre, from three flow patterns whose steps are activity networks."""

from federates.binding.model import Model
from federates.kit.doubts import doubting
from federates.warehouse.doubts import doubts
from federates.warehouse.model import build, check
from federates.warehouse.outputs import DOORS_AND_SPACE, FIGURES, TABLES
from federates.warehouse.spec import WarehouseSpec

MODEL = Model(
    description="A distribution centre: doors, racks, crews, trucks and orders.",
    settings=WarehouseSpec,
    files=["goods_table", "trucks.*.table", "orders.*.table"],
    check=doubting(check, doubts),
    build=build,
    revision=2,
    figures=FIGURES,
    tables=TABLES,
    sections=[DOORS_AND_SPACE],
)
