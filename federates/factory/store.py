"""A store keeps items by type, buys in some types, and keeps its outputs full."""

import itertools
from collections import Counter, defaultdict, deque
from functools import partial

from federates.binding.deadlocks import Need, Ways
from federates.binding.federate import SimPyFederate
from federates.buffers.halves import Former
from federates.buffers.items import Item
from federates.factory.flow import Flow
from federates.factory.parts import Part, Steps, overlap
from federates.factory.spec import StoreSpec
from federates.kit.causes import AT_THE_START, MATERIAL, Cause


class Store(Part):
    def __init__(self, federate: SimPyFederate, name: str, spec: StoreSpec, flow: Flow) -> None:
        super().__init__(federate, name, flow, spec.input, spec.output, None)
        self._spec = spec
        self._bins: defaultdict[str, deque[tuple[int, Item]]] = defaultdict(deque)
        self._arrivals = itertools.count()
        self._came: dict[str, tuple[int, Cause]] = {}
        """For each type: when its bin last stopped being empty, and why. `_left` has its last issue."""
        self._left: dict[str, tuple[int, Cause]] = {}
        self._on_order: Counter[str] = Counter()
        self._lead_times = {
            kind: federate.sampler(f"{name}/lead_time/{kind}", purchase.lead_time)
            for kind, purchase in spec.purchased.items()
        }
        self._orders = federate.tally()
        if spec.purchased:
            federate.figure(f"{name}.orders", lambda: self._orders.count)
        for kind, count in spec.initial.items():
            self._add_new(kind, count, AT_THE_START)
        self.listen_to([*self.inputs, *self.outputs])
        self.env.process(self._run())

    def stuck(self) -> Ways | None:
        if any(self._on_order.values()):
            return None
        # A full output is how a store likes it, unless that keeps out an arrival or hides another type.
        is_clogged = any(half.count() for half in self.inputs)
        full = [
            output
            for output in self.outputs
            if not output.room and (is_clogged or (len(output.spec.types) != 1 and self._oldest_bin_for(output)))
        ]
        # Into a full input nothing new can come, so only a place in the store would help.
        open_inputs = [half for half in self.inputs if half.count() < max(half.capacity, 1)]
        return [[[Need.of(half)]] for half in (*full, *open_inputs)]

    def _run(self) -> Steps[None]:
        # An output that takes several types would get whichever came a round sooner.
        is_mixed = any(len(output.spec.types) != 1 for output in self.outputs) and len(self.inputs) > 1
        has_choices = overlap(self.inputs) or overlap(self.outputs) or is_mixed
        while True:
            if has_choices:
                yield self.env.settled()
            self._receive()
            while self._issue() and self._receive():
                pass
            self._reorder()
            yield self.next_change([*self.inputs, *filter(self._oldest_bin_for, self.outputs)])

    def _has_place(self, item_type: str) -> bool:
        return self._room_for(item_type) > 0

    def _room_for(self, item_type: str) -> float:
        """Places are kept free for what is on order."""
        return self._spec.places(item_type) - len(self._bins[item_type]) - self._on_order[item_type]

    def _receive(self) -> bool:
        before = self.held.value
        for half in self.inputs:
            while half.count_up_to(1) and (item_type := half.first_type(self._has_place)):
                tick, why = self._left.get(item_type, (-1, AT_THE_START))
                is_last_place = self._room_for(item_type) == 1
                why = why if tick == self.env.tick and is_last_place else self.after_news(half)
                item = self.take(half, item_type, partial(Cause, *why))
                self._add(item, why)
                if not self.outputs:
                    self.flow.deliver(item, partial(Cause, *why))
                    self.flow.end_work(item)
        return self.held.value > before

    def _issue(self) -> bool:
        before = self.held.value
        for output in self.outputs:
            while (oldest := self._oldest_bin_for(output)) and output.room_up_to(1):
                self.held.add(-1)
                _, item = oldest.popleft()
                tick, why = self._came[item.type]
                why = why if tick == self.env.tick else self.after_news(output)
                self._left[item.type] = self.env.tick, why
                self.store(output, item, partial(Cause, *why))
        return self.held.value < before

    def _oldest_bin_for(self, output: Former) -> deque[tuple[int, Item]] | None:
        bins = [items for kind, items in self._bins.items() if items and output.spec.takes(kind)]
        return min(bins, key=lambda items: items[0][0], default=None)

    def _reorder(self) -> None:
        for kind, purchase in self._spec.purchased.items():
            while len(self._bins[kind]) + self._on_order[kind] <= purchase.reorder_at:
                self._on_order[kind] += purchase.quantity
                self._orders.add()
                self.record("order", Item(kind), purchase.quantity)
                self.env.process(self._deliver(kind, purchase.quantity, self._lead_times[kind]()))

    def _deliver(self, item_type: str, quantity: int, lead_time: float) -> Steps[None]:
        ordered, (_, why) = self.env.tick, self._left.get(item_type, (0, AT_THE_START))
        yield self.env.timeout(lead_time)
        self._on_order[item_type] -= quantity
        self._add_new(item_type, quantity, why.plus((MATERIAL, item_type), self.env.tick - ordered))
        self.record("delivery", Item(item_type), quantity)
        self.change.ring()

    def _add_new(self, item_type: str, count: int, why: Cause) -> None:
        """Bought parts and initial stock have no release time, or they would set every lead time."""
        for _ in range(count):
            self._add(self.new_item(item_type, None), why)

    def _add(self, item: Item, why: Cause) -> None:
        if not self._bins[item.type]:
            self._came[item.type] = self.env.tick, why
        self._bins[item.type].append((next(self._arrivals), item))
        self.held.add(1)
