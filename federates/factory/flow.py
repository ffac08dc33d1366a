"""What comes into a factory and leaves it, by product, so that throughput, work in process and time belong together.

An item is work in process once a source or a station has had it. Until then it is stock, such as a bought part.
"""

from collections import Counter, defaultdict
from collections.abc import Callable

from federates.binding.account import Outlet
from federates.binding.federate import SimPyFederate, account_of
from federates.buffers.books import UNTYPED
from federates.buffers.items import Item
from federates.kit.causes import Cause
from federates.kit.statistics import Gauge, Tally, ratio
from federates.kit.sums import add_up
from rti.protocol.stamps import to_time

RELEASED = "released"
"""The key in an item's data for the time at which its oldest part entered the model."""
_LEAST_STOCK = 0.05
"""Less is only what was there at the start."""


class _Type:
    def __init__(self, federate: SimPyFederate) -> None:
        self.stock, self.work = federate.gauge(), federate.gauge()
        self.lead_times, self.passed_on = federate.tally(), federate.tally()
        """Of those that leave as work, and as stock."""
        self.outlet: Outlet | None = None
        self.kept = federate.tally()
        """Finished, in a store that has no output."""
        self.used = federate.tally()
        """Work in process that has become another type, or scrap."""
        self.made_from: defaultdict[_Type, Tally] = defaultdict(federate.tally)
        self.built_from: defaultdict[str, defaultdict[_Type, Tally]] = defaultdict(lambda: defaultdict(federate.tally))
        """For each assembly and part: how many products' worth it has used."""

    def made(self) -> int:
        return self.lead_times.count + self.kept.count

    def left(self) -> int:
        return self.lead_times.count + self.passed_on.count


class Flow:
    def __init__(self, federate: SimPyFederate) -> None:
        self._federate = federate
        self._env = federate.env
        self._account = account_of(federate)
        self._types: defaultdict[str, _Type] = defaultdict(lambda: _Type(federate))
        for spec in federate.plan.links_of(federate.name).buffers.values():
            for item_type in spec.initial_stock() if spec.storer == spec.shipper else ():
                self._types[item_type].stock.add(1)

    def throughput(self) -> float | None:
        """Of all that leaves the federate, to another one or as finished goods."""
        return ratio(add_up(own.left() for own in self._types.values()), to_time(self._measured()))

    def lead_time(self) -> float | None:
        times = [own.lead_times for _, own in sorted(self._types.items())]
        return ratio(add_up(each.total for each in times), add_up(each.count for each in times))

    def enter(self, item: Item) -> None:
        self._level(item).add(1)

    def use_up(self, item: Item) -> None:
        self._level(item).add(-1)
        if RELEASED in item.data:
            self._types[item.type].used.add()

    def leave(self, item: Item) -> None:
        own = self._types[item.type]
        if RELEASED in item.data:
            own.lead_times.add(self._env.now - item.data[RELEASED])
            own.work.add(-1)
        else:
            own.passed_on.add()
            own.stock.add(-1)

    def deliver(self, item: Item, why: Callable[[], Cause]) -> None:
        time = self._env.now - item.data[RELEASED] if RELEASED in item.data else None
        if (outlet := (own := self._types[item.type]).outlet) is None:
            outlet = own.outlet = self._account.outlet("items", "" if item.type == UNTYPED else item.type)
        outlet.deliver(why, time)

    def begin_work(self, item: Item) -> None:
        self._types[item.type].stock.add(-1)
        self._types[item.type].work.add(1)

    def end_work(self, item: Item) -> None:
        """It stays, as finished stock."""
        self._level(item).add(-1)
        self._types[item.type].stock.add(1)
        if RELEASED in item.data:
            self._types[item.type].kept.add()

    def turn(self, item: Item, new_type: str) -> None:
        old, new = self._types[item.type], self._types[new_type]
        old.work.add(-1)
        old.used.add()
        new.work.add(1)
        new.made_from[old].add()
        item.type = new_type

    def assemble(self, parts: list[Item], product: str, station: str) -> None:
        counts = Counter(part.type for part in parts)
        for part in parts:
            self.use_up(part)
            if RELEASED in part.data:
                self._types[product].built_from[station][self._types[part.type]].add(1 / counts[part.type])

    def report(self) -> None:
        def add(name: str, value: float | None) -> None:
            self._federate.figure(name, value, digest=False)

        if not (span := to_time(self._measured())):
            return
        products = {name: own for name, own in sorted(self._types.items()) if own.left() or own.made()}
        known: dict[_Type, float] = {}
        scale = self._without_idle_rest()
        for name, own in products.items():
            rate = (own.made() + own.passed_on.count) / span
            work = _work_for_one(own, known) * own.made() if own.made() else None
            if len(products) == 1:
                add("work_in_process", work)
                add("time_inside", ratio(work, rate))
            # The released "throughput" is of all products and of the whole run, and has nothing that stays in a store.
            if len(products) > 1 or scale > 1 or own.kept.count:
                add(f"throughput.{name}", scale * rate)
                add(f"work_in_process.{name}", work and scale * work)
                add(f"time_inside.{name}", ratio(work, rate))
                add(f"lead_time.{name}", own.lead_times.mean())
        if not any(own.made() for own in products.values()):
            add("work_in_process", add_up(own.work.mean() or 0 for own in self._types.values()))
        for name, own in sorted(self._types.items()):
            add(f"stock.{name}", stock if (stock := own.stock.mean() or 0) >= _LEAST_STOCK else None)

    def _without_idle_rest(self) -> float:
        """What to multiply rates and means by, to have them only up to the end of the work."""
        warmup, end = self._federate.plan.warmup, self._account.rests_from()
        if end is None or end <= warmup or any(own.work.value for own in self._types.values()):
            return 1
        self._account.has_finished = True
        return self._measured() / (end - warmup)

    def _measured(self) -> int:
        return max(0, self._env.tick - self._federate.plan.warmup)

    def _level(self, item: Item) -> Gauge:
        return self._types[item.type].work if RELEASED in item.data else self._types[item.type].stock


def _work_for_one(own: _Type, known: dict[_Type, float]) -> float:
    """The mean work in process that each item of a type accounts for, in its earlier forms too.

    Parts are made side by side, so of an assembly's parts only that counts which takes longest.
    """
    if own not in known:
        # Types may turn into each other in a circle.
        known[own] = 0
        work = (own.work.mean() or 0) + add_up(_work_for_one(old, known) * n.total for old, n in own.made_from.items())
        for parts in own.built_from.values():
            work += max(_work_for_one(part, known) * products.total for part, products in parts.items())
        known[own] = ratio(work, own.made() + own.used.count) or 0
    return known[own]
