"""The SKUs of a site, and what a truck brings or an order asks for."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from federates.kit.spec import Problem
from federates.kit.sums import add_up
from federates.warehouse.spec import GoodsSpec, RackSpec, WarehouseSpec
from userfiles.errors import suggest


@dataclass(eq=False)
class Goods:
    sku: str
    spec: GoodsSpec
    racks: tuple[str, ...]
    """Those into whose locations it fits."""
    zone: int
    """Its class, counted from the nearest."""

    def on_pallets(self, cases: int) -> list[int]:
        full, rest = divmod(cases, self.spec.per_pallet)
        return [self.spec.per_pallet] * full + [rest] * bool(rest)


@dataclass
class Load:
    """A truck's goods, or an order."""

    name: str
    source: str
    lines: list[tuple[Goods, int]] = field(default_factory=list)
    tick: int = 0
    priority: float = 0
    door: str | None = None
    data: dict[str, Any] = field(default_factory=dict)


class _Shape(NamedTuple):
    type: str
    size: float


def folded(name: str | None) -> str:
    return (name or "").casefold()


def _fits(shape: _Shape, rack: RackSpec) -> bool:
    return folded(rack.type) == shape.type and shape.size <= (rack.size or math.inf)


class Catalogue:
    """Its methods raise ValueError, to which the caller adds the place."""

    def __init__(self, site: WarehouseSpec) -> None:
        self._site = site
        self._classes = [folded(name) for name in site.classes]
        self._goods: dict[str, Goods] = {}
        self._families: dict[str, list[Goods]] = {}
        self._racks: dict[_Shape, tuple[str, ...]] = {}

    def __iter__(self) -> Iterator[Goods]:
        return iter(self._goods.values())

    def add(self, name: str, spec: GoodsSpec) -> list[Goods]:
        shape = _Shape(folded(spec.type), spec.size)
        if shape not in self._racks:
            self._racks[shape] = tuple(each for each, rack in self._site.racks.items() if _fits(shape, rack))
        if not (self._racks[shape] or spec.flow_through):
            kind = f'type "{spec.type}"' if spec.type else "no type"
            raise ValueError(
                f'"{name}", of {kind} and size {spec.size:g}, fits no location. Add "racks" of that "type" with a '
                '"size" as large, or give the goods "flow_through: true".'
            )
        if spec.grade and folded(spec.grade) not in self._classes:
            raise ValueError(
                f'"{spec.grade}" is not one of the site\'s "classes". {suggest(spec.grade, self._site.classes)}'
            )
        zone = self._classes.index(folded(spec.grade)) if spec.grade else len(self._classes) - 1
        skus = [f"{name}-{number}" for number in range(1, spec.count + 1)] if spec.count else [name]
        family = self._families[folded(name)] = [Goods(sku, spec, self._racks[shape], zone) for sku in skus]
        for goods in family:
            if self._goods.setdefault(folded(goods.sku), goods) is not goods:
                raise ValueError(f'the SKU "{goods.sku}" is listed twice. Remove one.')
        return family

    def find(self, sku: str) -> Goods:
        if goods := self._goods.get(folded(sku)):
            return goods
        if other := self._site.other_goods:
            return self.add(sku, other.model_copy(update={"count": None}))[0]
        hint = suggest(sku, (goods.sku for goods in itertools.islice(self, 5000)))
        raise ValueError(
            f'there is no SKU "{sku}". {hint} Add it to "goods", or say in "other_goods" what unlisted ones are like.'
        )

    def choice(self, names: list[str]) -> list[Goods]:
        """These SKUs and families of SKUs, or else all that are listed."""
        found = [goods for name in names for goods in self._families.get(folded(name)) or [self.find(name)]]
        if not any(goods.spec.share for goods in found or self):
            raise ValueError('there are no goods to draw from. List "goods" with a "share" above zero.')
        return found or list(self)

    def classify(self, lines: Counter[Goods]) -> None:
        """Give goods with no class one, by their order lines in the tables and then by their share."""
        ranked = sorted(
            (goods for goods in self if not goods.spec.grade), key=lambda goods: (-lines[goods], -goods.spec.share)
        )
        for goods, zone in zip(ranked, zones(len(ranked), self._site), strict=True):
            goods.zone = zone

    def stock_problems(self) -> Iterator[Problem]:
        pallets: Counter[_Shape | None] = Counter()
        for goods in self:
            shape = None if goods.spec.flow_through else _Shape(folded(goods.spec.type), goods.spec.size)
            pallets[shape] += math.ceil(goods.spec.stock / goods.spec.per_pallet)
        if (count := pallets.pop(None, 0)) > min(self._site.floor, 10**6):
            yield ("floor",), f'the stock that flows through is {count:,} pallets. Lower it, or raise the "floor".'
        for shape in filter(None, pallets):
            count = add_up(
                n for other, n in pallets.items() if other and other.type == shape.type and other.size >= shape.size
            )
            if count > (room := add_up(self._site.racks[name].locations for name in self._racks[shape])):
                yield (
                    ("racks", self._racks[shape][0]),
                    f'{count:,} pallets of stock fit only {room:,} locations. Add bays, or lower the "stock".',
                )


def zones(count: int, site: WarehouseSpec) -> list[int]:
    """The class of each of so many things in rank order."""
    edges = [0, *(round(share * count) for share in itertools.accumulate(site.classes.values()))]
    edges[-1] = count
    return [zone for zone, (first, last) in enumerate(itertools.pairwise(edges)) for _ in range(first, last)]
